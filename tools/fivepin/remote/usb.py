"""Real boxes, through the system's MIDI ports.

This uses python-rtmidi directly. mido's port layer above it finds ports by name, and so sees only one of
two boxes whose names are the same.
"""

import queue
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from fivepin.errors import FivepinError
from fivepin.remote.client import Client
from fivepin.remote.discovery import ControlCable, control_cables
from fivepin.remote.link import LinkError
from fivepin_firmware.protocol import HEADER

_SEQUENCER = Path("/dev/snd/seq")
_NO_BOX = (
    "no Fivepin box found. Plug one in with a USB cable that carries data, "
    "put the firmware on a new board with `fivepin flash`, or add --sim to use a simulated box"
)


class UsbLink:
    def __init__(self, cable: ControlCable) -> None:
        self.name = f'the box at "{cable.name}"'
        self._replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        with ExitStack() as opened:
            heard, self._sent = opened.enter_context(_midi_clients())
            with _midi_errors(f"cannot open {self.name}; close any other program that is using it"):
                heard.ignore_types(sysex=False)
                heard.set_callback(self._hear)
                heard.open_port(cable.input)
                self._sent.open_port(cable.output)
            self._opened = opened.pop_all()

    def send(self, message: bytes) -> None:
        with _midi_errors(f"cannot reach {self.name}; is it still plugged in?"):
            self._sent.send_message(message)

    def receive(self, seconds: float) -> bytes | None:
        try:
            return self._replies.get(timeout=seconds)
        except queue.Empty:
            return None

    def now(self) -> float:
        return time.perf_counter()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def close(self) -> None:
        self._opened.close()

    def _hear(self, event: tuple[list[int], float], _: object = None) -> None:
        message = bytes(event[0])
        if message.startswith(HEADER):  # on CircuitPython the music shares this cable
            self._replies.put(message)


def open_box(serial: str | None = None) -> UsbLink:
    """The only box that is plugged in, or the one with this serial number. The caller closes it."""
    with _midi_clients() as (heard, sent), _midi_errors("cannot list the MIDI ports"):
        cables = control_cables(heard.get_ports(), sent.get_ports(), sys.platform)
    if not cables:
        raise LinkError(_NO_BOX)
    if len(cables) == 1 and serial is None:
        return UsbLink(cables[0])
    found = []
    for cable in cables:
        with ExitStack() as opened:
            try:
                link = UsbLink(cable)
                opened.callback(link.close)
                info = Client(link).info()
            except FivepinError as error:
                found.append(f"  {error}")
                continue
            if serial is not None and info.serial.lower() == serial.strip().lower():
                opened.pop_all()
                return link
            found.append(f"  --box {info.serial}   {info.board}, firmware {info.version}")
    if serial is None:
        raise LinkError("\n".join([f"{len(cables)} Fivepin boxes found; choose one:", *found]))
    raise LinkError("\n".join([f'no box has the serial number "{serial}"; these are plugged in:', *found]))


def _rtmidi() -> Any:
    try:
        import rtmidi
    except ImportError as error:
        raise LinkError(
            f"talking to a box needs python-rtmidi, which did not load ({error}). "
            "Run `pip install python-rtmidi`; on Linux it also needs the ALSA library, libasound2"
        ) from error
    return rtmidi


@contextmanager
def _midi_errors(meaning: str) -> Iterator[None]:
    try:
        yield
    except _rtmidi().RtMidiError as error:
        raise LinkError(f"{meaning} ({error})") from error


@contextmanager
def _midi_clients() -> Iterator[tuple[Any, Any]]:
    """An input and an output. They are freed at once, since ALSA has only so many and callers may poll."""
    rtmidi = _rtmidi()
    # Left to choose, it can fall back on JACK, whose port names do not say which box they belong to.
    api = rtmidi.API_LINUX_ALSA if sys.platform == "linux" else rtmidi.API_UNSPECIFIED
    missing = (
        "no Fivepin box found, since this computer's MIDI system is not available. "
        "On Linux, `sudo modprobe snd-seq` starts it; or add --sim to use a simulated box"
    )
    if sys.platform == "linux" and not _SEQUENCER.exists():  # ALSA would print a complaint of its own
        raise LinkError(missing)
    with ExitStack() as made:
        clients = []
        for kind in (rtmidi.MidiIn, rtmidi.MidiOut):
            with _midi_errors(missing):
                clients.append(kind(api))
            made.callback(clients[-1].delete)
            made.callback(clients[-1].close_port)
        yield clients[0], clients[1]
