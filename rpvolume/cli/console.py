"""Printing. Results go to standard output; progress, notes and warnings go to standard error."""

import json
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import timedelta
from typing import Any

_PLAIN_SECONDS = 10.0
_PATIENCE = 2.0
"""Work that takes longer than this many seconds shows its progress."""
_MOST_CAUTIONS = {"notes": 3, "warnings": 8}
VERBOSE: ContextVar[bool] = ContextVar("verbose", default=False)
"""Whether all is printed, and not only what fits on a screen."""


class Stopped(BaseException):
    """Ctrl-C or SIGTERM."""


def printable(text: str) -> str:
    """Return text without control characters, since names from files must not be able to steer a terminal."""
    if not text.isascii():  # a name that the locale could not spell holds its bytes
        text = text.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)


def result(*lines: str) -> None:
    """Print to standard output."""
    if lines:
        print(printable("\n".join(lines)), flush=True)


def result_json(content: Any) -> None:
    """Print plain data to standard output."""
    print(json.dumps(content, indent=2, allow_nan=False, default=float))


def say(*lines: str) -> None:
    """Print to standard error."""
    if lines:
        print(printable("\n".join(lines)), file=sys.stderr, flush=True)


def detail(*lines: str) -> None:
    """Print to standard output, if all is to be printed."""
    result(*lines if VERBOSE.get() else ())


def some(lines: Sequence[str], most: int) -> list[str]:
    """Return at most so many lines, of which the last counts those that are left out. --verbose keeps all."""
    if VERBOSE.get() or len(lines) <= most:
        return list(lines)
    return [*lines[: most - 1], f"  and {len(lines) - most + 1} more, which --verbose shows"]


def some_rows(rows: Sequence[Sequence[object]], most: int) -> list[Sequence[object]]:
    """Return a table's titles and at most so many rows, of which the last counts those that are left out."""
    if VERBOSE.get() or len(rows) <= most + 1:
        return list(rows)
    return [*rows[:most], [f"and {len(rows) - most} more", *[""] * (len(rows[0]) - 1)]]


def cautions(record: Mapping[str, Any], *kinds: str) -> None:
    """Print a record's "notes" or "warnings"."""
    for kind in kinds:
        say(*some([f"{kind[:-1].capitalize()}: {text}" for text in record.get(kind, [])], _MOST_CAUTIONS[kind]))


def next_step(*commands: str) -> None:
    """Print the last line of a command, which says what to run now."""
    result("Next: " + "   or   ".join(f"rpvolume {command}" for command in commands))


def table(rows: Iterable[Sequence[object]]) -> str:
    """Return rows as text in aligned columns."""
    cells = [
        ["-" if cell is None else f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in row]
        for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


@contextmanager
def progress(done: int, total: int, tile_samples: float) -> Iterator[Callable[[], None]]:
    """Show progress as a bar on a terminal, and otherwise as a plain line now and then.

    Args:
        done: The tiles that are finished already.
        total: The number of all tiles.
        tile_samples: The samples in each tile; 0 for the steps of a calibration.

    Yields:
        The function to call after each tile.
    """
    first = done
    started = time.monotonic()
    spoken = started + _PATIENCE - _PLAIN_SECONDS

    def status() -> str:
        seconds = max(time.monotonic() - started, 1e-6)
        left = round(seconds / (done - first) * (total - done))
        rate = (done - first) * tile_samples / seconds / 1e6
        work = "steps" if not tile_samples else f"tiles, {rate:,.0f} million samples/s" if rate >= 1 else "tiles"
        return f"{done:,}/{total:,} {work}, {timedelta(seconds=left)} left"

    def advance() -> None:
        nonlocal done, spoken
        done += 1
        if bar:
            bar.update(task, completed=done, description=status())
        elif time.monotonic() - spoken > _PLAIN_SECONDS or (done == total and spoken > started):
            spoken = time.monotonic()
            say(f"{done / total:4.0%}  {status()}")

    if done:
        say(f"Resuming: {done:,} of {total:,} tiles are already on disk.")
    bar = None
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn

        bar = Progress(BarColumn(), TaskProgressColumn(), "{task.description}", console=Console(stderr=True))
        task = bar.add_task("starting", total=total, completed=done)
        bar.start()
    try:
        yield advance
    finally:
        if bar:
            bar.stop()


@contextmanager
def working(what: str) -> Iterator[None]:
    """Say what is being done, if that takes long and cannot count its steps."""
    timer = threading.Timer(_PATIENCE, say, [f"{what} ..."])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
