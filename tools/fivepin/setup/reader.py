"""Reads and checks a setup file. docs/setup.md is its reference."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from fivepin.files import read_limited
from fivepin.reading.document import MAX_FILE_BYTES, Value, parse_document
from fivepin.reading.problems import Mistake, Report, suggestion
from fivepin.reading.values import (
    Table,
    entries,
    fold,
    integer,
    items,
    quote,
    switch,
    text,
    whole_number,
    wrong,
)
from fivepin.setup import model, music
from fivepin.setup.model import OutputOptions, Preset, PresetSelect, Route, Setup
from fivepin.setup.ports import Ports, plain_names
from fivepin.setup.routes import ROUTE_KEYS, read_route
from fivepin.setup.script_files import ScriptFiles

MAX_NAME_LENGTH = 64

_OUTPUT_OPTIONS: dict[str, Callable[[Value], Any]] = {  # named as OutputOptions' fields
    "running_status": switch,
    "active_sensing": switch,
    "sysex_gap_ms": integer(0, model.MAX_SYSEX_GAP_MS),
    "byte_gap_us": integer(0, model.MAX_BYTE_GAP_US),
}
_TOP_SETTINGS = ("version", "preset_select", "standalone_preset")
_HINTS = (
    {key: f"{key} belongs at the top of the file, above the first [heading]" for key in _TOP_SETTINGS}
    | {key: f"{key} belongs under [[route]] or [[preset.route]]; add that heading" for key in ROUTE_KEYS}
    | {key: f"{key} belongs under a DIN output's heading, like [out1]" for key in _OUTPUT_OPTIONS}
    | {"bpm": "bpm belongs under the heading [clock]"}
)


def load_setup(path: Path, pairs: int, board_name: str) -> Setup:
    return parse_setup(read_limited(path, MAX_FILE_BYTES), str(path), pairs, board_name, path.parent)


def parse_setup(data: bytes, filename: str, pairs: int, board_name: str, folder: Path | None) -> Setup:
    report = Report(filename)
    reader = _Reader(Ports(pairs, board_name), ScriptFiles(folder), report)
    setup = reader.setup(parse_document(data, filename), data)
    report.raise_if_any()
    return setup


class _Reader:
    def __init__(self, ports: Ports, scripts: ScriptFiles, report: Report) -> None:
        self._ports, self._scripts, self._report = ports, scripts, report

    def setup(self, document: Value, data: bytes) -> Setup:
        self._refuse_newer(document)
        headings = {key: item for key, item in document.content.items() if _is_port_heading(key)}
        rest = Value("", 1, {key: item for key, item in document.content.items() if key not in headings})
        keys = ("route", "preset", "clock", "names", *_TOP_SETTINGS)
        top = Table(rest, "a setup", keys, self._report, _HINTS)
        self._ports.labels = top.get("names", self._names, {})
        shared = top.get("route", self._routes, ())
        presets = top.get("preset", lambda value: self._presets(value, shared), ())
        if shared and not presets:
            presets = (self._within_limits(Preset("main", shared), top.values["route"].line),)
        return Setup(
            presets=presets,
            outputs=self._outputs(headings),
            bpm=top.get("clock", self._tempo, Setup.bpm),
            preset_select=top.get("preset_select", self._preset_select, None),
            standalone_preset=top.get("standalone_preset", lambda value: _preset_index(value, presets), None),
            names=self._ports.labels,
            file_bytes=data,
        )

    def _refuse_newer(self, document: Value) -> None:
        """Before all else, since a newer file's other problems would mislead."""
        if version := document.content.get("version"):
            with self._report.gathering():
                if (whole_number(version) or 0) > model.FORMAT_VERSION:
                    newer = " (it is for a newer Fivepin; update this one)"
                    raise wrong(version, str(model.FORMAT_VERSION), newer)
                if whole_number(version) != model.FORMAT_VERSION:
                    raise wrong(version, str(model.FORMAT_VERSION))
            self._report.raise_if_any()

    def _routes(self, value: Value) -> tuple[Route, ...]:
        return tuple(
            read_route(item, self._ports, self._scripts, self._report, _HINTS) for item in _tables(value)
        )

    def _presets(self, value: Value, shared: tuple[Route, ...]) -> tuple[Preset, ...]:
        tables = _tables(value)
        if len(tables) > model.MAX_PRESETS:
            message = f"there are {len(tables)} presets and the limit is {model.MAX_PRESETS}; remove some"
            raise Mistake(tables[model.MAX_PRESETS].line, message)
        presets, first_lines = [], dict[str, int]()
        for item in tables:
            table = Table(item, "a preset", ("name", "route"), self._report, _HINTS)
            table.require("name", '"verse", under a [[preset]] heading')
            name = table.get("name", text(MAX_NAME_LENGTH), "")
            if name and fold(name) in first_lines:
                taken = f"the preset on line {first_lines[fold(name)]} is already called {quote(name)}"
                self._report.add(table.values["name"].line, f"{taken}; rename one")
            first_lines.setdefault(fold(name), item.line)
            routes = shared + table.get("route", self._routes, ())
            presets.append(self._within_limits(Preset(name, routes), item.line))
        return tuple(presets)

    def _within_limits(self, preset: Preset, line: int) -> Preset:
        scripted = sum(route.script is not None for route in preset.routes)
        for count, limit, what in (
            (len(preset.routes), model.MAX_ROUTES, "routes"),
            (scripted, model.MAX_SCRIPTS, "routes with a script"),
        ):
            if count > limit:
                self._report.add(
                    line,
                    f"preset {quote(preset.name)} has {count} {what}, shared ones included, and the limit is "
                    f"{limit}; join routes by listing several ports in from and to",
                )
        return preset

    def _outputs(self, headings: dict[str, Value]) -> dict[str, OutputOptions]:
        outputs = {}
        for key, value in headings.items():
            with self._report.gathering():
                if not plain_names(key)[0].startswith("out"):
                    raise Mistake(value.line, f"{key} has no options; only DIN outputs do, like [out1]")
                options = Table(value, f"[{key}]", _OUTPUT_OPTIONS, self._report, _HINTS)
                for port in self._ports.outputs(Value(key, value.line, key)):
                    if port in outputs:
                        raise Mistake(value.line, f"[{port}] is there twice; join the two")
                    outputs[port] = OutputOptions(**options.given(_OUTPUT_OPTIONS))
        return outputs

    def _tempo(self, value: Value) -> float:
        return Table(value, "[clock]", ("bpm",), self._report, _HINTS).get("bpm", music.tempo, Setup.bpm)

    def _names(self, value: Value) -> dict[str, str]:
        names = {}
        for key, item in entries(value, "[names]").items():
            with self._report.gathering():
                if key in _HINTS:
                    raise Mistake(item.line, _HINTS[key])
                port = self._ports.one_of_any(key, item.line)
                if port in names:
                    raise Mistake(item.line, f"{port} is named twice; remove one")
                names[port] = text(MAX_NAME_LENGTH)(item)
        return names

    def _preset_select(self, value: Value) -> PresetSelect:
        table = Table(value, "preset_select", ("from", "channel"), self._report, _HINTS)
        table.require("from", '"in1"')
        table.require("channel", "16")
        return PresetSelect(table.get("from", self._one_input, ""), table.get("channel", integer(1, 16), 1))

    def _one_input(self, value: Value) -> str:
        sources = self._ports.sources(value)
        if len(sources) > 1 or sources[0] == "clock":
            raise wrong(value, 'one IN or USB cable here, like "in1"')
        return sources[0]


def _is_port_heading(key: str) -> bool:
    return plain_names(key) not in ([], ["clock"])


def _tables(value: Value) -> list[Value]:
    if not all(isinstance(item.content, dict) for item in items(value)):
        raise wrong(value, f"settings under the heading [[{value.key}]]")
    return items(value)


def _preset_index(value: Value, presets: tuple[Preset, ...]) -> int:
    names, wanted = [preset.name for preset in presets], text(MAX_NAME_LENGTH)(value)
    for index, name in enumerate(names):
        if fold(name) == fold(wanted):
            return index
    known = ", ".join(map(quote, names[:16])) or "add a [[preset]] first"
    raise wrong(value, f"the name of a preset: {known}", suggestion(wanted, names))
