"""Reads the musical values of a setup: notes, channels, velocities, controllers and tempo."""

import re

from fivepin.reading.document import Value
from fivepin.reading.problems import Mistake
from fivepin.reading.values import fold, integer, shown, whole_number, words, wrong
from fivepin.setup.model import BPM_RANGE

_SEMITONES = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11}
_ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "sharp": 1, "b": -1, "♭": -1, "flat": -1}
_NOTE_NAME = re.compile(r"([a-g]) ?(#|♯|sharp|b|♭|flat|) ?(-?[0-9]{1,2})")
_SPAN = re.compile(r"(.{0,12}[0-9]) *(?:-|\.\.+|to) *(.+)")


def note_range(value: Value) -> tuple[int, int]:
    lowest, highest = map(_note, _two_ends(value, "the lowest and the highest note, like [36, 59]"))
    if lowest > highest:
        raise wrong(value, f"the lowest note first: [{highest}, {lowest}]")
    return lowest, highest


def velocity_range(value: Value) -> tuple[int, int]:
    ends = _two_ends(value, "what the softest and the hardest note become, like [40, 110]")
    softest, hardest = map(integer(1, 127), ends)
    return softest, hardest


def channels(value: Value) -> frozenset[int]:
    found: set[int] = set()
    for word in words(value):
        if isinstance(word.content, str) and fold(word.content) in ("all", "omni"):
            return frozenset(range(1, 17))
        first, last = map(whole_number, _ends_of(word))
        if first is None or last is None or not 1 <= first <= last <= 16:
            raise wrong(word, 'channels from 1 to 16 and rising spans of them, like [1, "3-5"]')
        found.update(range(first, last + 1))
    return frozenset(found)


def controller_map(value: Value) -> tuple[tuple[int, int], ...]:
    if not isinstance(value.content, dict):
        raise wrong(value, "old = new numbers, like { 1 = 74 }")
    renumbered: dict[int, int] = {}
    for key, item in value.content.items():
        old, new = (_controller(Value(value.key, item.line, each)) for each in (key, item.content))
        if old in renumbered:
            raise Mistake(item.line, f"controller {old} is renumbered twice; remove one")
        renumbered[old] = new
    return tuple(sorted(renumbered.items()))


def tempo(value: Value) -> float:
    bpm, (slowest, fastest) = value.content, BPM_RANGE
    if isinstance(bpm, str) and (typed := re.fullmatch(r"([0-9]+(?:[.,][0-9]+)?) ?(?:bpm)?", fold(bpm))):
        bpm = float(typed[1].replace(",", "."))
    if type(bpm) not in (int, float) or not slowest <= bpm <= fastest:
        raise wrong(value, f"a number from {slowest:g} to {fastest:g}, like 120 or 133.3")
    return round(float(bpm), 2)


def _two_ends(value: Value, allowed: str) -> list[Value]:
    ends = words(value)
    if len(ends) == 1:
        return _ends_of(ends[0])
    if len(ends) != 2:
        raise wrong(value, allowed)
    return ends


def _ends_of(word: Value) -> list[Value]:
    """Of a span such as "3-5" or "C-1 - B3". Anything else is both of its own ends."""
    span = _SPAN.fullmatch(fold(word.content)) if isinstance(word.content, str) else None
    return [Value(word.key, word.line, end) for end in span.groups()] if span else [word, word]


def _note(value: Value) -> int:
    name = _NOTE_NAME.fullmatch(fold(value.content)) if isinstance(value.content, str) else None
    number = whole_number(value)
    if name:
        number = 12 * (int(name[3]) + 1) + _SEMITONES[name[1]] + _ACCIDENTALS[name[2]]
    if number is None or not 0 <= number <= 127:
        german = " (H is called B here)" if shown(value).lower().startswith('"h') else ""
        raise wrong(value, 'numbers from 0 to 127, or names from "C-1" to "G9" with "C4" = 60', german)
    return number


def _controller(value: Value) -> int:
    content = fold(value.content).removeprefix("cc") if isinstance(value.content, str) else value.content
    return integer(0, 127)(Value(value.key, value.line, content))
