"""Port LEDs on a chain of 74x595 shift registers.

A step of the panel redraws one pair, and sends that pair's two bits. The last pair's step latches.
"""

from __future__ import annotations

import machine

from fivepin_firmware.control.panel import Panel
from fivepin_firmware.portable import inline, micropython
from fivepin_firmware.records import Record
from fivepin_firmware.viper_port.registers import Register, write_register


class ShiftLeds(Record):
    """The masks of the three pins, which rest low. All are 0 on a board without the registers."""

    data: int
    clock: int
    latch: int


def connect_shift_leds(leds: ShiftLeds, pins: list[int] | None, pairs: int) -> None:
    if not pins:
        return
    leds.data = 1 << pins[0]
    leds.clock = 1 << pins[1]
    leds.latch = 1 << pins[2]
    machine.Pin(pins[0], machine.Pin.OUT, value=0)
    _pulse(pins[1], 2 * pairs)  # the registers start with random bits
    _pulse(pins[2], 1)


def _pulse(number: int, times: int) -> None:
    pin = machine.Pin(number, machine.Pin.OUT, value=0)
    for _ in range(times):
        pin.on()
        pin.off()


@micropython.viper
def _hold_pins(gpio_out: Register, levels: int) -> None:
    """Not inline: the call makes each level last long enough for a 74HC595 at 3.3 V."""
    write_register(gpio_out, levels)


@inline
def _send_bit(leds: ShiftLeds, gpio_out: Register, levels: int) -> None:
    _hold_pins(gpio_out, levels)
    _hold_pins(gpio_out, levels | leds.clock)


@micropython.viper
def shift_pair(leds: ShiftLeds, panel: Panel, gpio_out: Register, pairs: int) -> None:
    resting = gpio_out.value
    _send_bit(leds, gpio_out, resting | leds.data if panel.in_lamps[panel.pair].on else resting)
    _send_bit(leds, gpio_out, resting | leds.data if panel.out_lamps[panel.pair].on else resting)
    if panel.pair + 1 == pairs:
        _hold_pins(gpio_out, resting | leds.latch)
    _hold_pins(gpio_out, resting)
