"""Keeps data entry with its own source's RPN or NRPN, and a program change with its own bank."""

from fivepin_firmware.engine.encoder import put_message
from fivepin_firmware.engine.layout import Box, Lane, Out
from fivepin_firmware.engine.midi import CONTROLLER
from fivepin_firmware.engine.pages import Page, pages_of
from fivepin_firmware.portable import const, inline, micropython, ptr8, ptr32

BANK = const(0)  # pairs of Page.SELECTED
_NRPN = const(2)
_RPN = const(4)
PARAMETERS = const(0b111100)  # the bits of Page.STALE for both
EVERYTHING = const(0b111111)


@inline
def selects(number: int) -> bool:
    return number & 0x5F == 0 or (number >= 98 and number <= 101)


@inline
def enters_data(number: int) -> bool:
    return number & 0x5F == 6 or number | 1 == 97


@inline
def is_stale(pages: ptr8, page: int, pair: int) -> bool:
    return pages[page + Page.STALE] >> pair & 3 != 0


@micropython.viper
def note_selection(lane: ptr32, event: int) -> None:
    """Remembers a bank or parameter number for this lane, and that it replaces the other lanes'."""
    out = ptr32(lane[Lane.OUT])
    box = ptr32(out[Out.BOX])
    pages = ptr8(box[Box.PAGES])
    number = event >> 8 & 0x7F
    value = (event >> 16) + 1
    field = number >> 5 if number < 98 else _NRPN + 99 - number if number < 100 else _RPN + 101 - number
    pair = field & 6
    own = pages_of(lane)[event & 15]
    for source in range(box[Box.SOURCE_COUNT]):
        page = pages_of(ptr32(out[Out.LANES + source]))[event & 15]
        if page and page != own:
            theirs = pages[page + Page.SELECTED + field]
            if value != (theirs if theirs or pair else 1):  # an unsent half of a bank is 0
                pages[page + Page.STALE] |= 1 << field
            if pair and pages[page + Page.PARAMETER] != pair:
                pages[page + Page.STALE] |= PARAMETERS
    pages[own + Page.SELECTED + field] = value
    pages[own + Page.STALE] &= ~(1 << field)
    if pair:
        pages[own + Page.PARAMETER] = pair


@micropython.viper
def select_again(lane: ptr32, channel: int, pair: int) -> None:
    out = ptr32(lane[Lane.OUT])
    pages = ptr8(ptr32(out[Out.BOX])[Box.PAGES])
    page = pages_of(lane)[channel]
    for half in range(2):
        value = pages[page + Page.SELECTED + pair + half]
        if pair == BANK and not value and pages[page + Page.SELECTED + (half ^ 1)]:
            value = pages[page + Page.STALE] >> half & 1
        if value:
            number = half << 5 if pair == BANK else 97 + pair - half
            event = CONTROLLER | channel | number << 8 | (value - 1) << 16
            note_selection(lane, event)
            put_message(out, event)
    pages[page + Page.STALE] &= ~(3 << pair)


@micropython.viper
def note_receiver_reset(lane: ptr32, channel: int, fields: int) -> None:
    """This lane has made the receiver forget `fields`: the others will have to select them again."""
    out = ptr32(lane[Lane.OUT])
    box = ptr32(out[Out.BOX])
    pages = ptr8(box[Box.PAGES])
    for source in range(box[Box.SOURCE_COUNT]):
        page = pages_of(ptr32(out[Out.LANES + source]))[channel]
        if page:
            pages[page + Page.STALE] |= fields
    own = pages_of(lane)[channel]
    if own:
        pages[own + Page.STALE] &= ~fields
        pages[own + Page.PARAMETER] = 0
        for field in range(6):
            if fields >> field & 1:
                pages[own + Page.SELECTED + field] = 0
