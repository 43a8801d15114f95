"""Releasing a source undoes what it has left on. Panic releases them all."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.backlog import cancel_message, settle_cost
from fivepin_firmware.engine.counts import add_discards, discard
from fivepin_firmware.engine.dumps import cancel_dump, close_dump, cut_dump
from fivepin_firmware.engine.endings import release_voices
from fivepin_firmware.engine.mailbox import make_scripts_start_afresh, tell_script
from fivepin_firmware.engine.merger import abandon_claims
from fivepin_firmware.engine.midi import SYSEX, status_of, strikes
from fivepin_firmware.engine.overload import forget_refusals
from fivepin_firmware.engine.pages import assume_everything_held
from fivepin_firmware.engine.parser import Expect, Parsed, forget
from fivepin_firmware.engine.ports import SCRIPT_SLOTS, Ports, includes, own_source
from fivepin_firmware.engine.queues import close_up, drop_first, entry_at, first_entry, node_after
from fivepin_firmware.engine.realtime import forget_cues
from fivepin_firmware.engine.undoing import Mark, is_mark, mark_release, restart_sweep
from fivepin_firmware.portable import micropython
from fivepin_firmware.protocol import REFUSED, SYSEX_CUT, UNFINISHED
from fivepin_firmware.records import Record

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Box, Lane, Source


class LastRelease(Record):
    """How many messages a source had sent when it was last released."""

    messages: int


@micropython.viper
def release(source: Source) -> None:
    """Leaves running status alone: the player may well be in the middle of a phrase."""
    box = source.box
    if source.parser.expect == Expect.SYSEX and (source.writer.outputs or source.writer.undecided):
        discard(source.counts, SYSEX_CUT)
        close_dump(source)
    abandon_claims(source)
    if box.voices.first:
        release_voices(source)
    if source.last_release.messages == source.counts.messages:
        return  # noise on an open input should cost little
    source.last_release.messages = source.counts.messages
    for output in range(box.output_count):
        lane = source.lanes[output]
        if lane.refusals.first:
            forget_refusals(box, lane)
        if includes(source.routes.reached, output) and (lane.pages.ever or lane.queue.length):
            mark_release(box, lane, Mark.RELEASE)
    for slot in range(SCRIPT_SLOTS):
        if includes(source.routes.scripts, slot):
            tell_script(source, slot, Mark.RELEASE)


@micropython.viper
def cut_off(source: Source) -> None:
    """The stream is broken, so nothing that came before says anything about what comes next."""
    release(source)
    cut = forget(source.parser)
    if cut == Parsed.CUT_MESSAGE:
        discard(source.counts, UNFINISHED)


@micropython.viper
def give_up_queue(lane: Lane, reason: int) -> None:
    """Drops what waits, and releases the lane. A panic that was on its way stays on its way."""
    out = lane.out
    box = out.box
    mark = Mark.RELEASE
    dropped = 0
    while lane.queue.length:
        entry = first_entry(box, lane)
        if is_mark(entry):
            mark = entry if entry > mark else mark
        else:
            dropped += 1
            if status_of(entry) == SYSEX:
                cancel_dump(box, lane, lane.queue.first)
            else:
                settle_cost(out, entry)
        drop_first(box, out, lane)
    add_discards(out.counts.discards, reason, dropped)
    forget_cues(lane)
    restart_sweep(lane)
    if lane is not out.express and (lane.pages.ever or mark == Mark.PANIC):
        mark_release(box, lane, mark)


@micropython.viper
def _drop_waiting_notes(box: Box, lane: Lane) -> None:
    node = lane.queue.first
    while node:
        entry = entry_at(box, node)
        if strikes(entry):
            discard(lane.out.counts, REFUSED)
            cancel_message(box, lane.out, node)
        elif status_of(entry) == SYSEX:
            discard(lane.out.counts, SYSEX_CUT)
            cancel_dump(box, lane, node)
        node = node_after(box, node)
    close_up(box, lane)


@micropython.viper
def panic(box: Box) -> None:
    """Notes and dumps that still wait, also for scripts, would only put the silence off: they go too."""
    for index in range(box.source_count):
        release(box.sources[index])
    make_scripts_start_afresh(box)
    for output in range(box.port_count):
        out = box.outputs[output]
        cut_dump(out)
        for index in range(box.source_count):
            if out.lanes[index].queue.length:
                _drop_waiting_notes(box, out.lanes[index])
        mark_release(box, own_source(box).lanes[output], Mark.PANIC)


@micropython.viper
def silence_after_reset(box: Box, outputs: Ports, channels: int) -> None:
    """Which keys were down is lost, so every key of the channels that were in use gets a note-off."""
    for output in range(box.port_count):
        if includes(outputs, output):
            mark_release(box, box.outputs[output].lanes[output], Mark.PANIC)  # quick, and enough for most
            lane = own_source(box).lanes[output]
            for channel in range(16):
                if includes(channels, channel):
                    assume_everything_held(lane, channel)
            mark_release(box, lane, Mark.RELEASE)
