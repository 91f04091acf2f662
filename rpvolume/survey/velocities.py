"""A cube of velocities in time, on its own grid: the depth that it gives at any place."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rpvolume import units
from rpvolume.errors import InputError
from rpvolume.formats import nulls
from rpvolume.formats.cubes import Cube, Rows
from rpvolume.formats.numbering import NO_TRACE
from rpvolume.formats.registry import open_cube
from rpvolume.formats.trace_grid import TraceGrid, trace_grid
from rpvolume.physics.depth import dix, thickness
from rpvolume.recipe import plausibility
from rpvolume.recipe.files import VelocityFile
from rpvolume.survey.depth_curves import CubeCurves
from rpvolume.survey.places import Array, Locator, Places
from rpvolume.survey.sources import Scaling, live_values, require_interval

_POSSIBLE = (200.0, 9000.0)
"""The range of an interval velocity, in m/s."""
_REACH = 4.0
"""A cube that ends this many ms before the survey does still gives all of it a depth."""
_CORNERS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])[:, None]


@dataclass(frozen=True)
class VelocityCube:
    """A cube of velocities. `size` takes its values to m/s, and `latest` is the last time that is needed, in ms."""

    cube: Cube
    kind: str
    scaling: Scaling
    size: float
    grid: TraceGrid
    latest: float

    @cached_property
    def _samples(self) -> slice:
        """Return its samples from the datum down to the last that is needed."""
        first, last = np.searchsorted(self.cube.axis.positions, [0.0, self.latest]).tolist()
        return slice(first, max(last, first + 1) + 1)

    @cached_property
    def times(self) -> Array:
        """Return the times of the samples that are needed, in ms."""
        return self.cube.axis.positions[self._samples]

    @property
    def begins_at_datum(self) -> bool:
        """Return True if it tells how deep its first sample lies."""
        return self.kind == "average" or not self.times[0]

    def _stored(self, rows: Rows) -> Array:
        values = np.multiply(self.scaling.apply(self.cube.values(rows)[:, self._samples]), self.size, dtype=float)
        values[values <= 0] = np.nan
        values[self.cube.is_dead(rows)] = np.nan
        if not self.times[0]:  # no wave has travelled at zero time, so writers often leave that velocity at zero
            values[:, 0] = np.where(np.isnan(values[:, 0]), values[:, 1], values[:, 0])
        if self.kind == "average":
            self._bridge_nulls(values)
        return np.asarray(values)

    def _bridge_nulls(self, averages: Array) -> None:
        """Fill nulls above a trace's last live sample by a straight line in depth. An average needs none above it."""
        is_null = np.isnan(averages)
        for trace in np.flatnonzero((is_null[:, :-1] & ~is_null[:, 1:]).any(axis=1)):
            of_trace, is_live = averages[trace], ~is_null[trace]
            times = np.append(0.0, self.times[is_live])
            ways = np.interp(self.times, times, times * np.append(0.0, of_trace[is_live]), right=np.nan)
            of_trace[~is_live] = np.divide(ways, self.times, out=of_trace[is_live][0] + 0 * ways, where=self.times > 0)[
                ~is_live
            ]

    def _intervals(self, stored: Array) -> Array:
        """Return the velocity from each sample to the next; 0 where there can be none."""
        if self.kind == "interval":
            return (stored[:, 1:] + stored[:, :-1]) / 2
        if self.kind == "average":
            return np.asarray(np.diff(stored * self.times) / np.diff(self.times))
        return np.asarray(dix(stored[:, :-1], self.times[:-1], stored[:, 1:], self.times[1:]))

    def check(self) -> None:
        """Refuse a cube in whose sampled traces some velocity cannot be."""
        intervals = self._intervals(self._stored(self.cube.sample()))
        for trace, sample in np.argwhere((intervals < _POSSIBLE[0]) | (intervals > _POSSIBLE[1]))[:1]:
            value = intervals[trace, sample]
            found = "a negative Dix interval" if self.kind == "rms" and not value else f"an interval of {value:.0f} m/s"
            raise InputError(
                f"{self.cube.path}, read as {self.kind} velocities, has {found} after {self.times[sample]:g} ms. "
                "Check depth.velocity.kind and unit, or smooth the velocities."
            )

    @cached_property
    def nodes(self) -> Array:
        """Return the times of its curves.

        Average velocities give a straight line from the datum to their first sample.
        """
        return np.union1d(0.0, self.times) if self.begins_at_datum else self.times

    def _depths(self, numbers: NDArray[np.int64]) -> Array:
        """Return the depths of some traces at `nodes`, counted from the first."""
        stored = self._stored(self.cube.read(numbers))
        intervals = self._intervals(stored)
        intervals[(intervals < _POSSIBLE[0]) | (intervals > _POSSIBLE[1])] = np.nan
        steps = np.zeros((len(stored), len(self.nodes)))
        steps[:, -intervals.shape[1] :] = thickness(intervals, np.diff(self.times))
        if self.kind == "average":
            steps[:, -len(self.times)] = thickness(stored[:, 0], self.times[0])
        return np.cumsum(steps, axis=1, out=steps)

    def curves(self, places: Places) -> CubeCurves:
        """Return depth against time at some places, bilinear between the cube's traces."""
        lines = self._locator.completed(places).by(lines=True, wanted_for=self.cube.path.name)
        position = (np.nan_to_num(lines, nan=1e9) - self.grid.first) / self.grid.steps
        last = np.array(self.grid.numbers.shape) - 1
        # A coarse grid seldom ends just where the survey does, so it holds for one step beyond.
        is_inside = ((position > -1) & (position < last + 1)).all(axis=1)
        node, share = np.divmod(np.clip(position, 0, last), 1)
        nodes = np.minimum(node.astype(int) + _CORNERS, last)
        numbers = self.grid.numbers[nodes[..., 0], nodes[..., 1]]
        weights = np.where(_CORNERS, share, 1 - share).prod(axis=2) * is_inside * (numbers != NO_TRACE)
        weights[weights < 1e-3] = 0
        # A corner with no weight takes the heaviest one's trace, so that its own is not read and its nulls do no harm.
        heaviest = numbers[weights.argmax(axis=0), np.arange(len(lines))]
        numbers = np.where(weights > 0, numbers, np.maximum(heaviest, 0))
        whole = weights.sum(axis=0)
        weights /= np.where(whole > 0, whole, np.nan)
        if (numbers == numbers[0]).all():  # every place lies on a trace
            numbers, weights = numbers[:1], weights.sum(axis=0, keepdims=True)
        distinct, which = np.unique(numbers, return_inverse=True)
        end = float(self.times[-1]) + _REACH
        latest = np.inf if end >= self.latest else end
        return CubeCurves(self.nodes, self._depths(distinct), which.reshape(numbers.shape), weights, latest)

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self.cube)


def open_velocities(table: VelocityFile, latest: float) -> VelocityCube:
    """Open the cube, and check its unit and its intervals. `latest` is the last time that is needed, in ms."""
    assert table.path
    cube = open_cube(table.path, table.hints("ms"))
    if cube.domain == "depth" and not table.sample_interval:
        raise InputError(
            f"{cube.path} (depth.velocity) says that its vertical axis is in depth, but it must be in time. "
            "Export it in time; or if it is so already, state its 'sample_interval' in ms."
        )
    if np.sum(require_interval(cube).positions >= 0) < 2:
        raise InputError(f"{cube.path} needs two or more samples below the datum.")
    stated = [] if table.null is None else [table.null]
    scaling = Scaling((*nulls.SENTINELS, *stated), table.scale, table.offset)
    unit = table.unit or units.VELOCITY.default
    if cause := plausibility.objection("vp", live_values(cube, cube.sample(), scaling), unit):
        raise InputError(f"{cube.path} (depth.velocity): {cause}")
    if (grid := trace_grid(cube)) is None:
        raise InputError(f"{cube.path} (depth.velocity) needs inline and crossline numbers that form a grid.")
    velocities = VelocityCube(cube, table.kind, scaling, units.VELOCITY.units[unit], grid, latest)
    velocities.check()
    return velocities
