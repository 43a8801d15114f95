"""The setup slots: raw flash just below the file system, which flashing new firmware leaves alone."""

from __future__ import annotations

from typing import Any

import rp2
import uctypes

from fivepin_firmware.control.store import SECTOR_BYTES, SLOT_BYTES
from fivepin_firmware.portable import const, start_up

_ERASE_BLOCK = const(6)
_FIRST_BLOCK = const(-2 * SLOT_BYTES // SECTOR_BYTES)  # the block device counts from the file system's start


class SlotFlash:
    slot_bytes = SLOT_BYTES

    @start_up
    def __init__(self, feed_watchdog: Any) -> None:
        self._device = rp2.Flash()
        self._address = uctypes.addressof(self._device) - 2 * SLOT_BYTES
        self._feed_watchdog = feed_watchdog

    def erase(self, offset: int) -> None:
        self._feed_watchdog()
        self._device.ioctl(_ERASE_BLOCK, _FIRST_BLOCK + offset // SECTOR_BYTES)

    def program(self, offset: int, page: Any) -> None:
        self._device.writeblocks(_FIRST_BLOCK + offset // SECTOR_BYTES, page, offset % SECTOR_BYTES)

    def read(self, offset: int, length: int) -> Any:
        return uctypes.bytearray_at(self._address + offset, length)

    def read_into(self, offset: int, buffer: bytearray) -> None:
        self._device.readblocks(_FIRST_BLOCK + offset // SECTOR_BYTES, buffer, offset % SECTOR_BYTES)

    words = read  # the engine indexes the tables where they lie, so presets take no RAM
