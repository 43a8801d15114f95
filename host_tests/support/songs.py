"""MIDI files for tests: small ones made byte by byte, and real songs where they are installed."""

import struct
from pathlib import Path

import mido
import pytest

OPENMSX = Path("/usr/share/games/openttd/baseset/openmsx")
needs_songs = pytest.mark.skipif(
    not any(OPENMSX.glob("*.mid")), reason="REAL SONGS NOT TESTED: install Debian's openttd-openmsx"
)


def smf(*tracks, kind=1, division=500, count=None):
    """Each track is hex. At the default tempo and division a tick is a millisecond."""
    header = b"MThd" + struct.pack(">IHHH", 6, kind, len(tracks) if count is None else count, division)
    bodies = [bytes.fromhex(track + "00 FF 2F 00") for track in tracks]
    return header + b"".join(b"MTrk" + struct.pack(">I", len(body)) + body for body in bodies)


def as_mido_reads(path):
    """(Seconds, message), from a reader that shares nothing with ours."""
    events, now = [], 0.0
    for message in mido.MidiFile(path):
        now += message.time
        if not message.is_meta:
            events.append((now, bytes(message.bytes())))
    return events
