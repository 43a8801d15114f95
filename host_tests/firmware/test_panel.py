import pytest

from fivepin.remote.client import Refused
from support.bench import notes, route
from support.sim_bench import presets


def press(bench, pin, at):
    """With contact bounce."""
    for offset, level in ((0, False), (3, True), (5, False), (20, True), (23, False), (25, True)):
        bench.run(at + offset).rig.set_pin(pin, level)


def flashes(bench, pin, ms, step=5):
    """How often the LED comes on in that time."""
    levels = [bench.run(bench.now + step).rig.pin_is_high(pin) for _ in range(ms // step)]
    return sum(now and not before for before, now in zip([False, *levels], levels, strict=False))


def test_the_three_buttons(box):
    b = box(presets(one=route("in1", "out1"), two=route("in1", "out2")))
    press(b, b.board.button_preset, 0)
    b.send("in1", "90 3C 40")
    assert b.run(35).sounding("out2") == {"903C"}
    press(b, b.board.button_tap, 40)
    press(b, b.board.button_panic, 70)
    press(b, b.board.button_preset, 100)
    press(b, b.board.button_tap, 290)
    status = b.client.status()
    assert (status.preset, status.bpm) == (0, pytest.approx(240, abs=3)) and not b.sounding("out2")


def test_leds_show_activity_and_then_a_lost_cable(box):
    b = box(route("in2", "out3"))
    leds = (*b.board.led_in, *b.board.led_out, b.board.led_status)
    b.send("in2", "FE 90 3C 40")
    assert [pin for pin in leds if b.run(15).rig.pin_is_high(pin)] == [leds[1], leds[6], leds[8]]
    assert [pin for pin in leds if b.run(100).rig.pin_is_high(pin)] == [leds[8]]
    assert flashes(b.run(340), leds[1], 1100, step=50) in (1, 2)


def test_leds_show_overload_and_a_rejected_setup(box):
    b = box(route("in1 in2", "out1"))
    for port in ("in1", "in2"):
        b.send(port, "".join(notes(int(port[2]), 150)))
    assert flashes(b.run(150), b.board.led_out[0], 400) >= 3
    b.run(1300)
    with pytest.raises(Refused):
        b.client.push(b"nonsense")
    assert flashes(b, b.board.led_status, 2100, step=50) in (3, 4)
