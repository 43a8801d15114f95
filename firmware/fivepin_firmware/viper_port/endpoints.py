"""The two bulk endpoints, driven by their registers (RP2040 datasheet, 4.1.2).

The runtime's USB stack would take longer over one transfer than the engine does over ten bytes, so it only
enumerates. Its interrupt is off; `control_pipe.py` lends it the controller when there is something for it.
"""

from __future__ import annotations

from fivepin_firmware.portable import const, inline, micropython
from fivepin_firmware.records import Bytes, Link, Record, Words, record_at, within

USB_RAM = const(0x50100000)
USB_REGISTERS = const(0x50110000)
IN_DONE = const(1 << 2)  # in BUFF_STATUS
OUT_DONE = const(1 << 3)
_ENABLE = const(1 << 31)  # in an endpoint's control register
_INTERRUPT_PER_BUFFER = const(1 << 29)
_BUFFER_ADDRESS = const(0xFFC0)
_FULL = const(1 << 15)  # in its buffer's
_DATA1 = const(1 << 13)
_STALL = const(1 << 11)
_AVAILABLE = const(1 << 10)
_LENGTH = const(0x3FF)


class Controller(Record):
    """The USB controller's registers."""

    addresses_and_main: Words = within(18)
    sof_rd: int
    sie_and_endpoints: Words = within(3)
    buff_status: int
    buffers_and_phy: Words = within(12)
    intr: int
    inte: int


class Controls(Record):
    """An endpoint's two registers in the controller's RAM."""

    endpoint: int
    other_endpoints: Words = within(31)
    buffer: int


class Endpoint(Record):
    """One direction of the MIDI interface."""

    controls: Link[Controls]
    pid: int  # of the packet that is armed, or else of the next
    armed: bool


@inline
def find_endpoint(endpoint: Endpoint, address: int) -> None:
    endpoint.controls = record_at(Controls, USB_RAM + 8 * (address & 15) + (0 if address & 0x80 else 4))


@inline
def is_open(endpoint: Endpoint) -> bool:
    return endpoint.controls.endpoint & _ENABLE != 0 and not endpoint.controls.buffer & _STALL


@inline
def buffer_of(endpoint: Endpoint) -> Bytes:
    return USB_RAM + (endpoint.controls.endpoint & _BUFFER_ADDRESS)  # type: ignore[return-value]


@micropython.viper
def _arm(endpoint: Endpoint, flags: int) -> None:
    """The controller has a slower clock, and must not see AVAILABLE before the rest."""
    controls = endpoint.controls
    controls.buffer = flags | endpoint.pid
    endpoint.armed = True
    controls.buffer = flags | endpoint.pid  # again, to let more than five cycles pass
    controls.buffer = flags | endpoint.pid | _AVAILABLE


@inline
def arm_to_send(endpoint: Endpoint, length: int) -> None:
    _arm(endpoint, _FULL | length)


@inline
def arm_to_receive(endpoint: Endpoint) -> None:
    _arm(endpoint, 64)


@inline
def has_left(endpoint: Endpoint) -> bool:
    return not endpoint.controls.buffer & (_AVAILABLE | _STALL)


@inline
def has_arrived(endpoint: Endpoint) -> bool:
    return endpoint.controls.buffer & (_AVAILABLE | _FULL) == _FULL


@inline
def length_received(endpoint: Endpoint) -> int:
    return endpoint.controls.buffer & _LENGTH


@inline
def packet_done(endpoint: Endpoint) -> None:
    endpoint.armed = False
    endpoint.pid ^= _DATA1


@inline
def restart_toggle(endpoint: Endpoint) -> None:
    """What was armed is taken back, to be armed again."""
    endpoint.controls.buffer = 0
    endpoint.armed = False
    endpoint.pid = 0


@inline
def report_buffers(endpoint: Endpoint, wanted: bool) -> None:
    """Whether a finished packet shows in BUFF_STATUS."""
    others = endpoint.controls.endpoint & ~_INTERRUPT_PER_BUFFER
    endpoint.controls.endpoint = others | _INTERRUPT_PER_BUFFER if wanted else others


@inline
def acknowledge(controller: Controller, buffers: int) -> None:
    controller.buff_status = buffers


@inline
def allow_interrupts(controller: Controller, mask: int) -> None:
    controller.inte = mask
