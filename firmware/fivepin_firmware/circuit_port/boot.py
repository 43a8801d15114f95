"""Decides, before USB starts, whether the board is a MIDI interface or plain CircuitPython."""

import time
from typing import Any

import storage
import supervisor
import usb_cdc
import usb_hid
import usb_midi

from fivepin_firmware.circuit_port.pins import buttons_down, open_buttons, read_board
from fivepin_firmware.circuit_port.scratch import Scratch
from fivepin_firmware.control.recovery import Recovery
from fivepin_firmware.portable import const

_VENDOR = const(0x1209)
_PRODUCT = const(0x0002)  # not MicroPython's, since Windows remembers descriptors by it


def boot() -> None:
    board, recovery = read_board(), Recovery(Scratch(4), 0)
    if recovery.wants_console or (not recovery.crashed and _only_panic_is_held(board)):
        recovery.leave()
        return
    name = "Fivepin " + board["name"]
    supervisor.set_usb_identification(manufacturer="Fivepin", product=name, vid=_VENDOR, pid=_PRODUCT)
    if hasattr(usb_midi, "set_names"):  # since 9.1
        usb_midi.set_names(
            streaming_interface_name=name,
            audio_control_interface_name=name,
            in_jack_name=name,
            out_jack_name=name,
        )
    usb_cdc.disable()
    usb_hid.disable()
    storage.disable_usb_drive()
    storage.remount("/", readonly=False)


def _only_panic_is_held(board: dict[str, Any]) -> bool:
    panic = board["buttons"][2]
    buttons = open_buttons(board)
    time.sleep(0.002)
    return panic is not None and buttons_down(buttons) == 1 << panic
