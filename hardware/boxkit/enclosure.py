"""Writes a box's OpenSCAD file, with every hole placed from the board."""

import cmath
import json
import math
import re
from pathlib import Path

from .box import HARDWARE, Box
from .layout import jack_mouth
from .netlist import JACK, PICO
from .programs import run

TEMPLATE = HARDWARE / "enclosure" / "box.scad"

# In the Pico's footprint, from pin 1. Read off KiCad's model of the Pico.
PICO_USB = (8.89, -2.6)
PICO_BOOTSEL = (5.4, 10.6)
PICO_LED = (3.25, 3.4)


def write_enclosure(box: Box, folder: Path) -> Path:
    lines = [f"{name} = {json.dumps(value)};" for name, value in _measurements(box).items()]
    head = f"// Measured from {box.pcb.name}. To move a hole, change the board and export again."
    scad = folder / "enclosure.scad"
    scad.write_text("\n".join([head, *lines, "", TEMPLATE.read_text(encoding="utf-8")]), encoding="utf-8")
    return scad


def printed_parts(box: Box) -> list[str]:
    return ["base", "lid", "plungers"] if box.netlist.find("SW_Push") else ["base", "lid"]


def render_part(scad: Path, part: str) -> Path:
    stl = scad.with_name(f"enclosure-{part}.stl")
    run("openscad", "-D", f'part="{part}"', "-o", stl, scad)
    return stl


def _measurements(box: Box) -> dict[str, object]:
    layout, netlist = box.layout, box.netlist
    pico = layout.footprint(netlist.only(PICO).reference)

    def labelled(symbol: str) -> list[object]:
        return [
            [_xy(layout.footprint(part.reference).centre()), _spaced(part.fields.get("Label", ""))]
            for part in netlist.find(symbol)
        ]

    return {
        "title": f"Fivepin {box.name}",
        "board_size": _xy(layout.size),
        "board_thickness": layout.thickness,
        "jacks": [
            _connector(*jack_mouth(layout.footprint(part.reference)), _spaced(part.sheet))
            for part in netlist.find(JACK)
        ],
        "usb": _connector(pico.place(*PICO_USB), pico.turn * 1j, "USB"),
        "bootsel": _xy(pico.place(*PICO_BOOTSEL)),
        "pico_led": _xy(pico.place(*PICO_LED)),
        "screws": [_xy(layout.footprint(part.reference).centre()) for part in netlist.find("MountingHole")],
        "leds": labelled("LED"),
        "buttons": labelled("SW_Push"),
    }


def _connector(face: complex, direction: complex, label: str) -> list[object]:
    return [_xy(face), round(math.degrees(cmath.phase(direction)), 2), label]


def _xy(point: complex) -> list[float]:
    return [round(point.real, 3), round(point.imag, 3)]


def _spaced(label: str) -> str:
    return re.sub(r"(\d+)$", r" \1", label)
