"""The main loop. It never sleeps and never allocates."""

from typing import Any

from fivepin_firmware.control.panel import Panel, panel_is_due, step_panel
from fivepin_firmware.engine.clock import tick
from fivepin_firmware.engine.layout import Box
from fivepin_firmware.engine.ticks import TICKS_MASK, reached, since
from fivepin_firmware.engine.upkeep import excuse_stall, upkeep, upkeep_is_due
from fivepin_firmware.portable import const, inline, micropython, ptr32
from fivepin_firmware.viper_port.din import Wires, feed_outlets, has_bytes, read_inlet
from fivepin_firmware.viper_port.usb import poll_usb, read_usb, watch_for_suspend, write_usb
from fivepin_firmware.viper_port.wiring import Inlet

_STALL_US = const(3000)
_LEAST_LEAD_US = const(130)
_MOST_LEAD_US = const(900)
_PINS = const(0x3FFFFFFF)


class Loop:
    PANEL = const(0)
    USB = const(1)
    GPIO_IN = const(2)
    GPIO_OUT = const(3)
    ROUND_AT = const(4)
    SIZE = const(5)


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
def _feed(wires: ptr32, box: ptr32) -> None:
    if box[Box.BUSY] & box[Box.DIN_MASK]:
        feed_outlets(wires, box)


@micropython.viper
def run_loop(wires: ptr32, box: ptr32, loop: ptr32, feed_watchdog: Any) -> None:
    """Returns when there is a chore."""
    usb = ptr32(loop[Loop.USB])
    panel = ptr32(loop[Loop.PANEL])
    while True:
        _start_round(wires, box, loop)
        if reached(box[Box.NOW], box[Box.TICK_AT]):
            tick(box)
        inlet = ptr32(wires[Wires.INLETS])
        while True:
            if has_bytes(inlet):
                read_inlet(inlet)
            if not inlet[Inlet.NEXT]:
                break
            inlet = ptr32(inlet[Inlet.NEXT])
        _feed(wires, box)
        poll_usb(usb, box)
        read_usb(usb, box)
        _feed(wires, box)
        write_usb(usb, box)
        if upkeep_is_due(box):
            upkeep(box)
        elif panel_is_due(box, panel):
            feed_watchdog()
            watch_for_suspend(usb, box)
            step_panel(box, panel, ~ptr32(loop[Loop.GPIO_IN])[0] & _PINS)
            ptr32(loop[Loop.GPIO_OUT])[0] = panel[Panel.LIT]
        if box[Box.CHORES]:
            return
