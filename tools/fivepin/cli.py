"""The `fivepin` command: finds the subcommands, and turns every failure into a message."""

import argparse
import importlib
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from typing import Any

from fivepin import commands
from fivepin.errors import FivepinError
from fivepin.overview import overview
from fivepin_firmware.version import VERSION

EXIT_BUG = 1
EXIT_REFUSED = 2
EXIT_INTERRUPTED = 130  # as a shell reports SIGINT
EXIT_BROKEN_PIPE = 141  # and SIGPIPE


def main(argv: Sequence[str] | None = None) -> int:
    _tolerate_any_console()
    try:
        status = _run(argv)
        sys.stdout.flush()  # so that a closed pipe shows here, not while Python exits
        return status
    except FivepinError as error:
        return _fail(str(error), EXIT_REFUSED)
    except KeyboardInterrupt:
        return _fail("Interrupted.", EXIT_INTERRUPTED)
    except BrokenPipeError:
        _abandon_output()
        return EXIT_BROKEN_PIPE
    except OSError as error:
        return _fail(f"{error.filename or 'fivepin'}: {error.strerror or error}", EXIT_REFUSED)
    except Exception as error:
        if os.environ.get("FIVEPIN_DEBUG"):
            raise
        return _fail(
            f"fivepin {VERSION} has a bug: {type(error).__name__}: {error}\n"
            "Run it again with FIVEPIN_DEBUG=1 to see where, and please report it.",
            EXIT_BUG,
        )


class _Commands:
    """Keeps each command's summary for the overview, since argparse can only list them in one row."""

    def __init__(self, subparsers: Any) -> None:
        self.summaries: dict[str, str] = {}
        self._subparsers = subparsers

    def add_parser(self, name: str, help: str, **options: Any) -> Any:
        self.summaries[name] = help
        options.setdefault("description", f"{help[0].upper()}{help[1:]}.")
        return self._subparsers.add_parser(name, **options)


def _run(argv: Sequence[str] | None) -> int:
    parser = argparse.ArgumentParser(
        prog="fivepin", usage="%(prog)s COMMAND ...", formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--version", action="version", version=f"fivepin {VERSION}")
    parser.set_defaults(run=None)
    subparsers = _Commands(parser.add_subparsers(prog="fivepin", metavar="COMMAND", help=argparse.SUPPRESS))
    for module in pkgutil.iter_modules(commands.__path__):
        if not module.name.startswith("_"):
            importlib.import_module(f"{commands.__name__}.{module.name}").register(subparsers)
    parser.description = overview(subparsers.summaries)
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        args = parser.parse_args([*words[1:2], "--help"] if words[:1] == ["help"] else words)
    except SystemExit as stop:  # after --help, --version or a usage message
        return int(stop.code or 0)
    if args.run is None:
        parser.print_help(sys.stderr)
        return EXIT_REFUSED
    return int(args.run(args))


def _tolerate_any_console() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def _fail(message: str, status: int) -> int:
    try:
        sys.stdout.flush()
    except OSError:
        _abandon_output()
    print(message, file=sys.stderr)
    return status


def _abandon_output() -> None:
    """Python flushes once more as it exits, and would complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
