"""The traces of a cube on the grid of its line numbers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.cubes import Cube
from rpvolume.numerics.points import all_differ
from rpvolume.survey.places import NO_TRACE

_BYTES_AT_ONCE = 4 << 20
_EMPTIEST = 100
"""Line numbers that fill less than one part in this many of their grid are those of a crooked line."""


class TraceGrid(NamedTuple):
    """The first inline and crossline, their steps, and at each node its trace or `NO_TRACE`."""

    first: NDArray[np.int64]
    steps: NDArray[np.int64]
    numbers: NDArray[np.int64]


def trace_grid(cube: Cube) -> TraceGrid | None:
    """None if its line numbers form no grid. It reads every label."""
    if not cube.has_lines:
        return None
    numbers, lines = [], []
    for part in np.array_split(np.arange(cube.traces), 1 + cube.traces * cube.label_bytes // _BYTES_AT_ONCE):
        labels = cube.labels(part)
        is_placed = ~cube.is_dead(labels) | cube.lines(labels).any(axis=1)
        numbers.append(part[is_placed])
        lines.append(cube.lines(labels)[is_placed])
    placed = np.concatenate(lines)
    if not all_differ(placed):
        raise InputError(f"{cube.path} has several traces at one inline and crossline, as gathers do.")
    first = placed.min(axis=0)
    steps = np.maximum(np.gcd.reduce(placed - first, axis=0), 1)
    nodes = (placed - first) // steps
    shape = nodes.max(axis=0) + 1
    if shape.prod(dtype=float) > _EMPTIEST * len(placed):
        return None
    grid = np.full(shape, NO_TRACE)
    grid[tuple(nodes.T)] = np.concatenate(numbers)
    return TraceGrid(first, steps, grid)
