"""`fivepin flash`: builds the image and copies it to the board."""

import argparse
from contextlib import closing
from pathlib import Path
from typing import Any

from fivepin.board.chips import CHIPS
from fivepin.board.model import Board
from fivepin.errors import FivepinError
from fivepin.image import drives
from fivepin.image.recipe import Recipe, add_options, say
from fivepin.remote.connection import add_midi_port_option

_RESTART_S = 10  # from the command until the system shows the drive


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("flash", help="build the firmware and put it on a board")
    add_options(parser)
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--box", metavar="SERIAL", help="the running box to update, if several are plugged in")
    which.add_argument("--drive", type=Path, help="the board's boot drive, if it is not found by itself")
    add_midi_port_option(parser)
    parser.add_argument("--wait", type=int, default=60, metavar="SECONDS", help="for the drive (default: 60)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    recipe = Recipe.from_options(args)
    if args.folder:
        recipe.save_folder(args.folder)
        return 0
    image, chip = recipe.uf2(), CHIPS[recipe.board.chip]
    drive = args.drive or _find_drive(recipe.board, args.box, args.midi_port, args.wait)
    if drives.chip_of(drive) != chip:
        raise FivepinError(
            f"{drive} is not an {chip.boot_drive} drive; hold BOOTSEL as you plug the board in"
        )
    drives.copy_image(image, drive)
    print(f"Copied the firmware for {recipe.board.name} to {drive}. The board restarts by itself.")
    return 0


def _find_drive(board: Board, serial: str | None, midi_port: str | None, seconds: int) -> Path:
    chip = CHIPS[board.chip]
    waiting = [drive for drive in drives.boot_drives() if drives.chip_of(drive) == chip]
    if serial and waiting:
        raise FivepinError(f"another board is waiting at {waiting[0]}; unplug it, or leave --box out")
    if not waiting:
        if not drives.is_unmounted(chip) and _restart_into_bootloader(board, serial, midi_port):
            seconds = max(seconds, _RESTART_S)
            say(f"Waiting for the box's {chip.boot_drive} drive...")
        else:
            say(f"Waiting for the {chip.boot_drive} drive: hold BOOTSEL as you plug the board in.")
    return drives.wait_for_drive(chip, seconds, say)


def _restart_into_bootloader(board: Board, serial: str | None, midi_port: str | None) -> bool:
    from fivepin.remote import usb
    from fivepin.remote.client import Client

    try:
        with closing(usb.open_box(serial, midi_port)) as link:
            client = Client(link)
            info = client.info()
            if serial is None and info.board != board.name:  # probably not the one that is meant
                say(f"Leaving the running {info.board} alone; --box {info.serial} makes it a {board.name}.")
                return False
            client.bootloader()
            return True
    except FivepinError as error:
        if serial or midi_port:
            raise
        if not str(error).startswith("no Fivepin box found"):  # which is normal for a new board
            say(str(error))
        return False
