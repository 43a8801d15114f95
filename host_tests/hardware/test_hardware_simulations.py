"""The circuits keep their limits, and the simulations notice when a value is wrong."""

import math

import pytest
from boxkit import simulations
from boxkit.netlist import Part
from boxkit.programs import HardwareError
from boxkit.spice import TYPICAL, simulate
from boxkit.waveform import Waveform


def failures(figures):
    return [figure.name for figure in figures if not figure.passes]


def resistor(box, sheet, value):
    [part] = [part for part in box.netlist.find("R", sheet) if part.value == value]
    return part


@pytest.mark.parametrize("name", simulations.SIMULATIONS)
def test_box_keeps_its_limits(box, ngspice, name):
    figures = simulations.SIMULATIONS[name](box.netlist)
    assert figures or (box.name, name) == ("pico-8x8", "chain of THRUs")
    assert [figure for figure in figures if not figure.passes] == []


def test_loop_current_agrees_with_ohms_law(boxes, ngspice):
    figures = {figure.name: figure.value for figure in simulations.loop_over_15_m(boxes["pico-1x1"].netlist)}
    volts = 3.3 - 1.18 - 0.08  # the supply, less the LED and the saturated transistor
    ohms = 33 + 10 + 220 + 30 * 0.14
    assert figures["own OUT to IN, typical: loop current"] == pytest.approx(volts / ohms * 1e3, rel=0.02)


def test_a_5_volt_resistor_drawn_in_the_schematic_starves_the_loop(scratch, ngspice):
    scratch.edit("sheets/midi-out.kicad_sch", '"Value" "33"', '"Value" "220"')
    netlist = scratch.box().netlist
    assert "own OUT to IN, weak: loop current" in failures(simulations.loop_over_15_m(netlist))
    assert "OUT to a 1.9 V LED, weak" in failures(simulations.other_makers_receiver(netlist))


def test_a_weak_pull_up_makes_rx_too_slow(rewired, ngspice):
    resistor(rewired, "IN1", "470").value = "47k"
    assert "5 V sender to IN, typical: RX edge" in failures(simulations.loop_over_15_m(rewired.netlist))


def test_a_quarter_watt_resistor_does_not_survive_a_short(rewired, ngspice):
    resistor(rewired, "OUT1", "33").fields["Power"] = "0.25W"
    assert failures(simulations.shorted_output(rewired.netlist)) == ["pin 4 to ground: 33 Ω"]


def test_without_its_pull_up_an_out_sends_during_boot(rewired, ngspice):
    rewired.netlist.parts.remove(resistor(rewired, "OUT1", "10k"))
    assert failures(simulations.silence_at_boot(rewired.netlist)) == ["OUT1: peak loop current"]


def test_a_slow_thru_fails_the_chain_but_not_the_first_box(rewired, ngspice):
    pins = rewired.netlist.only("DIN-5_Shell", "THRU1").nets
    rewired.netlist.parts.append(Part("C99", "C", "22n", "THRU1", nets={"1": pins["4"], "2": pins["5"]}))
    failed = failures(simulations.thru_chain(rewired.netlist))
    assert "strong, after 1 THRU: bit stretched by" in failed
    assert "strong, after 0 THRUs: bit stretched by" not in failed


def test_bright_leds_break_the_budget(rewired, ngspice):
    for part in rewired.netlist.find("R", ""):
        part.value = "100"
    assert "total at 3.3 V" in failures(simulations.current_budget(rewired.netlist))


def test_bright_leds_overload_a_shift_register_and_leave_3v3_alone(rewired_8x8, ngspice):
    for part in rewired_8x8.netlist.find("R", ""):
        part.value = part.value.replace("1k", "390")
    assert failures(simulations.current_budget(rewired_8x8.netlist)) == ["brightest LED at 5 V"]


def test_box_declares_the_current_that_it_draws(box, ngspice):
    assert [figure.passes for figure in simulations.declared_current(box)] == [True]


@pytest.mark.parametrize("milliamps", [250, 500])
def test_declaring_too_little_or_too_much(rewired_8x8, ngspice, milliamps):
    rewired_8x8.pin_plan["usb_milliamps"] = milliamps
    assert failures(simulations.declared_current(rewired_8x8)) == ["usb_milliamps in pico-8x8.toml"]


def test_a_part_without_a_model_is_named(rewired, ngspice):
    rewired.netlist.only("H11L1", "IN1").value = "6N138"
    with pytest.raises(HardwareError, match=r'U1: models\.lib has no model of "6N138"'):
        simulations.loop_over_15_m(rewired.netlist)


def test_a_run_that_ngspice_gives_up_is_an_error(boxes, ngspice):
    with pytest.raises(HardwareError, match="ngspice"):
        simulate(boxes["pico-1x1"].netlist, TYPICAL, "v1 a 0 1\nv2 a 0 2", ["v(a)"], 1e-6)


@pytest.mark.parametrize(
    ("value", "magnitude"), [("220", 220), ("33R", 33), ("2k2", 2200), ("2.2kΩ", 2200), ("100nF", 1e-7)]
)
def test_values_are_read_as_engineers_write_them(value, magnitude):
    assert Part("R1", "R", value, "").magnitude() == pytest.approx(magnitude)


def test_an_unreadable_value_names_its_part():
    with pytest.raises(HardwareError, match='R7: cannot read the value "lots"'):
        Part("R7", "R", "lots", "").magnitude()


def test_a_pulse_is_measured_between_samples():
    pulse = Waveform([0, 1, 2, 10, 14, 20], [0, 0, 1, 1, 0, 0])
    assert pulse.pulse_width(0.5) == pytest.approx(10.5)
    assert pulse.slower_edge(0, 1) == pytest.approx(3.2)


def test_a_pulse_that_never_ends_fails_even_without_a_limit():
    stuck = Waveform([0, 1, 2], [0, 1, 1])
    assert stuck.pulse_width(0.5) == stuck.slower_edge(0, 1) == math.inf
    assert not simulations.Figure("width", stuck.pulse_width(0.5), "s").passes
