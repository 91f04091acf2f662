"""A well of a recipe: its logs in SI on one depth axis, and its place in the survey."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.logs.frames import Frame
from rpvolume.formats.logs.reading import read_logs
from rpvolume.formats.logs.rms import SHALLOW, UNMEASURED
from rpvolume.formats.text.columns import Column
from rpvolume.recipe.files import Curve, Curves, WellFiles
from rpvolume.recipe.positions import Vertical
from rpvolume.recipe.recipe import Recipe
from rpvolume.rock.zones import Surroundings
from rpvolume.survey.columns import Columns
from rpvolume.survey.geology import Geology
from rpvolume.survey.places import Places
from rpvolume.survey.wells import conditioning, curves
from rpvolume.survey.wells.conditioning import Log
from rpvolume.survey.wells.markers import Markers, read_markers
from rpvolume.survey.wells.placing import Placing

_PRODUCTS = {"ai": "vp", "shear_impedance": "vs"}
_DEEPEST = 1e5
"""The greatest depth in metres. A map coordinate that was read as a depth lies beyond it."""
_ESSENTIAL = ("porosity", "vshale", "sw", "facies")
"""Without these a job would quietly take a default, or solve for something else."""


@dataclass(frozen=True)
class Well:
    """A well's logs in SI, with its place in the survey. Depth is in metres along the hole, and NaN is null."""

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
    placing: Placing
    places: Places
    geology: Geology | None = None

    @property
    def is_logged(self) -> NDArray[np.bool_]:
        """Return which samples have an impedance, or in a well with none a porosity."""
        has_impedance = np.isfinite(self.logs["ai"])
        return has_impedance if has_impedance.any() else np.isfinite(self.logs.get("porosity", self.logs["ai"]))

    def surroundings(self, rows: slice = slice(None)) -> Surroundings:
        """Return what places these samples, beyond their vertical positions."""
        around = Surroundings(column=self._nowhere, known={name: inside[rows] for name, inside in self.zones.items()})
        if self.geology is None or not (self.places.are_known or self.geology.recipe.has_depth_model):
            return around
        return replace(around, column=Columns(self.geology, self.places.take(rows)))

    def _nowhere(self, label: str) -> NoReturn:
        raise InputError(
            f"{label} differs from place to place, and the well {self.name} has none. "
            "Give it its 'trajectory', its 'inline' and 'crossline', or its 'tops'."
        )


class _Axis(NamedTuple):
    """A file's distinct depths in rising order, the rows that hold them, and where they came from."""

    depths: Log
    rows: NDArray[np.intp] | slice
    source: str
    kind: str
    """The kind of depth: "md", "tvd" or "tvdss"."""


def load_well(
    recipe: Recipe, table: WellFiles, wanted: Collection[str] = (), *, whole: bool = False, needs_impedance: bool = True
) -> Well:
    """Return the well of one table of [[wells]], between its top and base unless `whole`.

    Beside impedance only the `wanted` quantities are read, so that no other curve can stop the job. Unless it
    `needs_impedance`, a well with a porosity may lack that, and its "ai" is then all null.
    """
    files = [frame for path in table.path for frame in _frames(path, table)]
    if not files:
        raise InputError("A well has an empty 'path'.")
    stated = table.curves
    name = table.name or files[0].well or table.path[0].stem
    notes = [f"{file.path.name}: {note}" for file in files for note in file.notes]
    chosen = _chosen_curves(name, files, stated, wanted, notes, needs_impedance=needs_impedance)
    homes = {
        quantity: next(k for k, file in enumerate(files) if curve in file.curves) for quantity, curve in chosen.items()
    }
    axes = {home: _axis(files[home], stated.of_quantity("depth")) for home in set(homes.values())}
    leading = homes.get("ai", homes.get("vp", next(iter(homes.values()))))
    kind = axes[leading].kind
    if len({axis.kind for axis in axes.values()}) > 1:
        sources = " and ".join(f"{axis.source} in {files[home].describe()}" for home, axis in axes.items())
        raise InputError(f"The well {name} has logs by {sources}. Export them all by measured depth.")
    origins = [file.describe() for file in files]
    notes += [
        f"{name}: {text}" for quantity, curve in chosen.items() for text in _rivals(curve, files, homes[quantity])
    ]
    track = next((file.track for file in files if file.track), None)
    identifiers = [identifier for file in files for identifier in file.identifiers]
    del files

    depth = axes[leading].depths
    logs = {}
    mapping = {"depth": axes[leading].source}
    for quantity in list(chosen):
        curve = chosen.pop(quantity)
        values, unit = curves.in_si(quantity, curve, stated.of_quantity(quantity))
        values = values[axes[homes[quantity]].rows]
        wrong = conditioning.implausible(quantity, values, spikes=recipe.calibration.despike)
        if wrong.any():
            notes.append(f"{name}: {wrong.sum():,} spikes or impossible values of {curve.title.name} are left out")
        values[wrong] = np.nan
        logs[quantity] = conditioning.resample(
            axes[homes[quantity]].depths, values, depth, nearest=quantity == "facies"
        )
        mapping[quantity] = f"{curve.title.name} [{unit}]" + (
            f" of {origins[homes[quantity]]}" if len(origins) > 1 else ""
        )
        if np.isfinite(values).any() and not np.isfinite(logs[quantity]).any():
            raise InputError(
                f"{curve.path}: {curve.title.name} shares no depth with {origins[leading]}. Are both in one unit?"
            )
    if length := recipe.calibration.upscale:
        logs = conditioning.backus(depth, logs, length)
    for impedance, velocity in _PRODUCTS.items():
        if impedance not in logs and {velocity, "density"} <= logs.keys():
            logs[impedance] = logs[velocity] * logs["density"]
            mapping[impedance] = f"{velocity} x density"

    markers = read_markers(table, name, kind, identifiers)
    inside = slice(None) if whole else _interval(markers, depth, table)
    depth = depth[inside]
    logs = {quantity: values[inside] for quantity, values in logs.items()}
    notes += [
        f"{name}: {mapping[quantity]} is null from {depth[0]:g} to {depth[-1]:g} m"
        for quantity, values in logs.items()
        if np.isnan(values).all()
    ]
    logs.setdefault("ai", np.full(len(depth), np.nan))
    placing = Placing(recipe, table, name, markers, kind, track, identifiers)
    is_along_hole = table.markers or table.trajectory or len(axes) > 1 or (placing.tie and placing.tie.is_along_hole)
    if is_along_hole and any(axis.source.startswith(UNMEASURED) and axis.depths[0] > SHALLOW for axis in axes.values()):
        raise InputError(
            f"The RMS file of {name} starts deep and has no log of measured depth, which its other files are given "
            "in. Export it with MD."
        )
    zones = _zones_by_tops(placing, depth)
    vertical = placing.vertical(depth)
    mapping |= placing.descriptions
    return Well(name, table.group or name, depth, logs, mapping, notes, vertical, zones, placing, placing.places(depth))


def _frames(path: Path, table: WellFiles) -> list[Frame]:
    """Return a file's frames in the recipe's order, or else a main pass before its repeats and fine before coarse."""
    frames = read_logs(path, table.null, table.frames or (), table.name)
    if table.frames or len(frames) == 1:
        return frames

    def reach(frame: Frame) -> tuple[float, int]:
        depths = curves.depth_of(frame, table.curves.of_quantity("depth"))[1]
        return round(float(np.nanmax(depths) - np.nanmin(depths))), len(depths)

    return sorted(frames, key=reach, reverse=True)


def _rivals(taken: Column, frames: Sequence[Frame], home: int) -> list[str]:
    """Return what to say of other frames of its file that have a curve of the same name."""
    others = [
        frame.name
        for k, frame in enumerate(frames)
        if k != home and frame.name and frame.path == taken.path and curves.has_namesake(frame, taken)
    ]
    choice = f"{taken.title.name} is taken from {frames[home].describe()}, and is also in {', '.join(others)}"
    return [f'{choice}. Choose for the well as in frames = ["{name}"]' for name in others[:1]]


def _zones_by_tops(placing: Placing, depth: Log) -> dict[str, NDArray[np.bool_]]:
    """Return the zones that a well's `tops` give, or its markers where no path and horizon can."""
    keys, markers, zones = placing.keys, placing.markers, placing.recipe.zones
    if keys.states(WellFiles.tops):
        stated = {zone: (markers.depth_of(top), markers.depth_of(base)) for zone, (top, base) in keys.tops.items()}
        tops = dict.fromkeys(zones, (0.0, 0.0)) | stated
    else:
        tops = markers.tops([name for name, zone in zones.items() if not (placing.path and (zone.top or zone.base))])
    return {zone: (depth >= top) & (depth < base) for zone, (top, base) in tops.items()}


def _chosen_curves(
    well: str, files: list[Frame], stated: Curves, wanted: Collection[str], notes: list[str], *, needs_impedance: bool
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
    if "ai" in needed and not has("ai") and not needs_impedance and has("porosity"):
        notes.append(f"{well} has no impedance, so it tells only the prior")
    elif "ai" in needed and not has("ai"):
        for quantity in ("vp", "density", "ai"):
            refuse_empty(quantity, "A well needs impedance, or a sonic and a density.")
        names = ", ".join(each.title.name for each in every)
        raise InputError(
            f"The well {well} needs an impedance curve, or a sonic and a density. It has {names}. "
            'Name them as in curves = { vp = "DT", density = "RHOB" }.'
        )
    chosen = {}
    for quantity in (each for each in (*curves.MNEMONICS, "vp_vs") if each in needed):
        if quantity in _ESSENTIAL:
            refuse_empty(quantity, f'Name another curve, or do without by curves.{quantity} = "none".')
        if curve := curves.choose(quantity, candidates(quantity), files):
            chosen[quantity] = curve
        else:
            notes += [f"{well}: {each.title.name} is null at every depth" for each in candidates(quantity)[:1]]
    return chosen


def _interval(markers: Markers, depth: Log, table: WellFiles) -> slice:
    top = markers.depth_of(table.top) if table.top else -np.inf
    base = markers.depth_of(table.base) if table.base else np.inf
    first, stop = np.searchsorted(depth, [top - 1e-6, base + 1e-6])
    if first >= stop:
        raise InputError(
            f"The well {markers.well} is logged from {depth[0]:g} to {depth[-1]:g} m, not from {top:g} to {base:g} m."
        )
    return slice(first, stop)


def _axis(file: Frame, stated: Curve) -> _Axis:
    curve, depth, unit = curves.depth_of(file, stated)
    source = f"{curve.title.name} [{unit}]"
    kind = {"tvdss": "tvdss", "elevation": "tvdss", "tvd": "tvd"}.get(curve.title.role, "md")
    if np.nanmax(abs(depth), initial=0) > _DEEPEST:
        raise InputError(
            f"{curve.path}: its {source} reaches {np.nanmax(abs(depth)):,.0f} m, which no well does. Check its unit, "
            "or name another as curves.depth."
        )
    if (np.diff(depth) > 0).all() and np.isfinite(depth[0]):
        return _Axis(depth, slice(None), source, kind)
    rows = np.flatnonzero(np.isfinite(depth))
    steps = np.diff(depth[rows])
    if file.is_indexed and min(np.sum(steps > 0), np.sum(steps < 0)) > 0.1 * len(steps):
        raise InputError(f"{curve.path}: its depths go up and down, so its rows do not match the curves that ~C lists.")
    distinct, first = np.unique(depth[rows], return_index=True)
    if len(distinct) < 0.9 * len(rows):
        raise InputError(f"{curve.path} repeats its depths. Give each well a file of its own.")
    return _Axis(distinct, rows[first], source, kind)
