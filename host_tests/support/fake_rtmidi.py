"""Stands in for python-rtmidi: ports named as each system names them, with simulated boxes behind them."""

from dataclasses import dataclass, field

from fivepin.sim.link import SimLink


class RtMidiError(Exception):
    pass


@dataclass
class Port:
    input_name: str
    output_name: str
    link: SimLink | None = None  # without one, nothing answers
    busy: bool = False
    sent: list = field(default_factory=list)
    listener: object = None


def port_names(system, board, pairs, place=0, twin=0):
    """(Input, output) for each cable; 0 pairs is CircuitPython. `place` is how many ports come before."""
    product = f"Fivepin {board}"
    cables = [*(f" Port {n}" for n in range(1, pairs + 1)), " Control"] if pairs else [""]
    for n, cable in enumerate(cables):
        if system == "linux":
            yield (f"{product[:31]}:{(product + (cable or ' MIDI 1'))[:31]} {20 + place}:{n}",) * 2
        elif system == "darwin":
            yield (product + cable,) * 2
        else:
            device = f"{twin + 1}- {product}" if twin else product
            names = [f"MIDI{way}{n + 1} ({device})" if n else device for way in ("IN", "OUT")]
            yield f"{names[0][:31]} {place + n}", f"{names[1][:31]} {place + n + 1}"


class FakeRtmidi:
    API_UNSPECIFIED, API_LINUX_ALSA = 0, 2
    RtMidiError = RtMidiError

    def __init__(self):
        self.ports = []
        self.available = True
        self.clients = 0

    def MidiIn(self, api):
        return _Client(self, is_input=True)

    def MidiOut(self, api):
        return _Client(self, is_input=False)


class _Client:
    def __init__(self, system, is_input):
        if not system.available:
            raise RtMidiError("error creating ALSA sequencer client object")
        self._system, self._is_input, self._port = system, is_input, None
        self.callback, self.hears_sysex = None, False
        system.clients += 1

    def _ports(self):
        """As on Windows, the outputs begin with a synth that has no input, so the lists do not line up."""
        return self._system.ports if self._is_input else [Port("", "Wavetable Synth 0"), *self._system.ports]

    def get_ports(self):
        return [port.input_name if self._is_input else port.output_name for port in self._ports()]

    def ignore_types(self, sysex=True, timing=True, active_sense=True):
        self.hears_sysex = not sysex

    def set_callback(self, func, data=None):
        self.callback = func

    def open_port(self, port=0):
        self._port = self._ports()[port]
        if self._port.busy:
            raise RtMidiError("error creating Windows MM MIDI input port")
        if self._is_input:
            self._port.listener = self

    def send_message(self, message):
        port = self._port
        if not any(port is each for each in self._system.ports):
            raise RtMidiError("error sending MIDI message")
        port.sent.append(bytes(message))
        if port.link:
            port.link.send(bytes(message))
            reply = port.link.receive(1.0)
            if port.listener and port.listener.hears_sysex:
                port.listener.callback((list(reply), 0.0), None)

    def close_port(self):
        if self._is_input and self._port:
            self._port.listener = None

    def delete(self):
        self._system.clients -= 1
