"""What a board's flash holds besides the runtime."""

import functools
import json
import subprocess
import tempfile
from dataclasses import astuple, dataclass, field
from pathlib import Path

import mpy_cross

from fivepin.board.model import Board
from fivepin.errors import FivepinError
from fivepin.image.linker import link
from fivepin.image.thumb.mpy_file import tidy_module
from fivepin.setup.compiler import compile_setup, default_tables
from fivepin.setup.model import Setup
from fivepin_firmware.control.store import SECTOR_BYTES, SLOT_BYTES, make_seal

# boot.py runs before MicroPython starts its own USB console, so the computer only ever sees the MIDI device.
_BOOT = b"import fivepin\n\nfivepin.main()\n"
_CONSOLE_BOOT = b"# Built with --console. `import fivepin; fivepin.main()` starts the MIDI firmware.\n"


@dataclass(frozen=True)
class Contents:
    files: dict[str, bytes]
    sectors: dict[int, bytes] = field(default_factory=dict)  # by offset from the file system's start
    reserved: int = 0  # bytes below the file system that hold saved setups


def contents_for(board: Board, runtime: str, setup: Setup | None, console: bool) -> Contents:
    if runtime != "micropython":
        raise FivepinError(f"there is no back end for {runtime}")
    files = {
        "boot.py": _CONSOLE_BOOT if console else _BOOT,
        "fivepin.mpy": _micropython_firmware(),
        "board.json": describe_board(board),
        "default.bin": default_tables(board.pairs),
    }
    sectors = {}
    if setup:
        sectors[-2 * SLOT_BYTES] = sealed_slot(compile_setup(setup, board.pairs))
        sectors[-SLOT_BYTES] = b"\xff" * SECTOR_BYTES  # or an older setup in the other slot could win
    return Contents(files, sectors, 2 * SLOT_BYTES)


def sealed_slot(compiled: bytes) -> bytes:
    slot = make_seal(1) + compiled
    return slot + b"\xff" * (-len(slot) % SECTOR_BYTES)


def describe_board(board: Board) -> bytes:
    description = {
        "name": board.name,
        "chip": board.chip,
        "inputs": [astuple(unit) for unit in board.inputs],
        "outputs": [astuple(unit) for unit in board.outputs],
        "thrus": [astuple(thru) for thru in board.thrus],
        "led_in": board.led_in,
        "led_out": board.led_out,
        "led_status": board.led_status,
        "buttons": [board.button_preset, board.button_tap, board.button_panic],
    }
    return json.dumps(description).encode()


@functools.cache
def _micropython_firmware() -> bytes:
    return tidy_module(cross_compile(link("viper_port.main", ["main"], viper=True), "fivepin.py"))


def cross_compile(source: str, name: str) -> bytes:
    """For the Cortex-M0+, whose code the RP2350's M33 also runs."""
    with tempfile.TemporaryDirectory() as folder:
        source_path, result_path = Path(folder, "in.py"), Path(folder, "out.mpy")
        source_path.write_text(source, encoding="utf-8")
        arguments = [
            "-march=armv6m",
            "-X",
            "heapsize=16M",
            "-s",
            name,
            "-o",
            str(result_path),
            str(source_path),
        ]
        process = mpy_cross.run(*arguments, stderr=subprocess.PIPE, text=True)
        complaint = process.communicate()[1]
        if process.returncode:
            raise FivepinError(f"mpy-cross could not compile {name}: {complaint.strip()}")
        return result_path.read_bytes()
