"""Picks each box's control cable out of the system's list of MIDI ports.

Any other cable leads to an instrument, so it is never probed. The control cable is a box's last, but its
own name may not show:

    Linux     Fivepin pico-4x4:Fivepin pico-4x4 Control 24:4     cut at 31 characters; ends in client:port
    macOS     Fivepin pico-4x4 Control                           two boxes can have the same names
    Windows   MIDIIN5 (2- Fivepin pico-4x4) 9                    cut at 31 too; ends in its place in the list
"""

import re
import sys
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

PRODUCT = "Fivepin"


@dataclass(frozen=True)
class ControlCable:
    name: str
    input: int  # places in the system's lists, since names need not be unique
    output: int


def control_cables(inputs: Sequence[str], outputs: Sequence[str], system: str) -> list[ControlCable]:
    """One for each box. `system` is as in `sys.platform`."""
    sending = _last_cables(outputs, system)
    return [
        ControlCable(inputs[heard], heard, sent)
        for family, places in _last_cables(inputs, system).items()
        for heard, sent in zip(places, sending[family], strict=False)
    ]


def _last_cables(names: Sequence[str], system: str) -> defaultdict[str, list[int]]:
    """A box's cables are listed in order, so a number that does not rise begins the next box."""
    places: defaultdict[str, list[int]] = defaultdict(list)
    previous: dict[str, int] = {}
    for place, name in enumerate(names):
        if PRODUCT in name:
            family, cable = _family_and_cable(name, system)
            if cable > previous.get(family, sys.maxsize):
                places[family].pop()
            places[family].append(place)
            previous[family] = cable
    return places


def _family_and_cable(name: str, system: str) -> tuple[str, int]:
    """Ports of different families belong to different boxes."""
    if address := re.search(r" (\d+):(\d+)$", name):
        return address[1], int(address[2])
    if system == "win32":
        name = re.sub(r" \d+$", "", name)
    twin = re.search(rf"(\d+)- {PRODUCT}", name)
    family = twin[1] if twin else ""
    if number := re.match(r"MIDI(?:IN|OUT)(\d+) ", name) or re.search(r" (\d+)$", name):
        return family, int(number[1])
    return family, sys.maxsize if name.endswith(" Control") else 1
