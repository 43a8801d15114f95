"""One box: its KiCad project and the firmware's pin plan for it."""

import tomllib
from functools import cached_property
from pathlib import Path
from typing import Any

from .layout import Layout, read_layout
from .netlist import Netlist, read_netlist
from .programs import HardwareError

HARDWARE = Path(__file__).resolve().parent.parent


def box_names(hardware: Path = HARDWARE) -> list[str]:
    return sorted(path.stem for path in hardware.glob("*/*.kicad_pro") if path.stem == path.parent.name)


class Box:
    def __init__(self, name: str, hardware: Path = HARDWARE) -> None:
        if name not in box_names(hardware):
            raise HardwareError(f'there is no box "{name}"; the boxes are {", ".join(box_names(hardware))}')
        self.name = name
        self.schematic = hardware / name / f"{name}.kicad_sch"
        self.pcb = hardware / name / f"{name}.kicad_pcb"
        self.order = hardware / name / "order"
        self.catalogue = hardware / "parts.toml"
        self.enclosure_template = hardware / "enclosure" / "box.scad"
        self.board_file = hardware.parent / "boards" / f"{name}.toml"

    @cached_property
    def netlist(self) -> Netlist:
        return read_netlist(self.schematic)

    @cached_property
    def layout(self) -> Layout:
        return read_layout(self.pcb)

    @cached_property
    def pin_plan(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self.board_file.read_text(encoding="utf-8-sig"))
        except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
            raise HardwareError(f"{self.board_file}: {error}") from error
