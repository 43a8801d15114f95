"""A thin USB-MIDI driver on `machine.USBDevice`. Its callbacks only leave notes for the main loop."""

from typing import Any

import machine

from fivepin_firmware.engine.computer import (
    computer_arrived,
    computer_left,
    fill_packets,
    offer_transfer,
    receive_packet,
    transfer_taken,
)
from fivepin_firmware.engine.encoder import MAX_PACKETS
from fivepin_firmware.engine.layout import Box
from fivepin_firmware.engine.memory import link, record
from fivepin_firmware.portable import const, inline, micropython, ptr8, ptr32
from fivepin_firmware.viper_port.usb_descriptors import (
    MIDI_IN_ENDPOINT,
    MIDI_OUT_ENDPOINT,
    configuration_descriptor,
    device_descriptor,
    string_descriptors,
)

_QUIET_CHECKS = const(4)  # 2 ms apart; a bus without frames for 3 ms is suspended


class Usb:
    NEWS = const(0)
    AT = const(1)  # in the transfer from the computer
    END = const(2)
    RECEIVED = const(3)
    LISTENING = const(4)
    CONFIGURED = const(5)
    SOF_RD = const(6)
    FRAME = const(7)
    QUIET = const(8)  # checks since the frame number moved; 0 until it has
    SIZE = const(9)


class News:
    TAKEN = const(1)
    RESET = const(2)
    CONFIGURED = const(4)


usb_state = record(Usb.SIZE)
_received = bytearray(64)
_transfers: list[Any] = []  # a view for each number of packets, since slicing allocates
_submit: Any = None


@micropython.viper
def _on_transfer(endpoint: int, result: int, length: int) -> None:
    usb = ptr32(usb_state)
    if endpoint == MIDI_IN_ENDPOINT:
        usb[Usb.NEWS] |= News.TAKEN
    else:
        usb[Usb.LISTENING] = 0
        usb[Usb.AT] = 0
        usb[Usb.END] = 0 if result else length & ~3


def _on_reset() -> None:
    usb_state[Usb.NEWS] = News.RESET
    usb_state[Usb.LISTENING] = usb_state[Usb.CONFIGURED] = usb_state[Usb.AT] = usb_state[Usb.END] = 0


def _on_interface(descriptor: Any) -> None:
    if descriptor[4]:  # bNumEndpoints: the streaming interface, which is opened last
        usb_state[Usb.NEWS] |= News.CONFIGURED


def start_usb(packets: bytearray, board: str, pairs: int, serial: str, sof_register: int) -> None:
    global _submit
    _transfers.extend(memoryview(packets)[: 4 * count] for count in range(MAX_PACKETS + 1))
    usb_state[Usb.RECEIVED] = link(_received)
    usb_state[Usb.SOF_RD] = sof_register
    device = machine.USBDevice()
    device.builtin_driver = device.BUILTIN_NONE
    device.config(
        device_descriptor(pairs),
        configuration_descriptor(pairs),
        desc_strs=string_descriptors(board, pairs, serial),
        open_itf_cb=_on_interface,
        reset_cb=_on_reset,
        xfer_cb=_on_transfer,
    )
    _submit = device.submit_xfer
    device.active(True)


def run_callbacks(wanted: bool) -> None:
    """Scheduled callbacks never run inside viper. Bytecode runs them at any branch, quicker than a sleep."""
    if wanted:
        return


@micropython.viper
def _follow_bus(usb: ptr32, box: ptr32, news: int) -> None:
    if news & News.RESET:
        computer_left(box)
        transfer_taken(box)
        usb[Usb.QUIET] = 0
    if news & News.CONFIGURED:
        usb[Usb.CONFIGURED] = 1
        computer_arrived(box)


@micropython.viper
def watch_for_suspend(usb: ptr32, box: ptr32) -> None:
    """There is no callback for it, so this looks whether the frame number still moves."""
    frame = ptr32(usb[Usb.SOF_RD])[0]
    if frame != usb[Usb.FRAME]:
        usb[Usb.FRAME] = frame
        usb[Usb.QUIET] = 1
        if usb[Usb.CONFIGURED] and not usb[Usb.NEWS] and not box[Box.COMPUTER]:
            computer_arrived(box)
    elif usb[Usb.QUIET] == _QUIET_CHECKS:
        computer_left(box)
    elif usb[Usb.QUIET]:
        usb[Usb.QUIET] += 1


@inline
def poll_usb(usb: ptr32, box: ptr32) -> None:
    run_callbacks(False)
    news = usb[Usb.NEWS]
    if news:
        usb[Usb.NEWS] = 0
        if news & (News.RESET | News.CONFIGURED):
            _follow_bus(usb, box, news)
        if news & News.TAKEN:
            transfer_taken(box)


@inline
def read_usb(usb: ptr32, box: ptr32) -> None:
    """One packet at a time, so that a full transfer does not hold DIN up."""
    if usb[Usb.AT] < usb[Usb.END]:
        if box[Box.COMPUTER] and receive_packet(box, ptr8(usb[Usb.RECEIVED]), usb[Usb.AT]):
            usb[Usb.AT] += 4
    elif usb[Usb.CONFIGURED] and not usb[Usb.LISTENING]:
        usb[Usb.LISTENING] = 1
        _submit(MIDI_OUT_ENDPOINT, _received)


@inline
def write_usb(usb: ptr32, box: ptr32) -> None:
    if usb[Usb.CONFIGURED] and not box[Box.OFFERED]:
        if box[Box.BUSY] & box[Box.USB_MASK]:
            fill_packets(box)
        count = box[Box.PACKET_COUNT]
        if count:
            offer_transfer(box)
            _submit(MIDI_IN_ENDPOINT, _transfers[count])
