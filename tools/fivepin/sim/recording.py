"""Turns what left an output into a .mid or .syx file."""

import io
from collections.abc import Sequence
from pathlib import Path

from fivepin.files import save_file
from fivepin.midi import SYSEX
from fivepin.traffic import Heard

SUFFIXES = (".mid", ".midi", ".syx")
_BEAT_US = 500_000
_TICK_US = 100


def record(path: Path, heard: Sequence[Heard], title: str) -> int:
    """Returns how many messages the file holds: neither format has a place for real-time or system common."""
    if path.suffix.lower() == ".syx":
        kept = [each for each in heard if each.message[0] == SYSEX]
        save_file(path, b"".join(each.message for each in kept))
    else:
        kept = [each for each in heard if each.message[0] <= SYSEX]
        save_file(path, _song(kept, title))
    return len(kept)


def _song(heard: Sequence[Heard], title: str) -> bytes:
    import mido

    name = title.encode("latin-1", "replace").decode("latin-1")
    track = [mido.MetaMessage("track_name", name=name), mido.MetaMessage("set_tempo", tempo=_BEAT_US)]
    last_tick = 0
    for each in heard:
        tick = round(each.time / _TICK_US)
        track.append(mido.Message.from_bytes(each.message, time=tick - last_tick))
        last_tick = tick
    song = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=_BEAT_US // _TICK_US, tracks=[mido.MidiTrack(track)]).save(file=song)
    return song.getvalue()
