"""The setup's scripts, compiled. `fivepin.setup.script_section` describes how they are stored."""

import json
import struct
from typing import Any

from fivepin_firmware.scripting.script import Script


class Shelf:
    """A script's number is 1 + its place in `functions`."""

    def __init__(self, store: Any, watch_script: Any) -> None:
        index_at = store.saved.scripts_at + 4
        index_size = struct.unpack("<I", store.read(index_at - 4, 4))[0]
        listed = json.loads(store.read(index_at, index_size))
        self.functions = listed["functions"]
        self.code: dict[str, Any] = {}  # for each file; compiled early, so that a change of preset is quick
        self._read, self._texts_at, self._watch_script = store.read, index_at + index_size, watch_script
        self._pieces, self._parameters = listed["files"], listed.get("parameters", {})
        for parameters in self._parameters.values():
            from fivepin_firmware.scripting.timers import Timers  # only now: it takes RAM

            self._timers = Timers
            for parameter in parameters:
                if parameter[1] is None:
                    parameter[1] = Timers.note_values

    def compile(self, file: str) -> None:
        self.code[file] = None  # in case it fails
        code = []
        for line, offset, length in self._pieces.pop(file):
            if line:
                self._watch_script(0)  # feeds the watchdog: this is slow, but cannot hang
                text = str(self._read(self._texts_at + offset, length), "utf-8")
                code.append(compile("\n" * (line - 1) + text, file, "exec"))
        self.code[file] = code

    def new_script(self, number: int, now: Any, own_tick_us: Any) -> Script:
        """With its parameters set, and none of its code run yet."""
        listed = self.functions[number - 1]
        if listed[0] not in self._parameters:
            return Script(listed[1], (), None)
        script = Script(listed[1], self._parameters[listed[0]], self._timers(now, own_tick_us))
        for index, code in enumerate(listed[2]):
            script.set_parameter(index, code)
        return script
