"""Serves the live page and the build's files, and nothing else, to this machine alone.

tools/viewer/live.js listens to `/events`, and fetches the page again whenever an event names a new one.
"""

from __future__ import annotations

import json
import secrets
import socketserver
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from flexcad.errors import refusal

LOOPBACK = "127.0.0.1"
HEARTBEAT = 15  # s between events when nothing happens, by which a closed page is found out
_SHOWN_AS = {".json": "application/json", ".pdf": "application/pdf", ".png": "image/png"}


@dataclass(frozen=True)
class Shown:
    page: str
    files: frozenset[str] = frozenset()  # those of the folder that may be fetched
    doing: str = ""
    mistake: str = ""
    edition: str = ""  # of the page


class Server(socketserver.ThreadingTCPServer):
    """`http.server`'s own would look up the machine's name, which can take seconds."""

    daemon_threads, block_on_close = True, False

    def __init__(self, folder: Path, page: str) -> None:
        self.folder, self.shown, self.is_closed = folder, Shown(page), False
        self._change = threading.Condition()
        super().__init__((LOOPBACK, 0), _Handler)

    @property
    def address(self) -> str:
        return f"http://{LOOPBACK}:{self.server_address[1]}/"

    def show(self, **changes: Any) -> None:
        """Takes fields of `Shown`."""
        edition = secrets.token_hex(8) if "page" in changes else self.shown.edition
        with self._change:
            self.shown = replace(self.shown, **changes, edition=edition)
            self._change.notify_all()

    def after(self, seen: Shown | None) -> Shown:
        with self._change:
            self._change.wait_for(lambda: self.shown is not seen or self.is_closed, HEARTBEAT)
            return self.shown

    def server_close(self) -> None:
        with self._change:
            self.is_closed = True
            self._change.notify_all()
        super().server_close()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # which is a page that was closed
            super().handle_error(request, client_address)


@contextmanager
def serving(folder: Path, page: str) -> Iterator[Server]:
    try:
        server = Server(folder, page)
    except OSError as error:
        cause = f"the page cannot be served on {LOOPBACK} ({error.strerror or error})"
        raise refusal("--watch", cause, "Allow flexcad a local port, or build without --watch.") from None
    with server:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 60

    def do_GET(self) -> None:
        name, shown = unquote(self.path.partition("?")[0]).removeprefix("/"), self.server.shown
        # A web site can point its own name at this machine. Any port will do, because a tunnel may change it.
        if self.headers.get("Host", "").partition(":")[0].lower() not in (LOOPBACK, "localhost"):
            self.send_error(HTTPStatus.FORBIDDEN, explain=f"Open {self.server.address} instead")
        elif name in ("", "report.html"):
            self._send("text/html; charset=utf-8", shown.page.encode(errors="replace"))
        elif name == "events":
            self._send_events()
        elif name in shown.files and (content := _read(self.server.folder, name)) is not None:
            self._send(_SHOWN_AS.get(Path(name).suffix, "application/octet-stream"), content)
        else:
            self.send_error(HTTPStatus.NOT_FOUND, explain="The build has no such file")

    def _send(self, kind: str, content: bytes | None = None) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", kind)
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Cross-Origin-Resource-Policy", "same-origin")
        if content is not None:
            self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content or b"")

    def _send_events(self) -> None:
        self._send("text/event-stream")
        shown = None
        while not self.server.is_closed:
            shown = self.server.after(shown)
            event = json.dumps({"page": shown.edition, "doing": shown.doing, "mistake": shown.mistake})
            self.wfile.write(f"data: {event}\n\n".encode())

    def log_message(self, format: str, *arguments: Any) -> None:
        """The terminal is for the build."""


def _read(folder: Path, name: str) -> bytes | None:
    """None if it has gone, or has become a link to something else."""
    path = folder.resolve() / name
    try:
        return path.read_bytes() if path.resolve() == path and path.is_file() else None
    except OSError:
        return None
