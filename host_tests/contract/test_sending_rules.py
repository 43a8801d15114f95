from itertools import pairwise

import pytest

from support.bench import notes, route
from support.sim_bench import wire_hex


def test_running_status_can_be_switched_off(both):
    b = both(route("usb1", "out1 out2") + "[out2]\nrunning_status = false")
    b.send("usb1", "903C69 903C00")
    assert (wire_hex(b.run(5), "out1"), wire_hex(b, "out2")) == ("90 3C 69 3C 00", "90 3C 69 90 3C 00")


@pytest.mark.parametrize(
    "between, pause, again",
    [
        ("F8", 1, ""),
        ("F001F7", 1, "B0"),
        ("F6", 1, "B0"),
        ("F101", 1, "B0"),
        ("F8", 290, ""),
        ("F8", 301, "B0"),
    ],
)
def test_when_the_status_byte_is_sent_again(sim, between, pause, again):
    b = sim()
    b.send("usb1", "B00701")
    b.send("usb1", between + "B00702", at=pause + 1)
    assert wire_hex(b.run(pause + 10), "out1").replace(" ", "") == f"B00701{between}{again}0702"


@pytest.mark.parametrize("board", ["pico-4x4", "pico-8x8"])
def test_gaps_count_from_the_end_of_the_stop_bit(both, board):
    options = "[out1]\nsysex_gap_ms = 40\n[out2]\nbyte_gap_us = 500\n[out3]\nbyte_gap_us = 20"
    b = both(route("usb1", "out1 out2 out3") + options, board)
    b.send("usb1", "F04101F7 F04102F7")
    one, two, three = ([when for when, _ in b.run(60).wire(out)] for out in ("out1", "out2", "out3"))
    assert len(one) == 8 and 40.319 <= one[4] - one[3] <= 40.6
    assert all(0.819 <= later - earlier <= 1.1 for earlier, later in pairwise(two))
    assert all(later - earlier >= 0.339 for earlier, later in pairwise(three))


def test_clock_passes_during_a_sysex_gap_and_notes_wait(sim):
    b = sim(route("usb1 in1", "out1") + "[out1]\nsysex_gap_ms = 100")
    b.send("usb1", "F001F7")
    b.send("in1", "90 3C 40 F8", at=10)
    assert [(int(when), m) for when, m in b.run(110).timed("out1")] == [
        (0, "F001F7"),
        (11, "F8"),
        (101, "903C40"),
    ]


def test_a_queue_leaves_at_full_wire_speed(both):
    b = both()
    b.send("usb1", "".join(notes(0, 200)))
    times = [when for when, _ in b.run(200).wire("out1")]
    assert len(times) == 600 and times[-1] - times[0] <= 599 * 0.320
