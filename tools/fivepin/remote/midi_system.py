"""The computer's MIDI ports, through RtMidi as supriya-midi binds it.

Two rules keep it safe. Every call is made by one thread, since macOS tells only the thread that first
asked about devices plugged in later. And RtMidi's own thread never calls Python: closing a port waits for
that thread while holding the GIL, so a callback under way would deadlock. supriya-midi's upper layer always
sets an error callback, and refuses the later pieces of a SysEx, so this uses the layer below.
"""

import ctypes
import functools
import importlib
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from fivepin.remote.discovery import lasting_name
from fivepin.remote.link import LinkError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_SEQUENCER = Path("/dev/snd/seq")
_CLIENT = "fivepin"
_QUEUED_MESSAGES = 1 << 16
_WINDOWS_BUFFERS = 1024, 32  # bytes each, and how many: a short SysEx takes a whole one
NO_BOX = (
    "no Fivepin box found. Plug one in with a USB cable that carries data, put the firmware on a new board "
    "with `fivepin flash`, name a renamed control port with --midi-port, or add --sim to use a simulated box"
)
_NO_SYSTEM = (
    "no Fivepin box found, since this computer's MIDI system is not available. "
    "On Linux, `sudo modprobe snd-seq` starts it; or add --sim to use a simulated box"
)

_thread = ThreadPoolExecutor(1, "midi")


def _on_the_midi_thread(call: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    @functools.wraps(call)
    def hand_over(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        return _thread.submit(call, *arguments, **options).result()

    return hand_over


def system_name() -> str:
    return sys.platform


class MidiPorts:
    """An input and an output. Close it soon: ALSA has only so many, and callers may poll."""

    @_on_the_midi_thread
    def __init__(self) -> None:
        self._heard: Any = None
        self._sent: Any = None
        self._complaints: list[str] = []
        self._opened = ""
        self._time: float | None = None
        rtmidi = _rtmidi()
        if system_name() == "linux" and not _SEQUENCER.exists():  # ALSA would print a complaint of its own
            raise LinkError(_NO_SYSTEM)
        if system_name() == "win32" and not _windows_input_count():  # and so would RtMidi, at every look
            raise LinkError(NO_BOX)
        # Left to choose it can fall back on JACK or UWP, whose ports have other names.
        names = {"linux": "LINUX_ALSA", "darwin": "MACOSX_CORE", "win32": "WINDOWS_MM"}
        api = getattr(rtmidi.RtMidiAPI, names.get(system_name(), "UNSPECIFIED"))
        try:
            self._heard = rtmidi.RtMidiIn(api, _CLIENT, _QUEUED_MESSAGES)
            self._sent = rtmidi.RtMidiOut(api, _CLIENT)
        except RuntimeError as error:
            self._heard = None
            raise LinkError(f"{_NO_SYSTEM} ({error})") from None
        complaints = self._complaints
        self._sent.set_error_callback(lambda _kind, text, _data: complaints.append(text))

    @_on_the_midi_thread
    def names(self) -> tuple[list[str], list[str]]:
        """Of the system's inputs, and of its outputs."""
        return _names(self._heard), _names(self._sent)

    @_on_the_midi_thread
    def open(self, heard: int | None, sent: int | None, failure: str) -> None:
        """By their places in `names()`. `failure` begins the error if that goes wrong."""
        self._complaints.clear()
        try:
            if heard is not None:
                self._opened = lasting_name(self._heard.get_port_name(heard), system_name())
                self._heard.ignore_types(sysex=False, timing=False, active_sense=False)
                self._heard.set_buffer_size(*_WINDOWS_BUFFERS)
                self._heard.open_port(heard, _CLIENT)
            if sent is not None:
                self._sent.open_port(sent, _CLIENT)
        except RuntimeError as error:
            self._complaints.append(str(error))
        self._check(failure)

    @_on_the_midi_thread
    def is_listed(self) -> bool:
        """Whether the open input is still there. No system says when a device has gone."""
        return any(lasting_name(name, system_name()) == self._opened for name in _names(self._heard))

    @_on_the_midi_thread
    def send(self, data: bytes, failure: str) -> None:
        """A message, or a piece of a SysEx. ALSA keeps 4,096 bytes for a port, and drops the rest unsaid."""
        self._complaints.clear()
        self._sent.send_message(list(data))
        self._check(failure)

    @_on_the_midi_thread
    def take(self) -> list[tuple[float, bytes]]:
        """The whole messages that have come, each with its time in seconds as the system measured it."""
        taken = []
        while (event := self._heard.get_message())[0]:
            self._time = time.perf_counter() if self._time is None else self._time + event[1]
            taken.append((self._time, bytes(event[0])))
        return taken

    @_on_the_midi_thread
    def close(self) -> None:
        """Their destructors close the ports, and raise nothing even if the device has gone."""
        self._heard = self._sent = None

    def _check(self, failure: str) -> None:
        if self._complaints:
            raise LinkError(f"{failure} ({self._complaints[0]})")


def _names(client: Any) -> list[str]:
    return [client.get_port_name(place) for place in range(client.get_port_count())]


def _windows_input_count() -> int:
    return int(ctypes.CDLL("winmm").midiInGetNumDevs())


def _rtmidi() -> Any:
    try:
        return importlib.import_module("supriya_midi.rtmidi_ext")
    except ImportError as error:
        raise LinkError(
            f"talking to a box needs supriya-midi, which did not load ({error}). Install Fivepin again; "
            "on Linux it also needs the ALSA library (libasound2 or alsa-lib)"
        ) from error
