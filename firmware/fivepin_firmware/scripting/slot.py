"""One of a preset's places for a script, and what the route's sources hold down in it."""

from typing import Any

from fivepin_firmware.engine.midi import BEND, CONTROLLER, KEY_PRESSURE, NOTE_OFF, strikes
from fivepin_firmware.engine.undoing import Mark
from fivepin_firmware.portable import const

_HALF_WAY = const(0x400000)  # as data 2: a plain release velocity, a pedal that is down, a centred bend
_PEDALS = 64, 66, 69


class Slot:
    def __init__(self, source: Any) -> None:
        self.source = source
        self.number = 0  # the script's, or 0
        self.outputs = 0
        self.script: Any = None
        self.held: set[int] = set()  # its feeder's number << 24 | the event that lets it go
        self.owed: list[int] = []  # events that the script gets before any from the inbox
        self.muted = False  # whether what it makes of those is dropped

    def note_held(self, feeder: int, event: int) -> None:
        kind = event & 0xF0
        if kind < KEY_PRESSURE:
            undo, down = event & 0x7F0F | NOTE_OFF | _HALF_WAY, strikes(event)
        elif kind == CONTROLLER and event >> 8 & 0x7F in _PEDALS:
            undo, down = event & 0xFFFF, event >= _HALF_WAY
        elif kind == BEND:
            undo, down = event & 0xFF | _HALF_WAY, event & 0xFFFF00 != _HALF_WAY
        else:
            return
        if down:
            self.held.add(feeder << 24 | undo)
        else:
            self.held.discard(feeder << 24 | undo)

    def feeders(self) -> set[int]:
        """Those that hold something."""
        return {entry >> 24 for entry in self.held}

    def let_go(self, feeder: int | None) -> None:
        """Of what one feeder holds, or all."""
        self._owe({entry for entry in self.held if feeder is None or entry >> 24 == feeder})
        if not self.held:
            self.owed.append(Mark.RELEASE)

    def lift_keys(self, feeder: int, channel: int) -> None:
        wanted = feeder << 24 | NOTE_OFF | channel
        self._owe({entry for entry in self.held if entry & 0x3F0000FF == wanted})

    def _owe(self, gone: set[int]) -> None:
        """A key that another feeder still holds stays down."""
        self.held -= gone
        self.owed += sorted({entry & 0xFFFFFF for entry in gone} - {entry & 0xFFFFFF for entry in self.held})
