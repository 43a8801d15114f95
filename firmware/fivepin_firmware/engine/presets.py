"""Puts tables and presets into effect. A preset is only a set of offsets, so switching is quick."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.backlog import set_byte_time
from fivepin_firmware.engine.dumps import set_sysex_gap
from fivepin_firmware.engine.encoder import allow_running_status
from fivepin_firmware.engine.endings import let_voices_ring
from fivepin_firmware.engine.mailbox import tell_scripts_of_preset
from fivepin_firmware.engine.midi import TICK
from fivepin_firmware.engine.ports import SCRIPT_SLOTS, Kind, Ports, includes, presets_source
from fivepin_firmware.engine.realtime import forget_ticks
from fivepin_firmware.engine.release import release
from fivepin_firmware.engine.sensing import want_keep_alive
from fivepin_firmware.engine.shaping.memos import forget_memos
from fivepin_firmware.engine.shaping.sends import send_presets_messages
from fivepin_firmware.engine.shaping.table_format import Extras
from fivepin_firmware.engine.shaping.timing import send_all_delayed
from fivepin_firmware.engine.sharing import protect_notes
from fivepin_firmware.engine.table_format import (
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
from fivepin_firmware.engine.tempo import set_tempo
from fivepin_firmware.engine.ticks import BYTE_US
from fivepin_firmware.engine.transmitter import set_byte_gap
from fivepin_firmware.engine.voices import follow_all
from fivepin_firmware.portable import inline, micropython
from fivepin_firmware.records import Byte, Record, Tables, size_of

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Box, Source


class ActivePreset(Record):
    """The tables in use, and the place in them."""

    tables: Tables
    ranked: int  # whether any route has a priority
    number: int
    extras: int  # their offset, or 0
    changes: int
    with_computer: int  # the one to go back to when a computer comes
    rejected: bool  # a setup was turned down, for the panel to show


class Routes(Record):
    """One source's routes in the active preset."""

    plain: Ports  # its outputs, if its channel messages need no look-up and no special care
    plain_ticks: Ports  # and those for its ticks, if these need none either
    offset: int  # of its Routing; 0 while it is muted
    selects_with: int  # the status byte that picks a preset, or 0
    has_voices: bool
    controls: int  # the offset of its list of rules, or 0
    heeds: int  # a bit for each `touch_of` that those may match
    keeps_notes: bool
    reach: Ports  # every output that its routes lead to
    reached: Ports  # or have led to since its last release
    scripts: int  # a bit for each slot that it feeds
    signature: int  # equal routes have equal ones, and no routes have 0


class Rank(Record):
    """Which of the waiting lanes goes first."""

    priority: Byte


@inline
def reach_everything(source: Source) -> None:
    """The box's own sources also play test notes and scripts' results, on any output."""
    source.routes.reach = source.routes.reached = (1 << source.box.port_count) - 1


@inline
def note_rejection(box: Box, rejected: bool) -> None:
    box.preset.rejected = rejected


@inline
def preset_count(box: Box) -> int:
    return Head.at(box.preset.tables, 0).preset_count


@inline
def active_preset(box: Box, tables: Tables) -> Preset:
    return Preset.at(tables, Head.at(tables, 0).presets[box.preset.number])


@micropython.viper
def outputs_ever_used(source: Source, tables: Tables) -> Ports:
    """In any preset. The lane to the output of its own number also serves after a reset."""
    box = source.box
    head = Head.at(tables, 0)
    if source.kind == Kind.PRESETS:
        return source.routes.reach if head.follows & Follows.EXTRAS else 0
    slot = source.index - (box.source_count - SCRIPT_SLOTS)
    outputs = source.bit if source.index < box.port_count else 0
    for number in range(head.preset_count):
        preset = Preset.at(tables, head.presets[number])
        if slot >= 0:
            outputs |= preset.scripts[2 * slot + 1]
        else:
            outputs |= Routing.at(tables, preset.routings[source.index]).reach
    return outputs


@micropython.viper
def _outputs_for_ticks(tables: Tables, offset: int) -> Ports:
    """None if a route has to change them."""
    routing = Routing.at(tables, offset)
    outputs = 0
    entry = 0
    while routing.groups[entry]:
        group = Group.at(tables, routing.groups[entry + 1])
        taken = routing.groups[entry] & tables[group.by_status + (TICK & 0x7F)]
        entry += 2
        while taken:
            bit = taken & -taken
            taken ^= bit
            route = Route.at(tables, group.routes[slot_of(bit)])
            if route.does & ~Does.PASS_RESET:
                return 0
            outputs |= route.outputs
    return outputs


@micropython.viper
def attach_routes(source: Source) -> None:
    box = source.box
    tables = box.preset.tables
    routes = source.routes
    offset = active_preset(box, tables).routings[source.index]
    routing = Routing.at(tables, offset)
    muted = box.watch.muted & source.bit
    signature = 0 if muted else routing.signature_low | routing.signature_high << 15
    extras = Extras.at(tables, box.preset.extras)
    heeds_extras = box.preset.extras != 0 and not muted
    keeps_notes = heeds_extras and extras.keeps_notes != 0
    if signature != routes.signature or keeps_notes != routes.keeps_notes:
        if keeps_notes and routes.keeps_notes:
            let_voices_ring(source)
        else:
            release(source)
            routes.reached = 0
        routes.signature = signature
        if source.kind != Kind.OWN:
            routes.reach = routing.reach
        routes.reached |= routes.reach
        for output in range(box.port_count):
            priority = 0
            for plane in range(3):
                priority |= (routing.priority[plane] >> output & 1) << plane
            source.lanes[output].rank.priority = priority
            forget_ticks(source.lanes[output])
    head = Head.at(tables, 0)
    routes.selects_with = head.select_status if head.select_source == source.index and not muted else 0
    routes.scripts = routing.scripts
    routes.offset = 0 if muted else offset
    routes.keeps_notes = keeps_notes
    routes.has_voices = not routing.plain
    routes.controls = tables[extras.controls + 2 * source.index] if heeds_extras else 0
    routes.heeds = tables[extras.controls + 2 * source.index + 1] if heeds_extras else 0
    needs_care = muted != 0 or routes.selects_with != 0 or source.watched.shown or source.echo.screened
    routes.plain = 0 if needs_care else routing.plain
    routes.plain_ticks = _outputs_for_ticks(tables, offset) if routes.plain else 0


@micropython.viper
def choose_preset(box: Box, number: int) -> bool:
    """False if there is no such preset. Only sources whose routes differ are released."""
    tables = box.preset.tables
    if number >= preset_count(box):
        return False
    box.preset.number = number
    box.preset.ranked = active_preset(box, tables).ranked
    for index in range(box.port_count + 1):
        attach_routes(box.sources[index])
    tell_scripts_of_preset(box, number)
    release(presets_source(box))
    if box.preset.extras:
        box.preset.changes = (box.preset.changes + 1) & 0xFFFF
        send_presets_messages(box, tables, tables[Extras.at(tables, box.preset.extras).sends + number])
    return True


@micropython.viper
def choose_next_preset(box: Box) -> None:
    following = box.preset.number + 1
    choose_preset(box, following if following < preset_count(box) else 0)


@micropython.viper
def apply_tables(box: Box, tables: Tables) -> None:
    """If they have extras, `make_shaping` must have been called."""
    if box.preset.extras:
        send_all_delayed(box)
        forget_memos(box.shaping.memos)
    box.preset.tables = tables
    head = Head.at(tables, 0)
    box.preset.extras = size_of(Head) + head.preset_count if head.follows & Follows.EXTRAS else 0
    follow_all(box, box.preset.extras != 0)
    unprotected = Extras.at(tables, box.preset.extras).unprotected if box.preset.extras else 0
    for output in range(box.port_count):
        protect_notes(box.outputs[output], not includes(unprotected, output))
    for output in range(box.pairs):
        out = box.outputs[output]
        options = Options.at(tables, head.options + output * size_of(Options))
        allow_running_status(out, options.running_status)
        want_keep_alive(out, options.active_sensing)
        set_sysex_gap(out, options.sysex_gap_ms * 1000)
        set_byte_gap(out, options.byte_gap_us)
        set_byte_time(out, BYTE_US + options.byte_gap_us)
    set_tempo(box, head.tempo)
    box.preset.with_computer = head.attached
    choose_preset(box, head.attached if box.computer.present else head.alone)


@micropython.viper
def follow_computer(box: Box) -> None:
    tables = box.preset.tables
    head = Head.at(tables, 0)
    if box.computer.present:
        if head.follows & Follows.ARRIVAL:
            choose_preset(box, box.preset.with_computer)
    elif head.follows & Follows.DEPARTURE:
        box.preset.with_computer = box.preset.number
        choose_preset(box, head.alone)
