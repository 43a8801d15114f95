"""While a script runs, and while its garbage is collected, a timer's interrupt keeps DIN and the clock going.

The engine never allocates, and the runner stops sharing it for its own calls. USB has to wait.
"""

from typing import Any

import machine
from micropython import heap_lock, heap_unlock, stack_use  # type: ignore[attr-defined]

from fivepin_firmware.engine.ticks import TICKS_MASK, since
from fivepin_firmware.portable import const, micropython, ptr32
from fivepin_firmware.viper_port.din import Wires
from fivepin_firmware.viper_port.loop import Loop, run_loop

_PERIOD_US = const(200)
_SCRIPTS_SHARE_US = const(100)  # between two rounds, so that heavy traffic does not look like a hung script
_MOST_STACK_BYTES = const(6000)  # of 8 KiB: the engine must not run out of it half-way


@micropython.viper
def _serve_din(wires: ptr32, box: ptr32, loop: ptr32) -> None:
    timer = ptr32(wires[Wires.TIMER])
    if loop[Loop.DIN_ONLY] and since(timer[0], loop[Loop.SERVED_AT]) >= _SCRIPTS_SHARE_US:
        run_loop(wires, box, loop, None)
        loop[Loop.SERVED_AT] = timer[0] & TICKS_MASK


class StandIn:
    def __init__(self, wires: Any, box: Any, loop: Any) -> None:
        self._loop = loop
        self._timer = machine.Timer()
        self._running = 0
        self._callback = lambda _: stack_use() < _MOST_STACK_BYTES and _serve_din(wires, box, loop)

    def during(self, function: Any, first: Any, second: Any) -> Any:
        """For a caller that has locked the heap: allocating is slow, so it may begin only under the timer."""
        self._running = self._loop[Loop.DIN_ONLY] = 1
        self._timer.init(period=_PERIOD_US, tick_hz=1_000_000, callback=self._callback, hard=True)
        heap_unlock()
        try:
            return function(first, second)
        finally:
            heap_lock()
            self._timer.deinit()
            self._running = self._loop[Loop.DIN_ONLY] = 0

    def share_engine(self, shared: bool) -> None:
        """False keeps the interrupt out of the engine, and True lets it back in."""
        self._loop[Loop.DIN_ONLY] = self._running if shared else 0


def restart_if_heap_is_stuck() -> None:
    """An interrupt that finds the stack full leaves the heap locked, and MicroPython never recovers."""
    heap_lock()
    if heap_unlock():
        machine.reset()
