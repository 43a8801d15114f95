"""Reads Standard MIDI Files.

mido's reader turns each piece of a split SysEx, and each escape event, into a SysEx of its own, ignores
SMPTE time, and refuses a whole song for one odd key signature. Real files have all of these.
"""

import struct
from dataclasses import dataclass, field
from fractions import Fraction

from fivepin.errors import FivepinError
from fivepin.midi import END_OF_SYSEX, SYSEX, length_of

_META, _TEMPO, _END_OF_TRACK = 0xFF, 0x51, 0x2F
_DEFAULT_BEAT_US = 500_000
_FRAME_RATES = {24: Fraction(24), 25: Fraction(25), 29: Fraction(30_000, 1001), 30: Fraction(30)}
_MACBINARY_BYTES = 128
_CUT_SHORT = "the file is cut short: copy or download it again"


class _Damaged(Exception):
    pass


@dataclass
class _Track:
    events: list[tuple[int, bytes | bytearray | int]] = field(default_factory=list)  # an int is a tempo
    end: int = 0


class _Cursor:
    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 0

    def take(self, count: int) -> bytes:
        if self.at + count > len(self.data):
            raise _Damaged("it ends in the middle of an event")
        self.at += count
        return self.data[self.at - count : self.at]

    def number(self) -> int:
        value = 0
        for _ in range(4):
            (byte,) = self.take(1)
            value = value << 7 | byte & 0x7F
            if byte < 0x80:
                return value
        raise _Damaged("a time or length is longer than four bytes")


def unwrap(data: bytes) -> bytes | None:
    """The MIDI file itself, out of any RIFF (.rmi) or MacBinary wrapper. None if there is none."""
    if data[:4] == b"RIFF" and data[8:12] == b"RMID":
        at = 12
        while at + 8 <= len(data) and data[at : at + 4] != b"data":
            size = int.from_bytes(data[at + 4 : at + 8], "little")
            at += 8 + size + size % 2
        data = data[at + 8 :]
    for start in (0, _MACBINARY_BYTES):
        if data.startswith(b"MThd", start):
            return data[start:]
    return None


def read_smf(data: bytes, name: str) -> list[tuple[int, bytes]]:
    if len(data) < 14:
        raise FivepinError(f"{name}: {_CUT_SHORT}")
    header_size, kind, count, division = struct.unpack_from(">IHHH", data, 4)
    if kind > 2:
        raise FivepinError(f"{name}: it says it is a MIDI file of type {kind}; there are only 0, 1 and 2")
    if header_size < 6 or not _is_division(division):
        raise FivepinError(f"{name}: its header is damaged; export the song again")
    tracks = []
    for number, chunk in enumerate(_track_chunks(data, 8 + header_size, count, name), 1):
        cursor = _Cursor(chunk)
        try:
            tracks.append(_read_track(cursor))
        except _Damaged as damage:
            raise FivepinError(
                f"{name}: track {number} is damaged at its byte {cursor.at}: {damage}; export the song again"
            ) from None
    return _timed(_in_turn(tracks) if kind == 2 else _together(tracks), division)


def _is_division(division: int) -> bool:
    if division & 0x8000:
        return 256 - (division >> 8) in _FRAME_RATES and division & 0xFF > 0
    return division > 0


def _track_chunks(data: bytes, at: int, count: int, name: str) -> list[bytes]:
    """Some programs announce too few tracks, so whole ones beyond `count` are read too."""
    chunks: list[bytes] = []
    while len(chunks) < count or data.startswith(b"MTrk", at):
        end = at + 8 + int.from_bytes(data[at + 4 : at + 8], "big")
        if end > len(data):
            raise FivepinError(f"{name}: track {len(chunks) + 1} of {count} is incomplete; {_CUT_SHORT}")
        if data.startswith(b"MTrk", at):
            chunks.append(data[at + 8 : end])
        at = end
    return chunks


def _read_track(cursor: _Cursor) -> _Track:
    track, running, sysex = _Track(), 0, bytearray()
    while cursor.at < len(cursor.data):
        track.end += cursor.number()
        (status,) = cursor.take(1)
        if status == _META:
            (kind,), body = cursor.take(1), cursor.take(cursor.number())
            if kind == _END_OF_TRACK:
                break
            if kind == _TEMPO and len(body) >= 3:
                track.events.append((track.end, int.from_bytes(body[:3], "big")))
        elif status in (SYSEX, END_OF_SYSEX):
            sysex = _add_sysex(track, sysex, status, cursor.take(cursor.number()))
        else:
            if status < 0x80:
                if not running:
                    raise _Damaged("an event has no status byte")
                status, cursor.at = running, cursor.at - 1
            body = cursor.take(length_of(status) - 1)
            if not body.isascii():
                raise _Damaged(f"the message {status:02X} {body.hex(' ').upper()} has a value over 127")
            running = status if status < SYSEX else running
            track.events.append((track.end, bytes([status]) + body))
    _close(sysex)
    return track


def _add_sysex(track: _Track, sysex: bytearray, status: int, body: bytes) -> bytearray:
    """Returns the latest SysEx. Its pieces are joined, or another track's notes would cut it short."""
    if status == SYSEX or body.startswith(b"\xf0"):
        _close(sysex)
        sysex = bytearray([SYSEX]) + body.removeprefix(b"\xf0")
        track.events.append((track.end, sysex))
    elif sysex and sysex[-1] != END_OF_SYSEX and body.removesuffix(b"\xf7").isascii():
        sysex += body
    elif body:  # an escape: any bytes, to be sent as they are
        track.events.append((track.end, body))
    return sysex


def _close(sysex: bytearray) -> None:
    if sysex and sysex[-1] != END_OF_SYSEX:
        sysex.append(END_OF_SYSEX)


def _together(tracks: list[_Track]) -> _Track:
    """The sort is stable, so simultaneous events stay in track order."""
    return _Track(sorted((event for track in tracks for event in track.events), key=lambda event: event[0]))


def _in_turn(tracks: list[_Track]) -> _Track:
    whole = _Track()
    for track in tracks:
        whole.events.append((whole.end, _DEFAULT_BEAT_US))
        whole.events += [(whole.end + tick, event) for tick, event in track.events]
        whole.end += track.end
    return whole


def _timed(track: _Track, division: int) -> list[tuple[int, bytes]]:
    """Time is summed in whole units of 1 / `ticks` µs, so that rounding does not build up."""
    smpte = division & 0x8000
    span_us, ticks = _DEFAULT_BEAT_US, division
    if smpte:
        span_us, ticks = (
            1_000_000 / (_FRAME_RATES[256 - (division >> 8)] * (division & 0xFF))
        ).as_integer_ratio()
    timed, elapsed, last_tick = [], 0, 0
    for tick, event in track.events:
        elapsed, last_tick = elapsed + (tick - last_tick) * span_us, tick
        if not isinstance(event, int):
            timed.append(((elapsed + ticks // 2) // ticks, bytes(event)))
        elif not smpte:
            span_us = event
    return timed
