"""A running-status parser of four fields. `Parser` wraps it for use outside the engine."""

from fivepin_firmware.engine.layout import Parse
from fivepin_firmware.engine.memory import record
from fivepin_firmware.engine.midi import RESET, SYSEX, SYSEX_END, TICK, TUNE, message_length
from fivepin_firmware.portable import const, inline, micropython, ptr32


class Expect:
    NOTHING = const(0)
    FIRST = const(1)
    SECOND = const(2)
    ONLY = const(3)
    SYSEX = const(4)


class Parsed:
    """What `parse` gives besides events. The first three stand where the status would."""

    SYSEX_DATA = const(1)  # with the byte << 8
    NO_STATUS = const(2)
    UNDEFINED = const(3)
    CUT_MESSAGE = const(1 << 24)
    CUT_SYSEX = const(1 << 25)


@inline
def forget(parser: ptr32) -> int:
    """Clears running status, and says what that has cut short."""
    cut = 0
    if parser[Parse.PARTIAL]:
        cut = Parsed.CUT_MESSAGE
    elif parser[Parse.EXPECT] == Expect.SYSEX:
        cut = Parsed.CUT_SYSEX
    parser[Parse.PARTIAL] = 0
    parser[Parse.EXPECT] = Expect.NOTHING
    return cut


@inline
def _parse_status(parser: ptr32, byte: int) -> int:
    if byte >= TICK and byte != RESET:
        return Parsed.UNDEFINED if byte & 3 == 1 else byte  # F9 and FD
    cut = forget(parser)
    if byte == SYSEX:
        parser[Parse.EXPECT] = Expect.SYSEX
        return cut | byte
    if byte < 0xF4:
        expect = Expect.FIRST if message_length(byte) == 3 else Expect.ONLY
        parser[Parse.EXPECT] = expect
        parser[Parse.AFTER] = expect if byte < SYSEX else Expect.NOTHING
        parser[Parse.STATUS] = byte
        parser[Parse.PARTIAL] = byte
        return cut
    if byte == SYSEX_END and cut == Parsed.CUT_SYSEX:
        return byte
    return cut | (byte if byte == TUNE or byte == RESET else Parsed.UNDEFINED)


@inline
def parse(parser: ptr32, byte: int) -> int:
    """The event that this byte completes, one of `Parsed`, or 0. Does not allocate."""
    if byte & 0x80:
        return _parse_status(parser, byte)
    expect = parser[Parse.EXPECT]
    if expect == Expect.FIRST:
        parser[Parse.PARTIAL] = parser[Parse.STATUS] | byte << 8
        parser[Parse.EXPECT] = Expect.SECOND
        return 0
    if expect == Expect.SECOND:
        event = parser[Parse.PARTIAL] | byte << 16
    elif expect == Expect.ONLY:
        event = parser[Parse.STATUS] | byte << 8
    else:
        return Parsed.SYSEX_DATA | byte << 8 if expect else Parsed.NO_STATUS
    parser[Parse.PARTIAL] = 0
    parser[Parse.EXPECT] = parser[Parse.AFTER]
    return event


@micropython.viper
def _parse_byte(parser: ptr32, byte: int) -> int:
    return parse(parser, byte)


def event_bytes(event: int) -> bytes:
    return bytes((event & 0xFF, event >> 8 & 0x7F, event >> 16 & 0x7F))[: message_length(event & 0xFF)]


class Parser:
    """Turns a wire's bytes into whole messages, each with its status byte.

    Real-time bytes come out at once, ahead of the message that they interrupt. A SysEx that another
    status byte ends gets its F7. One longer than `sysex_limit` bytes is discarded.
    """

    def __init__(self, sysex_limit: int = 1 << 24) -> None:
        self.discarded = 0
        self._state = record(Parse.SIZE)
        self._sysex = bytearray()
        self._sysex_limit = sysex_limit

    def feed(self, data: bytes | bytearray | memoryview) -> list[bytes]:
        messages: list[bytes] = []
        for byte in data:
            event = _parse_byte(self._state, byte)
            status = event & 0xFF
            if event & Parsed.CUT_MESSAGE:
                self.discarded += 1
            if event & Parsed.CUT_SYSEX or status == SYSEX_END:
                self._end_sysex(messages)
            if status in (SYSEX, Parsed.SYSEX_DATA):
                if len(self._sysex) < self._sysex_limit:
                    self._sysex.append(byte)
            elif status in (Parsed.NO_STATUS, Parsed.UNDEFINED):
                self.discarded += 1
            elif status and status != SYSEX_END:
                messages.append(event_bytes(event))
        return messages

    def _end_sysex(self, messages: list[bytes]) -> None:
        if len(self._sysex) < self._sysex_limit:
            messages.append(bytes(self._sysex) + b"\xf7")
        else:
            self.discarded += 1
        self._sysex = bytearray()
