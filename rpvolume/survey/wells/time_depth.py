"""Checkshots and other tables of time against depth."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rpvolume import units
from rpvolume.errors import InputError
from rpvolume.formats import nulls
from rpvolume.formats.logs.reading import read_table_or_las
from rpvolume.formats.text.columns import Column
from rpvolume.formats.text.remarks import depth_unit_in, says_depth_is_from_sea_level
from rpvolume.formats.text.tables import Table, TableFile, name_parts
from rpvolume.formats.text.titles import TIMES, Title
from rpvolume.recipe.files import WellFiles
from rpvolume.survey.wells.conditioning import Log

_LONGEST_SECONDS = 20.0
_VELOCITIES = (700.0, 7000.0)
"""The range of the mean velocity over a whole table, in m/s."""
_REPEATABLE = 15.0
"""Shots at one depth lie within this many ms of their mean."""
_EXAMPLE = '["md (m)", "twt (ms)"]'


@dataclass(frozen=True)
class TimeDepth:
    """Depths in metres, rising, and the level of each on the survey's axis."""

    depths: Log
    levels: Log
    unit: str
    """The unit of the levels: ms of two-way time, or a unit of depth."""
    is_along_hole: bool
    """Whether the depths are along the hole. Otherwise they are vertical, from the datum."""
    description: str
    is_measured: bool = True
    """False for a bare "depth", which is taken to be of the same kind as the logs'."""

    def at(self, depths: Log) -> Log:
        """Return the level at some depths: linear between rows, and NaN beyond them."""
        return within(depths, self.depths, self.levels)


def within(places: Log, known: Log, values: Log) -> Log:
    """Interpolate linearly between known places, with NaN beyond them."""
    inside = (places >= known[0] - 0.005) & (places <= known[-1] + 0.005)
    return np.where(inside, np.interp(places, known, values), np.nan)


def well_table(file: TableFile, well: str, identifiers: Sequence[str] = ()) -> Table:
    """Return the rows of one well, by its name or else by its UWI or API number, with NaN for the usual nulls."""
    table = read_table_or_las(file)
    listed = [name_parts(name) for column in table.columns for name in column.names]
    wanted = file.name or next((name for name in (well, *identifiers) if name_parts(name) in listed), well)
    holding = [column for column in table.columns if name_parts(wanted) in map(name_parts, column.names)]
    named = [each for each in table.having("well") if each.codes is not None]
    # Of a name and an identifier side by side, the one that knows this well decides.
    for column in [each for each in named if each in holding][:1] or named[:1] or holding[:1]:
        table = table.only(column, wanted, "well")
    stated = [] if file.null is None else [file.null]
    for column in table.columns:
        usual = nulls.is_null(column.values, (*nulls.SENTINELS, -999.99, 99999.0, -999999.0))
        # A time or an elevation can be -999 in earnest, and then lies in order between its neighbours.
        usual[1:-1] &= ~(_is_between(column.values) & (column.values[1:-1] == -999))
        column.values[usual | nulls.is_null(column.values, stated)] = np.nan
    return table


def _is_between(values: Log) -> Log:
    return np.asarray((values[1:-1] - values[:-2]) * (values[2:] - values[1:-1]) > 0)


def in_metres(column: Column, table: Table) -> tuple[Log, str]:
    """Return a column of depths, growing downwards, and how it was read."""
    unit = column.title.known_unit or depth_unit_in(table.remarks)
    if unit not in (None, *units.LENGTH.units) or column.title.has_unknown_unit:
        raise table.unclear(f"{column.title} is taken as a depth, but its unit is not m, ft or km")
    values, sign = _downwards(column)
    return values * units.LENGTH.units[unit or "m"], f"{_named(column, table)} in {unit or 'm, assumed'}{sign}"


def incomplete_rows(*columns: Log) -> list[str]:
    """Return what to say of the rows that lack one of these values."""
    count = int(np.isnan(np.sum(columns, axis=0)).sum())
    return [f"{count:,} rows with a blank or a null are left out"] if count else []


def rig_height(keys: WellFiles, log_depth: str, path: Path) -> float:
    """Return the metres by which a vertical well's measured depth, as a file gives it, exceeds that of its logs."""
    if log_depth == "tvdss" and keys.elevation is None:
        raise InputError(
            f"{path} gives measured depth, and the well's logs depth below the datum. Add a column of TVDSS to it, or "
            "give the well its 'elevation' if it is vertical."
        )
    return (keys.elevation or 0.0) if log_depth == "tvdss" else 0.0


def _named(column: Column, table: Table) -> str:
    return column.title.name or f"column {table.columns.index(column) + 1}"


def _downwards(column: Column) -> tuple[Log, str]:
    """Return a column's values so that they grow downwards. Petrel writes depths and times as negative elevations."""
    values = column.numbers()
    is_negative = np.isfinite(values).any() and values[np.nanargmax(abs(values))] < 0
    return (-values, ", negated") if is_negative else (values, "")


def read_time_depth(
    file: TableFile, well: str, axis_unit: str | None, *, by_level: bool = False, identifiers: Sequence[str] = ()
) -> TimeDepth | None:
    """Read a well's checkshots.

    Args:
        file: The table.
        well: The name by which a table of several wells lists it.
        axis_unit: The unit of the survey's vertical axis, if that is known.
        by_level: Whether TVDSS is preferred to measured depth.
        identifiers: The well's UWI and API number, by which a table may list it too.

    Returns:
        The levels against depth, or None if the survey is in depth and the table says nothing of that.
    """
    table = well_table(file, well, identifiers)
    if not any(column.title.role != "skip" for column in table.numeric):
        table = _with_titles(table, axis_unit)
    along = table.one("md", "depth")
    vertical = table.one("tvdss", "elevation", "z")
    if along and not file.columns and says_depth_is_from_sea_level(table.remarks):
        along = _if_from_the_rig(table, along, vertical)
    depth = (vertical or along) if by_level and axis_unit not in ("m", "ft") else (along or vertical)
    if depth is None:
        raise table.unclear("no column is titled as measured depth or as TVDSS", _EXAMPLE)
    depths, depth_from = in_metres(depth, table)
    if axis_unit in ("m", "ft"):
        if not (along and vertical):
            return None
        levels, level_from = in_metres(vertical, table)
        levels = levels / units.LENGTH.units[axis_unit]
        unit = axis_unit
    else:
        (levels, level_from) = _two_way_times(table)
        unit = "ms"
    notes = [*table.notes, *incomplete_rows(depths, levels)]
    depths, levels = _in_order(table, depths, levels)
    if unit == "ms":
        _check_velocity(table, depths, levels)
    said = [f"{table.path.name} gives {len(depths):,} rows of {depth_from} and {level_from}", *notes]
    return TimeDepth(depths, levels, unit, depth is along, "; ".join(said), depth.title.role == "md")


def _if_from_the_rig(table: Table, along: Column, vertical: Column | None) -> Column | None:
    """Return the measured depth of a table that gives sea level as its datum, if TVDSS shows that it is the logs'."""
    if vertical is None:
        raise table.unclear(
            f"its remarks count depth from sea level, so {along.title} may not be the measured depth of the logs",
            '["tvdss (m)", "twt (ms)"] or, if it is, ["md (m)", "twt (ms)"]',
        )
    excess = in_metres(along, table)[0] - in_metres(vertical, table)[0]
    return along if np.nanmin(excess) > 1 else None


def _with_titles(table: Table, axis_unit: str | None) -> Table:
    """Title two bare columns as measured depth and then the survey's level, unless the first can only be seconds."""
    columns = table.numeric
    if len(columns) != 2:
        raise table.unclear(f"it has {len(columns)} columns of numbers and no titles that say which is which", _EXAMPLE)
    if re.search(r"(?im)tvd|^\s*TDP\d", table.remarks):  # OpenWorks puts time first
        cause = "it has no titles, and its remarks speak of vertical depth"
        raise table.unclear(cause, '["twt (ms)", "tvdss (m)"]')
    if np.nanmax(abs(columns[0].values)) < _LONGEST_SECONDS < np.nanmax(abs(columns[1].values)):
        columns.reverse()
    second = Title("TVDSS", axis_unit) if axis_unit in ("m", "ft") else Title("time", columns[1].title.unit)
    titles = Title("depth", columns[0].title.unit), second
    titled = [replace(column, title=title) for column, title in zip(columns, titles, strict=True)]
    return replace(table, columns=titled, notes=[*table.notes, "it has no titles"])


def _two_way_times(table: Table) -> tuple[Log, str]:
    picked = [each for each in table.having("twt") if "auto" not in each.title.name.lower()]
    column = picked[0] if len(picked) == 1 else table.one(*TIMES)
    if column is None:
        raise table.unclear("no column is titled as a time", _EXAMPLE)
    times, sign = _downwards(column)
    remarks = table.remarks.lower()
    is_one_way = column.title.role == "owt"
    if column.title.role == "time" and re.search(r"one[- ]?way|\bowt\b", remarks):
        if re.search(r"two[- ]?way|\btwt\b", remarks):
            raise table.unclear("its remarks speak of both one-way and two-way time", _EXAMPLE)
        is_one_way = True
    unit = column.title.known_unit or ("s" if np.nanmax(times, initial=0) < _LONGEST_SECONDS else "ms")
    if unit not in units.TIME.units:
        raise table.unclear(f"{column.title} is taken as a time, but is in {unit}", _EXAMPLE)
    ways = "one-way, doubled" if is_one_way else "two-way" + (", assumed" if column.title.role == "time" else "")
    factor = units.TIME.units[unit] * 1000 * (1 + is_one_way)
    return times * factor, f"{_named(column, table)} in {unit} ({ways}){sign}"


def _in_order(table: Table, depths: Log, levels: Log) -> tuple[Log, Log]:
    """Return depths and levels in rising order. Shots that were repeated at one depth are averaged."""
    live = np.isfinite(depths + levels)
    # A zero among later times is a spreadsheet's blank.
    live &= (levels != 0) | (depths <= np.min(depths[live & (levels > 0)], initial=np.inf))
    depths, which, counts = np.unique(depths[live], return_inverse=True, return_counts=True)
    shots = levels[live]
    levels = np.bincount(which, shots) / counts
    for row in np.flatnonzero(abs(shots - levels[which]) > _REPEATABLE):
        raise InputError(
            f"{table.path} has values {2 * abs(shots - levels[which])[row]:g} apart at {depths[which[row]]:g} m. If it "
            'holds several wells, title the column of their names "well".'
        )
    if len(depths) < 2 or levels[-1] <= levels[0]:
        raise table.unclear("it needs two or more rows of depth and time that rise together", _EXAMPLE)
    # A well that flattens out can climb a little, and a pick can jitter, but neither by a tenth of the table.
    for k in np.flatnonzero(np.diff(levels) < -0.1 * np.ptp(levels)):
        raise InputError(
            f"{table.path} falls from {levels[k]:g} at {depths[k]:g} m to {levels[k + 1]:g} at {depths[k + 1]:g} m. "
            "If one of these is a null, state it as 'null'."
        )
    return depths, levels


def _check_velocity(table: Table, depths: Log, times: Log) -> None:
    velocity = 2000 * np.ptp(depths) / np.ptp(times)
    # Depth along a slanting hole makes rock seem faster than it is.
    if not _VELOCITIES[0] <= velocity <= 2 * _VELOCITIES[1]:
        raise table.unclear(f"as it was read it implies {velocity:,.0f} m/s, so a column or unit is wrong", _EXAMPLE)
