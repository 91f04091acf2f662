"""The bins of a run as a right-handed grid on the map."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.finished import FinishedRun
from rpvolume.errors import InputError
from rpvolume.formats.trace_grid import trace_grid
from rpvolume.survey.places import Array

_SMALLEST_BIN = 0.2
_SQUARE = 0.02
"""The cosine between the two directions of a grid that still counts as square."""


class PlanView(NamedTuple):
    """A survey's bins as a map's grid, whose first axis lies `rotation` degrees anticlockwise from east."""

    origin: Array
    """X and Y of the middle of the first bin."""
    rotation: float
    steps: Array
    """The distance between bins along each axis, in the unit of X and Y."""
    size: Array
    """The sides of a bin, in metres."""
    shape: tuple[int, int]
    first_lines: Array
    nodes_per_line: Array

    def nodes(self, lines: Array) -> NDArray[np.intp]:
        """Return the bin of each inline and crossline; -1 for a trace that has none."""
        nodes = np.round((lines - self.first_lines) @ self.nodes_per_line).astype(np.intp)
        return np.where(((nodes >= 0) & (nodes < self.shape)).all(axis=1, keepdims=True), nodes, -1)

    def gridded(self, lines: Array, columns: NDArray[Any]) -> NDArray[np.float32]:
        """Return some rows of values at these inlines and crosslines, each as a map with NaN where no trace is."""
        nodes = self.nodes(lines)
        is_placed = nodes[:, 0] >= 0
        grids = np.full((len(columns), *self.shape), np.nan, np.float32)
        grids[:, *nodes[is_placed].T] = columns[:, is_placed]
        return grids

    def coordinates(self, nodes: Array) -> Array:
        """Return X and Y at places that are counted in bins."""
        angle = np.radians(self.rotation)
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        return np.asarray(self.origin + nodes * self.steps @ turn)


def _is_square(ways: Array) -> bool:
    return bool(abs(ways[0] @ ways[1]) <= _SQUARE * np.linalg.norm(ways, axis=1).prod())


def require_bin_size(run: FinishedRun, *, is_one_line: bool = False) -> None:
    """Refuse a run whose X and Y do not give the size of a bin in metres."""
    bins, cause = run.locator.bins, run.coordinate_doubt
    ranges = run.recipe.survey.inlines, run.recipe.survey.crosslines
    if is_one_line or any(first == last for first, last in filter(None, ranges)):
        cause = "is a single line. Select more lines"
    elif bins is None:
        cause = "has no X and Y that form a grid. State their bytes as 'x_byte' and 'y_byte' of the input"
    elif not (cause or run.recipe.survey.coordinate_unit):
        step = np.linalg.norm(bins.steps * run.locator.line_steps[:, None], axis=1).min()
        if step < _SMALLEST_BIN:
            cause = f"has X and Y that step by {step:.2g}, like degrees. If they are not, state survey.coordinate_unit"
    if cause:
        raise InputError(
            f"The bin size of {run.folder} is not known. It {cause} and convert again, or give the metres between "
            "inlines and between crosslines, as in --bin 25,12.5."
        )


def plan_view(run: FinishedRun, stated: tuple[float, float] | None) -> PlanView:
    """Return a run's bins as a map's grid.

    `stated` is the metres between inlines and crosslines, in place of X and Y.
    """
    grid = trace_grid(run.cube)
    if grid is None:
        raise InputError(f"The traces of {run.folder} have no inline and crossline numbers that form a grid.")
    shape = np.array(grid.numbers.shape)
    bins = run.locator.bins
    if stated is None:
        require_bin_size(run, is_one_line=shape.min() == 1)
    if bins is not None and run.coordinate_doubt and not _is_square(bins.steps):
        bins = None  # longitude and latitude shear a grid that is turned, so the maps count from their corner
    ways = np.diag(stated or (1.0, 1.0)) if bins is None else bins.steps * grid.steps[:, None]
    lengths = np.linalg.norm(ways, axis=1)
    if not _is_square(ways):
        raise InputError(
            f"The inlines and crosslines of {run.folder} are not at right angles, as a map's grid must be."
        )
    # The first axis is the one that points most to the east, so that a survey that is not turned stays so.
    order = np.argsort(-abs(ways[:, 0]) / lengths, kind="stable")
    east = ways[order[0]] * np.sign(ways[order[0], 0])
    signs = np.sign([ways[order[0]] @ east, ways[order[1]] @ [-east[1], east[0]]])
    nodes_per_line = np.zeros((2, 2))
    nodes_per_line[order, [0, 1]] = signs / grid.steps[order]
    first = grid.first + (shape - 1) * grid.steps * (nodes_per_line.sum(axis=1) < 0)
    return PlanView(
        origin=np.zeros(2) if bins is None else bins.at(first[None].astype(float))[0],
        rotation=round(float(np.degrees(np.arctan2(east[1], east[0]))), 6) + 0.0,
        steps=lengths[order],
        size=np.array(stated or lengths * run.recipe.survey.map_unit, float)[order],
        shape=(int(shape[order[0]]), int(shape[order[1]])),
        first_lines=first.astype(float),
        nodes_per_line=nodes_per_line,
    )
