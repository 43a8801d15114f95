"""The plain MicroPython way: machine.UART, PIO for the third and fourth port, and a parser in bytecode."""
# ruff: noqa: F821

import rp2
from machine import UART, Pin


@rp2.asm_pio(in_shiftdir=rp2.PIO.SHIFT_RIGHT, fifo_join=rp2.PIO.JOIN_RX)
def receive():
    wait(0, pin, 0)
    set(x, 7)[10]
    label("bit")
    in_(pins, 1)
    jmp(x_dec, "bit")[6]
    push(noblock)


@rp2.asm_pio(
    out_init=rp2.PIO.OUT_HIGH,
    set_init=rp2.PIO.OUT_HIGH,
    out_shiftdir=rp2.PIO.SHIFT_RIGHT,
    fifo_join=rp2.PIO.JOIN_TX,
)
def send():
    pull()
    set(pins, 0)[6]
    set(x, 7)
    label("bit")
    out(pins, 1)
    jmp(x_dec, "bit")[6]
    set(pins, 1)[6]


class PioUart:
    def __init__(self, number, tx, rx):
        self.rx = rp2.StateMachine(number, receive, freq=250_000, in_base=Pin(rx, Pin.IN))
        self.tx = rp2.StateMachine(number + 1, send, freq=250_000, out_base=Pin(tx), set_base=Pin(tx))
        self.rx.active(1)
        self.tx.active(1)
        self.any, self.write = self.rx.rx_fifo, self.tx.put

    def read(self, count):
        return [self.rx.get(None, 24) for _ in range(count)]


class Forwarder:
    def __init__(self, port):
        self.port, self.status, self.data = port, 0, []

    def poll(self):
        waiting = self.port.any()  # reading an empty UART would block for a millisecond
        if waiting:
            for byte in self.port.read(waiting):
                self.parse(byte)

    def parse(self, byte):
        if byte >= 0xF8:
            self.port.write(bytes([byte]))
        elif byte & 0x80:
            self.status, self.data = byte if byte < 0xF0 else 0, []
        elif self.status:
            self.data.append(byte)
            if len(self.data) == (1 if self.status & 0xE0 == 0xC0 else 2):
                self.port.write(bytes([self.status] + self.data))  # noqa: RUF005
                self.data = []


ports = [UART(0, 31250, tx=Pin(0), rx=Pin(1))]
if PORTS == 4:
    ports += [UART(1, 31250, tx=Pin(4), rx=Pin(5)), PioUart(0, 2, 3), PioUart(2, 6, 7)]
forwarders = [Forwarder(port) for port in ports]
while True:
    for forwarder in forwarders:
        forwarder.poll()
