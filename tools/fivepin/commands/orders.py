"""The commands that tell a box one thing: start, stop, continue, panic, bootloader and console."""

import argparse
from collections.abc import Callable
from typing import Any, NamedTuple

from fivepin.remote.client import Client
from fivepin.remote.connection import add_box_command, connect


class _Order(NamedTuple):
    summary: str
    give: Callable[[Client], None]
    done: str


_ORDERS = {
    "start": _Order("send Start along the routes from a box's clock", Client.start, "Started."),
    "stop": _Order("send Stop along the routes from a box's clock", Client.stop, "Stopped."),
    "continue": _Order("send Continue along the routes from a box's clock", Client.resume, "Continued."),
    "panic": _Order("silence everything that a box plays", Client.panic, "Released all notes and pedals."),
    "bootloader": _Order(
        "restart a box as a USB drive, ready for new firmware",
        Client.bootloader,
        "The box is restarting as a USB drive. Copy a UF2 onto it, or unplug it to go back.",
    ),
    "console": _Order(
        "restart a box into its Python prompt",
        Client.console,
        "The box is restarting into its Python prompt, on a USB serial port. Unplug it to go back.",
    ),
}


def register(subparsers: Any) -> None:
    for name, order in _ORDERS.items():
        add_box_command(subparsers, name, order.summary).set_defaults(run=run, order=order)


def run(args: argparse.Namespace) -> int:
    with connect(args) as client:
        args.order.give(client)
    restarts = args.order.give in (Client.bootloader, Client.console)
    print("The simulated box agreed; only a real one restarts." if args.sim and restarts else args.order.done)
    return 0
