"""The effects. Each is a script like any other: copy one beside your setup to make it your own."""
