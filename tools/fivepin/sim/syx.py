"""Reads .syx files: raw bytes, or the same written in hex."""

import codecs
import io
import re
from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence

from fivepin.errors import FivepinError
from fivepin.midi import SYSEX
from fivepin.reading.problems import Mistake
from fivepin.reading.text import decode_lines
from fivepin.report import counted
from fivepin.sim.events import Events

_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_MESSAGE = re.compile(
    rb"\xf0[\0-\x7f\xf8\xfe]*\xf7|[\x80-\xbf\xe0-\xef\xf2][\0-\x7f]{2}|[\xc0-\xdf\xf1\xf3][\0-\x7f]|[\xf6\xf8\xfa-\xfc\xfe]"
)
_SYSEX_SO_FAR = re.compile(rb"\xf0[\0-\x7f\xf8\xfe]*")
_CHATTER = b"\xf8\xfe"  # clock and sensing, which librarians record along with a dump
_BETWEEN_DUMPS = re.compile(
    rb"[\0-\x7f\xff]++(?!\xf7)|(?<=\xf7)\xf7+"
)  # before an F7, a dump has lost its start
_PADDING_AFTER_A_DUMP = re.compile(rb"(?<=\xf7)[\0\xff]+")
# A semicolon begins a comment, unless it only parts two bytes as a spreadsheet writes them.
_COMMENT = re.compile(r"(?:#|//|(?<!\S);|;(?!\s*(?:0x)?[0-9a-f]{0,2}\s*(?:;|$))).*", re.IGNORECASE)
_WORD = re.compile(r"""[^\s,;:\-\[\]{}()"'\\\x1a\u200b\ufeff]+""")
_HEX = re.compile(r"(?:0?x|\$|&h)?([0-9a-f]|(?:[0-9a-f]{2})++)h?", re.IGNORECASE)


def read_syx(data: bytes, name: str) -> list[bytes]:
    return [message for _, message in open_syx(data, name)]


def open_syx(data: bytes, name: str) -> Events:
    """Its messages are all due at 0."""
    if data.startswith(b"\xf0") or (b"\xf0" in data and b"\xf7" in data and not data.startswith(_MARKS)):
        return _events(data, lambda at: f"{name}: at byte {at}", forgiving=True)
    try:
        raw, line_ends = _from_hex(decode_lines(data), name)
    except Mistake as mistake:
        raise FivepinError(
            f"{name}: this is neither a MIDI file nor SysEx, in bytes or as plain text"
        ) from mistake
    return _events(raw, lambda at: f"{name}:{bisect_right(line_ends, at) + 1}", forgiving=False)


def _from_hex(text: str, name: str) -> tuple[bytes, Sequence[int]]:
    """The bytes, and how many of them there are by the end of each line."""
    raw, line_ends = bytearray(), array("L")
    for number, line in enumerate(io.StringIO(text), 1):
        for word in (found[0] for found in _WORD.finditer(_COMMENT.sub("", line.rstrip("\n")))):
            digits = _HEX.fullmatch(word)
            if not digits and not word.isprintable():
                raise FivepinError(f"{name}: this is neither a MIDI file nor SysEx")
            if not digits:
                raise FivepinError(
                    f'{name}:{number}: "{word[:24]}" is not a byte in hex; '
                    "write bytes like F0 7E 7F 09 01 F7, and put # before a comment"
                )
            raw += bytes.fromhex(digits[1].zfill(2))
        line_ends.append(len(raw))
    return bytes(raw), line_ends


def _events(raw: bytes, place: Callable[[int], str], forgiving: bool) -> Events:
    """In text a stray byte may be a slip of the hand, so only padding after a dump is passed over there."""
    size = skipped = first_skipped = at = 0
    while at < len(raw):
        if found := _MESSAGE.match(raw, at):
            size += len(found[0].translate(None, _CHATTER))
        elif found := (_BETWEEN_DUMPS if forgiving else _PADDING_AFTER_A_DUMP).match(raw, at):
            first_skipped, skipped = first_skipped if skipped else at, skipped + len(found[0])
        else:
            raise FivepinError(_fault(raw, at, place))
        at = found.end()

    def read() -> Iterator[tuple[int, bytes]]:
        messages = (found[0].translate(None, _CHATTER) for found in _MESSAGE.finditer(raw))
        return ((0, message) for message in messages if message)

    passed_over = (
        f"it has {counted(skipped, 'stray byte')} outside its messages, the first at byte {first_skipped}"
    )
    return Events(read, 0, size, (passed_over,) if skipped else ())


def _fault(raw: bytes, at: int, place: Callable[[int], str]) -> str:
    sysex = _SYSEX_SO_FAR.match(raw, at)
    if not sysex:
        return f"{place(at)}: {raw[at]:02X} begins no whole message; a SysEx starts with F0 and ends with F7"
    if sysex.end() == len(raw) or raw[sysex.end()] == SYSEX:
        return f"{place(at)}: the SysEx that starts here has no F7 at its end, so part of it may be missing"
    return f"{place(sysex.end())}: {raw[sysex.end()]:02X} cannot be inside a SysEx, whose bytes are 00 to 7F"
