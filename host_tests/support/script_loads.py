"""Scripts and effects under load on the rig, in emulated microseconds, as docs/scripts.md defines them."""

import random
from itertools import pairwise

from support.bench import decode, route
from support.latency import delays, play
from support.script_setups import effect, strokes

FIFTH = "def f(message):\n    yield type(message)(message.note + 7, message.velocity)\n"
ARPEGGIO = route("in1 clock", "out1", effect("arpeggio", 'rate = "1/32"')) + "[clock]\nbpm = 240\n"
_ARPEGGIO_STEP_MS = 31.25


def beside_a_plain_route(keys):
    return route("in1", "out1", keys) + route("in2", "out2 usb2")


def scripted_delays(bench, count, every, made=1):
    """To the first of the `made` messages for each. Notes come at uneven times, so some meet a collection."""
    dice, start = random.Random(2), bench.now
    for n in range(count):
        bench.send(
            "in1", f"{'98'[n % 2]}0{36 + n // 2 % 48:02X}40", at=start + every * (n + 0.6 * dice.random())
        )
    if "in2" in bench.ins:
        play(bench, "in2", int(count * every / 3), at=start, every=3)
    bench.run(start + count * every + 100)
    pairs = zip(decode(bench.ins["in1"].sent), bench.timed("out1")[::made], strict=True)
    return [bench.us(out) - sent for (sent, _), (out, _) in pairs]


def plain_delays(bench):
    """To DIN and to USB, after `scripted_delays`."""
    return delays(bench, "in2", "out2"), delays(bench, "in2", "usb2")


def arpeggio_errors(bench, millis):
    """By how much each step of a held chord is off, with `ARPEGGIO` as the setup."""
    bench.run(bench.send("in1", "90 3C 40 40 40 43 40", at=bench.now) + millis)
    steps = [when for when, _ in strokes(bench)][2:]
    return [1000 * abs(later - earlier - _ARPEGGIO_STEP_MS) for earlier, later in pairwise(steps)]
