"""What passed a port, kept in arrays: an object for each message would take ten times the memory."""

import heapq
from array import array
from collections.abc import Iterator, Sequence
from typing import Any

from fivepin.midi import FIRST_REAL_TIME
from fivepin.traffic import Heard


class _Log(Sequence[Any]):
    """Reads as a list does."""

    def __init__(self) -> None:
        self._times = array("q")

    def __len__(self) -> int:
        return len(self._times)

    def __iter__(self) -> Iterator[Any]:
        return map(self._entry, range(len(self)))

    def __getitem__(self, index: int | slice) -> Any:
        places = range(len(self))[index]
        return self._entry(places) if isinstance(places, int) else list(map(self._entry, places))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def _entry(self, index: int) -> Any:
        raise NotImplementedError


class MessageLog(_Log):
    """Of `Heard`, in the order in which the messages ended."""

    def __init__(self, port: str, is_output: bool) -> None:
        super().__init__()
        self._port, self._is_output = port, is_output
        self._bytes, self._edges = bytearray(), array("q", [0])

    def append(self, heard: Heard) -> None:
        self._times.append(heard.time)
        self._bytes += heard.message
        self._edges.append(len(self._bytes))

    def by_time(self) -> Iterator[Heard]:
        """A real-time byte inside a message ends before it, but begins after it."""
        return heapq.merge(
            self._part(real_time=True), self._part(real_time=False), key=lambda each: each.time
        )

    def _part(self, real_time: bool) -> Iterator[Heard]:
        data, edges = self._bytes, self._edges
        return (
            self._entry(at) for at in range(len(self)) if (data[edges[at]] >= FIRST_REAL_TIME) == real_time
        )

    def _entry(self, index: int) -> Heard:
        message = bytes(self._bytes[self._edges[index] : self._edges[index + 1]])
        return Heard(self._times[index], self._port, self._is_output, message)


class DelayLog(_Log):
    """Of (time, microseconds inside the box)."""

    def __init__(self) -> None:
        super().__init__()
        self.micros = array("q")

    def append(self, time: int, micros: int) -> None:
        self._times.append(time)
        self.micros.append(micros)

    def _entry(self, index: int) -> tuple[int, int]:
        return self._times[index], self.micros[index]
