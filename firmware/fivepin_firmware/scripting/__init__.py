"""Users' own Python in the signal path. A board loads this only if its setup has a script."""
