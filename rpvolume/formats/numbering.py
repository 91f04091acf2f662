"""Lists of traces by their numbers, and the rectangles in which a grid of them is read or written."""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Numbers: TypeAlias = range | NDArray[Any]
"""The numbers of some traces, counted from 0."""
NO_TRACE = -1
_SAMPLE_RUNS = 64


def as_array(numbers: Numbers) -> NDArray[Any]:
    """Return trace numbers as an array."""
    return np.arange(numbers.start, numbers.stop) if isinstance(numbers, range) else numbers


def picked(numbers: Numbers, places: Numbers) -> Numbers:
    """Return the numbers at some places in a list. A range of a range stays a range."""
    if isinstance(places, range):
        return numbers[places.start : places.stop]
    return numbers.start + places if isinstance(numbers, range) else numbers[places]


def places_in(numbers: Numbers, wanted: NDArray[Any]) -> NDArray[np.int64]:
    """Return where each of some traces stands in a rising list, or `NO_TRACE`."""
    if isinstance(numbers, range):
        return np.where((wanted >= numbers.start) & (wanted < numbers.stop), wanted - numbers.start, NO_TRACE)
    # In the list's own type, or else all of it would be converted at each call.
    places = np.minimum(np.searchsorted(numbers, wanted.astype(numbers.dtype)), len(numbers) - 1)
    return np.where(numbers[places] == wanted, places, NO_TRACE)


def evenly(numbers: Numbers, count: int) -> NDArray[np.int64]:
    """Return at most `count` numbers of a list, evenly spaced from its first to its last."""
    return as_array(picked(numbers, np.linspace(0, len(numbers) - 1, min(count, len(numbers))).astype(np.int64)))


def runs(numbers: Numbers) -> Iterator[tuple[int, int]]:
    """Return the start and stop positions of each stretch of consecutive numbers."""
    breaks = [] if isinstance(numbers, range) else (np.flatnonzero(np.diff(numbers.astype(np.int64)) != 1) + 1).tolist()
    return zip([0, *breaks], [*breaks, len(numbers)], strict=True) if len(numbers) else iter(())


def evenly_spaced(traces: int, count: int) -> NDArray[np.int64]:
    """Return about `count` trace numbers in short runs from the first trace to the last, or all of them."""
    if traces <= count:
        return np.arange(traces)
    length = max(1, count // _SAMPLE_RUNS)
    starts = np.linspace(0, traces - length, max(2, count // length)).astype(np.int64)
    return (starts[:, None] + np.arange(length)).ravel()


class ChunkGrid(NamedTuple):
    """The rectangles in which a grid of traces is read. Pairs are for inline and crossline, and count lines."""

    grid: tuple[int, int]
    size: tuple[int, int]

    def of(self, numbers: Numbers) -> NDArray[np.int64]:
        """Return for each trace the number of the first trace of its chunk."""
        line, along = np.divmod(as_array(numbers).astype(np.int64), self.grid[1])
        return np.asarray((line - line % self.size[0]) * self.grid[1] + along - along % self.size[1])

    def box(self, first: int) -> tuple[slice, slice]:
        """Return the inlines and the crosslines of the chunk that begins at a trace."""
        ends = zip(divmod(first, self.grid[1]), self.size, self.grid, strict=True)
        inlines, crosslines = (slice(start, min(start + size, end)) for start, size, end in ends)
        return inlines, crosslines

    def numbers(self, first: int) -> NDArray[np.int64]:
        """Return the traces of the chunk that begins at a trace, a row for each inline."""
        inlines, crosslines = np.ogrid[self.box(first)]
        return np.asarray(inlines * self.grid[1] + crosslines)

    @property
    def total(self) -> int:
        """Return the number of chunks."""
        return -(-self.grid[0] // self.size[0]) * -(-self.grid[1] // self.size[1])

    def first(self, index: int) -> int:
        """Return the first trace of a chunk. They are counted along inlines, as traces are."""
        band, along = divmod(index, -(-self.grid[1] // self.size[1]))
        return band * self.size[0] * self.grid[1] + along * self.size[1]

    def grouped(self, numbers: Numbers) -> Iterator[tuple[int, NDArray[np.intp]]]:
        """Yield each chunk that holds some of these traces, and where in the list they stand."""
        chunk_grid = self.of(numbers)
        order = np.argsort(chunk_grid, kind="stable")
        for places in np.split(order, np.flatnonzero(np.diff(chunk_grid[order])) + 1) if len(order) else ():
            yield int(chunk_grid[places[0]]), places
