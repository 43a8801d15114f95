"""Moves a controller up and down by itself."""

import math
import random

from adafruit_midi.control_change import ControlChange
from adafruit_midi.midi_message import MIDIMessage

from fivepin_script import Messages, background, choice, duration, number, wait

controller = number(1, 0, 119, help="The controller that it moves")
channel = number(1, 1, 16, help="The channel that it sends on")
shape = choice("sine", ["sine", "triangle", "saw up", "saw down", "square", "random"], help="The wave")
rate = duration("1/1", 100, 60_000, help="How long one cycle takes")
low = number(0, 0, 127, help="The value at the bottom of the wave")
high = number(127, 0, 127, help="The value at the top of the wave")

STEP_MS = 15  # at most a sixteenth of a DIN cable


def lfo(message: MIDIMessage) -> MIDIMessage:
    return message


@background
def sweep() -> Messages:
    phase, drawn, sent = 0.0, random.random(), -1
    while True:
        value = round(low + (high - low) * (drawn if shape == "random" else height(phase)))
        if value != sent:
            sent = value
            yield ControlChange(controller, value, channel=channel - 1)
        clock = yield wait(STEP_MS)
        before, phase = phase, clock.phase(rate)
        if phase is None:  # there is no clock to stay in step with
            phase = (before + STEP_MS / clock.milliseconds(rate)) % 1
        if phase < before:
            drawn = random.random()


def height(phase: float) -> float:
    """Both are from 0 to 1."""
    if shape == "sine":
        return (1 - math.cos(2 * math.pi * phase)) / 2
    if shape == "triangle":
        return 1 - abs(2 * phase - 1)
    if shape == "square":
        return 1 if phase < 0.5 else 0
    return phase if shape == "saw up" else 1 - phase
