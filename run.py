#!/usr/bin/env python3
"""Runs Fivepin from a fresh checkout. It needs only Python 3.11 or newer, and installs the rest in .venv.

python run.py demo [sim options]      play a short piece through a simulated box
python run.py test [pytest options]   run the tests on all cores
python run.py site [--serve]          write the web page, with the firmware and the editor, to dist/site
python run.py lint                    check the source's style, types and order of imports
python run.py bench [--help]          measure latency on the emulated RP2040, beside the usual ways
python run.py soak [--help]           play an hour of random traffic through the simulated box
python run.py linux BOX.uf2 -- 'CMD'  run a command on Linux in QEMU, with the emulated box plugged in
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")


def main(task: str = "", *options: str) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is the first thing that an old Python meets
        sys.exit(f"Fivepin needs Python 3.11 or newer; this is {sys.version.split()[0]}.")
    if task == "demo":
        install(".")
        return run_module("fivepin", "sim", "--demo", *options, folder=Path.cwd())
    if task == "test":
        install(".[test]")  # the tests download the runtimes that they need
        return run_module("pytest", "-n", "auto", "--dist", "worksteal", *options)
    if task == "site":
        install(".[site]")
        return run_module("fivepin.site", *options, folder=Path.cwd())
    if task in ("bench", "soak"):
        install(".[test]")
        return run_module("benchmark" if task == "bench" else task, *options, folder=ROOT / "host_tests")
    if task == "linux":
        install(".[test]")
        os.environ["PYTHONPATH"] = str(ROOT / "host_tests")
        return run(PYTHON, "-P", "-m", "linux", *options, folder=Path.cwd())
    if task == "lint":
        install(".[test,lint]")
        checks = (("ruff", "check"), ("ruff", "format", "--check"), ("mypy",))
        return max(*(run_module(*check) for check in checks), run(PROGRAMS / "lint-imports", "--no-logo"))
    print(__doc__)
    return 0 if task in ("-h", "--help") else 2


def install(requirement: str) -> None:
    """Again only when pyproject.toml has changed or the checkout has moved."""
    wanted = (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT) + requirement.encode()
    stamp = VENV / f"installed-{hashlib.sha256(wanted).hexdigest()[:16]}"
    if stamp.exists() and PYTHON.exists():
        return
    print(f"Installing Fivepin and what it needs in {VENV} (only this once)...", flush=True)
    has_pip = PYTHON.exists() and any(PROGRAMS.glob("pip*"))
    if not has_pip and subprocess.call([sys.executable, "-m", "venv", "--clear", str(VENV)]):
        sys.exit("Cannot make a virtual environment. On Debian or Ubuntu: sudo apt install python3-venv")
    if run_module("pip", "install", "--quiet", "--disable-pip-version-check", "--editable", requirement):
        sys.exit("Installing failed: see pip's message above. The first run needs a network.")
    stamp.touch()


def run_module(*arguments: str, folder: Path = ROOT) -> int:
    return run(PYTHON, "-m", *arguments, folder=folder)


def run(program: Path, *arguments: str, folder: Path = ROOT) -> int:
    path = os.pathsep.join([str(PROGRAMS), os.environ.get("PATH", os.defpath)])
    return abs(subprocess.call([str(program), *arguments], cwd=folder, env={**os.environ, "PATH": path}))


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
