"""Plugs a UF2, on the emulated RP2040, into Debian's kernel in QEMU, and runs a shell command there."""

import argparse
import shlex
import sys
from pathlib import Path

from fivepin.errors import FivepinError
from linux.computer import run_in_guest

EXIT_NO_GUEST = 125  # as `env` and `timeout` report a failure of their own


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python run.py linux",
        description=__doc__,
        epilog="Each OUT is cabled back to its IN. The command starts in this folder, with fivepin, "
        "alsa-utils, `unplug` and `plug` on its PATH, and its exit status is passed on.",
    )
    parser.add_argument("image", metavar="BOX.uf2", type=Path, help="from `fivepin build`")
    parser.add_argument("command", metavar="COMMAND", nargs="+", help="a shell command; put -- before it")
    parser.add_argument("--venv", type=Path, metavar="DIR", help="another installation of fivepin to use")
    args = parser.parse_args()
    programs = args.venv.resolve() / "bin" if args.venv else Path(sys.executable).parent
    if not (programs / "fivepin").exists():
        parser.error(f"there is no fivepin in {programs}")
    command = args.command[0] if len(args.command) == 1 else shlex.join(args.command)
    try:
        return run_in_guest(args.image, command, Path.cwd(), programs, sys.stdout.buffer, sys.stderr.buffer)
    except (FivepinError, OSError) as error:
        print(error, file=sys.stderr)
        return EXIT_NO_GUEST
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
