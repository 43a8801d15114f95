"""The board's description, and its buttons and LEDs."""

import json
from typing import Any

import digitalio
import microcontroller


def read_board() -> Any:
    with open("board.json") as file:
        return json.load(file)


def gpio(number: int) -> Any:
    return getattr(microcontroller.pin, "GPIO%d" % number)


def open_buttons(board: dict[str, Any]) -> list[tuple[int, Any]]:
    """Each with its pin's mask."""
    buttons = _opened(board["buttons"])
    for _, button in buttons:
        button.switch_to_input(pull=digitalio.Pull.UP)
    return buttons


def open_lamps(board: dict[str, Any]) -> list[tuple[int, Any]]:
    lamps = _opened(board["led_in"] + board["led_out"] + [board["led_status"]])
    for _, lamp in lamps:
        lamp.switch_to_output()
    return lamps


def buttons_down(buttons: list[tuple[int, Any]]) -> int:
    down = 0
    for mask, button in buttons:
        if not button.value:
            down |= mask
    return down


def _opened(pins: list[int | None]) -> list[tuple[int, Any]]:
    return [(1 << pin, digitalio.DigitalInOut(gpio(pin))) for pin in pins if pin is not None]
