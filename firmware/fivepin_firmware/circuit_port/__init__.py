"""The CircuitPython back end."""
