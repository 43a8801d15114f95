"""What a right setup file means, however it was saved or typed."""

import codecs
from dataclasses import replace

import pytest
import tomlkit

from fivepin.reading.text import decode_text
from fivepin.setup.model import OutputOptions, Preset, PresetSelect, Route, Script, Setup
from fivepin.setup.reader import load_setup, parse_setup

FULL = """\
version = 1  # “Bühne” – True
preset_select = { from = "in2", channel = 16 }
standalone_preset = "Chœur"

[names]
in1 = "Flügel = True # 01"

[[route]]
from = "clock"
to = ["out2"]
clock_divider = 2

[[preset]]
name = "verse"

[[preset.route]]
from = ["in1", "usb1"]
to = ["out1", "usb2"]
channels = [1, "3-5"]
notes = [36, "B3"]
block = ["pressure", "sysex"]
allow = ["reset", "sensing"]
to_channel = 10
transpose = -12
velocity = [110, 40]
controllers = { 1 = 74 }
priority = true

[[preset]]
name = "Chœur"

[out1]
running_status = false
active_sensing = true
sysex_gap_ms = 40
byte_gap_us = 7

[clock]
bpm = 133.3
"""
CLOCK = Route(("clock",), ("out2",), clock_divider=2)
PLAYED = Route(
    ("in1", "usb1"),
    ("out1", "usb2"),
    channels=frozenset({1, 3, 4, 5}),
    notes=(36, 59),
    block=frozenset({"pressure", "sysex"}),
    allow=frozenset({"reset", "sensing"}),
    to_channel=10,
    transpose=-12,
    velocity=(110, 40),
    controllers=((1, 74),),
    priority=1,
)
MEANING = Setup(
    presets=(Preset("verse", (CLOCK, PLAYED)), Preset("Chœur", (CLOCK,))),
    outputs={"out1": OutputOptions(False, True, 40, 7)},
    bpm=133.3,
    preset_select=PresetSelect("in2", 16),
    standalone_preset=1,
    names={"in1": "Flügel = True # 01"},
)


def read(data):
    return parse_setup(data.encode() if isinstance(data, str) else data, "stage.toml", 4, "pico-4x4", None)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_and_line_ending(encoding, newline):
    data = FULL.replace("\n", newline).encode(encoding)
    assert read(data) == replace(MEANING, file_bytes=data)


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF16_BE + FULL.encode("utf-16-be"),
        codecs.BOM_UTF8 * 2 + FULL.encode(),
        FULL.encode() + b"\x1a",
        FULL.encode() + bytes(500),
        FULL.encode() + "# für später".encode("cp1252"),
        FULL.encode() + "# Клавиши".encode("cp1251"),
    ],
    ids=["big-endian", "two marks", "DOS end", "padded", "two encodings", "Cyrillic comment"],
)
def test_oddly_saved_files(data):
    assert read(data) == replace(MEANING, file_bytes=data)


@pytest.mark.parametrize(
    "clean, typed",
    [
        ('["in1", "usb1"]', '["IN 1", "USB-1"]'),
        ('["in1", "usb1"]', '"MIDI In 01, usb_1"'),
        ('["in1", "usb1"]', "[“in1”, ‘usb1’, „ｉｎ１“]"),
        ('["in1", "usb1"]', '["in1”, "usb1”]'),
        ('"clock"', '"Clock”'),
        ('["out2"]', '" Output 2 "'),
        ("[[preset.route]]", "[[ Preset.ROUTE ]]"),
        ("[[route]]", "[Route]"),
        ("[out1]", "[OUT 1]"),
        ("[out1]", '["Out-1"]'),
        ("in1 =", "IN 1 ="),
        ("to_channel = 10", "To Channel\u00a0=\u00a0010"),
        ("to_channel = 10", 'toChannel = "10"'),
        ("to_channel = 10", "to-channel = 10.0"),
        ("-12", "−12"),
        ("false", "False"),
        ("false", '"Off"'),
        ("priority = true", "priority = 1"),
        ('[1, "3-5"]', '"1, 3 – 5"'),
        ('[1, "3-5"]', "[01, 03, 4, 5]"),
        ('[36, "B3"]', '"c2-b3"'),
        ('[36, "B3"]', '["B#1", "C♭4"]'),
        ('["pressure", "sysex"]', '["Aftertouch", "SysEx"]'),
        ('"sensing"]', '"Active Sensing"]'),
        ("{ 1 = 74 }", '{ CC 1 = "cc74" }'),
        ("133.3", '"133,3 BPM"'),
        ('standalone_preset = "Chœur"', 'Standalone_Preset = "CHŒUR"'),
        ("Flügel =", "Flu\u0308gel\u00a0="),
    ],
)
def test_as_people_type_it(clean, typed):
    assert clean in FULL
    text = FULL.replace(clean, typed)
    assert read(text) == replace(MEANING, file_bytes=text.encode())
    assert "# “Bühne” – True" in tomlkit.parse(decode_text(text.encode())).as_string()


@pytest.mark.parametrize(
    "typed, notes",
    [
        ('["C-1", "G9"]', (0, 127)),
        ('"C#-1 - Bb3"', (1, 58)),
        ('"C-1-B-1"', (0, 11)),
        ('["bb3", "F♯4"]', (58, 66)),
        ('"E flat 4 to G sharp 4"', (63, 68)),
        ('"C4"', (60, 60)),
        ("36", (36, 36)),
    ],
)
def test_note_names(typed, notes):
    assert read(f'[[route]]\nfrom = "in1"\nto = "out1"\nnotes = {typed}').presets[0].routes[0].notes == notes


@pytest.mark.parametrize("name", ["The “big” one", "“A”, “B”", "Bob’s", "12”", "Größe"])
def test_quotes_inside_a_name_are_left_alone(name):
    for encoding in ("utf-8", "cp1252"):
        assert read(f'[[preset]]\nname = "{name}"  # “x”\n'.encode(encoding)).presets[0].name == name


def test_routes_alone_make_one_preset_and_no_routes_make_none():
    spans = Route(("in1", "in2", "in3"), ("out3", "out4"))
    assert read('route = [{ from = "in1-3", to = "out3-out4" }]').presets == (Preset("main", (spans,)),)
    assert read("").presets == read("[clock]\nbpm = 90").presets == ()


def test_a_script_is_found_beside_the_setup_and_not_run(tmp_path):
    text = "raise SystemExit\ndef triad(message):\n    yield message  # é\n"
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/chords.py").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    (tmp_path / "a.toml").write_text("[[route]]\nfrom = 'in1'\nto = 'out1'\nscript = 'lib\\chords.py: triad'")
    (route,) = load_setup(tmp_path / "a.toml", 1, "pico-1x1").presets[0].routes
    assert route.script == Script("lib/chords.py", "triad", text)
