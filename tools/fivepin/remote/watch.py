"""Follows the traffic on some of a box's ports."""

from collections.abc import Collection

from fivepin.midi import SYSEX
from fivepin.remote.client import Client
from fivepin.traffic import Heard, Listener
from fivepin_firmware.protocol import COUNTER_MASK, EVENTS_PER_BATCH

_WRAP = COUNTER_MASK + 1
_LAPSE_SECONDS = 1.0
_BATCHES_PER_POLL = 16  # a busy box never runs dry, and the caller must get a turn


class Watch:
    """Poll it at least once a second, or the box stops watching. Times count from its making."""

    def __init__(
        self, client: Client, sources: Collection[str], outputs: Collection[str], mute: Collection[str] = ()
    ) -> None:
        self.lost = 0  # events that the box could not keep
        self._client, self._ports = client, (sources, outputs, mute)
        self._listeners: dict[tuple[str, bool], Listener] = {}
        self._began = self._answered_at = client.link.now()
        self._offset: int | None = None
        # Lost events lie behind those that the box still holds, so until then a SysEx may have a hole.
        self._gap_ahead = False

    def poll(self) -> list[Heard]:
        heard = []
        for _ in range(_BATCHES_PER_POLL):
            batch = self._client.monitor(*self._ports)
            self.lost += batch.lost
            answered_at, self._answered_at = self._answered_at, self._client.link.now()
            self._gap_ahead |= batch.lost > 0 or self._answered_at - answered_at > _LAPSE_SECONDS
            for event in batch.events:
                key = event.port, event.is_output
                if key not in self._listeners:
                    self._listeners[key] = Listener(*key)
                time = self._unwrapped(event.time)
                whole = self._listeners[key].hear((time, byte) for byte in event.data)
                heard += [
                    each._replace(time=time)  # a SysEx is known only at its end, after all that overtook it
                    for each in whole
                    if not (self._gap_ahead and each.message[0] == SYSEX)
                ]
            if len(batch.events) < EVENTS_PER_BATCH:
                if self._gap_ahead:
                    self._listeners.clear()
                    self._gap_ahead = False
                break
        return heard

    def stop(self) -> None:
        self._client.monitor()

    def _unwrapped(self, stamp: int) -> int:
        """The box's clock wraps every nine minutes. Ours says how often, even through a silence."""
        ours = round((self._client.link.now() - self._began) * 1e6)
        if self._offset is None:
            self._offset = ours - stamp
        time = stamp + self._offset
        return time + round((ours - time) / _WRAP) * _WRAP
