"""Keeps the saved setup in one of two slots. A new one goes to the other, and counts once it is sealed."""

from __future__ import annotations

import struct
from typing import Any

from fivepin_firmware.control.compiled import HEADER_SIZE, Envelope, check_compiled
from fivepin_firmware.portable import const, start_up
from fivepin_firmware.protocol import BAD_ARGUMENT, CHUNK_BYTES, DONE, SETUP_TOO_LARGE, SETUP_TRUNCATED

SECTOR_BYTES = const(4096)
SLOT_BYTES = const(128 * 1024)
SEAL_BYTES = const(256)  # a flash page of its own, before the setup
_SEAL_FIELDS = "<4sII"
_SEAL_MAGIC = b"SEAL"


def make_seal(generation: int) -> bytes:
    """The second copy, inverted, exposes a page that a power cut left half written."""
    seal = struct.pack(_SEAL_FIELDS, _SEAL_MAGIC, generation, generation ^ 0x3FFFFFFF)
    return seal + b"\xff" * (SEAL_BYTES - len(seal))


class SetupStore:
    """`flash` holds two slots of `flash.slot_bytes`, and has these methods, by offset from the first:

    `erase(offset)` a sector, `program(offset, page)`, `read(offset, length)`, `read_into(offset, buffer)`,
    and `words(offset, length)`, which gives tables that the engine can index.
    """

    @start_up
    def __init__(self, flash: Any, pairs: int) -> None:
        self.capacity: int = flash.slot_bytes - SEAL_BYTES
        self.saved: Envelope | None = None
        self.rejected = DONE  # why a sealed setup was passed over at start
        self._flash = flash
        self._pairs = pairs
        self._expected = self._received = 0
        self._slot = flash.slot_bytes  # so that the first setup goes to slot 0
        sealed = sorted((self._generation_of(slot), slot) for slot in (0, flash.slot_bytes))
        self._generation = sealed[1][0]
        for generation, slot in reversed(sealed):
            if generation and not self.saved:
                self.rejected = self._open(slot, self.capacity) or self.rejected

    def tables(self) -> Any:
        assert self.saved
        return self._flash.words(self._slot + SEAL_BYTES + HEADER_SIZE, self.saved.tables_size)

    def read(self, offset: int, length: int) -> Any:
        return self._flash.read(self._slot + SEAL_BYTES + offset, length)

    def read_into(self, offset: int, page: bytearray) -> None:
        self._flash.read_into(self._slot + SEAL_BYTES + offset, page)

    def cancel(self) -> None:
        self._expected = self._received = 0

    def begin(self, size: int) -> int:
        self.cancel()
        if size > self.capacity:
            return SETUP_TOO_LARGE
        self._flash.erase(self._spare())
        self._expected = size
        return DONE

    def write(self, offset: int, page: bytearray, length: int) -> int:
        if offset != self._received or not length or length != min(CHUNK_BYTES, self._expected - offset):
            return BAD_ARGUMENT
        at = self._spare() + SEAL_BYTES + offset
        if at % SECTOR_BYTES == 0:
            self._flash.erase(at)
        self._flash.program(at, page)
        self._received += length
        return DONE

    def commit(self) -> int:
        size, complete = self._received, self._received == self._expected
        self.cancel()
        result = self._check(self._spare(), size) if complete else SETUP_TRUNCATED
        if result == DONE:
            self._generation += 1
            self._flash.program(self._spare(), make_seal(self._generation))
            self._use(self._spare())
        return result

    def _spare(self) -> int:
        return int(self._flash.slot_bytes - self._slot)

    @start_up
    def _generation_of(self, slot: int) -> int:
        magic, generation, inverted = struct.unpack_from(_SEAL_FIELDS, self._flash.read(slot, 12))
        return int(generation) if magic == _SEAL_MAGIC and generation ^ inverted == 0x3FFFFFFF else 0

    def _check(self, slot: int, size: int) -> int:
        return check_compiled(lambda at, n: self._flash.read(slot + SEAL_BYTES + at, n), size, self._pairs)

    @start_up
    def _open(self, slot: int, size: int) -> int:
        result = self._check(slot, size)
        if result == DONE:
            self._use(slot)
        return result

    def _use(self, slot: int) -> None:
        self._slot = slot
        self.saved = Envelope(self.read(0, HEADER_SIZE))
