"""Polygons as tables of corners: plain, IRAP, ZMAP+ and CPS-3 lines, and the vertices that a GIS exports."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.text.columns import Column
from rpvolume.formats.text.pieces import LARGEST_FILE, Piece, read_text
from rpvolume.formats.text.tables import Table, TableFile, comes_in_runs, read_table

Ring = NDArray[np.float64]
_SEPARATORS = (999.0, -999.0, -999.25, -9999.0)
"""A row with one of these for both X and Y ends a ring, as IRAP writes it."""
_RING_TITLE = re.compile(r"(?i)poly|ring|seg|part|shape|feature|object|block|(\b|_|f)id\b")
_ZMAP_HEADER = re.compile(r"^\s*@.*\n((?:.*\n)*?)\s*@.*", re.M)
_CPS3_LINE = re.compile(r"^(?=\s*(FF[A-Z]{4}|->|>))", re.M)
_FEWEST = 3


def read_rings(file: TableFile) -> tuple[list[Ring], bool, list[str]]:
    """Return the rings of one outline, whether their corners are line numbers and not X and Y, and what was left out.

    A ring ends at a separator, where a column that numbers the rings changes, or where it comes back to its first
    corner. Rings that never come back end at blank lines and remarks.
    """
    table = read_table(file, [Piece(1, _with_headers_as_remarks(read_text(file.path, LARGEST_FILE)))])
    for column in table.columns:
        if column.codes is not None and comes_in_runs(column.codes):
            is_ring_name = _RING_TITLE.search(column.title.name) and re.search(
                r"(?i)id\b|seg|part|ring", column.title.name
            )
            table = table if is_ring_name and not file.name else table.only(column, file.name, "outline")
            break
    first, second, by_lines = _corner_columns(table)
    corners = np.column_stack([first.numbers(), second.numbers()])
    for row in np.flatnonzero(np.isfinite(corners).sum(axis=1) == 1):
        raise InputError(f"{file.path}: corner {row + 1} has only one of its two numbers. Mend it, or leave it out.")
    is_separator = ~(abs(corners) < 1e20).all(axis=1)
    is_separator |= np.isin(corners, [*_SEPARATORS, file.null or np.nan]).all(axis=1)
    ring_of = np.cumsum(is_separator)
    for column in table.columns:
        if column not in (first, second) and _numbers_rings(column):
            labels = np.nan_to_num(column.values) if column.codes is None else column.codes
            ring_of += np.cumsum(np.diff(labels, prepend=labels[0]) != 0)
    rows = np.flatnonzero(~is_separator)
    runs = np.split(rows, np.flatnonzero(np.diff(ring_of[rows])) + 1)
    parts = [corners[part] for run in runs for part in _rings_in(run, corners, table)]
    rings = [part for part in parts if len(np.unique(part, axis=0)) >= _FEWEST]
    if 2 * sum(map(len, rings)) <= len(rows) or not rings:
        raise InputError(f"{file.path}: an outline needs three or more corners.")
    strays = len(parts) - len(rings)
    return rings, by_lines, [*table.notes, *([f"{strays} lines of under three corners are left out"] if strays else [])]


def _with_headers_as_remarks(text: str) -> str:
    """Return the text with ZMAP+ and CPS-3 headers turned into remarks and titles. Lines keep their numbers."""

    def titles(header: re.Match[str]) -> str:
        names = [line.split(",")[0].strip() for line in header[1].split("\n") if line.strip()[:1] not in ("", "!")]
        return "\n" * header[0].count("\n") + "# " + "\t".join(names)

    return _CPS3_LINE.sub("# ", _ZMAP_HEADER.sub(titles, text, count=1))


def _numbers_rings(column: Column) -> bool:
    """Return True if a column holds ring IDs, as its title says or, with no title, as it counts up by one."""
    labels = np.nan_to_num(column.values) if column.codes is None else column.codes
    counts_up = not column.title.name and labels[0] in (0, 1) and np.isin(np.diff(labels), (0, 1)).all()
    return comes_in_runs(labels) and bool(counts_up or _RING_TITLE.search(column.title.name))


def _rings_in(rows: NDArray[np.intp], corners: Ring, table: Table) -> Iterator[NDArray[np.intp]]:
    while len(rows):
        is_first = (corners[rows] == corners[rows[0]]).all(axis=1)
        closings = np.flatnonzero(is_first & (np.cumsum(~is_first) >= _FEWEST - 1))
        end = closings[0] + 1 if len(closings) else _open_ring(rows, corners, table)
        yield rows[:end]
        rows = rows[end:]


def _open_ring(rows: NDArray[np.intp], corners: Ring, table: Table) -> int:
    """Return the length of a ring that never comes back: to the next blank line, unless those split single corners."""
    ends = [0, *np.flatnonzero(np.isin(rows[1:], table.breaks)) + 1, len(rows)]
    lengths = [stop - start for start, stop in pairwise(ends)]
    is_split = len(lengths) > 1 and sum(length >= _FEWEST for length in lengths) >= 2
    is_before_closed = (
        len(lengths) > 1 and lengths[1] > _FEWEST and (corners[rows[ends[1]]] == corners[rows[ends[2] - 1]]).all()
    )
    return int(lengths[0] if is_split or is_before_closed else len(rows))


def _corner_columns(table: Table) -> tuple[Column, Column, bool]:
    for by_lines, roles in ((False, ["x", "y"]), (True, ["inline", "crossline"])):
        first, second = map(table.one, roles)
        if first and second:
            return first, second, by_lines
    columns = table.numeric
    # With a level after them, X and Y are still the two largest.
    sizes = [np.nanmedian(abs(column.values)) for column in columns]
    if len(columns) < 2 or min(sizes[:2]) <= max(sizes[2:], default=-1):
        raise table.unclear("no titles say which of its columns are X and Y", '["x", "y"]')
    return columns[0], columns[1], False
