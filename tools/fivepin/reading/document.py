"""Reads TOML into values that know their line, which `tomllib` does not tell."""

import re
import tomllib
from dataclasses import dataclass, field
from typing import Any

from fivepin.reading.problems import Mistake, SetupError
from fivepin.reading.syntax import explain
from fivepin.reading.text import COMMENT, STRING, decode_text

MAX_FILE_BYTES = 256 * 1024
_MAX_DEPTH = 16  # far deeper than any setup; tomllib takes minutes or overflows on thousands
_TOKEN = re.compile(rf"{COMMENT}|{STRING}|[\w+:-]+|[^ \t]")
_Place = tuple[str | int, ...]


@dataclass(frozen=True)
class Value:
    """`content` is a number, text and so on, or a list or dict of more values."""

    key: str
    line: int
    content: Any
    typed: str = field(default="", compare=False)  # a fraction's own digits


def parse_document(data: bytes, filename: str) -> Value:
    try:
        if len(data) > MAX_FILE_BYTES:
            raise Mistake(1, f"the file is over the limit of {MAX_FILE_BYTES // 1024} KiB")
        text = decode_text(data)
        tokens = _tokens(text)
        try:
            content = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise explain(str(error), text) from None
    except Mistake as mistake:
        raise SetupError(filename, [mistake.problem]) from None
    return _wrap(content, "the file", (), _Locator(tokens), 1)


def _tokens(text: str) -> list[tuple[str, int]]:
    tokens, line, depth, dots = [], 1, 0, 0
    for token in _TOKEN.findall(text + "\n"):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        dots = 0 if token in (",", "\n") else dots + (token == ".")
        if depth > _MAX_DEPTH:
            raise Mistake(line, "too many brackets are open; close each [ and {")
        if dots > _MAX_DEPTH or (len(token) > 100 and token[0] not in "#\"'"):
            raise Mistake(line, f"{token[:20]}... is no key or value; a comment starts with #")
        if token[0] != "#":
            tokens.append((token, line))
        line += token.count("\n")
    return tokens


def _wrap(content: Any, key: str, place: _Place, found: "_Locator", outer_line: int) -> Value:
    line = found.lines.get(place, outer_line)
    if isinstance(content, dict):
        content = {name: _wrap(item, name, (*place, name), found, line) for name, item in content.items()}
    elif isinstance(content, list):
        content = [_wrap(item, key, (*place, n), found, line) for n, item in enumerate(content)]
    return Value(key, line, content, found.typed.get(place, "") if isinstance(content, float) else "")


class _Locator:
    """Walks the tokens of valid TOML and notes where each key and list item starts."""

    def __init__(self, tokens: list[tuple[str, int]]) -> None:
        self.lines: dict[_Place, int] = {}
        self.typed: dict[_Place, str] = {}
        self._ahead = tokens[::-1]
        self._last_index: dict[_Place, int] = {}  # of each [[list of tables]]
        table: _Place = ()
        while self._ahead:
            if self._skip("["):
                table = self._header()
            elif not self._skip("\n"):
                self._pair(table)

    def _skip(self, *texts: str) -> bool:
        found = self._ahead[-1][0] in texts
        if found:
            self._ahead.pop()
        return found

    def _header(self) -> _Place:
        is_list, line = self._skip("["), self._ahead[-1][1]
        place = self._key(())
        if is_list:
            self._last_index[place] = index = self._last_index.get(place, -1) + 1
            place = (*place, index)
        self.lines[place] = line
        while self._skip("]"):
            pass
        return place

    def _key(self, place: _Place) -> _Place:
        while True:
            text, line = self._ahead.pop()
            place = (*place, tomllib.loads(f"key = {text}")["key"] if text[0] in "\"'" else text)
            self.lines.setdefault(place, line)
            if not self._skip("."):
                return place
            if place in self._last_index:
                place = (*place, self._last_index[place])

    def _pair(self, table: _Place) -> None:
        place = self._key(table)
        self._skip("=")
        self._value(place)

    def _value(self, place: _Place) -> None:
        self.lines.setdefault(place, self._ahead[-1][1])
        if self._skip("["):
            index = 0
            while not self._skip("]"):
                if not self._skip(",", "\n"):
                    self._value((*place, index))
                    index += 1
        elif self._skip("{"):
            while not self._skip("}"):
                if not self._skip(",", "\n"):
                    self._pair(place)
        else:
            while self._ahead[-1][0] not in (",", "]", "}", "\n"):
                self.typed[place] = self.typed.get(place, "") + self._ahead.pop()[0]
