"""The UF2 files that the site hands out."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from fivepin.board.chips import CHIPS
from fivepin.board.files import board_names, load_board
from fivepin.board.model import Board
from fivepin.image.assemble import assemble
from fivepin.image.contents import contents_for
from fivepin.image.downloads import SHA256, Download, official_runtime
from fivepin.image.runtime import TITLES, Runtime
from fivepin.image.uf2 import read_uf2
from fivepin.setup.compiler import CAPACITY, compile_setup
from fivepin.setup.model import Setup
from fivepin.setup.slots import sealed_slot
from fivepin.site.browser.stamping import Image
from fivepin_firmware.circuit_port.flash import FILE_SLOT_BYTES
from fivepin_firmware.control.store import SEAL_BYTES

_CAPACITIES = {"micropython": CAPACITY, "circuitpython": FILE_SLOT_BYTES - SEAL_BYTES}


def firmware_images(say: Callable[[str], None]) -> Iterator[tuple[Image, dict[str, bytes]]]:
    """Only what has run: a chip that can be emulated, and a runtime image that is known by its hash."""
    for board in map(load_board, board_names()):
        for name in TITLES:
            if CHIPS[board.chip].emulated and board.runtimes.get(name) in SHA256:
                yield _image(board, official_runtime(Download(name, board.runtimes[name]), board.chip, say))


def _image(board: Board, runtime: Runtime) -> tuple[Image, dict[str, bytes]]:
    """Where a setup goes is read off a build that has one."""
    sample = Setup(presets=())
    plain = _built(board, runtime, None)
    without, within = read_uf2(plain, board.name), read_uf2(_built(board, runtime, sample), board.name)
    changed = {at: sector for at, sector in within.sectors.items() if sector != without.sectors.get(at)}
    stem = f"firmware/fivepin-{board.name}" + ("" if runtime.name == "micropython" else f"-{runtime.name}")
    image = Image(
        board=board.name,
        runtime=runtime.name,
        title=f"{TITLES[runtime.name]} {runtime.version}",
        pairs=board.pairs,
        file=f"{stem}.uf2",
        blank_slots=f"{stem}.slots",
        slot_at=within.flash().index(sealed_slot(compile_setup(sample, board.pairs))),
        capacity=_CAPACITIES[runtime.name],
    )
    return image, {image.file: plain, image.blank_slots: replace(within, sectors=changed).to_bytes()}


def _built(board: Board, runtime: Runtime, setup: Setup | None) -> bytes:
    contents = contents_for(board, runtime.name, setup, console=False)
    return assemble(runtime, contents.files, contents.sectors, contents.reserved, contents.kept)
