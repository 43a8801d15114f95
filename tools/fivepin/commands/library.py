"""`fivepin library`: the wrapper for `adafruit_midi`, as one file."""

import argparse
from pathlib import Path
from typing import Any

from fivepin.files import save_file


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("library", help="write fivepin_midi.py, for your own adafruit_midi code")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path(),
        metavar="DIR",
        help="such as CIRCUITPY/lib; default: here",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from fivepin.image.libraries import WRAPPER_FILE, wrapper_source

    save_file(args.output / WRAPPER_FILE, wrapper_source().encode())
    print(f"Wrote {args.output / WRAPPER_FILE}. Use it with: from fivepin_midi import MidiIn")
    return 0
