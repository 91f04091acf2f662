"""A run's volumes at any points in X, Y and depth, by linear interpolation between traces and between samples."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.quantities import DEPTHS, Quantities
from rpvolume.engine.routes import require_depth, route_of
from rpvolume.errors import InputError, suggestion
from rpvolume.formats.numbering import NO_TRACE
from rpvolume.formats.trace_grid import TraceGrid, trace_grid
from rpvolume.numerics.ragged import fractional_index
from rpvolume.recipe.positions import Position
from rpvolume.sampling.traces import TraceSampler
from rpvolume.survey.columns import Columns
from rpvolume.survey.places import Array, Places, extent_in_words

CODES = ("flags", "zone")
"""The volumes that hold codes, and so are never blended."""
_TOUCHING = 1e-3
"""A neighbour with less than this weight is left out, so that a point on a sample takes no null from beside it."""
_MOST_BYTES = 48 << 20
Traces = Mapping[str, NDArray[np.float32]]


def chosen_volumes(run: FinishedRun, names: Sequence[str] | None) -> list[str]:
    """Return some volumes of a run as it spells them; by default all that it has."""
    known = {name.lower(): name for name in (*run.recipe.available_volumes, *run.record["volumes"], "ai")}
    if names is None:
        return run.names or list(run.record["volumes"])
    for name in names:
        if name.lower() not in known or not route_of(run, known[name.lower()]):
            raise InputError(f"{run.folder} has no volume '{name}'. {suggestion(name, run.record['volumes'])}")
    return list(dict.fromkeys(known[name.lower()] for name in names))


def depth_of(run: FinishedRun, columns: Columns, levels: Array) -> Array:
    """Return the depth in metres of one level on a run's axis at each of some places."""
    unit = run.recipe.survey.vertical_unit
    return columns.depth_curves.depth_at(levels) if unit == "ms" else levels * Position(1.0, unit).on_axis("m")


@dataclass(frozen=True)
class _Stencil:
    """For each of the eight samples around some points: its place in the flattened traces, and its weight."""

    places: NDArray[np.intp]
    weights: NDArray[np.float32]

    def blended(self, traces: NDArray[np.float32]) -> NDArray[np.float32]:
        return np.asarray(np.einsum("cp,cp->p", traces.ravel()[self.places], self.weights))

    def nearest(self, traces: NDArray[np.float32]) -> NDArray[np.float32]:
        heaviest = np.nan_to_num(self.weights).argmax(axis=0)
        return np.asarray(traces.ravel()[self.places[heaviest, np.arange(len(heaviest))]] + 0 * self.weights[0])


class PointSampler:
    """Reads or computes only the traces around the points that are asked for.

    Args:
        run: A finished or planned run whose traces form a grid in X and Y.
        names: The volumes that are wanted.
    """

    def __init__(self, run: FinishedRun, names: Sequence[str]) -> None:
        run.require_rock()
        require_depth(run)
        self._run, self._names = run, list(names)
        bins = run.locator.bins
        if bins is None or run.coordinate_doubt:
            cause = run.coordinate_doubt or "has no X and Y that form a grid. State 'x_byte' and 'y_byte' of the input"
            raise InputError(f"{run.folder} cannot be placed on the map. It {cause}, and convert again.")
        self._bins = bins
        self.quantities = Quantities.of_run(run, [*names, DEPTHS])
        self._sampler = TraceSampler(self.quantities)

    @cached_property
    def grid(self) -> TraceGrid:
        """Return the run's traces on the grid of their line numbers."""
        grid = trace_grid(self._run.cube, self._run.trace_numbers)
        if grid is None:
            raise InputError(f"The traces of {self._run.folder} have no inline and crossline numbers that form a grid.")
        return grid

    @property
    def bin_area(self) -> float:
        """Return the area of a bin of `grid`, in m2."""
        return float(
            abs(np.linalg.det(self._bins.steps)) * self.grid.steps.prod() * self._run.recipe.survey.map_unit**2
        )

    def nodes(self, x: Array, y: Array) -> Array:
        """Return where some X and Y lie along each of the two axes of `grid`, counted in bins."""
        (middle, centre, steps), grid = self._bins, self.grid
        per_unit, start = np.linalg.inv(steps) / grid.steps, (middle - grid.first) / grid.steps
        return np.array(
            [start[k] + (x - centre[0]) * per_unit[0, k] + (y - centre[1]) * per_unit[1, k] for k in (0, 1)]
        )

    def columns(self, nodes: Array) -> Columns:
        """Return the horizons, the contacts and the depth model at some `nodes`."""
        lines = self.grid.first + nodes.T * self.grid.steps
        return Columns(self.quantities.geology, Places(lines, self._bins.at(lines)))

    @property
    def extent(self) -> str:
        """Return where the run lies, in words."""
        ends = np.array([(i, j) for i in self.grid.axes[0][[0, -1]] for j in self.grid.axes[1][[0, -1]]], float)
        (west, south), (east, north) = np.quantile(self._bins.at(ends), [0, 1], axis=0)
        depths = self.some_depths.astype(float)
        return extent_in_words([west, south, np.nanmin(depths)], [east, north, np.nanmax(depths)])

    @cached_property
    def some_depths(self) -> NDArray[np.float32]:
        """Return the depth of each sample, at a few traces from all over the run."""
        numbers = self.grid.numbers[self.grid.numbers != NO_TRACE]
        return self._sampler.at(np.sort(numbers[:: -(-len(numbers) // 23)]))[DEPTHS]

    def _window(self, nodes: Array, depths: Array) -> slice:
        """Return the samples between which some depths lie at all of these nodes."""
        run, axis = self._run, self._run.axis
        unit, ends = run.recipe.survey.vertical_unit, np.array([depths.min(), depths.max()])
        if unit != "ms" or not run.recipe.has_depth_model or "depth" in run.cubes:
            return slice(None)  # traces may start at levels of their own
        curves = self.columns(nodes).depth_curves
        first, last = ((curves.time_at(depth) - axis.first) / axis.interval for depth in ends)
        start = int(np.clip(np.nan_to_num(first.min()) - 2, 0, axis.samples - 2))
        return slice(start, int(np.clip(np.nan_to_num(last.max(), nan=np.inf) + 3, start + 2, axis.samples)))

    def _pieces(self, nodes: Array, rows: NDArray[np.intp]) -> Iterator[NDArray[np.intp]]:
        """Yield some rows of points in groups, each of which has few enough traces around it to hold in memory."""
        spans = np.ptp(nodes[:, rows], axis=1) + 2
        size = min(spans.prod(), 4 * len(rows)) * self._run.axis.samples * 4 * (len(self._names) + 1)
        if size <= _MOST_BYTES or spans.max() < 4:
            yield rows
            return
        along = nodes[spans.argmax(), rows]
        is_first = along < (along.min() + along.max()) / 2
        yield from self._pieces(nodes, rows[is_first])
        yield from self._pieces(nodes, rows[~is_first])

    def _stencil(self, nodes: Array, depths: Array, margin: float) -> tuple[_Stencil, Traces] | None:
        """Return the samples around some points with the traces that hold them, or None if there are no such traces."""
        shape = np.array(self.grid.numbers.shape)[:, None]
        nodes = np.clip(nodes, 0, shape - 1)
        sides = [_sides(along) for along in nodes]
        corners = np.array([i * shape[1] + j for i, _ in sides[0] for j, _ in sides[1]])
        across = np.array([first * second for _, first in sides[0] for _, second in sides[1]])
        least = corners.min()
        is_used = np.zeros(corners.max() - least + 1, bool)
        is_used[corners - least] = True
        used = np.flatnonzero(is_used) + least
        used = used[self.grid.numbers.flat[used] != NO_TRACE]
        if not len(used):
            return None
        used = used[np.argsort(self.grid.numbers.flat[used])]
        row_of = np.full(len(is_used), -1)
        row_of[used - least] = np.arange(len(used))
        window = self._window(np.array(np.divmod(used, shape[1]), float), depths)
        traces = self._sampler.at(self.grid.numbers.flat[used], window)
        count = traces[DEPTHS].shape[1]
        rows = row_of[corners - least]
        index = fractional_index(traces[DEPTHS], np.maximum(rows, 0).ravel(), np.tile(depths, 4)).reshape(rows.shape)
        is_inside = (rows >= 0) & (index >= -margin) & (index <= count - 1 + margin)
        (upper, above), (lower, below) = _sides(np.where(is_inside, np.clip(index, 0, count - 1), 0))
        across = np.where(is_inside, across, np.float32(np.nan))
        first = np.maximum(rows, 0) * count
        return _Stencil(np.vstack([first + upper, first + lower]), np.vstack([across * above, across * below])), traces

    def at(
        self, nodes: Array, depths: Array, derived: Callable[[Traces], Traces] = dict, *, margin: float = _TOUCHING
    ) -> dict[str, NDArray[np.float32]]:
        """Interpolate the volumes at some points.

        Args:
            nodes: Where they lie among the traces, as `nodes` gives it.
            depths: Their depths in m.
            derived: Turns the volumes into what is to be interpolated, such as the inverse of a velocity.
            margin: How far beyond the outer traces and samples their values hold, in bins and in samples.

        Returns:
            Each of what is `derived`, with NaN outside the run and beside a null.
        """
        names = derived(dict.fromkeys(self._names, np.ones((1, 1), np.float32)))
        values = {name: np.full(len(depths), np.nan, np.float32) for name in names}
        last = np.array(self.grid.numbers.shape)[:, None] - 1
        across = np.where(last, margin, 0.5)
        is_inside = ((nodes >= -across) & (nodes <= last + across)).all(axis=0) & np.isfinite(depths)
        for rows in self._pieces(nodes, np.flatnonzero(is_inside)) if is_inside.any() else ():
            if found := self._stencil(nodes[:, rows], depths[rows], margin):
                stencil, traces = found
                with np.errstate(all="ignore"):
                    for name, of_traces in derived({name: traces[name] for name in self._names}).items():
                        values[name][rows] = (stencil.nearest if name in CODES else stencil.blended)(of_traces)
        return values


def _sides(places: Array) -> list[tuple[NDArray[np.intp], NDArray[np.float32]]]:
    """Return the whole number before and after each place, with their weights. On a whole number, both are that."""
    before, after = (places + _TOUCHING).astype(np.intp), np.ceil(places - _TOUCHING).astype(np.intp)
    share = ((places - before) * (after - before)).astype(np.float32)
    return [(before, 1 - share), (after, share)]
