"""Rewrites a line that is not TOML as the TOML that it most likely stands for, to offer as advice."""

import re
import tomllib

from fivepin.reading.text import STRING

_SETTING = re.compile(r"""\s*("[^"]*"|[\w#♯♭.-]+)\s*[=:]+\s*(.*)""")
_UNIT = re.compile(r"([+-]?[0-9.]+) ?(ms|us|µs|bpm|semitones?)", re.IGNORECASE)
# A # begins a comment after a space, but not in "F#2" or "Piano #2".
_IN_A_WORD = r"(?<=\w)#|#(?=[0-9])|(?<=\w)'"
_WORD = rf"""(?:[^\[\]{{}},;"'#]|{_IN_A_WORD})+"""
_WORD_OF_A_TABLE = rf"""(?:[^\[\]{{}},;"'#=:]|{_IN_A_WORD})+"""
_SPACED_NUMBERS = re.compile(r"[+-]?[0-9]+(?: +[+-]?[0-9]+)+")


def mended(line: str, in_a_list: bool) -> str | None:
    """Without its comment. None if there is nothing to mend."""
    setting = None if in_a_list else _SETTING.fullmatch(line)
    if not (setting or in_a_list) or len(line) > 300:
        return None
    key, value = setting.groups() if setting else ("", line.strip())
    if value.startswith("("):
        value = re.sub(r"\((.*)\)", r"[\1]", value)
    if re.fullmatch(r"\{[^=:]+\}", value):
        value = f"[{value[1:-1]}]"
    tokens = _tokens(value, key)
    if setting and tokens and tokens[0] not in ("[", "{ "):
        tokens = tokens[: -1 if tokens[-1] == ", " else None]
        tokens = ["[", *tokens, "]"] if ", " in tokens else tokens
    better = (f"{_key(key)} = " if setting else "") + "".join(tokens).strip()
    return better if tokens and better != line.strip() else None


def _tokens(value: str, key: str) -> list[str]:
    tokens: list[str] = []
    brackets: list[str] = []
    at = 0
    while at < len(value):
        word = _WORD_OF_A_TABLE if brackets[-1:] == ["{"] else _WORD
        found = re.compile(rf"\s*(?:({STRING})|({word})|(.))").match(value, at)
        if not found or found[3] == "#":
            break
        at, (quoted, bare, mark) = found.end(), found.groups()
        is_key = brackets[-1:] == ["{"] and tokens[-1] in ("{ ", ", ")
        if mark:
            tokens += [", "] * (mark == "[" and tokens[-1:] == ["]"])
            tokens.append(
                {",": ", ", ";": ", ", "=": " = ", ":": " = ", "{": "{ ", "}": " }"}.get(mark, mark)
            )
            brackets = [*brackets, mark] if mark in "[{" else brackets[:-1] if mark in "]}" else brackets
        elif quoted or bare.strip():
            for item in [quoted] if quoted else [_key(bare.strip())] if is_key else _items(bare.strip(), key):
                follows_an_item = tokens and tokens[-1] not in ("[", "{ ", ", ", " = ")
                tokens += [", ", item] if follows_an_item else [item]
    return tokens


def _key(word: str) -> str:
    return word if re.fullmatch(r'[A-Za-z0-9_.-]+|".*"', word) else f'"{word}"'


def _items(word: str, key: str) -> list[str]:
    if _SPACED_NUMBERS.fullmatch(word):
        return word.split()
    if (amount := _UNIT.fullmatch(word)) and _is_its_unit(amount[2].lower(), key):
        return [amount[1]]
    try:
        if "#" not in word and type(tomllib.loads(f"key = {word}")["key"]) in (int, float, bool):
            return [word]
    except tomllib.TOMLDecodeError:
        pass
    return ['"' + word.replace("\\", "/") + '"']


def _is_its_unit(unit: str, key: str) -> bool:
    """Or 2 ms would become 2 µs."""
    return key.endswith(unit.replace("µ", "u")) or (key == "transpose" and unit.startswith("semi"))
