import io
import runpy

import adafruit_midi
import pytest
from adafruit_midi.note_on import NoteOn
from adafruit_midi.system_exclusive import SystemExclusive
from adafruit_midi.timing_clock import TimingClock

from fivepin_firmware import wrapper
from support.commands import succeed

WIRE = bytes.fromhex("90 3C F8 40 3E 41 F0 01 F8 02 F7 3F 90 40 42")
MEANT = ["F8", "903C40", "903E41", "F8", "F00102F7", "904042"]


@pytest.fixture(params=["package", "file"])
def midi_in(request, tmp_path):
    if request.param == "package":
        return wrapper.MidiIn
    succeed("library", "-o", tmp_path / "lib")
    return runpy.run_path(tmp_path / "lib" / "fivepin_midi.py")["MidiIn"]


class Trickle(io.BytesIO):
    """A UART that has a byte at every other look, and must never be asked for more than it has."""

    in_waiting = 0

    def read(self, count):
        assert count == 1
        self.in_waiting ^= 1
        return super().read(1) if self.in_waiting else None


def received(port, **options):
    midi = adafruit_midi.MIDI(midi_in=port, **options)
    messages = [message for _ in range(200) if (message := midi.receive())]
    assert all(isinstance(message, NoteOn | TimingClock | SystemExclusive) for message in messages)
    return [bytes(message).hex().upper() for message in messages]


@pytest.mark.parametrize("port", [io.BytesIO, Trickle])
def test_running_status_and_real_time_bytes(midi_in, port):
    wrapped = midi_in(port(WIRE))
    assert received(wrapped) == MEANT and wrapped.discarded == 1


def test_the_library_alone_loses_the_running_status_note():
    assert received(io.BytesIO(bytes.fromhex("90 3C 40 3E 41"))) == ["903C40"]


def test_the_librarys_channel_filter_still_works(midi_in):
    wire = io.BytesIO(bytes.fromhex("90 01 01 02 02 91 03 03 04 04"))
    assert received(midi_in(wire), in_channel=1) == ["910303", "910404"]


def test_sysex_needs_room_in_the_librarys_buffer(midi_in):
    dump = "F001" + "02" * 97 + "F7"
    wire = bytes.fromhex(dump + "903C40")
    assert received(midi_in(io.BytesIO(wire)), in_buf_size=100) == [dump, "903C40"]
    wrapped = midi_in(io.BytesIO(wire))
    assert received(wrapped) == ["903C40"] and wrapped.discarded == 1
