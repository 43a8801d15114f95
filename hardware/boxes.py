#!/usr/bin/env python3
"""Checks, simulates and exports the Fivepin boxes. Try `python3 hardware/boxes.py --help`."""

import sys

from boxkit.cli import main

if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
