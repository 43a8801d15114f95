"""Remembers what each key and pedal has started, wherever routes do more than pass messages on.

A key that goes up ends its own voices, and does not take the routes again: they may have changed, and another
key may have come to the same note.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.counts import discard
from fivepin_firmware.engine.made import ALL_PORTS, deliver, make
from fivepin_firmware.engine.midi import (
    BEND,
    BEND_CENTRE,
    CONTROLLER,
    HALF_WAY,
    NOTE_OFF,
    NOTE_ON,
    Event,
    channel_and_key_of,
    channel_of,
    event_of,
    is_note,
    is_pedal,
    key_of,
    kind_of,
    status_of,
    strikes,
    value_of,
    wide_value_of,
    with_channel,
    with_key,
    with_value,
)
from fivepin_firmware.engine.ports import Ports
from fivepin_firmware.engine.shaping.memos import note_place_free
from fivepin_firmware.engine.sharing import WITHHELD
from fivepin_firmware.engine.undoing import Mark
from fivepin_firmware.portable import const, inline, micropython
from fivepin_firmware.protocol import NO_MEMORY
from fivepin_firmware.records import Byte, Half, Pool, Record, pool_of

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Box, Source


class Held:
    """A voice's state."""

    UP = const(1)  # its key is, and the route lets it ring
    ENDING = const(2)
    SUSTAINS = const(4)
    LATCHES = const(8)
    SHAPED = const(16)
    PEDAL = const(32)  # it stands for a pedal that its route has kept to itself
    ANY_CHANNEL = const(64)  # which that pedal holds
    BY_KEY = const(128)  # a map has made it of a key


class Voice(Record):
    """One note, pedal or bend that one route has left on."""

    outputs: Ports
    sound: Half  # the status and key that were sent
    origin: Half  # and those that were played; 0 if no key or pedal will end it
    route: Half
    place: Half  # its memo, if it is one of a spread; its key's channel, if it is `BY_KEY`
    source: Byte
    state: Byte
    name: Byte  # its route's
    following: Byte


class Voices(Record):
    """All voices, oldest first, and what is known of the message in hand. Voice 0 stands for none."""

    pool: Pool[Voice]
    first: int
    free: int = 1
    follows_all: bool  # whether pedals and bends have voices too
    origin: int
    ended: bool  # whether it has ended voices
    route: int  # the route that it is taking, and what that gives its voices
    name: int
    state: int
    place: int


def make_voices(box: Box, count: int) -> None:
    box.voices.pool = pool = pool_of(Voice, count + 1)
    for number in range(1, count):
        pool[number].following = number + 1


@inline
def follow_all(box: Box, wanted: bool) -> None:
    box.voices.follows_all = wanted


@inline
def take_route(box: Box, route: int, name: int) -> None:
    box.voices.route = route
    box.voices.name = name
    box.voices.state = 0
    box.voices.place = 0


@inline
def give_voices(box: Box, state: int, place: int) -> None:
    box.voices.state = state
    box.voices.place = place


@inline
def note_sound(event: Event) -> int:
    return channel_and_key_of(event) | NOTE_ON


@micropython.viper
def _sound_of(box: Box, event: Event) -> int:
    """What it starts or ends, or 0."""
    if is_note(event):
        return note_sound(event)
    if not box.voices.follows_all:
        return 0
    if kind_of(event) == CONTROLLER and is_pedal(key_of(event)):
        return with_value(event, 0)
    return status_of(event) if kind_of(event) == BEND else 0


@inline
def _starts(event: Event) -> bool:
    return (
        strikes(event)
        if is_note(event)
        else (wide_value_of(event) != BEND_CENTRE if kind_of(event) == BEND else value_of(event) >= HALF_WAY)
    )


@inline
def _ending_of(sound: int, cause: Event) -> Event:
    """A key's or a pedal's own way of going up survives."""
    if kind_of(sound) == NOTE_ON:
        if is_note(cause):
            return with_channel(with_key(cause, key_of(sound)), channel_of(sound))
        return event_of(NOTE_OFF | channel_of(sound), key_of(sound), HALF_WAY)
    if kind_of(sound) == BEND:
        return with_value(sound, HALF_WAY)
    return with_value(sound, value_of(cause) if kind_of(cause) == CONTROLLER else 0)


@inline
def mark_ending(voice: Voice) -> None:
    voice.state |= Held.ENDING


@inline
def mark_up(voice: Voice) -> None:
    voice.state |= Held.UP


@inline
def unlatch(voice: Voice) -> None:
    voice.state &= ~Held.LATCHES


@inline
def leave_out(voice: Voice, outputs: Ports) -> None:
    voice.outputs &= ~outputs


@micropython.viper
def _shared_outputs(box: Box, voice: Voice) -> Ports:
    """Those on which another key of its source holds the same sound."""
    shared = 0
    number = box.voices.first
    while number:
        other = box.voices.pool[number]
        if other.sound == voice.sound and other.source == voice.source:
            if other.origin != voice.origin or not other.state & Held.ENDING:
                shared |= other.outputs
        number = other.following
    return 0 if kind_of(voice.sound) == BEND else shared & voice.outputs


@micropython.viper
def _end_voice(source: Source, voice: Voice, cause: Event) -> None:
    """A release ends sounds by itself, and needs only the note-offs that it could not know of."""
    event = _ending_of(voice.sound, cause)
    shared = _shared_outputs(source.box, voice)
    make(source, event | WITHHELD, shared & ALL_PORTS)
    if cause != Mark.RELEASE:
        make(source, event, voice.outputs & ~(shared if voice.state & Held.SHAPED else shared & ALL_PORTS))
    if voice.place and not voice.state & Held.BY_KEY:
        note_place_free(source.box, voice.place)


@micropython.viper
def finish_voices(box: Box, cause: Event) -> None:
    """Ends those that are marked, a key at a time. Nothing that is made may be waiting."""
    voices = box.voices
    while True:
        key = -1
        before = 0
        number = voices.first
        while number:
            voice = voices.pool[number]
            following = voice.following
            if voice.state & Held.ENDING and (key < 0 or key == voice.origin << 8 | voice.source):
                key = voice.origin << 8 | voice.source
                if before:
                    voices.pool[before].following = following
                else:
                    voices.first = following
                _end_voice(box.sources[voice.source], voice, cause)
                voice.following = voices.free
                voices.free = number
            else:
                before = number
            number = following
        if key < 0:
            return
        deliver(box.sources[key & 0xFF])


@micropython.viper
def rings_on(box: Box, voice: Voice) -> bool:
    """Whether its route holds it although its key is up."""
    if voice.state & Held.LATCHES:
        return True
    number = box.voices.first if voice.state & Held.SUSTAINS else 0
    while number:
        pedal = box.voices.pool[number]
        if pedal.state & (Held.PEDAL | Held.ENDING) == Held.PEDAL and pedal.route == voice.route:
            if pedal.state & Held.ANY_CHANNEL or channel_of(pedal.sound) == channel_of(voice.origin):
                return True
        number = pedal.following
    return False


@micropython.viper
def settle_voices(box: Box, cause: Event) -> None:
    """Ends those that are marked, and those that nothing holds any more."""
    number = box.voices.first
    while number:
        voice = box.voices.pool[number]
        if voice.state & Held.UP and not rings_on(box, voice):
            mark_ending(voice)
        number = voice.following
    finish_voices(box, cause)


@micropython.viper
def follow_message(source: Source, event: Event) -> None:
    """Before it takes its routes."""
    box = source.box
    voices = box.voices
    origin = 0 if kind_of(event) == BEND else _sound_of(box, event)
    down = origin != 0 and _starts(event)
    voices.origin = origin if down else 0
    voices.ended = False
    found = 0
    number = voices.first if origin else 0
    while number:
        voice = voices.pool[number]
        if voice.origin == origin and voice.source == source.index:
            if not down:
                voices.ended = True
                mark_up(voice)
                if not rings_on(box, voice):
                    mark_ending(voice)
            elif voice.state & (Held.UP | Held.LATCHES) == Held.UP:  # struck again under the pedal
                mark_ending(voice)
            found |= voice.state
        number = voice.following
    if found & Held.ENDING:
        if found & Held.PEDAL:
            settle_voices(box, event)
        else:
            finish_voices(box, 0 if down else event)


@micropython.viper
def remember(source: Source, sound: int, outputs: Ports, origin: int) -> None:
    """With every voice in use, the oldest ends."""
    box = source.box
    voices = box.voices
    last = 0
    number = voices.first
    while number:
        voice = voices.pool[number]
        if voice.sound == sound and voice.origin == origin and voice.source == source.index:
            if voice.route == voices.route and voice.place == voices.place:
                voice.outputs |= outputs
                voice.state = voices.state
                return
        last = number
        number = voice.following
    if not voices.free:
        discard(source.counts, NO_MEMORY)
        deliver(source)
        mark_ending(voices.pool[voices.first])
        finish_voices(box, 0)
    number = voices.free
    voice = voices.pool[number]
    voices.free = voice.following
    voice.outputs = outputs
    voice.sound = sound
    voice.origin = origin
    voice.route = voices.route
    voice.place = voices.place
    voice.source = source.index
    voice.state = voices.state
    voice.name = voices.name
    voice.following = 0
    if last:
        voices.pool[last].following = number
    else:
        voices.first = number


@micropython.viper
def forget_unowned(source: Source, sound: int, outputs: Ports) -> None:
    """A bend, or what a map has made, ends by a message of its own."""
    box = source.box
    number = box.voices.first
    while number:
        voice = box.voices.pool[number]
        if voice.sound == sound and not voice.origin and voice.source == source.index:
            leave_out(voice, outputs)
            if not voice.outputs:
                mark_ending(voice)
                deliver(source)
                settle_voices(box, 0)
                number = box.voices.first
                continue
        number = voice.following


@micropython.viper
def play(source: Source, event: Event, outputs: Ports, follows: bool) -> None:
    """Makes an event for the route in hand. If it `follows` the key or pedal in hand, it ends with that."""
    voices = source.box.voices
    sound = _sound_of(source.box, event)
    if sound:
        if _starts(event):
            remember(source, sound, outputs, voices.origin if follows else 0)
        elif follows and voices.ended:
            return
        elif voices.follows_all:
            forget_unowned(source, sound, outputs)
    make(source, event, outputs)
