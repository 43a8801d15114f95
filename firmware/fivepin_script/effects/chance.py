"""Lets only some of the notes through, at random."""

import random

from adafruit_midi.midi_message import MIDIMessage
from adafruit_midi.note_off import NoteOff
from adafruit_midi.note_on import NoteOn

from fivepin_script import Messages, number

probability = number(50, 0, 100, unit="%", help="How likely a note is to be played")

sounding: set[tuple[int, int]] = set()


def chance(message: MIDIMessage) -> Messages:
    if isinstance(message, NoteOn):
        if random.randrange(100) >= probability:
            return
        sounding.add((message.channel, message.note))
    elif isinstance(message, NoteOff):
        if (message.channel, message.note) not in sounding:
            return
        sounding.remove((message.channel, message.note))
    yield message
