"""While a script runs, and while its garbage is collected, a timer's interrupt keeps MIDI going.

The engine never allocates, and the runner stops sharing it for its own calls.
"""

from __future__ import annotations

from typing import Any

import machine
from micropython import heap_lock, heap_unlock, stack_use  # type: ignore[attr-defined]

from fivepin_firmware.engine.ticks import Micros, since
from fivepin_firmware.portable import const, micropython
from fivepin_firmware.records import Link, Record
from fivepin_firmware.viper_port.din import time_now
from fivepin_firmware.viper_port.loop import Loop, serve_ports

_PERIOD_US = const(200)
_SCRIPTS_SHARE_US = const(100)  # between two rounds, so that heavy traffic does not look like a hung script
_MOST_STACK_BYTES = const(6000)  # of 8 KiB: the engine must not run out of it half-way


class Deputy(Record):
    """When the interrupt may run the loop."""

    loop: Link[Loop]
    allowed: bool
    served_at: Micros


@micropython.viper
def _stand_in(deputy: Deputy) -> None:
    wires = deputy.loop.wires
    if deputy.allowed and since(time_now(wires), deputy.served_at) >= _SCRIPTS_SHARE_US:
        serve_ports(deputy.loop)
        deputy.served_at = time_now(wires)


class StandIn:
    def __init__(self, loop: Loop) -> None:
        self._deputy = deputy = Deputy()
        deputy.loop = loop
        self._timer = machine.Timer()
        self._running = False
        self._callback = lambda _: stack_use() < _MOST_STACK_BYTES and _stand_in(deputy)

    def during(self, function: Any, first: Any, second: Any) -> Any:
        """For a caller that has locked the heap: allocating is slow, so it may begin only under the timer."""
        self._running = self._deputy.allowed = True
        self._timer.init(period=_PERIOD_US, tick_hz=1_000_000, callback=self._callback, hard=True)
        heap_unlock()
        try:
            return function(first, second)
        finally:
            heap_lock()
            self._timer.deinit()
            self._running = self._deputy.allowed = False

    def share_engine(self, shared: bool) -> None:
        """False keeps the interrupt out of the engine, and True lets it back in."""
        self._deputy.allowed = self._running and shared


def restart_if_heap_is_stuck() -> None:
    """An interrupt that finds the stack full leaves the heap locked, and MicroPython never recovers."""
    heap_lock()
    if heap_unlock():
        machine.reset()
