from itertools import pairwise

from support.bench import notes, route, sysex
from support.sim_bench import wire_hex

MERGE = route("in1 in2 usb1", "out1")
PANIC = [f"B{channel:X}{number}00" for channel in range(16) for number in ("40", "7B", "78")]


def test_a_lost_cable_releases_only_its_own_notes_within_300_to_330_ms(both):
    b = both(MERGE)
    b.send("in2", "91 40 40")
    end = b.send("in1", "FE 90 3C 40 B0 40 7F 42 7F 45 7F 41 7F E0 00 60", at=5)
    before = len(b.run(end + 299).messages("out1"))
    assert b.run(end + 330).messages("out1")[before:] == ["803C40", "B04000", "B04200", "B04500", "E00040"]
    assert b.realtime("out1") == [] and b.client.sources()[0].sensing == "lost"


def test_any_byte_keeps_an_input_alive_and_without_sensing_it_never_times_out(sim):
    b = sim(MERGE)
    b.send("in1", "FE 90 3C 40")
    b.send("in2", "91 3C 40")
    for at in range(290, 3000, 290):
        b.send("in1", "F9", at=at)
    assert b.run(3000).sounding("out1") == {"903C", "913C"}
    assert b.run(3300).sounding("out1") == {"913C"}


def test_sensing_is_forwarded_only_where_allowed(sim):
    b = sim(route("in1", "out1") + route("in1", "out2", 'allow = ["sensing"]'))
    b.run(b.send("in1", "FE") + 2)
    assert (b.realtime("out1"), b.realtime("out2")) == ([], ["FE"])


def test_a_key_that_another_source_also_holds_keeps_sounding(sim):
    b = sim(MERGE)
    for port in ("in1", "in2"):
        b.send(port, "90 3C 40 B0 40 7F")
    assert b.run(b.line_break("in1", at=10) + 5).sounding("out1") == {"903C", "B040"}
    assert b.run(b.line_break("in2") + 5).sounding("out1") == set()


def test_a_key_that_all_notes_off_has_ended_protects_nothing(sim):
    b = sim(MERGE)
    b.send("in2", "90 3C 40 B0 7B 00")
    b.send("in1", "90 3C 40", at=5)
    assert b.run(b.line_break("in1") + 5).messages("out1")[-1] == "803C40"


def test_notes_are_released_as_their_routes_transformed_them(sim):
    b = sim(route("in1", "out1 usb2", "transpose = 7\nto_channel = 5\ncontrollers = { 1 = 64 }"))
    b.send("in1", "90 3C 40 B0 01 7F")
    b.run(b.line_break("in1") + 5)
    assert b.messages("out1") == b.messages("usb2") == ["944340", "B4407F", "844340", "B44000"]


def test_every_key_of_every_channel_can_be_released(sim):
    b = sim(MERGE)
    b.send("in1", "".join(f"9{channel:X}{key:02X}40" for channel in range(16) for key in range(128)))
    b.line_break("in1")
    assert len(b.settle().messages("out1")) == 4096 and not b.sounding("out1")


def test_panic_releases_everything_and_adds_its_controllers(both):
    b = both(MERGE)
    b.send("in1", "90 3C 40")
    b.send("usb1", "E1 00 00")
    b.run(5).client.panic()
    assert not b.run(60).sounding("out1") and b.messages("out2") == b.messages("usb4") == PANIC


def test_panic_does_not_wait_for_a_dump_or_play_what_was_queued(sim):
    b = sim(MERGE)
    b.send("usb1", sysex(900))
    b.send("in1", "".join(notes(0, 9)), at=1)
    b.run(20).client.panic()
    assert b.run(80).messages("out1")[-1] == PANIC[-1] and not any(m[0] == "9" for m in b.messages("out1"))


def test_an_output_with_sensing_is_never_silent_for_270_ms(both):
    b = both(MERGE + "[out1]\nactive_sensing = true")
    b.send("in1", "F8", at=300)
    times = [when for when, _ in b.run(900).wire("out1")]
    assert max(later - earlier for earlier, later in pairwise([0, *times, 900])) <= 270
    assert set(b.realtime("out1")) == {"FE", "F8"} and wire_hex(b, "out2") == ""
