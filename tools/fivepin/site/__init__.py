"""The static site: `build` writes it, and `browser` is the part of its Python that `fivepin edit` lacks."""
