"""Tools that build, simulate and control a Fivepin box."""

from fivepin import moved

moved.keep_old_paths()
