"""A surface between its points. It is never carried beyond them, or into a hole."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.grids import Grid

Array = NDArray[np.float64]
_EMPTIEST = 20
"""Points that fill less than one part in this many of their grid are treated as scattered."""
_ROUNDING = 0.05
"""A place this near a node, in steps, is on it: coordinates in headers and grids are rounded."""
_SIDES = np.array([[0], [1]])
_NEIGHBOURS = 8
_AT_ONCE = 1 << 16
_COLLINEAR = 0.2
"""A point's neighbours lie along a line if they spread less than this share of their length across it."""
_WIDEST_TRIANGLE = 1.6
"""The widest triangle, as a multiple of the usual one. A wider one spans a line that was not picked."""
_MOST_TRIANGULATED = 300_000


def parts(count: int) -> Iterator[slice]:
    """Return slices of a list so short that what is worked out for one takes little memory."""
    return (slice(start, start + _AT_ONCE) for start in range(0, count, _AT_ONCE))


@dataclass(frozen=True)
class Gridded:
    """A surface on a grid, interpolated bilinearly."""

    grid: Grid

    @cached_property
    def _nodes_per_unit(self) -> Array:
        return np.asarray(np.linalg.inv(self.grid.steps), float)

    def at(self, places: Array) -> Array:
        """Return the level at each row of two coordinates; NaN in a gap."""
        levels = self.grid.levels
        nodes = np.clip(np.einsum("pk,kj->jp", places - self.grid.origin, self._nodes_per_unit), -2, 1e9)
        cells, shares = np.divmod(np.where(np.isnan(nodes), -2, nodes), 1)
        rows, columns = cells.astype(np.intp)[:, None] + _SIDES
        row_weights, column_weights = np.where(_SIDES, shares[:, None], 1 - shares[:, None])
        row_weights *= (rows >= 0) & (rows < levels.shape[0])
        column_weights *= (columns >= 0) & (columns < levels.shape[1])
        corners = levels[rows[:, None] % levels.shape[0], columns % levels.shape[1]]
        is_known = np.isfinite(corners)
        weights = row_weights[:, None] * column_weights * is_known
        weighted = (weights * np.where(is_known, corners, 0)).sum(axis=(0, 1))
        known = weights.sum(axis=(0, 1))
        return np.where(known > 1 - _ROUNDING, weighted / np.maximum(known, 0.5), np.nan)


@dataclass(frozen=True)
class Scattered:
    """A plane through the nearest points, each weighted by its inverse squared distance.

    Where points were picked densely along lines, the space between those is filled by a Delaunay triangulation.
    """

    places: Array
    levels: Array

    @cached_property
    def _index(self) -> tuple[Any, float]:
        from scipy.spatial import KDTree

        tree = KDTree(self.places, leafsize=32, balanced_tree=False)
        # The third neighbour lies in the wider direction of a grid, at its edges too.
        distances = tree.query(self.places[:: max(1, len(self.places) // 2000)], min(4, len(self.places)))[0]
        return tree, float(np.median(distances.reshape(len(distances), -1)[:, -1]))

    @cached_property
    def _triangles(self) -> tuple[Any, NDArray[np.bool_]] | None:
        """Return the triangulation of points that lie along lines, and which of its triangles span no hole."""
        from scipy.spatial import Delaunay, QhullError

        some = self.places[:: max(1, len(self.places) // 500)]
        if len(self.places) < _NEIGHBOURS:
            return None
        offsets = self.places[self._index[0].query(some, 4)[1]] - some[:, None]
        along, across = np.linalg.svd(offsets, compute_uv=False).T
        if np.median(across / along) > _COLLINEAR:
            return None
        try:
            mesh = Delaunay(self.places[:: self._stride] - self.places[0])
        except QhullError:  # a single straight line
            return None
        edges = np.diff(mesh.points[mesh.simplices[:, [0, 1, 2, 0]]], axis=1)
        longest = np.linalg.norm(edges, axis=2).max(axis=1)
        return mesh, longest <= _WIDEST_TRIANGLE * np.median(longest)

    @property
    def _stride(self) -> int:
        return -(-len(self.places) // _MOST_TRIANGULATED)

    def at(self, places: Array) -> Array:
        """Return the level at each row of two coordinates; NaN in a gap."""
        surface, is_on_point = self._by_planes(places)
        gaps = np.flatnonzero(~is_on_point & np.isfinite(places).all(axis=1))
        if len(gaps) and self._triangles:
            mesh, is_filled = self._triangles
            points = places[gaps] - self.places[0]
            triangle = mesh.find_simplex(points, tol=1e-3)
            shares = np.einsum("njk,nk->nj", mesh.transform[triangle, :2], points - mesh.transform[triangle, 2])
            corners = self.levels[:: self._stride][mesh.simplices[triangle]]
            levels = (np.column_stack([shares, 1 - shares.sum(axis=1)]) * corners).sum(axis=1)
            surface[gaps] = np.where((triangle >= 0) & is_filled[triangle], levels, surface[gaps])
        return surface

    def _by_planes(self, places: Array) -> tuple[Array, NDArray[np.bool_]]:
        """Return the levels, and which places lie on a point of the surface."""
        tree, spacing = self._index
        is_placed = np.isfinite(places).all(axis=1)
        distances, nearest = tree.query(np.nan_to_num(places), list(range(1, min(_NEIGHBOURS, len(self.places)) + 1)))
        levels = self.levels[nearest]
        offsets = (self.places[nearest] - places[:, None]) / max(spacing, 1e-9)
        weights = np.where(np.isnan(levels), 0, 1 / ((offsets**2).sum(axis=2) + 1e-6))
        terms = np.nan_to_num(np.concatenate([np.ones((*levels.shape, 1)), offsets], axis=2))
        weighted = (terms * np.nan_to_num(weights)[..., None]).transpose(0, 2, 1)
        # The small term holds the slope across a single line of points at zero.
        plane = np.linalg.solve(
            weighted @ terms + np.diag([1e-12, 1e-4, 1e-4]), weighted @ np.nan_to_num(levels)[..., None]
        )

        bearings = np.sort(np.arctan2(offsets[..., 1], offsets[..., 0]), axis=1)
        is_surrounded = np.diff(bearings, append=bearings[:, :1] + 2 * np.pi).max(axis=1) < np.pi + 0.2
        # The middle of a square of points is 0.71 of their spacing from each.
        is_covered = distances[:, 0] <= spacing * np.where(is_surrounded, 0.75, 2 * _ROUNDING)
        surface = np.where(is_placed & is_covered & ~np.isnan(levels[:, 0]), plane[:, 0, 0], np.nan)
        return surface, distances[:, 0] <= spacing * _ROUNDING / 5


def through(path: Path, first: Array, second: Array, levels: Array, *, by_lines: bool) -> Gridded | Scattered:
    """Return the surface through points, of which no two may disagree."""
    grid = _grid_of_lines(first, second) if by_lines else None
    if grid is None:
        return _scattered(path, first, second, levels)

    def nodes(part: slice) -> tuple[NDArray[np.intp], ...]:
        pairs = zip((first, second), grid.origin, np.diag(grid.steps), strict=True)
        return tuple(np.rint((lines[part] - start) / step).astype(np.intp) for lines, start, step in pairs)

    for part in parts(len(levels)):
        np.fmin.at(grid.levels, nodes(part), levels[part].astype(np.float32))
    for part in parts(len(levels)):
        _refuse_clashes(path, first[part], second[part], grid.levels[nodes(part)], levels[part])
    return Gridded(grid)


def _grid_of_lines(first: Array, second: Array) -> Grid | None:
    origin = np.array([first.min(), second.min()])
    steps = np.zeros(2, np.int64)
    for part in parts(len(first)):
        offsets = np.column_stack([first[part], second[part]]) - origin
        if (offsets % 1).any() or offsets.max() > 2**31:
            return None
        steps = np.gcd(steps, np.gcd.reduce(offsets.astype(np.int64), axis=0))
    steps = np.maximum(steps, 1)
    shape = (np.array([first.max(), second.max()]) - origin).astype(np.int64) // steps + 1
    if shape.prod(dtype=float) > max(_EMPTIEST * len(first), 1e7):
        return None
    return Grid(origin, np.diag(steps.astype(float)), np.full(shape, np.nan, np.float32))


def _scattered(path: Path, first: Array, second: Array, levels: Array) -> Scattered:
    order = np.lexsort((levels, first, second))
    is_new = np.ones(len(order), bool)
    for part in parts(len(order) - 1):
        rows = order[1:][part]
        before = order[part][: len(rows)]
        same = (first[rows] == first[before]) & (second[rows] == second[before])
        _refuse_clashes(path, first[rows[same]], second[rows[same]], levels[before[same]], levels[rows[same]])
        is_new[1:][part] = ~same
    order = order[is_new]
    places = np.empty((len(order), 2))
    for part in parts(len(order)):
        places[part] = np.column_stack([first[order[part]], second[order[part]]])
    return Scattered(places, levels[order])


def _refuse_clashes(path: Path, first: Array, second: Array, lower: NDArray[Any], higher: Array) -> None:
    for k in np.flatnonzero(higher - lower > 0.01):
        raise InputError(
            f"{path} has two values at {first[k]:.10g}, {second[k]:.10g}: {lower[k]:g} and {higher[k]:g}. "
            "Export one single-valued horizon to each file."
        )
