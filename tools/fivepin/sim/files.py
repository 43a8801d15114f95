"""Turns a song or a dump into timed messages, going by what the file holds rather than by its name."""

from pathlib import Path

from fivepin.errors import FivepinError
from fivepin.sim.smf import read_smf, unwrap
from fivepin.sim.syx import read_syx

MAX_FILE_BYTES = 16 * 1024 * 1024
_SONG_SUFFIXES = (".mid", ".midi", ".smf", ".kar", ".rmi")


def read_events(data: bytes, name: str) -> list[tuple[int, bytes]]:
    """(Microseconds, message) in playing order. The messages of a .syx are all due at 0."""
    if len(data) > MAX_FILE_BYTES:
        raise FivepinError(f"{name}: the file is larger than {MAX_FILE_BYTES >> 20} MiB, which is the limit")
    if not data:
        raise FivepinError(f"{name}: the file is empty")
    if song := unwrap(data):
        return read_smf(song, name)
    if data.startswith(b"SMF2CLIP"):
        raise FivepinError(f"{name}: this is a MIDI 2.0 clip; export it as a Standard MIDI File")
    if name.lower().endswith(_SONG_SUFFIXES) and data[0] != 0xF0:
        raise FivepinError(f'{name}: this is not a MIDI file, since it does not begin with "MThd"')
    messages = read_syx(data, name)
    if not messages:
        raise FivepinError(f"{name}: there is no message in the file")
    return [(0, message) for message in messages]


def load_events(path: Path) -> list[tuple[int, bytes]]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise FivepinError(f"{path}: cannot read it: {error.strerror}") from error
    return read_events(data, str(path))
