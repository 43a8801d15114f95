"""The pico-8x8's LEDs, seen through a model of its shift registers."""

from dataclasses import astuple

import pytest

from fivepin.board.files import load_board
from rig.board import Rig
from rig.shift_registers import ShiftRegisters
from support.bench import notes, route

pytestmark = pytest.mark.slow

BY_OUTPUT = [f"{kind}{n}" for n in range(8, 0, -1) for kind in ("out", "in")]
ALL_CROSSED = "".join(route(f"in{n}", f"out{n % 8 + 1}") for n in range(1, 9))


def attach(rig):
    return ShiftRegisters(rig, *astuple(load_board("pico-8x8").led_shift))


def lit(registers):
    return {port for port, high in zip(BY_OUTPUT, registers.outputs(16), strict=True) if high}


def lit_during(bench, registers, ms, step=8):
    seen = []
    for _ in range(ms // step):
        bench.run(bench.now + step)
        seen.append(lit(registers))
    return seen


def test_each_port_lights_its_own_led_and_then_goes_dark(box):
    b = box(ALL_CROSSED, board="pico-8x8")
    registers = attach(b.rig)
    b.run(40)
    for n in range(1, 9):
        b.send(f"in{n}", "B0 01 40", at=b.now)
        seen = lit_during(b, registers, 80)
        assert set.union(*seen) == {f"in{n}", f"out{n % 8 + 1}"} and not seen[-1]
    assert registers.shortest_level() >= 0.04  # a 74HC595 at 3.3 V needs about 0.03


def test_a_lost_cable_blinks(box):
    b = box(board="pico-8x8")
    registers = attach(b.rig)
    b.send("in7", "FE")
    assert {frozenset(ports) for ports in lit_during(b.run(450), registers, 1100, step=100)} == {
        frozenset(),
        frozenset({"in7"}),
    }


def test_the_registers_first_bits_are_never_shown(box):
    with Rig(flash=box(board="pico-8x8").rig.flash()) as rig:
        for pin in range(8):
            rig.set_pin(pin, True)  # idle INs; the emulator has no pull-ups
        registers, latch = attach(rig), load_board("pico-8x8").led_shift.latch
        assert rig.run(1.5e6, until=lambda: lit(registers) != set(BY_OUTPUT) and not rig.pin_is_high(latch))
        assert not rig.run(1e5, until=lambda: lit(registers))


def test_every_led_is_lit_and_no_byte_is_lost_with_all_ports_at_full_rate(box):
    b = box(ALL_CROSSED, board="pico-8x8")
    registers = attach(b.rig)
    for n in range(1, 9):
        b.send(f"in{n}", "".join(notes(n, 60)))
    b.run(50)
    assert lit(registers) == set(BY_OUTPUT)
    b.run(200)
    assert [b.messages(f"out{n % 8 + 1}") for n in range(1, 9)] == [notes(n, 60) for n in range(1, 9)]


def test_both_status_leds_are_on_and_dim_with_traffic(box):
    b = box(board="pico-8x8")

    def levels(ms):
        return {(b.run(b.now + 1).rig.pin_is_high(25), b.rig.pin_is_high(16)) for _ in range(ms)}

    assert levels(20) == {(True, True)}
    b.send("in1", "".join(notes(1, 60)), at=b.now)
    assert levels(60) == {(True, True), (False, False)}
