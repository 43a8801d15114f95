"""Plays a dump or a song out of a DIN OUT, no faster than the wire takes it."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from fivepin.midi import BYTE_US, END_OF_SYSEX, SYSEX
from fivepin.remote.client import Client
from fivepin.remote.link import Cable, LinkError
from fivepin.remote.tally import Tally
from fivepin.remote.ways import Way
from fivepin_firmware.engine.parser import Parser

_PIECE_BYTES = 240  # whole USB packets of three bytes
_AHEAD_SECONDS = 0.15  # of the wire, so that a busy computer leaves no hole in a dump
_BACKLOG_BYTES = 1024  # far below the 4,096 at which ALSA begins to drop
_ASK_SECONDS = 0.25
_SLACK_SECONDS = 0.05  # before a song's next note, for asking to fit in
_SETTLE_SECONDS = 0.005
_STALL_SECONDS = 2.0
_HELD_UP_SECONDS = 60.0
_PEDALS = (64, 66, 69)


def whole_messages(events: Iterable[tuple[int, bytes]]) -> list[tuple[int, bytes]]:
    """A song may hold loose bytes as an escape, and the systems take only messages."""
    parser = Parser()
    return [
        (time, message)
        for time, data in events
        for message in ([data] if data[0] == SYSEX else parser.feed(data))
    ]


class Sending:
    """Its counts hold after an error or an interruption too."""

    def __init__(self, client: Client, cable: Cable, way: Way) -> None:
        self.tally = Tally(client, way)
        self.bytes_sent = self.messages_sent = self.sysex_bytes = 0
        self._link, self._cable, self._pacing = client.link, cable, way.pacing
        self._wire_free_at = self._asked_at = self._link.now()
        self._in_sysex = False
        self._endings: set[bytes] = set()  # for the notes and pedals that are down

    def play(
        self, events: Sequence[tuple[int, bytes]], gap_seconds: float, progress: Callable[[int], None]
    ) -> bool:
        """Whether all of it left. `gap_seconds` of silence follow each SysEx but the last."""
        began = self._link.now()
        try:
            for number, (due, message) in enumerate(events, 1):
                self._wait_until(began + due / 1e6)
                if not self._send(message, progress):
                    return False
                if message[0] == SYSEX and gap_seconds and number < len(events):
                    if not self._let_drain(0):
                        return False
                    self._link.sleep(gap_seconds)
            return self._let_drain(0) and self._let_notes_leave() and not self.tally.losses
        except KeyboardInterrupt:
            with suppress(LinkError):
                self._fall_silent()
            raise

    def _send(self, message: bytes, progress: Callable[[int], None]) -> bool:
        byte_seconds = (BYTE_US + self._pacing.byte_gap_us) / 1e6
        self._note(message)
        for at in range(0, len(message), _PIECE_BYTES):
            piece = message[at : at + _PIECE_BYTES]
            self._wait_until(self._wire_free_at - _AHEAD_SECONDS)
            self._in_sysex = message[0] == SYSEX and piece[-1] != END_OF_SYSEX
            self._cable.send(piece)
            self._wire_free_at = max(self._wire_free_at, self._link.now()) + len(piece) * byte_seconds
            self.bytes_sent += len(piece)
            self.sysex_bytes += len(piece) if message[0] == SYSEX else 0
            progress(self.bytes_sent)
            if self._may_ask and self._backlog > _BACKLOG_BYTES and not self._let_drain(_BACKLOG_BYTES):
                return False
        self.messages_sent += 1
        return True

    @property
    def _may_ask(self) -> bool:
        return not (self._in_sysex and self._cable.shared)

    @property
    def _backlog(self) -> int:
        """At least this much has not left. Running status shortens notes, so only SysEx counts at the OUT."""
        return max(self.bytes_sent - self.tally.bytes_in, self.sysex_bytes - self.tally.bytes_out)

    def _wait_until(self, time: float) -> None:
        """Asking meanwhile is what notices that the box has gone."""
        while (left := time - self._link.now()) > 1e-6:
            if self._may_ask and left > _SLACK_SECONDS and self._link.now() > self._asked_at + _ASK_SECONDS:
                self._ask()
            else:
                self._link.sleep(min(left, _ASK_SECONDS))

    def _let_drain(self, backlog: int) -> bool:
        """False if the box stops passing it on."""
        patience = _STALL_SECONDS + self._pacing.sysex_gap_ms / 1000
        moved_at, before = self._link.now(), self._backlog
        while True:
            answered = self._ask()
            if self._backlog <= backlog:
                return True
            if self._backlog < before:
                moved_at, before = self._link.now(), self._backlog
            if self.tally.losses or self._link.now() - moved_at > (
                patience if answered else _HELD_UP_SECONDS
            ):
                return False
            self._link.sleep(max(_SETTLE_SECONDS, min(_ASK_SECONDS, (before - backlog) * BYTE_US / 1e6)))

    def _let_notes_leave(self) -> bool:
        self._wait_until(self._wire_free_at + _SETTLE_SECONDS)
        return self._ask() or self._cable.shared

    def _ask(self) -> bool:
        answered = self.tally.update()
        self._asked_at = self._link.now()
        return answered

    def _note(self, message: bytes) -> None:
        kind, channel = message[0] & 0xF0, message[0] & 0x0F
        if kind in (0x80, 0x90):
            ending, down = bytes([0x80 | channel, message[1], 64]), kind == 0x90 and message[2] > 0
        elif kind == 0xB0 and message[1] in _PEDALS:
            ending, down = message[:2] + b"\0", message[2] >= 64
        else:
            return
        (self._endings.add if down else self._endings.discard)(ending)

    def _fall_silent(self) -> None:
        if self._in_sysex:
            self._cable.send(bytes([END_OF_SYSEX]))
            self._in_sysex = False
        for ending in sorted(self._endings):
            self._cable.send(ending)
        self._let_notes_leave()
