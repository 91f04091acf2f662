"""Which columns of a horizon's table place its points, and which holds their level."""

from dataclasses import dataclass
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.text.columns import Column
from rpvolume.formats.text.tables import Table
from rpvolume.formats.text.titles import DEPTHS, TIMES

Pair = tuple[Column, Column]
_SAMPLED = 5000
_EXAMPLE = '["x", "y", "z"]'


@dataclass(frozen=True)
class Extent:
    """What a horizon is to be laid on. Each pair of rows holds the lowest and the highest values, if it has any."""

    description: str
    lines: NDArray[np.float64] | None
    places: NDArray[np.float64] | None
    levels: tuple[float, float]
    unit: str | None
    """The unit of the vertical axis."""
    has_depth_model: bool = False


class HorizonColumns(NamedTuple):
    """The columns of a horizon's table that are used, and whether the first two are line numbers."""

    by_lines: bool
    first: Column
    second: Column
    level: Column


def choose_columns(table: Table, extent: Extent, name: str | None) -> HorizonColumns:
    """Choose a horizon's columns by their titles; or with none, in the only way that fits the survey."""
    lines, places = (_titled(table, *roles) for roles in (("inline", "crossline"), ("x", "y")))
    is_titled = bool(lines or places)
    if not is_titled:
        lines, places = _untitled(table, extent)
    taken = [*(lines or ()), *(places or ())]
    others = [column for column in table.numeric if column not in taken]
    level = _titled_level(table, others, extent, name) if is_titled else None
    level = level or _likely_level(table, others, extent)
    if lines and extent.lines is not None:
        return HorizonColumns(True, *lines, level)
    if places and extent.places is not None:
        return HorizonColumns(False, *places, level)
    raise InputError(f"{table.path} is placed by {'line numbers' if lines else 'X and Y'}, but {extent.description}.")


def _titled(table: Table, *roles: str) -> Pair | None:
    first, second = (table.one(role) for role in roles)
    return (first, second) if first and second and np.isfinite(first.values + second.values).any() else None


def _sample(column: Column) -> NDArray[np.float64]:
    values = column.values[:: max(1, len(column.values) // _SAMPLED)]
    return np.asarray(values[abs(values) < 1e20])


def _fit(pair: Pair, box: NDArray[np.float64]) -> float:
    """Return how much of the points' box lies in the survey's, or of the survey's in theirs; 0 if they are apart."""
    shares = np.ones(2)
    for column, (low, high) in zip(pair, box.T, strict=True):
        values = _sample(column)
        if not len(values):
            return 0.0
        common = min(values.max(), high) - max(values.min(), low) + 1
        shares *= max(common, 0) / np.array([np.ptp(values) + 1, high - low + 1])
    return float(shares.sum())


def _untitled(table: Table, extent: Extent) -> tuple[Pair | None, Pair | None]:
    """Return the untitled columns that are line numbers, and X and Y. Writers put each pair in that order.

    A table that another reading fits better is refused.
    """
    columns = table.numeric[:8]
    whole = [
        column for column in columns if not (_sample(column) % 1).any() and abs(_sample(column)).max(initial=0) < 1e5
    ]
    pairs: list[Pair | None] = []
    for box, candidates in ((extent.lines, whole), (extent.places, columns)):
        usual = [pair for pair in pairwise(columns) if set(pair) <= set(candidates)]
        if box is None:  # such columns are of no use here, but are no levels either
            is_lines = candidates is whole
            usual = usual if is_lines else [pair for pair in usual if abs(_sample(pair[1])).min(initial=1e9) > 1e5]
            usual = [pair for pair in usual if is_lines or abs(_sample(pair[0])).min(initial=1e9) > 1e4]
            pairs.append(usual[0] if usual and len(columns) >= 5 and usual[0][0] in (columns[0], columns[2]) else None)
            continue
        pair = next((pair for pair in usual if _fit(pair, box)), None)
        best = max((_fit(other, box) for other in permutations(candidates, 2)), default=0.0)
        if pair and best > 1.2 * _fit(pair, box):
            raise table.unclear("it has no titles, and its columns can be read in two ways", _EXAMPLE)
        pairs.append(pair)
    lines, places = pairs
    if lines and places and set(lines) & set(places):
        if not np.array_equal(np.asarray(extent.lines), np.asarray(extent.places)):
            raise table.unclear("it has no titles, and its points could be line numbers or X and Y", _EXAMPLE)
        places = None
    if not (lines and extent.lines is not None) and not (places and extent.places is not None):
        spans = ", ".join(f"{_sample(column).min():.0f} to {_sample(column).max():.0f}" for column in columns[:2])
        raise table.unclear(f"its first columns run from {spans}, so it lies outside: {extent.description}", _EXAMPLE)
    return lines, places


def _titled_level(table: Table, others: list[Column], extent: Extent, name: str | None) -> Column | None:
    for column in others:
        if name and column.title.name.casefold() == name.casefold():
            return column
    depths = [role for role in DEPTHS if role != "md"]
    in_time = table.having(*TIMES)
    in_depth = table.having(*depths)
    generic = table.having("z") or [other for other in others if other.title.known_unit in ("ms", "s", "m", "ft")]
    in_time = in_time or [other for other in generic if other.title.known_unit in ("ms", "s")]
    in_depth = in_depth or [other for other in generic if other.title.known_unit in ("m", "ft", "km")]
    plain = [other for other in generic if not other.title.known_unit]
    if extent.unit is None and sum(map(bool, (in_time, in_depth, plain))) > 1:
        raise InputError(f"{table.path} holds both time and depth. State vertical_unit (ms, m or ft) under [survey].")
    candidates = (in_time or plain or in_depth) if extent.unit in ("ms", None) else (in_depth or plain or in_time)
    if len(candidates) > 1:
        raise table.unclear(f"{' and '.join(str(other.title) for other in candidates)} could each be the horizon")
    return candidates[0] if candidates else None


def _likely_level(table: Table, others: list[Column], extent: Extent) -> Column:
    """Return the first remaining column, as writers put attributes after the level, unless another fits as well."""
    if not others:
        for column in table.columns:
            column.numbers()
        raise InputError(f"{table.path}: every point of the horizon is null, or no column is left for its level.")
    top, base = extent.levels

    def is_inside(column: Column) -> bool:
        values = abs(_sample(column))
        return bool(len(values) and float(np.median(values)) > 12 and np.mean((values >= top) & (values <= base)) > 0.5)

    def roughness(column: Column) -> float:
        steps = abs(np.diff(column.values[:_SAMPLED]))
        return float(np.median(steps[steps < 1e20])) if (steps < 1e20).any() else 0.0

    first = others[0]
    for rival in filter(is_inside, others[1:]):
        if not is_inside(first) or (np.ptp(_sample(rival)) and roughness(rival) <= 3 * roughness(first)):
            raise table.unclear("no title says which of two columns holds the horizon", _EXAMPLE)
    return first
