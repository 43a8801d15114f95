"""Follows a chain of shift registers from the Pico to each LED."""

from .netlist import GROUND, LED_ANODE, LED_CATHODE, SHIFT_REGISTER, USB_SUPPLY, Netlist, Part

DATA_IN, DATA_OUT, CLOCK, CLEAR, LATCH, ENABLE, POWER = "14", "9", "11", "10", "12", "13", "16"
OUTPUTS = ("15", "1", "2", "3", "4", "5", "6", "7")  # QA to QH


def register_chain(netlist: Netlist) -> list[Part]:
    """From the register that no other feeds, for as far as the chain is whole."""
    registers = netlist.find(SHIFT_REGISTER)
    fed = {register.nets[DATA_OUT] for register in registers}
    chain = [register for register in registers if register.nets[DATA_IN] not in fed][:1]
    for last in chain:  # which grows
        chain += [r for r in registers if r.nets[DATA_IN] == last.nets[DATA_OUT] and r not in chain][:1]
    return chain


def control_nets(netlist: Netlist) -> dict[str, str]:
    """By their names in a board file's `led_shift`."""
    pins = {"data": DATA_IN, "clock": CLOCK, "latch": LATCH}
    return {name: first.nets[pin] for first in register_chain(netlist)[:1] for name, pin in pins.items()}


def shifted_leds(netlist: Netlist) -> list[Part]:
    outputs = {register.nets[pin] for register in netlist.find(SHIFT_REGISTER) for pin in OUTPUTS}
    return [led for led in netlist.find("LED") if outputs & set(netlist.resistors_from(led.nets[LED_ANODE]))]


def miswired_registers(netlist: Netlist) -> list[str]:
    """The firmware sends IN1's bit first, then OUT1's and so on, so the last OUT's stays nearest."""
    chain, control = register_chain(netlist), control_nets(netlist)
    found = []
    for register in chain:
        wanted = {CLOCK: control["clock"], LATCH: control["latch"], ENABLE: control["latch"]}
        for pin, net in (wanted | {CLEAR: USB_SUPPLY, POWER: USB_SUPPLY}).items():
            if register.nets[pin] != net:
                found.append(f"{register.reference}: pin {pin} must be on {net}")
    if not chain:
        return []
    if not netlist.is_pulled_up(control["latch"]):
        found.append(f"{control['latch']} needs a pull-up, or LEDs light at random until the firmware starts")
    outputs = iter(register.nets[pin] for register in chain for pin in OUTPUTS)
    feeds = {
        led.fields.get("Label"): netlist.resistors_from(led.nets[LED_ANODE])
        for led in netlist.find("LED")
        if led.nets[LED_CATHODE] == GROUND
    }
    sent = [port for pair in zip(netlist.ports("IN"), netlist.ports("OUT"), strict=False) for port in pair]
    for place, port in enumerate(reversed(sent), 1):
        if next(outputs, None) not in feeds.get(port, {}):
            found.append(f"{port}: its LED must be lit by output {place} of the shift registers")
    return found
