"""Turns the schematic's port sheets into SPICE subcircuits, and runs ngspice on them."""

import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

from .box import HARDWARE
from .netlist import (
    COLLECTOR,
    GROUND,
    INVERTER,
    JACK,
    OPTO_OUTPUT,
    OPTOCOUPLER,
    SUPPLY,
    TRANSISTOR,
    Netlist,
    Part,
)
from .programs import HardwareError, run
from .waveform import Waveform

MODELS = HARDWARE / "spice" / "models.lib"


@dataclass(frozen=True)
class Corner:
    name: str
    drive: int  # -1 puts supplies low and resistors high, +1 the reverse
    led_volts: float  # at 10 mA
    threshold_amps: float
    lag_seconds: float
    transistor_gain: float

    @property
    def supply(self) -> float:
        return 3.3 * (1 + 0.05 * self.drive)

    def resistance(self, ohms: float, percent: float) -> float:
        return ohms * (1 - self.drive * percent / 100)


# The lag of the outer corners makes STRONG turn off after about 4 µs, the H11L1's limit.
WEAK = Corner("weak", -1, led_volts=1.5, threshold_amps=1.6e-3, lag_seconds=1.3e-6, transistor_gain=70)
TYPICAL = Corner("typical", 0, led_volts=1.2, threshold_amps=1e-3, lag_seconds=0.5e-6, transistor_gain=200)
STRONG = Corner("strong", 1, led_volts=1.0, threshold_amps=0.5e-3, lag_seconds=1.3e-6, transistor_gain=400)
CORNERS = (WEAK, TYPICAL, STRONG)


def simulate(
    netlist: Netlist, corner: Corner, circuit: str, probes: list[str], seconds: float
) -> dict[str, Waveform]:
    """`circuit` may use IN1 (pin4 pin5 rx vcc), and OUT1 and THRU1 (tx pin4 pin5 vcc).

    Their optional parts are fitted.
    """
    deck = [
        "* Fivepin",
        f".param led_vf={corner.led_volts} opto_on={corner.threshold_amps}",
        f".param opto_lag={corner.lag_seconds} npn_gain={corner.transistor_gain}",
        MODELS.read_text(encoding="utf-8"),
        *(line for port in netlist.first_ports() for line in _subcircuit(netlist, port, corner)),
        circuit,
        ".options method=gear",
        ".control",
        "set num_threads=1",
        "set wr_singlescale",
        f"tran {seconds / 4000} {seconds}",
        *(f"let probe{index} = {probe}" for index, probe in enumerate(probes)),
        "wrdata result.txt " + " ".join(f"probe{index}" for index in range(len(probes))),
        "quit",
        ".endc",
        ".end",
    ]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "deck.cir").write_text("\n".join(deck) + "\n", encoding="utf-8")
        log = run("ngspice", "-b", "-n", "deck.cir", folder=folder)
        result = folder / "result.txt"
        lines = result.read_text().splitlines() if result.exists() else []
    rows = [[float(number) for number in line.split()] for line in lines]
    if not rows or rows[-1][0] < seconds * 0.999:  # ngspice exits 0 when it gives up
        raise HardwareError(f"ngspice did not finish:\n{log.strip()[-2000:]}")
    times, *columns = zip(*rows, strict=True)
    return {probe: Waveform(times, column) for probe, column in zip(probes, columns, strict=True)}


def node_names(netlist: Netlist, port: str) -> dict[str, str]:
    """The SPICE name of each net of a port."""
    names = {net: re.sub(r"\W", "_", net).lower() for part in netlist.parts for net in part.nets.values()}
    jack = netlist.only(JACK, port)
    names |= {GROUND: "0", SUPPLY: "vcc", jack.nets["4"]: "pin4", jack.nets["5"]: "pin5"}
    if port.startswith("IN"):
        return names | {netlist.only(OPTOCOUPLER, port).nets[OPTO_OUTPUT]: "rx"}
    return names | {
        netlist.behind_ferrite(jack.nets["4"]): "loop4",
        netlist.behind_ferrite(jack.nets["5"]): "loop5",
        netlist.gate_of(port)[0]: "tx",
        netlist.only(TRANSISTOR, port).nets[COLLECTOR]: "collector",
    }


def _subcircuit(netlist: Netlist, port: str, corner: Corner) -> list[str]:
    nodes = node_names(netlist, port)
    if port.startswith("IN"):
        head = [f".subckt {port} pin4 pin5 rx vcc"]
    else:
        head = [
            f".subckt {port} tx pin4 pin5 vcc",
            f"xgate tx {nodes[netlist.gate_of(port)[1]]} vcc gate_74HC14",
        ]
    jack = netlist.only(JACK, port).nets
    shields = {jack["2"], jack["S"]} - {GROUND}  # the cable's model has none
    parts = [
        part
        for part in netlist.parts
        if part.sheet == port and part.symbol not in (JACK, INVERTER)
        if part.nets and not shields & set(part.nets.values())
    ]
    return [*head, *(_element(part, nodes, corner) for part in parts), ".ends"]


def _element(part: Part, nodes: dict[str, str], corner: Corner) -> str:
    pins = " ".join(nodes[net] for _, net in sorted(part.nets.items()))
    if part.symbol == "R":
        return (
            f"r{part.reference} {pins} {corner.resistance(part.magnitude(), part.rating('Tolerance', '%'))}"
        )
    if part.symbol == "C":
        return f"c{part.reference} {pins} {part.magnitude()}"
    if f".subckt {part.value} " not in MODELS.read_text(encoding="utf-8"):
        raise HardwareError(f'{part.reference}: {MODELS.name} has no model of "{part.value}"; add a .subckt')
    return f"x{part.reference} {pins} {part.value}"
