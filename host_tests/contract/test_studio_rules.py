"""Clocks, dumps and parameters, as studios meet them."""

import pytest

from support.bench import route, sysex
from support.sim_bench import discards

MERGE = route("in1 in2", "out1")


def everything(b, port="out1"):
    return " ".join(message for _, message in b.timed(port))


def ticks(b, port, start, count):
    return [b.send(port, "F8", start + 20 * n) for n in range(count)]


@pytest.mark.parametrize("cue", ["C005", "B00001", "B00000 B02001 C005", "F21000", "F302 C001"])
@pytest.mark.parametrize("start", ["FA", "FB"])
def test_a_start_and_its_ticks_stay_behind_their_own_cue(sim, cue, start):
    for before in ("", "903C40 903E40 904040 "):
        b = sim(route("usb1", "out1 usb2"))
        b.send("usb1", f"{before}{cue} {start} F8 F8")
        assert everything(b.run(20)) == everything(b, "usb2") == f"{before}{cue} {start} F8 F8"


def test_the_built_firmware_keeps_that_order_and_still_overtakes_the_rest(both):
    b = both()
    b.send("usb1", "B00000 B02001 C005 FA F8")
    b.send("usb1", "903C40 903E40 904040 FC", at=10)
    assert (
        everything(b.run(20)).replace("903C40 FC", "FC 903C40")
        == "B00000 B02001 C005 FA F8 FC 903C40 903E40 904040"
    )


def test_stop_passes_from_a_source_whose_ticks_do_not(sim):
    b = sim(route("clock", "out1 out2") + route("in1", "out1", 'block = ["clock"]') + route("in1", "out2"))
    ticks(b, "in1", 5, 3), b.send("in1", "FC", 55)
    assert "FC" in b.run(60).realtime("out1") and "FC" not in b.realtime("out2")


@pytest.mark.parametrize("first, second", [("usb1", "usb2"), ("usb2", "usb1")])
def test_one_clock_on_two_ports_gains_no_tick(sim, first, second):
    b = sim(route("usb1 usb2", "out1"))
    for song, start in enumerate(("FA", "FA", "FB")):
        b.send("usb1", start, 200 * song), b.send("usb2", start, 200 * song + 1)
        ticks(b, first, 200 * song + 10, 6), ticks(b, second, 200 * song + 11, 6)
    assert b.run(600).realtime("out1").count("F8") == 18


@pytest.mark.parametrize(
    "position, sent, first_tick", [(0, "F20000", 0), (16, "F20400", 0), (3, "F20000", 2), (200, "F23200", 0)]
)
def test_a_divider_counts_from_the_song_position_and_scales_it(sim, position, sent, first_tick):
    b = sim(route("in1", "out1", "clock_divider = 4"))
    ticks(b, "in1", 0, 2)
    b.send("in1", bytes([0xF2, position & 127, position >> 7]), 30)
    ticks(b, "in1", 40, 1)  # it ticks while it is stopped
    b.send("in1", "FB", 50)
    ticks(b, "in1", 60, 4)
    heard = [round(when) for when, message in b.run(150).timed("out1") if message == "F8" and when > 50]
    assert (b.messages("out1"), heard) == ([sent], [60 + 20 * first_tick])


def test_a_divider_goes_on_where_it_was_stopped(sim):
    b = sim(route("in1", "out1", "clock_divider = 4"))
    b.send("in1", "FA F8 F8 F8 FC F8 F8 F8 FB F8 F8")
    assert everything(b.run(9)) == "FA F8 FC F8 FB F8"


def test_an_idling_dump_gives_way_and_is_whole_if_it_goes_on(both):
    b = both(route("in1 in2", "out1 usb1"))
    b.send("in1", "F043")
    at = b.send("in2", "913C40", at=0.1)
    b.send("in1", "F043", at=30), b.send("in1", "0102F7", at=60)
    b.send("in2", "913E40", at=40)
    assert (
        b.run(70).messages("out1")
        == b.messages("usb1")
        == ["F043F7", "913C40", "F043F7", "913E40", "F0430102F7"]
    )
    assert b.timed("out1")[1][0] - 0.64 - at <= 2


def test_a_dump_that_pauses_any_later_keeps_its_output(sim):
    b = sim(MERGE)
    b.send("in1", "F04301"), b.send("in2", "913C40", at=5), b.send("in1", "F7", at=200)
    assert b.run(210).messages("out1") == ["F04301F7", "913C40"]


@pytest.mark.parametrize("other", ["B06302 6220 0621 2622", "B06301 6210 0621 2622", "B06500 6400 0621 2622"])
def test_a_fine_half_lands_on_its_own_coarse_half(sim, other):
    b = sim(MERGE)
    b.send("in1", "B06301 6210 0611"), b.send("in2", other, at=5), b.send("in1", "2612 2613", at=10)
    assert b.run(20).messages("out1")[-3:] == ["B00611", "B02612", "B02613"]


def test_one_source_alone_is_not_repeated(sim):
    b = sim(MERGE)
    b.send("in1", "B06301 6210 0611 2612 2613"), b.send("in2", "B00764", at=1)
    assert len(b.run(10).messages("out1")) == 6


def test_an_encoders_steps_survive_a_wait_and_a_faders_values_do_not(both):
    b, steps = both(route("in1 in2 in3", "out1")), ["01", "01", "02", "01", "7F", "7F"] * 10
    b.send("in1", sysex(300))
    for n, step in enumerate(steps):
        b.send("in2", f"B030{step}", 2 + 1.5 * n)
        b.send("in3", f"B10140 21{n:02X}", 2 + 1.5 * n)  # its coarse half repeats too
    heard = b.run(220).messages("out1")
    assert [m[4:] for m in heard if m[:2] == "B0"] == steps and discards(b, "out1")["thinned"] > 60
