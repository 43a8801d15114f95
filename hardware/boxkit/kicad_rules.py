"""KiCad's own checks. Each returns its findings, warnings included."""

import json
import tempfile
from pathlib import Path
from typing import Any

from .box import Box
from .programs import run


def check_erc(box: Box) -> list[str]:
    report = _report("sch", "erc", box.schematic)
    return [_describe(violation) for sheet in report["sheets"] for violation in sheet["violations"]]


def check_drc_and_parity(box: Box) -> list[str]:
    report = _report("pcb", "drc", "--schematic-parity", box.pcb)
    found = [_describe(violation) for violation in report["violations"] + report["unconnected_items"]]
    return found + [f"parity: {_describe(violation)}" for violation in report["schematic_parity"]]


def rule_violations(pcb: Path) -> list[str]:
    return [_describe(violation) for violation in _report("pcb", "drc", pcb)["violations"]]


def _report(editor: str, check: str, *arguments: str | Path) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.json")
        run("kicad-cli", editor, check, "--severity-all", "--format", "json", "-o", report, *arguments)
        return json.loads(report.read_text(encoding="utf-8"))


def _describe(violation: Any) -> str:
    items = "; ".join(item["description"] for item in violation["items"])
    return f"{violation['type']}: {violation['description']}: {items}"
