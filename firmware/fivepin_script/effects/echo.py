"""Plays each note again a few times, softer each time."""

from adafruit_midi.midi_message import MIDIMessage
from adafruit_midi.note_off import NoteOff
from adafruit_midi.note_on import NoteOn

from fivepin_script import Messages, duration, number, wait

delay = duration("1/8", 20, 10_000, help="From one echo to the next")
repeats = number(3, 1, 16, help="How many echoes follow a note")
feedback = number(70, 5, 100, unit="%", help="Each echo's velocity, of the one before")
gate = number(50, 5, 100, unit="%", help="How much of the delay an echo lasts")
shift = number(0, -24, 24, unit="semitones", help="How far each echo moves")

MOST_ECHOING = 24  # further notes play without an echo

sounding: dict[tuple[int, int], NoteOn] = {}  # for each key, the note-on that sounds there
held: set[tuple[int, int]] = set()
echoing = 0


def echo(message: MIDIMessage) -> Messages:
    if isinstance(message, NoteOn):
        held.add((message.channel, message.note))
        yield from strike(message)
        if echoing < MOST_ECHOING:
            yield from echoes(message.channel, message.note, message.velocity)
        return
    if isinstance(message, NoteOff):
        held.discard((message.channel, message.note))
        sounding.pop((message.channel, message.note), None)
    yield message


def strike(message: NoteOn) -> Messages:
    if (message.channel, message.note) in sounding:
        yield NoteOff(message.note, 64, channel=message.channel)
    sounding[message.channel, message.note] = message
    yield message


def echoes(channel: int, note: int, velocity: int) -> Messages:
    global echoing
    echoing += 1
    try:
        yield wait(delay)
        for _ in range(repeats):
            note, velocity, length = note + shift, velocity * feedback // 100, gate
            if not velocity or not 0 <= note <= 127:
                break
            again = NoteOn(note, velocity, channel=channel)
            yield from strike(again)
            yield wait(delay, length)
            if sounding.get((channel, note)) is again and (channel, note) not in held:
                del sounding[channel, note]
                yield NoteOff(note, 64, channel=channel)
            yield wait(delay, 100 - length)
    finally:  # also when a panic cuts a wait short
        echoing -= 1
        if not echoing and not held:
            sounding.clear()
