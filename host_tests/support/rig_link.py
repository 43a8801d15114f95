"""The control cable of a box on the rig, as a link for `fivepin.remote.client.Client`."""

from collections import deque

from support.midi_streams import CIN_LENGTH

_POLL_US = 500
_LOOP_STEP_US = 100


class RigLink:
    """Waiting runs the emulator. The cable is the device's last, so it must have been enumerated.

    Each (Receiver, Sender) in `loops` acts as a cable from that OUT to that IN. It passes a byte on
    once it has heard all of it, which adds up to 0.4 ms.
    """

    name = "the box on the rig"

    def __init__(self, rig):
        self.rig = rig
        self.loops = []
        self._cable = rig.usb.device["cables"]["In"] - 1
        self._packets_read = len(rig.usb.packets)
        self._sysex = bytearray()
        self._messages = deque()

    def send(self, message):
        packets = b""
        for at in range(0, len(message), 3):
            piece = message[at : at + 3]
            code = 4 + len(piece) if piece[-1] == 0xF7 else 4
            packets += bytes([self._cable << 4 | code]) + piece.ljust(3, b"\0")
        self.rig.usb.send(packets, self.rig.now)

    def receive(self, seconds):
        deadline = self.rig.now + seconds * 1e6
        self._read_packets()
        while not self._messages and self.rig.now < deadline and self.rig.reset_at is None:
            self._run(_POLL_US)
            self._read_packets()
        return self._messages.popleft() if self._messages else None

    def now(self):
        return self.rig.now / 1e6

    def sleep(self, seconds):
        self._run(seconds * 1e6)

    def close(self):
        pass

    def _run(self, micros):
        end = self.rig.now + micros
        while self.rig.now < end - 0.001 and self.rig.reset_at is None:
            heard = [len(receiver.received) for receiver, _ in self.loops]
            self.rig.run(min(end - self.rig.now, _LOOP_STEP_US if self.loops else micros))
            for (receiver, sender), before in zip(self.loops, heard, strict=True):
                if len(receiver.received) > before:
                    sender.send(bytes(byte for _, byte in receiver.received[before:]))

    def _read_packets(self):
        packets = self.rig.usb.packets
        for _, packet in packets[self._packets_read :]:
            if packet[0] >> 4 == self._cable:
                for byte in packet[1 : 1 + CIN_LENGTH[packet[0] & 15]]:
                    self._hear(byte)
        self._packets_read = len(packets)

    def _hear(self, byte):
        if byte == 0xF0:
            self._sysex = bytearray([byte])
        elif self._sysex and byte < 0xF8:
            self._sysex.append(byte)
            if byte == 0xF7:
                self._messages.append(bytes(self._sysex))
                self._sysex.clear()
