"""Plays the keys that are held, one after another."""

import random

from adafruit_midi.midi_message import MIDIMessage
from adafruit_midi.note_off import NoteOff
from adafruit_midi.note_on import NoteOn

from fivepin_script import Messages, beat, choice, duration, number, wait

mode = choice("up", ["up", "down", "both", "as played", "random"], help="The order of the notes")
rate = duration("1/16", 20, 10_000, help="From one note to the next")
octaves = number(1, 1, 4, help="How many octaves it climbs")
gate = number(50, 5, 100, unit="%", help="How much of each step a note lasts")

held: list[tuple[int, int, int]] = []  # note, velocity and channel, in the order in which they were struck
playing = False


def arpeggio(message: MIDIMessage) -> Messages:
    global held
    if not isinstance(message, (NoteOn, NoteOff)):
        yield message
        return
    held = [key for key in held if key[0] != message.note or key[2] != message.channel]
    if isinstance(message, NoteOn):
        held.append((message.note, message.velocity, message.channel))
        if not playing:
            yield from play()


def play() -> Messages:
    global playing
    playing = True
    try:
        step = 0
        yield beat(rate)
        while held:
            note, velocity, channel = key_at(step)
            step += 1
            yield NoteOn(note, velocity, channel=channel)
            yield wait(rate, gate)
            yield NoteOff(note, 64, channel=channel)
            if held:
                yield beat(rate)
    finally:  # also when a panic cuts the wait short
        playing = False


def key_at(step: int) -> tuple[int, int, int]:
    keys = held if mode == "as played" else sorted(held)
    count = len(keys) * octaves
    if mode == "random":
        step = random.randrange(count)
    elif mode == "down":
        step = -1 - step
    elif mode == "both" and count > 1:
        step %= 2 * count - 2
        step = min(step, 2 * count - 2 - step)
    note, velocity, channel = keys[step % len(keys)]
    note += 12 * (step % count // len(keys))
    while note > 127:
        note -= 12
    return note, velocity, channel
