"""Puts a setup into a UF2 that is built already. Building one needs programs that a browser lacks."""

from dataclasses import dataclass, replace

from fivepin.errors import FivepinError
from fivepin.image.uf2 import ERASED, SECTOR, read_uf2
from fivepin.setup.slots import sealed_slot


@dataclass(frozen=True)
class Image:
    board: str
    runtime: str
    title: str  # the runtime's, with its version
    pairs: int
    file: str
    blank_slots: str  # a UF2 of the sectors that a setup overwrites, and that the plain file leaves alone
    slot_at: int  # in the flash
    capacity: int


def stamp(image: Image, plain: bytes, blank_slots: bytes, compiled: bytes) -> bytes:
    """The same bytes as from `fivepin build --setup`."""
    if len(compiled) > image.capacity:
        raise FivepinError(
            f"The setup takes {len(compiled):,} bytes, and on {image.title} there is room for "
            f"{image.capacity:,}: remove some presets or scripts."
        )
    uf2 = read_uf2(plain, image.file)
    sectors = uf2.sectors | read_uf2(blank_slots, image.blank_slots).sectors
    slot, within = sealed_slot(compiled), image.slot_at % SECTOR
    starts = range(image.slot_at - within, image.slot_at + len(slot), SECTOR)
    flash = bytearray().join(sectors.get(start, ERASED * SECTOR) for start in starts)
    flash[within : within + len(slot)] = slot
    sectors |= {start: bytes(flash[n * SECTOR : (n + 1) * SECTOR]) for n, start in enumerate(starts)}
    return replace(uf2, sectors=sectors).to_bytes()
