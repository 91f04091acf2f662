"""Where a well runs: from its own X, Y and depth, or from its angles by minimum curvature."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from rpvolume import units
from rpvolume.errors import InputError
from rpvolume.formats.logs.rms import SHALLOW, UNMEASURED, is_rms, read_rms
from rpvolume.formats.text.columns import Column
from rpvolume.formats.text.pieces import NUMBER
from rpvolume.formats.text.tables import Table, TableFile
from rpvolume.formats.text.titles import Title
from rpvolume.physics.velocity import FOOT
from rpvolume.recipe.files import WellFiles
from rpvolume.survey.wells.conditioning import Log
from rpvolume.survey.wells.minimum_curvature import minimum_curvature
from rpvolume.survey.wells.time_depth import in_metres, incomplete_rows, well_table, within

_EXAMPLE = '["md", "x", "y", "tvdss"] or ["md", "inclination", "azimuth"]'
_PETREL = {"x": r"WELL HEAD X\S*", "y": r"WELL HEAD Y\S*", "elevation": r"WELL (?:DATUM|KB)[^:\n]*"}
_SAME_LEVEL = 1.0
"""Two levels within this many metres are the same."""
_TURNED = 0.1
"""The angle in radians by which true north and the grid's seldom differ more."""
_SHORTEST_CHORDS = 0.6
"""The straight lines between a hole's stations add up to at least this share of its length."""
_LEVELS = ("tvdss", "elevation", "z", "tvd")


@dataclass(frozen=True)
class WellPath:
    """Stations in rising measured depth. Depths are in metres, and `levels` count down from the datum."""

    depths: Log
    coordinates: Log
    levels: Log
    description: str = ""

    def at(self, depths: Log) -> tuple[Log, Log]:
        """Return X and Y, and the depth below the datum, at some measured depths; NaN beyond the ends."""
        x, y, levels = (within(depths, self.depths, each) for each in (*self.coordinates.T, self.levels))
        return np.column_stack([x, y]), levels


def read_path(
    keys: WellFiles, name: str, table: Table | None = None, identifiers: Sequence[str] = (), map_unit: float = 1.0
) -> WellPath | None:
    """Read a well's `trajectory`, or else the `table` that its logs come with.

    Args:
        keys: The well's.
        name: By which a file of several wells may list it.
        table: The path in the file of its logs.
        identifiers: Its UWI and API number, by which such a file may list it too.
        map_unit: The length in metres of a unit of the survey's X and Y.
    """
    if keys.trajectory:
        table = _table_of(keys.trajectory.file, name, identifiers)
    if table is None:
        return None
    if not any(column.title.role != "skip" for column in table.numeric):
        table = _with_titles(table)
    along = table.one("md", "depth")
    if along is None:
        raise table.unclear("no column is titled as measured depth", _EXAMPLE)
    depths, depths_from = in_metres(along, table)
    has_places = table.having("x") and table.having("y") and table.having(*_LEVELS)
    path = (_from_places if has_places else _from_angles)(table, keys, depths, map_unit)
    used = table.having("x")[:1] + table.having(*_LEVELS)[:1] if has_places else table.having("inclination")[:1]
    notes = [*table.notes, *incomplete_rows(depths, *(column.values for column in used))]
    said = [f"{table.path.name} gives {depths_from}, {path.description}", *notes]
    return replace(path, description="; ".join(said))


def _table_of(file: TableFile, name: str, identifiers: Sequence[str]) -> Table | None:
    if not is_rms(file.path):
        return well_table(file, name, identifiers)
    frame = read_rms(file.path)
    if frame.curves[0].title.name == UNMEASURED and np.nanmin(frame.curves[0].values) > SHALLOW:
        raise InputError(f"{file.path} starts deep and has no log of measured depth. Export it with MD.")
    return frame.track


def _wellhead(table: Table, keys: WellFiles, name: str) -> float | None:
    """Return its "x", "y" or "elevation": from the recipe, or else from Petrel's header."""
    stated: float | None = keys.get(WellFiles.KEYS[name])
    match = re.search(rf"{_PETREL[name]}:\s*({NUMBER})\s*(\(ft)?", table.remarks, re.I)
    if stated is not None or not match:
        return stated
    return float(match[1]) * (units.LENGTH.units["ft"] if match[2] and name == "elevation" else 1)


def _needed(table: Table, keys: WellFiles, name: str, why: str) -> float:
    if (value := _wellhead(table, keys, name)) is None:
        raise InputError(f"{table.path} gives {why}, so the well needs its '{name}'.")
    return value


def _stations(table: Table, *columns: Log) -> list[Log]:
    """Return the rows that are whole, in rising measured depth."""
    rows = np.column_stack(columns)
    rows = np.unique(rows[np.isfinite(rows).all(axis=1)], axis=0)
    changes = abs(np.diff(rows, axis=0))
    for twice in rows[1:][(changes[:, 0] == 0) & (changes.max(axis=1, initial=0) > 0.1)]:
        raise InputError(f"{table.path} has two different stations at {twice[0]:g} m. Give each well its own file.")
    rows = rows[np.unique(rows[:, 0], return_index=True)[1]]
    if len(rows) < 2:
        raise InputError(f"{table.path} needs two or more stations.")
    return list(rows.T)


def _map_column(table: Table, role: str) -> Column:
    """Return the column of X or of Y. A place on the map is preferred to an offset from the wellhead."""
    columns = [column for column in table.having(role) if np.isfinite(column.values).any()] or table.having(role)
    largest = max(columns, key=lambda column: np.nanmax(abs(column.values), initial=0))
    for other in columns:
        steps = [np.nan_to_num(np.diff(column.values)) for column in (largest, other)]
        # An offset may count from true north, which is turned a little from the grid's.
        slack = 1 + _TURNED * np.nansum(
            abs(np.diff([column.values for column in table.having("x") + table.having("y")]))
        )
        if not any(abs(steps[0] - size * steps[1]).sum() <= slack for size in (1, FOOT, 1 / FOOT)):
            raise table.unclear(f"{largest.title} and {other.title} could each be the one meant")
    return largest


def _below_datum(table: Table, keys: WellFiles, down: Column, depths: Log, levels: Log) -> tuple[Log, str]:
    """Return vertical depths from the datum. Where the path starts at the rig, its first row shows their origin."""
    role = down.title.role
    rig = depths[0] - levels[0] if depths[0] <= SHALLOW else np.nan
    if role == "tvd" and rig > _SAME_LEVEL + 0.02 * depths[0]:
        raise table.unclear(f"{down.title} starts {rig:g} m above its measured depth, so its datum is not the rig")
    if role == "tvd":
        return levels - _needed(table, keys, "elevation", "vertical depth from the wellhead"), ""
    elevation = _wellhead(table, keys, "elevation") or 0.0
    if not (abs(rig) < _SAME_LEVEL < abs(elevation)):
        return levels, ""
    if role != "z":
        raise InputError(
            f"{table.path}: {down.title} starts at the datum, though the well's elevation is {elevation:g} m. If it "
            "counts from the rig, state its 'columns' with tvd; if not, take the 'elevation' out."
        )
    return levels - elevation, ", counted from the rig"


def _metres_across(table: Table, depths: Log, coordinates: Log, levels: Log) -> float | None:
    """Return the metres in a unit of X and Y, by the length of the hole; None if it hardly leaves the vertical."""
    lengths, drops = np.diff(depths), np.diff(levels)
    for k in np.flatnonzero(abs(drops) > 1.05 * lengths + 1):
        raise table.unclear(f"after {depths[k]:g} m it sinks further than it is long, so a column or unit is wrong")
    across = np.linalg.norm(np.diff(coordinates, axis=0), axis=1)
    shares = {size: np.hypot(size * across, drops).sum() / lengths.sum() for size in (1.0, FOOT)}
    fitting = [size for size, share in shares.items() if _SHORTEST_CHORDS <= share <= 1.01]
    if not fitting:
        raise table.unclear(f"its stations span {shares[1.0]:.0%} of its measured depth, so a column or unit is wrong")
    return fitting[0] if shares[1.0] - shares[FOOT] > 0.01 else None


def _check_against_angles(table: Table, depths: Log, path: WellPath, size: float) -> None:
    """Refuse X, Y and depth that end far from where the same file's inclinations and azimuths lead."""
    tilt, bearing = (table.having(role)[:1] for role in ("inclination", "azimuth"))
    if not (tilt and bearing) or tilt[0].complaint or bearing[0].complaint:
        return
    angles = np.array([depths, _radians(tilt[0]), np.where(tilt[0].values == 0, 0.0, _radians(bearing[0]))])
    angles = angles[:, np.isfinite(angles).all(axis=0) & (depths >= path.depths[0]) & (depths <= path.depths[-1])]
    angles = angles[:, np.unique(angles[0], return_index=True)[1]]
    if angles.shape[1] < 3:
        return
    way = minimum_curvature(*angles)[1][-1]
    places, levels = path.at(angles[0, [0, -1]])
    across = np.hypot(*(size * np.diff(places, axis=0)[0] - way[:2]))
    down = abs(levels[1] - levels[0] - way[2])
    slack = 5 + 0.02 * np.ptp(angles[0])
    if down > slack or across > slack + _TURNED * np.hypot(*way[:2]):
        raise table.unclear(
            f"its X, Y and depth end {across:.0f} m aside and {down:.0f} m in depth from where its angles lead, so a "
            "column or unit is wrong"
        )


def _from_places(table: Table, keys: WellFiles, along: Log, map_unit: float) -> WellPath:
    east, north, down = _map_column(table, "x"), _map_column(table, "y"), table.one(*_LEVELS)
    assert down
    levels, said = in_metres(down, table)
    depths, x, y, levels = _stations(table, along, east.numbers(), north.numbers(), levels)
    if levels[-1] < levels[0]:  # most of it lies above the datum, which hid its sign
        levels = -levels
    coordinates = np.column_stack([x, y])
    size = _metres_across(table, depths, coordinates, levels) or units.LENGTH.units.get(
        east.title.known_unit or "", 1.0
    )
    levels, datum = _below_datum(table, keys, down, depths, levels)
    path = WellPath(depths, coordinates, levels, f"X, Y and {said}{datum}")
    _check_against_angles(table, along, path, size)
    head = np.array([_wellhead(table, keys, name) for name in "xy"], float)
    if np.hypot(*coordinates[0]) < np.hypot(*(coordinates[0] - head)):
        offsets = f"X and Y from the wellhead{' in feet' * (size == FOOT)}"
        return WellPath(depths, size / map_unit * coordinates + head, levels, f"{offsets}, and {said}{datum}")
    return path


def _radians(column: Column) -> Log:
    return column.numbers() if column.title.known_unit == "rad" else np.radians(column.numbers())


def _from_angles(table: Table, keys: WellFiles, depths: Log, map_unit: float) -> WellPath:
    on_grid = [column for column in table.having("azimuth") if re.search(r"(?i)gn$|grid", column.title.name)]
    tilt = table.one("inclination")
    bearing = on_grid[0] if on_grid else table.one("azimuth")
    if tilt is None or bearing is None:
        raise table.unclear("it needs X, Y and TVDSS, or inclination and azimuth", _EXAMPLE)
    azimuths = np.where(_radians(tilt) == 0, 0.0, _radians(bearing))  # a vertical hole has none
    depths, inclinations, azimuths = _stations(table, depths, _radians(tilt), azimuths)
    if inclinations.min() < 0 or inclinations.max() >= np.pi:
        raise table.unclear(f"{tilt.title} is no inclination, as it leaves 0 to 180 degrees", _EXAMPLE)
    said = f"{tilt.title.name} and {bearing.title.name}, by minimum curvature"
    said += ", with true north taken as grid north" * bool(re.search(r"(?i)tn$|true", bearing.title.name))
    if depths[0] > 0:
        if inclinations[0] > np.radians(10):
            raise InputError(f"{table.path} starts at {depths[0]:g} m, already inclined. Add the stations above it.")
        said += f", from vertical at the wellhead to its first station at {depths[0]:g} m"
        depths, inclinations, azimuths = (np.append(0.0, values) for values in (depths, inclinations, azimuths))
    x, y, elevation = (_needed(table, keys, name, "angles") for name in _PETREL)
    depths, ways = minimum_curvature(depths, inclinations, azimuths)
    return WellPath(depths, ways[:, :2] / map_unit + (x, y), ways[:, 2] - elevation, said)


def _with_titles(table: Table) -> Table:
    """Return the one order of the columns that a real hole could have. X stands just before Y."""
    columns = table.numeric
    roles = {3: ("MD", "inclination", "azimuth"), 4: ("MD", "X", "Y", "TVDSS")}.get(len(columns), ())
    rows = np.column_stack([column.values for column in columns])
    rows = rows[np.isfinite(rows).all(axis=1)]
    fits = _could_be_angles if len(roles) == 3 else _could_be_places
    orders = [order for order in permutations(range(len(roles))) if roles and len(rows) > 1 and fits(rows, order)]
    if not orders or any((rows[:, order] != rows[:, orders[0]]).any() for order in orders):
        cause = "can be read in two ways" if orders else "fit no well path"
        raise table.unclear(f"it has no titles, and its columns {cause}", _EXAMPLE)
    chosen = zip((columns[k] for k in orders[0]), roles, strict=True)
    titled = [replace(column, title=Title(role, column.title.unit)) for column, role in chosen]
    return replace(table, columns=titled, notes=[*table.notes, f"it has no titles; MD is column {orders[0][0] + 1}"])


def _could_be_angles(rows: Log, order: Sequence[int]) -> bool:
    depths, inclinations, azimuths = rows[:, order].T
    is_rising = (np.diff(depths) >= 0).all() and depths[-1] > 360
    return bool(is_rising and inclinations.min() >= 0 and inclinations.max() <= 120 and abs(azimuths).max() <= 360)


def _could_be_places(rows: Log, order: Sequence[int]) -> bool:
    depths, x, y, levels = rows[:, order].T
    if order[2] != order[1] + 1 or depths.min() < 0 or abs(levels).max() > depths.max() + 0.01 or depths.max() > 5e4:
        return False
    # No stretch is longer than its measured depth, and together they are not much shorter.
    chords = np.linalg.norm(np.diff([x, y, levels], axis=1), axis=0)
    lengths = abs(np.diff(depths))
    return bool((chords <= 1.02 * lengths + 1).all() and chords.sum() >= 0.8 * lengths.sum() > 0)
