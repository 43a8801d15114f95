"""The watchdog's scratch registers, which a reset does not clear."""

import memorymap

from fivepin_firmware.portable import const

_PERIPHERALS = const(0x40000000)  # memorymap is sure to allow a range only from its very start
_SCRATCH = const(0x5800C)
_PLACES = [_SCRATCH + 4 * n for n in (5, 1, 2, 3)]  # CircuitPython's `alarm` has 0, and the boot ROM has 4


class Scratch:
    """Indexed in steps of `stride`: 1 like a record, 4 like `machine.mem32`. Only a change allocates."""

    def __init__(self, stride: int) -> None:
        self._stride = stride
        self._registers = memorymap.AddressRange(start=_PERIPHERALS, length=max(_PLACES) + 4)
        self._words = [int.from_bytes(self._registers[at : at + 4], "little") for at in _PLACES]

    def __getitem__(self, index: int) -> int:
        return self._words[index // self._stride]

    def __setitem__(self, index: int, value: int) -> None:
        word = index // self._stride
        if value != self._words[word]:
            self._words[word] = value
            at = _PLACES[word]
            self._registers[at : at + 4] = value.to_bytes(4, "little")


class TouchedScratch(Scratch):
    """The engine's `Touched` record. On a board its fields are indexed; under CPython they have names."""

    channels = property(lambda self: self[0], lambda self, value: self.__setitem__(0, value))
    outputs = property(lambda self: self[1], lambda self, value: self.__setitem__(1, value))
