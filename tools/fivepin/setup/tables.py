"""Turns routes into the look-up tables of `fivepin_firmware.engine.table_format`."""

import functools
import struct
import zlib
from collections.abc import Iterable, Sequence

from fivepin.board.model import output_names, source_names
from fivepin.errors import FivepinError
from fivepin.setup import model
from fivepin_firmware.engine import midi
from fivepin_firmware.engine.ports import SCRIPT_SLOTS
from fivepin_firmware.engine.table_format import (
    GROUP_SIZE,
    Does,
    Follows,
    Group,
    Head,
    Options,
    Preset,
    Route,
    Routing,
    slot_of,
)
from fivepin_firmware.records import size_of

_TYPE_OF_STATUS = {
    midi.NOTE_OFF: "notes",
    midi.NOTE_ON: "notes",
    midi.KEY_PRESSURE: "pressure",
    midi.CONTROLLER: "controllers",
    midi.PROGRAM: "program",
    midi.CHANNEL_PRESSURE: "pressure",
    midi.BEND: "bend",
    midi.SYSEX: "sysex",
    midi.TIME_CODE: "timecode",
    midi.SONG_POSITION: "transport",
    midi.SONG_SELECT: "transport",
    midi.TUNE: "tune",
    midi.TICK: "clock",
    midi.START: "transport",
    midi.CONTINUE: "transport",
    midi.STOP: "transport",
}
_CHANNEL_STATUSES = frozenset(range(midi.NOTE_OFF, midi.SYSEX))


def build_tables(setup: model.Setup, pairs: int, scripts: Sequence[model.Script]) -> bytes:
    """`scripts` numbers the setup's scripts."""
    alone, attached, follows = 0, 0, 0
    presets = setup.presets
    if not presets:
        presets, attached, follows = default_presets(pairs), 1, Follows.ARRIVAL
    elif setup.standalone_preset is not None:
        alone, follows = setup.standalone_preset, Follows.ARRIVAL | Follows.DEPARTURE
        attached = 1 if alone == 0 and len(presets) > 1 else 0
    tables = _Tables(pairs, scripts, size_of(Head) + len(presets))
    select = setup.preset_select
    head = Head.words(
        preset_count=len(presets),
        tempo=round(setup.bpm * 100),
        select_source=source_names(pairs).index(select.source) if select else 0,
        select_status=midi.PROGRAM | select.channel - 1 if select else 0,
        alone=alone,
        attached=attached,
        follows=follows,
        options=tables.add(_options(setup, pairs)),
        presets=[tables.add_preset(preset.routes) for preset in presets],
    )
    if len(tables.words) > 0xFFFF:
        raise FivepinError("the setup has more routes than the box can hold: remove some presets")
    return struct.pack(f"<{len(tables.words)}H", *head, *tables.words[len(head) :])


def default_presets(pairs: int) -> tuple[model.Preset, ...]:
    numbers = range(1, pairs + 1)
    merger = [
        model.Route((f"in{n}",), tuple(f"out{other}" for other in numbers if other != n or pairs == 1))
        for n in numbers
    ]
    bridge = [model.Route((f"in{n}",), (f"usb{n}",)) for n in numbers]
    bridge += [model.Route((f"usb{n}",), (f"out{n}",)) for n in numbers]
    return model.Preset("merger", tuple(merger)), model.Preset("bridge", tuple(bridge))


def _options(setup: model.Setup, pairs: int) -> list[int]:
    words = []
    for name in output_names(pairs)[:pairs]:
        options = setup.outputs.get(name, model.OutputOptions())
        words += Options.words(
            running_status=options.running_status,
            active_sensing=options.active_sensing,
            sysex_gap_ms=options.sysex_gap_ms,
            byte_gap_us=options.byte_gap_us,
        )
    return words


@functools.lru_cache(maxsize=2048)
def _statuses(route: model.Route) -> frozenset[int]:
    types = (frozenset(model.TYPES) if route.only is None else route.only) - route.block
    taken = {
        status
        for status in range(midi.NOTE_OFF, 0x100)
        if _TYPE_OF_STATUS.get(status & 0xF0 if status < midi.SYSEX else status) in types
        and (status >= midi.SYSEX or (status & 15) + 1 in route.channels)
    }
    if "sensing" in route.allow:
        taken.add(midi.SENSING)
    if "reset" in route.allow or route.only is None:
        taken.add(midi.RESET)
    return frozenset(taken)


def _notes(route: model.Route) -> range:
    """Those that it takes and that its transposition leaves in range."""
    return range(max(route.notes[0], -route.transpose), min(route.notes[1], 127 - route.transpose) + 1)


def _does(route: model.Route) -> int:
    flags = {
        Does.CHANNEL: route.to_channel is not None,
        Does.TRANSPOSE: route.transpose != 0,
        Does.VELOCITY: route.velocity != (1, 127),
        Does.CONTROLLERS: bool(route.controllers),
        Does.DIVIDE: route.clock_divider > 1,
        Does.SCRIPT: route.script is not None,
        Does.PASS_RESET: "reset" in route.allow,
    }
    return sum(flag for flag, applies in flags.items() if applies)


@functools.lru_cache(maxsize=2048)
def _is_plain(route: model.Route) -> bool:
    """Whether every channel message takes it unchanged."""
    changes = _does(route) & ~(Does.DIVIDE | Does.PASS_RESET)
    return _statuses(route) >= _CHANNEL_STATUSES and _notes(route) == range(128) and not changes


def _by_source(routes: list[model.Route]) -> list[model.Route]:
    """Routes that share a source go together, in their order, so that it has few groups to look through."""
    families: list[set[str]] = []
    for route in routes:
        related = [family for family in families if not family.isdisjoint(route.sources)]
        families = [family for family in families if family not in related]
        families.append(set(route.sources).union(*related))
    place = {source: index for index, family in enumerate(families) for source in family}
    return sorted(routes, key=lambda route: place[route.sources[0]])


def _mask(flags: Iterable[object]) -> int:
    return sum(1 << index for index, flag in enumerate(flags) if flag)


class _Tables:
    def __init__(self, pairs: int, scripts: Sequence[model.Script], head_size: int) -> None:
        self.words = [0] * head_size
        self._pairs = pairs
        self._scripts = scripts
        self._offsets: dict[tuple[int, ...], int] = {}

    def add(self, words: Iterable[int]) -> int:
        """Equal rows are stored once."""
        row = tuple(words)
        if row not in self._offsets:
            self._offsets[row] = len(self.words)
            self.words += row
        return self._offsets[row]

    def add_preset(self, routes: Sequence[model.Route]) -> int:
        routes = list(dict.fromkeys(routes))
        scripted = [route for route in routes if route.script]
        slots = [0] * (2 * SCRIPT_SLOTS)
        for slot, route in enumerate(scripted):
            assert route.script
            slots[2 * slot : 2 * slot + 2] = 1 + self._scripts.index(route.script), self._outputs([route])
        routes = _by_source(routes)
        groups = [routes[at : at + GROUP_SIZE] for at in range(0, len(routes), GROUP_SIZE)]
        placed = [(group, self._add_group(group, scripted)) for group in groups]
        routings = [self._add_routing(source, placed, scripted) for source in source_names(self._pairs)]
        return self.add(
            Preset.words(ranked=any(route.priority for route in routes), scripts=slots, routings=routings)
        )

    def _outputs(self, routes: Iterable[model.Route]) -> int:
        named = {name for route in routes for name in route.outputs}
        return _mask(name in named for name in output_names(self._pairs))

    def _route_row(self, route: model.Route, scripted: list[model.Route]) -> list[int]:
        return Route.words(
            outputs=self._outputs([route]),
            does=_does(route),
            channel=(route.to_channel or 1) - 1,
            transpose=route.transpose + 128,
            softest=route.velocity[0],
            loudest=route.velocity[1],
            controllers=self.add([*(0x8000 | old << 8 | new for old, new in route.controllers), 0]),
            divider=route.clock_divider,
            slot=scripted.index(route) if route.script else 0,
        )

    def _add_group(self, routes: list[model.Route], scripted: list[model.Route]) -> int:
        statuses, notes = [_statuses(route) for route in routes], [_notes(route) for route in routes]
        by_status = self.add(_mask(status in taken for taken in statuses) for status in range(0x80, 0x100))
        any_note = _mask(taken == range(128) for taken in notes)
        by_note = self.add([*(_mask(note in taken for taken in notes) for note in range(128)), any_note])
        offsets = [0] * GROUP_SIZE
        for index, route in enumerate(routes):
            offsets[slot_of(1 << index)] = self.add(self._route_row(route, scripted))
        return self.add(Group.words(by_status=by_status, by_note=by_note, routes=offsets))

    def _add_routing(
        self, source: str, groups: list[tuple[list[model.Route], int]], scripted: list[model.Route]
    ) -> int:
        own = [route for group, _ in groups for route in group if source in route.sources]
        playing = [route for route in own if _statuses(route) & _CHANNEL_STATUSES]
        signature = _signature(own, scripted)
        priorities = [
            max((route.priority for route in own if name in route.outputs), default=0)
            for name in output_names(self._pairs)
        ]
        entries = [(_mask(source in route.sources for route in group), offset) for group, offset in groups]
        row = Routing.words(
            plain=self._outputs(playing) if all(map(_is_plain, playing)) else 0,
            reach=self._outputs(own),
            scripts=_mask(source in route.sources for route in scripted),
            signature_low=signature & 0x7FFF,
            signature_high=signature >> 15,
            priority=[_mask(priority >> plane & 1 for priority in priorities) for plane in range(3)],
            groups=[*(word for entry in entries if entry[0] for word in entry), 0],
        )
        return self.add(row)


def _signature(routes: list[model.Route], scripted: list[model.Route]) -> int:
    """Equal in two presets, or two setups, if the source's routes are. 0 stands for none."""
    described = sorted(_describe(route) + str(route.script and scripted.index(route)) for route in routes)
    return zlib.crc32("".join(described).encode()) & 0x3FFFFFFF | 1 if routes else 0


@functools.lru_cache(maxsize=2048)
def _describe(route: model.Route) -> str:
    """All but its sources, with sets in a fixed order."""
    facts = [value for name, value in vars(route).items() if name not in ("sources", "outputs")]
    return repr(
        [sorted(route.outputs), *(sorted(fact) if isinstance(fact, frozenset) else fact for fact in facts)]
    )
