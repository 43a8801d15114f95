"""What is waiting to be done: for each output why it is held up, and for the back end where to look."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.ports import Ports
from fivepin_firmware.portable import const, inline
from fivepin_firmware.records import Record

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Box, Out


class Blocked:
    WAITING = const(0x1FFFFF)  # a bit for each source with something queued
    CLAIMED = const(1 << 21)
    DUMPING = const(1 << 22)
    DUMP_ENDED = const(1 << 23)
    RESTING = const(1 << 24)
    CUED = const(1 << 25)
    DEAF = const(1 << 26)  # no computer is reading
    EXPRESS = const(1 << 27)  # real-time bytes go first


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
