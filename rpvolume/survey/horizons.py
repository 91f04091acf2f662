"""A horizon's position at each trace. It is interpolated between its points, and never into a hole."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.segy.cube import Cube
from rpvolume.segy.geometry import Geometry
from rpvolume.segy.headers import Traces
from rpvolume.settings.values import Position
from rpvolume.survey.horizon_files import read_points
from rpvolume.survey.selection import extent

Places = NDArray[np.float64]
_EMPTIEST = 50
"""Points that fill less than one part in this many of their grid are treated as scattered."""


@dataclass(frozen=True)
class _Grid:
    """Points on line numbers, interpolated bilinearly."""

    origin: Places
    step: Places
    levels: NDArray[np.float32]

    def at(self, places: Places) -> NDArray[np.float64]:
        cells, shares = np.divmod((places - self.origin) / self.step, 1)
        result = np.zeros(len(places))
        for corner in product((0, 1), repeat=2):
            nodes, weights = ((cells + corner).astype(np.intp), np.where(corner, shares, 1 - shares).prod(axis=1))
            inside = ((nodes >= 0) & (nodes < self.levels.shape)).all(axis=1)
            values = np.where(inside, self.levels[tuple(np.where(inside, nodes.T, 0))], np.nan)
            result += np.where(weights > 0, weights * values, 0)
        return result


@dataclass(frozen=True)
class _Scatter:
    """Points anywhere. The four nearest are weighted by inverse squared distance."""

    places: Places
    levels: NDArray[np.float64]

    @cached_property
    def _index(self) -> tuple[Any, float]:
        from scipy.spatial import KDTree

        tree = KDTree(self.places)
        # The third neighbour lies in the wider direction of a grid, at its edges too.
        distances = tree.query(self.places[:: max(1, len(self.places) // 2000)], min(4, len(self.places)))[0]
        return tree, float(np.median(distances.reshape(len(distances), -1)[:, -1]))

    def at(self, places: Places) -> NDArray[np.float64]:
        tree, spacing = self._index
        distances, nearest = tree.query(places, list(range(1, min(4, len(self.places)) + 1)))
        levels = self.levels[nearest]
        weights = np.where(np.isnan(levels), 0, 1 / (distances**2 + 1e-9))
        with np.errstate(invalid="ignore"):
            mean = np.sum(weights * np.nan_to_num(levels), axis=1) / weights.sum(axis=1)
        # The middle of a square of points is 0.71 of their spacing from each.
        return np.where((distances[:, 0] <= 0.75 * spacing) & ~np.isnan(levels[:, 0]), mean, np.nan)


@dataclass(frozen=True)
class Horizon:
    """A surface in the unit of the cube's vertical axis."""

    surface: _Grid | _Scatter
    by_lines: bool
    description: str
    digest: str

    def at(self, geometry: Geometry, traces: Traces) -> NDArray[np.float64]:
        """Its position at each trace; NaN in a gap."""
        return self.surface.at(geometry.lines(traces).astype(float) if self.by_lines else geometry.coordinates(traces))


def load_horizon(table: Mapping[str, Any], cube: Cube, vertical_unit: str | None) -> Horizon:
    """Read a horizon, and check that it lies within a cube."""
    path, points, geometry = table["path"], read_points(table), cube.geometry
    by_lines = "inline" in points and "crossline" in points and geometry.line_fields is not None
    if not by_lines and not ("x" in points and "y" in points and geometry.coordinate_fields):
        raise InputError(
            f"{path} is placed by {' and '.join(sorted(points.keys() - {'z'}))}, but {cube.path} has {extent(cube)}."
        )
    names = ("inline", "crossline") if by_lines else ("x", "y")
    places = np.column_stack([points[name] for name in names])
    span = ", ".join(f"{name} {points[name].min():.0f} to {points[name].max():.0f}" for name in names)
    live = cube.live_headers
    own = geometry.lines(live) if by_lines else geometry.coordinates(live)
    if len(own) and ((places.min(axis=0) > own.max(axis=0)) | (places.max(axis=0) < own.min(axis=0))).any():
        raise InputError(
            f"{path} ({span}) lies outside {cube.path}, which has {extent(cube)}. If its columns were misread, "
            'state them, as in columns = ["x", "y", "z"].'
        )

    levels, (top, base) = (
        points["z"] * Position(1.0, table.get("unit")).on_axis(vertical_unit),
        cube.axis.positions[[0, -1]],
    )
    is_elevation = np.nanmax(levels) < min(top, 0) and base > 0
    levels = (-levels if is_elevation else levels) + (table["shift"].on_axis(vertical_unit) if "shift" in table else 0)
    low, high = np.nanmin(levels), np.nanmax(levels)
    if "unit" not in table and 0 < high < 12 and base > 50 * high:
        raise InputError(
            f"{path} runs from {low:g} to {high:g}, and the cube from {top:g} to {base:g}. State its unit, as in "
            'unit = "s", and the vertical_unit under [survey].'
        )
    description = f"{len(levels):,} points, {span}, from {low:g} to {high:g}"
    description += ", negated since it is an elevation" * bool(is_elevation)
    description += ", which is outside the cube's vertical axis" * bool(high < top or low > base)
    digest = sha256(places.tobytes() + levels.tobytes()).hexdigest()
    return Horizon(_surface(table, places, levels, by_lines), by_lines, description, digest)


def _surface(table: Mapping[str, Any], places: Places, levels: NDArray[np.float64], by_lines: bool) -> _Grid | _Scatter:
    order = np.lexsort((levels, *places.T))
    places, levels = places[order], levels[order]
    repeated = np.concatenate([[False], (places[1:] == places[:-1]).all(axis=1)])
    if len(clashes := np.flatnonzero(repeated[1:] & (np.diff(levels) > 0.01))):
        (first, second), pair = places[clashes[0]], levels[clashes[0] :][:2]
        raise InputError(
            f"{table['path']} has two values at {first:.10g}, {second:.10g}: {pair[0]:g} and {pair[1]:g}. "
            "Export one single-valued horizon to each file."
        )
    places, levels = places[~repeated], levels[~repeated]
    if by_lines and not (places % 1).any():
        offsets = (places - places.min(axis=0)).astype(np.int64)
        step = np.maximum(np.gcd.reduce(offsets, axis=0), 1)
        shape = offsets.max(axis=0) // step + 1
        if shape.prod(dtype=float) <= max(_EMPTIEST * len(levels), 1e7):
            grid = np.full(shape, np.nan, np.float32)
            grid[tuple((offsets // step).T)] = levels
            return _Grid(places.min(axis=0), step.astype(float), grid)
    return _Scatter(places, levels)
