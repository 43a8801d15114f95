"""Offers the rig's USB device to QEMU, in the usbredir protocol."""

import socket
import struct
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from enum import IntEnum

from linux.looped_box import LoopedBox


class Kind(IntEnum):
    HELLO = 0
    CONNECT = 1
    DISCONNECT = 2
    RESET = 3
    INTERFACES = 4
    ENDPOINTS = 5
    SET_CONFIGURATION = 6
    CONFIGURATION = 8
    SET_ALTERNATE = 9
    ALTERNATE = 11
    CANCEL = 21
    CONTROL = 100
    BULK = 101


_DONE, _CANCELLED, _STALLED, _TIMED_OUT = 0, 1, 4, 5
_FULL_SPEED, _NO_ENDPOINT, _TO_HOST = 1, 255, 0x80
# Device versions, packet sizes, 64-bit IDs and 32-bit lengths: QEMU's xHCI controller insists on them.
_CAPABILITIES = 1 << 1 | 1 << 4 | 1 << 5 | 1 << 6
_FIRST_HEAD, _HEAD = struct.Struct("<III"), struct.Struct("<IIQ")  # kind, length, ID
_CONTROL = struct.Struct("<4B3H")  # endpoint, request, its type, result, value, index, length
_BULK = struct.Struct("<BBHIH")  # endpoint, result, length, stream, high bits of the length


class Redirection:
    """Carries control requests and the two MIDI endpoints. The rig's host moves the packets."""

    def __init__(self, wire: socket.socket, box: LoopedBox) -> None:
        self.connected = False
        self._wire, self._box = wire, box
        self._head, self._received = _FIRST_HEAD, bytearray()
        self._reads: deque[tuple[int, int, int]] = deque()  # ID, endpoint, length
        self._writes: deque[tuple[int, int, int]] = deque()
        self._reading: bool | None = None
        self._send(Kind.HELLO, 0, struct.pack("<64sI", b"fivepin rig", _CAPABILITIES))

    @property
    def busy(self) -> bool:
        return bool(self._reads or self._writes)

    def connect(self) -> None:
        found = self._box.rig.usb.device
        assert found
        device, configuration = bytes(found["device"]), bytes(found["configuration"])
        self._send(Kind.INTERFACES, 0, _interface_table(configuration))
        self._send(Kind.ENDPOINTS, 0, _endpoint_table(configuration))
        self._send(Kind.CONNECT, 0, bytes([_FULL_SPEED]) + device[4:7] + device[8:14])
        self.connected = True

    def disconnect(self) -> None:
        self._send(Kind.DISCONNECT, 0, b"")
        self._forget_transfers()
        self.connected = False

    def exchange(self) -> None:
        """Finishes the transfers that the box has served, and takes QEMU's new ones."""
        for kind, number, body in self._arrivals():
            if self.connected:
                self._obey(kind, number, body)
        if not self.connected:
            return
        usb = self._box.rig.usb
        while self._writes and usb.unsent <= sum(length for *_, length in list(self._writes)[1:]):
            self._finish(*self._writes.popleft())
        while self._reads and usb.packets:
            number, endpoint, length = self._reads.popleft()
            data = b"".join(packet for _, packet in usb.packets[: length // 4])
            del usb.packets[: length // 4]
            self._finish(number, endpoint, len(data), data)
        if self._reading != bool(self._reads):
            self._reading = bool(self._reads)
            usb.set_reading(self._reading)

    def _arrivals(self) -> Iterator[tuple[int, int, bytes]]:
        with suppress(BlockingIOError, ConnectionError):
            self._received += self._wire.recv(1 << 16, socket.MSG_DONTWAIT)
        while len(self._received) >= self._head.size:
            kind, length, number = self._head.unpack_from(self._received)
            end = self._head.size + length
            if len(self._received) < end:
                return
            body = bytes(self._received[self._head.size : end])
            del self._received[:end]
            self._head = _HEAD
            yield kind, number, body

    def _obey(self, kind: int, number: int, body: bytes) -> None:
        usb = self._box.rig.usb
        if kind == Kind.RESET:
            self._forget_transfers()
            usb.reset()
            self._box.wait_for_usb()
        elif kind == Kind.SET_CONFIGURATION:
            result, _ = self._request(0x00, 9, body[0], 0, 0)
            self._send(Kind.CONFIGURATION, number, bytes([result]) + body)
        elif kind == Kind.SET_ALTERNATE:
            result, _ = self._request(0x01, 11, body[1], body[0], 0)
            self._send(Kind.ALTERNATE, number, bytes([result]) + body)
        elif kind == Kind.CONTROL:
            endpoint, request, request_type, _, value, index, length = _CONTROL.unpack_from(body)
            result, data = self._request(request_type, request, value, index, length)
            head = _CONTROL.pack(endpoint, request, request_type, result, value, index, len(data))
            self._send(Kind.CONTROL, number, head + data)
        elif kind == Kind.BULK:
            endpoint, _, length, *_ = _BULK.unpack_from(body)
            if endpoint & _TO_HOST:
                self._reads.append((number, endpoint, length))
            else:
                self._writes.append((number, endpoint, length))
                usb.send(body[_BULK.size :])
        elif kind == Kind.CANCEL:
            for waiting in (self._reads, self._writes):
                for transfer in [each for each in waiting if each[0] == number]:
                    waiting.remove(transfer)
                    self._finish(number, transfer[1], 0, result=_CANCELLED)
        else:
            raise NotImplementedError(f"QEMU sent usbredir packet {kind}, which a MIDI device does not need")

    def _request(self, *setup: int) -> tuple[int, bytes]:
        try:
            return _DONE, self._box.rig.usb.request(*setup)
        except BrokenPipeError:
            return _STALLED, b""
        except TimeoutError:
            return _TIMED_OUT, b""

    def _forget_transfers(self) -> None:
        self._reads.clear()
        self._writes.clear()
        self._box.rig.usb.packets.clear()
        self._reading = None

    def _finish(
        self, number: int, endpoint: int, length: int, data: bytes = b"", result: int = _DONE
    ) -> None:
        self._send(Kind.BULK, number, _BULK.pack(endpoint, result, length, 0, 0) + data)

    def _send(self, kind: Kind, number: int, body: bytes) -> None:
        head = _FIRST_HEAD if kind == Kind.HELLO else _HEAD
        with suppress(ConnectionError):  # the guest has powered off
            self._wire.sendall(head.pack(kind, len(body), number) + body)


def _descriptors(configuration: bytes) -> Iterator[bytes]:
    while configuration:
        yield configuration[: configuration[0]]
        configuration = configuration[configuration[0] :]


def _interface_table(configuration: bytes) -> bytes:
    """A column each for number, class, subclass and protocol."""
    interfaces = [each for each in _descriptors(configuration) if each[1] == 4]
    columns = (bytes(each[at] for each in interfaces) for at in (2, 5, 6, 7))
    return struct.pack("<I32s32s32s32s", len(interfaces), *columns)


def _endpoint_table(configuration: bytes) -> bytes:
    """A column each for type, interval, interface and packet size. The sixteen OUTs come first."""
    rows, interface = [(_NO_ENDPOINT, 0, 0, 0)] * 32, 0
    rows[0] = rows[16] = (0, 0, 0, 64)
    for each in _descriptors(configuration):
        if each[1] == 4:
            interface = each[2]
        elif each[1] == 5:
            rows[each[2] >> 3 & 16 | each[2] & 15] = (each[3] & 3, each[6], interface, each[4] | each[5] << 8)
    return struct.pack("<96B32H", *(cell for column in zip(*rows, strict=True) for cell in column))
