"""Real boxes, through the system's MIDI ports."""

import time
from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack, closing

from fivepin.errors import FivepinError
from fivepin.midi import SYSEX
from fivepin.remote.client import Client
from fivepin.remote.discovery import PRODUCT, ControlCable, cables_named, control_cables, lasting_name
from fivepin.remote.link import Cable, LinkError, NoAnswer
from fivepin.remote.midi_system import NO_BOX, MidiPorts, system_name
from fivepin_firmware.protocol import HEADER

_POLL_SECONDS = 0.0005
_PRESENCE_SECONDS = 0.25  # of waiting, before looking whether the box is still there
_IDENTITY_SECONDS = 0.1  # on CircuitPython the instrument hears the Identity Request too, and may answer


class UsbLink:
    def __init__(self, cable: ControlCable) -> None:
        self.name = f'the box at "{cable.name}"'
        self._cable = cable
        self._replies: deque[bytes] = deque()
        self._music: list[tuple[float, bytes]] | None = None  # kept while this cable is open for music too
        self._ports = _open(cable.input, cable.output, self.name)
        self._names = self._ports.names()

    def send(self, message: bytes) -> None:
        self._ports.send(message, f"cannot reach {self.name}; is it still plugged in?")

    def receive(self, seconds: float) -> bytes | None:
        deadline, look_at = self.now() + seconds, self.now() + _PRESENCE_SECONDS
        while True:
            self._sort_arrivals()
            if self._replies or self.now() >= deadline:
                return self._replies.popleft() if self._replies else None
            if self.now() >= look_at:
                if not self._ports.is_listed():
                    raise LinkError(f"{self.name} was unplugged")
                look_at = self.now() + _PRESENCE_SECONDS
            self.sleep(_POLL_SECONDS)

    def now(self) -> float:
        return time.perf_counter()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def close(self) -> None:
        self._ports.close()

    def open_cable(self, number: int, listening: bool) -> Cable:
        info = Client(self).info()
        if info.runtime == "circuitpython":
            if listening:
                self.sleep(_IDENTITY_SECONDS)
                self._sort_arrivals()
                self._music = []
            return _SharedCable(self)
        places = self._cable.others[-info.pairs :]
        if len(places) < info.pairs or self._have_moved(*places[number - 1]):
            raise LinkError(
                f'cannot tell which MIDI port is "Port {number}" of {self.name}. If its ports are renamed or '
                "switched off, undo that; if a device was just plugged in, try again"
            )
        heard, sent = places[number - 1]
        name = f'"{self._names[0][heard]}"'
        return _OwnCable(_open(heard, None, name) if listening else _open(None, sent, name), name)

    def take_music(self) -> list[tuple[float, bytes]]:
        self._sort_arrivals()
        if not self._music:
            return []
        taken, self._music = self._music, []
        return taken

    def _have_moved(self, heard: int, sent: int) -> bool:
        now = self._ports.names()
        return any(
            now[way][place : place + 1] != self._names[way][place : place + 1]
            for way, place in enumerate((heard, sent))
        )

    def _sort_arrivals(self) -> None:
        for when, message in self._ports.take():
            if self._music is not None and not message.startswith(HEADER):
                self._music.append((when, message))
            elif message[0] == SYSEX:
                self._replies.append(message)


class _OwnCable:
    shared = False

    def __init__(self, ports: MidiPorts, name: str) -> None:
        self._ports, self._name = ports, name

    def send(self, data: bytes) -> None:
        self._ports.send(data, f"cannot reach {self._name}; is the box still plugged in?")

    def take(self) -> list[tuple[float, bytes]]:
        return self._ports.take()

    def close(self) -> None:
        self._ports.close()


class _SharedCable:
    """CircuitPython's only one, which is open already."""

    shared = True

    def __init__(self, link: UsbLink) -> None:
        self.send, self.take = link.send, link.take_music

    def close(self) -> None:
        pass


def open_box(serial: str | None = None, midi_port: str | None = None) -> UsbLink:
    """The only box that is plugged in, or the one with this serial number. The caller closes it.

    `midi_port` names its control port, for when that cannot be told from the system's names.
    """
    with closing(MidiPorts()) as ports:
        inputs, outputs = ports.names()
    if midi_port is not None:
        cables = _chosen_cables(midi_port, inputs, outputs)
    elif not (cables := control_cables(inputs, outputs, system_name())):
        raise LinkError(NO_BOX)
    links, errors = [], []
    with ExitStack() as opened:
        for cable in cables:
            try:
                links.append(opened.enter_context(closing(_open_confirmed(cable))))
            except LinkError as error:
                errors.append(error)
        if not links and len(errors) == 1:
            raise errors[0]
        # A box that is held up may be the one that is meant. Another maker's silent port is no rival.
        rivals = [error for error in errors if PRODUCT in str(error) or not isinstance(error, NoAnswer)]
        alone = serial is None and len(links) == 1 and not rivals
        chosen = links[0] if alone else _pick(serial, links, errors)
        opened.pop_all()
    for link in links:
        if link is not chosen:
            link.close()
    return chosen


def _open(heard: int | None, sent: int | None, name: str) -> MidiPorts:
    with ExitStack() as opened:
        ports = opened.enter_context(closing(MidiPorts()))
        ports.open(heard, sent, f"cannot open {name}; close any other program that is using it")
        opened.pop_all()
    return ports


def _open_confirmed(cable: ControlCable) -> UsbLink:
    with ExitStack() as opened:
        link = opened.enter_context(closing(UsbLink(cable)))
        try:
            Client(link).identify()
        except NoAnswer as error:
            raise NoAnswer(f"{error}. If that is not its Control port, name it with --midi-port") from None
        opened.pop_all()
    return link


def _chosen_cables(wanted: str, inputs: Sequence[str], outputs: Sequence[str]) -> list[ControlCable]:
    cables = cables_named(wanted, inputs, outputs, system_name())
    names = sorted({lasting_name(cable.name, system_name()) for cable in cables})
    if len(names) > 1:
        raise LinkError(
            "\n  ".join([f'several MIDI ports have "{wanted}" in their names; say which:', *names])
        )
    if not names:
        there = [lasting_name(name, system_name()) for name in inputs] or ["(none)"]
        raise LinkError(
            "\n  ".join([f'no Fivepin box found: no MIDI port is called "{wanted}". There are:', *there])
        )
    return cables


def _pick(serial: str | None, links: Sequence[UsbLink], errors: Sequence[LinkError]) -> UsbLink:
    found = []
    for link in links:
        try:
            info = Client(link).info()
        except FivepinError as error:
            found.append(str(error))
            continue
        if serial is not None and info.serial.lower() == serial.strip().lower():
            return link
        found.append(f"--box {info.serial}   {info.board}, firmware {info.version}")
    found += map(str, errors)
    if serial is None:
        raise LinkError("\n  ".join([f"{len(found)} Fivepin boxes found; choose one:", *found]))
    raise LinkError("\n  ".join([f'no box has the serial number "{serial}"; these are plugged in:', *found]))
