"""Feeds a DIN OUT one byte at a time, as late as it can, so that a clock tick can still go first."""

from fivepin_firmware.engine.encoder import STAGE_SIZE, report_sent
from fivepin_firmware.engine.layout import Blocked, Box, Out
from fivepin_firmware.engine.merger import Refill, refill
from fivepin_firmware.engine.queues import drop_first, first_event
from fivepin_firmware.engine.ticks import BYTE_US, TICKS_MASK, reached
from fivepin_firmware.portable import inline, ptr8, ptr32


@inline
def load_time(box: ptr32, out: ptr32, lead: int) -> int:
    """`lead` is how long before the wire falls free the back end has to load it to keep it busy."""
    return out[Out.FREE_AT] + (out[Out.BYTE_GAP] + box[Box.SLACK] if out[Out.BYTE_GAP] else -lead)


@inline
def take_express(box: ptr32, out: ptr32) -> int:
    express = ptr32(out[Out.EXPRESS])
    byte = first_event(box, express)
    drop_first(box, out, express)
    out[Out.MESSAGES] += 1
    report_sent(box, out, byte)
    return byte


@inline
def next_byte(box: ptr32, out: ptr32) -> int:
    """-1 if there is none. The output stays in Box.BUSY for as long as it is worth asking again."""
    if out[Out.BLOCKED] & Blocked.EXPRESS:
        return take_express(box, out)
    if out[Out.HEAD] == out[Out.TAIL]:
        if not out[Out.BLOCKED] & ~Blocked.CLAIMED or refill(out) == Refill.IDLE:
            box[Box.BUSY] &= ~out[Out.BIT]
        if out[Out.HEAD] == out[Out.TAIL]:
            return -1
    byte = ptr8(out[Out.STAGE])[out[Out.TAIL] & (STAGE_SIZE - 1)]
    out[Out.TAIL] += 1
    if out[Out.HEAD] == out[Out.TAIL] and not out[Out.BLOCKED] & ~Blocked.CLAIMED:
        box[Box.BUSY] &= ~out[Out.BIT]
    return byte


@inline
def byte_loaded(out: ptr32, now: int) -> None:
    start = now if reached(now, out[Out.FREE_AT]) else out[Out.FREE_AT]
    out[Out.FREE_AT] = (start + BYTE_US) & TICKS_MASK
    out[Out.BYTES] += 1
