"""A recipe, a finished run or a bare cube, whose volumes are read or computed at the traces that are asked for."""

import threading
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.inputs import OpenInputs, open_inputs
from rpvolume.engine.probe import Probe
from rpvolume.engine.quantities import DEPTHS, Quantities, plane_of
from rpvolume.engine.routes import Route
from rpvolume.errors import InputError
from rpvolume.formats import nulls
from rpvolume.formats.cubes import Axis, Cube
from rpvolume.formats.registry import is_marked_cube, open_cube
from rpvolume.recipe import volumes
from rpvolume.recipe.recipe import Recipe, load
from rpvolume.recipe.schema import Background, Survey
from rpvolume.rock.flags import BITS, MEANINGS
from rpvolume.sampling.points import depth_of
from rpvolume.sampling.run import SampledRun
from rpvolume.sampling.traces import TraceSampler
from rpvolume.sampling.wells import Track, tracks_of
from rpvolume.storage.paths import is_path
from rpvolume.survey.columns import Columns
from rpvolume.survey.geology import Geology
from rpvolume.survey.horizons import extent_of
from rpvolume.survey.places import Locator, Places
from rpvolume.survey.sources import Scaling, require_interval
from rpvolume.views.features import Feature, levels_at
from rpvolume.views.line_index import LineIndex, Whole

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
    """A survey whose volumes are read or computed on request.

    Stored volumes are shown as they are until a number is changed. All else comes from the kernel of `convert`.

    Args:
        source: A recipe or its tables, a finished run or its folder, or a cube.
        computes: Whether volumes that are not stored may be computed. If not, no model is compiled.
    """

    def __init__(self, source: Path | Mapping[str, Any] | SampledRun, *, computes: bool = True) -> None:
        self._computes = computes
        self._unwritten: dict[str, TraceSampler] = {}
        self.run: SampledRun | None = None
        self.inputs: OpenInputs | None = None
        self.problems: list[str] = []
        """Sentences that say why something cannot be shown."""
        self._computed: tuple[Changes, Quantities] | None = None
        self._lock = threading.Lock()
        self.recipe: Recipe = load(None)
        if is_path(source) and source.is_dir() and not is_marked_cube(source):
            source = SampledRun(source)
        if isinstance(source, SampledRun):
            self.run = source
            self.recipe, self.inputs = source.recipe, source.inputs
            self.cube: Cube = source.cube
            source = source.folder
        elif isinstance(source, Mapping) or source.suffix.lower() == ".toml":
            self.recipe = load(source)
            # A run's volumes follow its own selection of traces, but a recipe is shown on the whole survey.
            self.inputs = open_inputs(self.recipe.changed({Survey.inlines: None, Survey.crosslines: None}))
            self.cube = self.inputs.reference_cube
        else:
            self.cube = open_cube(source.absolute())
        self.title = "recipe" if isinstance(source, Mapping) else source.resolve().name
        self.axis: Axis = self.inputs.axis if self.inputs else require_interval(self.cube)
        self.unit = self.recipe.survey.vertical_unit or self.cube.vertical_unit
        self.index = LineIndex(self.cube)
        self.locator = self.run.locator if self.run else Locator(self.cube)

    @cached_property
    def in_time(self) -> "LiveSurvey | None":
        """Return the run that this one was resampled from, which still has the horizons and the impedance."""
        original = self.run.original if self.run else None
        return LiveSurvey(original.folder, computes=False) if original and original is not self.run else None

    def lines_at(self, geology: Geology, places: Places) -> Iterator[Feature]:
        """Yield each horizon and contact at some places, on this survey's axis."""
        source = self.in_time
        if not (source and source.run):
            yield from levels_at(geology, places)
            return
        columns = Columns(source.geology, places)
        for line in levels_at(source.geology, places):
            yield line._replace(points=depth_of(source.run, columns, line.points))

    def _impedance_in_depth(self, traces: Whole) -> Samples:
        """Return the impedance of the run that this one was resampled from, interpolated to its depths."""
        assert self.in_time and self.in_time.run
        read = TraceSampler(Quantities.of_run(self.in_time.run, ["ai", DEPTHS])).at(traces)
        resampled = np.full((len(traces), self.axis.samples), np.nan, np.float32)
        for row, depths, values in zip(resampled, read[DEPTHS], read["ai"], strict=True):
            if (is_placed := np.isfinite(depths)).any():
                row[:] = np.interp(self.axis.positions, depths[is_placed], values[is_placed], np.nan, np.nan)
        return resampled

    @property
    def vertical_label(self) -> str:
        """Return the title of the vertical axis, with its unit."""
        return {"ms": "Time (ms)", "m": "Depth (m)", "ft": "Depth (ft)"}.get(self.unit or "", "Time or depth")

    def add_volumes(self, sampler: TraceSampler, offers: Mapping[str, Offer]) -> None:
        """Offer volumes that a sampler makes of the run's and that are not yet written, by their names."""
        self._unwritten |= dict.fromkeys(offers, sampler)
        self.offers.update(offers)

    @cached_property
    def geology(self) -> Geology:
        """Return the horizons and outlines of the recipe as it is written."""
        if self.inputs:
            return self.inputs.geology.of(self.recipe)
        return self.run.geology if self.run else Geology(self.recipe, extent_of(self.cube, self.unit))

    @cached_property
    def tracks(self) -> list[Track]:
        """Return the wells that pass through the survey."""
        followed = self.run.tracks if self.run else tracks_of(self)
        paired = zip(self.recipe.wells, followed, strict=True)
        self.problems += [
            f"{keys.path[0].name} is not drawn: {track}." for keys, track in paired if isinstance(track, InputError)
        ]
        return [track for track in followed if isinstance(track, Track)]

    @cached_property
    def can_compute(self) -> bool:
        """Return whether volumes can be computed: not for a bare cube, changed inputs, or an unfinished recipe."""
        try:
            return bool(self._computes and self.inputs and self.probe)
        except InputError as error:
            self.problems.append(f"Only the impedance can be shown. {error}")
            return False

    @cached_property
    def offers(self) -> dict[str, Offer]:
        """Return every volume that can be shown: the impedance, then those that the recipe writes, then the others."""
        if not (self.inputs or self.run):
            return {BARE: Offer(self.cube.path.name, "")}
        is_estimated = self.recipe.inputs.is_relative and self.recipe.states(Background.gain)
        impedance = "Acoustic impedance, estimated from relative" if is_estimated else "Acoustic impedance"
        offered = {"ai": Offer(impedance, self.inputs.sources["ai"].unit)} if self.inputs else {}
        if self.in_time and self.in_time.inputs:
            offered["ai"] = self.in_time.offers["ai"]
        if self.run:
            offered |= {
                name: Offer(self.run.record["volumes"][name]["meaning"], self.run.unit(name)) for name in self.run.names
            }
        if self.inputs and self.can_compute:
            for volume in (
                *self.recipe.volumes,
                *filter(self._is_possible, self.recipe.available_volumes.values()),
            ):
                unit = offered["ai"].unit if volume.unit == volumes.IMPEDANCE_UNIT else volume.unit
                offered.setdefault(volume.name, Offer(volume.meaning, unit))
            for name, source in self.inputs.sources.items():
                offered.setdefault(name, Offer(f"{name}, an input", source.unit))
        return offered

    def _is_possible(self, volume: volumes.Volume) -> bool:
        unknowns = self.recipe.unknowns
        if volume.name in volumes.OF_THE_ROCK:
            return unknowns.are_several and volume.name.partition("_")[0] in unknowns.names
        if volume.name == "depth":
            return self.recipe.has_depth_model
        return not volumes.needs_posterior(volume.name) or unknowns.sw

    def changed(self, changes: Changes) -> Recipe:
        """Return the recipe with some numbers changed."""
        return self.recipe.changed(dict(changes)) if changes else self.recipe

    def geology_of(self, changes: Changes) -> Geology:
        """Return the horizons and contacts under some changes. No file is read again."""
        return self.geology.of(self.changed(changes))

    @cached_property
    def probe(self) -> Probe:
        """Return a sample of the inputs that the recipe's own volumes need, and raise if those cannot be computed."""
        quantities = self._computing((), ())
        assert self.inputs
        return Probe(replace(quantities.job([quantities.stage]).source, stored={}), self.inputs.index)

    def _computing(self, changes: Changes, names: Collection[str]) -> Quantities:
        """Return the recipe's own volumes and these, as its model computes them. The last answer is kept."""
        with self._lock:
            earlier_changes, earlier = self._computed or (None, None)
            if earlier and earlier_changes == changes and earlier.routes.keys() >= set(names):
                return earlier
            # Volumes are only ever added, so that going back to one compiles nothing.
            kept = earlier.routes if earlier else [volume.name for volume in self.recipe.volumes]
            known = self.recipe.available_volumes
            routes = {
                name: Route.COMPUTED if name.lower() in known else Route.INPUT for name in (*kept, "flags", *names)
            }
            self._computed = changes, Quantities(self.changed(changes), routes, self.run, self.inputs)
            return self._computed[1]

    def read(self, names: Collection[str], traces: Whole, changes: Changes) -> dict[str, Samples]:
        """Return some volumes at some traces of `cube`, in the units of `offers` and with NaN for null."""
        if BARE in names:
            return {BARE: self._bare(traces)}
        run = self.run
        stored = {name: Route.STORED for name in names if run and name in run.cubes and not changes}
        by_name = TraceSampler(Quantities(self.recipe, stored, run)).at(traces) if stored else {}
        by_name |= {name: self._unwritten[name].at(traces)[name] for name in names if name in self._unwritten}
        if "ai" in names and self.in_time:
            by_name["ai"] = self._impedance_in_depth(traces)
        left = [name for name in names if name not in by_name]
        if left == ["ai"]:  # which can be shown although the recipe cannot be converted yet
            by_name |= TraceSampler(Quantities(self.recipe, {"ai": Route.INPUT}, run, self.inputs)).at(traces)
        elif left:
            by_name |= TraceSampler(self._computing(changes, left), {name: plane_of(name) for name in left}).at(traces)
        return by_name

    def stored_level(self, name: str, traces: Whole, sample: int) -> Samples:
        """Return one sample of each of some traces of a stored volume, with NaN for null, without reading the rest."""
        assert self.run
        values = self.run.cubes[name].level(traces, sample)
        return np.where(nulls.is_null(values, [self.recipe.output.stored_null]), np.nan, values).astype(np.float32)

    @cached_property
    def _nulls(self) -> tuple[float, ...]:
        return tuple(nulls.sentinels_in(self.cube.values(self.cube.sample())))

    def _bare(self, traces: Whole) -> Samples:
        rows = self.cube.read(traces)
        values = Scaling(self._nulls, 1.0, 0.0).apply(self.cube.values(rows))
        values[self.cube.is_dead(rows)] = np.nan
        return values
