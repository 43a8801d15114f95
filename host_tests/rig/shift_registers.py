"""A chain of 74x595s whose output enable is tied to the latch, as on the pico-8x8 board."""

from rig.board import Rig


class ShiftRegisters:
    def __init__(self, rig: Rig, data: int, clock: int, latch: int) -> None:
        self._rig, self._latch = rig, latch
        rig.call("attachRegisters", data, clock, latch)

    def outputs(self, count: int) -> list[bool]:
        """Which are high, from QA of the register nearest the chip."""
        stored = 0 if self._rig.pin_is_high(self._latch) else self._rig.call("registers")[0]
        return [bool(stored >> place & 1) for place in range(count)]

    def shortest_level(self) -> float:
        """The least time between two changes of the pins so far, in microseconds."""
        return float(self._rig.call("registers")[1])
