"""Sets up the UARTs, state machines and DMA channels behind the DIN ports, and describes them in records."""

from typing import Any

import machine
import rp2
from uctypes import addressof

from fivepin_firmware.engine.memory import link, record
from fivepin_firmware.engine.ticks import BYTE_US
from fivepin_firmware.portable import const
from fivepin_firmware.viper_port.chips import (
    PIO_FDEBUG,
    PIO_RXF,
    PIO_TXF,
    Chip,
    machine_register,
    machine_request,
)
from fivepin_firmware.viper_port.pio_programs import (
    RECEIVE_HZ,
    SEND_HZ,
    SLICE_HZ,
    STOP_BIT,
    THRU_HZ,
    receive_program,
    send_program,
    slice_program,
    thru_program,
)

RING_WORDS = const(512)  # 164 ms of a saturated input
_RING_BITS = const(10)
DMA_COUNT = const(0x0FFFFE00)  # whole rings, so the count tells the place; and within the RP2350's 28 bits
SLICES = const(256)
_SLICE_BITS = const(8)
_UNPACED = const(0x3F)
_UART_FUNCTION = const(2)


class Dma:
    """A channel's registers, in words."""

    READ_ADDR = const(0)
    TRANS_COUNT = const(2)
    TRANS_COUNT_TRIG = const(7)


class Uart:
    """In bytes."""

    IBRD = const(0x24)
    FBRD = const(0x28)
    LCR_H = const(0x2C)
    CR = const(0x30)
    DMACR = const(0x48)


class Inlet:
    """A DIN IN. Its ring holds words: the byte, and above it anything but 0 for a fault."""

    DMA = const(0)
    LEFT = const(1)  # the DMA count up to which the ring has been read
    NEXT = const(2)
    RING = const(3)
    FLIP = const(4)
    SOURCE = const(5)
    FDEBUG = const(6)  # where a state machine admits an overrun
    STALL_BIT = const(7)
    SIZE = const(8)


class Outlet:
    OUT = const(0)
    FIFO = const(1)  # 0 for a sliced output
    NEXT_SLICE = const(2)
    SIZE = const(3)


class Wiring:
    def __init__(self, chip: Chip, board: dict[str, Any]) -> None:
        self._chip = chip
        self._keep: list[Any] = []  # a DMA channel stops when its object is collected
        self._uarts_running: list[int] = []
        self._rings = bytearray(((len(board["inputs"]) + 1) << _RING_BITS) + SLICES)
        self._next_ring = (
            -(-addressof(self._rings) >> _RING_BITS) << _RING_BITS
        )  # DMA wraps at aligned addresses
        self.slices = self.slice_dma = 0
        for pin, _, _ in board["outputs"]:
            machine.Pin(pin, machine.Pin.OUT, value=1)
        # Inputs first: a UART that is started before it has its RX pin would hear a break.
        self.inlets = [self._inlet(*unit) for unit in board["inputs"]]
        self.outlets = [self._outlet(*unit) for unit in board["outputs"]]
        for inlet, following in zip(self.inlets, self.inlets[1:]):
            inlet[Inlet.NEXT] = link(following)
        first_pin, kind, number = board["outputs"][0]
        if kind == "slices":
            self._start_slices(first_pin, len(self.outlets), number)
        for source_pin, pin, number in board["thrus"]:
            self._start_machine(number, thru_program, THRU_HZ, in_base=source_pin, set_base=pin)
            chip.drive_hard(pin)

    def _start_machine(self, number: int, program: Any, hertz: int, **pins: int) -> None:
        roles = {role: machine.Pin(pin) for role, pin in pins.items()}
        rp2.StateMachine(number, program, freq=hertz, **roles).active(1)

    def _start_uart(self, number: int) -> int:
        """By its registers: `machine.UART` would take the bytes for itself, late and without their errors."""
        base = self._chip.uart_base(number)
        if number not in self._uarts_running:
            self._uarts_running.append(number)
            sixty_fourths = self._chip.peripheral_hz() // 10_000 * BYTE_US // 250
            machine.mem32[base + Uart.IBRD] = sixty_fourths >> 6
            machine.mem32[base + Uart.FBRD] = sixty_fourths & 63
            machine.mem32[base + Uart.LCR_H] = 0x70  # 8N1 with FIFOs; this write latches the divisor
            machine.mem32[base + Uart.CR] = 0x301
            machine.mem32[base + Uart.DMACR] = 1
        return base

    def _outlet(self, pin: int, kind: str, number: int) -> Any:
        outlet = record(Outlet.SIZE)
        if kind == "uart":
            outlet[Outlet.FIFO] = self._start_uart(number)
            machine.Pin(pin, machine.Pin.ALT, alt=_UART_FUNCTION)
        elif kind == "pio":
            self._start_machine(number, send_program, SEND_HZ, out_base=pin, set_base=pin)
            outlet[Outlet.FIFO] = machine_register(number, PIO_TXF)
        self._chip.drive_hard(pin)
        return outlet

    def _inlet(self, pin: int, kind: str, number: int) -> Any:
        inlet = record(Inlet.SIZE)
        machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP)
        if kind == "uart":
            machine.Pin(pin, machine.Pin.ALT, machine.Pin.PULL_UP, alt=_UART_FUNCTION)
            fifo, request = self._start_uart(number), self._chip.uart_request(number)
        else:
            self._start_machine(number, receive_program, RECEIVE_HZ, in_base=pin, jmp_pin=pin)
            fifo, request = machine_register(number, PIO_RXF), machine_request(number, True)
            inlet[Inlet.FLIP] = STOP_BIT
            inlet[Inlet.FDEBUG] = machine_register(number & ~3, PIO_FDEBUG)
            inlet[Inlet.STALL_BIT] = 1 << (number & 3)
        dma = self._channel()
        control = dma.pack_ctrl(size=1, inc_read=False, ring_size=_RING_BITS, ring_sel=True, treq_sel=request)
        dma.config(read=fifo, write=self._next_ring, count=DMA_COUNT, ctrl=control, trigger=True)
        inlet[Inlet.DMA] = addressof(dma.registers)
        inlet[Inlet.LEFT] = DMA_COUNT
        inlet[Inlet.RING] = self._next_ring
        self._next_ring += 1 << _RING_BITS
        return inlet

    def _start_slices(self, first_pin: int, count: int, number: int) -> None:
        """Two channels hand over to each other for ever: one plays a slice, the other sets it back to idle.

        So a stalled processor leaves the lines idle, where a plain ring would repeat itself.
        """
        self.slices = ring = self._next_ring
        for at in range(SLICES):
            machine.mem8[ring + at] = 0xFF
        idle = bytearray(b"\xff")
        self._keep.append(idle)
        self._start_machine(number, slice_program(count), SLICE_HZ, out_base=first_pin)
        play, wipe = self._channel(), self._channel()
        control = wipe.pack_ctrl(
            size=0,
            inc_read=False,
            ring_size=_SLICE_BITS,
            ring_sel=True,
            treq_sel=_UNPACED,
            chain_to=play.channel,
        )
        wipe.config(read=idle, write=ring, count=1, ctrl=control)
        request = machine_request(number, False)
        control = play.pack_ctrl(
            size=0, inc_write=False, ring_size=_SLICE_BITS, treq_sel=request, chain_to=wipe.channel
        )
        play.config(read=ring, write=machine_register(number, PIO_TXF), count=1, ctrl=control, trigger=True)
        self.slice_dma = addressof(play.registers)

    def _channel(self) -> Any:
        self._keep.append(rp2.DMA())
        return self._keep[-1]
