"""Reads TOML as people save and type it, and says by line what is wrong. Setups and boards use it."""
