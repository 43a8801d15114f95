"""The newest traffic on the box, for any number of pages to read at their own pace."""

import threading
import time
from collections import deque
from collections.abc import Iterable
from typing import Any

from fivepin.describe import describe, hex_of
from fivepin.midi import SYSEX
from fivepin.traffic import Heard

KEPT = 600
_GLOW_SECONDS = 0.3
_SHOWN_BYTES = 32
_TYPES = {
    status: name
    for name, statuses in {
        "notes": (0x80, 0x90),
        "pressure": (0xA0, 0xD0),
        "controllers": (0xB0,),
        "program": (0xC0,),
        "bend": (0xE0,),
        "sysex": (0xF0,),
        "timecode": (0xF1,),
        "transport": (0xF2, 0xF3, 0xFA, 0xFB, 0xFC),
        "tune": (0xF6,),
        "clock": (0xF8,),
        "sensing": (0xFE,),
    }.items()
    for status in statuses
}


def way_and_port(port: str, is_output: bool) -> str:
    """`usb1` is both a source and an output."""
    return f"{'to' if is_output else 'from'} {port}"


class Feed:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._heard: deque[Heard] = deque(maxlen=KEPT)
        self._count = self._lost = 0
        self._lit_until: dict[str, float] = {}

    def add(self, heard: list[Heard], lost: int) -> None:
        with self._lock:
            self._heard += heard
            self._count += len(heard)
            self._lost += lost
        playing = {(each.port, each.is_output) for each in heard if each.message != b"\xfe"}
        self.light(way_and_port(*port) for port in playing)

    def light(self, ports: Iterable[str], seconds: float = _GLOW_SECONDS) -> None:
        with self._lock:
            self._lit_until |= dict.fromkeys(ports, time.monotonic() + seconds)

    def since(self, seen: list[int] | None) -> dict[str, Any]:
        """`seen` comes from the last answer. Without it the page starts from now."""
        with self._lock:
            count, lost, now = self._count, self._lost, time.monotonic()
            seen_count, seen_lost = seen or (count, lost)
            new = max(0, count - seen_count)
            heard = list(self._heard)[-new:] if new else []
            active = [port for port, until in self._lit_until.items() if until > now]
        return {
            "seen": [count, lost],
            "lost": max(0, lost - seen_lost) + new - len(heard),
            "events": [_event_view(number, each) for number, each in enumerate(heard, count - len(heard))],
            "active": active,
        }


def _event_view(number: int, heard: Heard) -> dict[str, Any]:
    status, text = heard.message[0], describe(heard.message)
    if status == SYSEX:
        text = text.rpartition(": ")[0] + _words_in(heard.message)
    return {
        "number": number,
        "seconds": heard.time / 1e6,
        "way": "to" if heard.is_output else "from",
        "port": heard.port,
        "type": _TYPES.get(status if status >= SYSEX else status & 0xF0, "other"),
        "channel": (status & 15) + 1 if status < SYSEX else None,
        "text": text,
        "hex": hex_of(heard.message, _SHOWN_BYTES),
    }


def _words_in(sysex: bytes) -> str:
    """The longest run of text after the maker's ID, such as a patch's name or a line for a display."""
    runs = "".join(chr(byte) if 32 <= byte < 127 else "\n" for byte in sysex[2:512]).split("\n")
    longest = max(runs, key=len).strip()[:80]
    return f" “{longest}”" if len(longest) >= 6 else ""
