"""A simulator's changes of saturation and pressure, put on the traces of a survey. Outside its grid nothing changes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from hashlib import sha256

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.corner_point import eclipse, roff
from rpvolume.formats.corner_point.grid import CornerPointGrid
from rpvolume.formats.corner_point.reading import read_corner_point_grid
from rpvolume.formats.cubes import Axis
from rpvolume.numerics.ragged import expanded, fractional_index
from rpvolume.recipe.physical import Simulation
from rpvolume.recipe.positions import NEEDS_DEPTH, Position
from rpvolume.recipe.quantities import measure_of
from rpvolume.recipe.recipe import Recipe
from rpvolume.survey.columns import Columns
from rpvolume.survey.geology import Geology
from rpvolume.survey.horizons import extent_of
from rpvolume.survey.places import Array, Locator, Places, extent_in_words

_NUDGE = np.array([1.3e-4, 0.7e-4])
"""The bins by which traces are moved, so that one on the edge between two cells lies in just one of them."""
_CELLS_AT_ONCE = 20_000


def _changes(keys: Simulation, grid: CornerPointGrid) -> dict[str, Array]:
    """Return by i, j and k each change that a simulation gives, in SI and by the name of its key."""
    if keys.restart or keys.dates:
        if not keys.restart:
            raise InputError(f"{keys} has dates, and no restart.")
        dates = [date.fromisoformat(day) for day in keys.dates or ()]
        before, after = eclipse.read_states(keys.restart.path, grid, dates)
        pairs = zip(eclipse.SimulatorState._fields, before, after, strict=True)
        return {f"{name}_change": new - old for name, old, new in pairs if old is not None and new is not None}
    changes = {}
    for key in (Simulation.sw_change, Simulation.sg_change, Simulation.pressure_change):
        if file := keys.get(key):
            measure = measure_of(key.name)
            if file.unit is None and not measure.is_fraction:
                raise InputError(f"{keys.label(key)} needs its 'unit', such as bar. That of pressure is never guessed.")
            values = np.nan_to_num(roff.read_property(file.path, file.name, grid)) * grid.is_active
            changes[key.name] = (
                values * measure.dimension.units[measure.dimension.unit(file.unit or measure.dimension.default)]
            )
            if abs(changes[key.name]).max() > 1.001 * measure.high:
                raise InputError(
                    f"{file.path} reaches {abs(values).max():.4g}, too much for {key.name}. Check its 'unit'."
                )
    return changes


@dataclass(frozen=True)
class SimulatedChanges:
    """The cells in which a case changes anything. Each is taken to have upright sides, where they are at mid-depth.

    Attributes:
        changes: The change in each cell in SI, by the name of the input that it is to a kernel.
        footprints: The line numbers of each cell's four corners in units of `line_steps`, by line, side, side and cell.
        depths: The depths of their corners in m, by side along i, j and k, and by cell.
        first_lines: The inline and the crossline from which the footprints count.
        line_steps: The step from one inline and one crossline to the next.
        metres: The length of a unit of the axis; None if that is time.
    """

    changes: Mapping[str, NDArray[np.float32]]
    footprints: NDArray[np.float32]
    depths: NDArray[np.float32]
    first_lines: Array
    line_steps: Array
    metres: float | None

    @property
    def digest(self) -> str:
        """Return a digest of all that its values depend on."""
        arrays = (*self.changes.values(), self.footprints, self.depths)
        return sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()

    def _pierced(self, nodes: NDArray[np.intp]) -> Iterator[tuple[NDArray[np.intp], NDArray[np.intp], Array]]:
        """Yield pairs of a trace and a cell that it passes through, with the depths at which it enters and leaves."""
        low, high = nodes.min(axis=0), nodes.max(axis=0)
        row_of = np.full(high - low + 1, -1)
        row_of[*(nodes - low).T] = np.arange(len(nodes))
        first, last = self._boxes
        first, last = np.maximum(first, low[:, None]), np.minimum(last, high[:, None])
        near = np.flatnonzero((first <= last).all(axis=0))
        for cells in np.array_split(near, len(near) // _CELLS_AT_ONCE + 1):
            sizes = (last - first + 1)[:, cells]
            which, place = expanded(sizes.prod(axis=0))
            at = first[:, cells[which]] + np.divmod(place, sizes[1, which])
            rows = row_of[*(at - low[:, None])]
            cells, at, rows = cells[which][rows >= 0], at[:, rows >= 0], rows[rows >= 0]
            shares = _inverse_bilinear(self.footprints[..., cells].astype(float), at + _NUDGE[:, None])
            is_inside = ((shares >= 0) & (shares < 1)).all(axis=0)
            cells, (along_i, along_j) = cells[is_inside], shares[:, is_inside]
            weights = np.array([1 - along_i, along_i])[:, None] * np.array([1 - along_j, along_j])
            yield rows[is_inside], cells, np.einsum("ijp,ijkp->kp", weights, self.depths[..., cells])

    @cached_property
    def _boxes(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Return the first and the last line of each kind that each cell may hold."""
        ends = self.footprints.min(axis=(1, 2)) - 0.01, self.footprints.max(axis=(1, 2))
        return np.ceil(ends[0]).astype(np.intp), np.floor(ends[1]).astype(np.intp)

    def on_traces(self, columns: Columns, axis: Axis) -> dict[str, Array]:
        """Return each change by trace and sample: its mean over the thickness that the sample stands for."""
        assert columns.places.lines is not None
        nodes = np.rint((columns.places.lines - self.first_lines) / self.line_steps).astype(np.intp)
        # A dead trace may have line numbers that lie far off, and a trace may come twice.
        nodes = np.clip(nodes, self._boxes[0].min(axis=1, initial=0) - 1, self._boxes[1].max(axis=1, initial=0) + 1)
        nodes, first_row, distinct = np.unique(nodes, axis=0, return_index=True, return_inverse=True)
        positions = axis.first + axis.interval * (np.arange(axis.samples + 1) - 0.5)
        edges = positions[None] * self.metres if self.metres else columns.depth_curves.along(positions)
        edges = np.broadcast_to(edges, (columns.places.size, len(positions)))[first_row]
        sums = {name: np.zeros(len(nodes) * axis.samples) for name in self.changes}
        for rows, cells, depths in self._pierced(nodes):
            ends = np.nan_to_num([fractional_index(edges, rows, side) for side in depths], nan=axis.samples)
            top, base = np.clip(np.sort(ends, axis=0), 0, axis.samples)
            pair, step = expanded((np.ceil(base) - np.floor(top)).astype(np.intp))
            sample = np.floor(top).astype(np.intp)[pair] + step
            shares = np.minimum(base[pair], sample + 1) - np.maximum(top[pair], sample)
            for name, values in self.changes.items():
                np.add.at(sums[name], rows[pair] * axis.samples + sample, shares * values[cells[pair]])
        return {name: values.reshape(-1, axis.samples)[distinct.ravel()] for name, values in sums.items()}


def _inverse_bilinear(corners: Array, points: Array) -> Array:
    """Return where each point lies along the two sides of its quadrilateral, from 0 to 1, by Newton's method."""
    origin = corners[:, 0, 0]
    along_i, along_j = corners[:, 1, 0] - origin, corners[:, 0, 1] - origin
    twist = corners[:, 1, 1] - origin - along_i - along_j
    shares = np.full(points.shape, 0.5)
    with np.errstate(all="ignore"):
        for _ in range(5):
            by_i, by_j = along_i + twist * shares[1], along_j + twist * shares[0]
            miss = points - origin - by_i * shares[0] - along_j * shares[1]
            determinant = by_i[0] * by_j[1] - by_i[1] * by_j[0]
            shares += (
                np.array([miss[0] * by_j[1] - miss[1] * by_j[0], by_i[0] * miss[1] - by_i[1] * miss[0]]) / determinant
            )
    return shares


def load_simulation(recipe: Recipe, name: str, locator: Locator, axis: Axis) -> SimulatedChanges:
    """Read the simulation of one case, and place its cells among the lines of a cube that has this axis."""
    case, unit, cube = recipe.substitution[name], recipe.survey.vertical_unit, locator.cube
    keys = case.simulation
    assert keys and keys.grid
    if unit is None or (unit == "ms" and not recipe.has_depth_model):
        raise InputError(f"{keys} is in depth. {NEEDS_DEPTH if unit else 'State survey.vertical_unit.'}")
    if locator.bins is None:
        raise InputError(f"{keys} is placed by X and Y, and those of {cube.path} form no grid.")
    grid = read_corner_point_grid(keys.grid.path, recipe.survey.map_unit, keys.grid.unit)
    changes = _changes(keys, grid)
    active = np.flatnonzero(grid.is_active)
    _refuse_apart(recipe, grid, grid.corners(active[:: len(active) // _CELLS_AT_ONCE + 1]), locator, axis)
    cells = np.flatnonzero(np.any([values != 0 for values in changes.values()], axis=0))
    corners = grid.corners(cells)
    coordinates = corners[:2].mean(axis=-1).transpose(2, 3, 1, 0)
    lines = locator.completed(Places(None, coordinates.reshape(-1, 2))).lines
    assert lines is not None
    first, steps = cube.lines(cube.live_headers)[0].astype(float), locator.line_steps.astype(float)
    return SimulatedChanges(
        {f"{key}_{name}": values.flat[cells].astype(np.float32) for key, values in changes.items()},
        np.moveaxis(((lines - first) / steps).reshape(coordinates.shape), -1, 0).astype(np.float32),
        np.moveaxis(corners[2], 0, -1).astype(np.float32),
        first,
        steps,
        None if unit == "ms" else Position(1.0, unit).on_axis("m"),
    )


def _refuse_apart(recipe: Recipe, grid: CornerPointGrid, corners: Array, locator: Locator, axis: Axis) -> None:
    """Refuse a grid whose `corners` lie wholly beside, above or below a cube, since it would change nothing."""
    unit, places = recipe.survey.vertical_unit, Places.of(locator.cube, locator.cube.live_headers)
    ends = axis.positions[[0, -1]]
    geology = Geology(recipe, extent_of(locator.cube, unit))
    depths = geology.depth_curves(places).along(ends) if unit == "ms" else ends * Position(1.0, unit).on_axis("m")
    coordinates = places.by(lines=False, wanted_for=grid.path.name)
    cube = [*coordinates.min(axis=0), np.nanmin(depths)], [*coordinates.max(axis=0), np.nanmax(depths)]
    low, high = np.quantile(corners.reshape(3, -1), [0, 1], axis=1)
    if (low > cube[1]).any() or (high < cube[0]).any():
        raise InputError(
            f"{grid.path} misses the cube. The grid has {extent_in_words(low, high)}, and the cube "
            f"{extent_in_words(*cube)}. Check their units and their map projection."
        )
