"""A box on the rig, with a cable from each OUT to its IN."""

import json
from pathlib import Path

from fivepin.errors import FivepinError
from fivepin.image.uf2 import read_uf2
from rig import BYTE_US, Receiver, Rig, Sender

STEP_US = 1000
_START_US = 10e6  # CircuitPython's allowance
_CABLE_US = STEP_US + BYTE_US  # a byte is passed on after the step in which it ended


class LoopedBox:
    def __init__(self, image: Path) -> None:
        self._board = _board_in(image)
        self._wire(Rig(image, frames=True))

    def power_cycle(self) -> None:
        with self.rig as old:
            self._wire(Rig(flash=old.flash(), **old.options))

    def restart(self) -> None:
        with self.rig as old:
            self._wire(old.restarted())

    def wait_for_usb(self) -> bool:
        """Whether it comes up as a MIDI device."""
        usb, end = self.rig.usb, self.rig.now + _START_US
        while not (usb.device and usb.device["cables"]["In"]):
            if self.rig.now > end:
                return False
            self.step()
        return True

    def step(self) -> bool:
        """Whether anything went through a cable."""
        self.rig.run(STEP_US)
        carrying = [(out, back) for out, back in self._cables if out.received]
        for out, back in carrying:
            back.send(out.data, out.received[0][0] + _CABLE_US)
            out.received.clear()
            back.sent.clear()
        return bool(carrying)

    def close(self) -> None:
        self.rig.close()

    def _wire(self, rig: Rig) -> None:
        self.rig = rig
        pairs = zip(self._board["outputs"], self._board["inputs"], strict=True)
        self._cables = [(Receiver(rig, out[0]), Sender(rig, back[0])) for out, back in pairs]
        for button in set(self._board["buttons"]) - {None}:
            rig.set_pin(button, True)  # the emulator has no pull-ups


def _board_in(image: Path) -> dict[str, list]:
    """The pins, from the board.json among the image's files. It is small enough to lie in one piece."""
    text = read_uf2(image.read_bytes(), str(image)).flash().decode("latin-1")
    start = text.rfind('{"name": ', 0, text.find(', "chip": "rp2040"') + 1)
    if start < 0:
        raise FivepinError(f"{image} is not a Fivepin image for an RP2040; make one with `fivepin build`")
    return json.JSONDecoder().raw_decode(text, start)[0]
