"""Makes records and links in the form that this build of the engine follows."""

from array import array
from typing import Any

from fivepin_firmware.portable import VIPER

if VIPER:
    from uctypes import addressof

    def record(size: int) -> Any:
        return array("i", bytearray(4 * size))

    def records(count: int, size: int, typecode: str = "i") -> Any:
        """One block for all, and a view of each. The views may be dropped once they are linked."""
        block = array(typecode, bytearray(count * size * (4 if typecode == "i" else 2)))
        return block, (memoryview(block)[at : at + size] for at in range(0, count * size, size))

    def link(row: Any) -> Any:
        return addressof(row)

else:

    def record(size: int) -> Any:
        return [0] * size

    def records(count: int, size: int, typecode: str = "i") -> Any:
        block = [record(size) for _ in range(count)]
        return block, iter(block)

    def link(row: Any) -> Any:
        return row
