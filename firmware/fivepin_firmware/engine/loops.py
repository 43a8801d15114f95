"""Tells a loop from a source that only repeats itself, and stops it.

The two sound alike, so the box delays what it passes on and listens whether the source follows. First by a
few milliseconds, which clears any source that keeps steady time. Then three times for long enough that a loop
must fall silent, and come back only when it is let go.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.alarm import ring_by
from fivepin_firmware.engine.counts import discard
from fivepin_firmware.engine.dumps import cut_dump
from fivepin_firmware.engine.echoes import (
    clear_run,
    has_run_long,
    is_a_twin,
    is_suspect,
    note_heard,
    note_loop,
    run_goes_on,
    screen,
    take_sample,
    trust_sample,
)
from fivepin_firmware.engine.midi import SYSEX, Event, is_note, status_of
from fivepin_firmware.engine.pauses import pause_source, resume_source
from fivepin_firmware.engine.ports import Kind, Ports, includes
from fivepin_firmware.engine.presets import attach_routes
from fivepin_firmware.engine.release import give_up_queue, release
from fivepin_firmware.engine.sharing import end_sharing
from fivepin_firmware.engine.ticks import Micros, after, reached, since
from fivepin_firmware.engine.work import Blocked
from fivepin_firmware.portable import const, inline, micropython
from fivepin_firmware.protocol import LOOP
from fivepin_firmware.records import Link, Record

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Box, Source

_NUDGE_US = const(3500)
_MOST_JITTER_US = const(8000)  # that a longer nudge still stands out from
_LONGEST_JITTERY_GAP_US = const(30_000)
_LEAST_STRETCH_US = const(2000)
_IN_FLIGHT_US = const(22_000)  # what was sent just before a hold may take this long to come round
_RETURN_US = const(10_000)
_LEAST_ROUNDS = const(3)
_MOST_ROUNDS = const(4)
_QUIET_US = const(30_000)
_LONGEST_MUTE_US = const(400_000)
_EVERY_OUTPUT = const(0xFFFF)


class Phase:
    NUDGING = const(1)
    WATCHING = const(2)
    READY = const(3)  # to hold, when the sample next comes
    HOLDING = const(4)
    TRYING_HALF = const(5)  # of the outputs, to learn by which it goes
    TRYING_REST = const(6)
    MUTING = const(7)


class Probe(Record):
    """The one trial that is under way. Several sources may feed one loop, so all suspects share it."""

    phase: int
    until: Micros
    since: Micros
    leader: Link[Source]
    suspects: Ports
    usual_gap: Micros  # the leader's, before the trial
    outputs: Ports  # by which the loop may go
    half: Ports
    rounds: int
    first_return_at: Micros


@micropython.viper
def _enter(box: Box, phase: int, micros: Micros) -> None:
    probe = box.probe
    probe.phase = phase
    probe.since = box.now
    probe.until = after(box.now, micros)
    ring_by(box, probe.until)


@micropython.viper
def _dismiss(source: Source) -> None:
    source.box.probe.suspects &= ~source.bit
    resume_source(source, _EVERY_OUTPUT)
    screen(source, False)
    attach_routes(source)


@micropython.viper
def end_probe(box: Box) -> None:
    box.probe.phase = 0
    for index in range(box.port_count):
        if includes(box.probe.suspects, index):
            _dismiss(box.sources[index])


@micropython.viper
def _pause_suspects(box: Box, phase: int, micros: Micros) -> None:
    for index in range(box.port_count):
        if includes(box.probe.suspects, index):
            pause_source(box.sources[index], micros)
    _enter(box, phase, micros)


@micropython.viper
def _resume_suspects(box: Box, leaders_outputs: Ports) -> None:
    for index in range(box.port_count):
        source = box.sources[index]
        if includes(box.probe.suspects, index):
            resume_source(source, leaders_outputs if source is box.probe.leader else _EVERY_OUTPUT)


@inline
def _in_flight(leader: Source) -> Micros:
    """The next copy of a long dump has already begun."""
    return _IN_FLIGHT_US + (2 * leader.echo.most_gap if status_of(leader.echo.sample) == SYSEX else 0)


@micropython.viper
def _hold(box: Box) -> None:
    leader = box.probe.leader
    _pause_suspects(
        box, Phase.HOLDING, _in_flight(leader) + (5 * leader.echo.most_gap >> 1) + box.pacing.slack
    )


@inline
def _has_no_way_back(leader: Source) -> bool:
    """To the computer. A program that paces equal dumps by the box's counts would pass for a loop."""
    return (
        leader.kind == Kind.USB
        and leader.box.probe.suspects == leader.bit
        and not leader.routes.reach & leader.box.usb_outputs
    )


@micropython.viper
def _begin_probe(leader: Source) -> None:
    box = leader.box
    probe = box.probe
    probe.leader = leader
    jitter = leader.echo.most_gap - leader.echo.least_gap
    if jitter > _MOST_JITTER_US or leader.echo.most_gap > _LONGEST_JITTERY_GAP_US:
        jitter = 0
    probe.usual_gap = leader.echo.least_gap + jitter
    probe.outputs = leader.routes.reach
    probe.rounds = 0
    for index in range(box.port_count):
        source = box.sources[index]
        if is_suspect(source):
            probe.suspects |= source.bit
            screen(source, True)
            attach_routes(source)
    if status_of(leader.echo.sample) != SYSEX:
        _pause_suspects(box, Phase.NUDGING, _NUDGE_US + jitter + box.pacing.slack)
    elif _has_no_way_back(leader):
        _acquit(leader)
    else:
        _hold(box)


@micropython.viper
def _acquit(source: Source) -> None:
    box = source.box
    clear_run(source)
    if source is not box.probe.leader:
        _dismiss(source)
        return
    if box.probe.phase >= Phase.HOLDING:
        trust_sample(source)
    end_probe(box)


@micropython.viper
def _stop_loop(box: Box) -> None:
    probe = box.probe
    for index in range(box.port_count):
        source = box.sources[index]
        if not includes(probe.suspects, index):
            continue
        if not reached(source.echo.heard_at, probe.first_return_at):
            _dismiss(source)
            continue
        note_loop(source, probe.outputs if source is probe.leader else source.routes.reach)
        release(source)
        for output in range(box.port_count):
            lane = source.lanes[output]
            if includes(source.routes.reach, output):
                if lane.out.gate.blocked & Blocked.DUMPING and lane.out.dump.lane is lane:
                    cut_dump(lane.out)
                end_sharing(lane)
                give_up_queue(lane, LOOP)
        resume_source(source, _EVERY_OUTPUT)
    probe.first_return_at = box.now
    _enter(box, Phase.MUTING, _QUIET_US + probe.leader.echo.most_gap)


@micropython.viper
def _came_back(box: Box) -> None:
    probe = box.probe
    probe.outputs = probe.half if probe.phase == Phase.TRYING_HALF else probe.outputs & ~probe.half
    probe.rounds += 1
    if probe.rounds >= (_MOST_ROUNDS if probe.outputs & (probe.outputs - 1) else _LEAST_ROUNDS):
        _stop_loop(box)
    else:
        _hold(box)


@micropython.viper
def hear_sample(source: Source, event: Event) -> None:
    """For a message that is its source's sample, or when the source has none."""
    box = source.box
    probe = box.probe
    echo = source.echo
    gap = since(box.now, echo.heard_at)
    on_trial = probe.suspects & source.bit
    if not echo.sample:
        take_sample(source, event)
    elif on_trial and probe.phase >= Phase.HOLDING:
        note_heard(source)
        if probe.phase == Phase.HOLDING:
            if since(box.now, probe.since) > _in_flight(probe.leader):
                _acquit(source)
        elif probe.phase != Phase.MUTING and source is probe.leader:
            _came_back(box)
    elif is_a_twin(source, gap):
        return
    elif not run_goes_on(source, gap):
        if on_trial:
            _acquit(source)
    elif not probe.phase:
        if is_suspect(source) and has_run_long(source) and source.routes.reach:
            _begin_probe(source)
    elif probe.phase == Phase.READY and source is probe.leader:
        _hold(box)
    note_heard(source)


@inline
def listen_for_loop(source: Source, event: Event) -> None:
    sample = source.echo.sample
    if sample == event or not sample:
        hear_sample(source, event)


@micropython.viper
def is_going_round(source: Source, event: Event) -> bool:
    """For a source that is screened. A player's notes never wait for the trial of a jittering knob."""
    box = source.box
    probe = box.probe
    if probe.phase == Phase.MUTING:
        discard(source.counts, LOOP)
        if since(box.now, probe.first_return_at) < _LONGEST_MUTE_US:  # its note-offs come round too
            _enter(box, Phase.MUTING, _QUIET_US + probe.leader.echo.most_gap)
        return True
    if is_note(event) and not is_note(source.echo.sample):
        _acquit(source)
        take_sample(source, event)
        note_heard(source)
    return False


@inline
def _some_of(outputs: Ports) -> Ports:
    """Every other one."""
    some = 0
    while outputs:
        some |= outputs & -outputs
        outputs &= outputs - 1
        outputs &= outputs - 1
    return some


@micropython.viper
def step_probe(box: Box) -> None:
    probe = box.probe
    leader = probe.leader
    most_gap = leader.echo.most_gap
    has_stretched = most_gap >= probe.usual_gap + _LEAST_STRETCH_US + box.pacing.slack
    if not reached(box.now, probe.until):
        ring_by(box, probe.until)
    elif probe.phase == Phase.NUDGING:
        _resume_suspects(box, _EVERY_OUTPUT)
        _enter(box, Phase.WATCHING, _IN_FLIGHT_US + most_gap)
    elif probe.phase == Phase.WATCHING and (has_stretched or leader.echo.is_buffered):
        _enter(box, Phase.READY, most_gap + _RETURN_US)
    elif probe.phase == Phase.HOLDING and not (leader.kind == Kind.USB and box.computer.held_for):
        half = _some_of(probe.outputs)
        probe.half = half
        if not probe.rounds:
            probe.first_return_at = box.now
        _resume_suspects(box, half)
        _enter(box, Phase.TRYING_HALF, most_gap + _RETURN_US)
    elif probe.phase == Phase.TRYING_HALF and probe.outputs != probe.half:
        _resume_suspects(box, _EVERY_OUTPUT)
        _enter(box, Phase.TRYING_REST, most_gap + _RETURN_US)
    elif probe.phase == Phase.MUTING:
        for index in range(box.port_count):
            if includes(probe.suspects, index):
                take_sample(box.sources[index], 0)
        end_probe(box)
    else:
        _acquit(leader)
