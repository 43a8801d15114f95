from itertools import pairwise

import pytest

from support.bench import route
from support.sim_bench import compiled, discards, presets

ONE_OF_EACH = {
    "notes": "903C40 803C00",
    "pressure": "A03C01 D001",
    "controllers": "B00740",
    "program": "C001",
    "bend": "E00102",
    "sysex": "F001F7",
    "timecode": "F101",
    "tune": "F6",
    "clock": "F8",
    "transport": "F20102 F301 FA FB FC",
}
SELECT = 'preset_select = { from = "in2", channel = 16 }\n'


@pytest.mark.parametrize("kind", ONE_OF_EACH)
def test_only_and_block_split_the_types(sim, kind):
    b = sim(route("in1", "out1", f'only = ["{kind}"]') + route("in1", "out2", f'block = ["{kind}"]'))
    everything = " ".join(ONE_OF_EACH.values()).split()
    b.run(b.send("in1", "".join(everything)) + 5)
    assert [m for _, m in b.timed("out1")] == ONE_OF_EACH[kind].split()
    assert [m for _, m in b.timed("out2")] == [m for m in everything if m not in ONE_OF_EACH[kind].split()]


def test_a_split_with_every_transform(both):
    low = route("in1", "out1", 'channels = [1]\nnotes = ["C-1", "B3"]\ntranspose = -12\nto_channel = 2')
    b = both(low + route("in1", "out2", "notes = [60, 127]\nvelocity = [40, 110]\ncontrollers = { 1 = 74 }"))
    b.run(b.send("in1", "90 3B 40 05 40 3C 01 3D 40 3E 7F 3C 00 80 3D 05 A0 3B 01 B0 01 10 B1 02 10") + 10)
    assert b.messages("out1") == ["912F40", "A12F01", "B10110"]
    assert b.messages("out2") == ["903C28", "903D4B", "903E6E", "903C00", "803D05", "B04A10", "B10210"]
    assert discards(b, "in1") == {"filtered": 1}


def test_a_sources_routes_apply_in_the_files_order(sim):
    sources = ("in1", "in2", "in3", "in2 in1", "in1", "in3 in2")
    b = sim("".join(route(source, "out1", f"to_channel = {n + 1}") for n, source in enumerate(sources)))
    for at, source in enumerate(("in1", "in2", "in3")):
        b.send(source, "C0 01", at=5 * at)
    assert "".join(m[1] for m in b.run(15).messages("out1")) == "034" + "135" + "25"


def test_sixteen_presets_of_64_routes(both):
    def drum_map(shift):
        return "".join(
            route("in1", "out1", f"notes = [{n}, {n}]\ntranspose = {shift + n % 3}") for n in range(64)
        )

    b = both(SELECT + presets(**{f"kit{shift}": drum_map(shift) for shift in range(16)}))
    for shift in range(16):
        b.send("in2", f"CF {shift:02X}", at=5 * shift)
        b.send("in1", f"90 {4 * shift:02X} 40 {4 * shift:02X} 00", at=5 * shift + 2)
    assert b.run(85).messages("out1")[::2] == [f"90{5 * n + 4 * n % 3:02X}40" for n in range(16)]


def test_a_preset_change_releases_only_sources_whose_routes_change(both):
    shared = route("in2 in3", "out3")
    b = both(
        SELECT + shared + presets(verse=route("in1", "out1", "transpose = 7"), chorus=route("in1", "out2"))
    )
    b.send("in1", "90 3C 40")
    b.send("in3", "90 30 40")
    b.send("in2", "CF 01 09", at=5)
    b.run(b.send("in1", "3E 40", at=10) + 5)
    assert [b.messages(f"out{n}") for n in (1, 2, 3)] == [
        ["904340", "804340"],
        ["903E40"],
        ["903040", "CF09"],
    ]


def test_the_standalone_preset_follows_the_computer(sim):
    text = presets(studio=route("in1", "usb1"), mix=route("in1", "usb2"), stage=route("in1", "out1"))
    b = sim('standalone_preset = "stage"\n' + text, host=False)
    assert b.run(b.send("in1", "B0 07 01") + 2).messages("out1") == ["B00701"]
    b.sim.set_computer(True)
    assert b.client.status().preset == 0
    b.client.preset(1)
    b.sim.set_computer(False)
    assert b.run(b.send("in1", "07 02") + 2).messages("out1") == ["B00701", "B00702"]
    b.sim.set_computer(True)
    assert b.client.status().preset == 1


def test_a_new_setup_releases_what_it_moves_and_nothing_else(sim):
    b = sim(route("in1", "out1") + route("in2", "out2"))
    for port in ("in1", "in2"):
        b.send(port, "90 3C 40")
    b.run(5).client.push(compiled(route("in2", "out2") + route("in1", "out3")))
    assert (b.settle().sounding("out1"), b.sounding("out2")) == (set(), {"903C"})


def ticks(bench, port="out1"):
    return [when for when, m in bench.timed(port) if m == "F8"]


@pytest.mark.parametrize("bpm", [20.0, 133.33, 300.0])
@pytest.mark.slow
def test_the_clock_does_not_drift_in_ten_minutes(sim, bpm):
    times = ticks(sim(route("clock", "out1") + f"[clock]\nbpm = {bpm}").run(600_000))
    assert times[-1] - times[0] == pytest.approx((len(times) - 1) * 2500 / bpm, abs=0.001)


def test_transport_leaves_the_ticks_in_place_and_1_ms_before_the_next(sim):
    b = sim(route("clock", "out1") + "[clock]\nbpm = 125")
    for n in range(40):
        b.run(60 * n + 15 + n / 8)
        (b.client.start, b.client.stop, b.client.resume)[n % 3]()
    timed = b.run(2500).timed("out1")
    assert [m for _, m in timed if m != "F8"] == (["FA", "FC", "FB"] * 14)[:40]
    assert all(later - earlier == pytest.approx(20) for earlier, later in pairwise(ticks(b)))
    assert all(later - earlier >= 1.32 for (earlier, m), (later, _) in pairwise(timed) if m != "F8")


def test_tap_tempo_averages_and_starts_afresh_after_a_pause(sim):
    b = sim()
    for at in (0, 590, 1200, 1800):
        b.run(at).client.tap()
    assert b.client.status().bpm == pytest.approx(100, abs=0.05)
    for at in (6000, 6400):
        b.run(at).client.tap()
    assert b.client.status().bpm == pytest.approx(150, abs=0.05)


def test_a_divider_restarts_at_start(both):
    b = both(route("in1", "out1", "clock_divider = 3") + route("in1", "out2"))
    for at, byte in enumerate(["F8"] * 5 + ["FA"] + ["F8"] * 4):
        b.send("in1", byte, at=2 * at)
    assert [int(when) for when in ticks(b.run(25))] == [0, 6, 12, 18] and len(ticks(b, "out2")) == 9


def test_control_messages_from_din_or_a_music_cable_are_only_data(sim):
    b, panic = sim(), "F07D4650011600F7"
    b.send("in1", panic)
    b.send("usb1", panic)
    assert b.run(60).messages("out1") == b.messages("usb1") == [panic] and b.messages("control") == []
