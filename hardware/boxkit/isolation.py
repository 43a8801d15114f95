"""Checks that each IN floats: in the schematic, and in copper."""

import shutil
import tempfile
from pathlib import Path

from .box import Box
from .kicad_rules import rule_violations
from .netlist import GROUND, JACK, OPTO_ANODE, OPTO_CATHODE, OPTO_SPARE, OPTOCOUPLER, Netlist, Part

CLEARANCE_MM = 3.0
GAP_UNDER_OPTOCOUPLER_MM = 5.5


def check_no_dc_path(box: Box) -> list[str]:
    found = []
    for port in box.netlist.ports("IN"):
        reached = _dc_reach(box.netlist, port)
        # Every net of another jack counts: two INs that are joined would join their senders' grounds.
        others = [net for jack in box.netlist.find(JACK) if jack.sheet != port for net in jack.nets.values()]
        if net := next((net for net in [GROUND, *others] if net in reached), None):
            found.append(f"{port} has a DC path to {net}: {' > '.join(reached[net])}")
    return found


def check_copper_isolation(box: Box) -> list[str]:
    """Runs DRC with rules made from the netlist, so a renamed net or a lost net class hides nothing."""
    rules = ["(version 1)"]
    for port in box.netlist.ports("IN"):
        # KiCad gives each pad of an open pin, such as the shell's four, a net with a suffix of its own.
        nets = [f"{net}*" if net.startswith("unconnected-") else net for net in _dc_reach(box.netlist, port)]
        inside = " || ".join(f"A.NetName == '{net}'" for net in nets)
        outside = " && ".join(f"B.NetName != '{net}'" for net in nets)
        across = f"({inside}) && {outside}"
        at_optocoupler = f"A.memberOfFootprint('{box.netlist.only(OPTOCOUPLER, port).reference}')"
        rules.append(_rule(f"{port} isolation", across, CLEARANCE_MM))
        rules.append(
            _rule(f"{port} isolation gap", f"{across} && {at_optocoupler}", GAP_UNDER_OPTOCOUPLER_MM)
        )
    with tempfile.TemporaryDirectory() as folder:
        pcb = Path(shutil.copy(box.pcb, folder))
        pcb.with_suffix(".kicad_pro").write_text("{}")
        pcb.with_suffix(".kicad_dru").write_text("\n".join(rules), encoding="utf-8")
        return [found for found in rule_violations(pcb) if " isolation" in found]


def _rule(name: str, condition: str, millimetres: float) -> str:
    return f'(rule "{name}" (condition "{condition}") (constraint clearance (min {millimetres}mm)))'


def _dc_reach(netlist: Netlist, port: str) -> dict[str, list[str]]:
    """Every net that direct current can reach from a jack's pins and shell, with the way there."""
    jack = netlist.only(JACK, port)
    reached = {net: [f"{jack.reference} pin {pin}"] for pin, net in jack.nets.items()}
    waiting = list(reached)
    while waiting:
        net = waiting.pop(0)
        for part in netlist.parts:
            for other in _joined_by(part, net):
                if other not in reached:
                    reached[other] = [*reached[net], part.reference]
                    waiting.append(other)
    return reached


def _joined_by(part: Part, net: str) -> list[str]:
    """Any part that is not known to block direct current is taken to conduct between all its pins."""
    if part.symbol in ("C", "C_Small", JACK):
        return []
    groups = [list(part.nets.values())]
    if part.symbol == OPTOCOUPLER:
        led_side = (OPTO_ANODE, OPTO_CATHODE, OPTO_SPARE)
        groups = [[n for pin, n in part.nets.items() if (pin in led_side) == side] for side in (True, False)]
    return [other for group in groups if net in group for other in group]
