import pytest

from support.bench import notes, route, sysex
from support.sim_bench import discards

MERGE = route("in1 in2", "out1")


def behind_a_dump(sim, played):
    """What comes out of messages that all had to wait."""
    b = sim(MERGE)
    b.send("in2", sysex(len("".join(played)) // 2 + 20))
    b.send("in1", "".join(played), at=1)
    return b, b.settle().messages("out1")[1:]


def sweep(status, count=100):
    return [f"{status}{n:02X}" for n in range(count)]


def test_below_30_ms_nothing_is_thinned(sim):
    played = sweep("B001", 46)
    assert behind_a_dump(sim, played)[1] == played


@pytest.mark.parametrize("status", ["B001", "B04A", "E000", "D0", "A03C"])
def test_above_it_only_newer_values_are_kept(sim, status):
    played = sweep(status, 120)
    b, heard = behind_a_dump(sim, played)
    assert heard == played[-len(heard) :] and discards(b, "out1") == {"thinned": 120 - len(heard)}


@pytest.mark.parametrize("number", [0, 6, 32, 38, 64, 65, 69, 96, 98, 101, 120, 127])
def test_these_controllers_are_never_thinned(sim, number):
    played = sweep(f"B0{number:02X}")
    assert behind_a_dump(sim, played)[1] == played


def test_an_lsb_always_follows_its_own_msb(sim):
    played = [message for n in range(100) for message in (f"B001{n:02X}", f"B021{n:02X}")]
    heard = behind_a_dump(sim, played)[1]
    assert len(heard) < 60 and heard == played[-len(heard) :] and heard[0].startswith("B001")


def test_the_value_before_a_note_on_stays_before_it(sim):
    heard = behind_a_dump(sim, [*sweep("E000", 60), "903C40", *sweep("E001", 120)])[1]
    assert heard[heard.index("903C40") - 1] == "E0003B" and heard[-1] == "E00177"


def test_a_refused_note_takes_its_note_off_with_it_but_a_sent_one_keeps_it(sim):
    filler = sweep("C0", 120) + sweep("C1", 120) + sweep("C2", 100)
    b, heard = behind_a_dump(sim, ["903C40", *filler, "903C41", "903E40", "803E00", "803C00"])
    assert heard == ["903C40", *filler, "803C00"] and discards(b, "out1") == {"refused": 3}


def test_a_flood_of_notes_leaves_none_stuck_and_ends_promptly(both):
    b = both(route("in1 in2 in3 in4", "out1"))
    for channel in range(4):
        end = b.send(f"in{channel + 1}", "".join(notes(channel, 200)))
    heard = b.run(end + 150).timed("out1")
    assert heard[-1][0] <= end + 110 and not b.sounding("out1")
    assert discards(b, "out1") == {"refused": 800 - len(heard)}


def test_when_memory_runs_out_the_source_is_released(sim):
    b, heard = behind_a_dump(sim, ["903C40", "B0407F", *sweep("C0") * 40, "803C00", "B04000"])
    assert heard[-2:] == ["803C40", "B04000"] and discards(b, "out1") == {
        "no_memory": 4004 - (len(heard) - 2)
    }


def test_one_jam_leaves_memory_for_the_other_outputs(sim):
    b, played = sim(MERGE + route("in3 in4", "out2")), notes(0, 20)
    b.send("in2", sysex(9000))
    b.send("in1", "".join(sweep("C0") * 40), at=1)
    b.send("in3", "".join(played), at=2600)
    b.send("in4", "".join(notes(1, 20)), at=2600)
    assert sorted(b.settle().messages("out2")) == sorted(played + notes(1, 20))


def test_a_record_of_notes_is_found_even_when_all_have_been_handed_out(sim):
    ins, outs = (" ".join(f"{kind}{n}" for n in range(1, 9)) for kind in ("in", "out"))
    b = sim(route(ins, outs), "pico-8x8")
    for n in range(1, 9):
        b.send(f"in{n}", "".join(f"9{c:X}3C40 8{c:X}3C00" for c in range(16)), at=40 * n)
    b.send("in8", "9F 40 40")
    b.line_break("in8")
    assert len(b.settle().messages("out8")) == 8 * 32 + 2 and not b.sounding("out8")
