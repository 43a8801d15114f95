"""The command line. Exit status: 0 if all is well, 1 if a box fails, 2 if the command could not run."""

import argparse
import math
import sys
from pathlib import Path

from .box import HARDWARE, Box, box_names
from .checks import CHECKS
from .export import export
from .order import stale_order_files, write_order
from .programs import HardwareError, require
from .simulations import SIMULATIONS, Figure, declared_current


def main(arguments: list[str], hardware: Path = HARDWARE) -> int:
    options = _parser().parse_args(arguments)
    try:
        boxes = [Box(name, hardware) for name in options.boxes or box_names(hardware)]
        require(*options.programs)
        results = [options.action(box, options) for box in boxes]
    except (HardwareError, OSError) as error:
        print(f"boxes.py: {error}", file=sys.stderr)
        return 2
    return 0 if all(results) else 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="boxes.py", description="Check, simulate and export the boxes.")
    commands = parser.add_subparsers(required=True, dest="command")
    check = commands.add_parser("check", help="run the schematic and board checks")
    check.set_defaults(action=_check, programs=["kicad-cli"])
    simulate = commands.add_parser("simulate", help="run ngspice with the schematic's values")
    simulate.set_defaults(action=_simulate, programs=["kicad-cli", "ngspice"])
    files = commands.add_parser("export", help="check, then write Gerbers, BOM, PDFs, renders and enclosure")
    files.set_defaults(action=_export, programs=["kicad-cli", "openscad"])
    default_output = HARDWARE.parent / "build" / "hardware"
    files.add_argument("-o", "--output", type=Path, default=default_output, help="default: build/hardware")
    files.add_argument("--no-renders", action="store_true", help="skip the pictures")
    order = commands.add_parser("order", help="check, then bring hardware/BOX/order/ up to date")
    order.set_defaults(action=_order, programs=["kicad-cli", "openscad"])
    current = commands.add_parser("current", help="say whether hardware/BOX/order/ is up to date")
    current.set_defaults(action=_current, programs=[])
    for command in (check, simulate, files, order, current):
        command.add_argument(
            "boxes", nargs="*", metavar="BOX", help=f"{' or '.join(box_names())}; default: all"
        )
    return parser


def _check(box: Box, options: argparse.Namespace) -> bool:
    passed = True
    for name, check in CHECKS.items():
        passed &= _report(box, name, check(box))
    return passed


def _simulate(box: Box, options: argparse.Namespace) -> bool:
    results = [_tabulate(box, name, simulation(box.netlist)) for name, simulation in SIMULATIONS.items()]
    return _tabulate(box, "declared current", declared_current(box)) and all(results)


def _export(box: Box, options: argparse.Namespace) -> bool:
    if not _check(box, options):
        print(f"{box.name}: nothing was exported, because a check failed")
        return False
    for path in export(box, options.output.resolve() / box.name, pictures=not options.no_renders):
        print(f"{box.name}: wrote {path}", flush=True)
    return True


def _order(box: Box, options: argparse.Namespace) -> bool:
    if not _check(box, options):
        print(f"{box.name}: the order files were left as they are, because a check failed")
        return False
    for path in write_order(box):
        print(f"{box.name}: wrote {path}", flush=True)
    return True


def _current(box: Box, options: argparse.Namespace) -> bool:
    findings = stale_order_files(box)
    advice = [f"run: python3 hardware/boxes.py order {box.name}"] if findings else []
    return _report(box, "order files", findings + advice)


def _report(box: Box, name: str, findings: list[str]) -> bool:
    print(f"{box.name}: {name}: {'FAILED' if findings else 'ok'}", *findings, sep="\n    ", flush=True)
    return not findings


def _tabulate(box: Box, name: str, figures: list[Figure]) -> bool:
    if figures:
        print(f"{box.name}: {name}", *map(_describe, figures), sep="\n    ", flush=True)
    return all(figure.passes for figure in figures)


def _describe(figure: Figure) -> str:
    bounds = (("at least", figure.least), ("at most", figure.most))
    limits = ", ".join(f"{words} {limit:g}" for words, limit in bounds if math.isfinite(limit))
    verdict = "" if figure.passes else "  FAILED"
    return f"{figure.name:<48}{figure.value:8.2f} {figure.unit}  {limits}{verdict}".rstrip()
