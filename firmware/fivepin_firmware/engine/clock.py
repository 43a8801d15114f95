"""The box's own clock. Each tick is due a fixed time after the last was due, so nothing adds up to drift."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.counts import count_bytes
from fivepin_firmware.engine.intake import route_message
from fivepin_firmware.engine.midi import STOP, TICK, Event, status_of
from fivepin_firmware.engine.ports import own_source
from fivepin_firmware.engine.tempo import next_tick_span
from fivepin_firmware.engine.ticks import Micros, after, reached
from fivepin_firmware.portable import const, inline, micropython
from fivepin_firmware.records import Record

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Box

_MOST_CATCHING_UP_US = const(1_000_000)  # ticks that a flash erase held up are sent late, not left out
_TRANSPORT_ROOM_US = const(3000)  # up to three bytes, a busy wire, and then 1 ms


class Clock(Record):
    """The box's own ticks and transport."""

    tick_at: Micros
    waiting: int  # up to three of Start, Stop and Continue, until there is room for them
    playing: bool


@inline
def start_clock(box: Box) -> None:
    box.clock.tick_at = box.now


@inline
def clock_is_due(box: Box) -> bool:
    return reached(box.now, box.clock.tick_at)


@inline
def clock_is_heard(box: Box) -> bool:
    return own_source(box).routes.signature != 0


@inline
def _tick_is_near(box: Box) -> bool:
    return reached(box.now + _TRANSPORT_ROOM_US, box.clock.tick_at)


@micropython.viper
def _send_own(box: Box, event: Event) -> None:
    if clock_is_heard(box):
        source = own_source(box)
        count_bytes(source.counts, 1)
        route_message(source, event)


@micropython.viper
def tick(box: Box) -> None:
    clock = box.clock
    _send_own(box, TICK)
    if reached(box.now, clock.tick_at + _MOST_CATCHING_UP_US):
        clock.tick_at = box.now
    span = next_tick_span(box.tempo)
    clock.tick_at = after(clock.tick_at, span)
    while clock.waiting and not _tick_is_near(box):
        _send_own(box, status_of(clock.waiting))
        clock.waiting >>= 8


@micropython.viper
def transport(box: Box, status: int) -> None:
    """Start, Stop or Continue. Too close before a tick it follows that tick, so the ticks stay in place."""
    clock = box.clock
    clock.playing = status != STOP
    if clock.waiting or _tick_is_near(box):
        shift = 0 if not clock.waiting else 8 if clock.waiting < 0x100 else 16
        clock.waiting = clock.waiting & 0xFFFF | status << shift
    else:
        _send_own(box, status)
