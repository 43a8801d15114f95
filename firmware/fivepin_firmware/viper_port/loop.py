"""The main loop. It never sleeps and never allocates."""

from typing import Any

from fivepin_firmware.control.panel import Panel, panel_is_due, step_panel
from fivepin_firmware.engine.clock import tick
from fivepin_firmware.engine.layout import Box, Chore, Source
from fivepin_firmware.engine.ports import own_source
from fivepin_firmware.engine.ticks import TICKS_MASK, reached, since
from fivepin_firmware.engine.upkeep import excuse_stall, upkeep, upkeep_is_due
from fivepin_firmware.portable import const, inline, micropython, ptr32
from fivepin_firmware.viper_port.din import Wires, feed_outlets, has_bytes, read_inlet
from fivepin_firmware.viper_port.usb import poll_usb, read_usb, watch_for_suspend, write_usb
from fivepin_firmware.viper_port.wiring import Inlet

_STALL_US = const(3000)
_LEAST_LEAD_US = const(130)
_MOST_LEAD_US = const(900)
_TICK_GUARD_US = const(40)
_REQUEST_US = const(300)  # the longest step of an answer, short of writing flash
_PINS = const(0x3FFFFFFF)


class Loop:
    PANEL = const(0)
    USB = const(1)
    GPIO_IN = const(2)
    GPIO_OUT = const(3)
    ROUND_AT = const(4)
    DIN_ONLY = const(5)  # one round without USB, from an interrupt
    SERVED_AT = const(6)
    SIZE = const(7)


@inline
def _start_round(wires: ptr32, box: ptr32, loop: ptr32) -> None:
    """The busier the loop, the earlier it has to load the outputs to leave no gap between bytes."""
    now = ptr32(wires[Wires.TIMER])[0] & TICKS_MASK
    took = since(now, loop[Loop.ROUND_AT])
    loop[Loop.ROUND_AT] = now
    box[Box.NOW] = now
    if took > wires[Wires.LEAD]:
        wires[Wires.LEAD] = took if took < _MOST_LEAD_US else _MOST_LEAD_US
        if took > _STALL_US:
            excuse_stall(box, took)
    elif wires[Wires.LEAD] > _LEAST_LEAD_US:
        wires[Wires.LEAD] -= 1


@inline
def _tick_is_within(wires: ptr32, box: ptr32, micros: int) -> bool:
    return reached(ptr32(wires[Wires.TIMER])[0] + micros, box[Box.TICK_AT])


@inline
def _clock_is_heard(box: ptr32) -> bool:
    return own_source(box)[Source.SIGNATURE] != 0


@inline
def _feed(wires: ptr32, box: ptr32) -> None:
    if box[Box.BUSY] & box[Box.DIN_MASK]:
        feed_outlets(wires, box)


@micropython.viper
def _tick_on_time(wires: ptr32, box: ptr32) -> None:
    now = ptr32(wires[Wires.TIMER])[0] & TICKS_MASK
    while not reached(now, box[Box.TICK_AT]):
        if not _clock_is_heard(box):
            return
        now = ptr32(wires[Wires.TIMER])[0] & TICKS_MASK
    box[Box.NOW] = now
    tick(box)
    _feed(wires, box)


@inline
def _mind_clock(wires: ptr32, box: ptr32) -> None:
    """Stands before every step that takes long: a tick that is nearly due is waited for, not made late."""
    if _tick_is_within(wires, box, _TICK_GUARD_US):
        _tick_on_time(wires, box)


@micropython.viper
def run_loop(wires: ptr32, box: ptr32, loop: ptr32, feed_watchdog: Any) -> None:
    """Returns when there is a chore."""
    usb = ptr32(loop[Loop.USB])
    panel = ptr32(loop[Loop.PANEL])
    while True:
        _start_round(wires, box, loop)
        inlet = ptr32(wires[Wires.INLETS])
        while True:
            if has_bytes(inlet):
                _mind_clock(wires, box)
                read_inlet(inlet)
            if not inlet[Inlet.NEXT]:
                break
            inlet = ptr32(inlet[Inlet.NEXT])
        _mind_clock(wires, box)
        _feed(wires, box)
        _mind_clock(wires, box)
        if loop[Loop.DIN_ONLY]:
            return
        poll_usb(usb, box)
        _mind_clock(wires, box)
        read_usb(usb, box)
        _feed(wires, box)
        _mind_clock(wires, box)
        write_usb(usb, box)
        _mind_clock(wires, box)
        if upkeep_is_due(box):
            upkeep(box)
        elif panel_is_due(box, panel):
            feed_watchdog()
            watch_for_suspend(usb, box)
            lit = panel[Panel.LIT]
            step_panel(box, panel, ~ptr32(loop[Loop.GPIO_IN])[0] & _PINS)
            ptr32(loop[Loop.GPIO_OUT])[0] ^= lit ^ panel[Panel.LIT]  # other pins may be a script's
        if box[Box.CHORES]:
            tick_first = _clock_is_heard(box) and _tick_is_within(wires, box, _REQUEST_US)
            if not tick_first or box[Box.CHORES] != Chore.REQUEST:
                return
