"""Latency on the emulated RP2040. `python run.py bench` runs it; docs/performance.md has the method."""
