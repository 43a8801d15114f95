"""`fivepin preset`: lists or switches a box's presets."""

import argparse
from collections.abc import Sequence
from typing import Any

from fivepin.errors import FivepinError
from fivepin.remote.connection import add_box_command, connect
from fivepin.remote.saved import read_names


def register(subparsers: Any) -> None:
    parser = add_box_command(subparsers, "preset", "switch a box's preset, or list them")
    parser.add_argument(
        "preset", metavar="PRESET", nargs="?", help="its name, or its number from 0 as for program changes"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    with connect(args) as client:
        names = read_names(client).presets
        if args.preset is None:
            print(_listing(names, client.status().preset))
        else:
            index = _find(args.preset, names)
            client.preset(index)
            print(f'Preset {index} "{names[index]}" is active.')
    return 0


def _listing(names: Sequence[str], active: int | None = None) -> str:
    return "\n".join(
        f"{'*' if index == active else ' '}{index:3}  {name}" for index, name in enumerate(names)
    )


def _find(text: str, names: Sequence[str]) -> int:
    """A name comes first, since a preset may well be called "1999" or "2"."""
    numbers = [str(index) for index in range(len(names))]
    loose = text.strip().casefold()
    for wanted, choices in ((text, names), (loose, [name.casefold() for name in names]), (loose, numbers)):
        if wanted in choices:
            return choices.index(wanted)
    raise FivepinError(f'the box has no preset "{text}"; it has:\n{_listing(names)}')
