"""Plays probes out of an OUT and listens for them on the INs."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from fivepin.remote.client import Client
from fivepin.remote.watch import Watch
from fivepin_firmware.protocol import EVENTS_PER_SEND

# Key pressure on channel 16 sounds no note on an instrument that is still plugged in.
_PROBE_STATUS = 0xAF
_PATIENCE_SECONDS = 0.1  # the slowest pacing that a setup can ask for takes 31 ms a message
_POLL_SECONDS = 0.0005
_WIRING_PROBES = 4
_TIMED_PROBES = 50
_GIVE_UP_AFTER = 8  # rounds in a row with nothing back
_FAULTS = ("no_status", "undefined", "unfinished", "line_fault", "overrun")


@dataclass
class Measurement:
    sent: int = 0
    back: int = 0
    faults: dict[str, int] = field(default_factory=dict)  # what the IN discarded meanwhile
    unseen: int = 0  # monitor events that the box could not keep
    box_us: list[int] = field(default_factory=list)  # from OUT to IN, by the box's clock
    usb_us: list[int] = field(default_factory=list)  # from the computer and back, by its clock

    @property
    def passed(self) -> bool:
        return self.back == self.sent and not self.faults


@dataclass
class _Round:
    left: dict[bytes, int] = field(default_factory=dict)
    back: dict[str, dict[bytes, int]] = field(default_factory=dict)
    usb_us: int = 0


class LoopTest:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._probes_made = 0

    def trace(self, outputs: Sequence[str]) -> dict[str, list[str]]:
        """The INs on which each OUT comes back. All are muted, since the cable may be in any of them."""
        inputs = [f"in{n}" for n in range(1, self._client.info().pairs + 1)]
        with self._watching(inputs, []) as watch:
            return {output: sorted(self._round(watch, output, _WIRING_PROBES).back) for output in outputs}

    def measure(self, output: str, source: str, count: int, mute: Sequence[str]) -> Measurement:
        """Times some probes one by one, then sends the rest in bursts at full wire speed."""
        result, before, silent = Measurement(), self._faults(source), 0
        with self._watching(mute, [output]) as watch:
            while result.sent < count and silent < _GIVE_UP_AFTER:
                timed = result.sent < min(_TIMED_PROBES, (count + 1) // 2)
                size = 1 if timed else min(EVENTS_PER_SEND, count - result.sent)
                seen = self._round(watch, output, size, source)
                back = seen.back.get(source, {})
                result.sent += size
                result.back += len(back)
                silent = 0 if back else silent + 1
                if timed and back:
                    result.box_us += [back[probe] - seen.left[probe] for probe in back if probe in seen.left]
                    result.usb_us.append(seen.usb_us)
        result.unseen = watch.lost
        after = self._faults(source)
        result.faults = {
            reason: after[reason] - before[reason] for reason in _FAULTS if after[reason] > before[reason]
        }
        return result

    @contextmanager
    def _watching(self, inputs: Sequence[str], outputs: Sequence[str]) -> Iterator[Watch]:
        """After an interruption the box unmutes by itself, when no probe is left in the cable."""
        watch = Watch(self._client, inputs, outputs, mute=inputs)
        watch.poll()
        watch.lost = 0
        yield watch
        watch.stop()

    def _round(self, watch: Watch, output: str, size: int, expected: str | None = None) -> _Round:
        link, seen = self._client.link, _Round()
        probes = [self._next_probe() for _ in range(size)]
        began = link.now()
        self._client.send(output, probes)
        news_at = link.now()
        while link.now() - news_at < _PATIENCE_SECONDS:
            link.sleep(_POLL_SECONDS)
            for heard in watch.poll():
                if heard.message in probes:
                    times = seen.left if heard.is_output else seen.back.setdefault(heard.port, {})
                    if heard.message not in times:
                        times[heard.message], news_at = heard.time, link.now()
            if expected and len(seen.back.get(expected, ())) == size:
                break
        seen.usb_us = round((news_at - began) * 1e6)
        return seen

    def _next_probe(self) -> bytes:
        """No key comes twice in a burst, or a slow output would thin it. Odd steps visit every value."""
        self._probes_made = made = self._probes_made + 1
        return bytes([_PROBE_STATUS, made * 0x55 & 0x7F, (made * 0x2B + made // 128) & 0x7F])

    def _faults(self, source: str) -> dict[str, int]:
        status = self._client.source(source)
        return {reason: status.discards.get(reason, 0) for reason in _FAULTS}
