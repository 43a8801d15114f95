"""`fivepin send`: restores a dump to an instrument, or plays it a song."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from fivepin.arguments import find_jack
from fivepin.midi import SYSEX
from fivepin.remote.client import Client
from fivepin.remote.connection import add_box_command, connect, open_cable
from fivepin.remote.link import LinkError
from fivepin.remote.saved import read_setup
from fivepin.remote.sending import Sending, whole_messages
from fivepin.remote.ways import Way, way_to
from fivepin.report import counted, discards_text, progress_bar
from fivepin.setup.model import MAX_SYSEX_GAP_MS, Setup
from fivepin.sim.files import load_events
from fivepin.traffic import label

_DUMP_GAP_MS = 40


def register(subparsers: Any) -> None:
    parser = add_box_command(subparsers, "send", "send a .syx dump or a .mid song to an instrument")
    parser.add_argument("port", metavar="OUT", help="as out1, or by your name")
    parser.add_argument("file", metavar="FILE", type=Path, help="a .syx or .mid file")
    add_gap_option(parser)
    parser.set_defaults(run=run)


def add_gap_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--gap",
        metavar="MS",
        type=_milliseconds,
        help=f"silence after each SysEx that is sent (default: {_DUMP_GAP_MS}, or a song's own timing)",
    )


def run(args: argparse.Namespace) -> int:
    events = whole_messages(load_events(args.file.expanduser()))
    with connect(args) as client:
        setup = read_setup(client)
        way = find_way(client, setup, args.port, events)
        return 0 if send_events(client, way, events, args.gap, setup.names if setup else {}) else 1


def find_way(client: Client, setup: Setup | None, port: str, events: Sequence[tuple[int, bytes]]) -> Way:
    output = find_jack("out", port, client.info().pairs, setup.names if setup else {})
    return way_to(output, setup, client.status().preset, any(message[0] == SYSEX for _, message in events))


def send_events(
    client: Client, way: Way, events: Sequence[tuple[int, bytes]], gap_ms: int | None, names: dict[str, str]
) -> bool:
    if way.others:
        also = ", ".join(label(port, names) for port in way.others)
        print(f"It goes by {way.source}, which the setup also routes to {also}.", file=sys.stderr)
    if gap_ms is None:
        gap_ms = 0 if any(time for time, _ in events) else _DUMP_GAP_MS
    total, port = sum(len(message) for _, message in events), label(way.output, names)
    with closing(open_cable(client, way.cable, listening=False)) as cable:
        sending = Sending(client, cable, way)
        try:
            with progress_bar(f"Sending to {port}", total) as advance:
                whole = sending.play(events, gap_ms / 1000, advance)
        except (LinkError, KeyboardInterrupt):
            print(f"Stopped: {sending.tally.bytes_out:,} of {total:,} bytes are known to have left {port}.")
            raise
    print(_report(sending, port) if whole else _failure(sending, port, total))
    return whole


def _report(sending: Sending, port: str) -> str:
    tally, sent = sending.tally, sending.bytes_sent
    text = (
        f"Sent {counted(sending.messages_sent, 'message')}, {counted(sent, 'byte')}. "
        f"The box counted {counted(tally.bytes_out, 'byte')} leaving {port}"
    )
    if tally.filtered:
        return f"{text}; its routes held back {counted(tally.filtered, 'message')}."
    if tally.bytes_out > sent:
        return f"{text}, other traffic included."
    is_shortened = tally.bytes_out < sent and tally.messages_out >= sending.messages_sent
    return f"{text}, with running status." if is_shortened else f"{text}."


def _failure(sending: Sending, port: str, total: int) -> str:
    tally = sending.tally
    if tally.losses:
        cause = f"The box discarded: {discards_text(tally.losses)}"
    elif tally.bytes_in < sending.bytes_sent:
        cause = f"Of {sending.bytes_sent:,} bytes that the computer took, {tally.bytes_in:,} reached the box"
    else:
        cause = "It reached the box, but the routes or a script did not pass it on"
    return f"FAILED: {tally.bytes_out:,} of {total:,} bytes left {port}. {cause}."


def _milliseconds(text: str) -> int:
    if not text.isdecimal() or int(text) > MAX_SYSEX_GAP_MS:
        raise argparse.ArgumentTypeError(
            f'"{text}" is not a number of milliseconds from 0 to {MAX_SYSEX_GAP_MS}'
        )
    return int(text)
