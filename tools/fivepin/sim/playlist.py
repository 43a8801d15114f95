"""The files that --play names, and their way into a simulated box."""

import argparse
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from fivepin.arguments import find_port, port_and_file
from fivepin.board.model import source_names
from fivepin.midi import BYTE_US
from fivepin.sim.box import SimBox
from fivepin.sim.files import load_events
from fivepin.traffic import Heard


class Sent(NamedTuple):
    heard: Heard
    late: int  # microseconds that the sender waited for its own wire


def add_play_option(parser: argparse.ArgumentParser, verb: str = "play") -> None:
    parser.add_argument(
        "--play",
        metavar="PORT=FILE",
        type=port_and_file,
        action="append",
        default=[],
        help=f"{verb} a .mid or .syx file into a source, as in1=song.mid; may be repeated",
    )


def load_playlist(plays: Iterable[tuple[str, str]], pairs: int, names: Mapping[str, str]) -> list[Heard]:
    """All files start together. What is due at the same time goes in the order in which they are given."""
    sources = [port for port in source_names(pairs) if port != "clock"]
    playlist = []
    for text, file in plays:
        port = find_port(text, sources, names, "source")
        playlist += [Heard(time, port, False, data) for time, data in load_events(Path(file).expanduser())]
    return sorted(playlist, key=lambda heard: heard.time)


def cue(box: SimBox, playlist: Iterable[Heard]) -> list[Sent]:
    """Queues it all to start now. Returns when each message really begins, in that order."""
    sent = []
    for heard in playlist:
        due = began = box.now + heard.time
        end = box.send(heard.port, heard.message, due)
        if heard.port.startswith("in"):
            began = end - BYTE_US * len(heard.message)
        sent.append(Sent(heard._replace(time=began), began - due))
    return sorted(sent, key=lambda each: each.heard.time)
