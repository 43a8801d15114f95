"""Prints the figures of docs/scripts.md and docs/circuitpython.md: `python -m scripts.measure_scripts`.

Run it in host_tests. Delays are as in docs/performance.md, to the first message that a script makes.
"""

import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from statistics import median

from fivepin.setup.compiler import compile_setup
from support.bench import Box, decode, notes, route
from support.latency import delays, play
from support.script_setups import EXAMPLES, scripted_setup

BOXES = {
    "1x1": ("pico-1x1", "micropython"),
    "4x4": ("pico-4x4", "micropython"),
    "8x8": ("pico-8x8", "micropython"),
    "circuitpython": ("pico-1x1", "circuitpython"),
}
SCRIPTS = {
    "pass on": ("def triad(message):\n    yield message\n", 1),
    "triad": ((EXAMPLES / "chords.py").read_text(), 3),
}
_PAUSE_US = 12_000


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
    bench.run(bench.now + 700)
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


def measure_script(bench, name, count=240):
    script, made = SCRIPTS[name]
    other = "out2 usb2" if bench.board.pairs > 1 else "usb1"
    source = "in2" if bench.board.pairs > 1 else "in1"
    free = load(bench, route("in1", "out1", 'script = "s.py:triad"') + route(source, other), s=script)
    if source == "in2":
        play(bench, "in2", count * 4, at=bench.now, every=5)
    bench.run(play(bench, "in1", count, at=bench.now, every=20, seed=2)[-1] + 200)
    firsts = zip(decode(bench.ins["in1"].sent), bench.timed("out1")[::made], strict=True)
    waits = [bench.us(out) - start for (start, _), (out, _) in firsts]
    pauses = sum(after - before > _PAUSE_US for before, after in pairwise(waits))
    print(f"  {name}: {free} bytes free; {summary(waits)}; {pauses} collections in {count} messages")
    for output in other.split():
        print(f"    plain route to {output}: {summary(delays(bench, source, output))}")


if __name__ == "__main__":
    for key in sys.argv[1:] or BOXES:
        print(*BOXES[key], flush=True)
        with tempfile.TemporaryDirectory() as folder:
            box = Box(Path(folder), None, *BOXES[key])
            with box.rig:
                measure_plain(box)
                for each in SCRIPTS:
                    measure_script(box, each)
