"""The options that choose a box, shared by every command that talks to one."""

import argparse
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, cast

from fivepin.arguments import DEFAULT_BOARD
from fivepin.board.files import load_board
from fivepin.errors import FivepinError
from fivepin.remote.client import Client
from fivepin.remote.link import Cable, Link
from fivepin.remote.simulated import Desk
from fivepin.remote.usb import UsbLink, open_box
from fivepin.setup.reader import load_setup

_ONLY_SIMULATED = ("board", "setup", "play", "loop")


def add_box_command(subparsers: Any, name: str, summary: str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(name, help=summary)
    group = parser.add_argument_group("which box")
    either = group.add_mutually_exclusive_group()
    either.add_argument("--box", metavar="SERIAL", help="the box to use, if several are plugged in")
    either.add_argument("--sim", action="store_true", help="use a simulated box")
    add_midi_port_option(group)
    group.add_argument("--board", metavar="NAME", help=f"with --sim: its board (default: {DEFAULT_BOARD})")
    group.add_argument(
        "--setup",
        metavar="FILE",
        type=Path,
        help="with --sim: its setup (default: the one last pushed to it)",
    )
    return parser


def add_midi_port_option(parser: Any) -> None:
    parser.add_argument(
        "--midi-port", metavar="NAME", help="the box's control port, if it is not found by itself"
    )


@contextmanager
def connect(args: argparse.Namespace) -> Iterator[Client]:
    with closing(_open_link(args)) as link:
        yield Client(link)


def open_cable(client: Client, number: int, listening: bool) -> Cable:
    """The musical cable with this number, from 1, of a box from `connect`. The caller closes it."""
    return cast(UsbLink | Desk, client.link).open_cable(number, listening)


def _open_link(args: argparse.Namespace) -> Link:
    if not args.sim:
        for option in _ONLY_SIMULATED:
            if getattr(args, option, None):
                raise FivepinError(f"--{option} is for a simulated box; add --sim or leave it out")
        return open_box(args.box, args.midi_port)
    if args.midi_port is not None:
        raise FivepinError("--midi-port is for a real box; leave it or --sim out")
    board = load_board(args.board or DEFAULT_BOARD)
    if args.setup:
        return Desk(board, load_setup(args.setup, board.pairs, board.name))
    desk = Desk(board)
    desk.restore()
    return desk
