"""What each effect plays, in the simulator."""

import random
from itertools import pairwise

import pytest

from support.bench import route
from support.script_setups import effect, heard, strokes
from support.sim_bench import SimBench

CHORD = "90 43 50 3C 51 40 52"  # G, C, E


def playing(name, settings="", sources="in1"):
    random.seed(1)
    return SimBench(route(sources, "out1", effect(name, settings)))


def gaps(times):
    return [pytest.approx(after - before, abs=0.7) for before, after in pairwise(times)]


def values(bench, start):
    return [
        (when, int(message[4:], 16)) for when, message in bench.timed("out1") if message.startswith(start)
    ]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ('mode = "up"', "3C 40 43 3C 40 43 3C"),
        ('mode = "down"', "43 40 3C 43 40 3C 43"),
        ('mode = "both"', "3C 40 43 40 3C 40 43"),
        ('mode = "as played"', "43 3C 40 43 3C 40 43"),
        ("octaves = 2", "3C 40 43 48 4C 4F 3C"),
        ('octaves = 2, mode = "down"', "4F 4C 48 43 40 3C 4F"),
    ],
)
def test_an_arpeggios_order(settings, expected):
    b = playing("arpeggio", settings, "in1 clock")
    b.send("in1", CHORD, at=50)
    assert " ".join(note for _, note in strokes(b.run(900))) == expected


def test_a_random_arpeggio_plays_every_key_and_no_other():
    b = playing("arpeggio", 'mode = "random", rate = 20')
    b.send("in1", CHORD)
    notes = [note for _, note in strokes(b.run(900))]
    assert set(notes) == {"3C", "40", "43"} and any(one == other for one, other in pairwise(notes))


@pytest.mark.parametrize("gate", [25, 100])
@pytest.mark.parametrize(("rate", "step"), [('"1/8t"', 1000 / 6), ("90", 90)])
@pytest.mark.parametrize("sources", ["in1", "in1 clock"])
def test_an_arpeggio_keeps_its_rate_and_gate_with_and_without_a_clock(sources, rate, step, gate):
    b = playing("arpeggio", f"rate = {rate}, gate = {gate}", sources)
    b.send("in1", "90 3C 40", at=100)
    starts = [when for when, _ in strokes(b.run(3000))]
    ends = [when for when, _ in values(b, "80")]
    assert len(starts) > 15 and starts[-1] - starts[1] == pytest.approx(step * (len(starts) - 2), abs=1.3)
    assert ends[5] - starts[5] == pytest.approx(step * gate / 100, abs=1.5)


def test_an_arpeggio_follows_a_ports_clock_from_its_start_and_plays_on_when_it_goes():
    b = playing("arpeggio", sources="in1 in2")
    for tick in range(100):
        b.send("in2", "FA F8" if tick == 3 else "F8", at=10 * tick)
    b.send("in1", "90 3C 40", at=55)
    starts = [when for when, _ in strokes(b.run(2000))]
    assert starts[0] == pytest.approx(91, abs=1) and gaps(starts[:15]) == [60] * 14
    assert gaps(starts[-4:]) == [125] * 3 and b.realtime("out1").count("F8") == 100


def test_of_two_clocks_an_effect_follows_one():
    b = playing("arpeggio", sources="in1 in2 clock")
    for tick in range(100):
        b.send("in2", "F8", at=5 + 10 * tick)
    b.send("in1", "90 3C 40", at=55)
    assert gaps([when for when, _ in strokes(b.run(1000))]) == [125] * 6


def test_all_notes_off_stops_an_arpeggio():
    b = playing("arpeggio")
    heard(b, ("in1", CHORD), ("in1", "B0 7B 00"), wait=300)
    assert not b.sounding("out1") and heard(b, ("in1", "F6"), wait=500) == "F6"


def test_an_echo_fades_moves_and_ends():
    b = playing("echo", 'delay = "1/8", repeats = 3, feedback = 50, shift = 12')
    played = heard(b, ("in1", "91 3C 64"), ("in1", "81 3C 10"), ("in1", "F6"), ("in1", ""), wait=1)
    assert played == "913C64 813C10 F6"
    assert b.settle().messages("out1")[3:] == ["914832", "814840", "915419", "815440", "91600C", "816040"]
    assert gaps([when for when, _ in strokes(b)]) == [250] * 3


def test_an_echo_does_not_end_a_key_that_is_still_down():
    b = playing("echo", "delay = 50, repeats = 2")
    assert heard(b, ("in1", "90 3C 64"), wait=500) == "903C64 803C40 903C46 803C40 903C31"
    assert heard(b, ("in1", "3C 00")) == "803C00"


def test_each_key_repeats_until_it_goes_up():
    b = playing("repeat", "rate = 100")
    b.send("in1", "90 3C 40")
    b.send("in1", "90 40 40", at=130)
    b.send("in1", "90 3C 00", at=210)
    b.send("in1", "90 40 00", at=390)
    assert [note for _, note in strokes(b.settle())] == ["3C", "3C", "40", "3C", "40", "40"]
    assert not b.sounding("out1")


@pytest.mark.parametrize("held", [10, 900])
def test_a_notes_length_is_the_effects(held):
    b = playing("note_length", 'length = "1/4"')
    b.send("in1", "90 3C 40")
    b.send("in1", "80 3C 40", at=held)
    assert b.settle().messages("out1") == ["903C40", "803C40"]
    assert gaps([when for when, _ in b.timed("out1")]) == [500]


@pytest.mark.parametrize(
    ("shape", "quarters"),
    [
        ("sine", [60, 100, 60]),
        ("triangle", [60, 100, 60]),
        ("saw up", [40, 60, 80]),
        ("saw down", [80, 60, 40]),
    ],
)
def test_an_lfo_needs_no_input(shape, quarters):
    b = playing("lfo", f'shape = "{shape}", rate = 1200, controller = 74, channel = 3, low = 20, high = 100')
    sent = values(b.run(2400), "B24A")
    for cycle in (0, 1200):
        at_quarters = [[value for when, value in sent if when < cycle + at + 2][-1] for at in (300, 600, 900)]
        assert at_quarters == pytest.approx(quarters, abs=1)


def test_an_lfo_stays_in_step_with_the_clock():
    b = playing("lfo", 'shape = "square", rate = "1/4"', "in1")
    for tick in range(240):
        b.send("in1", "FA F8" if tick == 7 else "F8", at=25 * tick)
    rises = [when for when, value in values(b.run(6000), "B001") if value and when > 700]
    assert len(rises) == 9 and all((when - 175) % 600 < 18 for when in rises)


@pytest.mark.parametrize("probability", [0, 30, 100])
def test_chance_passes_its_share_of_notes_each_with_its_note_off(probability):
    b = playing("chance", f"probability = {probability}")
    b.send("in1", "903C40 803C40" * 400)
    passed = b.settle().messages("out1")
    assert passed == ["903C40", "803C40"] * (len(passed) // 2)
    assert len(passed) / 8 == pytest.approx(probability, abs=6 if probability % 100 else 0)


def test_humanize_stays_within_its_bounds_and_keeps_lengths():
    b = playing("humanize", "timing = 20, velocity = 5")
    for n in range(100):
        b.send("in1", "90 3C 40", at=100 * n)
        b.send("in1", "80 3C 40", at=100 * n + 50)
    ons, offs = values(b.settle(), "90"), values(b, "80")
    late = [when % 100 for when, _ in ons]
    assert {velocity for _, velocity in ons} == set(range(59, 70)) and min(late) < 4 < 19 < max(late) < 22.5
    assert [off - on for (on, _), (off, _) in zip(ons, offs, strict=True)] == pytest.approx(
        [50] * 100, abs=0.1
    )


def test_microtune_bends_each_note_on_its_own_channel():
    b = playing("microtune", 'tuning = "just", root = "D", voices = 2, channel = 3, d = 50')
    assert heard(b, ("in1", "90 3E 40 42 41")) == "E20050 923E40 E3433B 934241"  # +50 and -14 cents
    assert heard(b, ("in1", "E0 00 41"), ("in1", "B0 40 7F")) == "E20051 E3433C B2407F B3407F"
    assert heard(b, ("in1", "90 45 42")) == "823E40 E25241 924542"  # takes the older voice
    assert heard(b, ("in1", "80 3E 01 42 02")) == "834202"


def test_the_limiter_thins_a_sweep_but_keeps_its_end_and_every_pedal():
    b = playing("limiter", "interval = 20")
    b.send("in1", "".join(f"B007{value:02X} B040{127 * (value % 2):02X}" for value in range(100)))
    sent = values(b.settle(), "B007")
    assert (sent[0][1], sent[-1][1], len(values(b, "B040"))) == (0, 99, 100)
    assert len(sent) == 11 and min(after - before for (before, _), (after, _) in pairwise(sent)) > 18
