"""Where things are on a board.

A point is a complex number in millimetres, seen from the part side: the origin is the board's
near left corner, the real axis points right and the imaginary axis away from the viewer.
"""

import cmath
import math
from dataclasses import dataclass
from pathlib import Path

from . import sexpr
from .programs import HardwareError

JACK_FACE_MM = 2.52  # from the row of shell pins to the socket's face


@dataclass
class Footprint:
    origin: complex
    turn: complex  # its rotation, as a unit vector
    on_top: bool
    pads: list[tuple[str, complex]]

    def centre(self, pad_number: str | None = None) -> complex:
        """The middle of the pads with this number, or of all pads."""
        points = [point for number, point in self.pads if pad_number in (None, number)]
        if not points:
            raise HardwareError(f"the footprint at {self.origin:.1f} mm has no pad {pad_number}")
        return sum(points) / len(points)

    def place(self, x: float, y: float) -> complex:
        """A point given as in KiCad's footprint editor, where y points down."""
        return self.origin + complex(x, -y) * self.turn


@dataclass
class Layout:
    origin: complex  # on KiCad's page, with y turned to point up
    size: complex
    thickness: float
    footprints: dict[str, Footprint]

    def footprint(self, reference: str) -> Footprint:
        if reference not in self.footprints:
            raise HardwareError(f"{reference} is not on the board; update the board from the schematic")
        return self.footprints[reference]

    def distance_to_edge(self, point: complex, direction: complex) -> float:
        """How far the outline lies ahead; the direction must be along an axis."""
        corner = complex(self.size.real * (direction.real > 0), self.size.imag * (direction.imag > 0))
        return ((corner - point) / direction).real


def jack_mouth(jack: Footprint) -> tuple[complex, complex]:
    """The middle of a DIN socket's face and the direction that it opens in, from its pads alone."""
    forward = jack.centre("S") - jack.centre("2")
    forward /= abs(forward)
    return jack.centre("S") + forward * JACK_FACE_MM, forward


def read_layout(pcb: Path) -> Layout:
    tree = sexpr.read(pcb)
    edges = [node for node in tree.children if node.text("layer") == "Edge.Cuts"]
    corners = [node.numbers(end) for node in edges for end in ("start", "end") if node.all(end)]
    if not corners:
        raise HardwareError(f"{pcb}: no outline of lines or a rectangle on Edge.Cuts")
    xs, ys = [x for x, _ in corners], [-y for _, y in corners]
    origin = complex(min(xs), min(ys))
    footprints = {_reference(node): _footprint(node, origin) for node in tree.all("footprint")}
    thickness = tree.all("general")[0].numbers("thickness")[0]
    return Layout(origin, complex(max(xs), max(ys)) - origin, thickness, footprints)


def _reference(footprint: sexpr.Node) -> str:
    return next(node.atoms[2] for node in footprint.all("property") if node.atoms[1] == "Reference")


def _footprint(node: sexpr.Node, board_origin: complex) -> Footprint:
    x, y, degrees = [*node.numbers("at"), 0][:3]
    turn = cmath.rect(1, math.radians(degrees))
    footprint = Footprint(complex(x, -y) - board_origin, turn, node.text("layer") == "F.Cu", [])
    footprint.pads = [(pad.atoms[1], footprint.place(*pad.numbers("at")[:2])) for pad in node.all("pad")]
    return footprint
