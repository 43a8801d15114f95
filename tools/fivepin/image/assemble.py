"""Joins a runtime and our files into one UF2."""

from dataclasses import replace

from fivepin.errors import FivepinError
from fivepin.image.file_systems import fat_sectors, littlefs_sectors
from fivepin.image.runtime import Runtime
from fivepin.image.uf2 import split_sectors


def assemble(
    runtime: Runtime,
    files: dict[str, bytes],
    raw: dict[int, bytes],
    reserved: int,
    kept: dict[str, int] | None = None,
) -> bytes:
    """`raw` is written into the `reserved` bytes below the file system, whose rest the UF2 leaves alone."""
    place = runtime.file_system
    room = place.start - runtime.uf2.end
    if room < reserved:
        raise FivepinError(
            f"this runtime leaves {room // 1024} KiB free below its file system, and saved setups need "
            f"{reserved // 1024} KiB; use the official image, or a smaller one"
        )
    for label, region in runtime.other_regions.items():
        if max(region.start, place.start - reserved) < min(region.start + region.size, place.start):
            raise FivepinError(
                f"this runtime keeps its {label} in the {reserved // 1024} KiB below its file system, where "
                f"setups are saved; use the official image, or one built without {label}"
            )
    if runtime.name == "micropython":
        ours = littlefs_sectors(files, place.size)
    else:
        ours = fat_sectors(files, place.size, kept or {})
    for start, data in raw.items():
        ours |= split_sectors(start, data)
    sectors = runtime.uf2.sectors | {place.start + start: sector for start, sector in ours.items()}
    return replace(runtime.uf2, sectors=sectors).to_bytes()
