"""A well of a recipe: its logs in SI on one depth axis, and its place in the survey."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.logs import LogFile, is_log_file, read_logs
from rpvolume.formats.text.columns import Column
from rpvolume.recipe.files import Curve, Curves, WellFiles
from rpvolume.recipe.positions import Position, Vertical
from rpvolume.recipe.recipe import Recipe
from rpvolume.survey.wells import conditioning, curves
from rpvolume.survey.wells.conditioning import Log
from rpvolume.survey.wells.time_depth import TimeDepth, read_time_depth

_PRODUCTS = {"ai": "vp", "shear_impedance": "vs"}
_ESSENTIAL = ("porosity", "vshale", "sw", "facies")
"""Without these a job would quietly take a default, or solve for something else."""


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


class _Axis(NamedTuple):
    """A file's distinct depths in rising order, the rows that hold them, and where they came from."""

    depths: Log
    rows: NDArray[np.intp] | slice
    source: str
    is_vertical: bool


def load_well(recipe: Recipe, table: WellFiles, wanted: Collection[str] = (), *, whole: bool = False) -> Well:
    """The well of one table of [[wells]], between its top and base unless `whole`.

    Beside impedance only the `wanted` quantities are read, so that no other curve can stop the job.
    """
    files = [read_logs(path, table.null) for path in table.path]
    if not files:
        raise InputError("A well has an empty 'path'.")
    stated = table.curves
    name = table.name or files[0].well or table.path[0].stem
    notes = [f"{file.curves[0].path.name}: {note}" for file in files for note in file.notes]
    found = _chosen_curves(name, files, stated, wanted, notes)
    used = {curve.path for curve in found.values()}
    axes = {path: _axis(file, stated.of_quantity("depth")) for file in files if (path := file.curves[0].path) in used}
    leading = (found.get("ai") or found["vp"]).path
    is_joined = len(files) > 1
    del files

    depth = axes[leading].depths
    logs = {}
    mapping = {"depth": axes[leading].source}
    for quantity in list(found):
        curve = found.pop(quantity)
        values, unit = curves.in_si(quantity, curve, stated.of_quantity(quantity))
        values = values[axes[curve.path].rows]
        wrong = conditioning.implausible(quantity, values, spikes=recipe.calibration.despike)
        if wrong.any():
            notes.append(f"{name}: {wrong.sum():,} spikes or impossible values of {curve.title.name} are left out")
        values[wrong] = np.nan
        logs[quantity] = conditioning.resample(axes[curve.path].depths, values, depth, nearest=quantity == "facies")
        mapping[quantity] = f"{curve.title.name} [{unit}]" + f" of {curve.path.name}" * is_joined
        if np.isfinite(values).any() and not np.isfinite(logs[quantity]).any():
            raise InputError(f"{curve.path}: {curve.title.name} shares no depth with {leading}. Are both in one unit?")
    if length := recipe.calibration.upscale:
        logs = conditioning.backus(depth, logs, length)
    for impedance, velocity in _PRODUCTS.items():
        if impedance not in logs and {velocity, "density"} <= logs.keys():
            logs[impedance] = logs[velocity] * logs["density"]
            mapping[impedance] = f"{velocity} x density"

    inside = slice(None) if whole else _interval(name, depth, table)
    depth = depth[inside]
    logs = {quantity: values[inside] for quantity, values in logs.items()}
    notes += [
        f"{name}: {mapping[quantity]} is null from {depth[0]:g} to {depth[-1]:g} m"
        for quantity, values in logs.items()
        if np.isnan(values).all()
    ]
    zones = {zone: (depth >= _metres(upper)) & (depth < _metres(lower)) for zone, (upper, lower) in table.tops.items()}
    if table.states(WellFiles.tops):
        zones = {zone: zones.get(zone, np.zeros(len(depth), bool)) for zone in recipe.zones}
    vertical = _vertical_without_table(recipe, name, depth)
    if tie := _time_depth(recipe, table, name, axes[leading]):
        mapping["time_depth"] = tie.description
        positions = tie.at(depth)
        if not whole and recipe.depends_on_position(except_zones=zones):
            _blank_unplaced(recipe, name, tie, depth, logs["ai"], zones, notes)
            positions = np.interp(depth, tie.depths, tie.levels)
        vertical = Vertical(positions, tie.unit)
    return Well(name, table.group or name, depth, logs, mapping, notes, vertical, zones)


def _chosen_curves(
    well: str, files: list[LogFile], stated: Curves, wanted: Collection[str], notes: list[str]
) -> dict[str, Column]:
    every = [curve for file in files for curve in file.curves[file.is_indexed :]]

    def candidates(quantity: str) -> list[Column]:
        return curves.candidates(quantity, every, stated.of_quantity(quantity).name)

    def has(quantity: str) -> bool:
        return any(curve.complaint or np.isfinite(curve.values).any() for curve in candidates(quantity))

    def refuse_empty(quantity: str, remedy: str) -> None:
        for curve in candidates(quantity)[: not has(quantity)]:
            raise InputError(f"{curve.path}: {curve.title.name} ({quantity}) is null at every depth. {remedy}")

    needed = {"ai", *wanted}
    for impedance, velocity in _PRODUCTS.items():
        if impedance in needed and not stated.of_quantity(impedance).stated() and has(velocity) and has("density"):
            needed = needed - {impedance} | {velocity, "density"}
    if "ai" in needed and not has("ai"):
        for quantity in ("vp", "density", "ai"):
            refuse_empty(quantity, "A well needs impedance, or a sonic and a density.")
        names = ", ".join(each.title.name for each in every)
        raise InputError(
            f"The well {well} needs an impedance curve, or a sonic and a density. It has {names}. "
            'Name them as in curves = { vp = "DT", density = "RHOB" }.'
        )
    found = {}
    for quantity in (each for each in (*curves.MNEMONICS, "vp_vs") if each in needed):
        if quantity in _ESSENTIAL:
            refuse_empty(quantity, f'Name another curve, or do without by curves.{quantity} = "none".')
        if curve := curves.choose(quantity, candidates(quantity)):
            found[quantity] = curve
        else:
            notes += [f"{well}: {each.title.name} is null at every depth" for each in candidates(quantity)[:1]]
    return found


def _metres(position: Position) -> float:
    if position.unit in ("ms", "s"):
        raise InputError("A well's top, base and tops are depths along the hole, in m or ft.")
    return position.on_axis("m")


def _interval(name: str, depth: Log, table: WellFiles) -> slice:
    top = _metres(table.top) if table.top else -np.inf
    base = _metres(table.base) if table.base else np.inf
    first, stop = np.searchsorted(depth, [top - 1e-6, base + 1e-6])
    if first >= stop:
        raise InputError(
            f"The well {name} is logged from {depth[0]:g} to {depth[-1]:g} m, not from {top:g} to {base:g} m."
        )
    return slice(first, stop)


def _axis(file: LogFile, stated: Curve) -> _Axis:
    curve, depth, unit = curves.depth_of(file, stated)
    source = f"{curve.title.name} [{unit}]"
    is_vertical = curve.title.role in ("tvdss", "elevation")
    if (np.diff(depth) > 0).all() and np.isfinite(depth[0]):
        return _Axis(depth, slice(None), source, is_vertical)
    rows = np.flatnonzero(np.isfinite(depth))
    steps = np.diff(depth[rows])
    if file.is_indexed and min(np.sum(steps > 0), np.sum(steps < 0)) > 0.1 * len(steps):
        raise InputError(f"{curve.path}: its depths go up and down, so its rows do not match the curves that ~C lists.")
    distinct, first = np.unique(depth[rows], return_index=True)
    if len(distinct) < 0.9 * len(rows):
        raise InputError(f"{curve.path} repeats its depths. Give each well a file of its own.")
    return _Axis(distinct, rows[first], source, is_vertical)


def _time_depth(recipe: Recipe, table: WellFiles, name: str, axis: _Axis) -> TimeDepth | None:
    if not table.time_depth:
        return None
    tie = read_time_depth(table.time_depth.file, name, recipe.survey.vertical_unit)
    if tie and not tie.is_along_hole and not axis.is_vertical:
        raise InputError(
            f"{table.time_depth.path} gives depth below the datum, and the logs of {name} depth along the hole. "
            "If the two are the same here, state its 'columns' with md."
        )
    return tie


def _blank_unplaced(
    recipe: Recipe, name: str, tie: TimeDepth, depth: Log, impedance: Log, by_tops: Collection[str], notes: list[str]
) -> None:
    """Samples beyond the table lie in no known zone. A zone that would be lost whole is worth a refusal."""
    unplaced = np.isnan(tie.at(depth)) & np.isfinite(impedance)
    if not unplaced.any():
        return
    covers = f"its time-depth table covers {tie.depths[0]:g} to {tie.depths[-1]:g} m"
    slope = (tie.levels[-1] - tie.levels[-2]) / (tie.depths[-1] - tie.depths[-2])
    deepest = tie.levels[-1] + slope * (depth[unplaced][-1] - tie.depths[-1])
    for zone, layer in recipe.zones.items():
        top = layer.top
        if zone not in by_tops and isinstance(top, Position) and tie.levels[-1] < top.on_axis(tie.unit) <= deepest:
            raise InputError(
                f"The well {name} is logged to {depth[-1]:g} m, but {covers}, and so ends above the zone '{zone}'. "
                "Add a deeper row to the table, or give the well a 'base' or 'tops'."
            )
    impedance[unplaced] = np.nan
    notes.append(f"{name}: {covers}, so the {unplaced.sum():,} samples beyond it are null")


def _vertical_without_table(recipe: Recipe, name: str, depth: Log) -> Vertical:
    """The well counts as vertical from the datum."""
    unit = recipe.survey.vertical_unit
    has_cube = any(table.path and not is_log_file(table.path) for table in recipe.files.values())
    if unit == "ms" or (unit is None and has_cube):
        return Vertical(None, unit, f"Give the well {name} a 'time_depth' table, or state survey.vertical_unit.")
    return Vertical(depth if unit != "ft" else depth * Position(1.0, "m").on_axis(unit), unit or "m")
