"""Both boxes pass every check, and every check fails on a planted fault."""

import pytest
from boxkit.checks import CHECKS
from boxkit.gpios import check_gpios
from boxkit.isolation import check_copper_isolation, check_no_dc_path
from boxkit.jacks import check_jack_footprints, check_jack_wiring
from boxkit.kicad_rules import check_drc_and_parity, check_erc
from boxkit.netlist import JACK, OPTOCOUPLER, PICO, Part

IN_SHEET = "sheets/midi-in.kicad_sch"
OUT_SHEET = "sheets/midi-out.kicad_sch"
PCB = "pico-1x1/pico-1x1.kicad_pcb"


def mentions(findings, *words):
    return any(all(word in finding for word in words) for finding in findings)


def swap(nets, first, second):
    nets[first], nets[second] = nets[second], nets[first]


def pads_of(box, symbol, sheet):
    return box.layout.footprint(box.netlist.only(symbol, sheet).reference)


@pytest.mark.parametrize("name", CHECKS)
def test_box_passes(box, name):
    assert CHECKS[name](box) == []


def test_every_port_is_one_of_the_two_shared_sheets(box):
    """The simulations take the first port of each kind to stand for the rest."""
    count = len(box.pin_plan["din_in"])
    files = sorted(jack.fields["Sheetfile"] for jack in box.netlist.find(JACK))
    assert files == [f"../{IN_SHEET}"] * count + [f"../{OUT_SHEET}"] * 2 * count


def test_the_1x1_is_a_through_hole_board_within_100_mm(boxes):
    box = boxes["pico-1x1"]
    assert max(box.layout.size.real, box.layout.size.imag) <= 100
    assert " smd " not in box.pcb.read_text(encoding="utf-8")


def test_erc_finds_a_missing_wire(scratch):
    scratch.edit(OUT_SHEET, r"\(wire\b", "(polyline", count=1)
    assert mentions(check_erc(scratch.box()), "pin_not_connected")


def test_drc_finds_a_short(scratch):
    box = scratch.box()
    jack = pads_of(box, JACK, "OUT1")
    scratch.add_track(box, "/OUT1/PIN4", jack.centre("4"), jack.centre("5"))
    assert mentions(check_drc_and_parity(box), "/OUT1/PIN4", "/OUT1/PIN5")


def test_drc_finds_a_missing_track(scratch):
    scratch.edit(PCB, r"(?s)\n\t\(segment\b.*?\n\t\)", "")
    assert mentions(check_drc_and_parity(scratch.box()), "unconnected_items")


def test_parity_finds_a_value_changed_in_the_schematic_alone(scratch):
    scratch.edit(IN_SHEET, '"Value" "220"', '"Value" "330"')
    assert mentions(check_drc_and_parity(scratch.box()), "parity", "Value", "R1")


def test_ground_under_an_optocoupler_breaks_the_gap_and_the_projects_own_rules(scratch):
    box = scratch.box()
    opto = pads_of(box, OPTOCOUPLER, "IN1")
    scratch.add_track(box, "GND", opto.centre("5"), opto.centre("5") - 3j)  # still 3 mm from the LED's pads
    assert mentions(check_copper_isolation(box), "IN1 isolation gap")
    assert mentions(check_drc_and_parity(box), "items_not_allowed")


def test_the_projects_own_rule_keeps_ground_from_an_in(scratch):
    box = scratch.box()
    beside = pads_of(box, JACK, "IN1").centre("1") + 3
    scratch.add_track(box, "GND", beside, beside + 3)
    assert mentions(check_drc_and_parity(box), "MIDI IN isolation")


def test_isolation_is_checked_on_every_in_even_without_the_projects_rules(scratch):
    box = scratch.box("pico-4x4")
    box.pcb.with_suffix(".kicad_dru").unlink()
    for port, pin in {"IN1": "1", "IN2": "2", "IN3": "S", "IN4": "5"}.items():
        beside = pads_of(box, JACK, port).centre(pin) + 2j
        scratch.add_track(box, "GND", beside, beside + 0.1)
    findings = check_copper_isolation(box)
    assert [port for port in box.netlist.ports("IN") if not mentions(findings, f"{port} isolation")] == []


def test_grounding_an_ins_open_pins_in_the_schematic_is_a_dc_path(scratch):
    scratch.edit(IN_SHEET, r"\(no_connect\s+\(at ([^)]*)\)", r'(global_label "GND" (shape input) (at \1 0)')
    assert mentions(check_no_dc_path(scratch.box()), "IN1 has a DC path to GND")


@pytest.mark.parametrize("pin", "12345S")
def test_a_resistor_from_any_pin_of_an_in_to_the_supply_is_a_dc_path(rewired, pin):
    net = rewired.netlist.only(JACK, "IN3").nets[pin]
    rewired.netlist.parts.append(Part("R99", "R", "1M", "IN3", nets={"1": net, "2": "+3V3"}))
    [finding] = check_no_dc_path(rewired)
    assert finding.startswith(f"IN3 has a DC path to GND: J7 pin {pin} > R99")


def test_a_capacitor_from_the_shell_to_ground_is_allowed(rewired):
    net = rewired.netlist.only(JACK, "IN1").nets["S"]
    rewired.netlist.parts.append(Part("C99", "C", "100n", "IN1", nets={"1": net, "2": "GND"}))
    assert check_no_dc_path(rewired) == []


def test_two_ins_may_not_share_a_shield(rewired):
    rewired.netlist.only(JACK, "IN2").nets["2"] = rewired.netlist.only(JACK, "IN1").nets["2"]
    assert [finding[:3] for finding in check_no_dc_path(rewired)] == ["IN1", "IN2"]


@pytest.mark.parametrize("port", ["IN2", "OUT3", "THRU4"])
def test_pins_4_and_5_swapped_in_the_schematic(rewired, port):
    swap(rewired.netlist.only(JACK, port).nets, "4", "5")
    assert [finding.split(" must")[0] for finding in check_jack_wiring(rewired)] == [
        f"{port}: pin 4",
        f"{port}: pin 5",
    ]


def test_an_out_without_ground_on_pin_2(rewired):
    rewired.netlist.only(JACK, "OUT1").nets["2"] = "unconnected-(J2-Pad2)"
    assert check_jack_wiring(rewired) == ["OUT1: pin 2 must be grounded"]


def test_a_mirrored_footprint_is_found_on_both_edges(scratch):
    box = scratch.box("pico-4x4")
    scratch.edit(box.pcb, r'\(pad "([45])"', lambda pad: f'(pad "{9 - int(pad[1])}"')
    findings = check_jack_footprints(box)
    assert len(findings) == 24
    assert "IN1 (J1): pin 4 is at 5.0 mm left, 12.5 mm back, not 5.0 mm right, 12.5 mm back" in findings


def test_a_jack_that_faces_inwards(scratch):
    scratch.edit(PCB, r'(?s)(\(footprint "fivepin:DIN.*?\(at \S+ [^ )]+)\)', r"\1 180)", count=1)
    assert mentions(check_jack_footprints(scratch.box()), "must open outwards")


def test_a_board_file_with_another_gpio(scratch):
    scratch.edit("../boards/pico-1x1.toml", r"din_in = \[1\]", "din_in = [5]")
    assert check_gpios(scratch.box()) == ["din_in 1: pico-1x1.toml has GP5, the schematic has GP1"]


def test_a_board_file_with_a_button_that_the_box_lacks(scratch):
    scratch.edit("../boards/pico-1x1.toml", "led_status", "button_tap = 18\nled_status")
    assert check_gpios(scratch.box()) == ["button_tap: pico-1x1.toml has GP18, the schematic has nothing"]


@pytest.mark.parametrize(
    ("pico_pins", "roles"),
    [
        (("1", "4"), ["din_out 1", "din_out 2"]),
        (("11", "16"), ["led_in 1", "led_out 1"]),
        (("22", "25"), ["button_panic", "button_preset"]),
        (("21", "26"), ["led_status"]),
    ],
)
def test_two_gpios_swapped_in_the_schematic(rewired, pico_pins, roles):
    swap(rewired.netlist.only(PICO).nets, *pico_pins)
    assert [finding.split(":")[0] for finding in check_gpios(rewired)] == roles


def test_an_led_that_is_drawn_backwards(rewired):
    swap(rewired.netlist.find("LED")[0].nets, "1", "2")
    assert mentions(check_gpios(rewired), "led_in 1", "the schematic has nothing")


def test_a_gpio_that_the_board_file_does_not_know(rewired):
    rewired.netlist.only(PICO).nets["26"] = "GND"
    assert check_gpios(rewired) == ["GP20 is wired to GND, which is no port, LED or button"]


def test_a_thru_that_copies_the_wrong_in(rewired):
    for chip in rewired.netlist.find("74HC14"):
        chip.nets = {pin: "/RX1" if net == "/RX2" else net for pin, net in chip.nets.items()}
    assert check_gpios(rewired) == ["IN2 does not feed the THRU of the same number"]
