"""One run of the simulator: plays a playlist into a box, and gathers what happened on each port."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from fivepin.board.model import Board, output_names, source_names
from fivepin.midi import BYTE_US, FIRST_REAL_TIME
from fivepin.setup.model import MAX_SYSEX_GAP_MS, Setup
from fivepin.sim.box import SimBox
from fivepin.sim.playlist import cue
from fivepin.traffic import Heard, Listener

LOAD_WINDOW_US = 100_000
_SLICE_US = 500_000
_STALL_US = 2 * MAX_SYSEX_GAP_MS * 1000


@dataclass
class PortLog:
    name: str
    is_output: bool
    heard: list[Heard] = field(default_factory=list)
    window_bytes: Counter[int] = field(default_factory=Counter)  # by the number of the load window
    messages: int = 0
    discards: dict[str, int] = field(default_factory=dict)
    delays: list[tuple[int, int]] = field(default_factory=list)  # (time, µs inside the box)
    late: int = 0  # the most that a DIN sender fell behind its file

    @property
    def is_din(self) -> bool:
        return self.name.startswith(("in", "out"))


@dataclass
class Outcome:
    ports: list[PortLog]
    duration: int = 0
    stalled: bool = False
    error: str = ""

    def output(self, name: str) -> PortLog:
        return next(port for port in self.ports if port.is_output and port.name == name)


class Session:
    def __init__(
        self,
        board: Board,
        setup: Setup | None,
        playlist: Sequence[Heard],
        computer: bool = True,
        seconds: float | None = None,
    ) -> None:
        self._box = SimBox(board, setup, computer)
        self._box.measure_delays = True
        self._limit = None if seconds is None else round(seconds * 1e6)
        self._sources = {name: PortLog(name, False) for name in source_names(board.pairs)}
        self._outputs = {name: PortLog(name, True) for name in output_names(board.pairs)}
        self._listeners = {name: Listener(name, True) for name in self._outputs}
        self._sent = cue(self._box, playlist)
        self._last_due = self._active_at = self._sent[-1].heard.time if self._sent else 0
        self.expected_us = self._limit or max(self._last_due, *_wire_times(playlist), 1)

    def run(self, progress: Callable[[int], None] = lambda _: None) -> Outcome:
        """Until the time limit, or without one until everything has left the box."""
        box, stalled, finished = self._box, False, False
        while not (finished or stalled):
            until = box.now + _SLICE_US
            if self._limit is not None:
                box.run(min(until, self._limit))
                finished = box.now >= self._limit
            else:
                finished = box.run_until_quiet(until)
            self._listen()
            stalled = self._limit is None and box.now > max(self._active_at, self.expected_us) + _STALL_US
            progress(box.now)
        return self._outcome(stalled and not finished)

    def _listen(self) -> None:
        for name, log in self._outputs.items():
            stamped = self._box.take(name)
            log.heard += self._listeners[name].hear(stamped)
            log.window_bytes.update(time // LOAD_WINDOW_US for time, _ in stamped)
            if any(byte < FIRST_REAL_TIME for _, byte in stamped):
                self._active_at = self._box.now

    def _outcome(self, stalled: bool) -> Outcome:
        box = self._box
        for heard, late in self._sent:
            if heard.time <= box.now:
                log = self._sources[heard.port]
                log.heard.append(heard)
                log.late = max(log.late, late)
                times = range(heard.time, min(heard.time + BYTE_US * len(heard.message), box.now), BYTE_US)
                log.window_bytes.update(time // LOAD_WINDOW_US for time in times if log.is_din)
        outcome = Outcome([*self._sources.values(), *self._outputs.values()], box.now, stalled)
        for log in outcome.ports:
            counts = box.output_counts(log.name) if log.is_output else box.source_counts(log.name)
            log.messages = counts.messages
            log.discards = {reason: count for reason, count in counts.discards.items() if count}
            log.delays = list(box.delays(log.name)) if log.is_output else []
        outcome.error = box.device.last_error.decode(errors="replace")
        return outcome


def _wire_times(playlist: Sequence[Heard]) -> list[int]:
    sizes: Counter[str] = Counter()
    for heard in playlist:
        sizes[heard.port] += len(heard.message)
    return [size * BYTE_US for size in sizes.values()]
