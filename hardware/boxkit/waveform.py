"""Measurements on a simulated signal. An edge that never comes measures as infinite."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise


@dataclass
class Waveform:
    times: Sequence[float]
    values: Sequence[float]

    def at(self, time: float) -> float:
        """The last sample up to that time."""
        return [value for t, value in zip(self.times, self.values, strict=True) if t <= time][-1]

    def crossings(self, level: float) -> list[float]:
        return [
            t0 + (t1 - t0) * (level - v0) / (v1 - v0)
            for (t0, v0), (t1, v1) in pairwise(zip(self.times, self.values, strict=True))
            if (v0 < level) != (v1 < level)
        ]

    def pulse_width(self, level: float) -> float:
        crossings = self.crossings(level)
        return crossings[1] - crossings[0] if len(crossings) == 2 else math.inf

    def slower_edge(self, idle: float, active: float) -> float:
        """The longer 10-90 % time of one pulse's two edges, ringing included."""
        outer, inner = (self.crossings(idle + (active - idle) * share) for share in (0.1, 0.9))
        if len(outer) < 2 or len(inner) < 2:
            return math.inf
        middle = (inner[0] + inner[-1]) / 2
        leading = [time for time in outer + inner if time < middle]
        trailing = [time for time in outer + inner if time >= middle]
        return max(max(edge) - min(edge) for edge in (leading, trailing))
