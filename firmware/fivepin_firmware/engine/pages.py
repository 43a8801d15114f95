"""A page records what one lane has told its output on one channel. Lanes get them at first use."""

from fivepin_firmware.engine.layout import Box, Lane, Out
from fivepin_firmware.engine.ports import output_at
from fivepin_firmware.portable import const, inline, micropython, ptr8, ptr16, ptr32


class Page:
    HELD_BYTES = const(17)  # it starts with a bit for each key, and a byte for the pedals and the bend
    HUSHED = const(17)  # All Notes Off has passed, so its notes may not really sound
    STALE = const(18)  # a bit for each of SELECTED that another source has since changed
    PARAMETER = const(19)  # which pair of SELECTED data entry goes to, or 0
    SELECTED = const(20)  # 1 + the MSB and LSB of bank, NRPN and RPN; 0 if never sent
    SIZE = const(26)


class Touched:
    CHANNELS = const(0)
    OUTPUTS = const(1)
    SIZE = const(2)


@inline
def pages_of(lane: ptr32) -> ptr16:
    return ptr16(lane[Lane.PAGES])


@micropython.viper
def _holds_nothing(pages: ptr8, page: int) -> bool:
    for at in range(page, page + Page.HELD_BYTES):  # noqa: SIM110
        if pages[at]:
            return False
    return True


@micropython.viper
def _reclaim_page(box: ptr32) -> int:
    for output in range(box[Box.OUTPUT_COUNT]):
        out = output_at(box, output)
        for source in range(box[Box.SOURCE_COUNT]):
            lane = ptr32(out[Out.LANES + source])
            for channel in range(16):
                page = pages_of(lane)[channel]
                if page and _holds_nothing(ptr8(box[Box.PAGES]), page):
                    pages_of(lane)[channel] = 0
                    return page
    return 0


@micropython.viper
def give_page(lane: ptr32, channel: int) -> int:
    """0 if every page is in use and has something sounding."""
    out = ptr32(lane[Lane.OUT])
    box = ptr32(out[Out.BOX])
    page = box[Box.PAGES_USED]
    if page < box[Box.PAGES_END]:
        box[Box.PAGES_USED] = page + Page.SIZE
    else:
        page = int(_reclaim_page(box))
        pages = ptr8(box[Box.PAGES])
        for at in range(page + Page.HELD_BYTES, page + Page.SIZE):
            pages[at] = 0
    pages_of(lane)[channel] = page
    lane[Lane.HAS_PAGES] = 1
    touched = ptr32(box[Box.TOUCHED])
    touched[Touched.CHANNELS] |= 1 << channel
    touched[Touched.OUTPUTS] |= out[Out.BIT]
    return page
