"""Releasing a source undoes what it has left on. Panic releases them all."""

from fivepin_firmware.engine.dumps import close_dump, cut_dump
from fivepin_firmware.engine.layout import SCRIPT_SLOTS, Box, Chore, Lane, Mark, Out, Parse, Source
from fivepin_firmware.engine.ledger import assume_everything_held
from fivepin_firmware.engine.mailbox import Mail
from fivepin_firmware.engine.merger import abandon_claims
from fivepin_firmware.engine.midi import SYSEX, strikes
from fivepin_firmware.engine.overload import forget_refusals
from fivepin_firmware.engine.parser import Expect, Parsed, forget
from fivepin_firmware.engine.ports import (
    discard_at_output,
    discard_at_source,
    output_at,
    own_source,
    source_at,
)
from fivepin_firmware.engine.queues import close_up, mark_release, strike_out
from fivepin_firmware.engine.router import tell_script
from fivepin_firmware.portable import micropython, ptr16, ptr32
from fivepin_firmware.protocol import REFUSED, SYSEX_CUT, UNFINISHED


@micropython.viper
def release(source: ptr32) -> None:
    """Leaves running status alone: the player may well be in the middle of a phrase."""
    box = ptr32(source[Source.BOX])
    if source[Parse.EXPECT] == Expect.SYSEX and source[Source.DUMP_OUTPUTS]:
        discard_at_source(source, SYSEX_CUT)
        close_dump(source)
    abandon_claims(source)
    if source[Source.RELEASED_AT] == source[Source.MESSAGES]:
        return  # noise on an open input should cost little
    source[Source.RELEASED_AT] = source[Source.MESSAGES]
    for output in range(box[Box.OUTPUT_COUNT]):
        lane = ptr32(source[Source.LANES + output])
        if lane[Lane.REFUSED]:
            forget_refusals(box, lane)
        if source[Source.REACH] >> output & 1 and (lane[Lane.HAS_PAGES] or lane[Lane.COUNT]):
            mark_release(box, lane, Mark.RELEASE)
    for slot in range(SCRIPT_SLOTS):
        if source[Source.SCRIPTS] >> slot & 1:
            tell_script(source, slot, Mark.RELEASE)


@micropython.viper
def cut_off(source: ptr32) -> None:
    """The stream is broken, so nothing that came before says anything about what comes next."""
    release(source)
    cut = forget(source)
    if cut == Parsed.CUT_MESSAGE:
        discard_at_source(source, UNFINISHED)


@micropython.viper
def _drop_waiting_notes(box: ptr32, lane: ptr32) -> None:
    events = ptr32(box[Box.EVENTS])
    node = lane[Lane.FIRST]
    while node:
        if strikes(events[node]) or events[node] & 0xFF == SYSEX:
            discard_at_output(ptr32(lane[Lane.OUT]), REFUSED if events[node] & 0xFF < SYSEX else SYSEX_CUT)
            strike_out(box, lane, node)
        node = ptr16(box[Box.NEXT])[node]
    close_up(box, lane)


@micropython.viper
def panic(box: ptr32) -> None:
    """Notes and dumps that are still waiting would only put the silence off, so they go too."""
    for index in range(box[Box.SOURCE_COUNT]):
        release(source_at(box, index))
    ptr32(box[Box.SCRIPT_INBOX])[Mail.LOST] = 1  # and so does what waits for scripts
    box[Box.CHORES] |= Chore.SCRIPTS
    for output in range(box[Box.PAIRS] << 1):
        out = output_at(box, output)
        cut_dump(out)
        for index in range(box[Box.SOURCE_COUNT]):
            lane = ptr32(out[Out.LANES + index])
            if lane[Lane.COUNT]:
                _drop_waiting_notes(box, lane)
        mark_release(box, ptr32(own_source(box)[Source.LANES + output]), Mark.PANIC)


@micropython.viper
def silence_after_reset(box: ptr32, outputs: int, channels: int) -> None:
    """Which keys were down is lost, so every key of the channels that were in use gets a note-off."""
    for output in range(box[Box.PAIRS] << 1):
        if outputs >> output & 1:
            out = output_at(box, output)
            mark_release(box, ptr32(out[Out.LANES + output]), Mark.PANIC)  # quick, and enough for most synths
            lane = ptr32(own_source(box)[Source.LANES + output])
            for channel in range(16):
                if channels >> channel & 1:
                    assume_everything_held(lane, channel)
            mark_release(box, lane, Mark.RELEASE)
