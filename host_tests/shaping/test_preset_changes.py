import pytest
from shaping_cases import control, mapped

from support.bench import route, sysex
from support.sim_bench import SimBench, compiled, presets

KEEP = "keep_notes = true\n"
STEPS = control("cc 80", "next preset") + control("cc 81", "previous preset") + control("note 1", "preset b")


def send(to, *messages, channel=1):
    return f"[[preset.send]]\nto = {to.split()}\nchannel = {channel}\nmessages = {list(messages)}\n"


def after(b, data):
    b.run(b.send("in1", data, at=b.now) + 10)
    return b.sounding("out1"), b.sounding("out2")


def two(first, second=""):
    return SimBench(KEEP + STEPS + presets(a=route("in1", "out1", first), b=route("in1", "out2", second)))


def test_controls_step_and_wrap_round_and_are_not_passed_on():
    b = SimBench(STEPS + presets(**{name: route("in1", "out1") for name in "abc"}))
    seen = []
    for data in ("B0517F 5170", "B0507F", "B05000 507F", "B05100 517F", "900140 0100"):
        after(b, data)
        seen.append(b.client.status().preset)
    assert seen == [2, 0, 1, 0, 1] and not b.wire("out1")


def test_notes_and_pedals_ring_through_and_end_where_they_began():
    b = two("transpose = 7\nto_channel = 2")
    after(b, "903C40 B0407F E00050")
    assert after(b, "B0507F 903E40") == ({"9143", "B140"}, {"903E"})  # the bend is centred
    assert after(b, "803C33") == ({"B140"}, {"903E"}) and b.messages("out1")[-1] == "814333"
    assert after(b, "B04000 803E40") == (set(), set()) and b.messages("out2") == ["903E40", "803E40"]


def test_a_routes_own_sustain_rings_through_and_its_latch_does_not():
    b = two("sustain = true")
    assert after(b, "B0407F 903C40 3C00 3E40 B0507F") == ({"903C", "903E"}, set())
    assert after(b, "903E00")[0] == {"903C", "903E"} and after(b, "B04000") == (set(), set())
    b = two("latch = true")
    assert after(b, "903C40 3E40 3C00 B0507F")[0] == {"903E"} and not after(b, "903E00")[0]


def test_what_no_key_will_end_ends_at_the_change():
    b = two(mapped("cc 1", "note 40") + mapped("cc 2", "sustain"))
    assert after(b, "B0017F 027F")[0] == {"9028", "B040"} and not after(b, "B0507F")[0]


@pytest.mark.parametrize("end", ["break", "B07B00", "panic", "push"])
def test_what_rings_through_still_ends_in_every_other_way(end):
    b = two("chord = [0, 4]")
    after(b, "903C40 B0507F")
    ways = {
        "break": lambda: b.line_break("in1", b.now),
        "panic": b.client.panic,
        "push": lambda: b.client.push(compiled(route("in1", "out2"))),
    }
    ways.get(end, lambda: after(b, end))()
    assert not b.run(b.now + 80).sounding("out1")


def test_a_map_fires_again_though_its_switch_was_let_go_in_another_preset():
    b = two(mapped("cc 9", "program 5"))
    after(b, "B0097F 507F 0900 517F 097F")
    assert b.messages("out1") == ["C005", "C005"]


def test_a_preset_sends_at_power_on_and_whenever_it_is_called_up():
    dump = " ".join(sysex(900)[at : at + 2] for at in range(0, 1800, 2))
    first = route("in1", "out1") + send("out3", "cc 0 = 1", "program 12", "sustain = 127", channel=2)
    b = SimBench(
        STEPS + presets(a=first, b=route("in1", "out2") + send("out3 usb1", dump, "nrpn 1 = 129", "start"))
    )
    assert b.run(5).messages("out3") == ["B10001", "C10C", "B1407F"]
    after(b, "B0507F")
    b.client.status()  # a reply must not get in the dump's way
    sent = [sysex(900), "B06300", "B06201", "B00601", "B02601"]
    assert b.settle().messages("out3")[3:] == ["B14000", *sent] and b.realtime("out3") == ["FA"]
    assert b.messages("usb1") == sent


def test_notes_that_ring_into_a_new_setup_take_no_place_of_its_spread():
    """Both routes come to lie at the same offset of their tables."""
    old, new = (
        "keep_notes = true\n" + route("in1", "out1", keys) for keys in ("chord = [0, 4, 7]", "spread = [2]")
    )
    b = SimBench(old)
    b.run(b.send("in1", "903C40") + 5).client.push(compiled(new))
    assert b.run(b.send("in1", "904840", b.now) + 5).sounding("out1") == {"903C", "9040", "9043", "9148"}
    assert not b.run(b.send("in1", "903C00 4800", b.now) + 9).sounding("out1")
