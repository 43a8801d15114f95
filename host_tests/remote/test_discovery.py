"""Finding real boxes among the system's MIDI ports."""

import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest

from fivepin.board.files import load_board
from fivepin.remote import usb
from fivepin.remote.client import Client
from fivepin.remote.discovery import control_cables
from fivepin.remote.link import LinkError
from fivepin.remote.usb import open_box
from fivepin.sim.box import SimBox
from fivepin.sim.link import SimLink
from support.fake_rtmidi import FakeRtmidi, Port, port_names

SYSTEMS = ("linux", "darwin", "win32")


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize(
    "boxes",
    [
        [("pico-4x4", 4)],
        [("feather-rp2040", 1)],
        [("a-board-with-a-very-long-name", 8)],
        [("pico-1x1", 0)],
        [("pico-4x4", 4), ("pico-4x4", 4)],
        [("pico-1x1", 0), ("pico-1x1", 1), ("pico-1x1", 0), ("pico-8x8", 8)],
    ],
    ids=str,
)
def test_each_box_gives_its_last_cable(system, boxes):
    names, lasts = [("Keystep Control 0", "Keystep Control 1")], []
    for number, (board, pairs) in enumerate(boxes):
        twin = [name for name, _ in boxes[:number]].count(board)
        names += port_names(system, board, pairs, len(names), twin)
        lasts.append(len(names) - 1)
    cables = control_cables([name for name, _ in names], ["Synth 0", *(name for _, name in names)], system)
    assert sorted((cable.input, cable.output) for cable in cables) == [(last, last + 1) for last in lasts]


def test_cables_that_the_system_names_itself():
    names = [f"Fivepin pico-1x1 Anschluss {n}" for n in (1, 2)]
    assert [cable.input for cable in control_cables(names, names, "darwin")] == [1]


@pytest.fixture(params=SYSTEMS)
def midi(request, monkeypatch, tmp_path):
    fake = FakeRtmidi()
    monkeypatch.setitem(sys.modules, "rtmidi", fake)
    monkeypatch.setattr(usb, "sys", SimpleNamespace(platform=request.param))
    monkeypatch.setattr(usb, "_SEQUENCER", tmp_path)

    def plug(board):
        ports = [Port(*names) for names in port_names(request.param, board, 1, len(fake.ports))]
        ports[-1].link = SimLink(SimBox(load_board("pico-1x1")))
        fake.ports += ports
        return ports[-1]

    fake.plug = plug
    fake.ports.append(Port("Keystep 0", "Keystep 1"))
    yield fake
    assert fake.clients == 0, "a MIDI client was left open"


@pytest.fixture
def serials(monkeypatch):
    """Simulated boxes all have one serial number, so give them their own in the order they are asked."""
    numbers = iter(["E661AA", "E661BB"])
    info = Client.info
    monkeypatch.setattr(Client, "info", lambda client: replace(info(client), serial=next(numbers)))


def test_only_the_control_cable_is_spoken_to(midi):
    control = midi.plug("pico-1x1")
    link = open_box()
    assert Client(link).info().pairs == 1
    link.close()
    assert [port for port in midi.ports if port.sent] == [control]


def test_no_box(midi):
    with pytest.raises(LinkError, match=r"^no Fivepin box found.*--sim"):
        open_box()


def test_two_boxes_are_listed(midi, serials):
    midi.plug("pico-1x1"), midi.plug("pico-1x1")
    with pytest.raises(LinkError, match=r"2 Fivepin boxes found.*\n.*--box E661AA.*\n.*--box E661BB"):
        open_box()


def test_a_serial_number_picks_one_of_two_boxes_with_the_same_names(midi, serials):
    first, second = midi.plug("pico-1x1"), midi.plug("pico-1x1")
    link = open_box("e661bb")
    Client(link).tempo(77)
    link.close()
    assert [Client(port.link).status().bpm for port in (first, second)] == [120, 77]


def test_a_wrong_serial_number_is_not_taken_for_the_only_box(midi, serials):
    midi.plug("pico-1x1")
    with pytest.raises(LinkError, match=r'no box has the serial number "E661CC".*\n.*E661AA'):
        open_box("E661CC")


def test_a_port_that_another_program_holds(midi):
    midi.plug("pico-1x1").busy = True
    with pytest.raises(LinkError, match="close any other program"):
        open_box()


def test_a_box_that_is_unplugged_meanwhile(midi):
    midi.plug("pico-1x1")
    link = open_box()
    midi.ports.clear()
    with pytest.raises(LinkError, match="still plugged in"):
        Client(link).panic()
    link.close()


def test_no_midi_system(midi):
    midi.available = False
    with pytest.raises(LinkError, match="MIDI system is not available"):
        open_box()


@pytest.mark.parametrize("midi", ["linux"], indirect=True)
def test_alsa_is_not_started_without_its_device(midi, monkeypatch, tmp_path):
    midi.plug("pico-1x1")
    monkeypatch.setattr(usb, "_SEQUENCER", tmp_path / "seq")
    with pytest.raises(LinkError, match=r"^no Fivepin box found.*modprobe"):
        open_box()


def test_no_rtmidi(monkeypatch):
    monkeypatch.setitem(sys.modules, "rtmidi", None)
    with pytest.raises(LinkError, match="pip install python-rtmidi"):
        open_box()
