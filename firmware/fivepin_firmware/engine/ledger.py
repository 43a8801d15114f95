"""Notes down what each lane leaves sounding, as it is sent."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.counts import discard
from fivepin_firmware.engine.encoder import encode
from fivepin_firmware.engine.midi import (
    ALL_SOUND_OFF,
    BEND,
    BEND_CENTRE,
    CONTROLLER,
    HALF_WAY,
    KEY_PRESSURE,
    NOTE_OFF,
    PROGRAM,
    RESET,
    RESET_CONTROLLERS,
    SYSEX,
    Event,
    channel_of,
    is_pedal,
    key_of,
    kind_of,
    value_of,
    wide_value_of,
)
from fivepin_firmware.engine.pages import BEND_KEY, PEDAL_KEYS, Page, give_page, set_held, set_hushed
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
from fivepin_firmware.portable import inline, micropython
from fivepin_firmware.protocol import NO_MEMORY

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Box, Lane, Out


@micropython.viper
def _hush(out: Out, channel: int) -> None:
    for source in range(out.box.source_count):
        number = out.lanes[source].pages.numbers[channel]
        if number:
            set_hushed(out.box.pages.pool[number], 1)


@inline
def _before_controller(lane: Lane, page: Page, event: Event) -> None:
    number = key_of(event)
    if is_pedal(number):
        set_held(page, PEDAL_KEYS + number, value_of(event) & HALF_WAY)
    elif selects(number):
        note_selection(lane, event)
    elif enters_data(number):
        pair = page.selection.parameter
        if pair and is_stale(page.selection, pair):
            select_again(lane, channel_of(event), pair)
    elif number >= ALL_SOUND_OFF:
        _hush(lane.out, channel_of(event))
        if number == RESET_CONTROLLERS:
            note_receiver_reset(lane, channel_of(event), PARAMETERS)


@micropython.viper
def _before_reset(lane: Lane) -> None:
    for channel in range(16):
        _hush(lane.out, channel)
        note_receiver_reset(lane, channel, EVERYTHING)


@inline
def emit(box: Box, out: Out, lane: Lane, event: Event) -> None:
    """Sends one message of the lane that has the output now."""
    kind = kind_of(event)
    if kind != SYSEX:
        number = lane.pages.numbers[channel_of(event)]
        if not number:
            number = give_page(lane, channel_of(event))
            if not number:
                discard(out.counts, NO_MEMORY)
                return
        page = box.pages.pool[number]
        if kind < KEY_PRESSURE:
            set_held(page, key_of(event), 0 if kind == NOTE_OFF else value_of(event))
        elif kind == CONTROLLER:
            _before_controller(lane, page, event)
        elif kind == BEND:
            set_held(page, BEND_KEY, wide_value_of(event) ^ BEND_CENTRE)
        elif kind == PROGRAM and is_stale(page.selection, BANK):
            select_again(lane, channel_of(event), BANK)
    elif event == RESET:
        _before_reset(lane)
    encode(box, out, event)
