"""Stands in for supriya-midi's RtMidi: ports named as each system names them, with simulated boxes behind."""

import threading
from collections import deque
from dataclasses import dataclass, field
from types import SimpleNamespace

from fivepin.sim.link import SimLink

# The forms are those of Linux's sound/usb/midi.c, RtMidi.cpp, and Windows MIDI Services' naming library.
STYLES = {
    "alsa": "linux",
    "coremidi": "darwin",
    "winmm": "win32",
    "windows 11": "win32",
    "windows 11, one name for all jacks": "win32",
    "windows 11, no jack names": "win32",
}


@dataclass(eq=False)
class Port:
    input_name: str
    output_name: str
    link: SimLink | None = None  # without one, nothing answers
    busy: bool = False
    sent: list = field(default_factory=list)
    arrivals: deque = field(default_factory=deque)


def port_names(style, board, pairs, card=0, twin=0):
    """(Input, output) for each cable, before Windows' RtMidi adds a place. 0 pairs is CircuitPython."""
    product = f"Fivepin {board}"
    jacks = [*(f"Port {n}" for n in range(1, pairs + 1)), "Control"] if pairs else [""]
    for n, jack in enumerate(jacks, 1):
        if style == "alsa":
            yield (f"{product[:31]}:{f'{product} {jack or product}'[:31]} {20 + card}:{n - 1}",) * 2
        elif style == "coremidi":
            yield (f"{product} {jack}".strip(),) * 2
        elif style == "winmm":
            device = f"{twin + 1}- {product}" if twin else product
            yield tuple((f"MIDI{way}{n} ({device})" if n > 1 else device)[:31] for way in ("IN", "OUT"))
        else:
            yield (_windows_11_name(style, f"{twin + 1} - {product}" if twin else product, jack, n),) * 2


def _windows_11_name(style, device, jack, cable):
    if not jack:
        return device[:31]
    if style == "windows 11":
        return f"{device} {jack}" if len(f"{device} Control") <= 31 else jack
    suffix = f" group {cable}"
    if style == "windows 11, no jack names":
        return device[: 31 - len(suffix)] + suffix
    return f"{device} Control{suffix}" if len(f"{device} Control{suffix}") <= 31 else f"Control{suffix}"


def listed(names, system):
    return [f"{name} {place}" for place, name in enumerate(names)] if system == "win32" else list(names)


class FakeRtmidi:
    RtMidiAPI = SimpleNamespace(LINUX_ALSA=2, MACOSX_CORE=1, WINDOWS_MM=4)

    def __init__(self, system):
        self.system = system
        self.ports = []
        self.available = True
        self.clients = 0
        self.threads = set()

    def RtMidiIn(self, api, name, queue_size):
        return _Input(self)

    def RtMidiOut(self, api, name):
        return _Output(self)


class _Client:
    def __init__(self, midi):
        if not midi.available:
            raise RuntimeError("error creating ALSA sequencer client object")
        self._midi, self._port = midi, None
        midi.clients += 1

    def __getattribute__(self, name):
        if not name.startswith("_"):
            self._midi.threads.add(threading.current_thread())
        return super().__getattribute__(name)

    def __del__(self):
        if hasattr(self, "_midi"):
            self._midi.threads.add(threading.current_thread())
            self._midi.clients -= 1

    def get_port_count(self):
        return len(self._names())

    def get_port_name(self, place):
        return listed(self._names(), self._midi.system)[place]


class _Input(_Client):
    """It takes no callback of either kind, since one would deadlock with closing."""

    _hears_sysex = False

    def _names(self):
        return [port.input_name for port in self._midi.ports]

    def ignore_types(self, sysex, timing, active_sense):
        self._hears_sysex = not sysex

    def set_buffer_size(self, size, count):
        pass

    def open_port(self, place, name):
        if self._midi.ports[place].busy:
            raise RuntimeError("error creating Windows MM MIDI input port")
        self._port = self._midi.ports[place]
        self._port.arrivals.clear()

    def get_message(self):
        arrivals = self._port.arrivals
        return list(arrivals.popleft()) if arrivals and self._hears_sysex else [], 0.0


class _Output(_Client):
    def _names(self):
        """As on Windows, the outputs begin with a synth that has no input, so the lists do not line up."""
        return ["Wavetable Synth", *(port.output_name for port in self._midi.ports)]

    def set_error_callback(self, callback):
        self._complain = callback

    def open_port(self, place, name):
        self._port = self._midi.ports[place - 1]

    def send_message(self, message):
        port = self._port
        if port not in self._midi.ports:
            if self._midi.system == "win32":  # the others go on accepting it
                self._complain(8, "error sending sysex message", None)
            return
        port.sent.append(bytes(message))
        if port.link:
            port.link.send(bytes(message))
            port.arrivals.append(port.link.receive(1.0))
