"""A page records what one lane has left on in one channel of its output. Lanes get them at first use."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.ports import Ports
from fivepin_firmware.engine.selection import Selection, clear_selection
from fivepin_firmware.portable import const, inline, micropython
from fivepin_firmware.records import Byte, Bytes, Halves, Link, Pool, Record, pool_of, within

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Box, Lane

PEDAL_KEYS = const(64)  # CC 64, 66 and 69 are held like keys 128, 130 and 133
BEND_KEY = const(135)
KEY_COUNT = const(136)
_HELD_BYTES = const(KEY_COUNT // 8)
_ALL_PEDALS_AND_BEND = const(0b10100101)


class Page(Record):
    """What one lane has told its output on one channel."""

    held: Bytes = within(_HELD_BYTES)  # a bit for each key
    hushed: Byte  # All Notes Off has passed, so its notes may not really sound
    selection: Selection


class Touched(Record):
    """The channels and outputs in use. A back end keeps this where a reset spares it."""

    channels: int
    outputs: Ports


class Pages(Record):
    """The pool. Page 0 stands for none."""

    pool: Pool[Page]
    used: int = 1
    size: int
    touched: Link[Touched]


class LanePages(Record):
    """One lane's pages."""

    ever: Byte  # whether it has had any
    numbers: Halves = within(16)  # for each channel


def make_pages(box: Box, count: int) -> None:
    box.pages.pool = pool_of(Page, count + 1)
    box.pages.size = count + 1
    box.pages.touched = Touched()


@inline
def keep_touched_in(box: Box, touched: Touched) -> None:
    box.pages.touched = touched


@inline
def is_held(page: Page, key: int) -> bool:
    return page.held[key >> 3] >> (key & 7) & 1 != 0


@inline
def set_held(page: Page, key: int, held: int) -> None:
    if held:
        page.held[key >> 3] |= 1 << (key & 7)
    else:
        page.held[key >> 3] &= ~(1 << (key & 7))


@inline
def set_hushed(page: Page, hushed: int) -> None:
    page.hushed = hushed


@micropython.viper
def first_held(page: Page, key: int) -> int:
    """From this key on. KEY_COUNT if there is none."""
    while key < KEY_COUNT and not is_held(page, key):
        key = key + 1 if page.held[key >> 3] else (key | 7) + 1
    return key


@micropython.viper
def _reclaim_page(box: Box) -> int:
    for output in range(box.output_count):
        for source in range(box.source_count):
            lane = box.outputs[output].lanes[source]
            for channel in range(16):
                number = lane.pages.numbers[channel]
                if number and first_held(box.pages.pool[number], 0) == KEY_COUNT:
                    lane.pages.numbers[channel] = 0
                    page = box.pages.pool[number]
                    page.hushed = 0
                    clear_selection(page.selection)
                    return number
    return 0


@micropython.viper
def give_page(lane: Lane, channel: int) -> int:
    """0 if every page is in use and has something sounding."""
    pages = lane.out.box.pages
    number = pages.used
    if number < pages.size:
        pages.used = number + 1
    else:
        number = _reclaim_page(lane.out.box)
    lane.pages.numbers[channel] = number
    lane.pages.ever = 1
    pages.touched.channels |= 1 << channel
    pages.touched.outputs |= lane.out.bit
    return number


@micropython.viper
def assume_everything_held(lane: Lane, channel: int) -> None:
    """For a channel whose record a reset has wiped."""
    number = give_page(lane, channel)
    if number:
        page = lane.out.box.pages.pool[number]
        for at in range(_HELD_BYTES - 1):
            page.held[at] = 0xFF
        page.held[_HELD_BYTES - 1] = _ALL_PEDALS_AND_BEND
        page.hushed = 1
