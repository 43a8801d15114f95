"""A test bench around an emulated RP2040: MIDI cables on its pins and a computer on its USB port.

Times are emulated microseconds, so a run repeats exactly on any machine. See README.md.
"""

from rig.board import RAM_BASE, Rig
from rig.cables import BIT_US, BYTE_US, Receiver, Sender
from rig.flash import FLASH_BASE
from rig.profiling import Profile
from rig.usb import Usb

__all__ = ["BIT_US", "BYTE_US", "FLASH_BASE", "RAM_BASE", "Profile", "Receiver", "Rig", "Sender", "Usb"]
