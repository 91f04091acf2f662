"""What a worker needs to know: the job, and one tile of it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.fusion.tracing import Programs
from rpvolume.segy.layout import Layout
from rpvolume.segy.storage import open_input, read_at
from rpvolume.segy.writing import OutputHeaders
from rpvolume.survey.horizons import Horizon
from rpvolume.survey.pairing import Pairing
from rpvolume.survey.selection import Numbers
from rpvolume.survey.sources import Source

PAGE = 4096
SHARED = "job.pickle"
"""The file by which a job reaches a cluster. It marks an attempt that other processes may still write to."""
_SMALLEST, _LARGEST, _USUAL_COUNT = 1 << 20, 128 << 20, 32


class Identity(NamedTuple):
    """Enough of a file to tell that it has changed."""

    size: int
    digest: str
    """Of a few pages from all along the file."""
    modified_ns: int
    changed_ns: int


def identify(path: Path) -> Identity:
    """A file's identity now."""
    with open_input(path) as file:
        status = os.fstat(file.fileno())
        pages = b"".join(read_at(file, max(0, status.st_size - PAGE) * k // 15, PAGE) for k in range(16))
    return Identity(status.st_size, sha256(pages).hexdigest(), status.st_mtime_ns, status.st_ctime_ns)


@dataclass(frozen=True)
class Tiling:
    """Tiles are aligned ranges of the output's bytes, so no two tasks ever write the same page or stripe.

    A trace that straddles a border is computed by both neighbours, and each writes its own part.
    """

    layout: Layout
    size: int

    @classmethod
    def of(cls, layout: Layout, size: float | None) -> "Tiling":
        """With the size that is asked for, or else one that depends on nothing but the size of a volume."""
        usual = 1 << (layout.offset(layout.traces) // _USUAL_COUNT).bit_length() >> 1
        return cls(layout, round(size / PAGE) * PAGE if size else min(max(usual, _SMALLEST), _LARGEST))

    @property
    def file_size(self) -> int:
        """Of each volume."""
        return self.layout.offset(self.layout.traces)

    @property
    def count(self) -> int:
        """The number of tiles."""
        return -(-self.file_size // self.size)

    def span(self, tile: int) -> range:
        """The bytes that a tile writes."""
        return range(tile * self.size, min((tile + 1) * self.size, self.file_size))

    def rows(self, tile: int) -> range:
        """The output traces that a tile touches."""
        span, layout = self.span(tile), self.layout
        first = max(0, (span.start - layout.data_start) // layout.trace_bytes)
        return range(first, -(-(span.stop - layout.data_start) // layout.trace_bytes))


@dataclass(frozen=True)
class Job:
    """The same for every tile, and independent of the number of traces in size."""

    sources: Mapping[str, Source]
    pairings: Mapping[str, Pairing]
    horizons: Mapping[str, Horizon]
    identities: Mapping[Path, Identity]
    programs: Programs
    headers: OutputHeaders
    file_headers: Mapping[str, bytes]
    tiling: Tiling
    needs_one_start: bool
    """Whether every trace must start at the same position, as zones, trends and windows assume."""
    backend: str
    folder: Path = Path()
    """Where this attempt's unfinished volumes lie."""


class Tile(NamedTuple):
    """The impedance traces of one tile, and their partners in companions that are not in step."""

    number: int
    traces: Numbers
    partners: Mapping[str, NDArray[np.uint32]]

    def describe(self) -> str:
        """Its traces, counted from 1."""
        return f"traces {self.traces[0] + 1:,} to {self.traces[-1] + 1:,}"


class Done(NamedTuple):
    """A tile that is on disk."""

    tile: int
    totals: dict[str, float]
    worker: str
    backend: str
