"""A run's volumes as the properties of a corner-point grid.

Each cell is divided evenly into as many parts as it spans traces and samples, and its mean is that of their middles
(the midpoint rule). So a cell that holds whole samples gets their mean, and a small one is interpolated at its centre.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.finished import FinishedRun
from rpvolume.errors import InputError, suggestion
from rpvolume.formats.corner_point.grid import CornerPointGrid
from rpvolume.numerics.ragged import expanded
from rpvolume.products.averaging import Averaging
from rpvolume.recipe.schema import Zone
from rpvolume.sampling.points import CODES, PointSampler, Traces, depth_of
from rpvolume.survey.columns import Columns
from rpvolume.survey.places import Array, Places, extent_in_words
from rpvolume.system import processor_count

Cells = NDArray[np.intp]
BULK = "bulk volume"
"""The name of the property that holds each cell's volume in m3."""
_POINTS_AT_ONCE = 60_000
_CELLS_AT_ONCE = 20_000
_TILE = 48
"""Columns are taken in squares of this many bins, so that few traces are read twice."""
_MOST_PARTS = 64
"""No cell is divided into more parts than this along one of its sides."""


class LayerRange(NamedTuple):
    """Some layers of a grid, counted from 0, that stand for the rock between two of the recipe's horizons."""

    name: str
    first: int
    last: int
    top: str
    base: str


class Mistie(TypedDict):
    """How much deeper a grid has a surface than the seismic, over its active columns.

    Attributes:
        zone: The zone, or the first and the last of several.
        side: "top" or "base".
        mean: The mean, in m.
        deviation: The standard deviation about that mean, in m.
    """

    zone: str
    side: str
    mean: float
    deviation: float


def layers_of(run: FinishedRun, grid: CornerPointGrid, stated: Mapping[str, Sequence[int] | None]) -> list[LayerRange]:
    """Return which layers stand for which zones.

    Args:
        run: The run, whose recipe has the zones.
        grid: The grid.
        stated: For some zones their first and last layer from 1, or None for all. By default all layers stand for all
            the zones that have a top and a base and may hold hydrocarbon.
    """
    bounded = {name: zone for name, zone in run.recipe.zones.items() if zone.top and zone.base}
    count = grid.shape[2]
    if not stated:
        names = [name for name, zone in bounded.items() if not zone.brine]
        if not names:
            return []
        column = Columns(run.geology, Places.of(run.cube, run.cube.live_headers))
        names.sort(key=lambda name: np.nan_to_num(np.nanmedian(np.append(column(bounded[name].label(Zone.top)), 0))))
        title = " to ".join(dict.fromkeys([names[0], names[-1]]))
        return [LayerRange(title, 0, count - 1, bounded[names[0]].label(Zone.top), bounded[names[-1]].label(Zone.base))]
    layers = []
    for name, ends in stated.items():
        if name not in bounded:
            raise InputError(f"The recipe has no zone '{name}' with a top and a base. {suggestion(name, bounded)}")
        first, last = ends or (1, count)
        if not 1 <= first <= last <= count:
            raise InputError(f"{grid.path.name} has the layers 1 to {count}, so {name} cannot be {first} to {last}.")
        layers.append(LayerRange(name, first - 1, last - 1, *map(bounded[name].label, (Zone.top, Zone.base))))
    return layers


def _blended(values: NDArray[Any], shares: Array) -> Array:
    """Interpolate linearly along the first axis of some values, which has two entries."""
    return np.asarray(values[0] + (values[1] - values[0]) * shares)


class GridSampler:
    """Averages a run's volumes in the cells of a grid.

    Args:
        run: A finished or planned run.
        grid: The grid, in the survey's X and Y and in metres.
        names: The volumes that are wanted. The porosity is added if it weights them.
        layers: The layers that stand for zones.
    """

    def __init__(
        self, run: FinishedRun, grid: CornerPointGrid, names: Sequence[str], layers: Sequence[LayerRange]
    ) -> None:
        self._run, self._grid, self._layers = run, grid, layers
        self._rules = rules = Averaging.of(run, names)
        self._names = list(dict.fromkeys([*names, *filter(None, [rules.porosity])]))
        self.points = PointSampler(run, self._names)
        steps = np.diff(self.points.some_depths, axis=1)
        self._thickness = float(np.nanmedian(steps))
        """That of a usual sample, in m."""
        self._area = self.points.bin_area

    def _column_centres(self, layer: int, side: int) -> tuple[Cells, Array, Array]:
        """Return the columns that have an active cell, and the nodes and the depth of one face of theirs."""
        columns = np.flatnonzero(self._grid.is_active.any(axis=2))
        x, y, depth = self._grid.corners(columns * self._grid.shape[2] + layer)[..., side].mean(axis=(2, 3))
        return columns, self.points.nodes(x, y), depth

    def misties(self) -> Iterator[Mistie]:
        """Yield the mistie at the top and the base of each set of layers, where the survey covers the grid."""
        last = np.array(self.points.grid.numbers.shape)[:, None] - 0.5
        for layers in self._layers:
            for side, (layer, label) in enumerate(((layers.first, layers.top), (layers.last, layers.base))):
                _, nodes, depths = self._column_centres(layer, side)
                is_covered = ((nodes >= -0.5) & (nodes <= last)).all(axis=0)
                if not is_covered.any():
                    continue
                columns = self.points.columns(nodes[:, is_covered])
                apart = depths[is_covered] - depth_of(self._run, columns, columns(label))
                if len(apart := apart[np.isfinite(apart)]):
                    name = ("top", "base")[side]
                    yield Mistie(zone=layers.name, side=name, mean=float(apart.mean()), deviation=float(apart.std()))

    def _between_horizons(self, cells: Cells, shares: Array, nodes: Array, depths: Array) -> Array:
        """Return the seismic depths that lie as far between the horizons as some points do within their layers."""
        column, layer = np.divmod(cells, self._grid.shape[2])
        by_column = self._grid.depths.reshape(-1, *self._grid.depths.shape[2:])
        moved = np.full(len(depths), np.nan)
        for layers in self._layers:
            rows = np.flatnonzero((layer >= layers.first) & (layer <= layers.last))
            if len(rows):
                faces = (by_column[column[rows], k, ..., side] for side, k in enumerate((layers.first, layers.last)))
                top, base = (
                    _blended(_blended(face.transpose(1, 2, 0), shares[0, rows]), shares[1, rows]) for face in faces
                )
                columns = self.points.columns(nodes[:, rows])
                horizons = np.array(
                    [depth_of(self._run, columns, columns(label)) for label in (layers.top, layers.base)]
                )
                moved[rows] = _blended(
                    horizons, np.where(base > top, (depths[rows] - top) / np.maximum(base - top, 1e-6), 0.5)
                )
        return moved

    def _summed(self, traces: Traces) -> Traces:
        return {name: self._rules.summed(name, traces.__getitem__) for name in traces}

    def _averaged(self, cells: Cells, corners: Array, parts: Cells, *, by_position: bool) -> dict[str, Array]:
        """Return the means in some cells and their "bulk volume", given their corners and how they are divided."""
        cell, place = expanded(parts.prod(axis=0))
        sizes = parts[:, cell]
        across, down = np.divmod(place, sizes[2])
        shares = ((np.array([*np.divmod(across, sizes[1]), down]) + 0.5) / sizes).astype(np.float32)
        origin = corners[:, :, 0, 0, 0]
        local = np.ascontiguousarray((corners - origin[..., None, None, None]).transpose(2, 3, 4, 0, 1), np.float32)
        local = local.take(cell, axis=-1)
        faces = _blended(local, shares[0])
        ends = _blended(faces, shares[1])
        points = origin[:, cell] + _blended(ends, shares[2])
        along_i = _blended(_blended(local[1] - local[0], shares[1]), shares[2])
        along_j = _blended(faces[1] - faces[0], shares[2])
        jacobian = np.einsum("kp,kp->p", np.cross(along_i, along_j, axis=0), ends[1] - ends[0])
        volumes = abs(jacobian) / sizes.prod(axis=0) * self._area
        depths = self._between_horizons(cells[cell], shares, points[:2], points[2]) if by_position else points[2]
        values = self.points.at(points[:2], depths, self._summed, margin=0.5)
        weights = volumes + 1e-9  # a pinched cell has a value too
        starts = np.flatnonzero(place == 0)
        whole, means = np.add.reduceat(weights, starts), {}
        for name in self._names:
            is_live = np.isfinite(values[name])
            live = np.add.reduceat(weights * is_live, starts)
            sums = np.add.reduceat(np.where(is_live, weights * values[name], 0.0), starts)
            means[name] = np.where(live >= whole / 2, sums / np.maximum(live, 1e-30), np.nan)
        middle = starts + (parts[0] // 2 * parts[1] + parts[1] // 2) * parts[2] + parts[2] // 2
        with np.errstate(all="ignore"):
            results = {name: values[name][middle] if name in CODES else self._rules.mean(name, means) for name in means}
        return results | {BULK: np.add.reduceat(volumes, starts)}

    def _groups(self) -> list[Cells]:
        """Return the active cells, in groups that lie close together on the map."""
        layers = self._grid.shape[2]
        columns, nodes, _ = self._column_centres(layers // 2, 0)
        tiles = np.floor(nodes / _TILE)
        order = np.lexsort([nodes[0], tiles[1], tiles[0]])
        starts = np.flatnonzero(np.diff(tiles[:, order]).any(axis=0)) + 1
        groups = []
        for of_tile in np.split(columns[order], starts):
            cells = (of_tile[:, None] * layers + np.arange(layers)).ravel()
            cells = cells[self._grid.is_active.flat[cells]]
            groups += np.array_split(cells, -(-len(cells) // _CELLS_AT_ONCE))
        return groups

    def properties(self, progress: Callable[[int], Any], *, by_position: bool) -> dict[str, NDArray[np.float32]]:
        """Return each volume and the `BULK` volume by i, j and k, with NaN in inactive cells and outside the run.

        Args:
            progress: Takes a number of steps, and gives a context with the function to call after each.
            by_position: Whether cells are placed by their position between the horizons, and not by their depth.
        """
        properties = {name: np.full(self._grid.shape, np.nan, np.float32) for name in (*self._names, BULK)}

        def sample(cells: Cells) -> None:
            corners = self._grid.corners(cells)
            corners[:2] = self.points.nodes(corners[0], corners[1])
            spans = [np.diff(corners, axis=2 + side).sum(axis=(2, 3, 4)) / 4 for side in range(3)]
            lengths = [np.hypot(*spans[0][:2]), np.hypot(*spans[1][:2]), abs(spans[2][2]) / self._thickness]
            parts = np.clip(np.ceil(np.array(lengths) - 0.1), 1, _MOST_PARTS).astype(np.intp)
            batches = np.cumsum(parts.prod(axis=0)) // _POINTS_AT_ONCE
            for rows in np.split(np.arange(len(cells)), np.flatnonzero(np.diff(batches)) + 1):
                means = self._averaged(cells[rows], corners[:, rows], parts[:, rows], by_position=by_position)
                for name, values in means.items():
                    properties[name].flat[cells[rows]] = values

        groups = self._groups()
        with progress(len(groups)) as advance, ThreadPoolExecutor(min(processor_count(), 8)) as pool:
            for _ in pool.map(sample, groups):
                advance()
        if all(np.isnan(properties[name]).all() for name in self._names):
            cells = np.flatnonzero(self._grid.is_active)
            corners = self._grid.corners(cells[:: -(-len(cells) // _CELLS_AT_ONCE)]).reshape(3, -1)
            raise InputError(
                f"{self._grid.path} misses the cube. The grid has {extent_in_words(corners.min(1), corners.max(1))}, "
                f"and the cube {self.points.extent}. Check their units and their map projection."
            )
        return properties
