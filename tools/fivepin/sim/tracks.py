"""Reads the events of one track of a Standard MIDI File, one at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from fivepin.midi import END_OF_SYSEX, SYSEX, length_of

Event = tuple[int, bytes | int]  # the tick, and a message or a beat's new length in microseconds

_META, _TEMPO, _END_OF_TRACK = 0xFF, b"\x51", b"\x2f"
_DATA_BYTES = [length_of(status) - 1 for status in range(256)]
_STATUS_BYTES = [bytes([status]) for status in range(256)]


class Damaged(Exception):
    def __init__(self, at: int, cause: str) -> None:
        self.at, self.cause = at, cause


class CutShort(Damaged):
    def __init__(self, at: int) -> None:
        super().__init__(at, "it ends in the middle of an event")


@dataclass
class Track:
    """Bytes `start` to `end` of a file. The other fields are known once `survey` has read it."""

    data: bytes = field(repr=False)
    start: int
    end: int
    has_end_mark: bool = False
    ticks: int = 0
    size: int = 0  # of its messages
    clipped: int = 0  # values over 127
    outline: list[Event] = field(default_factory=list)  # its tempo changes, and when its last message is

    def survey(self) -> "Track":
        """Raises `Damaged`, so that playing cannot."""
        last, size = 0, 0
        for tick, status, body in self._packets():
            if isinstance(body, int):
                self.outline.append((tick, body))
            else:
                last, size = tick, size + len(body) + (status != END_OF_SYSEX)
        self.size = size
        self.outline.append((last, b""))
        self.outline.sort(key=lambda event: event[0])
        return self

    def __iter__(self) -> Iterator[Event]:
        """A SysEx's pieces are joined, or another track's notes would cut it short."""
        dumps, is_open = self._dumps(), False
        for tick, status, body in self._packets():
            if isinstance(body, int):
                yield tick, body
            elif status not in (SYSEX, END_OF_SYSEX):
                yield tick, _STATUS_BYTES[status] + body
            elif _begins(status, body):
                is_open = not body.endswith(b"\xf7")
                yield tick, next(dumps)
            elif is_open and _continues(body):
                is_open = not body.endswith(b"\xf7")
            elif body:  # an escape: any bytes, to be sent as they are
                yield tick, body

    def _dumps(self) -> Iterator[bytes]:
        """Reads ahead by itself, so that the events between a dump's pieces need not be kept."""
        dump = bytearray()
        for _, status, body in self._packets():
            if isinstance(body, int) or status not in (SYSEX, END_OF_SYSEX):
                continue
            if _begins(status, body):
                if dump:
                    yield bytes(dump) + b"\xf7"
                dump = bytearray([SYSEX]) + body.removeprefix(b"\xf0")
            elif dump and _continues(body):
                dump += body
            if dump.endswith(b"\xf7"):
                yield bytes(dump)
                dump.clear()
        yield bytes(dump) + b"\xf7"

    def _packets(self) -> Iterator[tuple[int, int, bytes | int]]:
        """The tick, the status, and the bytes after it or a tempo."""
        data, at, end, tick, running, clipped = self.data, self.start, self.end, 0, 0, 0
        while at < end:
            delta, at = (data[at], at + 1) if data[at] < 0x80 else self._number(at)
            if at >= end:
                raise CutShort(at)
            tick += delta
            if data[at] >= 0x80:
                status, at = data[at], at + 1
            elif not (status := running):
                raise Damaged(at, "an event has no status byte")
            if status == _META and data[at : min(at + 1, end)] == _END_OF_TRACK:
                self.has_end_mark, self.end = True, min(at + 2, end)
                break
            if status in (_META, SYSEX, END_OF_SYSEX):
                is_tempo = status == _META and data[at : at + 1] == _TEMPO
                size, at = self._number(at + (status == _META))
            else:
                is_tempo, size = False, _DATA_BYTES[status]
                running = status if status < SYSEX else running
            body, at = data[at : at + size], at + size
            if at > end:
                raise CutShort(end)
            if status < SYSEX and not body.isascii():
                body, clipped = bytes(min(byte, 127) for byte in body), clipped + 1
            if status != _META:
                yield tick, status, body
            elif is_tempo and size >= 3:
                yield tick, status, int.from_bytes(body[:3], "big")
        self.ticks, self.clipped = tick, clipped

    def _number(self, start: int) -> tuple[int, int]:
        """The number, and the place after it."""
        value = 0
        for at in range(start, start + 4):
            if at >= self.end:
                raise CutShort(at)
            value = value << 7 | self.data[at] & 0x7F
            if self.data[at] < 0x80:
                return value, at + 1
        raise Damaged(start, "a time or length is longer than four bytes")


def _begins(status: int, body: bytes) -> bool:
    return status == SYSEX or body.startswith(b"\xf0")


def _continues(body: bytes) -> bool:
    return body.removesuffix(b"\xf7").isascii()
