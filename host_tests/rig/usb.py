"""The computer on the far end of the USB cable."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rig.board import Rig


class Usb:
    def __init__(self, rig: Rig):
        self._rig = rig
        self.device: dict[str, Any] | None = None  # descriptors, strings and cable counts once enumerated
        self.console = bytearray()
        self.packets: list[tuple[float, bytes]] = []  # (time of arrival, USB-MIDI event packet)
        self.unsent = 0  # bytes that the device has not accepted yet

    def send(self, packets: bytes, at: float = 0.0) -> None:
        self._rig.call("usbSend", "midiOut", list(packets), at)

    def type(self, text: bytes) -> None:
        self._rig.call("usbSend", "serialOut", list(text), 0)

    def set_reading(self, reading: bool) -> None:
        """False: no program has the port open, so the host never takes a packet."""
        self._rig.call("usbReading", reading)

    def suspend(self) -> None:
        """The computer sleeps: frames and transfers stop, and the device sees it 3 ms later."""
        self._rig.call("usbSuspend")

    def resume(self) -> None:
        """Frames and transfers go on 20 ms later."""
        self._rig.call("usbResume")

    def reset(self) -> None:
        """Resets the bus. `device` is None until the host has enumerated it again."""
        self._rig.call("usbReset")

    def hear(self, kind: str, *details: Any) -> None:
        if kind == "device":
            self.device = details[0]
        elif kind == "console":
            self.console += bytes(details[0])
        else:
            when, data = details
            self.packets += [(when, bytes(data[at : at + 4])) for at in range(0, len(data), 4)]
