"""Looks a message up in the tables, and transforms it for each route that it takes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.counts import discard
from fivepin_firmware.engine.mailbox import tell_script
from fivepin_firmware.engine.memory import new_words
from fivepin_firmware.engine.midi import (
    CONTROLLER,
    RESET,
    SYSEX,
    TICK,
    Event,
    key_of,
    kind_of,
    status_of,
    strikes,
    value_of,
    with_channel,
    with_key,
    with_value,
)
from fivepin_firmware.engine.ports import Kind
from fivepin_firmware.engine.realtime import SKIPPED_TICK
from fivepin_firmware.engine.table_format import ANY_NOTE, Does, Group, Route, Routing, slot_of
from fivepin_firmware.portable import const, inline, micropython
from fivepin_firmware.protocol import FILTERED
from fivepin_firmware.records import Record, Tables, Words

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Box, Source

MAX_ROUTES = const(128)
WHOLE = const(3)  # as the number of bytes known


class Made(Record):
    """What the routes have made of the last message: each event once, with the outputs that get it."""

    events: Words
    outputs: Words


def make_room_for_routes(box: Box) -> None:
    box.made.events = new_words(MAX_ROUTES)
    box.made.outputs = new_words(MAX_ROUTES)


@inline
def _renumbered(tables: Tables, at: int, event: Event) -> Event:
    while tables[at] and key_of(tables[at]) != key_of(event):
        at += 1
    return with_key(event, tables[at] & 0x7F) if tables[at] else event


@inline
def _transformed(tables: Tables, route: Route, source: Source, event: Event) -> Event:
    does = route.does
    status = status_of(event)
    if status >= SYSEX:
        if status == TICK and does & Does.DIVIDE and source.pulse.ticks % route.divider:
            return SKIPPED_TICK
        return event
    if does & Does.CHANNEL:
        event = with_channel(event, route.channel)
    if status < CONTROLLER:
        if does & Does.TRANSPOSE:  # the note filter keeps it in range
            event = with_key(event, key_of(event) + route.transpose - 128 & 0x7F)
        if does & Does.VELOCITY and strikes(event):
            struck = value_of(event)
            scaled = route.softest * (127 - struck) + route.loudest * (struck - 1)
            event = with_value(event, (scaled + 63) // 126)
    elif kind_of(status) == CONTROLLER and does & Does.CONTROLLERS:
        return _renumbered(tables, route.controllers, event)
    return event


@micropython.viper
def look_up(source: Source, event: Event, known: int) -> int:
    """Fills `box.made`, and returns with how many events.

    If only `known` bytes have come, it leaves out the routes for which that does not decide.
    """
    box = source.box
    tables = box.preset.tables
    made = box.made
    status = status_of(event)
    count = 0
    scripted = False
    routing = Routing.at(tables, source.routes.offset)
    entry = 0
    while source.routes.offset and routing.groups[entry]:
        group = Group.at(tables, routing.groups[entry + 1])
        taken = routing.groups[entry] & tables[group.by_status + (status & 0x7F)]
        entry += 2
        if status < CONTROLLER:
            taken &= tables[group.by_note + (key_of(event) if known > 1 else ANY_NOTE)]
        while taken:
            bit = taken & -taken
            taken ^= bit
            route = Route.at(tables, group.routes[slot_of(bit)])
            outputs = route.outputs
            result = event
            if route.does:
                result = _transformed(tables, route, source, event)
                if route.does & Does.SCRIPT and status != SYSEX and status != RESET:
                    if known == WHOLE and result != SKIPPED_TICK:
                        tell_script(source, route.slot, result)
                    scripted = True
                    continue
            if status == RESET and source.kind == Kind.DIN and not route.does & Does.PASS_RESET:
                outputs &= box.usb_outputs
            at = 0
            while at < count and made.events[at] != result:
                at += 1
            if at < count:
                made.outputs[at] |= outputs
            elif outputs:
                made.events[at] = result
                made.outputs[at] = outputs
                count += 1
    if known == WHOLE and not (count or scripted) and source.kind != Kind.OWN:
        discard(source.counts, FILTERED)
    return count
