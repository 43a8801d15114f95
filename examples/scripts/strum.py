"""One key strums a chord, string by string."""

from adafruit_midi.note_off import NoteOff
from adafruit_midi.note_on import NoteOn

from fivepin_script import choice, duration, switch, wait

chord = choice("major", ["major", "minor", "seventh"], help="The chord that a key plays")
spread = duration(25, 1, 500, help="From one string to the next")
upstroke = switch(False, help="Starts with the highest string")

CHORDS = {"major": (0, 7, 12, 16), "minor": (0, 7, 12, 15), "seventh": (0, 7, 10, 16)}

root = None  # the note-on whose chord rings: one at a time, as on a guitar
ringing = []


def mute():
    while ringing:
        yield NoteOff(ringing.pop(), 64, channel=root.channel)


def strum(message):
    global root
    if isinstance(message, NoteOn):
        yield from mute()
        root = message
        for interval in sorted(CHORDS[chord], reverse=upstroke):
            if root is message and message.note + interval < 128:  # the key may have gone up meanwhile
                ringing.append(message.note + interval)
                yield NoteOn(ringing[-1], message.velocity)
                yield wait(spread)
    elif not isinstance(message, NoteOff):
        yield message
    elif root and (message.note, message.channel) == (root.note, root.channel):
        yield from mute()
        root = None
