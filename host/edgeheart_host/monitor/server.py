"""The live page's server. It listens on loopback, and answers only its own page."""

import json
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

from edgeheart.errors import InputError
from edgeheart_host.monitor.follower import Follower
from edgeheart_host.monitor.page import live_page


class Server(ThreadingHTTPServer):
    """GET / is the page, GET /state its data, and GET /sound?after=N the samples from N on.

    POST /record and /stop control a recording.
    """

    def __init__(self, follower: Follower, port: int) -> None:
        self.follower, self.page = follower, live_page().encode()
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as error:
            cause = f"cannot listen on port {port}: {error.strerror}; choose another with --listen"
            raise InputError(cause) from error

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.server_port}/"


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 10

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if not (self._from_own_page() or (path == "/" and self._by_a_link())):
            self.send_error(HTTPStatus.FORBIDDEN)
        elif path == "/":
            self._send("text/html", self.server.page)
        elif path == "/state":
            self._send("application/json", json.dumps(self.server.follower.state()).encode())
        elif path == "/sound":
            after = parse_qs(query).get("after", [""])[0][:18]
            sound = self.server.follower.sound(int(after) if after.isdecimal() else None)
            self._send("application/json", json.dumps(sound).encode())
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        if not self._from_own_page():
            self.send_error(HTTPStatus.FORBIDDEN)
        elif self.path in ("/record", "/stop"):
            self.server.follower.wants_recording = self.path == "/record"
            self._send("application/json", b"{}")
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def _from_own_page(self) -> bool:
        host = self.headers.get("Host", "")
        return (
            self._for_loopback()
            and self.headers.get("Origin", f"http://{host}") == f"http://{host}"
            and self.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
        )

    def _by_a_link(self) -> bool:
        """A whole window is going to the page. It holds no data, and the linker cannot read it."""
        fetch = self.headers.get("Sec-Fetch-Mode"), self.headers.get("Sec-Fetch-Dest")
        return self._for_loopback() and fetch == ("navigate", "document")

    def _for_loopback(self) -> bool:
        """Another site can reach loopback through a browser, even under a name of its own.

        The port is not checked, so that a tunnel may change it.
        """
        return self.headers.get("Host", "").partition(":")[0] in ("127.0.0.1", "localhost")

    def _send(self, kind: str, body: bytes) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Frame-Options", "DENY")
        self.end_headers()
        self.wfile.write(body)

    def handle(self) -> None:
        with suppress(ConnectionError):  # the page was closed
            super().handle()

    def log_message(self, format: str, *args: object) -> None:
        """The page asks ten times a second; logging that would bury everything else."""
