"""The traces of a cube on the grid of its line numbers, and where that grid lies on the map."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.cubes import SAMPLED_HEADERS, Cube, Rows
from rpvolume.formats.numbering import NO_TRACE, Numbers, as_array
from rpvolume.numerics.points import spacing
from rpvolume.storage.paths import in_bucket

_BYTES_AT_ONCE = 4 << 20
_EMPTIEST = 100
"""Line numbers that fill less than one part in this many of their grid are those of a crooked line."""


class TraceGrid(NamedTuple):
    """The first inline and crossline, their steps, and at each node its trace or `NO_TRACE`."""

    first: NDArray[np.int64]
    steps: NDArray[np.int64]
    numbers: NDArray[np.int64]

    @property
    def axes(self) -> list[NDArray[np.int64]]:
        """Return the grid's inline numbers and its crossline numbers."""
        ends = zip(self.first, self.steps, self.numbers.shape, strict=True)
        return [first + step * np.arange(size) for first, step, size in ends]


def is_placed(cube: Cube, labels: Rows) -> NDArray[np.bool_]:
    """Return False for each dead trace whose line numbers were left blank."""
    return np.asarray(~cube.is_dead(labels) | cube.lines(labels).any(axis=1))


class RegularGrid(NamedTuple):
    """The lines that some headers span, and the arithmetic of the traces if they are those of a full, sorted grid.

    Attributes:
        axes: The inline numbers and the crossline numbers.
        strides: The change of the trace number from inline to inline and from crossline to crossline, and the trace at
            the first node; None if the headers do not fit such a grid.
    """

    axes: list[NDArray[np.int64]]
    strides: NDArray[np.int64] | None

    @classmethod
    def fitted(cls, cube: Cube, numbers: NDArray[Any], lines: NDArray[np.int64]) -> "RegularGrid":
        """Return the grid that some traces of a cube suggest, given their numbers and their line numbers."""
        steps = np.maximum(np.gcd.reduce(lines - lines[0], axis=0), 1)
        first, last = lines.min(axis=0), lines.max(axis=0)
        terms = np.column_stack([(lines - first) // steps, np.ones(len(lines), int)])
        strides = np.rint(np.linalg.lstsq(terms, numbers, rcond=None)[0]).astype(np.int64)
        is_full = ((last - first) // steps + 1).prod(dtype=float) == cube.traces
        axes = [np.arange(*ends) for ends in zip(first, last + 1, steps, strict=True)]
        return cls(axes, strides if is_full and (terms @ strides == numbers).all() else None)

    def traces_at(self, rows: NDArray[Any], columns: NDArray[Any]) -> NDArray[np.int64]:
        """Return the trace numbers at some positions among the inlines and the crosslines."""
        assert self.strides is not None
        return np.asarray(rows * self.strides[0] + columns * self.strides[1] + self.strides[2])


def assumed_grid(cube: Cube) -> RegularGrid | None:
    """Return the full, sorted grid of a file in a bucket, by a sample of its headers; None for any other cube.

    Reading every header there would fetch the whole file. Whoever relies on the grid checks the traces as they come.
    """
    if not in_bucket(cube.path) or cube.chunk_grid or not cube.has_lines or cube.traces <= SAMPLED_HEADERS:
        return None
    numbers = cube.sampled(SAMPLED_HEADERS)
    has_no_dead = len(cube.live_headers) == len(numbers)
    headers = cube.live_headers if has_no_dead else cube.trace_headers(numbers)
    grid = RegularGrid.fitted(cube, numbers, cube.lines(headers))
    return None if grid.strides is None else grid


def trace_grid(
    cube: Cube, numbers: Numbers | None = None, report: Callable[[float], None] = lambda share: None
) -> TraceGrid | None:
    """Place traces on the grid of their line numbers, by reading every header.

    Args:
        cube: The cube that has them.
        numbers: The traces to place; by default all.
        report: Is told the share of the headers that has been read.

    Returns:
        The grid, or None if the line numbers form none.
    """
    if not cube.has_lines:
        return None
    numbers = range(cube.traces) if numbers is None else numbers
    count = _BYTES_AT_ONCE // max(cube.header_bytes, 64)
    parts = []
    for start in range(0, len(numbers), count):
        report(start / len(numbers))
        part = as_array(numbers[start : start + count])
        labels = cube.trace_headers(part)
        if (placed := is_placed(cube, labels)).any():
            parts.append((part[placed].astype(np.uint32), cube.lines(labels)[placed].astype(np.int32)))
    if not parts:
        return None
    first = np.min([lines.min(axis=0) for _, lines in parts], axis=0).astype(np.int64)
    last = np.max([lines.max(axis=0) for _, lines in parts], axis=0)
    steps = np.maximum(np.gcd.reduce([np.gcd.reduce(lines - first) for _, lines in parts]), 1)
    shape = (last - first) // steps + 1
    traces = sum(len(placed_numbers) for placed_numbers, _ in parts)
    if shape.prod(dtype=float) > _EMPTIEST * traces:
        return None
    grid = np.full(shape, NO_TRACE)
    for placed_numbers, lines in parts:
        grid[tuple(((lines - first) // steps).T)] = placed_numbers
    if np.count_nonzero(grid != NO_TRACE) < traces:
        raise InputError(f"{cube.path} has several traces at one inline and crossline, as gathers do.")
    return TraceGrid(first, steps, grid)


class Bins(NamedTuple):
    """The map of a survey's grid: one place as line numbers and as X and Y, and the steps in X and Y of each line."""

    lines: NDArray[np.float64]
    coordinates: NDArray[np.float64]
    steps: NDArray[np.float64]

    def at(self, lines: NDArray[Any]) -> NDArray[np.float64]:
        """Return X and Y of some inlines and crosslines."""
        return np.asarray(self.coordinates + (lines - self.lines) @ self.steps)


def bins_of(cube: Cube) -> Bins | None:
    """Fit the map from line numbers to X and Y by least squares; None if the two do not both form a grid."""
    if not (cube.has_lines and cube.has_coordinates):
        return None
    lines = cube.lines(cube.live_headers).astype(float)
    coordinates = cube.coordinates(cube.live_headers)
    if not spacing(coordinates):
        return None
    is_known = coordinates.any(axis=1)
    lines, coordinates = lines[is_known], coordinates[is_known]
    middle, centre = lines.mean(axis=0), coordinates.mean(axis=0)
    steps = np.linalg.lstsq(lines - middle, coordinates - centre, rcond=None)[0]
    if abs(centre + (lines - middle) @ steps - coordinates).max() > 2 * spacing(coordinates):
        return None
    for axis in np.flatnonzero(np.ptp(lines, axis=0) == 0):  # a single line is taken as one trace wide
        steps[axis] = steps[1 - axis, ::-1] * (1, -1)
    return Bins(middle, centre, steps) if np.linalg.matrix_rank(steps) == 2 else None
