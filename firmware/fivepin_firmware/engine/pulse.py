"""Where each source's clock stands, which is what dividers and multipliers count from."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.midi import CONTINUE, SONG_POSITION, START, STOP, Event, status_of, wide_value_of
from fivepin_firmware.engine.ticks import Micros, since
from fivepin_firmware.portable import const, inline
from fivepin_firmware.records import Record

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Source

OWNERSHIP_US = const(500_000)  # a clock that has not ticked for this long has stopped
_TICKS_WRAP = const(465_585_120)  # a multiple of 1 to 22, 24, 32, 48 and 96, so those dividers keep step
_TICKS_IN_A_STEP = const(6)  # of a Song Position


class Pulse(Record):
    """One source's clock."""

    ticks: int  # since the start of the song
    paused: bool
    paused_at: int  # where Continue goes on, since many clocks tick while they are stopped
    ticking: bool
    ticked_at: Micros


@inline
def is_ticking(source: Source, now: Micros) -> bool:
    return source.pulse.ticking and since(now, source.pulse.ticked_at) < OWNERSHIP_US


@inline
def follow_transport(source: Source, event: Event) -> None:
    pulse = source.pulse
    if event == STOP:
        pulse.paused_at = pulse.paused_at if pulse.paused else pulse.ticks
        pulse.paused = True
    elif status_of(event) == SONG_POSITION:
        pulse.ticks = pulse.paused_at = wide_value_of(event) * _TICKS_IN_A_STEP
        pulse.paused = True
    elif event == START or event == CONTINUE:
        if event == START or pulse.paused:
            pulse.ticks = 0 if event == START else pulse.paused_at
        pulse.paused = False


@inline
def count_tick(source: Source) -> None:
    ticks = source.pulse.ticks + 1
    source.pulse.ticks = ticks if ticks < _TICKS_WRAP else 0
    source.pulse.ticking = True
    source.pulse.ticked_at = source.box.now


@inline
def age_pulse(source: Source, now: Micros) -> None:
    if source.pulse.ticking and not is_ticking(source, now):
        source.pulse.ticking = False
