"""The look-up tables that the computer compiles a setup to: 16-bit words, and offsets counted in words.

Boxes keep these in flash, so a change here needs a new FORMAT and a migration.
"""

from fivepin_firmware.portable import const, inline

FORMAT = const(1)


class Head:
    PRESET_COUNT = const(0)
    TEMPO = const(1)
    SELECT_SOURCE = const(2)
    SELECT_STATUS = const(3)  # 0 if no program change picks presets
    ALONE = const(4)  # the preset without a computer
    ATTACHED = const(5)  # and with one
    FOLLOWS = const(6)
    OPTIONS = const(7)
    PRESETS = const(8)  # an offset for each


class Follows:
    """Which of the computer's moves change the preset."""

    ARRIVAL = const(1)
    DEPARTURE = const(2)


class Options:
    """One for each DIN OUT."""

    RUNNING_STATUS = const(0)
    ACTIVE_SENSING = const(1)
    SYSEX_GAP_MS = const(2)
    BYTE_GAP_US = const(3)
    SIZE = const(4)


class Preset:
    RANKED = const(0)
    SCRIPTS = const(1)  # for each slot: 1 + the script's number or 0, then its outputs
    SOURCES = const(9)  # the offset of each one's Routing


class Routing:
    """One source in one preset."""

    PLAIN = const(0)
    REACH = const(1)
    SCRIPTS = const(2)
    SIGNATURE = const(3)  # two words of 15 bits
    PRIORITY = const(5)  # three masks of outputs, one for each bit of the priority
    GROUPS = const(8)  # pairs of (which of its routes the source has, Group), ended by 0


class Group:
    """Up to 16 routes. A message takes those whose bit is set for its source, status and note."""

    BY_STATUS = const(0)  # the offset of 128 masks
    BY_NOTE = const(1)  # and of 129
    ROUTES = const(2)  # 16 offsets, placed by `slot_of`
    ANY_NOTE = const(128)  # in BY_NOTE: the routes that take every note


class Route:
    OUTPUTS = const(0)
    DOES = const(1)
    CHANNEL = const(2)
    TRANSPOSE = const(3)  # + 128
    SOFTEST = const(4)
    LOUDEST = const(5)
    CONTROLLERS = const(6)  # the offset of words 0x8000 | from << 8 | to, ended by 0
    DIVIDER = const(7)
    SLOT = const(8)


class Does:
    CHANNEL = const(1)
    TRANSPOSE = const(2)
    VELOCITY = const(4)
    CONTROLLERS = const(8)
    DIVIDE = const(16)
    SCRIPT = const(32)
    PASS_RESET = const(64)


@inline
def slot_of(bit: int) -> int:
    """A different number from 0 to 15 for each of 16 bits (a de Bruijn sequence)."""
    return bit * 0x09AF >> 12 & 15
