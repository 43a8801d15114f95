"""Builds the one file that a board is flashed with."""
