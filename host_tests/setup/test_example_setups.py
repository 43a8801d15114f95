"""Each example does what its comments say, on the real engine."""

import re
from itertools import pairwise

import pytest

from fivepin.board.files import load_board
from fivepin.data import data_path
from fivepin.remote.client import Client
from fivepin.setup.reader import load_setup, parse_setup
from fivepin.sim.box import SimBox
from fivepin.sim.link import SimLink
from support.midi_streams import decode


def start(name):
    board = load_board("pico-4x4")
    return SimBox(board, load_setup(data_path("examples") / f"{name}.toml", board.pairs, board.name))


def play(box, **texts):
    for port, text in texts.items():
        box.send(port, bytes.fromhex(text), box.now)
    box.run(box.now + 250_000)


def heard(box, port):
    return [message for _, message in decode(box.take(port))]


def test_thru_box():
    box = start("thru-box")
    play(box, in1="FE 903C40 803C00 F07D01F7 FF", in2="913C40")
    for port in ("out1", "out2", "out3", "out4", "usb1"):
        assert heard(box, port) == ["FE", "903C40", "803C00", "F07D01F7", "FF"]


def test_merger():
    box = start("merger")
    play(box, in1="903C40", in2="913C40", in3="923C40", in4="933C40", usb1="943C40")
    assert sorted(heard(box, "out1")) == ["903C40", "913C40", "923C40", "933C40", "943C40"]
    assert heard(box, "out2") == []


def test_keyboard_split():
    box = start("keyboard-split")
    play(box, in1="903B40 903C40 B00110 803B00 803C00")
    assert heard(box, "out1") == ["912F40", "812F00"]
    assert heard(box, "out2") == ["903C40", "B00110", "803C00"]
    assert len(heard(box, "usb1")) == 5
    play(box, in1="CF01")
    play(box, in1="90307F")
    assert [heard(box, port) for port in ("out1", "out2", "usb1")] == [["91305A"], ["90307F"], ["90307F"]]


def test_studio_clock():
    box = start("studio-clock")
    Client(SimLink(box)).start()
    play(box, in1="FC F8 903C40")
    assert [message for message in heard(box, "out1") if message != "F8"] == ["FA", "903C40"]
    for port, period in (("out2", 20_000), ("out3", 20_000), ("out4", 40_000)):
        sent = box.take(port)
        ticks = [time for time, _ in sent[[byte for _, byte in sent].index(0xFA) + 1 :]]
        assert [later - earlier for earlier, later in pairwise(ticks)][:4] == pytest.approx(
            [period] * 4, abs=50
        )


def test_vintage_synth():
    box = start("vintage-synth")
    play(box, in2="93 3C40 3E40 F8 D320", in1="F04301F7")
    sent = box.take("out1")
    assert bytes(byte for _, byte in sent).hex(" ", 3) == "903c40 903e40"
    assert min(later - earlier for (earlier, _), (later, _) in pairwise(sent)) >= 320 + 200
    assert heard(box, "usb1") == ["F04301F7"]
    play(box, usb1="F04301F7 F04302F7")
    times = [time for time, _ in box.take("out1")]
    assert len(times) == 8 and times[4] - times[3] >= 100_320


def test_the_setups_in_the_manual_are_right():
    blocks = re.findall(
        r"```toml\n(.*?)```", (data_path("examples").parent / "docs/setup.md").read_text("utf-8"), re.S
    )
    assert [len(parse_setup(text.encode(), "setup.md", 4, "pico-4x4", None).presets) for text in blocks] == [
        1,
        2,
        0,
    ]
