"""Says what a MIDI message means, in one line."""

import re

from fivepin.midi import END_OF_SYSEX, SYSEX, length_of
from fivepin.midi_names import CONTROLLERS, MAKERS, PROGRAMS, UNIVERSAL

_PITCHES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_DRUM_CHANNEL = 10
_SHOWN_BYTES = 12
_TIME_CODE_PARTS = ("frames", "seconds", "minutes", "hours")
_BARE = {
    0xF6: "Tune Request",
    0xF8: "Clock",
    0xFA: "Start",
    0xFB: "Continue",
    0xFC: "Stop",
    0xFE: "Active Sensing",
    0xFF: "System Reset",
}
_RESETS = {
    "GS Reset": re.compile(rb"\xf0\x41.\x42\x12\x40\x00\x7f\x00\x41\xf7", re.DOTALL),
    "XG System On": re.compile(rb"\xf0\x43[\x10-\x1f]\x4c\x00\x00\x7e\x00\xf7"),
}


def note_name(note: int) -> str:
    """Middle C, 60, is C4."""
    return f"{_PITCHES[note % 12]}{note // 12 - 1}"


def hex_of(message: bytes, limit: int = _SHOWN_BYTES) -> str:
    return message[:limit].hex(" ").upper() + (" ..." if len(message) > limit else "")


def describe(message: bytes) -> str:
    """Takes any bytes. Channels count from 1, and programs from 0 as they do on the wire."""
    if not message:
        return "Nothing"
    status, data = message[0], message[1:]
    if status == SYSEX:
        return _sysex(message)
    if status >= 0x80 and len(message) == length_of(status) and data.isascii():
        if status < SYSEX:
            channel = (status & 15) + 1
            return f"ch {channel} {_channel_message(status & 0xF0, channel, data)}"
        if text := _system_message(status, data):
            return text
    return f"Not a message: {hex_of(message)}"


def _channel_message(kind: int, channel: int, data: bytes) -> str:
    first, last = data[0], data[-1]
    if kind == 0x90 and last:
        return f"Note On {note_name(first)} velocity {last}"
    if kind in (0x80, 0x90):
        return f"Note Off {note_name(first)}" + (f" velocity {last}" if kind == 0x80 else "")
    if kind == 0xA0:
        return f"Key Pressure {note_name(first)} = {last}"
    if kind == 0xB0:
        return f"CC {first} {CONTROLLERS[first]} = {last}" if first in CONTROLLERS else f"CC {first} = {last}"
    if kind == 0xC0:
        return f"Program {first} {'(drum kit)' if channel == _DRUM_CHANNEL else PROGRAMS[first]}"
    if kind == 0xD0:
        return f"Channel Pressure = {first}"
    bend = (last << 7 | first) - 8192
    return f"Pitch Bend {bend:+}" if bend else "Pitch Bend centre"


def _system_message(status: int, data: bytes) -> str | None:
    if status == 0xF1:
        part, value = divmod(data[0], 16)
        return f"Time Code {_TIME_CODE_PARTS[part // 2]} {'high' if part % 2 else 'low'} = {value}"
    if status == 0xF2:
        return f"Song Position {data[1] << 7 | data[0]} sixteenths"
    if status == 0xF3:
        return f"Song Select {data[0]}"
    return _BARE.get(status)


def _sysex(message: bytes) -> str:
    unfinished = "" if message[-1] == END_OF_SYSEX else ", unfinished"
    return f"SysEx {_sysex_name(message)}, {len(message)} bytes{unfinished}: {hex_of(message)}"


def _sysex_name(message: bytes) -> str:
    for name, pattern in _RESETS.items():
        if pattern.fullmatch(message):
            return name
    for sub_ids in (message[3:5], message[3:4]):
        if name := UNIVERSAL.get(hex_of(message[1:2] + sub_ids), ""):
            return name
    return MAKERS.get(hex_of(message[1:4] if message[1:2] == b"\0" else message[1:2]), "of another maker")
