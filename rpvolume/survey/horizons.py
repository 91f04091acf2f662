"""A horizon file, brought to the unit and the sign of the survey's vertical axis."""

from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats import nulls
from rpvolume.formats.cubes import Cube
from rpvolume.formats.grids import Grid, read_grid
from rpvolume.formats.horizon_points import read_points
from rpvolume.formats.text.remarks import depth_unit_in, vertical_title
from rpvolume.formats.text.titles import DEPTHS, TIMES, Title
from rpvolume.recipe.files import HorizonFile
from rpvolume.recipe.positions import Position
from rpvolume.survey import selection, surfaces
from rpvolume.survey.horizon_columns import Extent, choose_columns
from rpvolume.survey.places import Places
from rpvolume.survey.surfaces import Gridded, Scattered

Levels = NDArray[np.floating]
_DEEPEST = 9e4
_MAYBE_NULLS = (0.0, -1.0, -99.0, -99.99, 999.0, 999.25, -999.9, -999.99, 9999.0, 9999.25, 9999.99, -9999.99)
"""Null if no other level lies near."""


class HoldsDepth(Exception):
    """A horizon is in depth, on a survey in time that has a depth model."""


@dataclass(frozen=True)
class Horizon:
    """A surface in the unit of the vertical axis."""

    surface: Gridded | Scattered
    by_lines: bool
    description: str
    digest: str
    warnings: tuple[str, ...] = ()

    @property
    def span(self) -> tuple[float, float]:
        """Return its shallowest and its deepest level."""
        levels = self.surface.grid.levels if isinstance(self.surface, Gridded) else self.surface.levels
        return float(np.nanmin(levels)), float(np.nanmax(levels))

    def at(self, places: Places) -> NDArray[np.float64]:
        """Return its position at each place; NaN in a gap."""
        return self.surface.at(places.by(lines=self.by_lines, wanted_for=self.description.partition(" is ")[0]))


def extent_of(cube: Cube, vertical_unit: str | None) -> Extent:
    """Return where a cube lies, as what a horizon is laid on."""
    live = cube.live_headers

    def box(values: NDArray[Any]) -> NDArray[np.float64]:
        values = values[values.any(axis=1)] if values.any() else np.array([[-1e9] * 2, [1e9] * 2])
        return np.array([values.min(axis=0), values.max(axis=0)], float)

    return Extent(
        f"{cube.path} has {selection.extent(cube)}",
        box(cube.lines(live)) if cube.has_lines else None,
        box(cube.coordinates(live)) if cube.has_coordinates else None,
        (cube.axis.first, float(cube.axis.positions[-1])),
        vertical_unit,
    )


def load_horizon(table: HorizonFile, extent: Extent) -> Horizon:
    """Read a horizon, and check that it lies within the survey."""
    path = table.path
    digest = sha256()
    surface: Gridded | Scattered
    if grid := read_grid(path):
        by_lines = False
        read_as = f"{grid.kind} of {' by '.join(map(str, grid.levels.shape))} nodes"
        span = _check_overlap(path, "x and y", grid.corners[:, 0], grid.corners[:, 1], extent.places, extent)
        said, warnings = _put_on_axis(table, grid.levels, Title("z"), grid.remarks, extent)
        surface = Gridded(grid)
        _add_grid(digest, grid)
    else:
        points = read_points(table.file)
        by_lines, *columns = choose_columns(points, extent, table.name)
        roles = (*(("inline", "crossline") if by_lines else ("x", "y")), "level")
        read_as = ", ".join(
            f"{role} from column {points.columns.index(column) + 1}"
            + (f" ({column.title.name})" if column.title.name else "")
            for role, column in zip(roles, columns, strict=True)
        )
        read_as = "; ".join([f"{len(columns[0].values):,} points with {read_as}", *points.notes])
        first, second, levels = (column.numbers() for column in columns)
        title = columns[2].title
        remarks = points.remarks
        del points, columns
        if not (placed := (abs(first) < 1e20) & (abs(second) < 1e20)).all():
            first, second, levels = first[placed], second[placed], levels[placed]
        said, warnings = _put_on_axis(table, levels, title, remarks, extent)
        box = extent.lines if by_lines else extent.places
        span = _check_overlap(path, " and ".join(roles[:2]), first, second, box, extent)
        for part in surfaces.parts(len(levels)):
            digest.update(np.column_stack([first[part], second[part]]).data)
        digest.update(levels.data)
        surface = surfaces.through(path, first, second, levels, by_lines=by_lines)
    return Horizon(surface, by_lines, f"{path.name} is {read_as}; {span}; {said}", digest.hexdigest(), warnings)


def _add_grid(digest: Any, grid: Grid) -> None:
    for row in (grid.origin, grid.steps, *grid.levels):
        digest.update(row.tobytes())


def _check_overlap(
    path: Path, names: str, first: Levels, second: Levels, box: NDArray[np.float64] | None, extent: Extent
) -> str:
    """Refuse a horizon that lies outside the survey, and otherwise return where it lies, in words."""
    corners = np.array([[first.min(), second.min()], [first.max(), second.max()]])
    pairs = zip(names.split(" and "), corners.T, strict=True)
    span = ", ".join(f"{name} {low:.0f} to {high:.0f}" for name, (low, high) in pairs)
    if box is None:
        raise InputError(f"{path} is placed by {names}, but {extent.description}.")
    if ((corners[0] > box[1]) | (corners[1] < box[0])).any():
        raise InputError(
            f"{path} ({span}) lies outside the survey: {extent.description}. If its columns were misread, "
            'state them, as in columns = ["x", "y", "z"].'
        )
    return span


def _put_on_axis(
    table: HorizonFile, levels: Levels, title: Title, remarks: str, extent: Extent
) -> tuple[str, tuple[str, ...]]:
    """Change the levels in place, and say what was done and what is in doubt."""
    path = table.path
    (top, base) = extent.levels
    said = _blank_nulls(levels, table.null)
    if not np.isfinite(levels).any():
        raise InputError(f"{path}: every point of the horizon is null.")
    unit, warnings = _unit(table, title, remarks, extent)
    axis_unit = extent.unit or ("ms" if unit in ("ms", "s") else unit)
    levels *= Position(2.0 if title.role == "owt" else 1.0, unit).on_axis(axis_unit)
    said += ([f"in {unit}"] if unit else []) + (["doubled since it is one-way time"] if title.role == "owt" else [])

    middle = float(np.median(_live_sample(levels)))
    if title.role == "elevation" and middle > 0 and top >= 0 and not table.unit:
        raise InputError(f"{path}: its elevations are above the datum. If they are depths, state its 'columns' with z.")
    if (title.role == "elevation" and top < 0) or (middle < min(top, 0) and base > 0):
        levels *= -1
        said.append("negated since it is an elevation")
    levels += table.shift.on_axis(extent.unit) if table.shift else 0
    low = np.nanmin(levels)
    high = np.nanmax(levels)
    if unit is None and 0 < high < 12 and base > 50 * high:
        raise InputError(
            f"{path} runs from {low:g} to {high:g}, and the survey from {top:g} to {base:g}. State its unit, as in "
            'unit = "s", and the vertical_unit under [survey].'
        )
    if high < top or low > base:
        warnings += (f"{path.name} runs from {low:g} to {high:g}, outside the vertical axis ({top:g} to {base:g}).",)
    return ", ".join([f"from {low:g} to {high:g}", *said]), warnings


def _unit(table: HorizonFile, title: Title, remarks: str, extent: Extent) -> tuple[str | None, tuple[str, ...]]:
    """Return the unit of the levels, where anything names it. The recipe's word is the last."""
    path = table.path
    unit = table.unit
    if unit:
        if extent.has_depth_model and Position(1.0, unit).is_depth:
            raise HoldsDepth
        Position(1.0, unit).on_axis(extent.unit)
        return unit, ()
    if title.role in ("z", "skip") and not title.known_unit:
        title = vertical_title(remarks)
    unit = title.known_unit if title.known_unit not in ("deg", "rad") else None
    is_time = unit in ("ms", "s") or (title.role in TIMES and not unit)
    is_depth = not is_time and (bool(unit) or (title.role in DEPTHS and title.role != "elevation"))
    if extent.has_depth_model and is_depth:
        raise HoldsDepth
    if extent.has_depth_model and not is_time:
        return None, (f"{path.name} names no unit, and is taken to be in time. State its 'unit'.",)
    if (is_time and extent.unit in ("m", "ft")) or (is_depth and extent.unit == "ms"):
        raise InputError(
            f"{path} holds {'time' if is_time else 'depth'} ({title}), but the vertical axis is in {extent.unit}. "
            "If the title is wrong, state the horizon's 'unit'."
        )
    if is_depth and extent.unit is None:
        warning = f"{path.name} holds {title}, so the cube is taken to be in that too. State survey.vertical_unit."
        return unit, (warning,)
    # Petrel names a unit of depth above surfaces in time too.
    return unit or (depth_unit_in(remarks) if extent.unit in ("m", "ft") else None), ()


def _live_sample(levels: Levels) -> Levels:
    flat = levels.ravel("K")
    sample = flat[:: max(1, flat.size // 100_000)]
    return sample[np.isfinite(sample)] if np.isfinite(sample).any() else flat[np.isfinite(flat)]


def _blank_nulls(levels: Levels, stated: float | None) -> list[str]:
    """Make a horizon's nulls NaN. A surface can pass through -999 or 0, so those count only where they stand apart."""
    levels[~((levels > -_DEEPEST) & (levels < _DEEPEST))] = np.nan
    if stated is not None:
        levels[nulls.matches(levels, stated)] = np.nan
    suspects = {null: levels == levels.dtype.type(null) for null in (*nulls.SENTINELS, *_MAYBE_NULLS) if null in levels}
    others = _live_sample(levels)
    others = others[~np.isin(others, np.array(list(suspects), levels.dtype))]
    said = []
    for value, is_null in suspects.items():
        reach = max(np.ptp(others) / 4, 0.02 * abs(float(np.median(others)))) if len(others) else 0.0
        is_apart = abs(others - value).min() > reach if len(others) else value in nulls.SENTINELS
        is_heaped = value in nulls.sentinels_in(np.append(others, levels[is_null]))
        if is_apart or is_heaped:
            levels[is_null] = np.nan
            said.append(f"with {value:g} as null at {is_null.sum():,} of them")
    return said
