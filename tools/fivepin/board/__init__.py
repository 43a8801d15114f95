"""Board files: read, checked and mapped onto the chip."""
