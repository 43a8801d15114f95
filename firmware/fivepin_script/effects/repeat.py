"""Strikes each key again and again while it is held, as for a drum roll."""

from adafruit_midi.midi_message import MIDIMessage
from adafruit_midi.note_off import NoteOff
from adafruit_midi.note_on import NoteOn

from fivepin_script import Messages, beat, duration, number, wait

rate = duration("1/16", 20, 10_000, help="From one stroke to the next")
gate = number(50, 5, 100, unit="%", help="How much of each step a note lasts")

held: dict[tuple[int, int], NoteOn] = {}
sounding: set[tuple[int, int]] = set()


def repeat(message: MIDIMessage) -> Messages:
    if not isinstance(message, (NoteOn, NoteOff)):
        yield message
        return
    key = message.channel, message.note
    held.pop(key, None)
    yield from end(key)
    if isinstance(message, NoteOn):
        held[key] = message
        while held.get(key) is message:  # until the key goes up or is struck anew
            sounding.add(key)
            yield message
            yield wait(rate, gate)
            if held.get(key) is message:
                yield from end(key)
                yield beat(rate)


def end(key: tuple[int, int]) -> Messages:
    if key in sounding:
        sounding.remove(key)
        yield NoteOff(key[1], 64, channel=key[0])
