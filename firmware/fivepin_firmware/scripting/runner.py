"""Takes messages from the engine's inbox to the active preset's scripts, and sends what those make."""

import gc
import json
import struct
from typing import Any

from fivepin_firmware.engine.box import Box, Source
from fivepin_firmware.engine.mailbox import PRESET_CHOSEN, collect, empty
from fivepin_firmware.engine.midi import BEND, CONTROLLER, KEY_PRESSURE, NOTE_OFF, strikes
from fivepin_firmware.engine.ports import SCRIPT_SLOTS, Kind
from fivepin_firmware.engine.table_format import Head, Preset
from fivepin_firmware.engine.ticks import TICKS_MASK, reached, since
from fivepin_firmware.engine.undoing import Mark
from fivepin_firmware.engine.work import Blocked, Chore, chore_done
from fivepin_firmware.portable import const
from fivepin_firmware.scripting.script import Script, explain

_HALF_WAY = const(0x400000)  # as data 2: a plain release velocity, a pedal that is down, a centred bend
_ALL_NOTES_OFF = const(CONTROLLER | 123 << 8)
_LONGEST_REST_US = const(20_000)
_HUNG = "%s:%s hung or recursed without end; scripts are off until a setup is pushed or the power is cycled"


class Slot:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.number = 0  # 1 + the script's, or 0
        self.outputs = 0
        self.script: Script | None = None
        self.held: set[int] = set()  # its feeder's number << 24 | the event that lets it go
        self.owed: list[int] = []  # events that the script gets before any from the inbox
        self.muted = False  # whether what it makes of those is dropped

    def note_held(self, feeder: int, event: int) -> None:
        kind = event & 0xF0
        if kind < KEY_PRESSURE:
            undo, down = event & 0x7F0F | NOTE_OFF | _HALF_WAY, strikes(event)
        elif kind == CONTROLLER and event >> 8 & 0x7F in (64, 66, 69):
            undo, down = event & 0xFFFF, event >= _HALF_WAY
        elif kind == BEND:
            undo, down = event & 0xFF | _HALF_WAY, event & 0xFFFF00 != _HALF_WAY
        else:
            return
        if down:
            self.held.add(feeder << 24 | undo)
        else:
            self.held.discard(feeder << 24 | undo)

    def let_go(self, feeder: int | None) -> None:
        """Of what one feeder holds, or all. A key that another still holds stays down."""
        gone = {entry for entry in self.held if feeder is None or entry >> 24 == feeder}
        self.held -= gone
        undone = {entry & 0xFFFFFF for entry in gone} - {entry & 0xFFFFFF for entry in self.held}
        self.owed += sorted(undone)
        if not self.held:
            self.owed.append(Mark.RELEASE)


class Runner:
    """It calls the engine through `device`: on a board this is a module apart, and must not hold a copy."""

    def __init__(self, device: Any) -> None:
        self._device = device
        engine = device.engine
        self._box: Box = engine.box
        self._slots = [Slot(source) for source in engine.sources[-SCRIPT_SLOTS:]]
        self._owing: list[Slot] = []
        self._called_at = self._rest_until = -1
        self._label = 0  # of the inbox's entry that is being dealt with
        index_at = device.store.saved.scripts_at + 4
        index_size = struct.unpack("<I", device.store.read(index_at - 4, 4))[0]
        listed = json.loads(device.store.read(index_at, index_size))
        self._texts_at = index_at + index_size
        self._functions = listed["functions"]
        self._code: dict[str, Any] = {}  # compiled now, so that a change of preset is quick
        for number, (file, function) in enumerate(self._functions, 1):
            if number == device.hung_script:
                device.record_error(_HUNG % (file, function))
            elif file not in self._code and not device.hung_script:
                self._code[file] = self._guarded(number, self._compile, file, listed["files"][file])
        self._follow_preset(self._box.preset.number)

    def step(self) -> bool:
        """Calls one script once, at most. False if there is nothing to do just now."""
        inbox = self._box.mail.scripts
        if self._is_resting():
            return False
        if inbox.lost:
            empty(inbox)
            self._device.with_stand_in(Runner._start_afresh, self, self._box.preset.number)
        elif self._owing:
            self._device.with_stand_in(Runner._pay, self, self._owing[0])
        elif not inbox.waiting:
            chore_done(self._box, Chore.SCRIPTS)
            return False
        elif self._would_flood(inbox.labels[inbox.first]):
            return False
        else:
            at = collect(inbox)
            self._label = inbox.labels[at]
            self._device.with_stand_in(Runner._take, self, inbox.events[at])
        return True

    def _is_resting(self) -> bool:
        """After each call the other routes get half as long to themselves, however much waits for scripts."""
        now = self._box.now
        if self._called_at >= 0:
            self._rest_until = (now + min(since(now, self._called_at) >> 1, _LONGEST_REST_US)) & TICKS_MASK
            self._called_at = -1
        if self._rest_until >= 0 and not reached(now, self._rest_until):
            return True
        self._rest_until = -1
        return False

    def _would_flood(self, label: int) -> bool:
        """The computer can wait, so it is never thinned. Behind a SysEx it must not: that may be its own."""
        box = self._box
        if label != PRESET_CHOSEN and box.sources[label & 0xFF].kind == Kind.USB:
            for index in range(box.pairs):
                if self._slots[label >> 8].outputs >> index & 1:
                    out = box.outputs[index]
                    if (
                        out.backlog.waiting > out.backlog.thin_at >> 2
                        and not out.gate.blocked & Blocked.DUMPING
                    ):
                        return True
        return False

    def _take(self, event: int) -> None:
        label = self._label
        if label == PRESET_CHOSEN:
            self._follow_preset(event)
            return
        slot = self._slots[label >> 8]
        if not slot.script:
            return
        if event == Mark.RELEASE:
            slot.let_go(label & 0xFF)
            self._owing.append(slot)
        else:
            slot.note_held(label & 0xFF, event)
            self._play(slot, event)

    def _pay(self, slot: Slot) -> None:
        if not slot.owed:
            slot.muted = False
            self._owing.pop(0)
        elif (event := slot.owed.pop(0)) == Mark.RELEASE:
            self._release(slot)
        else:
            self._play(slot, event)

    def _start_afresh(self, preset: int) -> None:
        """After a panic, or when the inbox has overflowed and may have lost a note-off."""
        self._follow_preset(preset)
        self._owing = [slot for slot in self._slots if slot.script]
        for slot in self._owing:
            self._release(slot)
            slot.let_go(None)
            slot.owed.append(_ALL_NOTES_OFF)
            slot.muted = True

    def _follow_preset(self, preset: int) -> None:
        tables = self._box.preset.tables
        row = Preset.at(tables, Head.at(tables, 0).presets[preset])
        for index, slot in enumerate(self._slots):
            number, outputs = row.scripts[2 * index], row.scripts[2 * index + 1]
            if number != slot.number or outputs != slot.outputs:
                self._switch_off(slot)
                slot.number, slot.outputs = number, outputs
                if number:
                    slot.script = self._load(number)

    def _release(self, slot: Slot) -> None:
        self._device.share_engine(False)
        self._device.release(slot.source)
        self._device.share_engine(True)

    def _switch_off(self, slot: Slot) -> None:
        self._release(slot)
        slot.script = None
        slot.held.clear()
        slot.owed.clear()

    def _compile(self, file: str, pieces: list[list[int]]) -> list[Any]:
        code = []
        for line, offset, length in pieces:
            self._device.watch_script(0)  # feeds the watchdog: this is slow, but cannot hang
            text = str(self._device.store.read(self._texts_at + offset, length), "utf-8")
            code.append(compile("\n" * (line - 1) + text, file, "exec"))
        return code

    def _load(self, number: int) -> Any:
        file, function = self._functions[number - 1]
        return self._guarded(number, Script, self._code[file], function) if self._code.get(file) else None

    def _play(self, slot: Slot, event: int) -> None:
        self._called_at = self._box.now
        results = self._guarded(slot.number, Script.play, slot.script, event)
        if results is None:
            self._switch_off(slot)
        elif results and not slot.muted:
            source, device = slot.source, self._device
            for result in results:
                device.share_engine(False)
                if isinstance(result, int):
                    device.send(source, slot.outputs, result)
                else:
                    device.send_sysex(source, slot.outputs, result, len(result))
                device.share_engine(True)

    def _guarded(self, number: int, function: Any, first: Any, second: Any) -> Any:
        """None if it fails."""
        self._device.watch_script(number)
        try:
            return function(first, second)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            if isinstance(first, Script):
                first.forget()  # it may have taken all memory
            gc.collect()
            self._device.record_error(explain(error, self._functions[number - 1][0]) + " (switched off)")
        finally:
            self._device.watch_script(0)
        return None
