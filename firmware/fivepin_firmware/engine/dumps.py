"""SysEx. A source writes it once, to its ring; each lane reads it from there at its own pace."""

from fivepin_firmware.engine.encoder import encode_sysex_byte, has_room, put_sysex_byte
from fivepin_firmware.engine.layout import Blocked, Box, Lane, Out, Source
from fivepin_firmware.engine.midi import SYSEX, SYSEX_END
from fivepin_firmware.engine.ports import discard_at_output
from fivepin_firmware.engine.queues import close_up, enqueue, has_memory, strike_out
from fivepin_firmware.portable import const, inline, micropython, ptr8, ptr16, ptr32, uint
from fivepin_firmware.protocol import NO_COMPUTER, SYSEX_CUT

POSITION_MASK = const(0x3FFFFF)  # a queued SysEx is F0 | its position << 8
_CUT = const(1 << 22)  # as a cursor: close it at the next chance


@inline
def unread(source: ptr32, position: int) -> int:
    return (source[Source.WRITTEN] - position) & POSITION_MASK


@inline
def _overwritten(source: ptr32, position: int) -> bool:
    return unread(source, position) > source[Source.RING_MASK] + 1


@micropython.viper
def open_dump(source: ptr32, outputs: int) -> None:
    box = ptr32(source[Source.BOX])
    source[Source.DUMP_OUTPUTS] = outputs
    for output in range(box[Box.OUTPUT_COUNT]):
        if outputs >> output & 1:
            lane = ptr32(source[Source.LANES + output])
            out = ptr32(lane[Lane.OUT])
            if out[Out.BLOCKED] & Blocked.DEAF:
                discard_at_output(out, NO_COMPUTER)
            elif has_memory(box, lane):
                if not lane[Lane.DUMPS]:
                    lane[Lane.CURSOR] = source[Source.WRITTEN]
                lane[Lane.DUMPS] += 1
                enqueue(box, lane, SYSEX | source[Source.WRITTEN] << 8)
            else:
                discard_at_output(out, SYSEX_CUT)


@micropython.viper
def _drop_overwritten(source: ptr32) -> None:
    """Done well before positions wrap, after which lost data would look fresh again."""
    box = ptr32(source[Source.BOX])
    events = ptr32(box[Box.EVENTS])
    for output in range(box[Box.OUTPUT_COUNT]):
        lane = ptr32(source[Source.LANES + output])
        if lane[Lane.DUMPS]:
            node = lane[Lane.FIRST]
            while node:
                if events[node] & 0xFF == SYSEX and _overwritten(source, events[node] >> 8):
                    strike_out(box, lane, node)
                    discard_at_output(ptr32(lane[Lane.OUT]), SYSEX_CUT)
                node = ptr16(box[Box.NEXT])[node]
            close_up(box, lane)


@inline
def write_dump(source: ptr32, byte: int) -> None:
    outputs = source[Source.DUMP_OUTPUTS]
    if outputs:
        written = source[Source.WRITTEN]
        ptr8(source[Source.RING])[written & source[Source.RING_MASK]] = byte
        source[Source.WRITTEN] = (written + 1) & POSITION_MASK
        ptr32(source[Source.BOX])[Box.BUSY] |= outputs
        if written & 0xFFFF == 0xFFFF:
            _drop_overwritten(source)


@micropython.viper
def close_dump(source: ptr32) -> None:
    write_dump(source, SYSEX_END)
    source[Source.DUMP_OUTPUTS] = 0


@micropython.viper
def begin_sending(lane: ptr32, position: int) -> None:
    out = ptr32(lane[Lane.OUT])
    if _overwritten(ptr32(lane[Lane.SOURCE]), position):
        lane[Lane.DUMPS] -= 1
        discard_at_output(out, SYSEX_CUT)
        return
    lane[Lane.CURSOR] = position
    out[Out.CURRENT] = uint(lane)
    out[Out.BLOCKED] |= Blocked.DUMPING
    out[Out.RUNNING] = 0
    out[Out.STARVED] = 0
    put_sysex_byte(out, SYSEX)


@micropython.viper
def cut_dump(out: ptr32) -> None:
    """The output gets an F7, and none of the rest."""
    if out[Out.BLOCKED] & Blocked.DUMPING:
        lane = ptr32(out[Out.CURRENT])
        lane[Lane.CURSOR] |= _CUT
        ptr32(out[Out.BOX])[Box.BUSY] |= out[Out.BIT]


@micropython.viper
def go_on_sending(out: ptr32) -> bool:
    """False if the source has nothing more yet."""
    box = ptr32(out[Out.BOX])
    lane = ptr32(out[Out.CURRENT])
    source = ptr32(lane[Lane.SOURCE])
    cursor = lane[Lane.CURSOR]
    written = source[Source.WRITTEN]
    if cursor == written:
        return False
    if cursor & _CUT or _overwritten(source, cursor):
        discard_at_output(out, SYSEX_CUT)
        put_sysex_byte(out, SYSEX_END)
        lane[Lane.CURSOR] = cursor & POSITION_MASK
    else:
        ring = ptr8(source[Source.RING])
        byte = 0
        while byte != SYSEX_END:
            if cursor == written or not has_room(box, out):
                lane[Lane.CURSOR] = cursor
                return True
            byte = ring[cursor & source[Source.RING_MASK]]
            cursor = (cursor + 1) & POSITION_MASK
            encode_sysex_byte(box, out, byte)
        lane[Lane.CURSOR] = cursor
    lane[Lane.DUMPS] -= 1
    out[Out.MESSAGES] += 1
    out[Out.BLOCKED] &= ~Blocked.DUMPING
    if out[Out.SYSEX_GAP]:
        out[Out.BLOCKED] |= Blocked.DUMP_ENDED
    return True
