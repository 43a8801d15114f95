# mypy: ignore-errors
# ruff: noqa: F821
"""PIO programs. `asm_pio` supplies the instructions' names."""

import rp2

from fivepin_firmware.portable import const

RECEIVE_HZ = const(1_000_000)  # 32 cycles a bit
SEND_HZ = const(1_003_134)  # 32 cycles a bit, and 319 µs a byte
SLICE_HZ = const(SEND_HZ)  # 8 cycles a slice, and 4 slices a bit
THRU_HZ = const(25_000_000)
STOP_BIT = const(0x100)


@rp2.asm_pio(in_shiftdir=rp2.PIO.SHIFT_RIGHT, fifo_join=rp2.PIO.JOIN_RX)
def receive_program():
    """Pushes the byte with its stop bit above it."""
    label("idle")
    wait(0, pin, 0)[15]
    jmp(pin, "idle")  # over within half a bit: a glitch
    set(x, 8)
    label("bit")
    nop()[29]
    in_(pins, 1)
    jmp(x_dec, "bit")
    in_(null, 23)
    push(noblock)
    wait(1, pin, 0)  # a break is reported once


@rp2.asm_pio(
    out_init=rp2.PIO.OUT_HIGH,
    set_init=rp2.PIO.OUT_HIGH,
    out_shiftdir=rp2.PIO.SHIFT_RIGHT,
    fifo_join=rp2.PIO.JOIN_TX,
)
def send_program():
    pull()
    set(pins, 0)[30]
    set(x, 7)
    label("bit")
    out(pins, 1)[30]
    jmp(x_dec, "bit")
    set(pins, 1)[30]


@rp2.asm_pio(set_init=rp2.PIO.OUT_HIGH)
def thru_program():
    wait(0, pin, 0)
    set(pins, 0)
    wait(1, pin, 0)
    set(pins, 1)


def slice_program(outputs: int):
    """Each word is a slice of time on all the outputs. The FF that it pushes asks for the next."""

    @rp2.asm_pio(out_init=(rp2.PIO.OUT_HIGH,) * outputs, out_shiftdir=rp2.PIO.SHIFT_RIGHT)
    def program():
        pull()
        out(pins, 8)
        mov(isr, invert(null))[2]
        push()[2]

    return program
