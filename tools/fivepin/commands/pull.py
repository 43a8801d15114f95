"""`fivepin pull`: gets a box's setup back."""

import argparse
import sys
from pathlib import Path
from typing import Any

from fivepin.errors import FivepinError
from fivepin.files import save_file
from fivepin.reading.text import decode_lines
from fivepin.remote.connection import add_box_command, connect
from fivepin.remote.saved import script_files
from fivepin.setup.compiler import file_bytes_of, scripts_of


def register(subparsers: Any) -> None:
    parser = add_box_command(subparsers, "pull", "fetch a box's setup, exactly as it was pushed")
    parser.add_argument(
        "-o", "--output", metavar="FILE", type=Path, help="write it here, its scripts beside it"
    )
    parser.add_argument("--force", action="store_true", help="replace files that differ from the box's")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    with connect(args) as client:
        compiled = client.pull()
    if compiled is None:
        raise FivepinError(
            "the box has no saved setup and uses its built-in routes; send one with `fivepin push`"
        )
    if args.output:
        _write({args.output: file_bytes_of(compiled)}, script_files(compiled, args.output.parent), args.force)
        return 0
    if sys.stdout.isatty():
        print(decode_lines(file_bytes_of(compiled)), end="")
    else:
        sys.stdout.buffer.write(file_bytes_of(compiled))
    if scripts := scripts_of(compiled):
        print(
            f"The box also holds {', '.join(scripts)}; add -o FILE to get the scripts too.", file=sys.stderr
        )
    return 0


def _write(setup: dict[Path, bytes], scripts: dict[Path, bytes], force: bool) -> None:
    for path in setup.keys() & scripts.keys():
        raise FivepinError(f"{path} is the name of one of the setup's scripts; give another with -o")
    files = setup | scripts
    changed = [path for path, data in files.items() if not _holds(path, data, as_text=path in scripts)]
    if not force and (taken := [str(path) for path in changed if path.is_file()]):
        raise FivepinError(
            f"this would replace {' and '.join(taken)} with something else, so nothing was written; "
            "give another place with -o, or add --force"
        )
    for path, data in files.items():
        if path in changed:
            save_file(path, data)
        print(f"Wrote {path}" if path in changed else f"{path} is already the same")


def _holds(path: Path, data: bytes, as_text: bool) -> bool:
    """The box keeps a script's text, not its encoding or its line ends."""
    try:
        if not path.is_file():
            return False
        held = path.read_bytes()
        return held == data or (as_text and decode_lines(held).splitlines() == data.decode().splitlines())
    except (OSError, FivepinError):
        return False
