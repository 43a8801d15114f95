"""Runs KiCad, ngspice and OpenSCAD."""

import shutil
import subprocess
from pathlib import Path


class HardwareError(Exception):
    """Something the user can put right; it is shown without a traceback."""


def why_unusable(program: str) -> str | None:
    """None if the program can be run, else the reason and the way out."""
    advice = "on Debian 12, run .ci/install-hardware-tools as root"
    if shutil.which(program) is None:
        return f"{program} is not installed; {advice}"
    if program == "kicad-cli":
        version = subprocess.run([program, "version"], capture_output=True, text=True).stdout.strip()
        major = version.partition(".")[0]
        if not major.isdigit() or int(major) < 9:
            return f"kicad-cli is version {version or 'unknown'} and the projects need 9; {advice}"
    return None


def require(*programs: str) -> None:
    for program in programs:
        if reason := why_unusable(program):
            raise HardwareError(reason)


def run(program: str, *arguments: str | Path, folder: Path | None = None) -> str:
    """Returns all that the program printed."""
    command = [program, *map(str, arguments)]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    output = result.stdout + result.stderr
    if result.returncode:
        raise HardwareError(f"`{' '.join(command)}` failed:\n{output.strip()[-2000:]}")
    return output
