"""The box as the computer and the panel see it: commands, saved setups, scripts."""
