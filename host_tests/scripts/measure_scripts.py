"""Prints the figures of docs/scripts.md and docs/circuitpython.md: `python -m scripts.measure_scripts`.

Run it in host_tests. Delays are as in docs/performance.md, to the first message that a script makes.
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

from fivepin.setup.compiler import compile_setup
from support.bench import Box, notes, route
from support.latency import delays, play
from support.script_loads import (
    ARPEGGIO,
    FIFTH,
    arpeggio_errors,
    beside_a_plain_route,
    plain_delays,
    scripted_delays,
)
from support.script_setups import EXAMPLES, effect, scripted_setup

BOXES = {
    "1x1": ("pico-1x1", "micropython"),
    "4x4": ("pico-4x4", "micropython"),
    "8x8": ("pico-8x8", "micropython"),
    "circuitpython": ("pico-1x1", "circuitpython"),
}
SCRIPTS = {  # the route's keys, its file, and how many messages it makes of one
    "pass on": ('script = "s.py:f"', "def f(message):\n    yield message\n", 1),
    "fifth": ('script = "s.py:f"', FIFTH, 1),
    "triad": ('script = "s.py:triad"', (EXAMPLES / "chords.py").read_text(), 3),
    "chance": (effect("chance", "probability = 100"), "", 1),
}


def summary(values):
    return f"median {median(values):.0f} µs, worst {max(values):.0f} µs"


def forget(bench):
    bench.rig.usb.packets.clear()
    for sender, receiver in zip(bench.ins.values(), bench.outs.values(), strict=True):
        sender.sent.clear()
        receiver.received.clear()


def load(bench, setup, **scripts):
    pairs = bench.board.pairs
    bench.client.push(compile_setup(scripted_setup(setup, pairs, **scripts), pairs))
    bench.run(bench.now + 1200)
    assert not bench.client.last_error(), bench.client.last_error()
    free = bench.client.free_memory()
    forget(bench.run(bench.now + 20))
    return free


def measure_plain(bench):
    print(f"  no script: {load(bench, route('in1', 'out1 usb1'))} bytes free")
    bench.run(play(bench, "in1", 100, at=bench.now, every=8)[-1] + 400)
    for output in ("out1", "usb1"):
        print(f"    single notes to {output}: {summary(delays(bench, 'in1', output))}")
    forget(bench)
    bench.run(bench.send("in1", "".join(notes(0, 1000)), at=bench.now) + 20)
    for output in ("out1", "usb1"):
        print(f"    full rate to {output}: {summary(delays(bench, 'in1', output))}")


def measure_script(bench, name, every, count=300):
    keys, script, made = SCRIPTS[name]
    has_more_ports = bench.board.pairs > 1
    free = load(bench, beside_a_plain_route(keys) if has_more_ports else route("in1", "out1", keys), s=script)
    every *= 2 if bench.runtime == "circuitpython" else 1
    waits = scripted_delays(bench, count, every, made)
    print(f"  {name}, every {every} ms: {free} bytes free; {summary(waits)}", flush=True)
    if has_more_ports:
        for output, waits in zip(("DIN", "USB"), plain_delays(bench), strict=True):
            print(f"    plain route to {output}: {summary(waits)}")


def measure_arpeggio(bench):
    free = load(bench, ARPEGGIO)
    print(f"  arpeggio: {free} bytes free; error of its steps: {summary(arpeggio_errors(bench, 3000))}")


if __name__ == "__main__":
    for key in sys.argv[1:] or BOXES:
        print(*BOXES[key], flush=True)
        with tempfile.TemporaryDirectory() as folder:
            box = Box(Path(folder), None, *BOXES[key])
            with box.rig:
                measure_plain(box)
                for each, (_, _, made) in SCRIPTS.items():
                    measure_script(box, each, 5 if made == 1 else 8)
                if box.board.pairs > 1:
                    measure_script(box, "fifth", 3)  # so that a note meets each collection
                measure_arpeggio(box)
