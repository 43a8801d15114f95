"""The look-up tables that the computer compiles a setup to: 16-bit words, and offsets counted in words.

Boxes keep these in flash, so a change here needs a new FORMAT and a migration.
"""

from fivepin_firmware.portable import const, inline
from fivepin_firmware.records import Halves, Row, within

FORMAT = const(2)  # but a setup that needs nothing of `shaping/table_format.py` is written as 1
GROUP_SIZE = const(16)
ANY_NOTE = const(128)  # in a group's masks by note: the routes that take every note


class Head(Row):
    """The start of the tables."""

    preset_count: int
    tempo: int
    select_source: int
    select_status: int  # 0 if no program change picks presets
    alone: int  # the preset without a computer
    attached: int  # and with one
    follows: int
    options: int
    presets: Halves = within(0)


class Follows:
    """Which of the computer's moves change the preset."""

    ARRIVAL = const(1)
    DEPARTURE = const(2)
    EXTRAS = const(4)  # no move: it says that there are Extras


class Options(Row):
    """One for each DIN OUT."""

    running_status: int
    active_sensing: int
    sysex_gap_ms: int
    byte_gap_us: int


class Preset(Row):
    """One set of routes."""

    ranked: int  # whether any has a priority
    scripts: Halves = within(8)  # for each slot: 1 + the script's number or 0, then its outputs
    routings: Halves = within(0)  # for each source


class Routing(Row):
    """One source in one preset."""

    plain: int
    reach: int
    scripts: int
    signature_low: int  # 15 bits each
    signature_high: int
    priority: Halves = within(3)  # a mask of outputs for each bit of the priority
    groups: Halves = within(0)  # pairs of (which of its routes the source has, Group), ended by 0


class Group(Row):
    """Up to 16 routes. A message takes those whose bit is set for its source, status and note."""

    by_status: int  # the offset of 128 masks
    by_note: int  # and of 129
    routes: Halves = within(GROUP_SIZE)  # placed by `slot_of`


class Route(Row):
    """Where a message goes, and how it is changed."""

    outputs: int
    does: int
    channel: int
    transpose: int  # + 128
    softest: int
    loudest: int
    controllers: int  # the offset of words 0x8000 | from << 8 | to, ended by 0
    divider: int
    slot: int


class Does:
    CHANNEL = const(1)
    TRANSPOSE = const(2)
    VELOCITY = const(4)
    CONTROLLERS = const(8)
    DIVIDE = const(16)
    SCRIPT = const(32)
    PASS_RESET = const(64)
    SHAPED = const(128)


@inline
def slot_of(bit: int) -> int:
    """A different number from 0 to 15 for each of 16 bits (a de Bruijn sequence)."""
    return bit * 0x09AF >> 12 & 15
