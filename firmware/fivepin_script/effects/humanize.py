"""Plays each note a little late and a little softer or harder, at random."""

import random

from adafruit_midi.midi_message import MIDIMessage
from adafruit_midi.note_off import NoteOff
from adafruit_midi.note_on import NoteOn

from fivepin_script import Messages, duration, number, wait

timing = duration(15, 0, 500, help="The most by which a note is late")
velocity = number(10, 0, 64, help="The most by which a velocity changes")

lateness: dict[tuple[int, int], float] = {}  # in milliseconds, for each key that is down or still waits
last: dict[tuple[int, int], MIDIMessage] = {}


def humanize(message: MIDIMessage) -> Messages:
    if not isinstance(message, (NoteOn, NoteOff)):
        yield message
        return
    key = message.channel, message.note
    if isinstance(message, NoteOn):
        message.velocity = varied(message.velocity)
    last[key] = message
    try:
        clock = yield wait(0)
        if key not in lateness:  # a key keeps its lateness, so that its note-off cannot overtake its note-on
            lateness[key] = clock.milliseconds(timing) * random.random()
        yield wait(lateness[key])
        yield message
    finally:  # also when a panic cuts the wait short
        if isinstance(message, NoteOff) and last.get(key) is message:
            del last[key]
            lateness.pop(key, None)


def varied(struck: int) -> int:
    struck += random.randint(-velocity, velocity)
    return min(127, max(1, struck))
