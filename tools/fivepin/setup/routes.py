"""Reads one route of a setup."""

from collections.abc import Callable, Mapping
from typing import Any

from fivepin.reading.document import Value
from fivepin.reading.problems import Report
from fivepin.reading.values import Table, choice, integer, words
from fivepin.setup import music
from fivepin.setup.model import MAX_CLOCK_DIVIDER, MAX_PRIORITY, TYPES, Route
from fivepin.setup.ports import Ports
from fivepin.setup.script_files import ScriptFiles

_OTHER_WORDS = {
    "notes": ("note",),
    "controllers": ("controller", "cc", "controlchange"),
    "program": ("programs", "programchange", "pc"),
    "pressure": ("aftertouch",),
    "bend": ("pitchbend",),
    "sysex": ("systemexclusive",),
    "timecode": ("mtc",),
    "tune": ("tunerequest",),
}
_TYPE_OF_WORD = {word: kind for kind, others in _OTHER_WORDS.items() for word in others}
_HELD_BACK_OF_WORD = {"activesensing": "sensing", "systemreset": "reset"}


def _types(value: Value) -> frozenset[str]:
    return frozenset(choice(word, TYPES, _TYPE_OF_WORD) for word in words(value))


def _held_back(value: Value) -> frozenset[str]:
    return frozenset(choice(word, ("reset", "sensing"), _HELD_BACK_OF_WORD) for word in words(value))


def _priority(value: Value) -> int:
    return int(value.content) if isinstance(value.content, bool) else integer(0, MAX_PRIORITY)(value)


_OPTIONS: dict[str, Callable[[Value], Any]] = {  # named as Route's fields
    "channels": music.channels,
    "notes": music.note_range,
    "only": _types,
    "block": _types,
    "allow": _held_back,
    "to_channel": integer(1, 16),
    "transpose": integer(-127, 127),
    "velocity": music.velocity_range,
    "controllers": music.controller_map,
    "clock_divider": integer(1, MAX_CLOCK_DIVIDER),
    "priority": _priority,
}
ROUTE_KEYS = ("from", "to", *_OPTIONS, "script", "parameters", "effect")


def read_route(
    value: Value, ports: Ports, scripts: ScriptFiles, report: Report, hints: Mapping[str, str]
) -> Route:
    table = Table(value, "a route", ROUTE_KEYS, report, hints)
    table.require("from", '"in1"')
    table.require("to", '"out1"')
    if "only" in table.values and "block" in table.values:
        line = max(table.values[key].line for key in ("only", "block"))
        report.add(line, "a route takes only or block, not both; remove one")
    return Route(
        sources=table.get("from", ports.sources, ()),
        outputs=table.get("to", ports.outputs, ()),
        script=scripts.for_route(table, report),
        **table.given(_OPTIONS),
    )
