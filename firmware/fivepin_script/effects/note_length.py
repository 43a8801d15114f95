"""Gives every note the same length, however long its key is held."""

from adafruit_midi.midi_message import MIDIMessage
from adafruit_midi.note_off import NoteOff
from adafruit_midi.note_on import NoteOn

from fivepin_script import Messages, duration, wait

length = duration("1/8", help="How long each note lasts")

sounding: dict[tuple[int, int], NoteOn] = {}


def note_length(message: MIDIMessage) -> Messages:
    if isinstance(message, NoteOn):
        key = message.channel, message.note
        if key in sounding:
            yield NoteOff(key[1], 64, channel=key[0])
        sounding[key] = message
        try:
            yield message
            yield wait(length)
            if sounding.get(key) is message:  # else the key has been struck anew
                yield NoteOff(key[1], 64, channel=key[0])
        finally:  # also when a panic cuts the wait short
            if sounding.get(key) is message:
                del sounding[key]
    elif not isinstance(message, NoteOff):
        yield message
