"""Retunes each note by pitch bend, on a channel of its own."""

from adafruit_midi.midi_message import MIDIMessage
from adafruit_midi.note_off import NoteOff
from adafruit_midi.note_on import NoteOn
from adafruit_midi.pitch_bend import PitchBend

from fivepin_script import Messages, choice, number

tuning = choice("just", ["equal", "just", "pythagorean", "meantone", "werckmeister"], help="The temperament")
root = choice("C", ["C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"], help="Its first note")
voices = number(4, 1, 16, help="How many channels it plays on, one note on each")
channel = number(1, 1, 16, help="The first of those channels")
bend_range = number(2, 1, 48, unit="semitones", help="The synth's pitch bend range")
c = number(0, -100, 100, unit="cents", help="Added to every C")
c_sharp = number(0, -100, 100, unit="cents", help="Added to every C#")
d = number(0, -100, 100, unit="cents", help="Added to every D")
e_flat = number(0, -100, 100, unit="cents", help="Added to every Eb")
e = number(0, -100, 100, unit="cents", help="Added to every E")
f = number(0, -100, 100, unit="cents", help="Added to every F")
f_sharp = number(0, -100, 100, unit="cents", help="Added to every F#")
g = number(0, -100, 100, unit="cents", help="Added to every G")
a_flat = number(0, -100, 100, unit="cents", help="Added to every Ab")
a = number(0, -100, 100, unit="cents", help="Added to every A")
b_flat = number(0, -100, 100, unit="cents", help="Added to every Bb")
b = number(0, -100, 100, unit="cents", help="Added to every B")

NOTES = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
CENTS = {  # away from equal temperament, from the root up
    "equal": (0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
    "just": (0, 12, 4, 16, -14, -2, -10, 2, 14, -16, 18, -12),
    "pythagorean": (0, -10, 4, -6, 8, -2, 12, 2, -8, 6, -4, 10),
    "meantone": (0, -24, -7, 10, -14, 3, -21, -3, -27, -10, 7, -17),
    "werckmeister": (0, -10, -8, -6, -10, -2, -12, -4, -8, -12, -4, -8),
}

sounding: dict[int, NoteOn] = {}  # the key that each channel plays
used: list[int] = []  # channels, from the one that has gone longest without a change
wheel = 8192


def microtune(message: MIDIMessage) -> Messages:
    global wheel
    if isinstance(message, NoteOn):
        yield from lift(message, 64)
        yield from strike(message)
    elif isinstance(message, NoteOff):
        yield from lift(message, message.velocity)
    elif isinstance(message, PitchBend):
        wheel = message.pitch_bend
        for voice in sounding:
            yield bend(voice)
    elif message.channel is None:
        yield message
    else:
        channels()
        for message.channel in used:  # also those no longer in use, where a pedal may be down
            yield message


def strike(key: NoteOn) -> Messages:
    voice = min(channels(), key=lambda each: (each in sounding, used.index(each)))
    if voice in sounding:
        yield end(voice, 64)
    sounding[touch(voice)] = key
    yield bend(voice)
    yield NoteOn(key.note, key.velocity, channel=voice)


def lift(key: MIDIMessage, velocity: int) -> Messages:
    for voice, struck in list(sounding.items()):
        if struck.note == key.note and struck.channel == key.channel:
            yield end(voice, velocity)


def channels() -> list[int]:
    wanted = [(channel - 1 + n) % 16 for n in range(voices)]
    used[:0] = [voice for voice in wanted if voice not in used]
    return wanted


def touch(voice: int) -> int:
    used.remove(voice)
    used.append(voice)
    return voice


def end(voice: int, velocity: int) -> NoteOff:
    return NoteOff(sounding.pop(touch(voice)).note, velocity, channel=voice)


def bend(voice: int) -> PitchBend:
    note = sounding[voice].note
    own = (c, c_sharp, d, e_flat, e, f, f_sharp, g, a_flat, a, b_flat, b)[note % 12]
    cents = CENTS[tuning][(note - NOTES.index(root)) % 12] + own
    return PitchBend(min(16383, max(0, wheel + round(cents * 81.92 / bend_range))), channel=voice)
