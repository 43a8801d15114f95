"""The scripts of a compiled setup: the length of a JSON index, the index, and then the files' texts.

A board needs many times a text's size to compile it, so each file is cut between its top-level statements.
"""

import ast
import json
import struct
import warnings
from collections.abc import Iterator, Sequence

from fivepin.setup.model import Script

_PIECE_BYTES = 400


def pack_scripts(scripts: Sequence[Script]) -> bytes:
    """The index has the functions, and for each file its pieces: first line, offset in the texts, length."""
    if not scripts:
        return b""
    texts = bytearray()
    files: dict[str, list[tuple[int, int, int]]] = {}
    for file, text in {script.file: script.text for script in scripts}.items():
        for line, piece in _pieces(text):
            files.setdefault(file, []).append((line, len(texts), len(piece)))
            texts += piece
    listed = {"functions": [[script.file, script.function] for script in scripts], "files": files}
    index = json.dumps(listed, ensure_ascii=False, separators=(",", ":")).encode()
    return struct.pack("<I", len(index)) + index + texts


def unpack_scripts(section: bytes) -> dict[str, str]:
    if not section:
        return {}
    texts_at = 4 + struct.unpack_from("<I", section)[0]
    texts = section[texts_at:]
    return {
        file: b"".join(texts[offset : offset + length] for _, offset, length in pieces).decode()
        for file, pieces in json.loads(section[4:texts_at])["files"].items()
    }


def _pieces(text: str) -> Iterator[tuple[int, bytes]]:
    lines = text.encode().splitlines(keepends=True)
    first = 1
    for line in _places_to_cut(text):
        piece = b"".join(lines[first - 1 : line - 1])
        if len(piece) >= _PIECE_BYTES:
            yield first, piece
            first = line
    yield first, b"".join(lines[first - 1 :])


def _places_to_cut(text: str) -> Iterator[int]:
    """The lines that follow a statement. MicroPython's `const` holds only in what is compiled with it."""
    with warnings.catch_warnings(action="ignore"):
        module = ast.parse(text)
    if any(isinstance(node, ast.Name) and node.id == "const" for node in ast.walk(module)):
        return
    for before, after in zip(module.body, module.body[1:], strict=False):
        end = before.end_lineno
        if end and end < after.lineno and after.col_offset == 0:
            yield end + 1
