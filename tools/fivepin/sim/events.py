"""What a song or a dump holds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Events:
    """(Microseconds, message) in playing order. They are made from the file's bytes as they are asked for."""

    read: Callable[[], Iterator[tuple[int, bytes]]]
    last_due: int
    size: int  # the bytes of all messages
    warnings: tuple[str, ...] = ()  # what is wrong with the file, though it plays

    def __iter__(self) -> Iterator[tuple[int, bytes]]:
        return self.read()
