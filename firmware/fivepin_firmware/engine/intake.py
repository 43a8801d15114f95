"""The way in for every byte, from DIN or USB."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.counts import count_bytes, count_message, discard
from fivepin_firmware.engine.dumps import close_dump, open_dump, write_dump
from fivepin_firmware.engine.mailbox import show_monitor
from fivepin_firmware.engine.merger import abandon_claims, send, send_channel_message, send_early
from fivepin_firmware.engine.midi import (
    EVENT_MASK,
    NOTE_OFF,
    RESET,
    SENSING,
    START,
    SYSEX,
    SYSEX_END,
    TICK,
    Event,
    key_of,
    status_of,
)
from fivepin_firmware.engine.parser import Expect, Parsed, parse
from fivepin_firmware.engine.presets import choose_preset
from fivepin_firmware.engine.realtime import count_tick, restart_pulse
from fivepin_firmware.engine.release import cut_off, release
from fivepin_firmware.engine.router import WHOLE, look_up
from fivepin_firmware.engine.sensing import arm_sensing
from fivepin_firmware.portable import inline, micropython
from fivepin_firmware.protocol import NO_STATUS, UNDEFINED, UNFINISHED
from fivepin_firmware.records import Bytes

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Source


@inline
def _report_heard(source: Source, event: Event) -> None:
    if source.watched.shown:
        show_monitor(source.box, source.index, event)


@micropython.viper
def route_message(source: Source, event: Event) -> None:
    """Any whole message but SysEx."""
    box = source.box
    _report_heard(source, event)
    if event == RESET:
        release(source)
    count_message(source.counts)
    if status_of(event) == source.routes.selects_with and choose_preset(box, key_of(event)):
        return
    if event == SENSING:
        arm_sensing(source)
    elif event == START:
        restart_pulse(source)
    count = look_up(source, event, WHOLE)
    for at in range(count):
        send(source, box.made.outputs[at], box.made.events[at])
    if event == TICK:
        count_tick(source)


@micropython.viper
def _receive_unusual(source: Source, parsed: int) -> None:
    status = status_of(parsed)
    if parsed & Parsed.CUT_MESSAGE:
        discard(source.counts, UNFINISHED)
        abandon_claims(source)
    if parsed & Parsed.CUT_SYSEX or status == SYSEX_END:
        _report_heard(source, SYSEX_END)
        close_dump(source)
    if status == SYSEX:
        _report_heard(source, SYSEX)
        count_message(source.counts)
        if look_up(source, SYSEX, WHOLE):
            open_dump(source, source.box.made.outputs[0])
    elif status == Parsed.NO_STATUS:
        discard(source.counts, NO_STATUS)
    elif status == Parsed.UNDEFINED:
        discard(source.counts, UNDEFINED)
    elif status and status != SYSEX_END:
        route_message(source, parsed & EVENT_MASK)


@inline
def receive(source: Source, byte: int) -> None:
    """The caller counts the byte."""
    parsed = parse(source.parser, byte)
    if parsed:
        status = status_of(parsed)
        if status >= NOTE_OFF and status < SYSEX:
            if source.routes.plain:
                count_message(source.counts)
                send_channel_message(source, source.routes.plain, parsed)
            else:
                route_message(source, parsed)
        elif status == Parsed.SYSEX_DATA:
            _report_heard(source, byte)
            write_dump(source, byte)
        elif parsed == TICK:
            route_message(source, parsed)
        else:
            _receive_unusual(source, parsed)


@micropython.viper
def receive_bytes(source: Source, data: Bytes, start: int, end: int) -> None:
    count_bytes(source.counts, end - start)
    while start < end:
        receive(source, data[start])
        start += 1


@micropython.viper
def hurry(source: Source) -> None:
    """For a DIN source with an unfinished message and no further byte: what has come may leave already."""
    box = source.box
    event = source.parser.partial
    known = 2 if source.parser.expect == Expect.SECOND else 1
    outputs = source.routes.plain
    at = 0
    count = 0
    if not outputs or status_of(event) > SYSEX:
        outputs = 0
        if status_of(event) != source.routes.selects_with:
            count = look_up(source, event, known)
    while True:
        send_early(box, source, outputs & box.din_outputs, event, known)
        if at == count:
            return
        event = box.made.events[at]
        outputs = box.made.outputs[at]
        at += 1


@micropython.viper
def receive_fault(source: Source, reason: int) -> None:
    """A break, framing error or overrun."""
    discard(source.counts, reason)
    cut_off(source)
