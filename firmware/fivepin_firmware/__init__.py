"""What runs on the board. docs/architecture.md shows how the parts fit."""
