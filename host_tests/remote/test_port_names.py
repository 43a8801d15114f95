"""Telling a box's cables from the names that each system gives them."""

import pytest

from fivepin.remote.discovery import cables_named, control_cables
from support.fake_rtmidi import STYLES, listed, port_names


def found(names, system=""):
    """The name of each control cable, and of its box's other cables."""
    ports = listed(names, system)
    cables = control_cables(ports, ports, system)
    return {names[cable.output]: [names[place] for _, place in cable.others] for cable in cables}


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("in_a_browser", [False, True])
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
def test_each_box_gives_its_control_cable_and_the_others_in_order(style, in_a_browser, boxes):
    system = "" if in_a_browser else STYLES[style]
    names, expected = [("Keystep Control", "Keystep Control")], []
    for card, (board, pairs) in enumerate(boxes):
        first, twin = len(names), [name for name, _ in boxes[:card]].count(board)
        names += port_names(style, board, pairs, card, twin)
        expected.append([(place, place + 1) for place in range(first, len(names))])
    inputs, outputs = zip(*names, strict=True)
    if in_a_browser and style == "alsa":  # it shows the port's own name alone
        inputs = outputs = [name.partition(":")[2].rpartition(" ")[0] or name for name in inputs]
    cables = control_cables(listed(inputs, system), listed(["Synth", *outputs], system), system)
    assert sorted([*cable.others, (cable.input, cable.output)] for cable in cables) == expected


@pytest.mark.parametrize("style", [style for style in STYLES if style.startswith("win")])
def test_windows_may_list_the_ports_in_any_order(style):
    *musical, control = (name for name, _ in port_names(style, "pico-4x4", 4))
    assert found([musical[2], control, "Keystep", *musical[:2], musical[3]], "win32") == {control: musical}


@pytest.mark.parametrize(
    "names",
    [
        ["Fivepin pico-1x1 Anschluss 1", "Fivepin pico-1x1 Anschluss 2"],
        ["Fivepin pico-4x4 Juno 106", "Fivepin pico-4x4 DX 7", "Fivepin pico-4x4 Control"],
        ["Fivepin pico-4x4 Foot Control", "Fivepin pico-4x4 Moog", "Fivepin pico-4x4 Control"],
        ["Fivepin pico-4x4 Moog", "Fivepin pico-4x4 Juno 106", "Fivepin pico-4x4 Remote"],
        ["Studio rack Port 1", "Studio rack Port 2", "Studio rack Control"],
        ["Fivepin Port 1", "Fivepin Port 2", "Fivepin Control"],
        ["My Fivepin Port 1", "My Fivepin Control"],
        ["Fivepin left Port 1", "Fivepin left Control"],
    ],
    ids=lambda names: names[0],
)
def test_ports_that_a_mac_or_its_user_has_renamed(names):
    assert found(["IAC Driver Bus 1", *names, "Moog"], "darwin") == {names[-1]: names[:-1]}


def test_other_makers_ports_are_left_alone():
    names = ["Launch Control", "MIDISPORT Port 1", "MIDISPORT Port 2", "Control", "Midi Through:Control 14:0"]
    assert found(names) == {}


@pytest.mark.parametrize(
    "wanted", ["MIDIIN5", "midiout5 (fivepin a-board-with", "MIDIIN5 (Fivepin a-board-with-a 4"]
)
def test_either_of_windows_names_for_a_cable_finds_both(wanted):
    inputs, outputs = zip(*port_names("winmm", "a-board-with-a-very-long-name", 4), strict=True)
    (cable,) = cables_named(wanted, listed(inputs, "win32"), listed(["Synth", *outputs], "win32"), "win32")
    assert (cable.input, cable.output, len(cable.others)) == (4, 5, 4)


def test_a_whole_name_goes_before_a_part_and_brings_its_neighbours():
    names = ["Moog", "Rack Bass", "Rack Remote 2", "Rack Remote"]
    (cable,) = cables_named(" rack remote", names, names, "darwin")
    assert (cable.input, cable.others) == (3, ((1, 1), (2, 2)))
