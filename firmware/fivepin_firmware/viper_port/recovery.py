"""What a run leaves for the next in the watchdog's scratch registers, which only a power cut clears."""

import machine

from fivepin_firmware.engine.pages import Touched
from fivepin_firmware.portable import const

_STATE = const(8)  # in bytes, after the engine's Touched record
_COUNTS = const(12)
_RUNNING = const(0x05F1A001)
_CONSOLE = const(0x05F1A002)
_STREAK = const(0xFF)
_RESTARTS_SHIFT = const(8)
WITHOUT_SETUP_AFTER = const(3)  # restarts in a row
CONSOLE_AFTER = const(6)


class Recovery:
    """The reset reason alone cannot tell a hang from a fresh start: the boot ROM also restarts by watchdog."""

    def __init__(self, scratch: int) -> None:
        self._scratch = scratch
        self._counts_at = scratch + _COUNTS  # a sum this large would allocate later
        state = machine.mem32[scratch + _STATE]
        self.crashed = state == _RUNNING
        counts = machine.mem32[scratch + _COUNTS] + (1 << _RESTARTS_SHIFT) + 1 if self.crashed else 0
        self.restarts = counts >> _RESTARTS_SHIFT & 0xFFFFF
        self.streak = counts & _STREAK
        self.wants_console = state == _CONSOLE or self.streak >= CONSOLE_AFTER
        self.channels = machine.mem32[scratch + 4 * Touched.CHANNELS] & 0xFFFF if self.crashed else 0
        self.outputs = machine.mem32[scratch + 4 * Touched.OUTPUTS] & 0xFFFF if self.crashed else 0
        machine.mem32[scratch + 4 * Touched.CHANNELS] = self.channels
        machine.mem32[scratch + 4 * Touched.OUTPUTS] = self.outputs
        machine.mem32[scratch + _COUNTS] = counts
        machine.mem32[scratch + _STATE] = _RUNNING

    def settle(self) -> None:
        """The run has lasted, so a later crash is not part of a loop."""
        machine.mem32[self._counts_at] &= ~_STREAK
        self.streak = 0

    def leave(self, for_console: bool = False) -> None:
        machine.mem32[self._scratch + _STATE] = _CONSOLE if for_console else 0
