"""Moves each note to the nearest one of a scale; of two that are as near, to the lower."""

from adafruit_midi.midi_message import note_parser
from adafruit_midi.note_off import NoteOff
from adafruit_midi.note_on import NoteOn
from adafruit_midi.polyphonic_key_pressure import PolyphonicKeyPressure


def quantiser(root, steps):
    """Makes a script for the scale that has these semitones above its root."""
    tones = [(note_parser(root + "4") + step) % 12 for step in steps]
    keys_of = {}  # for each (channel, note) that sounds, the keys that were moved to it

    def nearest(key):
        for distance in range(12):
            for note in (key - distance, key + distance):
                if 0 <= note <= 127 and note % 12 in tones:
                    return note

    def play(message):
        if isinstance(message, (NoteOn, NoteOff, PolyphonicKeyPressure)):
            key = message.note
            message.note = nearest(key)
            place = message.channel, message.note
            if isinstance(message, NoteOn):
                keys_of.setdefault(place, set()).add(key)
            elif isinstance(message, NoteOff) and place in keys_of:
                keys_of[place].discard(key)
                if keys_of[place]:
                    return  # another key still holds it
                del keys_of[place]
        yield message

    return play


c_major = quantiser("C", (0, 2, 4, 5, 7, 9, 11))
a_minor_pentatonic = quantiser("A", (0, 3, 5, 7, 10))
