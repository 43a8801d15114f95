"""Serves the page and its API on 127.0.0.1, to that page only."""

import errno
import json
import os
import socketserver
import sys
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any

from fivepin.editor.dispatch import Editor
from fivepin.errors import FivepinError

ADDRESS = "127.0.0.1"
MAX_REQUEST_BYTES = 12 * 1024 * 1024  # a song of 8 MB, in base 64

_PAGE = Path(__file__).parent / "page"
_CONTENT_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'; require-trusted-types-for 'script'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class EditorServer(socketserver.ThreadingTCPServer):
    daemon_threads = True
    allow_reuse_address = os.name != "nt"  # on Windows it would let two servers share a port
    request_queue_size = 32

    def __init__(self, editor: Editor, port: int) -> None:
        try:
            super().__init__((ADDRESS, port), _Handler)
        except OSError as error:
            cause = "another program is using it" if error.errno == errno.EADDRINUSE else error.strerror
            raise FivepinError(f"cannot serve on port {port}: {cause}; give another --port") from None
        self.editor = editor
        port = self.server_address[1]
        self.url = f"http://{ADDRESS}:{port}/"
        self.hosts = {name if port == 80 else f"{name}:{port}" for name in (ADDRESS, "localhost")}
        files = (path for path in _PAGE.rglob("*") if path.suffix in _CONTENT_TYPES)
        self.files = {f"/{path.relative_to(_PAGE).as_posix()}": path for path in files}
        self.files["/"] = _PAGE / "index.html"

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # as when a page is closed in mid-answer
            print(f"fivepin edit: a request failed: {sys.exception()!r}", file=sys.stderr)


class _Handler(BaseHTTPRequestHandler):
    server: EditorServer
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 60

    def do_GET(self) -> None:
        if not self._is_from_our_page(needs_origin=False):
            return
        if path := self.server.files.get(self.path.partition("?")[0]):
            self._send(HTTPStatus.OK, _CONTENT_TYPES[path.suffix], path.read_bytes())
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        if not self._is_from_our_page(needs_origin=True):
            return
        name, length = self.path.removeprefix("/api/"), self.headers.get("Content-Length", "")
        if not self.server.editor.knows(name):
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such request.")
        elif self.headers.get_content_type() != "application/json":
            self._refuse(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "A request must be JSON.")
        elif not length.isdecimal():
            self._refuse(HTTPStatus.LENGTH_REQUIRED, "A request must give its length.")
        elif int(length) > MAX_REQUEST_BYTES:
            self._refuse(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "That is too large for the editor.")
        else:
            self._send_json(*self.server.editor.reply(name, self.rfile.read(int(length))))

    def log_message(self, format: str, *args: Any) -> None:
        pass

    def _is_from_our_page(self, needs_origin: bool) -> bool:
        """Host stops a site whose name is pointed at this computer; Origin stops any other site's script."""
        hosts = [host.lower() for host in self.headers.get_all("Host", [])]
        origins = self.headers.get_all("Origin", [])
        host = hosts[0] if len(hosts) == 1 else None
        if host in self.server.hosts and (origins == [f"http://{host}"] or not (origins or needs_origin)):
            return True
        self._refuse(HTTPStatus.FORBIDDEN, f"The editor answers only its own page, at {self.server.url}")
        return False

    def _refuse(self, status: HTTPStatus, message: str) -> None:
        self.close_connection = True  # an unread body must not pass for the next request
        self._send_json(status, {"error": message})

    def _send_json(self, status: HTTPStatus, answer: dict[str, Any]) -> None:
        self._send(status, "application/json", json.dumps(answer).encode())

    def _send(self, status: HTTPStatus, content_type: str, body: bytes) -> None:
        self.send_response(status)
        for name, value in {**_HEADERS, "Content-Type": content_type, "Content-Length": len(body)}.items():
            self.send_header(name, str(value))
        if self.close_connection:
            self.send_header("Connection", "close")
        self.end_headers()
        self.wfile.write(body)
