"""The subcommands of `fivepin`. Each module has `register(subparsers)`, which sets `run`."""
