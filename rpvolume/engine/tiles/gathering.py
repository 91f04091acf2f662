"""Reading a secondary cube that is sorted otherwise than the impedance, in long stretches."""

from math import prod

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.job import Tile, TraceSource
from rpvolume.formats.cubes import Cube, Read, Rows
from rpvolume.formats.numbering import runs
from rpvolume.survey.pairing import NO_PARTNER

GATHER_BYTES = 12 << 20
"""The bytes that a thread holds of each secondary cube that is sorted otherwise than the impedance."""
_LONG_STRETCH = 32
"""Partners that lie together in stretches of this many, as in a ragged outline, are read where they are needed."""


def gathered(source: TraceSource, capacity: int) -> int:
    """Return how many traces are gathered at once, for blocks of this capacity."""
    widest = max(cube.row_bytes for cube in source.cubes.values())
    return capacity * max(1, GATHER_BYTES // (widest * capacity))


def _is_scattered(partners: NDArray[np.uint32]) -> bool:
    present = partners != NO_PARTNER
    begins = (np.diff(partners.astype(np.int64)) != 1) & present[1:]
    return bool(np.count_nonzero(begins) > len(partners) // _LONG_STRETCH)


def in_reading_order(source: TraceSource, tile: Tile, overlap: int, capacity: int) -> Tile:
    """Return a tile ordered by the chunks of its cubes, the largest first. The traces of its overlap stay in front.

    Failing that, the rows whose partners lie together in a scattered secondary cube are brought together.
    """
    chunked = [(cube.chunk_grid, name) for name, cube in source.cubes.items() if cube.chunk_grid]
    chunked.sort(key=lambda pair: prod(pair[0].size))
    keys = [chunk_grid.of(tile.traces_of(source, name)) for chunk_grid, name in chunked]
    scattered = [partners for partners in tile.partners.values() if not keys and _is_scattered(partners)]
    if scattered and len(tile.traces) > gathered(source, capacity):
        ranks = np.argsort(np.argsort(scattered[0][overlap:], kind="stable"))
        keys = [np.pad(ranks // gathered(source, capacity), (overlap, 0))]
    return tile.take(np.lexsort([*keys, np.arange(len(tile.traces)) >= overlap])) if keys else tile


class Gatherer:
    """Reads the partners of many traces in file order, however the secondary cube is sorted."""

    def __init__(self, read: Read, cube: Cube, partners: NDArray[np.uint32], count: int) -> None:
        self._read, self.cube, self.partners, self._count = read, cube, partners, count
        self.held = range(0)
        self.slots = np.empty(0, np.intp)
        self.traces = np.empty((0, cube.row_bytes), np.uint8)

    def read(self, rows: range, into: Rows) -> None:
        """Read the partners of some rows of the tile into a block."""
        wanted = self.partners[rows.start : rows.stop]
        if self.cube.chunk_grid or not _is_scattered(wanted):
            present = np.flatnonzero(wanted != NO_PARTNER)
            for start, stop in runs(present):
                self._read(wanted[present[start:stop]], into[present[start] :][: stop - start])
            return
        if rows.start < self.held.start or rows.stop > self.held.stop:
            self._gather(rows)
        np.take(self.traces, self.slots[rows.start - self.held.start :][: len(rows)], axis=0, out=into, mode="clip")

    def _gather(self, rows: range) -> None:
        self.held = range(rows.start, min(rows.start + self._count, len(self.partners)))
        numbers, self.slots = np.unique(self.partners[self.held.start : self.held.stop], return_inverse=True)
        if len(self.traces) < len(numbers):
            self.traces = np.zeros((len(numbers), self.cube.row_bytes), np.uint8)
        present = numbers[numbers != NO_PARTNER]
        self._read(present, self.traces[: len(present)])
