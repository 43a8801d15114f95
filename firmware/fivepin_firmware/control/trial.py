"""A setup that is only being tried: it runs from RAM, wears no flash, and is gone at the next restart."""

from array import array
from typing import Any

from fivepin_firmware.control.compiled import HEADER_SIZE, Envelope, check_compiled
from fivepin_firmware.protocol import BAD_ARGUMENT, CHUNK_BYTES, DONE, SETUP_TRUNCATED


class Trial:
    """It stands in for the `SetupStore`, for one setup."""

    def __init__(self, size: int, pairs: int) -> None:
        self.saved: Envelope | None = None
        self._data = bytearray(size)
        self._pairs = pairs
        self._received = 0
        self._tables: Any = None

    def tables(self) -> Any:
        return self._tables

    def read(self, offset: int, length: int) -> Any:
        return self._data[offset : offset + length]

    def read_into(self, offset: int, page: bytearray) -> None:
        for at in range(min(len(page), len(self._data) - offset)):  # a slice would allocate
            page[at] = self._data[offset + at]

    def write(self, offset: int, page: bytearray, length: int) -> int:
        if offset != self._received or length <= 0 or length != min(CHUNK_BYTES, len(self._data) - offset):
            return BAD_ARGUMENT
        self._data[offset : offset + length] = page[:length]
        self._received += length
        return DONE

    def commit(self) -> int:
        if self._received < len(self._data):
            return SETUP_TRUNCATED
        result = check_compiled(self.read, len(self._data), self._pairs)
        if result == DONE:
            envelope = Envelope(self._data)
            self._tables = array("H", self.read(HEADER_SIZE, envelope.tables_size))
            self.saved = envelope
        return result
