"""Facts of MIDI 1.0. An event is one message in an integer: status | data 1 << 8 | data 2 << 16."""

from fivepin_firmware.portable import const, inline

NOTE_OFF = const(0x80)
NOTE_ON = const(0x90)
KEY_PRESSURE = const(0xA0)
CONTROLLER = const(0xB0)
PROGRAM = const(0xC0)
CHANNEL_PRESSURE = const(0xD0)
BEND = const(0xE0)
SYSEX = const(0xF0)
TIME_CODE = const(0xF1)
SONG_POSITION = const(0xF2)
SONG_SELECT = const(0xF3)
TUNE = const(0xF6)
SYSEX_END = const(0xF7)
TICK = const(0xF8)
START = const(0xFA)
CONTINUE = const(0xFB)
STOP = const(0xFC)
SENSING = const(0xFE)
RESET = const(0xFF)

EVENT_MASK = const(0xFFFFFF)


@inline
def message_length(status: int) -> int:
    return (
        (2 if status & 0xE0 == PROGRAM else 3)
        if status < SYSEX
        else (3 if status == SONG_POSITION else 2 if status <= SONG_SELECT else 1)
    )


@inline
def strikes(event: int) -> bool:
    """Whether it starts a note: a note-on with velocity 0 does not."""
    return event & 0xF0 == NOTE_ON and event & 0x7F0000 != 0


@inline
def is_cue(status: int) -> bool:
    """Song Position and Song Select, which a Start or Continue must not overtake."""
    return status | 1 == SONG_SELECT
