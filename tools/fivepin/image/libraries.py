"""What scripts need on a board, and the wrapper that users take to boards of their own."""

import ast
import functools
from importlib import metadata, resources

from fivepin.image.bytecode import cross_compile, for_runtime
from fivepin.image.linker import link
from fivepin_firmware.version import VERSION

WRAPPER_FILE = "fivepin_midi.py"
_LIBRARY = "adafruit_midi"
_DISTRIBUTION = "adafruit-circuitpython-midi"


def script_support(runtime: str) -> dict[str, bytes]:
    """Every image has it, since a script can be pushed later."""
    files = {name: for_runtime(module, runtime) for name, module in _compiled_modules(runtime).items()}
    return files | {f"lib/{_LIBRARY}/LICENSE.txt": library_licence()}


def wrapper_source() -> str:
    about = f'"""MidiIn, from Fivepin {VERSION} (MIT licence): adafruit_midi.MIDI(midi_in=MidiIn(uart))"""'
    return f"{about}\n\n{link('wrapper', ['MidiIn'], viper=False)}"


@functools.cache
def _compiled_modules(runtime: str) -> dict[str, bytes]:
    runner = link("scripting.runner", ["Runner"], viper=runtime == "micropython")
    modules = {"lib/fivepin_firmware/scripting/runner.mpy": cross_compile(runner, "runner.py")}
    for file in sorted(resources.files(_LIBRARY).iterdir(), key=lambda each: each.name):
        if file.name.endswith(".py"):
            source = _without_metadata(file.read_text(encoding="utf-8"))
            modules[f"lib/{_LIBRARY}/{file.name[:-3]}.mpy"] = cross_compile(source, file.name)
    return modules


def _without_metadata(source: str) -> str:
    """Every module repeats the library's address, which would take RAM."""
    module = ast.parse(source)
    module.body = [each for each in module.body if not ast.unparse(each).startswith("__repo__ =")]
    return ast.unparse(module)


def library_licence() -> bytes:
    """The copyright lines of the modules, which compiling drops, and then the licence."""
    notices = {
        line.partition(":")[2].strip()
        for file in resources.files(_LIBRARY).iterdir()
        if file.name.endswith(".py")
        for line in file.read_text(encoding="utf-8").splitlines()
        if line.startswith("# SPDX-FileCopyrightText:")
    }
    texts = [file.read_text() for file in metadata.files(_DISTRIBUTION) or () if "LICENSE" in file.name]
    return "\n".join([*(f"Copyright (c) {notice}" for notice in sorted(notices)), "", *texts]).encode()
