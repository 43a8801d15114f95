"""Loads the machine code for shaping, which takes RAM only once a setup needs it.

In 16 bits each, the file has the code's size, its offset from the start of the other code, a count, and that
many pairs of a call's place and its target. Then comes the code. The pairs are calls between the two.
"""

import struct

from machine import mem16
from uctypes import addressof

from fivepin_firmware.portable import start_of_viper

_loaded: list[bytearray] = []


def load_shaping_code() -> None:
    if _loaded:
        return
    with open("shaping.bin", "rb") as file:
        size, split, count = struct.unpack("<3H", file.read(6))
        code = bytearray(size)
        calls = file.read(4 * count)
        file.readinto(code)
    bases = start_of_viper(), addressof(code) - split
    for at in range(0, len(calls), 4):
        place, target = struct.unpack_from("<2H", calls, at)
        place += bases[place >= split]
        offset = (target + bases[target >= split] - place - 4) >> 1
        mem16[place] = 0xF000 | offset >> 11 & 0x7FF  # BL
        mem16[place + 2] = 0xF800 | offset & 0x7FF
    _loaded.append(code)
