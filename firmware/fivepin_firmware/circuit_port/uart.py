"""Moves bytes between `busio.UART` and the engine, in batches: in bytecode every call is dear."""

from typing import Any

import microcontroller

from fivepin_firmware.engine.encoder import STAGE_SIZE
from fivepin_firmware.engine.intake import hurry, receive, receive_fault
from fivepin_firmware.engine.layout import Blocked, Box, Out, Parse, Source
from fivepin_firmware.engine.merger import Refill, refill
from fivepin_firmware.engine.ticks import BYTE_US, TICKS_HALF, TICKS_MASK, reached
from fivepin_firmware.engine.transmitter import load_time, next_byte, take_express
from fivepin_firmware.portable import const, inline, micropython
from fivepin_firmware.protocol import OVERRUN

BAUD = const(31350)  # BYTE_US a byte
UART_BUFFER_BYTES = const(4096)  # 1.3 s of MIDI
UART_BATCH = const(12)
STAGED_BYTES = const(24)  # a batch fits even if it gains status bytes, and so never has to queue
_AHEAD_US = const(3500)  # keeps the wire busy through a round; the FIFO holds 10 ms, so `write` never blocks
_LONGEST_SPIN_US = const(1000)


@inline
def read_uart(uart: Any, source: Any, batch: Any, waiting: int) -> None:
    if waiting >= UART_BUFFER_BYTES:
        uart.reset_input_buffer()
        receive_fault(source, OVERRUN)
        return
    count = uart.readinto(batch, waiting if waiting < UART_BATCH else UART_BATCH)
    source[Source.BYTES] += count
    at = 0
    while at < count:
        byte = batch[at]
        receive(source, byte)
        at += 1
    if source[Parse.PARTIAL] and not uart.in_waiting:
        hurry(source)


@inline
def write_uart(uart: Any, box: Any, out: Any, single: Any) -> None:
    now = box[Box.NOW]
    ahead = (out[Out.FREE_AT] - now) & TICKS_MASK
    if ahead & TICKS_HALF:
        ahead = 0
    while ahead < _AHEAD_US:
        tail = out[Out.TAIL]
        count = out[Out.HEAD] - tail
        if out[Out.BLOCKED] & Blocked.EXPRESS:
            byte = take_express(box, out)
            single[0] = byte
            count = uart.write(single)
        elif count:
            if count > 3:
                count = min(count, (_AHEAD_US - ahead) // BYTE_US + 1)
            count = uart.write(out[Out.STAGE], tail & (STAGE_SIZE - 1), count)  # stops at the stage's end
            out[Out.TAIL] = tail + count
        elif not out[Out.BLOCKED] & ~Blocked.CLAIMED:
            box[Box.BUSY] &= ~1
            break
        else:
            outcome = refill(out)
            if out[Out.HEAD] == out[Out.TAIL]:
                if outcome == Refill.IDLE:
                    box[Box.BUSY] &= ~1
                break
        ahead += count * BYTE_US
        out[Out.FREE_AT] = (now + ahead) & TICKS_MASK
        out[Out.BYTES] += count


@micropython.viper
def write_uart_with_gaps(uart: Any, box: Any, out: Any, single: Any) -> None:
    """The millisecond clock would make a short gap several times too long, so that is waited out."""
    early = not reached(box[Box.NOW], load_time(box, out, 0))
    if early and out[Out.BYTE_GAP] > _LONGEST_SPIN_US:
        return
    byte = next_byte(box, out)
    if byte >= 0:
        if early:
            microcontroller.delay_us(BYTE_US + out[Out.BYTE_GAP])
        single[0] = byte
        uart.write(single)
        out[Out.BYTES] += 1
