"""Makes records and links in the form that this build of the engine follows."""

from array import array
from typing import Any

from fivepin_firmware.portable import VIPER, micropython, ptr8

if VIPER:
    from uctypes import addressof

    @micropython.viper
    def _clear(block: ptr8, size: int) -> None:
        for at in range(size):
            block[at] = 0

    def record(size: int, typecode: str = "i") -> Any:
        row: Any = array(typecode, range(size))  # zeros to copy from would leave a hole in the heap
        _clear(row, size * (4 if typecode == "i" else 2))
        return row

    def records(count: int, size: int, typecode: str = "i") -> Any:
        """One block for all, and a view of each. The views may be dropped once they are linked."""
        block = record(count * size, typecode)
        return block, (memoryview(block)[at : at + size] for at in range(0, count * size, size))

    def link(row: Any) -> Any:
        return addressof(row)

else:

    def record(size: int, typecode: str = "i") -> Any:
        return [0] * size

    def records(count: int, size: int, typecode: str = "i") -> Any:
        block = [record(size) for _ in range(count)]
        return block, iter(block)

    def link(row: Any) -> Any:
        return row
