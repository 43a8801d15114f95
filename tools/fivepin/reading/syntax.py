"""Puts a TOML syntax error in a musician's words."""

import re
import tomllib

from fivepin.reading.mending import mended
from fivepin.reading.problems import Mistake
from fivepin.reading.text import COMMENT, STRING

_PLACE = re.compile(r" \(at (?:line (\d+), column (\d+)|end of document)\)")
_REMEDIES = {  # by how tomllib's message starts
    "Cannot overwrite": "this is set twice; remove one, or start a new [[route]] above it",
    "Duplicate inline": "a key is set twice between { and }; remove one",
    "Cannot declare": "this is there twice; join the two, or use two brackets for [[route]] and [[preset]]",
    "Cannot mutate": "this was already set with = further up; keep one of the two",
    "Unclosed array": "a list lacks a comma or its closing ]; write it like [1, 2]",
    "Unclosed inline": "{ lacks a comma or its closing }; write it on one line, like { 1 = 74, 2 = 75 }",
    "Unescaped": "a \\ between quotes has a special meaning; write / instead",
    "Invalid hex": "a \\ between quotes has a special meaning; write / instead",
    "Illegal character '\\n'": 'a closing " is missing',
    "Unterminated": "a closing quote is missing",
    "Expected \"'": "a closing ' is missing",
    "Found invalid character '\\n'": "a closing ' is missing",
    "Expected ']": "a heading lacks its closing bracket; write it like [[route]] or [out1]",
    "Expected '='": "write a setting as key = value, and start a comment with #",
    "Invalid statement": "write a setting as key = value, and start a comment with #",
    "Invalid initial": "a key is missing; write a setting as key = value",
    "Invalid value": "a value is missing; write a number, true, false, text in quotes or a [list]",
    "Expected newline": "more than one value; put text in quotes, a list in [ ] and # before a comment",
}


def explain(message: str, text: str) -> Mistake:
    lines = text.split("\n")
    place = _PLACE.search(message)
    cause = _PLACE.sub("", message)
    line = int(place[1]) if place and place[1] else len(text.rstrip().split("\n"))
    column = int(place[2]) - 1 if place and place[2] else len(lines[line - 1])
    if lines[line - 1][column:].startswith("```"):
        return Mistake(line, "the ``` lines are not part of the file; remove them")
    opened = _line_of_unclosed_list(text)
    if cause.startswith(("Unclosed array", "Invalid value")) and opened is not None and opened <= line:
        return Mistake(opened, "a list lacks its closing ]; write it like [1, 2]")
    if not cause.startswith(("Cannot", "Duplicate")) and (advice := _advice(lines, line)):
        return Mistake(line, advice)
    remedy = next((said for start, said in _REMEDIES.items() if cause.startswith(start)), None)
    return Mistake(line, remedy or f"this is not valid TOML ({cause}); retype the line")


def _advice(lines: list[str], line: int) -> str | None:
    """In the user's own words and numbers, and only if TOML then reads on."""
    typed, above = lines[line - 1], lines[: line - 1]
    if number := re.search(r"= *([0-9]+)([,' ])([0-9]+)\s*(#|$)", typed):
        whole, mark, rest = number[1], number[2], number[3]
        readings = [f"{whole}{rest} for one number"] * (len(rest) == 3)
        readings += [f"{whole}.{rest} for a fraction"] * (len(rest) != 3 and mark == ",")
        readings += [f"[{whole}, {rest}] for a list"] * (rest == str(int(rest)))
        if readings:
            return "write " + ", or ".join(readings)
    better = mended(typed, in_a_list=_line_of_unclosed_list("\n".join(above)) is not None)
    if better is None:
        return None
    try:
        tomllib.loads("\n".join([*above, better, *lines[line:]]))
    except tomllib.TOMLDecodeError as error:
        place = _PLACE.search(str(error))
        if not (place and place[1]) or int(place[1]) <= line:
            return None
    if better.count('"') > typed.count('"'):
        return f"text needs quotes; write {better}"
    if better.count(",") > typed.count(","):
        return f"a comma is missing; write {better}"
    return f"a setting is key = value, with a list in [ ]; write {better}"


def _line_of_unclosed_list(text: str) -> int | None:
    opened = []
    for token in re.finditer(rf"\w[#']|{COMMENT}|{STRING}|[\[\]]", text):
        if token[0] == "[":
            opened.append(token.start())
        elif token[0] == "]" and opened:
            opened.pop()
    return text.count("\n", 0, opened[0]) + 1 if opened else None
