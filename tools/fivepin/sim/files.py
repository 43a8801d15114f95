"""Turns a song or a dump into timed messages, going by what the file holds rather than by its name."""

import sys
from pathlib import Path

from fivepin.errors import FivepinError
from fivepin.files import read_limited
from fivepin.sim.events import Events
from fivepin.sim.smf import open_smf, unwrap
from fivepin.sim.syx import open_syx

MAX_FILE_BYTES = 16 * 1024 * 1024
_MOST_WARNINGS = 5
_SONG_SUFFIXES = (".mid", ".midi", ".smf", ".kar", ".rmi")


def open_events(data: bytes, name: str) -> Events:
    if len(data) > MAX_FILE_BYTES:
        raise FivepinError(f"{name}: the file is larger than {MAX_FILE_BYTES >> 20} MiB, which is the limit")
    if not data:
        raise FivepinError(f"{name}: the file is empty")
    if song := unwrap(data):
        return open_smf(song, name)
    if data.startswith(b"SMF2CLIP"):
        raise FivepinError(f"{name}: this is a MIDI 2.0 clip; export it as a Standard MIDI File")
    if name.lower().endswith(_SONG_SUFFIXES) and data[0] != 0xF0:
        raise FivepinError(f'{name}: this is not a MIDI file, since it does not begin with "MThd"')
    dump = open_syx(data, name)
    if not dump.size:
        raise FivepinError(f"{name}: there is no message in the file")
    return dump


def open_file(path: Path) -> Events:
    """Prints what is wrong with a file that plays all the same."""
    events = open_events(read_limited(path, MAX_FILE_BYTES), str(path))
    for warning in events.warnings[:_MOST_WARNINGS]:
        print(f"{path}: warning: {warning}", file=sys.stderr)
    return events


def read_events(data: bytes, name: str) -> list[tuple[int, bytes]]:
    """All at once, which takes some fifty times the file's size."""
    return list(open_events(data, name))


def load_events(path: Path) -> list[tuple[int, bytes]]:
    return list(open_file(path))
