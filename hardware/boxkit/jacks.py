"""Checks DIN pins 4 and 5. Swapped, they pass ERC and DRC and make a silent port."""

from .box import Box
from .layout import jack_mouth
from .netlist import (
    COLLECTOR,
    FERRITE,
    GROUND,
    JACK,
    OPTO_ANODE,
    OPTO_CATHODE,
    OPTOCOUPLER,
    SUPPLY,
    TRANSISTOR,
    TVS,
    Netlist,
)

# The SDS-50J from above with its socket towards the viewer: millimetres to the right of, and
# behind, the middle of the shell pins. Kept apart from the footprint, which is held against it.
PIN_POSITIONS = {"1": 7.5 + 10j, "4": 5 + 12.5j, "2": 10j, "5": -5 + 12.5j, "3": -7.5 + 10j}
TOLERANCE_MM = 0.1
LINKED_FERRITE = "fivepin:Ferrite_0805_Linked"


def check_jack_wiring(box: Box) -> list[str]:
    """Loop current leaves a sender by pin 4 and returns by pin 5."""
    netlist = box.netlist
    found = []
    for port in netlist.ports("IN"):
        pins, opto = _inner_nets(netlist, port), netlist.only(OPTOCOUPLER, port).nets
        if opto[OPTO_ANODE] not in netlist.resistors_from(pins["4"]):
            found.append(f"{port}: pin 4 must reach the optocoupler's anode through a resistor")
        if opto[OPTO_CATHODE] != pins["5"]:
            found.append(f"{port}: pin 5 must go to the optocoupler's cathode")
    for port in netlist.ports("OUT", "THRU"):
        pins = _inner_nets(netlist, port)
        if SUPPLY not in netlist.resistors_from(pins["4"]):
            found.append(f"{port}: pin 4 must reach {SUPPLY} through a resistor")
        if netlist.only(TRANSISTOR, port).nets[COLLECTOR] not in netlist.resistors_from(pins["5"]):
            found.append(f"{port}: pin 5 must reach the transistor's collector through a resistor")
        if pins["2"] != GROUND:
            found.append(f"{port}: pin 2 must be grounded")
    return found


def check_protection(box: Box) -> list[str]:
    """Each jack has pads for the optional parts, and works with them empty."""
    netlist = box.netlist
    found = []
    for port in netlist.ports("IN", "OUT", "THRU"):
        pins = netlist.only(JACK, port).nets
        is_in = port.startswith("IN")
        for pin, other in ("45", "54"):
            ferrites = netlist.parts_from(FERRITE, pins[pin]).values()
            if [ferrite.footprint for ferrite in ferrites] != [LINKED_FERRITE]:
                found.append(f"{port}: pin {pin} needs one ferrite, on the footprint {LINKED_FERRITE}")
            if (pins[other] if is_in else GROUND) not in netlist.parts_from(TVS, pins[pin]):
                found.append(f"{port}: pin {pin} needs a TVS diode to {f'pin {other}' if is_in else GROUND}")
        for pin in "2S" if is_in else "":
            if GROUND not in netlist.parts_from("C", pins[pin]):
                found.append(f"{port}: pin {pin} needs a capacitor to {GROUND}")
    return found


def check_jack_footprints(box: Box) -> list[str]:
    found = []
    for part in box.netlist.find(JACK):
        name = f"{part.sheet} ({part.reference})"
        jack = box.layout.footprint(part.reference)
        if not jack.on_top:
            found.append(f"{name} is on the underside; the enclosure needs it on top")
            continue
        face, forward = jack_mouth(jack)
        if abs(box.layout.distance_to_edge(face, forward)) > TOLERANCE_MM:
            found.append(f"{name} must open outwards, with its face on the board's edge")
        for pin, expected in PIN_POSITIONS.items():
            seen = (jack.centre(pin) - jack.centre("S")) / forward * -1j
            if abs(seen - expected) > TOLERANCE_MM:
                found.append(
                    f"{name}: pin {pin} is at {_seen_from_plug(seen)}, not {_seen_from_plug(expected)}"
                )
    return found


def _inner_nets(netlist: Netlist, port: str) -> dict[str, str]:
    return {pin: netlist.behind_ferrite(net) for pin, net in netlist.only(JACK, port).nets.items()}


def _seen_from_plug(point: complex) -> str:
    return f"{abs(point.real):.1f} mm {'left' if point.real < 0 else 'right'}, {point.imag:.1f} mm back"
