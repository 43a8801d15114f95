"""Reads the S-expressions that KiCad's files are made of."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path

from .programs import HardwareError

_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[()]|[^\s()]+')


@dataclass
class Node:
    """One bracket: `(pad "4" (at 5 -12.5))` has the atoms pad and 4, and one child."""

    atoms: list[str] = field(default_factory=list)
    children: list[Node] = field(default_factory=list)

    def all(self, name: str) -> list[Node]:
        return [child for child in self.children if child.atoms[:1] == [name]]

    def text(self, name: str) -> str:
        """The first atom after `name` in that child, or "" if there is none."""
        return next((child.atoms[1] for child in self.all(name) if len(child.atoms) > 1), "")

    def numbers(self, name: str) -> list[float]:
        return [float(atom) for child in self.all(name) for atom in child.atoms[1:]]


def read(path: Path) -> Node:
    stack = [Node()]
    for token in _TOKEN.findall(path.read_text(encoding="utf-8", errors="replace")):
        if token == "(":
            stack.append(Node())
            stack[-2].children.append(stack[-1])
        elif token == ")" and len(stack) > 1:
            stack.pop()
        else:
            stack[-1].atoms.append(token[1:-1] if token.startswith('"') else token)
    if len(stack) != 1 or len(stack[0].children) != 1 or stack[0].atoms:
        raise HardwareError(f"{path}: not a whole KiCad file; its brackets do not match")
    return stack[0].children[0]
