"""Measures each message's delay, by watching the engine's queues and buffers from outside.

DIN counts from the start bit of a message's last byte coming in, and to that byte's start bit going out.
"""

from collections import defaultdict
from typing import Any

from fivepin_firmware.engine.assembly import Engine
from fivepin_firmware.engine.layout import Box, Out, Parse
from fivepin_firmware.engine.midi import NOTE_OFF, SYSEX, SYSEX_END
from fivepin_firmware.engine.parser import parse


class _Stamped(list[int]):
    """Remembers, for each place, when what is written there came into the box."""

    def __init__(self, contents: Any, watch: "Stopwatch") -> None:
        super().__init__(contents)
        self.origins = [0] * len(self)
        self._watch = watch

    def __setitem__(self, index: Any, value: Any) -> None:
        self.origins[index] = self._watch.origin
        super().__setitem__(index, value)


class _StampedQueue(_Stamped):
    def __getitem__(self, index: Any) -> Any:
        if not self._watch.receiving:
            self._watch.origin = self.origins[index]
        return super().__getitem__(index)


class Stopwatch:
    def __init__(self, engine: Engine) -> None:
        self.origin = 0  # of the message that the engine is working on
        self.receiving = False
        self.delays: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._parsers: dict[int, Any] = defaultdict(lambda: [0] * Parse.SIZE)
        box = engine.box
        box[Box.EVENTS] = _StampedQueue(box[Box.EVENTS], self)
        box[Box.PACKETS] = self.packets = _Stamped(box[Box.PACKETS], self)
        for out in engine.outputs[: engine.pairs]:
            out[Out.STAGE] = _Stamped(out[Out.STAGE], self)

    def left(self, output: int, when: int, byte: int, origin: int) -> None:
        """SysEx is left out: it streams, and has no one delay."""
        status = parse(self._parsers[output], byte) & 0xFF
        if status >= NOTE_OFF and status not in (SYSEX, SYSEX_END):
            self.delays[output].append((when, when - origin))
