"""The way in for every byte, from DIN or USB."""

from fivepin_firmware.engine.dumps import close_dump, open_dump, write_dump
from fivepin_firmware.engine.layout import Box, Parse, Source
from fivepin_firmware.engine.mailbox import show_monitor
from fivepin_firmware.engine.merger import abandon_claims, send, send_channel_message, send_early
from fivepin_firmware.engine.midi import EVENT_MASK, RESET, SENSING, START, SYSEX, SYSEX_END, TICK
from fivepin_firmware.engine.parser import Expect, Parsed, parse
from fivepin_firmware.engine.ports import discard_at_source
from fivepin_firmware.engine.presets import choose_preset
from fivepin_firmware.engine.release import cut_off, release
from fivepin_firmware.engine.router import WHOLE, look_up
from fivepin_firmware.portable import const, inline, micropython, ptr8, ptr32
from fivepin_firmware.protocol import NO_STATUS, SENSING_ALIVE, UNDEFINED, UNFINISHED

_TICKS_WRAP = const(465_585_120)  # a multiple of 1 to 22, 24, 32, 48 and 96, so those dividers keep step


@inline
def _report_heard(source: ptr32, event: int) -> None:
    if source[Source.WATCHED]:
        show_monitor(ptr32(source[Source.BOX]), source[Source.INDEX], event)


@micropython.viper
def route_message(source: ptr32, event: int) -> None:
    """Any whole message but SysEx."""
    box = ptr32(source[Source.BOX])
    _report_heard(source, event)
    if event == RESET:
        release(source)
    source[Source.MESSAGES] += 1
    if event & 0xFF == source[Source.SELECT] and choose_preset(box, event >> 8):
        return
    if event == SENSING:
        source[Source.SENSING] = SENSING_ALIVE
        source[Source.HEARD_AT] = box[Box.NOW]
    elif event == START:
        source[Source.TICKS] = 0
    made = ptr32(box[Box.MADE])
    end = int(look_up(source, event, WHOLE))
    at = 0
    while at < end:
        send(source, made[at + 1], made[at])
        at += 2
    if event == TICK:
        ticks = source[Source.TICKS] + 1
        source[Source.TICKS] = ticks if ticks < _TICKS_WRAP else 0
        source[Source.TICKING] = 1
        source[Source.TICKED_AT] = box[Box.NOW]


@micropython.viper
def _receive_unusual(source: ptr32, parsed: int) -> None:
    status = parsed & 0xFF
    if parsed & Parsed.CUT_MESSAGE:
        discard_at_source(source, UNFINISHED)
        abandon_claims(source)
    if parsed & Parsed.CUT_SYSEX or status == SYSEX_END:
        _report_heard(source, SYSEX_END)
        close_dump(source)
    if status == SYSEX:
        _report_heard(source, SYSEX)
        source[Source.MESSAGES] += 1
        if int(look_up(source, SYSEX, WHOLE)):
            open_dump(source, ptr32(ptr32(source[Source.BOX])[Box.MADE])[1])
    elif status == Parsed.NO_STATUS:
        discard_at_source(source, NO_STATUS)
    elif status == Parsed.UNDEFINED:
        discard_at_source(source, UNDEFINED)
    elif status and status != SYSEX_END:
        route_message(source, parsed & EVENT_MASK)


@inline
def receive(source: ptr32, byte: int) -> None:
    """The caller adds to Source.BYTES."""
    parsed = parse(source, byte)
    if parsed:
        status = parsed & 0xFF
        if status >= 0x80 and status < SYSEX:
            if source[Source.PLAIN]:
                source[Source.MESSAGES] += 1
                send_channel_message(source, source[Source.PLAIN], parsed)
            else:
                route_message(source, parsed)
        elif status == Parsed.SYSEX_DATA:
            _report_heard(source, parsed >> 8)
            write_dump(source, parsed >> 8)
        elif parsed == TICK:
            route_message(source, parsed)
        else:
            _receive_unusual(source, parsed)


@micropython.viper
def receive_bytes(source: ptr32, data: ptr8, start: int, end: int) -> None:
    source[Source.BYTES] += end - start
    while start < end:
        receive(source, data[start])
        start += 1


@micropython.viper
def hurry(source: ptr32) -> None:
    """For a DIN source with an unfinished message and no further byte: what has come may leave already."""
    box = ptr32(source[Source.BOX])
    made = ptr32(box[Box.MADE])
    event = source[Parse.PARTIAL]
    known = 2 if source[Parse.EXPECT] == Expect.SECOND else 1
    outputs = source[Source.PLAIN]
    at = 0
    end = 0
    if not outputs or event & 0xFF > SYSEX:
        outputs = 0
        if event & 0xFF != source[Source.SELECT]:
            end = int(look_up(source, event, known))
    while True:
        send_early(box, source, outputs & box[Box.DIN_MASK], event, known)
        if at == end:
            return
        event = made[at]
        outputs = made[at + 1]
        at += 2


@micropython.viper
def receive_fault(source: ptr32, reason: int) -> None:
    """A break, framing error or overrun."""
    discard_at_source(source, reason)
    cut_off(source)
