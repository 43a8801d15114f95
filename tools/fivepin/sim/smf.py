"""Reads Standard MIDI Files.

mido's reader turns each piece of a split SysEx, and each escape event, into a SysEx of its own, ignores
SMPTE time, and refuses a whole song for one odd key signature. Real files have all of these.
"""

import heapq
import re
import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from fivepin.errors import FivepinError
from fivepin.report import counted
from fivepin.sim.events import Events
from fivepin.sim.tracks import CutShort, Damaged, Event, Track

_END_MARK = b"\xff\x2f\0"
_MOST_TRACKS = 0xFFFF
_MOST_LEADING_BYTES = 4096
_DEFAULT_BEAT_US = 500_000
_FRAME_RATES = {24: Fraction(24), 25: Fraction(25), 29: Fraction(30_000, 1001), 30: Fraction(30)}
_MACBINARY_BYTES = 128
_CUT_SHORT = "the file is cut short: copy or download it again"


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
    start = data.find(b"MThd\0\0\0\6", 0, _MOST_LEADING_BYTES)  # behind a tag or a mail's header
    return data[start:] if start > 0 and data[0] != 0xF0 else None


def read_smf(data: bytes, name: str) -> list[tuple[int, bytes]]:
    return list(open_smf(data, name))


def open_smf(data: bytes, name: str) -> Events:
    if len(data) < 14:
        raise FivepinError(f"{name}: {_CUT_SHORT}")
    header_size, kind, count, division = struct.unpack_from(">IHHH", data, 4)
    if kind > 2:
        raise FivepinError(f"{name}: it says it is a MIDI file of type {kind}; there are only 0, 1 and 2")
    if header_size < 6 or not _is_division(division):
        raise FivepinError(f"{name}: its header is damaged; export the song again")
    warnings: list[str] = []
    tracks = _find_tracks(
        data, 8 + header_size if 8 + header_size <= len(data) else 14, name, warnings.append
    )
    if count and not tracks:
        raise FivepinError(f"{name}: it has no track; {_CUT_SHORT}")
    if len(tracks) != count:
        missing = ", so part of the song may be missing" if len(tracks) < count else ""
        warnings.append(f"it announces {counted(count, 'track')} and has {len(tracks)}{missing}")
    if clipped := sum(track.clipped for track in tracks):
        warnings.append(f"a value over 127 is played as 127, in {counted(clipped, 'message')}")

    def timed(parts: Sequence[Iterable[Event]]) -> Iterator[tuple[int, bytes]]:
        return _timed(_in_turn(parts, tracks) if kind == 2 else _together(parts), division)

    last_due = max((time for time, _ in timed([track.outline for track in tracks])), default=0)
    return Events(lambda: timed(tracks), last_due, sum(track.size for track in tracks), tuple(warnings))


def _is_division(division: int) -> bool:
    if division & 0x8000:
        return 256 - (division >> 8) in _FRAME_RATES and division & 0xFF > 0
    return division > 0


def _find_tracks(data: bytes, at: int, name: str, warn: Callable[[str], None]) -> list[Track]:
    """All that are there, however many the header announces."""
    tracks: list[Track] = []
    while (found := data.find(b"MTrk", at := _after_foreign_chunks(data, at))) >= 0:
        title = f"track {len(tracks) + 1}"
        if len(tracks) == _MOST_TRACKS:
            raise FivepinError(f"{name}: it has more than {_MOST_TRACKS:,} tracks, which no MIDI file can")
        start = found + 8
        stated_end = start + int.from_bytes(data[found + 4 : start], "big")
        try:
            track = _survey(data, start, stated_end)
        except Damaged as damage:
            if isinstance(damage, CutShort) and stated_end > len(data):
                raise FivepinError(f"{name}: {title} is incomplete; {_CUT_SHORT}") from None
            place = f"{title} is damaged at its byte {damage.at - start}"
            raise FivepinError(f"{name}: {place}: {damage.cause}; export the song again") from None
        if found > at:
            warn(f"it has {counted(found - at, 'stray byte')} before {title}")
        is_padded = track.end < stated_end <= len(data) and b"MTrk" not in data[track.end : stated_end + 3]
        at = stated_end if is_padded else track.end
        if at != stated_end:
            warn(f"{title} says it is {counted(stated_end - start, 'byte')} long and is {at - start:,}")
        tracks.append(track)
    return tracks


def _after_foreign_chunks(data: bytes, at: int) -> int:
    while re.fullmatch(rb"(?!MTrk)[ -~]{4}\0...", data[at : at + 8], re.DOTALL):
        end = at + 8 + int.from_bytes(data[at + 4 : at + 8], "big")
        if end > len(data):
            break
        at = end
    return at


def _survey(data: bytes, start: int, stated_end: int) -> Track:
    """Where the stated length leads nowhere, the track's own end mark counts."""
    fits = stated_end <= len(data)
    at_a_boundary = stated_end == len(data) or data.startswith(b"MTrk", stated_end)
    if not (fits and (at_a_boundary or data.endswith(_END_MARK, start, stated_end))):
        following = data.find(b"MTrk", start)
        with suppress(Damaged):
            track = Track(data, start, following if following >= 0 else len(data)).survey()
            if track.has_end_mark:
                return track
    track = Track(data, start, min(stated_end, len(data))).survey()
    if not (fits or track.has_end_mark):
        raise CutShort(len(data))
    return track


def _together(parts: Sequence[Iterable[Event]]) -> Iterator[Event]:
    """Simultaneous events stay in track order."""
    return heapq.merge(*parts, key=lambda event: event[0])


def _in_turn(parts: Sequence[Iterable[Event]], tracks: Sequence[Track]) -> Iterator[Event]:
    began = 0
    for events, track in zip(parts, tracks, strict=True):
        yield began, _DEFAULT_BEAT_US
        yield from ((began + tick, event) for tick, event in events)
        began += track.ticks


def _timed(events: Iterable[Event], division: int) -> Iterator[tuple[int, bytes]]:
    """Time is summed in whole units of 1 / `ticks` µs, so that rounding does not build up."""
    smpte = division & 0x8000
    span_us, ticks = _DEFAULT_BEAT_US, division
    if smpte:
        span_us, ticks = (
            1_000_000 / (_FRAME_RATES[256 - (division >> 8)] * (division & 0xFF))
        ).as_integer_ratio()
    elapsed, last_tick = 0, 0
    for tick, event in events:
        elapsed, last_tick = elapsed + (tick - last_tick) * span_us, tick
        if not isinstance(event, int):
            yield (elapsed + ticks // 2) // ticks, event
        elif not smpte:
            span_us = event
