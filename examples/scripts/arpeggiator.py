"""Plays the keys that are held one after another, from the lowest up, in time with MIDI clock."""

from adafruit_midi.note_off import NoteOff
from adafruit_midi.note_on import NoteOn
from adafruit_midi.start import Start
from adafruit_midi.stop import Stop
from adafruit_midi.timing_clock import TimingClock

STEP_TICKS = 6  # 24 make a quarter note, so these are sixteenths
GATE_TICKS = 3  # how long each note lasts

held = {}  # note to the NoteOn that struck it
sounding = None
last_note = -1
ticks = 0


def end_note():
    global sounding
    if sounding:
        yield NoteOff(sounding.note, 64, channel=sounding.channel)
        sounding = None


def up(message):
    global sounding, last_note, ticks
    if isinstance(message, TimingClock):
        if ticks in (0, GATE_TICKS):
            yield from end_note()
        if ticks == 0 and held:
            last_note = min([note for note in held if note > last_note] or held)
            sounding = held[last_note]
            yield sounding
        ticks = (ticks + 1) % STEP_TICKS
    elif isinstance(message, NoteOn):
        held[message.note] = message
    elif isinstance(message, NoteOff):
        held.pop(message.note, None)
        if not held:
            last_note = -1
            yield from end_note()  # the clock may have stopped
    elif isinstance(message, (Start, Stop)):
        ticks, last_note = 0, -1
        yield from end_note()
    else:
        yield message
