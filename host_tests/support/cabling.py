"""Cables from a box's outputs back to its sources."""

import random


def cabled(b, until, *cables, lag=0.0, jitter=0.0):
    """Runs with each (output, source) echoing what it gets. A later call goes on where this one stops."""
    dice = random.Random(1)
    done = vars(b).setdefault("echoed", {output: len(b.wire(output)) for output, _ in cables})
    while b.now < until:
        b.run(b.now + 1)
        for output, source in cables:
            new = b.wire(output)[done[output] :]
            done[output] += len(new)
            if new:
                b.send(source, [byte for _, byte in new], at=b.now + lag + jitter * dice.random())
    return b
