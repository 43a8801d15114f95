"""Asks one box what it is doing, no more often than the eye needs: each request delays its MIDI a little."""

import time
from dataclasses import asdict
from typing import Any

from fivepin.board.model import output_names, source_names
from fivepin.editor.feed import Feed, way_and_port
from fivepin.editor.view import fingerprint
from fivepin.midi import BYTE_US
from fivepin.remote.client import EVENTS_PER_BATCH, Client
from fivepin.remote.replies import OutputStatus, PortStatus
from fivepin.remote.watch import Watch
from fivepin_firmware.protocol import COUNTER_MASK

STATUS_SECONDS = 0.5
COUNTERS_SECONDS = 1.0
MONITOR_SECONDS = 0.06
SECONDS_PER_BATCH = 0.015  # a busy box is asked for more at a time, and then left alone for longer


class Poller:
    """`view` is replaced, never changed, so other threads may read it."""

    def __init__(self, client: Client, feed: Feed) -> None:
        self.client, self._feed = client, feed
        self.info = client.info()
        self.view: dict[str, Any] = {"state": "connected", "board": self.info.board, "error": ""}
        self._began = client.link.now()
        self._due = {"status": 0.0, "counters": 0.0, "monitor": 0.0}
        self._errors = 0
        self._counted: dict[str, tuple[float, int]] = {}  # when each port had how many bytes
        self._watch: Watch | None = None
        self._watch_began = 0
        self._narrowed: str | None = None
        self._lost_at = -float("inf")
        self.read_status()
        self._read_counters()

    def poll(self, wanted: str | None) -> None:
        """`wanted` is the monitor's port filter: "from", "to" or one like "to out1"."""
        now = time.monotonic()
        if now >= self._due["monitor"]:
            self._read_traffic(wanted)
        if now >= self._due["status"]:
            self.read_status()
        if now >= self._due["counters"]:
            self._read_counters()

    def rest(self) -> None:
        """Nobody is looking any more."""
        if watch := self._watch:
            self._watch = None
            self._counted.clear()
            watch.stop()

    def dismiss_error(self) -> None:
        self.view = self.view | {"error": ""}

    def read_status(self) -> None:
        status = self.client.status()
        error = self.client.last_error() if status.errors != self._errors else self.view["error"]
        self._errors = status.errors
        self.view = self.view | {
            "holds": fingerprint(status.setup_size, status.setup_checksum) if status.setup_size else None,
            "preset": status.preset,
            "bpm": status.bpm,
            "running": status.running,
            "error": error,
        }
        self._due["status"] = time.monotonic() + STATUS_SECONDS

    def _read_counters(self) -> None:
        self.view = self.view | {
            "sources": {port.name: self._port_view(port) for port in self.client.sources()},
            "outputs": {port.name: self._port_view(port) for port in self.client.outputs()},
        }
        self._due["counters"] = time.monotonic() + COUNTERS_SECONDS

    def _port_view(self, port: PortStatus) -> dict[str, Any]:
        key, now = way_and_port(port.name, isinstance(port, OutputStatus)), self.client.link.now()
        then, before = self._counted.get(key, (now, port.bytes))
        self._counted[key] = now, port.bytes
        passed = (port.bytes - before) & COUNTER_MASK
        if passed > COUNTER_MASK // 2:  # no wrap: the box has restarted
            passed = 0
        load = passed * BYTE_US / 1e6 / (now - then) if now > then else 0
        if passed and not _matches(key, self._narrowed):
            self._feed.light([key], COUNTERS_SECONDS * 1.2)
        return asdict(port) | {"load": round(load if port.name.startswith("usb") else min(load, 1), 3)}

    def _read_traffic(self, wanted: str | None) -> None:
        # All ports are watched, for the lights, until the box cannot keep up. Then only the filter's are.
        overrun = time.monotonic() - self._lost_at < 2
        narrowed = wanted if overrun or wanted == self._narrowed else None
        if self._watch is None or narrowed != self._narrowed:
            self._narrowed = narrowed
            sources = [port for port in source_names(self.info.pairs) if _matches(f"from {port}", narrowed)]
            outputs = [port for port in output_names(self.info.pairs) if _matches(f"to {port}", narrowed)]
            self._watch = Watch(self.client, sources, outputs)
            self._watch_began = round((self.client.link.now() - self._began) * 1e6)
        heard = [each._replace(time=each.time + self._watch_began) for each in self._watch.poll()]
        lost, self._watch.lost = self._watch.lost, 0
        if lost:
            self._lost_at = time.monotonic()
        self._feed.add(heard, lost)
        busy = len(heard) / EVENTS_PER_BATCH * SECONDS_PER_BATCH
        self._due["monitor"] = time.monotonic() + max(MONITOR_SECONDS, busy)


def _matches(port: str, wanted: str | None) -> bool:
    return wanted in (None, port, port.split()[0])
