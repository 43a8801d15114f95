"""Thins out controllers, pressure and bend for a synth that cannot keep up. The last value always arrives."""

from adafruit_midi.channel_pressure import ChannelPressure
from adafruit_midi.control_change import ControlChange
from adafruit_midi.midi_message import MIDIMessage
from adafruit_midi.pitch_bend import PitchBend
from adafruit_midi.polyphonic_key_pressure import PolyphonicKeyPressure

from fivepin_script import Messages, duration, wait

interval = duration(20, 2, 2000, help="The least time between two values of one control")

MOST_CONTROLS = 32  # at one time; further ones pass as they come
# Bank select, data entry, pedals and parameter numbers: each of these counts, and so does their order.
EVERY_ONE = (0, 32, 6, 38, 64, 65, 66, 67, 68, 69, 84, 88, 96, 97, 98, 99, 100, 101)

newest: dict[tuple[int, int], MIDIMessage | None] = {}  # for each control that has just been sent


def limiter(message: MIDIMessage) -> Messages:
    control = control_of(message)
    key = message.channel, control
    if key in newest:
        newest[key] = message
    elif control < 0 or len(newest) == MOST_CONTROLS:
        yield message
    else:
        try:
            while message:
                newest[key] = None
                yield message
                yield wait(interval)
                message = newest[key]
        finally:  # also when a panic cuts the wait short
            del newest[key]


def control_of(message: MIDIMessage) -> int:
    """A number for each thing on a channel that can be thinned, or -1."""
    if isinstance(message, ControlChange):
        return -1 if message.control in EVERY_ONE or message.control >= 120 else int(message.control)
    if isinstance(message, PolyphonicKeyPressure):
        return 128 + int(message.note)
    return 256 if isinstance(message, PitchBend) else 257 if isinstance(message, ChannelPressure) else -1
