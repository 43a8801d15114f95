"""Runs the CircuitPython back end, unchanged, under CPython and on a virtual clock.

Blinka supplies `busio`, `digitalio` and `microcontroller`. The wires are fakes, and so is the little that
Blinka lacks of the chip: the clock, the watchdog and its registers.
"""

import importlib
import sys
import threading
from collections import deque
from types import SimpleNamespace

from fivepin.board.files import load_board
from fivepin.image.contents import contents_for
from support.bench import Box
from support.midi_streams import decode, length_of, raw

_ROUND_US = 100
_USB_PACKETS = 32  # TinyUSB's buffer
_UART_FIFO_US = 32 * 319


class PowerOff(BaseException):
    pass


class FakeUart:
    def __init__(self, board):
        self._board = board
        self.arriving, self.sent = deque(), []
        self._received = bytearray()
        self._free_at = self._size = self._byte_us = 0

    def open(self, tx, rx, *, baudrate, timeout, receiver_buffer_size):
        assert timeout == 0
        self._byte_us, self._size = 1e7 / baudrate, receiver_buffer_size
        return self

    @property
    def in_waiting(self):
        while self.arriving and self.arriving[0][0] <= self._board.micros:
            self._received.append(self.arriving.popleft()[1])
        del self._received[self._size :]
        return len(self._received)

    def reset_input_buffer(self):
        self._received.clear()

    def readinto(self, buffer, count):
        buffer[:count] = self._received[:count]
        del self._received[:count]
        return count

    def write(self, data, start=0, count=1):
        data = data[start : start + count]
        for byte in data:
            begins = max(self._free_at, self._board.micros)
            assert begins - self._board.micros < _UART_FIFO_US, "this write would block"
            self.sent.append((begins / 1000, byte))
            self._free_at = begins + self._byte_us
        return len(data)


class FakeCable:
    """Both of `usb_midi.ports`. It refuses what the real one would garble."""

    def __init__(self, board):
        self._board = board
        self.arriving, self.sent = deque(), []
        self.reading = True
        self._unread, self._packet, self._in_sysex = [], b"", False

    def readinto(self, buffer):
        if not (self.arriving and self.arriving[0][0] <= self._board.micros):
            return 0
        buffer[0] = self.arriving.popleft()[1]
        return 1

    def write(self, data, start=0, count=1):
        taken = 0
        for byte in data[start : start + count]:
            if len(self._unread) == _USB_PACKETS:
                break
            self._pack(byte)
            taken += 1
        self.deliver()
        return taken

    def _pack(self, byte):
        inside = self._in_sysex or self._packet
        assert (byte < 0x80 or byte == 0xF7) == bool(inside), f"usb_midi would garble this {byte:02X}"
        self._in_sysex = byte == 0xF0 or (self._in_sysex and byte != 0xF7)
        self._packet += bytes([byte])
        if byte == 0xF7 or len(self._packet) == (3 if self._in_sysex else length_of(self._packet[0])):
            self._unread.append(self._packet)
            self._packet = b""

    def deliver(self):
        while self.reading and self._unread:
            self.sent += [(self._board.now, byte) for byte in self._unread.pop(0)]


class BlinkaBoard(Box):
    """The firmware has a thread, which runs only while the test waits in `run`."""

    def __init__(self, monkeypatch, folder, setup=None, connected=True):
        self.board = load_board("pico-1x1")
        self.micros = self._until = self._din_free_at = 0
        self.uart, self.cable = FakeUart(self), FakeCable(self)
        self.runtime = SimpleNamespace(usb_connected=connected)
        self.resets, self.next_mode, self.error = 0, None, None
        self._registers = bytearray(0x60000)
        self._fed_at = 0
        self._go, self._paused = threading.Semaphore(0), threading.Semaphore(0)
        for name, data in contents_for(self.board, "circuitpython", setup, False).files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
        monkeypatch.chdir(folder)
        self._main = self._install(monkeypatch)
        self._thread = threading.Thread(target=self._power, daemon=True)
        self._thread.start()
        self.run(20)

    def _install(self, monkeypatch):
        monkeypatch.setenv("BLINKA_FORCECHIP", "OS_AGNOSTIC")
        monkeypatch.setenv("BLINKA_FORCEBOARD", "OS_AGNOSTIC_BOARD")
        import busio
        import microcontroller

        monkeypatch.setattr(busio, "UART", self.uart.open)
        for number, name in {0: "UART_TX", 1: "UART_RX", 25: "D4"}.items():
            pin = getattr(microcontroller.pin, name)
            monkeypatch.setattr(microcontroller.pin, f"GPIO{number}", pin, raising=False)
        chip = {
            "cpu": SimpleNamespace(uid=b"\x12\xab"),
            "watchdog": SimpleNamespace(feed=lambda: setattr(self, "_fed_at", self.micros)),
            "reset": lambda: setattr(self, "resets", self.resets + 1),
            "on_next_reset": lambda mode: setattr(self, "next_mode", mode),
            "RunMode": SimpleNamespace(BOOTLOADER="bootloader"),
            "delay_us": self.stall,
        }
        for name, value in chip.items():
            monkeypatch.setattr(microcontroller, name, value, raising=False)
        for name, contents in {
            "usb_midi": {"ports": (self.cable, self.cable)},
            "supervisor": {"ticks_ms": self._ticks_ms, "runtime": self.runtime},
            "watchdog": {"WatchDogMode": SimpleNamespace(RESET="reset")},
            "memorymap": {"AddressRange": lambda start, length: self._registers},
        }.items():
            monkeypatch.setitem(sys.modules, name, SimpleNamespace(**contents))
        for name in ("scratch", "loop", "main"):  # they hold on to an earlier board's fakes
            monkeypatch.delitem(sys.modules, f"fivepin_firmware.circuit_port.{name}", raising=False)
        return importlib.import_module("fivepin_firmware.circuit_port.main").main

    def _power(self):
        self._go.acquire()
        try:
            while True:
                self._main()
        except BaseException as error:
            self.error = error
            self._paused.release()

    def _ticks_ms(self):
        """Wraps half a second after power-on."""
        self.micros += _ROUND_US
        if self.micros >= self._until:
            self._paused.release()
            self._go.acquire()
        if self._until < 0 or self.micros - self._fed_at > 2e6:
            raise PowerOff("switched off, or the watchdog was not fed")
        return (int(self.micros // 1000) - 500) % (1 << 29)

    @property
    def now(self):
        return self.micros / 1000

    def stall(self, micros):
        self.micros += micros

    def run(self, until):
        self._until = until * 1000
        self._go.release()
        self._paused.acquire()
        assert self.error is None or until < 0, repr(self.error)
        return self

    def wait(self, millis):
        return self.run(self.now + millis)

    def switch_off(self):
        if not self.error:
            self.run(-1)

    def send(self, port, data, at=0):
        begins = max(at * 1000, self.micros)
        if port == "usb1":
            self.cable.arriving.extend((begins, byte) for byte in raw(data))
            return begins / 1000
        self._din_free_at = max(begins, self._din_free_at)
        for byte in raw(data):
            self._din_free_at += 320
            self.uart.arriving.append((self._din_free_at, byte))
        return self._din_free_at / 1000

    def timed(self, port):
        """Without the box's replies."""
        heard = decode((self.uart if port == "out1" else self.cable).sent)
        return [each for each in heard if port == "out1" or not each[1].startswith("F07D4650")]


class BlinkaLink:
    name = "the board under Blinka"

    def __init__(self, board):
        self._board = board
        self._taken = len(self._replies())

    def _replies(self):
        return [text for _, text in decode(self._board.cable.sent) if text.startswith("F07D4650")]

    def send(self, message):
        self._board.send("usb1", message)

    def receive(self, seconds):
        deadline = self.now() + seconds
        while len(self._replies()) == self._taken:
            if self.now() > deadline:
                return None
            self._board.wait(5)
        self._taken += 1
        return raw(self._replies()[self._taken - 1])

    def now(self):
        return self._board.now / 1000

    def sleep(self, seconds):
        self._board.wait(seconds * 1000)

    def close(self):
        pass
