"""Buttons and LEDs, as masks of pins. Each step reads the buttons and redraws one pair's LEDs."""

from typing import Any

from fivepin_firmware.engine.clock import tap
from fivepin_firmware.engine.layout import Box, Out, Source
from fivepin_firmware.engine.memory import record
from fivepin_firmware.engine.ports import output_at, source_at
from fivepin_firmware.engine.presets import choose_preset, preset_count
from fivepin_firmware.engine.release import panic
from fivepin_firmware.engine.ticks import TICKS_MASK, reached
from fivepin_firmware.engine.upkeep import is_overloaded
from fivepin_firmware.portable import const, inline, micropython, ptr32
from fivepin_firmware.protocol import SENSING_LOST

_STEP_US = const(2000)
_SETTLE_STEPS = const(15)  # a button has to be up this long before it counts again
_GLOW_STEPS = const(16)
_REJECTION_STEPS = const(5120)  # ten seconds
_SLOW_BLINK = const(1 << 19)  # bits of the time: about 1 and 8 times a second
_FAST_BLINK = const(1 << 16)


class Panel:
    DUE = const(0)
    LIT = const(1)
    PAIR = const(2)
    STATUS_LED = const(3)
    LOST = const(4)  # a bit for each pair
    JAMMED = const(5)
    ACTIVE = const(6)
    REJECTION = const(7)
    BUTTONS = const(8)  # preset, tap and panic: the pin's mask, and steps until it counts again
    LAMPS = const(14)  # for each pair, the IN's and then the OUT's


class Lamp:
    PIN = const(0)
    SEEN = const(1)
    GLOW = const(2)
    SIZE = const(3)


def make_panel(board: dict[str, Any], now: int) -> Any:
    panel = record(Panel.LAMPS + 2 * Lamp.SIZE * len(board["inputs"]))
    panel[Panel.DUE] = now
    if board["led_status"] is not None:
        panel[Panel.STATUS_LED] = 1 << board["led_status"]
    for index, pin in enumerate(board["buttons"]):
        panel[Panel.BUTTONS + 2 * index] = 0 if pin is None else 1 << pin
        panel[Panel.BUTTONS + 2 * index + 1] = _SETTLE_STEPS  # one that is stuck down never counts
    for side, pins in enumerate((board["led_in"], board["led_out"])):
        for pair, pin in enumerate(pins):
            panel[Panel.LAMPS + (2 * pair + side) * Lamp.SIZE + Lamp.PIN] = 1 << pin
    return panel


@inline
def _read_buttons(box: ptr32, panel: ptr32, down: int) -> None:
    for button in range(3):
        at = Panel.BUTTONS + 2 * button
        if down & panel[at]:
            if not panel[at + 1]:
                if button == 0:
                    following = box[Box.PRESET] + 1
                    choose_preset(box, following if following < preset_count(box) else 0)
                elif button == 1:
                    tap(box)
                else:
                    panic(box)
            panel[at + 1] = _SETTLE_STEPS
        elif panel[at + 1]:
            panel[at + 1] -= 1


@inline
def _draw_lamp(box: ptr32, panel: ptr32, at: int, count: int, blink: int) -> None:
    """Lit while the port's count moves, unless it blinks by that bit of the time."""
    if count != panel[at + Lamp.SEEN]:
        panel[at + Lamp.SEEN] = count
        panel[at + Lamp.GLOW] = _GLOW_STEPS
    elif panel[at + Lamp.GLOW] > 0:
        panel[at + Lamp.GLOW] -= box[Box.PAIRS]
    if panel[at + Lamp.GLOW] > 0:
        panel[Panel.ACTIVE] |= 1 << panel[Panel.PAIR]
    if box[Box.NOW] & blink or (not blink and panel[at + Lamp.GLOW] > 0):
        panel[Panel.LIT] |= panel[at + Lamp.PIN]
    else:
        panel[Panel.LIT] &= ~panel[at + Lamp.PIN]


@inline
def _draw_status(box: ptr32, panel: ptr32) -> None:
    now = box[Box.NOW]
    if box[Box.SETUP_REJECTED]:
        box[Box.SETUP_REJECTED] = 0
        panel[Panel.REJECTION] = _REJECTION_STEPS
    if panel[Panel.REJECTION]:
        panel[Panel.REJECTION] -= 1
        lit = now >> 17 & 1 if now >> 17 & 15 < 6 else 0  # three flashes and a pause
    elif panel[Panel.JAMMED]:
        lit = now & _FAST_BLINK
    elif panel[Panel.LOST]:
        lit = now & _SLOW_BLINK
    else:  # where it is the only LED, it dims with traffic
        lit = 1 if panel[Panel.LAMPS + Lamp.PIN] or not panel[Panel.ACTIVE] or not now & 0x3000 else 0
    if lit:
        panel[Panel.LIT] |= panel[Panel.STATUS_LED]
    else:
        panel[Panel.LIT] &= ~panel[Panel.STATUS_LED]


@inline
def panel_is_due(box: ptr32, panel: ptr32) -> bool:
    return reached(box[Box.NOW], panel[Panel.DUE])


@micropython.viper
def step_panel(box: ptr32, panel: ptr32, down: int) -> None:
    """`down` has the pins that are low. Afterwards Panel.LIT has those to drive high."""
    panel[Panel.DUE] = (box[Box.NOW] + _STEP_US) & TICKS_MASK
    _read_buttons(box, panel, down)
    pair = panel[Panel.PAIR] + 1 if panel[Panel.PAIR] + 1 < box[Box.PAIRS] else 0
    panel[Panel.PAIR] = pair
    source = source_at(box, pair)
    out = output_at(box, pair)
    lost = 1 if source[Source.SENSING] == SENSING_LOST else 0
    jammed = 1 if is_overloaded(box, out) else 0
    panel[Panel.LOST] = panel[Panel.LOST] & ~(1 << pair) | lost << pair
    panel[Panel.JAMMED] = panel[Panel.JAMMED] & ~(1 << pair) | jammed << pair
    panel[Panel.ACTIVE] &= ~(1 << pair)
    lamps = Panel.LAMPS + pair * 2 * Lamp.SIZE
    _draw_lamp(box, panel, lamps, source[Source.BYTES], lost * _SLOW_BLINK)
    _draw_lamp(box, panel, lamps + Lamp.SIZE, out[Out.BYTES], jammed * _FAST_BLINK)
    _draw_status(box, panel)
