"""Rings of number pairs, by which the engine tells slower code what it has seen."""

from fivepin_firmware.engine.layout import Box
from fivepin_firmware.portable import const, inline, micropython, ptr32


class Mail:
    FIRST = const(0)
    COUNT = const(1)
    LOST = const(2)
    PAIRS = const(3)
    CAPACITY = const(256)
    SIZE = const(3 + 2 * 256)


PRESET_CHOSEN = const(0xFFFF)  # in the scripts' inbox, the label of a preset's number


@micropython.viper
def post(mailbox: ptr32, label: int, event: int) -> bool:
    if mailbox[Mail.COUNT] == Mail.CAPACITY:
        mailbox[Mail.LOST] = (mailbox[Mail.LOST] + 1) & 0xFFFFFF
        return False
    at = Mail.PAIRS + ((mailbox[Mail.FIRST] + mailbox[Mail.COUNT]) & (Mail.CAPACITY - 1)) * 2
    mailbox[at] = label
    mailbox[at + 1] = event
    mailbox[Mail.COUNT] += 1
    return True


@inline
def collect(mailbox: ptr32) -> int:
    """Takes the oldest pair out, and says where it still stands."""
    first = mailbox[Mail.FIRST]
    mailbox[Mail.FIRST] = (first + 1) & (Mail.CAPACITY - 1)
    mailbox[Mail.COUNT] -= 1
    return Mail.PAIRS + first * 2


@micropython.viper
def show_monitor(box: ptr32, port: int, event: int) -> None:
    post(ptr32(box[Box.MONITOR]), box[Box.NOW], port << 24 | event)
