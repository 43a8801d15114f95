"""Boots each way of forwarding MIDI on the same rig. Every IN goes to the OUT with its number."""

from pathlib import Path

from fivepin.board.files import load_board
from fivepin.image.assemble import assemble
from fivepin.image.libraries import script_support
from fivepin.image.runtime import load_runtime
from rig import Receiver, Rig, Sender
from support.bench import Box, route
from support.runtimes import runtime_image

FIVEPIN, PLAIN, ADAFRUIT = "Fivepin", "Plain MicroPython", "adafruit_midi loop"
_RIVALS = {
    PLAIN: ("micropython", "plain_micropython.py", "main.py", 1e6),
    ADAFRUIT: ("circuitpython", "adafruit_midi_loop.py", "code.py", 5e6),
}


class Rival(Box):
    """On the pins of pico-4x4."""

    def __init__(self, folder, name, ports):
        runtime, source, start_file, boot_us = _RIVALS[name]
        program = (
            f"PORTS = {ports}\n".encode() + Path(__file__).with_name("rivals").joinpath(source).read_bytes()
        )
        files = {start_file: program, **script_support(runtime)}
        image = folder / "rival.uf2"
        image.write_bytes(assemble(load_runtime(runtime_image(runtime), runtime, "rp2040"), files, {}, 0))
        self.rig, board = Rig(image), load_board("pico-4x4")
        self.ins = {f"in{n}": Sender(self.rig, unit.pin) for n, unit in enumerate(board.inputs, 1)}
        self.outs = {f"out{n}": Receiver(self.rig, unit.pin) for n, unit in enumerate(board.outputs, 1)}
        self.rig.run(boot_us)
        self.start = self.rig.now
        if b"Traceback" in self.rig.usb.console:
            raise RuntimeError(self.rig.usb.console.decode())


def boot(folder, name, ports):
    if name != FIVEPIN:
        return Rival(folder, name, ports)
    setup = "".join(route(f"in{n}", f"out{n}") for n in range(1, ports + 1))
    return Box(folder, setup, f"pico-{ports}x{ports}")
