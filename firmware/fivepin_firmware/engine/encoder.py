"""Turns events into what an output takes: bytes with running status, or USB-MIDI packets."""

from fivepin_firmware.engine.layout import Blocked, Box, Lane, Out
from fivepin_firmware.engine.mailbox import show_monitor
from fivepin_firmware.engine.midi import SYSEX, SYSEX_END, TICK, message_length
from fivepin_firmware.engine.ticks import since
from fivepin_firmware.portable import const, inline, micropython, ptr8, ptr32
from fivepin_firmware.protocol import WATCHED_OUTPUT

STAGE_SIZE = const(64)
STATUS_REFRESH_US = const(300_000)
MAX_PACKETS = const(15)  # one short of a full USB packet, so that every transfer ends at once
_PACKET_ROOM = const(13)  # a data entry may need two more packets before it


@inline
def has_room(box: ptr32, out: ptr32) -> bool:
    return (
        box[Box.PACKET_COUNT] < _PACKET_ROOM
        if out[Out.CABLE]
        else out[Out.HEAD] - out[Out.TAIL] < out[Out.DEPTH]
    )


@inline
def report_sent(box: ptr32, out: ptr32, event: int) -> None:
    if out[Out.WATCHED]:
        show_monitor(box, WATCHED_OUTPUT + out[Out.INDEX], event)


@inline
def put_packet(box: ptr32, out: ptr32, code: int, data: int, length: int) -> None:
    packets = ptr8(box[Box.PACKETS])
    at = box[Box.PACKET_COUNT] << 2
    packets[at] = out[Out.CABLE] & 0xF0 | code
    packets[at + 1] = data & 0xFF
    packets[at + 2] = data >> 8 & 0xFF
    packets[at + 3] = data >> 16
    box[Box.PACKET_COUNT] += 1
    out[Out.BYTES] += length


@inline
def stage_message(box: ptr32, out: ptr32, event: int, done: int, length: int) -> None:
    """Stages the message's bytes from number `done` up to `length`."""
    stage = ptr8(out[Out.STAGE])
    head = out[Out.HEAD]
    if not done:
        status = event & 0xFF
        now = box[Box.NOW]
        if status != out[Out.RUNNING] or since(now, out[Out.CHANNEL_AT]) >= STATUS_REFRESH_US:
            out[Out.RUNNING] = status & out[Out.RUNNING_MASK] if status < SYSEX else 0
            stage[head & (STAGE_SIZE - 1)] = status
            head += 1
        out[Out.CHANNEL_AT] = now
    if length > 1:
        if done < 2:
            stage[head & (STAGE_SIZE - 1)] = event >> 8 & 0x7F
            head += 1
        if length > 2:
            stage[head & (STAGE_SIZE - 1)] = event >> 16
            head += 1
    out[Out.HEAD] = head
    box[Box.BUSY] |= out[Out.BIT]


@inline
def continues_early(out: ptr32, event: int) -> bool:
    """Whether the event starts with the bytes that have already gone ahead."""
    return (event ^ out[Out.EARLY]) & (0xFF if out[Out.AHEAD] == 1 else 0xFFFF) == 0


@inline
def _end_claim(out: ptr32) -> None:
    out[Out.CLAIM] = 0
    out[Out.BLOCKED] &= ~Blocked.CLAIMED


@micropython.viper
def abandon_early(out: ptr32) -> None:
    """The next message's status byte will tell the receiver to drop the half that it has."""
    _end_claim(out)
    out[Out.RUNNING] = 0
    ptr32(out[Out.BOX])[Box.BUSY] |= out[Out.BIT]


@inline
def encode(box: ptr32, out: ptr32, event: int) -> None:
    """Any whole message but SysEx."""
    status = event & 0xFF
    length = message_length(status)
    if out[Out.CABLE]:
        code = status >> 4 if status < SYSEX or status >= TICK else 5 if length == 1 else length
        put_packet(box, out, code, event, length)
    else:
        done = 0
        if out[Out.CLAIM]:
            if continues_early(out, event):
                done = out[Out.AHEAD]
                _end_claim(out)
            else:
                abandon_early(out)
        stage_message(box, out, event, done, length)
    out[Out.MESSAGES] += 1
    report_sent(box, out, event)


@micropython.viper
def put_message(out: ptr32, event: int) -> None:
    encode(ptr32(out[Out.BOX]), out, event)


@inline
def encode_sysex_byte(box: ptr32, out: ptr32, byte: int) -> None:
    if out[Out.CABLE]:
        fill = out[Out.PACKET_FILL]
        data = out[Out.PACKET] | byte << (fill << 3)
        fill += 1
        if fill == 3 or byte == SYSEX_END:
            put_packet(box, out, 4 + fill if byte == SYSEX_END else 4, data, fill)
            fill = 0
            data = 0
        out[Out.PACKET] = data
        out[Out.PACKET_FILL] = fill
    else:
        ptr8(out[Out.STAGE])[out[Out.HEAD] & (STAGE_SIZE - 1)] = byte
        out[Out.HEAD] += 1
    if out[Out.WATCHED] and ptr32(out[Out.CURRENT])[Lane.BIT] != 1 << (box[Box.PAIRS] << 1):
        show_monitor(box, WATCHED_OUTPUT + out[Out.INDEX], byte)  # but never the box's own replies


@micropython.viper
def put_sysex_byte(out: ptr32, byte: int) -> None:
    encode_sysex_byte(ptr32(out[Out.BOX]), out, byte)
