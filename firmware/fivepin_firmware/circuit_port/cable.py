"""The one USB cable. `usb_midi` gives and takes bytes, and the control commands travel among them."""

from typing import Any

from fivepin_firmware.engine.computer import must_wait, transfer_taken
from fivepin_firmware.engine.encoder import STAGE_SIZE, has_room
from fivepin_firmware.engine.intake import receive_bytes
from fivepin_firmware.engine.layout import Blocked, Box, Chore, Out
from fivepin_firmware.engine.merger import Refill, refill
from fivepin_firmware.engine.midi import RESET, SYSEX, SYSEX_END, TICK
from fivepin_firmware.engine.requests import receive_request_bytes
from fivepin_firmware.engine.transmitter import take_express
from fivepin_firmware.portable import const, inline, micropython
from fivepin_firmware.protocol import HEADER

USB_BIT = const(2)  # among the outputs
_BURST = const(6)  # bytes from the computer before DIN has its turn
_REFILLS = const(4)
_IDENTITY_REQUEST = b"\xf0\x7e\x00\x06\x01\xf7"
_DEVICE_ID_AT = const(2)


class Cable:
    BYTE = const(0)  # the last from the computer, in a buffer of its own
    UNREAD = const(1)  # whether that is still to be dealt with
    START = const(2)  # of a SysEx, held back until it is clear whom it is for
    START_LENGTH = const(3)
    IN_REQUEST = const(4)
    INSIDE = const(5)  # whether `usb_midi` may have part of a message, so that real time has to wait
    SOURCE = const(6)
    OUT = const(7)


def make_cable(engine: Any) -> list[Any]:
    return [bytearray(1), 0, bytearray(len(_IDENTITY_REQUEST)), 0, 0, 0, engine.sources[1], engine.outputs[1]]


@inline
def forget_input(cable: Any) -> None:
    cable[Cable.UNREAD] = cable[Cable.START_LENGTH] = cable[Cable.IN_REQUEST] = 0


def _continues_start(start: bytearray, length: int, byte: int) -> bool:
    if length == 1:
        return byte == HEADER[1] or byte == _IDENTITY_REQUEST[1]
    if start[1] == HEADER[1]:
        return byte == HEADER[length]
    return byte < 0x80 if length == _DEVICE_ID_AT else byte == _IDENTITY_REQUEST[length]


def _sift(cable: Any, box: Any, byte: int) -> bool:
    """Whether the byte is, or may be, part of a request to the box itself."""
    start, length = cable[Cable.START], cable[Cable.START_LENGTH]
    if cable[Cable.IN_REQUEST]:
        cable[Cable.IN_REQUEST] = byte < 0x80
        if byte < 0x80 or byte == SYSEX_END:
            return receive_request_bytes(box, cable[Cable.BYTE], 0, 1)
    elif length and _continues_start(start, length, byte):
        start[length] = byte
        length += 1
        if length == len(HEADER if start[1] == HEADER[1] else _IDENTITY_REQUEST):
            receive_request_bytes(box, start, 0, length)  # type: ignore[arg-type, unused-ignore]
            if byte == SYSEX_END:  # an Identity Request, which is for the instrument as well
                receive_bytes(cable[Cable.SOURCE], start, 0, length)
            cable[Cable.IN_REQUEST] = byte != SYSEX_END
            length = 0
        cable[Cable.START_LENGTH] = length
        return True
    elif length:
        receive_bytes(cable[Cable.SOURCE], start, 0, length)
    start[0] = SYSEX
    cable[Cable.START_LENGTH] = 1 if byte == SYSEX else 0
    return byte == SYSEX


@micropython.viper
def read_cable(read: Any, box: Any, cable: Any) -> None:
    """For when Cable.BYTE has one. A longer read would lose its bytes if a padding packet followed them."""
    source, single = cable[Cable.SOURCE], cable[Cable.BYTE]
    urgent = TICK <= single[0] < RESET and not cable[Cable.OUT][Out.BLOCKED] & Blocked.DUMPING
    cable[Cable.UNREAD] = not cable[Cable.IN_REQUEST] and must_wait(source, urgent)
    left = 0 if cable[Cable.UNREAD] else 1 if urgent else _BURST
    while left:
        byte = single[0]
        sifted = byte == SYSEX or cable[Cable.START_LENGTH] or cable[Cable.IN_REQUEST]
        if not (sifted and not TICK <= byte < RESET and _sift(cable, box, byte)):
            receive_bytes(source, single, 0, 1)
        left -= 1
        if left and (box[Box.CHORES] & Chore.REQUEST or not read(single)):
            break


@inline
def _note_refusal(box: Any, cable: Any) -> None:
    cable[Cable.INSIDE] = 1
    if not box[Box.OFFERED]:
        box[Box.OFFERED] = 1
        box[Box.OFFERED_AT] = box[Box.NOW]


@micropython.viper
def _fill_stage(write: Any, box: Any, cable: Any, single: Any) -> bool:
    """Deals with what is queued. Whether there may be more."""
    out = cable[Cable.OUT]
    steps = _REFILLS
    while steps and out[Out.BLOCKED] and has_room(box, out):
        steps -= 1
        if out[Out.BLOCKED] & Blocked.EXPRESS and not cable[Cable.INSIDE]:
            byte = take_express(box, out)
            single[0] = byte
            if write(single):
                out[Out.BYTES] += 1
            else:
                out[Out.TAIL] -= 1
                out[Out.STAGE][out[Out.TAIL] & (STAGE_SIZE - 1)] = byte
                _note_refusal(box, cable)
        elif out[Out.BLOCKED] & (Blocked.EXPRESS | Blocked.DUMPING) == Blocked.EXPRESS:
            break  # it goes next, once the stage is written
        elif refill(out) == Refill.IDLE:
            return False
    return bool(out[Out.BLOCKED])


@inline
def write_cable(write: Any, box: Any, cable: Any, single: Any) -> None:
    out = cable[Cable.OUT]
    more = out[Out.BLOCKED] and _fill_stage(write, box, cable, single)
    tail = out[Out.TAIL]
    count = out[Out.HEAD] - tail
    if count:
        taken = write(out[Out.STAGE], tail & (STAGE_SIZE - 1), count)  # stops at the stage's end
        out[Out.BYTES] += taken
        if taken == count:
            out[Out.HEAD] = out[Out.TAIL] = 0
            cable[Cable.INSIDE] = out[Out.BLOCKED] & Blocked.DUMPING
            more = out[Out.BLOCKED]
        else:
            out[Out.TAIL] = tail + taken
            _note_refusal(box, cable)
            more = True
        if taken and box[Box.OFFERED]:
            transfer_taken(box)
            more = True
    if not more:
        box[Box.BUSY] &= ~USB_BIT
