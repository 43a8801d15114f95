"""What is waiting to be done: for each output why it is held up, and for the back end where to look."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.ports import MOST_SOURCES, Ports
from fivepin_firmware.portable import const, inline
from fivepin_firmware.records import Record

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Box, Out


class Blocked:
    WAITING = const((1 << MOST_SOURCES) - 1)  # a bit for each source with something queued
    CLAIMED = const(1 << 22)
    DUMPING = const(1 << 23)
    DUMP_ENDED = const(1 << 24)
    RESTING = const(1 << 25)
    CUED = const(1 << 26)
    DEAF = const(1 << 27)  # no computer is reading
    EXPRESS = const(1 << 28)  # real-time bytes go first
    PAUSED = const(1 << 29)


class Refill:
    """How an attempt to send what waits has gone."""

    IDLE = const(0)  # until something new wakes it
    LATER = const(1)
    DONE = const(2)
    GO_ON = const(3)


class Chore:
    REQUEST = const(1)
    SCRIPTS = const(2)
    SETTLED = const(4)  # the box has run for ten seconds


class Gate(Record):
    """Why a message cannot go straight out of one output."""

    blocked: int


class Work(Record):
    """Where the back end has to look."""

    busy: Ports  # outputs that may have something to send
    chores: int  # for code that is too slow for the MIDI loop


@inline
def block(out: Out, why: int) -> None:
    out.gate.blocked |= why


@inline
def unblock(out: Out, why: int) -> None:
    out.gate.blocked &= ~why


@inline
def others_wait(out: Out) -> bool:
    return out.gate.blocked & Blocked.WAITING != 0


@inline
def wake(box: Box, outputs: Ports) -> None:
    box.work.busy |= outputs


@inline
def let_sleep(box: Box, outputs: Ports) -> None:
    box.work.busy &= ~outputs


@inline
def ask_for(box: Box, chore: int) -> None:
    box.work.chores |= chore


@inline
def chore_done(box: Box, chore: int) -> None:
    box.work.chores &= ~chore
