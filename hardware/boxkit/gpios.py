"""Checks that the schematic and boards/NAME.toml agree on every GPIO."""

import re

from .box import Box
from .netlist import BUTTON, GROUND, LED_ANODE, LED_CATHODE, OPTO_OUTPUT, OPTOCOUPLER, PICO, RESET, Netlist
from .shift_leds import control_nets, miswired_registers, shifted_leds

PICO_OWN_LED = 25
PICO_RUN_PIN = "30"


def check_gpios(box: Box) -> list[str]:
    netlist = box.netlist
    planned, wired = _planned(box), _wired(netlist)
    found = [
        f"{role}: {box.board_file.name} has {_names(planned.get(role))}, "
        f"the schematic has {_names(wired.get(role))}"
        for role in sorted(planned | wired)
        if planned.get(role, []) != wired.get(role, [])
    ]
    with_role = {gpio for gpios in wired.values() for gpio in gpios}
    for gpio, net in _gpio_nets(netlist).items():
        if gpio not in with_role and not net.startswith("unconnected-"):
            found.append(f"GP{gpio} is wired to {net}, which is no port, LED or button")
    thru_inputs = {port: netlist.gate_of(port)[0] for port in netlist.ports("THRU")}
    for port in netlist.ports("IN") if thru_inputs else ():
        if thru_inputs.get(port.replace("IN", "THRU")) != netlist.only(OPTOCOUPLER, port).nets[OPTO_OUTPUT]:
            found.append(f"{port} does not feed the THRU of the same number")
    resets = [button for button in netlist.find(BUTTON) if button.fields.get("Label") == RESET]
    if [set(button.nets.values()) for button in resets] != [{netlist.only(PICO).nets[PICO_RUN_PIN], GROUND}]:
        found.append(f"one button labelled {RESET} must join the Pico's RUN pin to {GROUND}")
    return found + miswired_registers(netlist)


def _planned(box: Box) -> dict[str, list[int]]:
    """By role: `din_in 1`, `led_status` and so on."""
    planned: dict[str, list[int]] = {}
    for key, value in box.pin_plan.items():
        if key.startswith(("din_", "led_", "button_")):
            if isinstance(value, list):
                planned |= {f"{key} {number}": [gpio] for number, gpio in enumerate(value, 1)}
            elif isinstance(value, dict):
                planned |= {f"{key} {name}": [gpio] for name, gpio in value.items()}
            else:
                planned[key] = [value]
    if planned.get("led_status") == [PICO_OWN_LED]:  # which is in no schematic, unlike its copy
        planned["led_status"] = planned.pop("led_status_copy", [PICO_OWN_LED])
    return planned


def _wired(netlist: Netlist) -> dict[str, list[int]]:
    """Follows each port, LED and button back to the Pico. One that is wired backwards gets no GPIO."""
    nets = {}
    for port in netlist.ports("IN"):
        nets[_role("din", port)] = {netlist.only(OPTOCOUPLER, port).nets[OPTO_OUTPUT]}
    for port in netlist.ports("OUT"):
        nets[_role("din", port)] = {netlist.gate_of(port)[0]}
    nets |= {f"led_shift {name}": {net} for name, net in control_nets(netlist).items()}
    shifted = shifted_leds(netlist)
    for led in netlist.find("LED"):
        if "Label" in led.fields and led.nets[LED_CATHODE] == GROUND and led not in shifted:
            nets[_role("led", led.fields["Label"])] = set(netlist.resistors_from(led.nets[LED_ANODE]))
    for button in netlist.find(BUTTON):
        if button.fields.get("Label", RESET) != RESET and GROUND in button.nets.values():
            nets[_role("button", button.fields["Label"])] = set(button.nets.values()) - {GROUND}
    gpio_nets = _gpio_nets(netlist).items()
    wired = {role: [gpio for gpio, net in gpio_nets if net in ends] for role, ends in nets.items()}
    return {"led_status": [PICO_OWN_LED]} | wired


def _gpio_nets(netlist: Netlist) -> dict[int, str]:
    pico = netlist.only(PICO)
    matches = {pin: re.match(r"GPIO(\d+)", name) for pin, name in pico.pin_names.items()}
    return {int(match[1]): pico.nets[pin] for pin, match in matches.items() if match}


def _role(kind: str, label: str) -> str:
    return re.sub(r"(\d+)$", r" \1", f"{kind}_{label.lower()}")


def _names(gpios: list[int] | None) -> str:
    return " and ".join(f"GP{gpio}" for gpio in gpios or []) or "nothing"
