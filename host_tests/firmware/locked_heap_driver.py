"""Run by MicroPython: one byte every 4 ms through the linked engine, with any allocation an error."""

from array import array

import micropython
import viper_parser

import engine

NOW, BUSY, PARTIAL = 0, 1, 2  # the build has folded the names of the fields away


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
        box[NOW] = 4000 * at
        engine.receive_bytes(source, stream, at, at + 1)
        if source[PARTIAL]:
            engine.hurry(source)
        for output in range(3):
            while box[BUSY] >> output & 1:
                byte = engine.next_byte(box, made.outputs[output])
                if byte >= 0:
                    wires[output][lengths[output]] = byte
                    lengths[output] += 1
        engine.fill_packets(box)
        engine.transfer_taken(box)
        engine.upkeep(box)
    micropython.heap_unlock()
    for output in range(3):
        print(wires[output][: lengths[output]].hex(" "))
    print(" ".join(message.hex() for message in viper_parser.Parser().feed(stream)))


main()
