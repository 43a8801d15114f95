"""Moves packets between the USB endpoints and the engine."""

from __future__ import annotations

from fivepin_firmware.engine.door import (
    Box,
    computer_arrived,
    computer_left,
    next_transfer,
    receive_packet,
    transfer_packets,
    transfer_taken,
)
from fivepin_firmware.portable import const, inline, micropython
from fivepin_firmware.records import Link, Record, Words, record_at
from fivepin_firmware.viper_port.endpoints import (
    IN_DONE,
    OUT_DONE,
    USB_REGISTERS,
    Controller,
    Endpoint,
    acknowledge,
    arm_to_receive,
    arm_to_send,
    buffer_of,
    find_endpoint,
    has_arrived,
    has_left,
    is_open,
    length_received,
    packet_done,
    restart_toggle,
)
from fivepin_firmware.viper_port.usb_descriptors import MIDI_IN_ENDPOINT, MIDI_OUT_ENDPOINT

_QUIET_CHECKS = const(4)  # 2 ms apart; a bus without frames for 3 ms is suspended
_PACKETS_AT_ONCE = const(12)  # erratum RP2040-E15 needs a buffer of over 50 bytes


class Usb(Record):
    """The driver's state."""

    controller: Link[Controller]
    configured: bool
    inward: Link[Endpoint]  # to the computer, as USB names it
    outward: Link[Endpoint]
    read: int  # bytes of the packet from the computer
    received: int
    sent: int  # packets of the engine's transfer
    sending: int
    to_send: int
    unreported: bool  # whether BUFF_STATUS may have missed the packet that is armed
    frame: int
    quiet: int  # checks since the frame number moved; 0 until it has


def make_usb() -> Usb:
    usb = Usb()
    usb.controller = record_at(Controller, USB_REGISTERS)
    usb.inward, usb.outward = Endpoint(), Endpoint()
    find_endpoint(usb.inward, MIDI_IN_ENDPOINT)
    find_endpoint(usb.outward, MIDI_OUT_ENDPOINT)
    return usb


@micropython.viper
def usb_was_reset(usb: Usb, box: Box) -> None:
    usb.configured = False
    usb.read = usb.received = usb.to_send = usb.quiet = 0
    restart_toggle(usb.inward)
    restart_toggle(usb.outward)
    computer_left(box)
    transfer_taken(box)


@micropython.viper
def usb_was_configured(usb: Usb, box: Box) -> None:
    usb.configured = True
    computer_arrived(box)


@inline
def expect_no_report(usb: Usb) -> None:
    usb.unreported = True


@micropython.viper
def watch_for_suspend(usb: Usb, box: Box) -> None:
    """By whether the frame number still moves."""
    frame = usb.controller.sof_rd
    if frame != usb.frame:
        usb.frame = frame
        usb.quiet = 1
        if usb.configured:
            computer_arrived(box)
    elif usb.quiet == _QUIET_CHECKS:
        computer_left(box)
    elif usb.quiet:
        usb.quiet += 1


@micropython.viper
def collect_packets(usb: Usb, box: Box) -> None:
    """Notes what the controller has finished, in both directions."""
    reported = usb.controller.buff_status & (IN_DONE | OUT_DONE)
    acknowledge(usb.controller, reported)
    if usb.outward.armed and has_arrived(usb.outward):
        usb.read = 0
        usb.received = length_received(usb.outward) & ~3
        packet_done(usb.outward)
    if usb.inward.armed and (reported & IN_DONE or usb.unreported) and has_left(usb.inward):
        packet_done(usb.inward)
        usb.sent += usb.sending
        if usb.sent == usb.to_send:
            usb.to_send = 0
            transfer_taken(box)


@inline
def read_usb(usb: Usb, box: Box) -> None:
    """One MIDI packet at a time, so that a full USB packet does not hold DIN up."""
    if usb.read < usb.received:
        if box.computer.present and receive_packet(box, buffer_of(usb.outward), usb.read):
            usb.read += 4
    elif not usb.outward.armed and is_open(usb.outward):
        arm_to_receive(usb.outward)


@micropython.viper
def _send_packets(usb: Usb, packets: Words, buffer: Words) -> None:
    count = usb.to_send - usb.sent
    usb.sending = count = count if count < _PACKETS_AT_ONCE else _PACKETS_AT_ONCE
    for at in range(count):
        buffer[at] = packets[usb.sent + at]
    usb.unreported = False
    arm_to_send(usb.inward, 4 * count)


@inline
def write_usb(usb: Usb, box: Box) -> None:
    if not usb.inward.armed:
        if not usb.to_send:
            count = next_transfer(box)
            usb.to_send = count
            usb.sent = 0
        if usb.to_send and is_open(usb.inward):
            _send_packets(usb, transfer_packets(box), buffer_of(usb.inward))


@micropython.viper
def serve_usb(usb: Usb, box: Box) -> None:
    if usb.configured:
        if usb.controller.buff_status or usb.unreported:
            collect_packets(usb, box)
        write_usb(usb, box)
        read_usb(usb, box)
