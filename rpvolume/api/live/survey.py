"""A recipe, a finished run or a bare cube, whose volumes are read or computed at the traces that are asked for."""

import threading
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.api.live.lines import LineIndex, Whole
from rpvolume.errors import InputError
from rpvolume.formats import nulls
from rpvolume.formats.cubes import Axis, Cube
from rpvolume.formats.numbering import NO_TRACE, places_in
from rpvolume.formats.registry import is_marked_cube, open_cube
from rpvolume.recipe import volumes
from rpvolume.recipe.quantities import measure_of
from rpvolume.recipe.recipe import ROCK, Recipe, load
from rpvolume.recipe.schema import Output, Survey
from rpvolume.rock.flags import BITS, MEANINGS
from rpvolume.run.finished import FinishedRun
from rpvolume.run.plan import OpenInputs, Plan, make_plan, open_inputs
from rpvolume.run.probe import read_rows
from rpvolume.study.well_ties.tracks import Track
from rpvolume.study.well_ties.validation import tracks_of
from rpvolume.survey.geology import Geology
from rpvolume.survey.horizons import extent_of
from rpvolume.survey.places import Locator
from rpvolume.survey.sources import Scaling, require_interval

Changes = tuple[tuple[str, Any], ...]
"""Dotted keys of the recipe, each with its new value as a recipe would give it."""
Samples = NDArray[np.float32]
FLAG_WORDS = {bit: MEANINGS[name] for name, bit in BITS.items()}
BARE = "values"
"""The one volume of a cube that has no recipe."""


class Offer(NamedTuple):
    """A volume that can be shown."""

    meaning: str
    unit: str


class LiveSurvey:
    """Stored volumes are shown as they are, until a number is changed. All else comes from the kernel of `convert`."""

    def __init__(self, source: Path | Mapping[str, Any]) -> None:
        self.run: FinishedRun | None = None
        self.inputs: OpenInputs | None = None
        self.problems: list[str] = []
        """Why something cannot be shown."""
        self._plan: tuple[Any, Plan] | None = None
        self._lock = threading.Lock()
        self.recipe: Recipe = load(None)
        if isinstance(source, Mapping) or source.suffix.lower() == ".toml":
            self.recipe = load(source)
            self.inputs = open_inputs(self.recipe)
            self.cube: Cube = self.inputs.reference_cube
        elif source.is_dir() and not is_marked_cube(source):
            self.run = FinishedRun(source)
            self.recipe, self.cube = self.run.recipe, self.run.cube
            self.inputs = open_inputs(self.recipe) if self.run.plan else None
        else:
            self.cube = open_cube(source.absolute())
        self.title = "recipe" if isinstance(source, Mapping) else source.resolve().name
        self.axis: Axis = self.inputs.axis if self.inputs else require_interval(self.cube)
        self.unit = self.recipe.survey.vertical_unit or self.cube.vertical_unit
        self.index = LineIndex(self.cube)
        self.locator = Locator(self.cube)

    @cached_property
    def geology(self) -> Geology:
        """The horizons and outlines of the recipe as it is written."""
        if self.inputs:
            return self.inputs.geology
        return self.run.geology if self.run else Geology(self.recipe, extent_of(self.cube, self.unit))

    @cached_property
    def tracks(self) -> list[Track]:
        """The wells that pass through the survey."""
        found = tracks_of(self)
        paired = zip(self.recipe.wells, found, strict=True)
        self.problems += [
            f"{keys.path[0].name} is not drawn: {each}." for keys, each in paired if isinstance(each, InputError)
        ]
        return [each for each in found if isinstance(each, Track)]

    @cached_property
    def can_compute(self) -> bool:
        """False for a bare cube, a run whose inputs have changed, and a recipe that cannot be converted yet."""
        try:
            return bool(self.inputs and self.plan((), ()))
        except InputError as error:
            self.problems.append(f"Only the impedance can be shown. {error}")
            return False

    @cached_property
    def offers(self) -> dict[str, Offer]:
        """Every volume that can be shown: the impedance, then those that the recipe writes, then the others."""
        if not (self.inputs or self.run):
            return {BARE: Offer(self.cube.path.name, "")}
        found = {"ai": Offer("Acoustic impedance, the input", self.inputs.sources["ai"].unit)} if self.inputs else {}
        if self.run:
            found |= {
                name: Offer(self.run.record["volumes"][name]["meaning"], self.run.unit(name)) for name in self.run.names
            }
        if self.inputs and self.can_compute:
            for volume in (
                *self.recipe.volumes,
                *filter(self._is_possible, volumes.available(self.recipe.substitution).values()),
            ):
                unit = found["ai"].unit if volume.unit == volumes.IMPEDANCE_UNIT else volume.unit
                found.setdefault(volume.name, Offer(volume.meaning, unit))
            for name, source in self.inputs.sources.items():
                found.setdefault(name, Offer(f"{name}, an input", source.unit))
        return found

    def _is_possible(self, volume: volumes.Volume) -> bool:
        unknown = self.recipe.unknown
        if volume.name in volumes.OF_THE_ROCK:
            return unknown == ROCK and not self.recipe.inputs.gives(volume.name.partition("_")[0])
        if volume.name == "depth":
            return self.recipe.has_depth_model
        return volume.name not in volumes.POSTERIOR or unknown in ("Sw", ROCK)

    def changed(self, changes: Changes) -> Recipe:
        """The recipe with some numbers changed."""
        return self.recipe.changed(dict(changes)) if changes else self.recipe

    def geology_of(self, changes: Changes) -> Geology:
        """The horizons and contacts under some changes. No file is read again."""
        return replace(self.geology, recipe=self.changed(changes)) if changes else self.geology

    def plan(self, changes: Changes, names: Collection[str]) -> Plan:
        """The job for the recipe's own volumes and these. The last one is kept."""
        with self._lock:
            if self._plan and self._plan[0] == changes and {each.name for each in self._plan[1].volumes} >= set(names):
                return self._plan[1]
            earlier = self._plan[1] if self._plan else None
            # Volumes are only ever added, so that going back to one compiles nothing.
            wanted = [*(each.name for each in (earlier or self.recipe).volumes), "flags", *names]
            # A run's volumes follow its own selection of traces, but a recipe is shown on the whole survey.
            whole = {} if self.run else {Survey.inlines: None, Survey.crosslines: None}
            recipe = self.recipe.changed(dict(changes) | whole | {Output.volumes: list(dict.fromkeys(wanted))})
            plan = make_plan(recipe, "auto", "cpu", self.inputs)
            plan.partners |= earlier.partners if earlier else {}
            if earlier is None:
                plan.join()
            self._plan = changes, plan
            return plan

    def read(self, names: Collection[str], traces: Whole, changes: Changes) -> dict[str, Samples]:
        """Some volumes at some traces of `cube`, in the units of `offers` and with NaN for null."""
        run = self.run
        known = volumes.available(self.recipe.substitution)
        stored = [name for name in names if run and name in run.cubes and not changes]
        found = {name: run.decoded(name, run.cubes[name].read(traces)) for name in stored} if run else {}
        if BARE in names:
            found[BARE] = self._bare(traces)
        if "ai" in names and self.inputs and not run:
            source = self.inputs.sources["ai"]
            rows = source.cube.read(traces)
            values = source.stage(rows)
            found["ai"] = np.where((values > 0) & ~source.cube.is_dead(rows)[:, None], values, np.float32("nan"))
        if not (left := [name for name in names if name not in found]):
            return found
        computed = [name for name in left if name.lower() in known]
        plan = self.plan(changes, computed)
        own = plan.job.sink.rows_at(traces) if run else places_in(plan.traces, traces)
        made = plan.computed(np.maximum(own, 0), computed) if computed else {}
        for name in set(left) - set(computed):
            if name not in plan.job.sources:
                raise InputError(f"The recipe's volumes do not use {name}, so it is not joined to the impedance.")
            size = measure_of(name).dimension.units[self.offers[name].unit]
            made[name] = (read_rows(plan, name, np.maximum(own, 0)) / size).astype(np.float32)
        for values in made.values():
            values[own == NO_TRACE] = np.nan
        return found | made

    @cached_property
    def _nulls(self) -> tuple[float, ...]:
        return tuple(nulls.sentinels_in(self.cube.values(self.cube.sample())))

    def _bare(self, traces: Whole) -> Samples:
        rows = self.cube.read(traces)
        values = Scaling(self._nulls, 1.0, 0.0).apply(self.cube.values(rows))
        values[self.cube.is_dead(rows)] = np.nan
        return values
