"""Notices a source that sends one message again and again, as it would in a loop. `loops.py` finds out.

It follows one message of each source, its sample. In a loop everything comes round, so about as many others
lie between each time that the sample does.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.midi import SYSEX, TICK, Event, status_of, with_value
from fivepin_firmware.engine.ports import Kind, Ports, includes
from fivepin_firmware.engine.ticks import BYTE_US, Micros, since
from fivepin_firmware.portable import const, inline, micropython
from fivepin_firmware.records import Record

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Box, Source

LOOP_SHOWN_US = const(30_000_000)
_LONGEST_GAP_US = const(45_000)
_LONGEST_FULL_GAP_US = const(130_000)  # if the cable is at least half full meanwhile
_LONGEST_DUMP_GAP_US = const(500_000)
_SHORTEST_TICK_US = const(7000)  # of any real clock
_LEEWAY = const(2)  # messages more or fewer in a round
_LEAST_REPEATS = const(6)
_LEAST_RUN_US = const(250_000)
_TRUSTED_US = const(5_000_000)


class Echo(Record):
    """How one source repeats its sample."""

    sample: Event  # 0 until its next message
    screened: bool  # whether `loops.py` sees each of its messages
    heard_at: Micros
    messages: int  # the source's counts at that time
    bytes: int
    between: int
    repeats: int
    began_at: Micros
    least_gap: Micros
    most_gap: Micros
    is_buffered: bool  # its cable is full, so a short delay may vanish in a queue outside the box
    cleared: bool  # this run has been found to be no loop
    trusted: int  # the status and key of an uneven run that was none
    looped: Ports  # the outputs by which its last loop went
    judged_at: Micros


@inline
def take_sample(source: Source, event: Event) -> None:
    source.echo.sample = event
    source.echo.began_at = source.box.now
    source.echo.repeats = 0
    source.echo.cleared = False


@inline
def note_heard(source: Source) -> None:
    source.echo.heard_at = source.box.now
    source.echo.messages = source.counts.messages
    source.echo.bytes = source.counts.bytes


@inline
def screen(source: Source, screened: bool) -> None:
    source.echo.screened = screened


@inline
def clear_run(source: Source) -> None:
    source.echo.cleared = True


@inline
def trust_sample(source: Source) -> None:
    source.echo.trusted = with_value(source.echo.sample, 0)
    source.echo.judged_at = source.box.now


@inline
def note_loop(source: Source, outputs: Ports) -> None:
    source.echo.looped = outputs
    source.echo.trusted = 0
    source.echo.judged_at = source.box.now


@inline
def _longest_gap(sample: Event) -> Micros:
    return _LONGEST_DUMP_GAP_US if status_of(sample) == SYSEX else _LONGEST_FULL_GAP_US


@micropython.viper
def _is_jammed(source: Source) -> bool:
    """Then a loop loses and gains messages all the time."""
    for output in range(source.box.pairs):
        backlog = source.box.outputs[output].backlog
        if includes(source.routes.reach, output) and backlog.waiting > backlog.thin_at:
            return True
    return False


@inline
def _is_half_full(source: Source, gap: Micros) -> bool:
    return 2 * (source.counts.bytes - source.echo.bytes) * BYTE_US >= gap


@inline
def is_a_twin(source: Source, gap: Micros) -> bool:
    """Whether the sample, heard again, comes too soon for a whole round: a loop may hold it twice."""
    return (
        source.echo.repeats != 0
        and source.counts.messages - source.echo.messages < source.echo.between - _LEEWAY
        and (source.echo.screened or _is_half_full(source, gap))  # a trial leaves holes
        and not source.echo.cleared
    )


@micropython.viper
def run_goes_on(source: Source, gap: Micros) -> bool:
    """For the sample, heard again. If not, the next message is the sample."""
    echo = source.echo
    between = source.counts.messages - echo.messages
    on_the_wire = (source.counts.bytes - echo.bytes) * BYTE_US
    is_full = _is_half_full(source, gap)
    change = between - echo.between if echo.repeats else 0
    if (
        gap > (_longest_gap(echo.sample) if is_full else _LONGEST_GAP_US)
        or (echo.sample == TICK and gap >= _SHORTEST_TICK_US)
        or (echo.cleared and gap < echo.least_gap >> 1)
    ):
        echo.sample = 0
        return False
    if (change > _LEEWAY or change < -_LEEWAY) and not _is_jammed(source):
        if not is_full or change < 0 or echo.screened:
            echo.sample = 0
            return False
        take_sample(source, echo.sample)  # what passed for a round was only a part of one
    if not echo.repeats or gap < echo.least_gap:
        echo.least_gap = gap
    if not echo.repeats or gap > echo.most_gap:
        echo.most_gap = gap
    if change >= 0 or not is_full or _is_jammed(source):  # or a twin would pass for a round, step by step
        echo.between = between
    echo.is_buffered = source.kind == Kind.DIN and on_the_wire >= gap - (gap >> 2) and not _is_jammed(source)
    if echo.repeats < _LEAST_REPEATS:
        echo.repeats += 1
    return True


@inline
def is_suspect(source: Source) -> bool:
    return (
        source.echo.sample != 0
        and source.echo.repeats >= 2
        and not source.echo.cleared
        and source.echo.trusted != with_value(source.echo.sample, 0)
    )


@inline
def has_run_long(source: Source) -> bool:
    return source.echo.repeats == _LEAST_REPEATS and (
        source.echo.looped != 0 or since(source.box.now, source.echo.began_at) >= _LEAST_RUN_US
    )


@inline
def age_echo(source: Source, now: Micros) -> None:
    echo = source.echo
    if echo.sample and not echo.screened and since(now, echo.heard_at) > _longest_gap(echo.sample):
        echo.sample = 0
    if echo.trusted and since(now, echo.judged_at) >= _TRUSTED_US:
        echo.trusted = 0
    if echo.looped and since(now, echo.judged_at) >= LOOP_SHOWN_US:
        echo.looped = 0


@micropython.viper
def looped_sources(box: Box) -> Ports:
    sources = 0
    for index in range(box.port_count):
        if box.sources[index].echo.looped:
            sources |= 1 << index
    return sources
