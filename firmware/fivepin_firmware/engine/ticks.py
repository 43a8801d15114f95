"""Time in microseconds, wrapping at 29 bits so that a sum of two still fits a small integer."""

from fivepin_firmware.portable import const, inline

TICKS_MASK = const(0x1FFFFFFF)
TICKS_HALF = const(0x10000000)
BYTE_US = const(319)  # outputs run 0.3 % fast, so that one that has fallen behind catches up


@inline
def since(now: int, then: int) -> int:
    return (now - then) & TICKS_MASK


@inline
def reached(now: int, deadline: int) -> bool:
    return (now - deadline) & TICKS_HALF == 0
