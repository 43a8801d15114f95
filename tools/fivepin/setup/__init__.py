"""Setup files: read, checked and compiled to the tables that the box indexes."""
