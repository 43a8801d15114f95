"""Real-time bytes overtake the queues, and one source at a time drives an output's clock and time code."""

from fivepin_firmware.engine.encoder import has_room, put_message
from fivepin_firmware.engine.layout import Blocked, Box, Lane, Out, Source
from fivepin_firmware.engine.midi import CONTINUE, RESET, SENSING, START, STOP, TICK, is_cue
from fivepin_firmware.engine.ports import discard_at_output
from fivepin_firmware.engine.queues import append, close_up, enqueue, has_memory
from fivepin_firmware.engine.ticks import since
from fivepin_firmware.portable import const, inline, micropython, ptr16, ptr32
from fivepin_firmware.protocol import COUNTER_MASK, NO_COMPUTER, NO_MEMORY, NOT_OWNER

OWNERSHIP_US = const(500_000)
SKIPPED_TICK = const(TICK | 1 << 8)  # one that a divider holds back: it still keeps the output's clock


@micropython.viper
def send_express(out: ptr32, byte: int) -> None:
    box = ptr32(out[Out.BOX])
    express = ptr32(out[Out.EXPRESS])
    if out[Out.BLOCKED] & Blocked.DEAF:
        discard_at_output(out, NO_COMPUTER)
    elif out[Out.CABLE] and not express[Lane.COUNT] and has_room(box, out):
        put_message(out, byte)
    elif has_memory(box, express):
        append(box, out, express, byte)
    else:
        discard_at_output(out, NO_MEMORY)


@inline
def _has_clock(out: ptr32, now: int) -> bool:
    return out[Out.CLOCK_OWNER] != 0 and since(now, out[Out.CLOCK_AT]) < OWNERSHIP_US


@inline
def _takes_clock(out: ptr32, lane: ptr32, now: int) -> bool:
    started = lane[Lane.STARTED]
    lane[Lane.STARTED] = 0
    if started > out[Out.OWNERS_START] or not _has_clock(out, now):
        out[Out.CLOCK_OWNER] = lane[Lane.BIT]
        out[Out.OWNERS_START] = started
    if out[Out.CLOCK_OWNER] != lane[Lane.BIT]:
        return False
    out[Out.CLOCK_AT] = now
    return True


@micropython.viper
def send_realtime(lane: ptr32, event: int) -> None:
    """F8 to FE, or SKIPPED_TICK."""
    out = ptr32(lane[Lane.OUT])
    box = ptr32(out[Out.BOX])
    now = box[Box.NOW]
    behind = lane[Lane.BEHIND]
    if event & 0xFF == TICK:
        owner = _takes_clock(out, lane, now)
        if event != TICK:
            return
        if not owner:
            discard_at_output(out, NOT_OWNER)
            return
    elif event == START or event == CONTINUE:
        out[Out.STARTS] = (out[Out.STARTS] + 1) & COUNTER_MASK
        lane[Lane.STARTED] = out[Out.STARTS]
        behind |= lane[Lane.CUES]
    elif event == STOP and out[Out.CLOCK_OWNER] != lane[Lane.BIT] and _has_clock(out, now):
        source = ptr32(lane[Lane.SOURCE])
        if source[Source.TICKING] and since(now, source[Source.TICKED_AT]) < OWNERSHIP_US:
            discard_at_output(out, NOT_OWNER)
            return
    if not behind or event == SENSING or out[Out.BLOCKED] & Blocked.DEAF:
        send_express(out, event)
    elif has_memory(box, lane):
        enqueue(box, lane, event)
        lane[Lane.BEHIND] += 1
    else:
        discard_at_output(out, NO_MEMORY)


@micropython.viper
def cue_has_left(lane: ptr32) -> None:
    """The real-time bytes that waited for it, and for no later cue, now overtake the rest."""
    out = ptr32(lane[Lane.OUT])
    box = ptr32(out[Out.BOX])
    events = ptr32(box[Box.EVENTS])
    lane[Lane.CUES] -= 1
    node = lane[Lane.FIRST]
    while node and lane[Lane.BEHIND] and not is_cue(events[node] & 0xFF):
        status = events[node] & 0xFF
        if status >= TICK and status != RESET:
            events[node] = 0
            lane[Lane.BEHIND] -= 1
            send_express(out, status)
        node = ptr16(box[Box.NEXT])[node]
    close_up(box, lane)


@micropython.viper
def takes_time_code(lane: ptr32) -> bool:
    out = ptr32(lane[Lane.OUT])
    now = ptr32(out[Out.BOX])[Box.NOW]
    owner = out[Out.CODE_OWNER]
    if owner and owner != lane[Lane.BIT] and since(now, out[Out.CODE_AT]) < OWNERSHIP_US:
        discard_at_output(out, NOT_OWNER)
        return False
    out[Out.CODE_OWNER] = lane[Lane.BIT]
    out[Out.CODE_AT] = now
    return True
