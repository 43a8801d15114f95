"""Turns a file as people save and type it into plain TOML with the same lines."""

import codecs
import re

from fivepin.reading.problems import Mistake

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, which it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_FORMATS = {
    b"{\\rtf": "rich text",
    b"PK\x03\x04": "a word processor's document or an archive",
    b"%PDF": "a PDF",
    b"MThd": "a MIDI file",
    b"UF2\n": "a firmware image",
}
# Western words have few accented letters in a row. Other alphabets, and UTF-8 with a stray byte, have many.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{4}|(?<![A-Za-z])[\xc0-\xff]{3}(?![A-Za-z])|\xc3[\xa0-\xbf]|[\x81\x8d\x8f\x90\x9d]"
)
_WINDOWS_1252 = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0xA0)}

COMMENT = r"\#[^\n]*"
STRING = (
    r'"""(?:\\[\s\S]|[^\\])*?(?:"{3,5}|\\?\Z)'
    r"|'''[\s\S]*?(?:'{3,5}|\Z)"
    r'|"(?:\\.|[^"\\\n])*+"?'
    r"|'[^'\n]*'?"
)
_ODD_SPACES = "\u00a0\u2002\u2003\u2007\u2009\u202f\u3000"
_TYPED = re.compile(
    rf"""
      (?P<curly> [“”„«][^“”»"\n]{{0,200}}[“”»"] | [‘’‚][^‘’'\n]{{0,200}}[‘’']
               | "[^“”"\n]{{0,200}}[“”](?=[ \t]*(?:[\]}}]|,|\#|$))(?![^"\n]{{0,200}}"[ \t]*(?:[\]}},\#]|$)) )
    | (?P<kept> {COMMENT} | {STRING} )
    | (?P<key> ^[ \t]*\[\[?[ \t]*[A-Za-z][\w. -]{{0,40}}(?=\])
             | \b[A-Za-z][\w. -]{{0,40}}(?=[ \t{_ODD_SPACES}]*=) )
    | (?P<truth> \b(?i:true|false)\b )
    | (?P<padded> (?<![\w.:,-])[+-]?0+(?=[0-9]+[ \t]*(?:[,\]}}\#]|$)) )
    | (?P<space> [{_ODD_SPACES}] )
    | (?P<minus> [−–] )
    | (?P<unseen> [\ufeff\u200b] )
    """,
    re.VERBOSE | re.MULTILINE,
)


def decode_text(data: bytes) -> str:
    """Comments and strings stay as they are. Keys become lower case, and quotes, spaces and signs plain."""
    return _TYPED.sub(_plain, decode_lines(data))


def decode_lines(data: bytes) -> str:
    """The text of any file that an editor saved, with \\n between its lines."""
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise Mistake(1, f"this is {kind}; a plain text file is needed")
    text = _decode(data).lstrip("\ufeff").rstrip("\0\x1a").replace("\r\r\n", "\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise Mistake(text.count("\n", 0, text.index("\0")) + 1, "this is not text; save it as UTF-8")
    return text


def _decode(data: bytes) -> str:
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    encoding = marked or _unmarked_utf16(data)
    if encoding is None or encoding == "utf-8":
        lines = data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
        return "".join(_decode_line(line, number) for number, line in enumerate(lines, 1))
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise Mistake(line, f"this is damaged {encoding.upper()} text; save it as UTF-8") from None


def _unmarked_utf16(data: bytes) -> str | None:
    """It shows by the zero beside each ASCII character."""
    body = data.rstrip(b"\0")
    even, odd = body[0::2].count(0), body[1::2].count(0)
    if max(even, odd) <= len(body) // 16:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_line(line: bytes, number: int) -> str:
    """Line by line, since a file that went through two editors can hold both encodings."""
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        if _NOT_WESTERN.search(line.partition(b"#")[0]):
            raise Mistake(number, "this is neither UTF-8 nor Windows-1252; save the file as UTF-8") from None
        return line.decode("latin-1").translate(_WINDOWS_1252)


def _plain(match: re.Match[str]) -> str:
    text = match[0]
    match match.lastgroup:
        case "curly":
            return f"'{text[1:-1]}'" if text[0] in "‘’‚" else f'"{text[1:-1]}"'
        case "key":
            if re.fullmatch(r"(?i)[a-g]b?-1 *", text):  # a note of the lowest octave
                return text
            joined = re.sub(r"(?<=[a-z])[ _-]+(?=[0-9])", "", text.lower())  # OUT 1
            return re.sub(r"(?<=[a-z])[ -]+(?=[a-z])", "_", joined)  # to channel
        case "truth":
            return text.lower()
        case "padded":
            return text.rstrip("0")
        case "space":
            return " "
        case "minus":
            return "-"
        case "unseen":
            return ""
    return text
