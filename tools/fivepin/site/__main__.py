"""`python run.py site`"""

import argparse
import sys
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from fivepin.errors import FivepinError
from fivepin.site.build import site_files, sizes, write_site


class _Handler(SimpleHTTPRequestHandler):
    def guess_type(self, path: object) -> str:
        """Windows may have been told that .js is plain text, which a browser refuses to run."""
        return "text/javascript" if str(path).endswith(".js") else super().guess_type(str(path))

    def log_message(self, format: str, *args: object) -> None:
        pass


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python run.py site", description="Write the web page with the firmware and the editor."
    )
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("dist/site"), metavar="DIR", help="default: dist/site"
    )
    parser.add_argument(
        "--serve", type=int, nargs="?", const=8455, metavar="PORT", help="then serve it on this computer"
    )
    args = parser.parse_args(argv)
    try:
        files = site_files(print)
        write_site(files, args.output)
        print(f"Wrote {args.output}: {sizes(files)}.")
        if args.serve is None:
            print("Copy it to any static host with HTTPS, or add --serve to use it on this computer.")
        else:
            _serve(args.output, args.serve)
    except FivepinError as error:
        print(error, file=sys.stderr)
        return 2
    return 0


def _serve(folder: Path, port: int) -> None:
    """The port is the same each time, since a browser keeps the draft and the offline copy by address."""
    try:
        server = ThreadingHTTPServer(("127.0.0.1", port), partial(_Handler, directory=str(folder)))
    except (OSError, OverflowError) as error:
        raise FivepinError(f"cannot serve on port {port} ({error}); give another after --serve") from None
    with server, suppress(KeyboardInterrupt):
        print(f"Open http://127.0.0.1:{server.server_port}/ (Ctrl+C stops it)", flush=True)
        server.serve_forever()


if __name__ == "__main__":
    sys.exit(main())
