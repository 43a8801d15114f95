"""Keeps hardware/NAME/order/, the committed files that go to a maker, in step with the design.

Its manifest has a digest of each of those files and of each file that they were made from. Comparing
them needs no tool, and takes no notice of dates.
"""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path

from .box import Box
from .export import export_for_makers

MANIFEST = "manifest.json"
VERSION = 1


def write_order(box: Box) -> list[Path]:
    """A tool that fails leaves the old files as they were."""
    with tempfile.TemporaryDirectory() as name:
        files = list(export_for_makers(box, Path(name), every_page=False))
        manifest = {"version": VERSION, "design": _design(box), "order": _digests(files, Path(name))}
        box.order.mkdir(exist_ok=True)
        for old in box.order.glob("enclosure-*.stl"):
            old.unlink()  # a part may have gone
        written = [Path(shutil.copy(file, box.order)) for file in files]
    (box.order / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8", newline="\n")
    return written


def stale_order_files(box: Box) -> list[str]:
    try:
        manifest = json.loads((box.order / MANIFEST).read_text(encoding="utf-8"))
        version, design, order = manifest["version"], dict(manifest["design"]), dict(manifest["order"])
    except (OSError, ValueError, LookupError, TypeError):
        return [f"order/{MANIFEST} is missing or damaged"]
    if version != VERSION:
        return [f"order/{MANIFEST} has version {version}, and this script reads {VERSION}"]
    design_now = _design(box)
    order_now = _digests((box.order / name for name in order), box.order)
    return [
        f"{name} has changed since the order files were made"
        for name in sorted(design | design_now)
        if design.get(name) != design_now.get(name)
    ] + [f"order/{name} is missing or was changed" for name in order if order[name] != order_now.get(name)]


def _design(box: Box) -> dict[str, str]:
    hardware = box.pcb.parents[1]
    sheets = sorted(hardware.glob("sheets/*.kicad_sch"))
    return _digests([box.pcb, box.schematic, *sheets, box.enclosure_template, box.catalogue], hardware)


def _digests(files: Iterable[Path], folder: Path) -> dict[str, str]:
    """Git may change the line ends when it checks a file out."""
    contents = {file.relative_to(folder).as_posix(): file.read_bytes() for file in files if file.is_file()}
    return {name: hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest() for name, data in contents.items()}
