"""The CircuitPython back end under CPython. Times are milliseconds."""

from itertools import pairwise

import pytest

from fivepin.remote.client import Client, Refused
from fivepin.setup.compiler import compile_setup
from support.bench import notes, route, sysex
from support.blinka_board import BlinkaBoard, BlinkaLink
from support.script_setups import EXAMPLE_CHECKS, heard, push_example, scripted_setup

THRU = route("in1", "out1 usb1")


@pytest.fixture
def board(monkeypatch, tmp_path):
    made = []

    def make(setup=None, **options):
        for earlier in made:
            earlier.switch_off()
        made.append(BlinkaBoard(monkeypatch, tmp_path, setup and scripted_setup(setup, 1), **options))
        return made[-1]

    yield make
    made[-1].switch_off()


def client_of(board):
    return Client(BlinkaLink(board))


def test_without_a_setup_it_is_a_thru_box_and_then_a_bridge(board):
    b = board(connected=False)
    assert heard(b, ("in1", "90 3C 40 3C 00")) == "903C40 903C00"
    b.runtime.usb_connected = True
    assert heard(b.wait(20), ("in1", "3E 40 C1 05 06"), port="usb1") == "903E40 C105 C106"
    assert heard(b, ("usb1", "B0 07 10")) == "B00710"


def test_full_rate_with_clock_inside_messages(board):
    b, played = board(THRU), notes(0, 600)
    b.run(b.send("in1", "".join(m[:4] + "F8" * (n % 7 == 0) + m[4:] for n, m in enumerate(played))) + 10)
    for port in ("out1", "usb1"):
        assert b.messages(port) == played and len(b.realtime(port)) == 86


def test_clock_passes_inside_a_dump_on_din_and_after_it_on_usb(board):
    b, dump = board(THRU), sysex(300)
    b.run(b.send("in1", dump[:200] + "F8" + dump[200:] + dump) + 10)
    assert [m for _, m in b.timed("out1")] == ["F8", dump, dump]
    assert [m for _, m in b.timed("usb1")] == [dump, "F8", dump]


def test_clock_overtakes_what_the_computer_has_queued(board):
    b, played = board(route("in1 usb1", "out1")), notes(0, 400)
    b.send("usb1", "".join(played) + sysex(3000))
    arrival = b.send("in1", "F8", at=100)
    b.run(1500)
    assert b.messages("out1") == [*played, sysex(3000)]
    assert next(when for when, m in b.timed("out1") if m == "F8") - arrival < 5


@pytest.mark.parametrize("gap", [200, 3000])
def test_gaps_are_never_short(board, gap):
    b = board(route("usb1", "out1") + f"[out1]\nbyte_gap_us = {gap}\nsysex_gap_ms = 20\n")
    b.send("usb1", sysex(20) + "903C40")
    starts = [when for when, _ in b.wait(300).uart.sent]
    steps = [1000 * (after - before) - 320 for before, after in pairwise(starts)]
    assert b.messages("out1") == [sysex(20), "903C40"]
    assert all(gap <= step < gap + (600 if gap < 1000 else 3500) for step in steps[:19])
    assert 20_000 <= steps[19] < 27_000


def test_sensing_times_out_within_its_window_wherever_it_falls(board):
    b = board(THRU)
    for _ in range(12):
        end = b.send("in1", "FE 90 3C 40")
        b.run(end + 340.9)
        when, last = b.timed("out1")[-1]
        assert last == "803C40" and 300 <= when - end <= 330


def test_a_computer_that_pauses_loses_nothing(board):
    b = board(THRU)
    b.cable.reading = False
    b.run(b.send("in1", "".join(notes(0, 45))))
    b.cable.reading = True
    assert b.wait(20).messages("usb1") == notes(0, 45)


@pytest.mark.parametrize("traffic", ["".join(f"90{key:02X}40" for key in range(128)), "F8" * 400, sysex(400)])
def test_a_computer_that_stops_reading_holds_nothing_up_and_keeps_no_note(board, traffic):
    b = board(THRU)
    b.cable.reading = False
    b.run(b.send("in1", traffic * 2) + 5)
    assert len(b.uart.sent) >= len(traffic) * 2 // 3
    b.cable.reading = True
    assert not b.wait(50).sounding("usb1") and len(b.timed("usb1")) < 100
    assert heard(b, ("in1", "C0 01"), port="usb1") == "C001"


def test_the_computers_notes_end_when_it_leaves(board):
    b = board()
    assert heard(b, ("usb1", "90 3C 40")) == "903C40"
    b.runtime.usb_connected = False
    assert not b.wait(30).sounding("out1")


def test_a_receiver_that_overflows_releases_its_notes(board):
    b = board(THRU)
    b.run(b.send("in1", "91 3C 40") + 5).send("in1", "".join(notes(0, 1500)))
    b.stall(1_500_000)
    assert b.wait(20).messages("out1") == ["913C40", "813C40"]
    assert client_of(b).sources()[0].discards == {"overrun": 1}


@pytest.mark.parametrize(
    "message",
    ["F07DF7", "F07D46F7", "F07D465101F7", "F07E7F0602F7", "F07E7F060100F7", "F07E7F0901F7", "F07EF7"],
)
def test_sysex_that_only_resembles_a_request_passes(board, message):
    assert heard(board(), ("usb1", message * 2 + "903C40")) == f"{message} {message} 903C40"


def test_requests_are_answered_and_only_the_identity_request_reaches_din(board):
    b = board()
    b.send("usb1", "90 3C 40 F0 7E 10 F8 06 01 F7 F0 7D 46 50 01 F8 16 F0 7D 46 50 01 02 90 3D 40")
    assert b.wait(20).messages("usb1")[0].startswith("F07E7F06027D4650")
    assert b.messages("out1") == ["903C40", "F07E100601F7", "903D40"] and b.realtime("out1") == ["F8", "F8"]
    assert client_of(b).info().serial == "12AB"


def test_two_requests_in_a_row_are_both_answered(board):
    b = board()
    b.send("usb1", "F0 7D 46 50 01 02 11 F7 F0 7D 46 50 01 02 12 F7")
    replies = bytes(byte for _, byte in b.wait(30).cable.sent).split(b"\xf7")[:-1]
    assert [reply[6] for reply in replies] == [0x11, 0x12] and not b.uart.sent


def test_the_monitor_does_not_show_its_own_replies(board):
    b = board()
    client = client_of(b)
    client.monitor([], ["usb1"])
    b.run(b.send("in1", "F0 01 F7") + 5)
    assert [event.data for event in client.monitor([], ["usb1"]).events] == [b"\xf0", b"\x01", b"\xf7"]
    assert not client.monitor([], ["usb1"]).events


def test_pushed_setups_outlast_the_power_and_a_bad_one_changes_nothing(board):
    b = board()
    for semitones in (1, 2, 3):
        padded = route("in1", "out1", f'transpose = {semitones}\nscript = "s.py:f"')
        compiled = compile_setup(scripted_setup(padded, 1, s="f = lambda m: m\n" + "# filler\n" * 500), 1)
        client_of(b).push(compiled)
    with pytest.raises(Refused):
        client_of(b).push(compiled[:-1] + bytes([compiled[-1] ^ 1]))
    b = board()
    assert client_of(b).pull() == compiled
    assert heard(b, ("in1", "90 3C 40")) == "903F40"


def test_bootloader_comes_after_the_note_offs(board):
    b = board(THRU)
    b.run(b.send("in1", "90 3C 40") + 5)
    client_of(b).bootloader()
    assert b.wait(300).resets == 1 and b.next_mode == "bootloader" and not b.sounding("out1")


@pytest.mark.parametrize("name", EXAMPLE_CHECKS)
def test_examples(board, name):
    b = board()
    push_example(b, client_of(b), name)
    EXAMPLE_CHECKS[name](b)
