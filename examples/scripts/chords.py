"""One key plays a chord."""

from adafruit_midi.note_off import NoteOff
from adafruit_midi.note_on import NoteOn

NOTES = (NoteOn, NoteOff)


def chord(*intervals):
    """Makes a script that adds these intervals, in semitones, to every note."""
    keys_of = {}  # for each (channel, note) that sounds, the keys whose chords have it

    def play(message):
        if not isinstance(message, NOTES):
            yield message
            return
        for interval in intervals:
            note = message.note + interval
            if not 0 <= note <= 127:
                continue
            keys = keys_of.setdefault((message.channel, note), set())
            if isinstance(message, NoteOn):
                keys.add(message.note)
                yield NoteOn(note, message.velocity)
            else:
                keys.discard(message.note)
                if not keys:  # two chords may share a note
                    del keys_of[message.channel, note]
                    yield NoteOff(note, message.velocity)

    return play


triad = chord(0, 4, 7)
minor = chord(0, 3, 7)
power = chord(0, 7, 12)
