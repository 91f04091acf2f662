"""A well's way through a finished run: the cells that it passes, and its logs at their scale."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.cubes import Axis, Cube
from rpvolume.formats.numbering import NO_TRACE
from rpvolume.numerics.operations import any_of
from rpvolume.recipe.files import WellFiles
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Calibration
from rpvolume.sampling.geology import leg_columns
from rpvolume.survey import selection
from rpvolume.survey.geology import Geology
from rpvolume.survey.places import Locator
from rpvolume.survey.wells import conditioning
from rpvolume.survey.wells.conditioning import Log
from rpvolume.survey.wells.well import Well, load_well

_FRACTIONS = ("porosity", "vshale", "sw")
_LOGS = ("porosity", "vshale", "sw", "rt", "density", "vp", "vs", "facies")


class PlacedSurvey(Protocol):
    """A cube with the recipe that places wells in it, as a finished run has."""

    @property
    def recipe(self) -> Recipe: ...
    @property
    def cube(self) -> Cube: ...
    @property
    def axis(self) -> Axis: ...
    @property
    def locator(self) -> Locator: ...
    @property
    def geology(self) -> Geology: ...


class HasTraces(Protocol):
    """What gives whole traces of its volumes, as a `SampledRun` does."""

    def traces(self, name: str, numbers: NDArray[np.int64]) -> Log: ...


@dataclass(frozen=True)
class Track:
    """A well's way through a cube: a row for each sample of each trace that it passes, from the top of the hole."""

    well: Well
    traces: NDArray[np.int64]
    samples: NDArray[np.int64]
    lines: Log | None
    """The hole's own inline and crossline in each cell, which lie between whole lines. None if they are not known."""
    logs: dict[str, Log]
    """The logs in SI, with the "depth" along the hole, the "position", and "below" and "height" of `leg_columns`."""

    def whole_traces(self, run: HasTraces, name: str) -> tuple[Log, NDArray[np.intp]]:
        """Return each trace of a volume that it passes, once, and which of them each cell lies in."""
        distinct, which = np.unique(self.traces, return_inverse=True)
        return run.traces(name, distinct), which

    def read(self, run: HasTraces, name: str) -> Log:
        """Return a volume, or the input "ai", at its cells."""
        traces, which = self.whole_traces(run, name)
        return np.asarray(traces[which, self.samples])

    @property
    def is_chosen(self) -> NDArray[np.bool_]:
        """Return which cells lie between the well's top and base."""
        keys, markers = self.well.placing.keys, self.well.placing.markers
        top = markers.depth_of(keys.top) if keys.top else -np.inf
        base = markers.depth_of(keys.base) if keys.base else np.inf
        return (self.logs["depth"] >= top) & (self.logs["depth"] <= base)


def _blank_impossible(well: Well) -> None:
    """Leave out the samples at which any fraction is impossible, since one interpretation made them all."""
    fractions = {name: conditioning.within_unity(well.logs[name]) for name in _FRACTIONS if name in well.logs}
    is_impossible = any_of((values < 0) | (values > 1) for values in fractions.values())
    is_impossible |= fractions.get("porosity", 0.0) + fractions.get("vshale", 0.0) > 1 + conditioning.OVERSHOOT
    well.logs.update({name: np.where(is_impossible, np.nan, values) for name, values in fractions.items()})
    if count := int(np.sum(is_impossible)):
        well.notes.append(f"{well.name}: {count:,} samples with an impossible porosity, shale or Sw are left out")


def follow(run: PlacedSurvey, keys: WellFiles) -> Track:
    """Follow a well through a cube, or raise `InputError` with the reason that it cannot be followed."""
    recipe, axis = run.recipe.changed({Calibration.upscale: None}), run.axis
    well = load_well(recipe, keys, _LOGS[: None if recipe.uses_facies else -1], whole=True, needs_impedance=False)
    _blank_impossible(well)
    if not well.places.are_known:
        raise InputError("it has no 'trajectory', no 'x' and 'y', and no 'inline' and 'crossline'")
    well = replace(well, places=run.locator.completed(well.places), geology=run.geology)
    positions = well.vertical.require("The check against the cube")
    samples = np.round((positions - axis.first) / axis.interval)
    is_inside = (samples >= 0) & (samples < axis.samples)
    if not is_inside.any():
        span = f"{np.nanmin(positions, initial=np.inf):g} to {np.nanmax(positions, initial=0):g} {well.vertical.unit}"
        raise InputError(f"its logs lie from {span}, outside the survey's {axis.describe()}")
    traces = np.full(len(samples), NO_TRACE)
    traces[is_inside] = run.locator.traces_at(well.places.take(is_inside))
    rows = np.flatnonzero(traces != NO_TRACE)
    if not len(rows):
        raise InputError(f"it lies outside the survey, which has {selection.extent(run.cube)}")
    if unplaced := int(np.sum(np.isnan(positions) & well.is_logged)):
        well.notes.append(f"{well.name}: {well.placing.reach()}, so the {unplaced:,} samples beyond it are left out")

    # A hole that turns back into a cell starts a new one, so that cells keep the order of the hole.
    cells = np.column_stack([traces[rows], samples[rows].astype(np.int64)])
    starts = np.flatnonzero(np.diff(cells, axis=0, prepend=[[-1, -1]]).any(axis=1))
    sizes = np.diff(starts, append=len(rows))

    def mean(values: Log) -> Log:
        is_live = np.isfinite(values[rows])
        sums, counts = (np.add.reduceat(each, starts) for each in (np.where(is_live, values[rows], 0), 1 * is_live))
        return np.where(2 * counts >= sizes, sums / np.maximum(counts, 1), np.nan)

    with np.errstate(all="ignore"):
        legs = leg_columns(recipe.settings(well.vertical), well)
    placed = {"depth": well.depth, "position": positions, "below": legs["below"], "height": legs["height"]}
    logs = conditioning.averaged(well.logs | placed, mean)
    if {"vp", "density"} <= logs.keys():
        logs["ai"] = logs["vp"] * logs["density"]
    lines = None if well.places.lines is None else np.column_stack([mean(axis) for axis in well.places.lines.T])
    return Track(well, cells[starts, 0], cells[starts, 1], lines, logs)


def tracks_of(run: PlacedSurvey) -> list[Track | InputError]:
    """Return each well's way through the run, or the error that says why it has none."""
    tracks: list[Track | InputError] = []
    for keys in run.recipe.wells:
        try:
            tracks.append(follow(run, keys))
        except InputError as error:
            tracks.append(error)
    return tracks
