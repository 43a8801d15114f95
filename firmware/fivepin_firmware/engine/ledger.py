"""Notes down what each lane leaves sounding as it is sent, and undoes exactly that."""

from fivepin_firmware.engine.encoder import encode, put_message
from fivepin_firmware.engine.layout import Box, Lane, Mark, Out
from fivepin_firmware.engine.midi import (
    BEND,
    CONTROLLER,
    KEY_PRESSURE,
    NOTE_OFF,
    PROGRAM,
    RESET,
    SYSEX,
)
from fivepin_firmware.engine.pages import Page, give_page, pages_of
from fivepin_firmware.engine.ports import discard_at_output
from fivepin_firmware.engine.selection import (
    BANK,
    EVERYTHING,
    PARAMETERS,
    enters_data,
    is_stale,
    note_receiver_reset,
    note_selection,
    select_again,
    selects,
)
from fivepin_firmware.portable import const, inline, micropython, ptr8, ptr32
from fivepin_firmware.protocol import NO_MEMORY

_PEDAL_KEYS = const(64)  # CC 64, 66 and 69 are held like keys 128, 130 and 133
_BEND_KEY = const(135)
_ALL_PEDALS_AND_BEND = const(0b10100101)
_BEND_CENTRE = const(0x400000)
_ALL_SOUND_OFF = const(120)
_RESET_CONTROLLERS = const(121)
_ALL_NOTES_OFF = const(123)
_SWEEP_END = const(16 << 5)  # Lane.SWEEP is channel << 5 | byte of its page


@inline
def is_held(pages: ptr8, page: int, key: int) -> bool:
    return pages[page + (key >> 3)] >> (key & 7) & 1 != 0


@inline
def _set_held(pages: ptr8, page: int, key: int, held: int) -> None:
    if held:
        pages[page + (key >> 3)] |= 1 << (key & 7)
    else:
        pages[page + (key >> 3)] &= ~(1 << (key & 7))


@micropython.viper
def _hush(out: ptr32, channel: int) -> None:
    box = ptr32(out[Out.BOX])
    for source in range(box[Box.SOURCE_COUNT]):
        page = pages_of(ptr32(out[Out.LANES + source]))[channel]
        if page:
            ptr8(box[Box.PAGES])[page + Page.HUSHED] = 1


@inline
def _before_controller(lane: ptr32, pages: ptr8, page: int, event: int) -> None:
    number = event >> 8 & 0x7F
    if number == 64 or number == 66 or number == 69:
        _set_held(pages, page, _PEDAL_KEYS + number, event >> 22)
    elif selects(number):
        note_selection(lane, event)
    elif enters_data(number):
        pair = pages[page + Page.PARAMETER]
        if pair and is_stale(pages, page, pair):
            select_again(lane, event & 15, pair)
    elif number >= _ALL_SOUND_OFF:
        _hush(ptr32(lane[Lane.OUT]), event & 15)
        if number == _RESET_CONTROLLERS:
            note_receiver_reset(lane, event & 15, PARAMETERS)


@micropython.viper
def _before_reset(lane: ptr32) -> None:
    for channel in range(16):
        _hush(ptr32(lane[Lane.OUT]), channel)
        note_receiver_reset(lane, channel, EVERYTHING)


@inline
def emit(box: ptr32, out: ptr32, lane: ptr32, event: int) -> None:
    """Sends one message of the lane that has the output now."""
    kind = event & 0xF0
    if kind != SYSEX:
        page = pages_of(lane)[event & 15]
        if not page:
            page = int(give_page(lane, event & 15))
            if not page:
                discard_at_output(out, NO_MEMORY)
                return
        pages = ptr8(box[Box.PAGES])
        if kind < KEY_PRESSURE:
            _set_held(pages, page, event >> 8 & 0x7F, 0 if kind == NOTE_OFF else event >> 16)
        elif kind == CONTROLLER:
            _before_controller(lane, pages, page, event)
        elif kind == BEND:
            _set_held(pages, page, _BEND_KEY, event & 0xFFFF00 ^ _BEND_CENTRE)
        elif kind == PROGRAM and is_stale(pages, page, BANK):
            select_again(lane, event & 15, BANK)
    elif event == RESET:
        _before_reset(lane)
    encode(box, out, event)


@micropython.viper
def _held_by_another(out: ptr32, channel: int, key: int) -> bool:
    box = ptr32(out[Out.BOX])
    pages = ptr8(box[Box.PAGES])
    for source in range(box[Box.SOURCE_COUNT]):
        page = pages_of(ptr32(out[Out.LANES + source]))[channel]
        if page and is_held(pages, page, key) and not pages[page + Page.HUSHED]:
            return True
    return False


@inline
def _undoing(channel: int, key: int) -> int:
    return channel | (
        NOTE_OFF | key << 8 | 0x400000
        if key < 128
        else BEND | _BEND_CENTRE
        if key == _BEND_KEY
        else CONTROLLER | (key - _PEDAL_KEYS) << 8
    )


@micropython.viper
def undo_next(lane: ptr32, mark: int) -> bool:
    """Takes a release one step further, sending a message at most. False once it is complete."""
    out = ptr32(lane[Lane.OUT])
    pages = ptr8(ptr32(out[Out.BOX])[Box.PAGES])
    sweep = lane[Lane.SWEEP]
    while sweep < _SWEEP_END and not pages_of(lane)[sweep >> 5]:
        sweep = (sweep | 31) + 1
    if sweep < _SWEEP_END:
        channel = sweep >> 5
        page = pages_of(lane)[channel]
        key = (sweep & 31) << 3
        while key < Page.HELD_BYTES << 3 and not pages[page + (key >> 3)]:
            key += 8
        if key == Page.HELD_BYTES << 3:
            pages[page + Page.HUSHED] = 0
            lane[Lane.SWEEP] = (channel + 1) << 5
            return True
        lane[Lane.SWEEP] = channel << 5 | key >> 3
        while not is_held(pages, page, key):
            key += 1
        _set_held(pages, page, key, 0)
        if not _held_by_another(out, channel, key):
            put_message(out, _undoing(channel, key))
        return True
    step = sweep - _SWEEP_END
    if mark == Mark.PANIC and step < 48:
        turn = step % 3
        number = 64 if turn == 0 else _ALL_NOTES_OFF if turn == 1 else _ALL_SOUND_OFF
        put_message(out, CONTROLLER | step // 3 | number << 8)
        lane[Lane.SWEEP] = sweep + 1
        return True
    lane[Lane.SWEEP] = 0
    return False


@micropython.viper
def assume_everything_held(lane: ptr32, channel: int) -> None:
    """For a channel whose record a reset has wiped."""
    pages = ptr8(ptr32(ptr32(lane[Lane.OUT])[Out.BOX])[Box.PAGES])
    page = int(give_page(lane, channel))
    if page:
        for at in range(page, page + Page.HELD_BYTES - 1):
            pages[at] = 0xFF
        pages[page + Page.HELD_BYTES - 1] = _ALL_PEDALS_AND_BEND
        pages[page + Page.HUSHED] = 1
