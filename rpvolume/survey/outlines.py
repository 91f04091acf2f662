"""Areas on the map."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.text.columns import Column
from rpvolume.formats.text.tables import Table, TableFile, read_table
from rpvolume.survey.places import Array, Places

_SEPARATORS = (999.0, -999.0, -999.25, -9999.0)
"""A row with one of these for both X and Y ends a ring, as IRAP writes it."""
_PAIRS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Outline:
    """Closed rings. A place is inside if an odd number of them hold it, so one within another is a hole."""

    name: str
    rings: Sequence[Array]
    by_lines: bool = False

    @cached_property
    def box(self) -> Array:
        """The lowest and the highest of its corners."""
        corners = np.concatenate(self.rings)
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    def describe(self) -> str:
        """How it was read."""
        names = ("inline", "crossline") if self.by_lines else "XY"
        spans = (f"{name} {low:.0f} to {high:.0f}" for name, low, high in zip(names, *self.box, strict=True))
        return f"{self.name} has {sum(map(len, self.rings)):,} corners; {', '.join(spans)}"

    def holds(self, places: Places) -> NDArray[np.bool_]:
        """Which places lie inside."""
        points = places.by(lines=self.by_lines, wanted_for=self.name)
        inside = np.zeros(len(points), bool)
        near = np.flatnonzero(((points >= self.box[0]) & (points <= self.box[1])).all(axis=1))
        for ring in self.rings if len(near) else ():
            x0, y0 = ring.T
            x1, y1 = np.roll(ring, -1, axis=0).T
            for rows in np.array_split(near, 1 + len(near) * len(ring) // _PAIRS_AT_ONCE):
                x, y = points[rows, :1], points[rows, 1:]
                is_left = ((x - x0) * (y1 - y0) < (x1 - x0) * (y - y0)) == (y1 > y0)
                inside[rows] ^= (((y0 > y) != (y1 > y)) & is_left).sum(axis=1) % 2 == 1
        return inside


def read_outline(file: TableFile) -> Outline:
    """From a table of corners, in order."""
    table = read_table(file)
    named = [each for each in table.columns if each.codes is not None]
    if named:
        table = table.only(named[0], file.name, "outline")
    first, second, by_lines = _corner_columns(table)
    corners = np.column_stack([first.numbers(), second.numbers()])
    for row in np.flatnonzero(np.isfinite(corners).sum(axis=1) == 1):
        raise InputError(f"{file.path}: corner {row + 1} has only one of its two numbers. Mend it, or leave it out.")
    is_break = ~(abs(corners) < 1e20).all(axis=1) | np.isin(corners, [*_SEPARATORS, file.null or np.nan]).all(axis=1)
    ring_of = np.cumsum(is_break)
    for column in table.numeric:
        if re.search(r"(?i)poly|ring|segment|part", column.title.name):
            ring_of += np.cumsum(np.diff(column.values, prepend=column.values[0]) != 0)
    rings = [ring for number in np.unique(ring_of) if len(ring := corners[(ring_of == number) & ~is_break])]
    if not rings or min(len(np.unique(ring, axis=0)) for ring in rings) < 3:
        raise InputError(f"{file.path}: an outline needs three or more corners.")
    return Outline(file.path.name, rings, by_lines)


def _corner_columns(table: Table) -> tuple[Column, Column, bool]:
    for by_lines, roles in ((False, ["x", "y"]), (True, ["inline", "crossline"])):
        first, second = map(table.one, roles)
        if first and second:
            return first, second, by_lines
    columns = table.numeric
    # With a level after them, X and Y are still the two largest.
    sizes = [np.nanmedian(abs(each.values)) for each in columns]
    if len(columns) < 2 or min(sizes[:2]) <= max(sizes[2:], default=-1):
        raise table.unclear("no titles say which of its columns are X and Y", '["x", "y"]')
    return columns[0], columns[1], False
