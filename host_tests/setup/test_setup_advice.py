"""Warnings for setups that can hardly mean what they say, and advice that keeps the user's meaning."""

import pytest

from fivepin.reading.problems import SetupError
from fivepin.setup.reader import parse_setup
from support.commands import run

ROUTE = '[[route]]\nfrom = "in1"\nto = "out1"\n'
PRESET = '[[preset]]\nname = "a"\n'


def read(text):
    return parse_setup(text.encode(), "stage.toml", 4, "pico-4x4", None)


@pytest.mark.parametrize(
    "text, line, said",
    [
        (PRESET + ROUTE + PRESET.replace('"a"', '"b"'), 3, "[[preset.route]]"),
        (PRESET, 1, "no routes"),
        (ROUTE + "channels = []", 4, "remove the line"),
        (ROUTE + "only = []", 4, "remove the line"),
        (ROUTE + "notes = [100, 127]\ntranspose = 36", 5, "none passes"),
        (ROUTE + 'spread = "outputs"', 4, "one note at a time"),
        (ROUTE + '[[route.map]]\nfrom = "cc 1"\nto = "bend"\nrange = [0, 127]', 4, "8192"),
        ("[out1]\nsysex_gap_ms = 1.000", 2, "write 1000"),
        ("out1 = { Byte Gap us = 10.000 }", 1, "write 10000"),
    ],
)
def test_a_warning_names_the_line_and_the_likely_intent(text, line, said):
    (warning,) = read(text).warnings
    assert warning.line == line and said in warning.message


def test_what_gets_a_warning_keeps_its_meaning():
    setup = read(
        PRESET + ROUTE + "channels = []\n" + PRESET.replace('"a"', '"b"') + "[out1]\nsysex_gap_ms = 1.000"
    )
    assert [[route.channels for route in preset.routes] for preset in setup.presets] == [[frozenset()]] * 2
    assert setup.outputs["out1"].sysex_gap_ms == 1


@pytest.mark.parametrize(
    "text",
    [ROUTE + PRESET, ROUTE + "transpose = 1.000", "[clock]\nbpm = 120.000", "[out1]\nsysex_gap_ms = 1.0"],
)
def test_no_warning_without_cause(text):
    assert read(text).warnings == ()


@pytest.mark.parametrize(
    "command",
    ["check", "push --sim", "sim --seconds 0.1 --setup", "monitor --sim --seconds 0.1 --setup"],
)
def test_commands_show_warnings_once(command, tmp_path, monkeypatch):
    monkeypatch.setenv("FIVEPIN_CACHE", str(tmp_path))
    (tmp_path / "stage.toml").write_text(ROUTE + "channels = []")
    result = run(*command.split(), str(tmp_path / "stage.toml"))
    assert result.status == 0 and result.err.count("stage.toml:4: warning: channels = []") == 1


@pytest.mark.parametrize(
    "typed, advice",
    [
        ("channels = [1-4]", 'channels = ["1-4"]'),
        ("channels = 1-4  # the pads", 'channels = "1-4"'),
        ("channels = [1, 3..5; 9]", 'channels = [1, "3..5", 9]'),
        ("channels = [1 2 3]", "channels = [1, 2, 3]"),
        ("channels = 1, 2, 10", "channels = [1, 2, 10]"),
        ("channels = (1, 2)", "channels = [1, 2]"),
        ("channels = {1, 2}", "channels = [1, 2]"),
        ("notes = [F#2, B3]", 'notes = ["F#2", "B3"]'),
        ("notes = C-1 - A#3", 'notes = "C-1 - A#3"'),
        ("scale = F# minor # verse", 'scale = "F# minor"'),
        ("name = Bob's piano #2", 'name = "Bob\'s piano #2"'),
        ("note_map = { F#2 = G2, 36 = 38 }", 'note_map = { "F#2" = "G2", 36 = 38 }'),
        ("controllers = { 1: 74 }", "controllers = { 1 = 74 }"),
        ("block = cc 7, stop", 'block = ["cc 7", "stop"]'),
        ('block = "cc 7", "stop"', 'block = ["cc 7", "stop"]'),
        ("effect = { name = arpeggio, rate = 1/16 }", 'effect = { name = "arpeggio", rate = "1/16" }'),
        ("clock_shift_ms = 20 ms", "clock_shift_ms = 20"),
        ("transpose: -3 semitones", "transpose = -3"),
        ("velocity_curve = [[1 1] [127 90]]", "velocity_curve = [[1, 1], [127, 90]]"),
    ],
)
def test_advice_is_the_users_own_line_put_right(typed, advice):
    with pytest.raises(SetupError) as caught:
        read(ROUTE + typed + "\n")
    (problem,) = caught.value.problems
    assert problem.line == 4 and problem.message.endswith(f"write {advice}")
    assert read(ROUTE + advice).presets


@pytest.mark.parametrize(
    "text, ending",
    [
        ("[out1]\nsysex_gap_ms = 1,000", ":2: write 1000 for one number"),
        ("[out1]\nsysex_gap_ms = 1.500", "(did you mean 1500?); it takes a whole number from 0 to 5000"),
        ("[out1]\nbyte_gap_us = 2 ms", 'write byte_gap_us = "2 ms"'),
        (ROUTE + "velocity = 1,127", "or [1, 127] for a list"),
        (ROUTE + "notes = [\n  F#2,\n  B3,\n]", ':5: text needs quotes; write "F#2",'),
        (ROUTE + "[route.note_map]\nF#2 = 38", ':5: text needs quotes; write "F#2" = 38'),
    ],
)
def test_advice_changes_no_number_and_no_note(text, ending):
    with pytest.raises(SetupError) as caught:
        read(text)
    assert str(caught.value).endswith(ending)
