"""Draws a simulation: the notes on each output, then load and delay over time."""

import io
import itertools
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from fivepin.describe import note_name
from fivepin.files import save_file
from fivepin.sim.session import LOAD_WINDOW_US, Outcome, PortLog
from fivepin.sim.summary import load_of
from fivepin.traffic import label

T = TypeVar("T")

SUFFIXES = (".png", ".svg", ".pdf")
_MOST_LOAD_STEPS = 100
_MOST_MARKS = 100_000  # of one port; of more, an even sample is drawn


def plot(path: Path, outcome: Outcome, names: Mapping[str, str], title: str) -> None:
    from matplotlib import colormaps
    from matplotlib.figure import Figure

    active = [port for port in outcome.ports if port.window_bytes]
    active.sort(key=lambda port: not port.is_output)
    shades = [colormaps["tab20"](2 * n % 20 + n // 10 % 2) for n in range(len(active))]
    rolls = [
        _sample(_notes(port, outcome.duration), len(port.heard) // 2) if port.is_output else []
        for port in active
    ]
    heights = [1.0] * sum(map(bool, rolls)) + [1.1, 1.1]
    figure = Figure(figsize=(11, 0.6 + 1.55 * sum(heights)), layout="constrained")
    figure.suptitle(textwrap.fill(title, 100), parse_math=False)
    *roll_axes, load, delay = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    free_rolls = iter(roll_axes)
    for port, colour, notes in zip(active, shades, rolls, strict=True):
        name = label(port.name, names).replace("$", r"\$")
        if notes:
            _draw_notes(next(free_rolls), notes, colour, f"Notes on {name}")
        if port.is_din:
            _draw_load(load, port, outcome.duration, colour, name)
        if port.delays:
            sample = _sample(port.delays, len(port.delays))
            times, delays = zip(*((time / 1e6, micros / 1000) for time, micros in sample), strict=True)
            delay.plot(times, delays, ".", markersize=3, color=colour, label=name, rasterized=True)
    _finish(load, f"Load on the DIN wires, in steps of {_load_step(outcome.duration) / 1e6:g} s", "%")
    _finish(delay, "Delay in the box", "ms")
    delay.set(xlabel="Seconds", xlim=(0, max(outcome.duration, 1000) / 1e6))
    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=110)
    save_file(path, picture.getvalue())


def notes_of(port: PortLog, duration: int) -> list[tuple[int, int, int]]:
    """(Note, start, end). One that is never released lasts to the end."""
    return list(_notes(port, duration))


def _sample(marks: Iterable[T], count: int) -> list[T]:
    return list(itertools.islice(marks, 0, None, 1 + count // _MOST_MARKS))


def _notes(port: PortLog, duration: int) -> Iterator[tuple[int, int, int]]:
    held: dict[tuple[int, int], int] = {}
    for time, _, _, message in port.heard:
        if 0x80 <= message[0] < 0xA0:
            key = message[0] & 15, message[1]
            if key in held:
                yield message[1], held.pop(key), time
            if message[0] >= 0x90 and message[2]:
                held[key] = time
    yield from ((note, start, duration) for (_, note), start in held.items())


def _draw_notes(axes: Any, notes: list[tuple[int, int, int]], colour: Any, title: str) -> None:
    pitches, starts, ends = zip(*((note, start / 1e6, end / 1e6) for note, start, end in notes), strict=True)
    lowest, highest = min(pitches) // 12 * 12, (max(pitches) // 12 + 1) * 12
    thickness = min(4.0, 85 / (highest - lowest))
    axes.hlines(pitches, starts, ends, color=colour, linewidth=thickness)
    axes.plot(
        starts, pitches, "|", color=colour, markersize=thickness
    )  # or a drum hit would be too short to see
    octaves = range(lowest, highest + 1, 12 if highest - lowest <= 72 else 24)
    axes.set_yticks(octaves, [note_name(note) for note in octaves])
    axes.set_ylim(lowest - 2, highest + 2)
    _frame(axes, title)


def _load_step(duration: int) -> int:
    """Long enough to give a line that the eye can follow."""
    steps = (LOAD_WINDOW_US * 10**power * digit for power in itertools.count() for digit in (1, 2, 5))
    return next(int(step) for step in steps if duration <= _MOST_LOAD_STEPS * step)


def _draw_load(axes: Any, port: PortLog, duration: int, colour: Any, name: str) -> None:
    step = _load_step(duration)
    sizes = [0] * (duration // step + 1)
    for window, size in port.window_bytes.items():
        sizes[window * LOAD_WINDOW_US // step] += size
    loads = [load_of(size, step) for size in sizes]
    times = [n * step / 1e6 for n in range(len(loads) + 1)]
    style = {"zorder": 3} if port.is_output else {"linestyle": ":", "zorder": 2}
    axes.step(times, [*loads, loads[-1]], where="post", linewidth=1.2, color=colour, label=name, **style)


def _finish(axes: Any, title: str, unit: str) -> None:
    _frame(axes, title)
    axes.set_ylabel(unit)
    axes.set_ylim(0, max(1.0, axes.get_ylim()[1]))
    if axes.lines:
        columns = 1 + (len(axes.lines) - 1) // 8
        axes.legend(
            loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8, markerscale=3, ncols=columns
        )


def _frame(axes: Any, title: str) -> None:
    axes.set_title(title, loc="left", fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="0.9")
    axes.set_axisbelow(True)
