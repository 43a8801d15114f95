"""Reads .syx files: raw bytes, or the same written in hex."""

import codecs
import re
from collections.abc import Callable

from fivepin.errors import FivepinError
from fivepin.midi import SYSEX
from fivepin.reading.problems import Mistake
from fivepin.reading.text import decode_lines

_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_MESSAGE = re.compile(
    rb"\xf0[\0-\x7f\xf8\xfe]*\xf7|[\x80-\xbf\xe0-\xef\xf2][\0-\x7f]{2}|[\xc0-\xdf\xf1\xf3][\0-\x7f]|[\xf6\xf8\xfa-\xfc\xfe]"
)
_SYSEX_SO_FAR = re.compile(rb"\xf0[\0-\x7f\xf8\xfe]*")
_CHATTER = b"\xf8\xfe"  # clock and sensing, which librarians record along with a dump
_PADDING = b"\0\x1a\r\n "
# A semicolon begins a comment, unless it only parts two bytes as a spreadsheet writes them.
_COMMENT = re.compile(r"(?:#|//|(?<!\S);|;(?!\s*(?:0x)?[0-9a-f]{0,2}\s*(?:;|$))).*", re.IGNORECASE)
_WORD = re.compile(r"""[^\s,;:\-\[\]{}()"'\\\x1a\u200b\ufeff]+""")
_HEX = re.compile(r"(?:0?x|\$|&h)?([0-9a-f]|(?:[0-9a-f]{2})+)h?", re.IGNORECASE)


def read_syx(data: bytes, name: str) -> list[bytes]:
    if data.startswith(b"\xf0") or (b"\xf0" in data and b"\xf7" in data and not data.startswith(_MARKS)):
        return _split(
            data.rstrip(_PADDING) if data.rstrip(_PADDING).endswith(b"\xf7") else data,
            lambda at: f"{name}: at byte {at}",
        )
    try:
        raw, lines = _from_hex(decode_lines(data), name)
    except Mistake as mistake:
        raise FivepinError(
            f"{name}: this is neither a MIDI file nor SysEx, in bytes or as plain text"
        ) from mistake
    return _split(raw, lambda at: f"{name}:{lines[at]}")


def _from_hex(text: str, name: str) -> tuple[bytes, list[int]]:
    """The bytes, and the line that each was on."""
    raw, lines = bytearray(), list[int]()
    for number, line in enumerate(text.splitlines(), 1):
        for word in _WORD.findall(_COMMENT.sub("", line)):
            digits = _HEX.fullmatch(word)
            if not digits and not word.isprintable():
                raise FivepinError(f"{name}: this is neither a MIDI file nor SysEx")
            if not digits:
                raise FivepinError(
                    f'{name}:{number}: "{word[:24]}" is not a byte in hex; '
                    "write bytes like F0 7E 7F 09 01 F7, and put # before a comment"
                )
            raw += bytes.fromhex(digits[1].zfill(2))
        lines += [number] * (len(raw) - len(lines))
    return bytes(raw), lines


def _split(raw: bytes, place: Callable[[int], str]) -> list[bytes]:
    messages, at = [], 0
    while at < len(raw):
        found = _MESSAGE.match(raw, at)
        if not found:
            raise FivepinError(_fault(raw, at, place))
        if message := found[0].translate(None, _CHATTER):
            messages.append(message)
        at = found.end()
    return messages


def _fault(raw: bytes, at: int, place: Callable[[int], str]) -> str:
    sysex = _SYSEX_SO_FAR.match(raw, at)
    if not sysex:
        return f"{place(at)}: {raw[at]:02X} begins no whole message; a SysEx starts with F0 and ends with F7"
    if sysex.end() == len(raw) or raw[sysex.end()] == SYSEX:
        return f"{place(at)}: the SysEx that starts here has no F7 at its end, so part of it may be missing"
    return f"{place(sysex.end())}: {raw[sysex.end()]:02X} cannot be inside a SysEx, whose bytes are 00 to 7F"
