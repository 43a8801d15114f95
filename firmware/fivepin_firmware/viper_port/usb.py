"""A thin USB-MIDI driver on `machine.USBDevice`. Its callbacks only leave notes for the main loop."""

from __future__ import annotations

from typing import Any

import machine
from uctypes import addressof, bytearray_at

from fivepin_firmware.engine.door import (
    Box,
    computer_arrived,
    computer_left,
    next_transfer,
    receive_packet,
    transfer_packets,
    transfer_taken,
)
from fivepin_firmware.engine.encoder import MAX_PACKETS
from fivepin_firmware.portable import const, inline, micropython
from fivepin_firmware.records import Bytes, Link, Record
from fivepin_firmware.viper_port.registers import Register
from fivepin_firmware.viper_port.usb_descriptors import (
    MIDI_IN_ENDPOINT,
    MIDI_OUT_ENDPOINT,
    configuration_descriptor,
    device_descriptor,
    string_descriptors,
)

_QUIET_CHECKS = const(4)  # 2 ms apart; a bus without frames for 3 ms is suspended


class Usb(Record):
    """The driver's state."""

    news: int
    at: int  # in the transfer from the computer
    end: int
    received: Bytes
    listening: int
    configured: int
    sof_rd: Link[Register]
    frame: int
    quiet: int  # checks since the frame number moved; 0 until it has


class News:
    TAKEN = const(1)
    RESET = const(2)
    CONFIGURED = const(4)


usb_state = Usb()
_received = bytearray(64)
_transfers: list[Any] = []  # a view for each number of packets, since slicing allocates
_submit: Any = None


def _on_transfer(endpoint: int, result: int, length: int) -> None:
    usb = usb_state
    if endpoint == MIDI_IN_ENDPOINT:
        usb.news |= News.TAKEN
    else:
        usb.listening = 0
        usb.at = 0
        usb.end = 0 if result else length & ~3


def _on_reset() -> None:
    usb_state.news = News.RESET
    usb_state.listening = usb_state.configured = usb_state.at = usb_state.end = 0


def _on_interface(descriptor: Any) -> None:
    if descriptor[4]:  # bNumEndpoints: the streaming interface, which is opened last
        usb_state.news |= News.CONFIGURED


def start_usb(box: Box, board: str, pairs: int, serial: str, sof_register: Register) -> None:
    global _submit
    _transfers.extend(bytearray_at(transfer_packets(box), 4 * count) for count in range(MAX_PACKETS + 1))
    usb_state.received = addressof(_received)
    usb_state.sof_rd = sof_register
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


def _listen() -> None:
    _submit(MIDI_OUT_ENDPOINT, _received)


def _offer(count: int) -> None:
    _submit(MIDI_IN_ENDPOINT, _transfers[count])


def run_callbacks(wanted: bool) -> None:
    """Scheduled callbacks never run inside viper. Bytecode runs them at any branch, quicker than a sleep."""
    if wanted:
        return


@micropython.viper
def _follow_bus(usb: Usb, box: Box, news: int) -> None:
    if news & News.RESET:
        computer_left(box)
        transfer_taken(box)
        usb.quiet = 0
    if news & News.CONFIGURED:
        usb.configured = 1
        computer_arrived(box)


@micropython.viper
def watch_for_suspend(usb: Usb, box: Box) -> None:
    """There is no callback for it, so this looks whether the frame number still moves."""
    frame = usb.sof_rd.value
    if frame != usb.frame:
        usb.frame = frame
        usb.quiet = 1
        if usb.configured and not usb.news and not box.computer.present:
            computer_arrived(box)
    elif usb.quiet == _QUIET_CHECKS:
        computer_left(box)
    elif usb.quiet:
        usb.quiet += 1


@inline
def poll_usb(usb: Usb, box: Box) -> None:
    run_callbacks(False)
    news = usb.news
    if news:
        usb.news = 0
        if news & (News.RESET | News.CONFIGURED):
            _follow_bus(usb, box, news)
        if news & News.TAKEN:
            transfer_taken(box)


@inline
def read_usb(usb: Usb, box: Box) -> None:
    """One packet at a time, so that a full transfer does not hold DIN up."""
    if usb.at < usb.end:
        if box.computer.present and receive_packet(box, usb.received, usb.at):
            usb.at += 4
    elif usb.configured and not usb.listening:
        usb.listening = 1
        _listen()


@inline
def write_usb(usb: Usb, box: Box) -> None:
    if usb.configured:
        count = next_transfer(box)
        if count:
            _offer(count)
