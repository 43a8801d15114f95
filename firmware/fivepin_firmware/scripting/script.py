"""One route's script: its own copy of the file's globals, and what its function makes of a message."""

import io
import sys
from typing import Any

from adafruit_midi.midi_message import MIDIMessage

from fivepin_firmware.engine.midi import SYSEX
from fivepin_firmware.portable import const
from fivepin_firmware.scripting.messages import from_message, to_message

MOST_YIELDED = const(64)
_SINGLE = MIDIMessage, bytes, bytearray


class Script:
    def __init__(self, code: list[Any], function: str) -> None:
        self._names: dict[str, Any] = {"__name__": "script"}
        for piece in code:
            exec(piece, self._names)
        self._function = self._names[function]
        self._channel = 0  # of the last channel message
        self._results: list[Any] = []

    def forget(self) -> None:
        self._names.clear()
        self._function = None

    def play(self, event: int) -> list[Any]:
        if event & 0xFF < SYSEX:
            self._channel = event & 15
        made = self._function(to_message(event))
        results = self._results
        while results:
            results.pop()  # unlike `clear`, this keeps its memory
        if made is None:
            return results
        for message in (made,) if isinstance(made, _SINGLE) else made:
            try:
                if len(results) == MOST_YIELDED:
                    raise ValueError("more than %d messages in answer to one" % MOST_YIELDED)
                results.append(from_message(message, self._channel))
            except Exception as error:
                if hasattr(made, "throw"):
                    made.throw(error)  # which puts the line of its `yield` in the traceback
                raise
        return results


def explain(error: BaseException, file: str) -> str:
    """Like `chords.py:12: ValueError: Out of range`, with the innermost line that is in this file."""
    if hasattr(sys, "print_exception"):
        stream = io.StringIO()
        sys.print_exception(error, stream)
        trace = stream.getvalue()
    else:
        import traceback  # MicroPython has none

        trace = "".join(traceback.format_exception(type(error), error, error.__traceback__))
    _, found, rest = trace.rpartition('File "%s", line ' % file)
    place = file + ":" + rest.split()[0].rstrip(",") if found else file
    return "%s: %s: %s" % (place, type(error).__name__, error)
