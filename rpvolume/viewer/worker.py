"""Work for a page, off the server's own thread. Only the latest request counts."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from bokeh.document import Document

from rpvolume.errors import InputError

Report = Callable[[float], None]
_PATIENCE = 0.4
"""Seconds after which work shows its progress, and between two reports of it."""


class Abandoned(Exception):
    """The work is no longer wanted."""


class Worker:
    """`progress` is given a share, or None when the work ends. `failed` is given a message. Both run in the page.

    Once `closed` is set, the viewer has stopped and all work is given up.
    """

    def __init__(
        self,
        document: Document,
        progress: Callable[[float | None], None],
        failed: Callable[[str], None],
        closed: threading.Event,
    ) -> None:
        self._document = document
        self._progress = progress
        self._failed = failed
        self._closed = closed
        self._thread = ThreadPoolExecutor(1)
        self._stop = threading.Event()

    def in_page(self, function: Callable[..., None], *arguments: Any, after_ms: int = 0) -> None:
        """Call a function that changes the page, from any thread; after a wait, only from the page's own."""
        # Bokeh keeps a callback in a cycle of references, so this one lets go of its pictures when it has run.
        waiting = [partial(function, *arguments)]

        def call() -> None:
            waiting.pop()()

        if self._closed.is_set() or not self._document.session_context or self._document.session_context.destroyed:
            return
        if after_ms:
            self._document.add_timeout_callback(call, after_ms)
        else:
            self._document.add_next_tick_callback(call)

    def abandon(self) -> None:
        """Give up what is being worked out."""
        self._stop.set()

    def close(self) -> None:
        """Stop working, since the page has gone."""
        self.abandon()
        self._thread.shutdown(wait=False)

    def submit(self, work: Callable[[Report], None]) -> None:
        """Run this in place of any earlier work. What it is handed raises `Abandoned` once there is later work."""
        self.abandon()
        self._stop = threading.Event()
        self._thread.submit(self._run, work, self._stop)

    def _run(self, work: Callable[[Report], None], stop: threading.Event) -> None:
        spoken = time.monotonic()
        has_spoken = False

        def speak(share: float) -> None:
            nonlocal spoken, has_spoken
            spoken, has_spoken = time.monotonic(), True
            self.in_page(self._progress, share)

        def report(share: float) -> None:
            if stop.is_set() or self._closed.is_set():
                raise Abandoned
            if time.monotonic() - spoken > _PATIENCE:
                speak(share)

        # Compiling and building a table cannot report, so a timer speaks for them.
        timer = threading.Timer(_PATIENCE, lambda: None if has_spoken else speak(0.0))
        timer.start()
        try:
            report(0)
            work(report)
        except Abandoned:
            pass
        except (InputError, OSError) as error:
            self.in_page(self._failed, str(error))
        except Exception as error:  # the page must not go on showing an earlier picture as if it were this one
            logging.getLogger(__name__).exception("the viewer failed")
            self.in_page(self._failed, f"{type(error).__name__}: {error}")
        finally:
            timer.cancel()
            timer.join()
            if has_spoken:
                self.in_page(self._progress, None)
