"""The usual CircuitPython way: receive a message object and send it on. PIO serves two more ports."""
# ruff: noqa: F821

from array import array

import adafruit_midi
import board
import busio
import rp2pio
from adafruit_midi import note_off, note_on

# The two programs of plain_micropython.py, assembled.
RECEIVE = array("H", [0x2020, 0xEA27, 0x4001, 0x0642, 0x8000])
SEND = array("H", [0x80A0, 0xE600, 0xE027, 0x6001, 0x0643, 0xE601])


class PioUart:
    def __init__(self, tx, rx):
        self.rx = rp2pio.StateMachine(RECEIVE, 250_000, first_in_pin=rx)
        self.tx = rp2pio.StateMachine(
            SEND,
            250_000,
            first_out_pin=tx,
            first_set_pin=tx,
            initial_out_pin_state=1,
            initial_set_pin_state=1,
            wait_for_txstall=False,
        )

    def read(self, most):
        data = bytearray(min(most, self.rx.in_waiting))
        if data:
            self.rx.readinto(data)
        return data

    def write(self, data, length):
        self.tx.write(data)


ports = [busio.UART(board.GP0, board.GP1, baudrate=31250, timeout=0)]
if PORTS == 4:
    ports.append(busio.UART(board.GP4, board.GP5, baudrate=31250, timeout=0))
    ports += [PioUart(board.GP2, board.GP3), PioUart(board.GP6, board.GP7)]
midis = [adafruit_midi.MIDI(midi_in=port, midi_out=port) for port in ports]
while True:
    for midi in midis:
        message = midi.receive()
        if isinstance(message, (note_on.NoteOn, note_off.NoteOff)):
            midi.send(message, channel=message.channel)
