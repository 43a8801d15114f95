"""Stands in for the watchdog: stops a script that would hang a board."""

import sys
import time
from types import FrameType
from typing import Any

_MOST_STEPS = 1_000_000  # a board's watchdog strikes sooner
_MOST_SECONDS = 5.0  # for a loop that sleeps


class Hang(BaseException):
    """Not an `Exception`, which the script's own loop may be catching."""


class HangWatch:
    def __init__(self) -> None:
        self._outer: Any = None
        self._steps = 0
        self._began = 0.0

    def watch_script(self, number: int) -> None:
        """0 when the call has ended."""
        if number:
            self._outer, self._steps, self._began = sys.gettrace(), 0, time.monotonic()
            sys.settrace(self._on_call)
        elif self._began:
            self._began = 0.0
            sys.settrace(self._outer)

    def _on_call(self, frame: FrameType, _event: str, _argument: Any) -> Any:
        """Only the script's own steps count, and not those of a library that it imports."""
        if frame.f_globals.get("__name__") != "script":
            return None
        frame.f_trace_opcodes = True  # `while True: pass` starts no new line
        return self._on_step

    def _on_step(self, _frame: FrameType, _event: str, _argument: Any) -> Any:
        self._steps += 1
        if self._steps > _MOST_STEPS or time.monotonic() - self._began > _MOST_SECONDS:
            raise Hang("the script does not return; on a board the watchdog would restart the box")
        return self._on_step
