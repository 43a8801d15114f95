"""The scripts of a compiled setup: the length of a JSON index, the index, and then the files' texts.

The index has "functions", each a file and a name, and "files", with each one's pieces: first line, offset in
the texts, length. A board needs many times a text's size to compile it, so a file is cut between statements.

Format 2 is for scripts that import `fivepin_script`. Such a file is in "parameters", with each parameter's
name, words (null for the note values) and lowest number, and its functions have their codes as a third item.
Its declarations are pieces with line 0, which the box does not compile.
"""

import ast
import json
import struct
import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from fivepin.setup.model import EFFECT_PREFIX, Script
from fivepin.setup.script_declarations import declarations_in
from fivepin.setup.script_effects import parameters_of, settings_of

_PIECE_BYTES = 400


def scripts_need_format_2(scripts: Iterable[Script]) -> bool:
    """Whether any of them is an effect, or has timers or parameters, which released firmware lacks."""
    return any(declarations_in(script.text).uses_module for script in scripts)


def pack_scripts(scripts: Sequence[Script]) -> bytes:
    if not scripts:
        return b""
    texts = bytearray()
    files: dict[str, list[tuple[int, int, int]]] = {}
    for file, script in {script.file: script for script in scripts}.items():
        for line, piece in _pieces(script.text):
            if line or not script.effect:  # only `pull` needs the rest, and it leaves effects out
                files.setdefault(file, []).append((line, len(texts), len(piece)))
                texts += piece
    listed: dict[str, Any] = {"functions": list(map(_function, scripts)), "files": files}
    if newer := [script for script in scripts if scripts_need_format_2([script])]:
        listed["parameters"] = {
            script.file: [
                (each.name, None if each.kind == "duration" else each.words, each.low)
                for each in parameters_of(script)
            ]
            for script in newer
        }
    index = json.dumps(listed, ensure_ascii=False, separators=(",", ":")).encode()
    return struct.pack("<I", len(index)) + index + texts


def unpack_scripts(section: bytes) -> dict[str, str]:
    """The user's own files, without the effects."""
    if not section:
        return {}
    texts_at = 4 + struct.unpack_from("<I", section)[0]
    texts = section[texts_at:]
    return {
        file: b"".join(texts[offset : offset + length] for _, offset, length in pieces).decode()
        for file, pieces in json.loads(section[4:texts_at])["files"].items()
        if not file.startswith(EFFECT_PREFIX)
    }


def _function(script: Script) -> list[Any]:
    if not scripts_need_format_2([script]):
        return [script.file, script.function]
    settings = settings_of(script)
    return [script.file, script.function, [each.code(settings[each.name]) for each in parameters_of(script)]]


def _pieces(text: str) -> Iterator[tuple[int, bytes]]:
    lines = text.encode().splitlines(keepends=True)
    declared = {first: last + 1 for first, last in declarations_in(text).spans}
    edges = {*declared, *declared.values()}
    first = 1
    for line in sorted({*_places_to_cut(text), *edges}):
        piece = b"".join(lines[first - 1 : line - 1])
        if len(piece) >= _PIECE_BYTES or (piece and line in edges):
            yield 0 if first in declared else first, piece
            first = line
    yield first, b"".join(lines[first - 1 :])


def _places_to_cut(text: str) -> Iterator[int]:
    """The lines that follow a statement. MicroPython's `const` holds only in what is compiled with it."""
    with warnings.catch_warnings(action="ignore"):
        module = ast.parse(text)
    if any(isinstance(node, ast.Name) and node.id == "const" for node in ast.walk(module)):
        return
    for before, after in pairwise(module.body):
        end = before.end_lineno
        if end and end < after.lineno and after.col_offset == 0:
            yield end + 1
