"""Turns routes into the look-up tables of `fivepin_firmware.engine.table_format`."""

import functools
import struct
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import fields

from fivepin.board.model import output_names, source_names
from fivepin.setup import model
from fivepin.setup.filters import passing
from fivepin.setup.shape_tables import Shaper, scripted_routes
from fivepin.setup.table_words import TableWords, mask_of
from fivepin_firmware.engine import midi
from fivepin_firmware.engine.ports import SCRIPT_SLOTS
from fivepin_firmware.engine.shaping.table_format import Extras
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

_CHANNEL_STATUSES = frozenset(range(midi.NOTE_OFF, midi.SYSEX))
_FIRST_FORMATS_FIELDS = 12  # of a route, after its ports


def build_tables(setup: model.Setup, pairs: int, scripts: Sequence[model.Script]) -> bytes:
    """`scripts` numbers the setup's scripts."""
    alone, attached, follows = 0, 0, 0
    presets = setup.presets
    if not presets:
        presets, attached, follows = default_presets(pairs), 1, Follows.ARRIVAL
    elif setup.standalone_preset is not None:
        alone, follows = setup.standalone_preset, Follows.ARRIVAL | Follows.DEPARTURE
        attached = 1 if alone == 0 and len(presets) > 1 else 0
    shaper = Shaper(setup, pairs)
    tables = _Tables(
        pairs, scripts, shaper, size_of(Head) + len(presets) + shaper.has_extras * size_of(Extras)
    )
    select = setup.preset_select
    head = Head.words(
        preset_count=len(presets),
        tempo=round(setup.bpm * 100),
        select_source=source_names(pairs).index(select.source) if select else 0,
        select_status=midi.PROGRAM | select.channel - 1 if select else 0,
        alone=alone,
        attached=attached,
        follows=follows | shaper.has_extras * Follows.EXTRAS,
        options=tables.add(_options(setup, pairs)),
        presets=[tables.add_preset(preset.routes) for preset in presets],
    )
    head += shaper.extras_row(tables) if shaper.has_extras else []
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


def _notes(route: model.Route, is_shaped: bool = False) -> range:
    """Those that it takes and that its transposition leaves in range. A shape sees to that itself."""
    transpose = 0 if is_shaped else route.transpose
    return range(max(route.notes[0], -transpose), min(route.notes[1], 127 - transpose) + 1)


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
    return passing(route).statuses >= _CHANNEL_STATUSES and _notes(route) == range(128) and not changes


def _by_source(routes: list[model.Route]) -> list[model.Route]:
    """Routes that share a source go together, in their order, so that it has few groups to look through."""
    families: list[set[str]] = []
    for route in routes:
        related = [family for family in families if not family.isdisjoint(route.sources)]
        families = [family for family in families if family not in related]
        families.append(set(route.sources).union(*related))
    place = {source: index for index, family in enumerate(families) for source in family}
    return sorted(routes, key=lambda route: place[route.sources[0]])


class _Tables(TableWords):
    def __init__(self, pairs: int, scripts: Sequence[model.Script], shaper: Shaper, head_size: int) -> None:
        super().__init__(head_size)
        self._pairs = pairs
        self._scripts = scripts
        self._shaper = shaper

    def add_preset(self, routes: Sequence[model.Route]) -> int:
        routes = list(dict.fromkeys(routes))
        scripted = scripted_routes(routes)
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
        return mask_of(name in named for name in output_names(self._pairs))

    def _route_row(self, route: model.Route, scripted: list[model.Route]) -> list[int]:
        does, shaped = _does(route), self._shaper.is_shaped(route)
        row = Route.words(
            outputs=self._outputs([route]),
            does=does | shaped * Does.SHAPED,
            channel=(route.to_channel or 1) - 1,
            transpose=route.transpose + 128,
            softest=route.velocity[0],
            loudest=route.velocity[1],
            controllers=self.add([*(0x8000 | old << 8 | new for old, new in route.controllers), 0]),
            divider=route.clock_divider,
            slot=scripted.index(route) if route.script else 0,
        )
        return row + (self._shaper.shape_row(self, route) if shaped else [])

    def _add_group(self, routes: list[model.Route], scripted: list[model.Route]) -> int:
        statuses, notes = (
            [passing(route).statuses for route in routes],
            [_notes(route, self._shaper.shapes_notes(route)) for route in routes],
        )
        by_status = self.add(mask_of(status in taken for taken in statuses) for status in range(0x80, 0x100))
        any_note = mask_of(taken == range(128) for taken in notes)
        by_note = self.add([*(mask_of(note in taken for taken in notes) for note in range(128)), any_note])
        offsets = [0] * GROUP_SIZE
        for index, route in enumerate(routes):
            offsets[slot_of(1 << index)] = self.add(self._route_row(route, scripted))
        return self.add(Group.words(by_status=by_status, by_note=by_note, routes=offsets))

    def _add_routing(
        self, source: str, groups: list[tuple[list[model.Route], int]], scripted: list[model.Route]
    ) -> int:
        own = [route for group, _ in groups for route in group if source in route.sources]
        playing = [route for route in own if passing(route).statuses & _CHANNEL_STATUSES]
        is_plain = all(_is_plain(route) and not self._shaper.is_shaped(route) for route in playing)
        signature = _signature(own, scripted, self._shaper)
        priorities = [
            max((route.priority for route in own if name in route.outputs), default=0)
            for name in output_names(self._pairs)
        ]
        entries = [(mask_of(source in route.sources for route in group), offset) for group, offset in groups]
        row = Routing.words(
            plain=self._outputs(playing) if is_plain and not self._shaper.has_to_look(source) else 0,
            reach=self._outputs(own),
            scripts=mask_of(source in route.sources for route in scripted),
            signature_low=signature & 0x7FFF,
            signature_high=signature >> 15,
            priority=[mask_of(priority >> plane & 1 for priority in priorities) for plane in range(3)],
            groups=[*(word for entry in entries if entry[0] for word in entry), 0],
        )
        return self.add(row)


def _signature(routes: list[model.Route], scripted: list[model.Route], shaper: Shaper) -> int:
    """Equal in two presets, or two setups, if the source's routes are. 0 stands for none."""
    described = sorted(
        _describe(route) + str(route.script and scripted.index(route)) + route.name * shaper.is_shaped(route)
        for route in routes
    )
    return zlib.crc32("".join(described).encode()) & 0x3FFFFFFF | 1 if routes else 0


@functools.lru_cache(maxsize=2048)
def _describe(route: model.Route) -> str:
    """All but its sources, with sets in a fixed order."""
    keys = [each for each in fields(route) if each.name not in ("sources", "outputs", "name")]
    values, plain = [getattr(route, key.name) for key in keys], [key.default for key in keys]
    is_shaped = values[_FIRST_FORMATS_FIELDS:] != plain[_FIRST_FORMATS_FIELDS:]
    facts = values if is_shaped else values[:_FIRST_FORMATS_FIELDS]
    return repr(
        [sorted(route.outputs), *(sorted(fact) if isinstance(fact, frozenset) else fact for fact in facts)]
    )
