"""Players who share a channel."""

import pytest

from support.bench import route
from support.sim_bench import discards

MERGE = route("in1 in2 usb1", "out1 usb2")
FOLDED = route("in1 in2", "out1 usb2", "to_channel = 1")
UNPROTECTED = "[out1]\nprotect_notes = false\n[usb2]\nprotect_notes = false\n"


def heard(b, *steps):
    """What both outputs send after each step, such as "in1 903C40"."""
    told = []
    for step in steps:
        port, data = step.split(maxsplit=1)
        before = len(b.messages("out1"))
        b.run((b.line_break(port, b.now) if data == "break" else b.send(port, data, b.now)) + 12)
        told.append(" ".join(b.messages("out1")[before:]))
    assert b.messages("usb2") == b.messages("out1")
    return told


def test_a_key_sounds_until_the_last_lets_go_and_then_every_note_off_is_sent(both):
    steps = "in1 903C40", "in2 903C41 3C00 3C42 3C00", "usb1 903C43", "in1 803C11", "usb1 803C22"
    assert heard(both(MERGE), *steps) == ["903C40", "903C41 903C42", "903C43", "", " ".join(["803C22"] * 4)]


def test_a_release_is_a_letting_go(sim):
    steps = "in1 903C40", "in2 903C41", "in1 break", "in2 break"
    assert heard(sim(MERGE), *steps)[2:] == ["", "803C40 803C40"]


def test_a_key_struck_twice_by_one_player_ends_with_one_note_off(sim):
    for setup in (MERGE, FOLDED):
        assert heard(sim(setup), "in1 903C40 3C41", "in1 803C00") == ["903C40 903C41", "803C00"]


def test_a_stray_note_off_does_not_end_anothers_note(sim):
    assert heard(sim(MERGE), "in1 903C40", "in2 803C40 803E40") == ["903C40", "803E40"]


def test_other_channels_and_outputs_are_their_own(sim):
    b = sim(MERGE + route("in1", "out2"))
    assert heard(b, "in1 903C40 913E40", "in2 903C40 903E40", "in1 803C40 813E40")[2] == "813E40"
    assert not b.sounding("out2")


@pytest.mark.parametrize("pedal", ["40", "42", "45"])
def test_a_pedal_stays_down_until_the_last_lifts_it(sim, pedal):
    b = sim(MERGE)
    steps = f"in1 B0{pedal}7F", f"in2 B0{pedal}50", f"in1 B0{pedal}20 {pedal}00", f"in2 B0{pedal}00"
    assert heard(b, *steps)[2:] == ["", f"B0{pedal}00"] and discards(b, "out1") == {"protected": 2}


def test_all_notes_off_ends_only_the_senders_notes(both):
    steps = "in1 903C40 3E40 4040", "in2 904040", "in1 B07B00", "in1 B07B00", "in1 B07800", "in2 B07B00"
    assert heard(both(MERGE), *steps)[2:] == ["803C40 803E40", "", "B07800", "B07B00"]


def test_keys_that_all_notes_off_has_ended_hold_nobody_up_and_still_get_a_note_off(sim):
    steps = "in1 903C40 3E40 B07B00 904040", "in2 903C40 3C00", "in2 904040 4000", "in1 break"
    assert heard(sim(MERGE), *steps)[1:] == ["903C40 903C00", "904040", "803E40 804040 804040"]


def test_channels_folded_into_one_share_a_key(both):
    steps = "in1 913C40 923C41", "in1 813C11", "in1 823C22", "in1 913C40 923C41", "in1 break"
    assert heard(both(FOLDED), *steps)[1::] == ["", "803C22 803C22", "903C40 903C41", "803C40 803C40"]


def test_two_layers_that_come_to_one_key(sim):
    b = sim(route("in1", "out1 usb2") + route("in1", "out1 usb2", "transpose = 12"))
    assert heard(b, "in1 903040 3C40", "in1 3000", "in1 3C00")[1:] == ["903000", "903C00 903C00 904800"]


def test_the_protection_can_be_switched_off(sim):
    steps = "in1 903C40 B0407F", "in2 903C40 B0407F", "in1 803C40 B04000 7B00"
    assert heard(sim(MERGE + UNPROTECTED), *steps)[2] == "803C40 B04000 B07B00"
    assert heard(sim(FOLDED + UNPROTECTED), "in1 913C40 923C41 813C40") == ["903C40 903C41 803C40"]


@pytest.mark.parametrize("mode", ["78", "7B", "7C"])
@pytest.mark.parametrize(
    "keys", ['only = ["notes"]', 'block = ["cc 120-127"]', "controllers = { 120 = 9, 123 = 9, 124 = 9 }"]
)
def test_no_filter_leaves_a_note_on(sim, keys, mode):
    b = sim(route("in1", "out1 usb2", keys + "\ntranspose = 2") + route("in1", "out2"))
    heard(b, f"in1 903C40 913C40 B0{mode}00")
    assert b.sounding("out1") == {"913E"} and b.messages("out2")[2:] == [f"B0{mode}00"]


def test_more_notes_than_there_are_voices_end_the_oldest_and_leave_none_on(sim):
    b, keys = sim(route("usb1", "out1", "transpose = 1")), [f"{c}{k:02X}" for c in "012" for k in range(100)]
    b.send("usb1", "".join(f"9{key}40" for key in keys))
    assert len(b.settle().sounding("out1")) == 192 and discards(b, "usb1") == {"no_memory": 108}
    b.send("usb1", "".join(f"8{key}40" for key in keys), at=b.now)
    assert not b.settle().sounding("out1")
