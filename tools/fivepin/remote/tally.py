"""What the box has counted along one way since a transfer began."""

from collections import Counter

from fivepin.remote.client import Client
from fivepin.remote.link import NoAnswer
from fivepin.remote.ways import Way
from fivepin_firmware.protocol import COUNTER_MASK

_LOSSES_AT_SOURCE = ("unfinished", "line_fault", "overrun", "no_memory", "sysex_cut")
_LOSSES_AT_OUTPUT = ("no_memory", "sysex_cut", "refused", "no_computer")


class Tally:
    """The counters are a port's, so they include whatever else passes it meanwhile."""

    def __init__(self, client: Client, way: Way) -> None:
        self._client, self._way = client, way
        self._before = self._latest = client.source(way.source), client.output(way.output)

    def update(self) -> bool:
        """False if the box is held up, as it is on CircuitPython while a dump goes to the computer."""
        try:
            self._latest = self._client.source(self._way.source), self._client.output(self._way.output)
        except NoAnswer:
            return False
        return True

    @property
    def bytes_in(self) -> int:
        return (self._latest[0].bytes - self._before[0].bytes) & COUNTER_MASK

    @property
    def bytes_out(self) -> int:
        return (self._latest[1].bytes - self._before[1].bytes) & COUNTER_MASK

    @property
    def messages_out(self) -> int:
        return (self._latest[1].messages - self._before[1].messages) & COUNTER_MASK

    @property
    def filtered(self) -> int:
        return self._discards(0, ("filtered",)).total()

    @property
    def losses(self) -> Counter[str]:
        return self._discards(0, _LOSSES_AT_SOURCE) + self._discards(1, _LOSSES_AT_OUTPUT)

    def _discards(self, end: int, reasons: tuple[str, ...]) -> Counter[str]:
        before, latest = self._before[end].discards, self._latest[end].discards
        return +Counter(
            {each: (latest.get(each, 0) - before.get(each, 0)) & COUNTER_MASK for each in reasons}
        )
