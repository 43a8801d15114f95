"""Loads for a box on the rig, and their delays in emulated microseconds. docs/performance.md defines them."""

import random

from support.bench import decode, notes, route

_BYTE_US = 320


def bridged(ports):
    return "".join(route(f"in{n}", f"out{n} usb{n}") for n in range(1, ports + 1))


def saturate(bench, ports, count=300, at=0):
    """Full wire rate on the first inputs, each out of step with the last. Returns the end."""
    return max(bench.send(f"in{n}", "".join(notes(n, count)), at=at + n * 0.037) for n in range(1, ports + 1))


def play(bench, port, count=100, at=0, every=4, seed=1):
    """Single notes at uneven times. Returns when each was sent."""
    dice = random.Random(seed)
    times = [at + every * n + dice.random() for n in range(count)]
    for when, message in zip(times, notes(0, count), strict=True):
        bench.send(port, message, at=when)
    return times


def delays(bench, source, output):
    sent, heard = decode(bench.ins[source].sent), bench.timed(output)
    assert [m for _, m in heard] == [m for _, m in sent], f"{output} lost or changed messages"
    offset = 0 if output in bench.outs else _BYTE_US
    return [bench.us(out) - start - offset for (start, _), (out, _) in zip(sent, heard, strict=True)]


def shaped_delays(bench):
    """From IN 1 through OUT 1, for a route that makes one message of each."""
    pairs = zip(decode(bench.ins["in1"].sent), bench.timed("out1"), strict=True)
    return [bench.us(out) - start for (start, _), (out, _) in pairs]


def bridge_delays(bench, ports, kind):
    return [delay for n in range(1, ports + 1) for delay in delays(bench, f"in{n}", f"{kind}{n}")]


def computer_delays(bench):
    times = play(bench, "usb1", 60, seed=2)
    starts = [when for when, _ in bench.run(times[-1] + 5).outs["out1"].received[::3]]
    return [out - bench.us(sent) for sent, out in zip(times, starts, strict=True)]


def clock_delays(bench, busy):
    """From IN 1 through OUT 1, which the computer keeps full if `busy`."""
    bench.send("usb1", "".join(notes(0, 450 * busy)))
    for tick in range(40):
        bench.send("in1", "F8", at=5 + tick * 10.417)
    heard = [bench.us(when) for when, message in bench.run(425).timed("out1") if message == "F8"]
    return [out - start for (start, _), out in zip(bench.ins["in1"].sent, heard, strict=True)]
