"""The seam for reading volumes. A format gives each trace as a row of bytes, a header and then the samples."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.formats.numbering import ChunkGrid, Numbers, evenly_spaced
from rpvolume.numerics.operations import Field

Rows = NDArray[np.uint8]
"""Traces as bytes, a row for each. Only their cube knows what the bytes mean. All but `values` need only headers."""
Read = Callable[[Numbers, Rows], None]
"""A function that fills rows with the traces that have the given numbers."""
NULL_WORD = 0x7FFFFF7F
"""What all `Words` of floats must decode as a null. It is NaN as IEEE and an overflow as IBM, in either byte order."""
SAMPLED_HEADERS = 1024
_SCAN_BYTES = 4 << 20
_SAMPLE_BYTES = 4 << 20


class Axis(NamedTuple):
    """Evenly spaced vertical positions, in ms or in the unit of depth."""

    first: float
    interval: float
    samples: int

    @property
    def positions(self) -> NDArray[np.float64]:
        """Return the position of every sample."""
        return self.first + self.interval * np.arange(self.samples, dtype=np.float64)

    def describe(self) -> str:
        """Return the axis in words."""
        return f"{self.samples:,} samples from {self.first:g} to {self.positions[-1]:g}, every {self.interval:g}"


class Hints(NamedTuple):
    """What the user states about a file, in place of what it says itself. Pairs are for inline and crossline."""

    format: str | None = None
    line_bytes: tuple[int | None, int | None] = (None, None)
    line_widths: tuple[int, int] = (0, 0)
    first_sample: float | None = None
    sample_interval: float | None = None
    variable: str | None = None
    dimensions: tuple[str, ...] = ()
    vertical_unit: str | None = None
    coordinate_bytes: tuple[int | None, int | None] = (None, None)
    """The header bytes of X and of Y."""


@dataclass(frozen=True)
class Words:
    """Samples as 32-bit words, which a kernel decodes and encodes in its one pass. These are plain float32."""

    @property
    def width(self) -> int:
        """Return the bytes of a sample. A narrower one comes with the bytes that follow it."""
        return 4

    @property
    def is_float(self) -> bool:
        """Return True if the samples are floats, and False if they are whole numbers."""
        return True

    def decode(self, word: Field) -> Field:
        """Return the float that a word holds."""
        return word.view(np.float32)

    def encode(self, value: Field) -> Field:
        """Return the word that holds a float."""
        return value.view(np.uint32)


@dataclass(frozen=True, kw_only=True)
class Cube(ABC):
    """A list of traces of equal length, each placed by its header. It travels to workers, so it holds no open file."""

    path: Path
    axis: Axis
    traces: int
    header_bytes: int
    row_bytes: int
    sample_format: str = "float32"
    is_float: bool = True
    words: Words | None = Words()
    """The codec of its samples, or None if the kernel cannot read them as they are stored."""
    has_lines: bool = True
    has_coordinates: bool = True
    keys: str = "its own line numbers"
    """Where the line numbers come from, in words."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    vertical_unit: str | None = None
    """The unit of its axis ("ms", "m" or "ft"), if the file says."""
    step: float = 0.0
    """The difference between neighbouring values that it can hold, if it stores whole numbers."""
    chunk_grid: ChunkGrid | None = None
    """The rectangles in which to read it, for a format that is slow to read in any other order."""

    @abstractmethod
    def opened(self) -> AbstractContextManager[Read]:
        """Open the cube for one thread, and yield a function that reads traces."""

    def opened_for(self, numbers: Numbers, samples: slice) -> AbstractContextManager[Read]:
        """Open the cube to read these traces in this order. It may read ahead, and leave out the other samples."""
        return self.opened()

    @abstractmethod
    def lines(self, rows: Rows) -> NDArray[np.int64]:
        """Return the inline and crossline numbers, a row for each trace."""

    @abstractmethod
    def coordinates(self, rows: Rows) -> NDArray[np.float64]:
        """Return X and Y, a row for each trace."""

    def values(self, rows: Rows) -> NDArray[Any]:
        """Return the samples, as they are stored."""
        return rows[:, self.header_bytes :].view(np.float32)

    def is_dead(self, rows: Rows) -> NDArray[np.bool_]:
        """Return which traces hold no data."""
        return np.zeros(len(rows), bool)

    def present(self, numbers: Numbers) -> Numbers:
        """Return those of some trace numbers that are not gaps in a grid."""
        return numbers

    def cdp(self, rows: Rows) -> NDArray[np.int64]:
        """Return the number of each trace along a 2D line; zero if it has none."""
        return np.zeros(len(rows), np.int64)

    def line_signature(self, rows: Rows) -> object:
        """Return a value that is cheap to compare, and equal only for traces with the same line numbers."""
        return self.lines(rows).tobytes()

    @property
    def start(self) -> float:
        """Return where the file itself puts the first sample of its first live trace."""
        return self.axis.first

    def shifts(self, rows: Rows) -> NDArray[np.float64] | float:
        """Return how much later than `start` each trace begins."""
        return 0.0

    @property
    def domain(self) -> str | None:
        """Return the word time or depth, if the file says which its vertical axis is."""
        return self.vertical_unit and ("time" if self.vertical_unit == "ms" else "depth")

    @property
    def says_feet(self) -> bool:
        """Return True if the file gives feet as its unit of length, which may be that of X and Y or only of depth."""
        return False

    @property
    def coordinate_doubt(self) -> str | None:
        """Return why X and Y may not be metres on a map, with what to state, as words that follow the survey's name."""
        return (
            "says that it is in feet. State the unit of X and Y as survey.coordinate_unit" if self.says_feet else None
        )

    @property
    def unit(self) -> str | None:
        """Return the unit of its samples, if the file names one."""
        return None

    @property
    def weighting(self) -> NDArray[np.int64]:
        """Return each power of two by which some traces' whole numbers are said to have been multiplied.

        None is applied.
        """
        return np.zeros(1, np.int64)

    @property
    def signature(self) -> object:
        """Return how the file was read, for the fingerprint of a run."""
        return self.sample_format, self.keys

    @property
    def facts(self) -> dict[str, Any]:
        """Return what `info` says of its format, as plain data. "stored_as" says it in words."""
        return {"format_name": self.sample_format, "stored_as": self.sample_format}

    @property
    def rival(self) -> "Cube | None":
        """Return the same file in the sample format that writers confuse with its own."""
        return None

    def looks_like_rival(self, rows: Rows, name: str, *, is_fraction: bool) -> bool:
        """Return True if the pattern of a quantity's samples speaks for `rival`, where the values of both would fit."""
        return False

    def objection_to_key(self, by: str) -> str | None:
        """Return why its "lines" or "cdp" cannot be trusted to pair traces, with the fix."""
        return None

    def how_to_swap_lines(self) -> str:
        """Return what to do if its inline and crossline are each other's."""
        return "Export it again"

    def trace_headers(self, numbers: NDArray[Any]) -> Rows:
        """Return the headers of some traces."""
        return self.read(numbers)[:, : self.header_bytes]

    def level(self, numbers: NDArray[Any], sample: int) -> NDArray[Any]:
        """Return one sample of each of some traces."""
        parts = np.array_split(numbers, 1 + len(numbers) * self.row_bytes // _SCAN_BYTES)
        return np.concatenate([self.values(self.read(part))[:, sample].copy() for part in parts])

    @cached_property
    def live_headers(self) -> Rows:
        """Return the headers of live traces from all along the file."""
        headers = self.trace_headers(evenly_spaced(self.traces, SAMPLED_HEADERS))
        live = headers[~self.is_dead(headers)]
        if len(live) >= 16 or self.traces <= SAMPLED_HEADERS:
            return live
        # Nearly all of this survey is dead, so its live traces have to be looked for.
        parts = []
        for _, block in self.scan_headers():
            parts.append(block[~self.is_dead(block)])
            if sum(map(len, parts)) >= SAMPLED_HEADERS:
                break
        return np.concatenate(parts)

    def read(self, numbers: Numbers) -> Rows:
        """Return the traces that have some numbers."""
        rows = np.empty((len(numbers), self.row_bytes), np.uint8)
        with self.opened() as read:
            read(numbers, rows)
        return rows

    def sampled(self, count: int) -> NDArray[np.int64]:
        """Return the numbers of about `count` traces, from as many places as are cheap to visit."""
        return evenly_spaced(self.traces, count)

    def sample(self) -> Rows:
        """Return a few megabytes of live traces from all along the file."""
        rows = self.read(self.sampled(min(4096, _SAMPLE_BYTES // self.row_bytes)))
        return rows[~self.is_dead(rows)]

    def scan(self) -> Iterator[Rows]:
        """Return all traces, in the blocks and the order that are quickest. A block lasts until the next is read."""
        return (block for _, block in self._in_order(range(self.traces)))

    def scan_headers(self, numbers: range | None = None) -> Iterator[tuple[int, Rows]]:
        """Yield blocks of headers in order, each after the number of its first trace. A block lasts until the next."""
        blocks = self._in_order(range(self.traces) if numbers is None else numbers)
        return ((first, block[:, : self.header_bytes]) for first, block in blocks)

    def _in_order(self, numbers: range) -> Iterator[tuple[int, Rows]]:
        count = max(1, min(len(numbers), _SCAN_BYTES // self.row_bytes))
        buffer = np.empty((count, self.row_bytes), np.uint8)
        with self.opened_for(numbers, slice(0, self.axis.samples)) as read:
            for start in range(0, len(numbers), count):
                part = numbers[start : start + count]
                read(part, buffer[: len(part)])
                yield part.start, buffer[: len(part)]
