import pytest

from support.bench import route, sysex
from support.sim_bench import discards, wire_hex

BOTH = route("in1", "out1 usb1")
STREAMS = [
    ("90 3C 69 40 5F 3C 00 80 40 33", "903C69 90405F 903C00 804033", "", {}),
    ("F6 3C 40 C0 01 02", "F6 C001 C002", "", {"no_status": 2}),
    ("90 3C F8 40 F9 3E FD 40", "903C40 903E40", "F8", {"undefined": 2}),
    ("90 3C 40 F6 3E 40 F2 01 02 03 04 F1 25 F3 07", "903C40 F6 F20102 F125 F307", "", {"no_status": 4}),
    (
        "90 3C 40 F4 3E F7 B0 07 B1 0A 40",
        "903C40 B10A40",
        "",
        {"undefined": 2, "no_status": 1, "unfinished": 1},
    ),
    ("F0 41 FA 01 90 3C 40 F0 42 F0 43 F7", "F04101F7 903C40 F042F7 F043F7", "FA", {}),
    ("90 3C 90 3E 40 F2 01 F6", "903E40 F6", "", {"unfinished": 2}),
]


@pytest.mark.parametrize("wire, messages, realtime, counted", STREAMS)
def test_a_stream_gives_these_messages_and_counts(sim, wire, messages, realtime, counted):
    b = sim(BOTH)
    b.run(b.send("in1", wire) + 10)
    for port in ("out1", "usb1"):
        assert (b.messages(port), b.realtime(port)) == (messages.split(), realtime.split())
    assert discards(b, "in1") == counted


def test_all_those_streams_in_a_row(both):
    b = both(BOTH)
    b.run(b.send("in1", " ".join(wire for wire, *_ in STREAMS)) + 10)
    assert b.messages("out1") == b.messages("usb1") == " ".join(row[1] for row in STREAMS).split()


def test_an_abandoned_message_is_never_completed_by_running_status(both):
    b = both(route("in1 in2", "out1"))
    b.send("in1", "90 3C 40 3E F4")
    b.run(b.send("in2", "90 41 42", at=5) + 5)
    assert wire_hex(b, "out1") == "90 3C 40 3E 90 41 42"


@pytest.mark.parametrize("port", ["in1", "in2"], ids=["uart", "pio"])
def test_a_break_is_not_data_and_releases_the_source(both, port):
    b = both(route(port, "out1 usb1"))
    b.send(port, "90 3C 40 3E")
    b.line_break(port)
    b.run(b.send(port, "41 42 B0 07 40") + 10)
    assert b.messages("out1") == b.messages("usb1") == ["903C40", "803C40", "B00740"]
    assert discards(b, port) == {"line_fault": 1, "unfinished": 1, "no_status": 2}


def test_a_break_closes_a_sysex(sim):
    b = sim(BOTH)
    b.send("in1", "F0 01 02")
    b.line_break("in1")
    b.run(b.send("in1", "03 F7") + 5)
    assert b.messages("out1") == b.messages("usb1") == ["F00102F7"]


def test_system_reset_releases_and_passes_only_between_din_and_usb(both):
    b = both(BOTH + route("in1", "out2", 'allow = ["reset"]') + route("usb1", "out3"))
    b.send("usb1", "B00740 FF B00741")
    b.run(b.send("in1", "90 3C 40 F0 01 FF 3E 40") + 10)
    assert [b.realtime(port) for port in ("out1", "usb1", "out2")] == [[], ["FF"], ["FF"]]
    assert b.messages("out1") == ["903C40", "F001F7", "803C40"]
    assert wire_hex(b, "out3") == "B0 07 40 FF B0 07 41"


def test_a_dump_passes_whole_in_both_directions(both):
    b, dump = both(), sysex(1500)
    b.send("usb2", dump)
    b.run(b.send("in1", dump) + 5)
    assert b.messages("usb1") == b.messages("out2") == [dump]
