"""The traces of a cube on the grid of its line numbers, and where that grid lies on the map."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.cubes import Cube, Rows
from rpvolume.formats.numbering import NO_TRACE, Numbers, as_array
from rpvolume.numerics.points import spacing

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
