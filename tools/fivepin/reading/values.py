"""Checks the plain kinds of value: tables, lists, numbers, switches and words."""

import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from fivepin.reading.document import Value
from fivepin.reading.problems import Mistake, Report, suggestion

T = TypeVar("T")
D = TypeVar("D")

_SWITCH_WORDS = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}


class Table:
    """A table's settings by their proper keys. `hints` explains keys that belong somewhere else."""

    def __init__(
        self, value: Value, title: str, keys: Iterable[str], report: Report, hints: Mapping[str, str] = {}
    ) -> None:
        self.line, self._title, self._report = value.line, title, report
        self.values: dict[str, Value] = {}
        self._misspelt = False
        proper = {squeeze(key): key for key in keys}
        for typed, item in entries(value, title).items():
            key = proper.get(squeeze(typed))
            if key in self.values:
                report.add(item.line, f"{key} is set twice; remove one")
            elif key is not None:
                self.values[key] = replace(item, key=key)
            elif typed in hints:
                report.add(item.line, hints[typed])
            else:
                near = suggestion(typed, proper.values())
                self._misspelt |= bool(near)
                known = ", ".join(proper.values())
                report.add(item.line, f"{title} has no setting {quote(typed)}{near}; it takes {known}")

    def get(self, key: str, convert: Callable[[Value], T], default: D) -> T | D:
        """The default also stands in for a wrong value, which is reported."""
        if key in self.values:
            with self._report.gathering():
                return convert(self.values[key])
        return default

    def given(self, converters: Mapping[str, Callable[[Value], Any]]) -> dict[str, Any]:
        """The settings that are there and right, to lay over a model's defaults."""
        found = {key: self.get(key, convert, None) for key, convert in converters.items()}
        return {key: content for key, content in found.items() if content is not None}

    def require(self, key: str, example: str) -> None:
        if key not in self.values and not self._misspelt:
            self._report.add(self.line, f"{self._title} needs {key}; add a line like {key} = {example}")


def squeeze(text: str) -> str:
    """What is left of a word without its case, spaces and joining marks."""
    return re.sub(r"[\s_-]+", "", fold(text))


def fold(text: str) -> str:
    return re.sub("[−–—]", "-", unicodedata.normalize("NFKC", text)).strip().casefold()


def quote(text: str) -> str:
    return json.dumps(text if len(text) <= 60 else text[:57] + "...", ensure_ascii=False)


def shown(value: Value) -> str:
    content = value.content
    if isinstance(content, dict):
        return "a table"
    if isinstance(content, list):
        return f"[{', '.join(map(shown, content[:4]))}{', ...' if len(content) > 4 else ''}]"
    return quote(content) if isinstance(content, str) else value.typed or str(content).lower()


def wrong(value: Value, allowed: str, near: str = "") -> Mistake:
    return Mistake(value.line, f"{value.key} cannot be {shown(value)}{near}; it takes {allowed}")


def entries(value: Value, title: str) -> dict[str, Value]:
    if isinstance(value.content, dict):
        return value.content
    if isinstance(value.content, list) and value.content and isinstance(value.content[0].content, dict):
        raise Mistake(value.line, f"{title} takes single brackets: [{value.key}]")
    raise wrong(value, f"settings, under a heading or like {value.key} = {{ key = value }}")


def items(value: Value) -> list[Value]:
    """A list's items. A single value needs no list."""
    return value.content if isinstance(value.content, list) else [value]


def words(value: Value) -> list[Value]:
    """Like `items`, and "a, b" is two."""
    found = []
    for item in items(value):
        parts = re.split("[,;]", item.content) if isinstance(item.content, str) else []
        found += [Value(item.key, item.line, part.strip()) for part in parts if part.strip()] or [item]
    return found


def whole_number(value: Value) -> int | None:
    content = value.content
    if isinstance(content, str) and re.fullmatch(r"[+-]?[0-9]{1,9}", fold(content)):
        return int(fold(content))
    if isinstance(content, float) and content.is_integer():
        return int(content)
    return content if type(content) is int else None


def thousands(value: Value) -> int | None:
    """What 1.500 means where a point groups the digits."""
    typed = fold(value.content) if isinstance(value.content, str) else value.typed
    return int(re.sub(r"\D", "", typed)) if re.fullmatch(r"[1-9][0-9]{0,2}[.,' ][0-9]{3}", typed) else None


def integer(lowest: int, highest: int) -> Callable[[Value], int]:
    def convert(value: Value) -> int:
        number = whole_number(value)
        if number is None or not lowest <= number <= highest:
            meant = thousands(value)
            near = f" (did you mean {meant}?)" if meant and meant <= highest else ""
            raise wrong(value, f"a whole number from {lowest} to {highest}", near)
        return number

    return convert


def switch(value: Value) -> bool:
    if isinstance(value.content, str) and fold(value.content) in _SWITCH_WORDS:
        return _SWITCH_WORDS[fold(value.content)]
    if value.content in (0, 1):
        return bool(value.content)
    raise wrong(value, "true or false")


def text(longest: int) -> Callable[[Value], str]:
    def convert(value: Value) -> str:
        content = str(value.content) if type(value.content) is int else value.content
        if not isinstance(content, str) or not 0 < len(content.strip()) <= longest:
            raise wrong(value, f"text in quotes, 1 to {longest} characters long")
        if any(unicodedata.category(character) == "Cc" for character in content.strip()):
            raise wrong(value, "one line of text without control characters")
        return unicodedata.normalize("NFC", re.sub(r"\s", " ", content.strip()))

    return convert


def choice(value: Value, choices: Iterable[str], synonyms: Mapping[str, str] = {}) -> str:
    proper = {squeeze(word): word for word in choices}
    typed = squeeze(value.content) if isinstance(value.content, str) else ""
    found = proper.get(typed) or synonyms.get(typed)
    if found is None:
        raise wrong(value, "one of " + ", ".join(proper.values()), suggestion(typed, proper.values()))
    return found
