"""Facts about MIDI 1.0 that several tools need."""

BYTE_US = 320
SYSEX = 0xF0
END_OF_SYSEX = 0xF7
FIRST_REAL_TIME = 0xF8


def length_of(status: int) -> int:
    """Of the message that this byte begins; 1 for each byte of a SysEx."""
    if 0x80 <= status < SYSEX:
        return 2 if 0xC0 <= status < 0xE0 else 3
    return {0xF1: 2, 0xF2: 3, 0xF3: 2}.get(status, 1)
