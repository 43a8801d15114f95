"""The main loop. It never sleeps and never allocates."""

from typing import Any

import supervisor

from fivepin_firmware.circuit_port.cable import (
    USB_BIT,
    Cable,
    forget_input,
    make_cable,
    read_cable,
    write_cable,
)
from fivepin_firmware.circuit_port.pins import buttons_down, open_buttons, open_lamps
from fivepin_firmware.circuit_port.uart import (
    STAGED_BYTES,
    UART_BATCH,
    read_uart,
    write_uart,
    write_uart_with_gaps,
)
from fivepin_firmware.control.panel import Panel, make_panel, step_panel
from fivepin_firmware.engine.clock import clock_is_due, tick
from fivepin_firmware.engine.computer import computer_arrived, computer_left
from fivepin_firmware.engine.layout import Box, Chore, Out
from fivepin_firmware.engine.ticks import BYTE_US, TICKS_MASK, reached
from fivepin_firmware.engine.upkeep import excuse_stall, upkeep
from fivepin_firmware.portable import const, micropython

_TICKS_MS_MASK = const(0x1FFFFFFF)
_LONGEST_STEP_MS = const(60_000)
_STALL_MS = const(10)
_STEP_US = const(2750)  # three steps of upkeep and one of the panel take turns
_CLOCK_ERROR_US = const(2200)  # ticks_ms counts 1024ths of a second, rounded down


class Loop:
    def __init__(self, engine: Any, board: dict[str, Any], uart: Any, ports: Any, feed_watchdog: Any) -> None:
        box = engine.box
        box[Box.SLACK] = _CLOCK_ERROR_US
        for out in engine.outputs:
            out[Out.DEPTH] = STAGED_BYTES
        self._box, self._cable = box, make_cable(engine)
        self._din = uart, engine.sources[0], engine.outputs[0], bytearray(UART_BATCH), bytearray(1)
        self._usb = ports[0].readinto, ports[1].write
        self._feed_watchdog = feed_watchdog
        self._buttons, self._lamps = open_buttons(board), open_lamps(board)
        self._panel = make_panel(board, box[Box.NOW])
        self._ms = supervisor.ticks_ms()
        self._step_at = box[Box.NOW]
        self._step = 0

    @micropython.viper
    def run(self) -> None:
        """Returns when there is a chore."""
        box, cable, ticks_ms = self._box, self._cable, supervisor.ticks_ms
        uart, source, out, batch, single = self._din
        read, write = self._usb
        from_computer = cable[Cable.BYTE]
        while True:
            moved = ticks_ms() != self._ms and self._keep_time()
            waiting = uart.in_waiting
            if waiting:
                read_uart(uart, source, batch, waiting)
            if box[Box.BUSY] & 1:
                if out[Out.BYTE_GAP] or out[Out.SYSEX_GAP]:
                    self._write_paced()
                else:
                    write_uart(uart, box, out, single)
            if box[Box.COMPUTER]:
                if box[Box.BUSY] & USB_BIT:
                    write_cable(write, box, cable, single)
                if not box[Box.CHORES] & Chore.REQUEST and (cable[Cable.UNREAD] or read(from_computer)):
                    read_cable(read, box, cable)
            if moved and reached(box[Box.NOW], self._step_at):
                self._take_step()
            if box[Box.CHORES]:
                return

    @micropython.viper
    def _keep_time(self) -> bool:
        box, ms = self._box, supervisor.ticks_ms()
        passed = (ms - self._ms) & _TICKS_MS_MASK
        self._ms = ms
        if passed > _LONGEST_STEP_MS:
            passed = _LONGEST_STEP_MS
        box[Box.NOW] = (box[Box.NOW] + 1000 * passed) & TICKS_MASK
        if passed > _STALL_MS:
            excuse_stall(box, 1000 * passed)
        while clock_is_due(box):
            tick(box)
        return True

    @micropython.viper
    def _write_paced(self) -> None:
        """A gap counts from when the byte really left, so the time is read again."""
        box = self._box
        uart, _, out, _, single = self._din
        self._keep_time()
        if out[Out.BYTE_GAP]:
            before = out[Out.BYTES]
            write_uart_with_gaps(uart, box, out, single)
            if out[Out.BYTES] != before:
                self._keep_time()
                out[Out.FREE_AT] = (box[Box.NOW] + BYTE_US) & TICKS_MASK
        else:
            write_uart(uart, box, out, single)

    def _take_step(self) -> None:
        box = self._box
        following = (self._step_at + _STEP_US) & TICKS_MASK
        self._step_at = box[Box.NOW] if reached(box[Box.NOW], following) else following
        self._step = (self._step + 1) & 3
        if self._step:
            upkeep(box)
        else:
            self._feed_watchdog()
            self._follow_usb()
        if not self._step or self._buttons or self._panel[Panel.REJECTION]:  # which count steps
            self._step_panel()

    def _follow_usb(self) -> None:
        box = self._box
        if supervisor.runtime.usb_connected:
            if not box[Box.COMPUTER]:
                computer_arrived(box)
        elif box[Box.COMPUTER]:
            computer_left(box)
            forget_input(self._cable)

    def _step_panel(self) -> None:
        lit = self._panel[Panel.LIT]
        step_panel(self._box, self._panel, buttons_down(self._buttons))
        if self._panel[Panel.LIT] != lit:
            for mask, lamp in self._lamps:
                lamp.value = bool(self._panel[Panel.LIT] & mask)
