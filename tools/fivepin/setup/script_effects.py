"""The effects that come with Fivepin, and what a route sets an effect's or a script's parameters to."""

import ast
import functools
from dataclasses import dataclass, replace
from pathlib import Path

import fivepin_script
from fivepin.reading.document import Value
from fivepin.reading.problems import Mistake, Report
from fivepin.reading.values import Table, choice, squeeze, wrong
from fivepin.setup.model import EFFECT_PREFIX, Script
from fivepin.setup.script_declarations import declarations_in
from fivepin.setup.script_parameters import Parameter, Setting

_NAMES = ("arpeggio", "echo", "repeat", "note_length", "lfo", "chance", "humanize", "microtune", "limiter")
_OTHER_WORDS = {"arp": "arpeggio", "arpeggiator": "arpeggio", "delay": "echo", "humanise": "humanize"}


@dataclass(frozen=True)
class Effect:
    name: str
    help: str
    parameters: tuple[Parameter, ...]
    script: Script  # with every parameter at its default


@functools.cache
def effects() -> dict[str, Effect]:
    found = {}
    for name in _NAMES:
        text = (Path(fivepin_script.__file__).parent / "effects" / f"{name}.py").read_text(encoding="utf-8")
        script = Script(EFFECT_PREFIX + name, name, text)
        found[name] = Effect(name, ast.get_docstring(ast.parse(text)) or "", parameters_of(script), script)
    return found


def parameters_of(script: Script) -> tuple[Parameter, ...]:
    """In the order of their declarations, which is the index that a control sends."""
    return declarations_in(script.text).parameters


def settings_of(script: Script) -> dict[str, Setting]:
    """Every parameter's value: the route's, or else the default."""
    return {parameter.name: parameter.default for parameter in parameters_of(script)} | dict(script.settings)


def read_effect(value: Value, report: Report) -> Script:
    """A route's `effect = { name = "echo", repeats = 2 }`, or just `effect = "echo"`."""
    given = dict(value.content) if isinstance(value.content, dict) else {"name": value}
    key = next((key for key in given if squeeze(key) == "name"), None)
    if key is None:
        raise Mistake(
            value.line, f'an effect needs a name, like name = "echo"; there are {", ".join(_NAMES)}'
        )
    named = given.pop(key)
    effect = effects()[choice(Value(value.key, named.line, named.content), _NAMES, _OTHER_WORDS)]
    return read_settings(effect.script, Value(value.key, value.line, given), report)


def read_settings(script: Script, value: Value, report: Report) -> Script:
    """The script with a route's `parameters = { rate = "1/8" }`."""
    parameters = {parameter.name: parameter for parameter in parameters_of(script)}
    if not parameters and value.content != {}:
        raise Mistake(value.line, f"{script.file} declares no parameters; declare them there, or remove this")
    if not isinstance(value.content, dict):
        raise wrong(value, f"names and values, like {{ {next(iter(parameters))} = ... }}")
    table = Table(value, script.effect or script.file, parameters, report)
    given = table.given({name: parameter.read for name, parameter in parameters.items()})
    return replace(script, settings=tuple(given.items()))
