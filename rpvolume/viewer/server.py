"""The viewer's server. It listens on loopback, answers only under a random token, and serves no file."""

import asyncio
import hmac
import logging
import secrets
import threading
import webbrowser
from concurrent.futures import Future
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit

from bokeh.application import Application
from bokeh.application.handlers.function import FunctionHandler
from bokeh.resources import Resources
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import ErrorHandler, RedirectHandler

from rpvolume.errors import InputError
from rpvolume.viewer.page import Page
from rpvolume.views.survey import LiveSurvey

_LOOPBACK = "127.0.0.1"
_RECONNECT_SECONDS = 30 * 24 * 3600
"""How long a page may connect again after its tunnel has dropped. Bokeh's own limit is five minutes."""
_OWN_NAMES = (_LOOPBACK, "localhost", "::1")


class _Guarded(BokehTornado):  # type: ignore[misc]
    """Only the page and its socket are reached. Any port is allowed in Host, as a tunnel may have its own."""

    def _allows(self, request: HTTPServerRequest) -> bool:
        paths = (f"{self.prefix}{ending}".encode() for ending in ("", "/", "/ws"))
        has_token = any(hmac.compare_digest(request.path.encode(), path) for path in paths)
        try:
            is_own_host = urlsplit(f"//{request.host}").hostname in _OWN_NAMES  # against DNS rebinding
        except ValueError:
            return False
        is_own_origin = request.headers.get("Origin", f"http://{request.host}") == f"http://{request.host}"
        return has_token and is_own_host and is_own_origin

    def find_handler(self, request: HTTPServerRequest, **keys: Any) -> Any:
        if not self._allows(request):
            return self.get_handler_delegate(request, ErrorHandler, {"status_code": 403})
        if request.path == self.prefix:
            return self.get_handler_delegate(request, RedirectHandler, {"url": f"{self.prefix}/", "permanent": False})
        # The origin has passed. Bokeh would hold it against BOKEH_ALLOW_WS_ORIGIN, which is set for other servers.
        request.headers.pop("Origin", None)
        return super().find_handler(request, **keys)

    def resources(self, absolute_url: Any = None) -> Resources:
        """Return Bokeh's scripts, which stand in the page itself."""
        return Resources(mode="inline", components=["bokeh", "bokeh-widgets"])

    def log_request(self, handler: Any) -> None:
        """Log nothing, since a log of addresses would hold the token."""


class Viewer:
    """A running viewer. In a notebook it shows itself; `url` opens it in a browser, and `close` stops it."""

    def __init__(self, survey: LiveSurvey, port: int = 0, other: LiveSurvey | None = None) -> None:
        self._other = other
        try:
            self._sockets = bind_sockets(port, _LOOPBACK)
        except OSError as error:
            raise InputError(f"The port {port} cannot be used: {error.strerror}. Choose another.") from None
        self.port: int = self._sockets[0].getsockname()[1]
        token = secrets.token_urlsafe(24)
        self.url = f"http://{_LOOPBACK}:{self.port}/{token}/"
        self._closed = threading.Event()
        self._private_folder: TemporaryDirectory[str] | None = None
        started: Future[tuple[asyncio.AbstractEventLoop, asyncio.Event]] = Future()
        # A loop of its own, since a notebook's is busy whenever a cell runs.
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve(survey, token, started)), daemon=True)
        self._thread.start()
        self._loop, self._stopping = started.result()

    async def _serve(self, survey: LiveSurvey, token: str, started: Future[Any]) -> None:
        stopping = asyncio.Event()
        try:
            logging.getLogger("bokeh").setLevel(logging.ERROR)
            application = Application(
                FunctionHandler(lambda document: Page(survey, self._other, document, self._closed).start())
            )
            guarded = _Guarded(
                {"/": application}, prefix=token, use_index=False, session_token_expiration=_RECONNECT_SECONDS
            )
            listening = HTTPServer(guarded)
            listening.add_sockets(self._sockets)
            server = BaseServer(IOLoop.current(), guarded, listening)
            server.start()
        except Exception as error:  # the caller waits for an answer
            return started.set_exception(error)
        started.set_result((asyncio.get_running_loop(), stopping))
        await stopping.wait()
        server.stop()
        await listening.close_all_connections()

    def open_in_browser(self) -> None:
        """Open the page by way of a file that only this user can read, since anyone can read a command line."""
        self._private_folder = self._private_folder or TemporaryDirectory(prefix="rpvolume-viewer-")
        page = Path(self._private_folder.name, "open.html")
        page.write_text(f'<!doctype html><meta http-equiv="refresh" content="0; url={self.url}">', "utf-8")
        webbrowser.open(page.as_uri())

    def wait(self) -> None:
        """Return once it is closed."""
        while self._thread.is_alive():
            self._thread.join(0.5)  # so that Ctrl-C is heard on Windows

    def close(self) -> None:
        """Stop the server, and any slice that is being computed."""
        self._closed.set()
        if self._private_folder:
            self._private_folder.cleanup()
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._stopping.set)
            self._thread.join()

    def __enter__(self) -> "Viewer":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Viewer({self.url})"

    def _repr_html_(self) -> str:
        return f'<iframe src="{self.url}" width="100%" height="860" style="border: 0"></iframe>'
