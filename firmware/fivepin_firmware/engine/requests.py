"""Gathers one SysEx from the control cable, for slower code to answer."""

from fivepin_firmware.engine.layout import Box, Chore
from fivepin_firmware.engine.midi import SYSEX, SYSEX_END, TICK
from fivepin_firmware.portable import const, micropython, ptr8, ptr32

REQUEST_SIZE = const(480)


@micropython.viper
def receive_request_bytes(box: ptr32, data: ptr8, start: int, end: int) -> bool:
    """False, and nothing is taken, while the last request waits for its answer."""
    if box[Box.CHORES] & Chore.REQUEST:
        return False
    request = ptr8(box[Box.REQUEST])
    for at in range(start, end):
        byte = data[at]
        length = box[Box.REQUEST_LENGTH]
        if byte == SYSEX:
            request[0] = byte
            box[Box.REQUEST_LENGTH] = 1
        elif byte == SYSEX_END and length:
            box[Box.CHORES] |= Chore.REQUEST
            break
        elif byte < 0x80 and length and length < REQUEST_SIZE:
            request[length] = byte
            box[Box.REQUEST_LENGTH] = length + 1
        elif byte < TICK:
            box[Box.REQUEST_LENGTH] = 0
    return True
