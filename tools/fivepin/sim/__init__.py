"""The engine under CPython, with wires that take real MIDI time on a virtual clock."""
