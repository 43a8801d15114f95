"""Parser, router, merger and encoder: no hardware, no allocation once running."""
