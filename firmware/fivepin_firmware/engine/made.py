"""Gathers what the routes make of one message, so that an output gets each event once."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.mailbox import tell_script
from fivepin_firmware.engine.memory import new_words
from fivepin_firmware.engine.merger import send
from fivepin_firmware.engine.midi import SYSEX, Event, status_of
from fivepin_firmware.engine.ports import MOST_OUTPUTS, SCRIPT_SLOTS, Ports, includes
from fivepin_firmware.engine.realtime import SKIPPED_TICK
from fivepin_firmware.portable import const, inline, micropython
from fivepin_firmware.records import Record, Words

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Box, Source

MOST_MADE = const(128)
FIRST_SCRIPT = const(MOST_OUTPUTS)  # among outputs, the bits from here are script slots
ALL_PORTS = const((1 << FIRST_SCRIPT) - 1)


class Made(Record):
    """Events, each with the outputs that get it."""

    count: int
    events: Words
    outputs: Words
    timed: Ports  # the outputs that get this clock or transport later instead


def make_room_for_made(box: Box) -> None:
    box.made.events = new_words(MOST_MADE)
    box.made.outputs = new_words(MOST_MADE)


@inline
def forget_made(box: Box) -> None:
    box.made.count = 0
    box.made.timed = 0


@inline
def send_later_instead(box: Box, outputs: Ports) -> None:
    box.made.timed |= outputs


@micropython.viper
def _tell_scripts(source: Source, outputs: Ports, event: Event) -> None:
    for slot in range(SCRIPT_SLOTS):
        if includes(outputs, FIRST_SCRIPT + slot) and event != SKIPPED_TICK:
            tell_script(source, slot, event)


@inline
def hand_over(source: Source, outputs: Ports, event: Event) -> None:
    if outputs > ALL_PORTS:
        _tell_scripts(source, outputs, event)
    send(source, outputs & ALL_PORTS, event)


@micropython.viper
def deliver(source: Source) -> None:
    made = source.box.made
    for at in range(made.count):
        event = made.events[at]
        outputs = made.outputs[at]
        hand_over(source, outputs & ~made.timed if status_of(event) > SYSEX else outputs, event)
    made.count = 0


@micropython.viper
def make_next(source: Source, event: Event, outputs: Ports) -> None:
    """For a part of a sequence, which has to keep its place."""
    made = source.box.made
    if made.count == MOST_MADE:
        deliver(source)
    made.events[made.count] = event
    made.outputs[made.count] = outputs
    made.count += 1


@micropython.viper
def make(source: Source, event: Event, outputs: Ports) -> None:
    made = source.box.made
    for at in range(made.count):
        if made.events[at] == event:
            made.outputs[at] |= outputs
            return
    if outputs:
        make_next(source, event, outputs)
