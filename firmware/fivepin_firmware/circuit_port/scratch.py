"""The watchdog's scratch registers, which CircuitPython leaves alone and a reset does not clear."""

import memorymap

from fivepin_firmware.portable import const

_PERIPHERALS = const(0x40000000)  # memorymap is sure to allow a range only from its very start
_SCRATCH = const(0x5800C)
_WORDS = const(4)


class Scratch:
    """Indexed in steps of `stride`: 1 like a record, 4 like `machine.mem32`. Only a change allocates."""

    def __init__(self, stride: int) -> None:
        self._stride = stride
        self._registers = memorymap.AddressRange(start=_PERIPHERALS, length=_SCRATCH + 4 * _WORDS)
        places = range(_SCRATCH, _SCRATCH + 4 * _WORDS, 4)
        self._words = [int.from_bytes(self._registers[at : at + 4], "little") for at in places]

    def __getitem__(self, index: int) -> int:
        return self._words[index // self._stride]

    def __setitem__(self, index: int, value: int) -> None:
        word = index // self._stride
        if value != self._words[word]:
            self._words[word] = value
            at = _SCRATCH + 4 * word
            self._registers[at : at + 4] = value.to_bytes(4, "little")
