"""Moves bytes between the DIN hardware and the engine."""

from fivepin_firmware.engine.intake import hurry, receive, receive_fault
from fivepin_firmware.engine.layout import Box, Out, Parse, Source
from fivepin_firmware.engine.ticks import BYTE_US, TICKS_MASK, reached
from fivepin_firmware.engine.transmitter import byte_loaded, load_time, next_byte
from fivepin_firmware.portable import const, inline, micropython, ptr8, ptr16, ptr32
from fivepin_firmware.protocol import LINE_FAULT, OVERRUN
from fivepin_firmware.viper_port.wiring import DMA_COUNT, RING_WORDS, SLICES, Dma, Inlet, Outlet

_BURST = const(3)  # bytes from one input before the others have their turn
_RING_MARGIN = const(8)
_UART_OVERRUN = const(0x800)
_SLICE_MARGIN = const(2)  # keeps ahead of the DMA
_NVIC_DISABLE = const(32)  # words from ISER to ICER


class Wires:
    TIMER = const(0)
    INLETS = const(1)
    LEAD = const(2)
    SLICES = const(3)
    SLICE_DMA = const(4)
    NVIC = const(5)
    USB_INTERRUPT = const(6)
    OUTLETS = const(7)


@micropython.viper
def _restart_dma(inlet: ptr32) -> None:
    """Once a day at full rate. The FIFO bridges the moment, unless a long stall falls just then."""
    inlet[Inlet.LEFT] = DMA_COUNT
    if inlet[Inlet.FDEBUG]:
        fdebug = ptr32(inlet[Inlet.FDEBUG])
        if fdebug[0] & inlet[Inlet.STALL_BIT]:
            fdebug[0] = inlet[Inlet.STALL_BIT]
            inlet[Inlet.LEFT] = DMA_COUNT + RING_WORDS  # which reads as an overrun
    ptr32(inlet[Inlet.DMA])[Dma.TRANS_COUNT_TRIG] = DMA_COUNT


@inline
def has_bytes(inlet: ptr32) -> bool:
    return ptr32(inlet[Inlet.DMA])[Dma.TRANS_COUNT] != inlet[Inlet.LEFT]


@inline
def read_inlet(inlet: ptr32) -> None:
    source = ptr32(inlet[Inlet.SOURCE])
    left = inlet[Inlet.LEFT]
    newest = ptr32(inlet[Inlet.DMA])[Dma.TRANS_COUNT]
    end = newest
    if left - newest > _BURST:
        end = left - _BURST
        if left - newest > RING_WORDS - _RING_MARGIN:
            receive_fault(source, OVERRUN)
            left = end = newest
    source[Source.BYTES] += left - end
    inlet[Inlet.LEFT] = end
    while left > end:
        word = ptr16(inlet[Inlet.RING])[-left & (RING_WORDS - 1)] ^ inlet[Inlet.FLIP]
        left -= 1
        if word >> 8:
            receive_fault(source, OVERRUN if word & _UART_OVERRUN else LINE_FAULT)
        else:
            receive(source, word)
    if end == newest and source[Parse.PARTIAL]:
        hurry(source)
    if not end:
        _restart_dma(inlet)


@inline
def _slice_byte(wires: ptr32, outlet: ptr32, out: ptr32, byte: int, now: int) -> None:
    """The USB interrupt has to wait, or the DMA might overtake a frame that is half written."""
    nvic = ptr32(wires[Wires.NVIC])
    nvic[_NVIC_DISABLE] = wires[Wires.USB_INTERRUPT]
    slices = ptr8(wires[Wires.SLICES])
    low = ~out[Out.BIT]
    at = ptr32(wires[Wires.SLICE_DMA])[Dma.READ_ADDR] + _SLICE_MARGIN
    if (
        not reached(now, out[Out.FREE_AT] + 2 * BYTE_US)
        and (outlet[Outlet.NEXT_SLICE] - at) & (SLICES - 1) < 128
    ):
        at = outlet[Outlet.NEXT_SLICE]
    outlet[Outlet.NEXT_SLICE] = at + 10
    zeros = (byte ^ 0xFF) << 1 | 1  # with the start bit
    while zeros:
        if zeros & 1:
            slices[at & (SLICES - 1)] &= low
        zeros >>= 1
        at += 1
    nvic[0] = wires[Wires.USB_INTERRUPT]


@micropython.viper
def feed_outlets(wires: ptr32, box: ptr32) -> None:
    timer = ptr32(wires[Wires.TIMER])
    now = timer[0] & TICKS_MASK
    box[Box.NOW] = now
    busy = box[Box.BUSY] & box[Box.DIN_MASK]
    at = Wires.OUTLETS
    while busy:
        if busy & 1:
            outlet = ptr32(wires[at])
            out = ptr32(outlet[Outlet.OUT])
            while reached(now, load_time(box, out, wires[Wires.LEAD])):
                byte = next_byte(box, out)
                if byte < 0:
                    break
                if outlet[Outlet.FIFO]:
                    ptr32(outlet[Outlet.FIFO])[0] = byte
                else:
                    _slice_byte(wires, outlet, out, byte, now)
                now = timer[0] & TICKS_MASK
                byte_loaded(out, now)
        busy >>= 1
        at += 1
