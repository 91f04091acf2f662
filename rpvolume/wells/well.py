"""A well of a recipe: its logs in SI on one depth axis, and its place in the survey."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.recipe.recipe import Recipe
from rpvolume.settings.values import Position, Vertical
from rpvolume.text import read_text, split_rows, to_number
from rpvolume.wells import conditioning, curves
from rpvolume.wells.conditioning import Log
from rpvolume.wells.files import Curve, read_logs

_PRODUCTS = {"ai": "vp", "shear_impedance": "vs"}


@dataclass(frozen=True)
class Well:
    """Depth is in metres along the hole, and NaN is null."""

    name: str
    group: str
    depth: Log
    logs: dict[str, Log]
    mapping: dict[str, str]
    """For each quantity, the curve and the unit that it came from."""
    notes: list[str]
    vertical: Vertical
    zones: dict[str, NDArray[np.bool_]]
    """The zones that the well's tops give."""


def load_well(recipe: Recipe, table: Mapping[str, Any], *, whole: bool = False) -> Well:
    """The well of one table of [[wells]], between its top and base unless `whole`."""
    files = [read_logs(path, table.get("null")) for path in table["path"]]
    if not files:
        raise InputError("A well has an empty 'path'.")
    stated, name = table.get("curves", {}), table.get("name") or files[0].well or table["path"][0].stem
    axes = {file.curves[0].path: _depths(file.curves, stated.get("depth", {})) for file in files}
    every = [curve for file in files for curve in file.curves]
    found = {each: curves.find(each, every, stated.get(each, {}).get("name")) for each in list(curves.MNEMONICS)[1:]}
    for impedance, velocity in _PRODUCTS.items():
        if found[velocity] and found["density"] and impedance not in stated:
            found[impedance] = None
    leading = found["ai"] or found["vp"]
    if leading is None or not (found["ai"] or found["density"]):
        raise InputError(
            f"The well {name} needs an impedance curve, or a sonic and a density. It has "
            f'{", ".join(curve.name for curve in every)}. Name them as in curves = {{ vp = "DT", density = "RHOB" }}.'
        )

    depth, _, depth_from = axes[leading.path]
    logs, mapping, notes = {}, {"depth": depth_from}, []
    for quantity, curve in found.items():
        if curve is None:
            continue
        (own_depth, rows, _), (values, unit) = (
            axes[curve.path],
            curves.in_si(quantity, curve, stated.get(quantity, {})),
        )
        wrong = conditioning.implausible(quantity, values[rows], spikes=recipe.peek("calibration.despike"))
        if wrong.any():
            notes.append(f"{name}: {wrong.sum():,} spikes or impossible values of {curve.name} are left out")
        values = np.where(wrong, np.nan, values[rows])
        logs[quantity] = conditioning.resample(own_depth, values, depth, nearest=quantity == "facies")
        mapping[quantity] = f"{curve.name} [{unit}]" + (f" of {curve.path.name}" if len(files) > 1 else "")
        if np.isfinite(values).any() and not np.isfinite(logs[quantity]).any():
            raise InputError(
                f"{curve.path}: {curve.name} shares no depth with {leading.path}. Are both in the same unit?"
            )
    if length := recipe.peek("calibration.upscale"):
        logs = conditioning.backus(depth, logs, length)
    for impedance, velocity in _PRODUCTS.items():
        if impedance not in logs and {velocity, "density"} <= logs.keys():
            logs[impedance], mapping[impedance] = logs[velocity] * logs["density"], f"{velocity} x density"

    top, base = (
        _metres(table[end]) if end in table and not whole else far for end, far in (("top", -np.inf), ("base", np.inf))
    )
    inside = (depth >= top - 1e-6) & (depth <= base + 1e-6)
    if not inside.any():
        raise InputError(
            f"The well {name} is logged from {depth[0]:g} to {depth[-1]:g} m, not from {top:g} to {base:g} m."
        )
    depth, logs = depth[inside], {quantity: values[inside] for quantity, values in logs.items()}
    zones = {
        zone: (depth >= _metres(upper)) & (depth < _metres(lower))
        for zone, (upper, lower) in table.get("tops", {}).items()
    }
    if "tops" in table:
        zones = {zone: zones.get(zone, np.zeros(len(depth), bool)) for zone in recipe.values.get("zones", {})}
    return Well(
        name, table.get("group", name), depth, logs, mapping, notes, _vertical(recipe, table, name, depth), zones
    )


def _metres(position: Position) -> float:
    if position.unit in ("ms", "s"):
        raise InputError("A well's top, base and tops are depths along the hole, in m or ft.")
    return position.on_axis("m")


def _depths(columns: list[Curve], stated: Mapping[str, Any]) -> tuple[Log, NDArray[np.intp], str]:
    """A file's distinct depths in rising order, the rows that hold them, and where they came from."""
    is_las, wanted = columns[0].path.suffix.lower() == ".las", stated.get("name")
    named = wanted if wanted and any(each.name.upper() == wanted.upper() for each in columns) else None
    curve = curves.find("depth", columns, named) or (curves.find("depth", columns, columns[0].name) if is_las else None)
    if curve is None:
        raise InputError(f'{columns[0].path} has no depth column. Name it as in curves.depth = "{columns[0].name}".')
    depth, unit = curves.in_si("depth", curve, stated)
    rows = np.flatnonzero(np.isfinite(depth))
    if not len(rows):
        raise InputError(f"{curve.path}: every value of {curve.name} is null.")
    steps = np.diff(depth[rows])
    if is_las and min(np.sum(steps > 0), np.sum(steps < 0)) > 0.1 * len(steps):
        raise InputError(f"{curve.path}: its depths go up and down, so its rows do not match the curves that ~C lists.")
    distinct, first = np.unique(depth[rows], return_index=True)
    if len(distinct) < 0.9 * len(rows):
        raise InputError(f"{curve.path} repeats its depths. Give each well a file of its own.")
    return distinct, rows[first], f"{curve.name} [{unit}]"


def _vertical(recipe: Recipe, table: Mapping[str, Any], name: str, depth: Log) -> Vertical:
    """The survey's time or depth at each sample. Without a table, the well counts as vertical from the datum."""
    unit = recipe.peek("survey.vertical_unit")
    if "time_depth" in table:
        depths, levels = _time_depth(table["time_depth"])
        return Vertical(np.interp(depth, depths, levels), unit or "ms")
    if unit == "ms" or (
        unit is None and any(str(t.get("path", "")).lower().endswith("gy") for t in recipe.files.values())
    ):
        return Vertical(None, unit, f"Give the well {name} a 'time_depth' table, or state survey.vertical_unit.")
    return Vertical(depth * Position(1.0, "m").on_axis(unit or "m"), unit or "m")


def _time_depth(path: Path) -> tuple[Log, Log]:
    """Rows of depth in m and the survey's vertical position. Positions that are all under 20 are seconds."""
    rows = [[to_number(cell) for cell in row.cells[:2]] for row in split_rows(read_text(path))]
    table = np.array([row for row in rows if len(row) == 2 and None not in row], float).reshape(-1, 2)
    table = table[np.isfinite(table).all(axis=1)]
    table = table[np.argsort(table[:, 0])]
    if len(table) < 2 or table[-1, 1] <= table[0, 1] or table[-1, 0] < 20:
        raise InputError(f"{path} needs rows of depth in m and two-way time, in that order and rising together.")
    return table[:, 0], table[:, 1] * (1000 if table[:, 1].max() < 20 else 1)
