"""`fivepin tempo` and `fivepin tap`: the speed of a box's own clock."""

import argparse
import sys
import time
from typing import Any

from fivepin.arguments import positive_number
from fivepin.remote.connection import add_box_command, connect


def register(subparsers: Any) -> None:
    tempo = add_box_command(subparsers, "tempo", "set the tempo of a box's clock, or show it")
    tempo.add_argument("bpm", metavar="BPM", nargs="?", type=positive_number, help="20 to 300")
    tempo.set_defaults(run=run_tempo)
    tap = add_box_command(subparsers, "tap", "tap the tempo, as the box's button does")
    tap.add_argument("--keys", action="store_true", help="tap each time that Enter is pressed, until q")
    tap.set_defaults(run=run_tap)


def run_tempo(args: argparse.Namespace) -> int:
    with connect(args) as client:
        if args.bpm is not None:
            client.tempo(args.bpm)
        print(f"The tempo is {client.status().bpm:g} BPM.")
    return 0


def run_tap(args: argparse.Namespace) -> int:
    with connect(args) as client:
        link, began = client.link, time.monotonic()
        if args.keys:
            print("Press Enter on each beat. Type q to end.", flush=True)
        link_began = link.now()
        for line in sys.stdin if args.keys else [""]:
            if line.strip():
                break
            if args.sim:  # its clock stood still while we waited for the key
                link.sleep(max(0.0, time.monotonic() - began - (link.now() - link_began)))
            client.tap()
            print(f"Tapped. The tempo is {client.status().bpm:g} BPM.", flush=True)
    return 0
