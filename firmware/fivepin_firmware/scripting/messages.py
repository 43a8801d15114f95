"""Between the engine's events and the message objects of `adafruit_midi`."""

from typing import Any

from adafruit_midi.midi_message import MIDIMessage, MIDIUnknownEvent
from adafruit_midi.note_off import NoteOff
from adafruit_midi.note_on import NoteOn
from adafruit_midi.timing_clock import TimingClock

from fivepin_firmware.engine import midi
from fivepin_firmware.engine.midi import message_length
from fivepin_firmware.portable import const

LONGEST_SYSEX = const(512)  # what a script's ring holds

_CLASSES: dict[int, Any] = {  # each is imported at its first message, to spare RAM
    midi.KEY_PRESSURE: "polyphonic_key_pressure.PolyphonicKeyPressure",
    midi.CONTROLLER: "control_change.ControlChange",
    midi.PROGRAM: "program_change.ProgramChange",
    midi.CHANNEL_PRESSURE: "channel_pressure.ChannelPressure",
    midi.BEND: "pitch_bend.PitchBend",
    midi.TIME_CODE: "mtc_quarter_frame.MtcQuarterFrame",
    midi.START: "start.Start",
    midi.CONTINUE: "midi_continue.Continue",
    midi.STOP: "stop.Stop",
    midi.SENSING: "active_sensing.ActiveSensing",
}
_TICK = TimingClock()  # it has no fields, so one serves for all


class SystemCommon(MIDIUnknownEvent):  # type: ignore[misc]
    """Song Position, Song Select or Tune Request, for which the library has no class."""

    def __init__(self, wire: bytes) -> None:
        super().__init__(wire[0])
        self.data = wire[1:]

    def __bytes__(self) -> bytes:
        return bytes((self.status,)) + self.data


def to_message(event: int) -> Any:
    """A note-on with velocity 0 becomes a NoteOff, so that a script cannot overlook it."""
    status = event & 0xFF
    if status == midi.TICK:
        return _TICK
    if status < midi.KEY_PRESSURE:
        velocity = event >> 16
        note = NoteOn if status >= midi.NOTE_ON and velocity else NoteOff
        return note(event >> 8 & 0x7F, velocity, channel=status & 15)
    wire = bytes((status, event >> 8 & 0x7F, event >> 16))
    kind = _class_of(status & 0xF0 if status < midi.SYSEX else status)
    return kind.from_bytes(wire) if kind else SystemCommon(wire[: message_length(status)])


def _class_of(status: int) -> Any:
    if isinstance(_CLASSES.get(status), str):
        module, name = _CLASSES[status].split(".")
        _CLASSES[status] = getattr(getattr(__import__("adafruit_midi." + module), module), name)
    return _CLASSES.get(status)


def from_message(message: Any, channel: int) -> Any:
    """An event, or the bytes of a SysEx. `channel` is for a message that has none."""
    kind = type(message)
    if kind is NoteOn or kind is NoteOff:  # the usual case: quicker, and it leaves no garbage
        note, velocity, own = message.note, message.velocity, message.channel
        if not (note | velocity) >> 7:
            status = (midi.NOTE_ON if kind is NoteOn else midi.NOTE_OFF) | (channel if own is None else own)
            return status | note << 8 | velocity << 16
        raise ValueError("%r is out of range" % (message,))
    if kind is TimingClock:
        return midi.TICK
    wire = _wire_bytes(message, channel)
    length = len(wire)
    status = wire[0] if length else 0
    if status == midi.SYSEX:
        if length > LONGEST_SYSEX:
            raise ValueError("a script's SysEx may have %d bytes, not %d" % (LONGEST_SYSEX, length))
        if wire[-1] == midi.SYSEX_END and max(wire[1:-1] or b"\0") < 0x80:
            return wire
    elif status >= midi.NOTE_OFF and length == message_length(status):
        event = status | wire[1] << 8 | wire[-1] << 16 if length == 3 else int.from_bytes(wire, "little")
        if not event & 0x808000 and (status < midi.SYSEX or status not in (0xF4, 0xF5, 0xF7, 0xF9, 0xFD)):
            return event
    raise ValueError("%r is not a valid MIDI message" % (message,))


def _wire_bytes(message: Any, channel: int) -> Any:
    if not isinstance(message, MIDIMessage):
        if isinstance(message, (bytes, bytearray)):
            return bytes(message)
        raise TypeError("yield an adafruit_midi message, not %s" % type(message).__name__)
    if message.channel is not None:
        return message.__bytes__()
    message.channel = channel
    wire = message.__bytes__()
    message.channel = None  # the script may yield it again, after a message on another channel
    return wire
