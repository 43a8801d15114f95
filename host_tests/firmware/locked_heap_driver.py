"""Run by MicroPython: one byte every 4 ms through the linked engine, with any allocation an error."""

from array import array

import micropython
import viper_parser

import engine


def read(name):
    with open(name, "rb") as file:
        return file.read()


def main():
    stream = read("stream.bin")
    made = engine.Engine(4, 0)
    made.use_tables(array("H", read("tables.bin")))
    box, source = made.box, made.sources[0]
    engine.computer_arrived(box)
    wires, lengths = [bytearray(3 * len(stream)) for _ in range(3)], [0, 0, 0]
    micropython.heap_lock()
    for at in range(len(stream)):
        engine.set_time(box, 4000 * at)
        engine.din_byte(source, stream[at])
        engine.din_pause(source)
        for output in range(3):
            while engine.busy_wires(box) >> output & 1:
                byte = engine.next_byte(box, made.outputs[output])
                if byte >= 0:
                    wires[output][lengths[output]] = byte
                    lengths[output] += 1
        engine.next_transfer(box)
        engine.transfer_taken(box)
        engine.end_round(box)
    micropython.heap_unlock()
    for output in range(3):
        print(wires[output][: lengths[output]].hex(" "))
    print(" ".join(message.hex() for message in viper_parser.Parser().feed(stream)))


main()
