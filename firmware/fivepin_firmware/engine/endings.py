"""The ways in which voices end without their keys: All Notes Off, a release, a change of routes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.made import ALL_PORTS, deliver
from fivepin_firmware.engine.midi import (
    ALL_NOTES_OFF,
    CONTROLLER,
    NOTE_ON,
    Event,
    channel_of,
    ends_notes,
    key_of,
    kind_of,
    status_of,
)
from fivepin_firmware.engine.ports import Ports
from fivepin_firmware.engine.undoing import Mark
from fivepin_firmware.engine.voices import (
    Held,
    finish_voices,
    leave_out,
    mark_ending,
    mark_up,
    settle_voices,
    unlatch,
)
from fivepin_firmware.portable import inline, micropython

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Box, Source


@inline
def _outputs_hushed(box: Box, channel: int) -> Ports:
    hushed = 0
    for at in range(box.made.count):
        event = box.made.events[at]
        if status_of(event) == CONTROLLER | channel and ends_notes(key_of(event)):
            hushed |= box.made.outputs[at]
    return hushed


@micropython.viper
def end_channel(source: Source, event: Event) -> None:
    """For All Notes Off and its kin, once the routes have made it. Where it does not arrive, note-offs do."""
    box = source.box
    number = box.voices.first
    while number:
        voice = box.voices.pool[number]
        if voice.source == source.index and kind_of(voice.sound) == NOTE_ON:
            if channel_of(voice.origin if voice.origin else voice.sound) == channel_of(event):
                hushed = _outputs_hushed(box, channel_of(voice.sound))
                leave_out(voice, hushed)
                mark_up(voice)
                if key_of(event) != ALL_NOTES_OFF:
                    mark_ending(voice)
        elif voice.source == source.index and voice.state & Held.BY_KEY and voice.place == channel_of(event):
            mark_ending(voice)
        number = voice.following
    deliver(source)
    settle_voices(box, 0)


@micropython.viper
def release_voices(source: Source) -> None:
    box = source.box
    number = box.voices.first
    while number:
        voice = box.voices.pool[number]
        if voice.source == source.index:
            mark_ending(voice)
        number = voice.following
    finish_voices(box, Mark.RELEASE)
    settle_voices(box, 0)  # its pedal may have held another source's notes


@micropython.viper
def let_voices_ring(source: Source) -> None:
    """Through a change of routes, if a key or a pedal will end them. Scripts see to their own."""
    box = source.box
    number = box.voices.first
    while number:
        voice = box.voices.pool[number]
        if voice.source == source.index:
            leave_out(voice, ~ALL_PORTS)
            unlatch(voice)
            if not voice.origin:
                mark_ending(voice)
        number = voice.following
    settle_voices(box, 0)


@micropython.viper
def end_named_voices(box: Box, name: int) -> None:
    number = box.voices.first
    while number:
        voice = box.voices.pool[number]
        if voice.name == name:
            mark_ending(voice)
        number = voice.following
    finish_voices(box, 0)
