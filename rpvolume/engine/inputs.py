"""A recipe's input cubes, opened and checked, and the index that joins their traces."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from rpvolume import units
from rpvolume.engine.job import Tile, TraceSource
from rpvolume.engine.model import Model, depth_formula
from rpvolume.errors import InputError
from rpvolume.formats.cubes import Axis, Cube
from rpvolume.formats.numbering import Numbers
from rpvolume.formats.registry import open_cube
from rpvolume.recipe.quantities import INPUTS
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.volumes import Volume
from rpvolume.storage.manifest import Manifest
from rpvolume.storage.paths import for_each
from rpvolume.survey import selection, sources
from rpvolume.survey.geology import Geology
from rpvolume.survey.horizons import extent_of
from rpvolume.survey.join_keys import pair
from rpvolume.survey.pairing import NO_PARTNER, Pairing
from rpvolume.survey.places import Locator, Places
from rpvolume.survey.simulation import SimulatedChanges, load_simulation
from rpvolume.survey.sources import Encoding, Source


@dataclass
class TraceIndex:
    """The impedance traces that a recipe selects, and their partners in secondary cubes that are not in step."""

    line_ranges: selection.LineRanges
    traces: Numbers
    partners: dict[str, NDArray[np.uint32]] = field(default_factory=dict)

    def join(self, pairings: Mapping[str, Pairing], names: Iterable[str] | None = None) -> list[str]:
        """Index these secondary cubes, or else those that are not in step, and return notes on what was found."""
        if names is None:
            names = [name for name in pairings if name not in self.partners and not pairings[name].seems_in_step()]
        notes = []
        for name in names:
            self.partners[name] = pairings[name].index(self.line_ranges)
            note = f"{name} is joined by {pairings[name].describe()} through an index"
            if alone := int(np.sum(self.partners[name] == NO_PARTNER)):
                note += f"; {alone:,} of {len(self.traces):,} traces are dead or have no partner, and are null"
            notes.append(note)
        return notes

    def tile(self, number: int, rows: Numbers) -> Tile:
        """Return the tile that holds some of the selected traces."""
        return Tile(number, range(len(self.traces)), self.traces, self.partners).take(rows)


def open_input_cube(recipe: Recipe, name: str) -> Cube:
    """Open one of the recipe's inputs."""
    table = recipe.files.get(name)
    if table is None or table.path is None:
        flag = f", or --{name}" if name in INPUTS else ""
        raise InputError(
            f"No file is given for '{name}'. Give {'.'.join(recipe.input_keys[name])}.path in the recipe{flag}."
        )
    return open_cube(table.path, table.hints(recipe.survey.vertical_unit))


@dataclass(frozen=True)
class OpenInputs:
    """A recipe's cubes, checked and aligned, and its side files. Recipes that differ only in numbers can share them."""

    sources: dict[str, Source]
    axis: Axis
    manifest: Manifest
    geology: Geology
    notes: list[str]
    warnings: list[str]
    _pairings: dict[str, Pairing] = field(default_factory=dict)
    _simulations: dict[str, SimulatedChanges] = field(default_factory=dict)

    @property
    def reference_cube(self) -> Cube:
        """Return the impedance cube, whose traces all others are joined to."""
        return self.sources["ai"].cube

    @cached_property
    def index(self) -> TraceIndex:
        """Return the traces that the recipe selects."""
        survey = self.geology.recipe.survey
        line_ranges = [survey.inlines, survey.crosslines]
        return TraceIndex(line_ranges, selection.select(self.reference_cube, line_ranges))

    @property
    def one_place(self) -> Places:
        """Return the place of one live trace."""
        return Places.of(self.reference_cube, self.reference_cube.live_headers[:1])

    def simulations(self, cases: Collection[str]) -> dict[str, SimulatedChanges]:
        """Return the changes of those of some cases that have a simulation. Each is read when it is first needed."""
        recipe = self.geology.recipe
        for name in cases:
            if name not in self._simulations and recipe.substitution[name].simulation:
                self._simulations[name] = load_simulation(recipe, name, Locator(self.reference_cube), self.axis)
        return {name: self._simulations[name] for name in cases if name in self._simulations}

    def model(self, recipe: Recipe, volumes: Sequence[Volume]) -> Model:
        """Return the formula of some volumes, for these inputs' own recipe or one that differs from it in numbers."""
        cube, positions = self.reference_cube, self.axis.positions
        geology = self.geology.of(recipe)
        simulations = self.simulations({volume.case for volume in volumes if volume.case})
        simulated = {name: Encoding() for simulation in simulations.values() for name in simulation.changes}
        return Model(
            recipe.settings(recipe.vertical_of(positions)),
            volumes,
            {name: source.encoding for name, source in self.sources.items()} | simulated,
            units.IMPEDANCE.units[self.sources["ai"].unit],
            can_miss=len(self.sources) > 1,
            depth=depth_formula(geology.depth_curves(self.one_place), positions) if recipe.has_depth_model else None,
            has_sea=geology.has_sea_below(self.axis.first),
            samples=cube.traces * cube.axis.samples,
        )

    def trace_source(self, recipe: Recipe, needed: Collection[str]) -> TraceSource:
        """Return the source that reads the impedance, and those of the other inputs that are needed."""
        inputs = {name: source for name, source in self.sources.items() if name in (*needed, "ai")}
        for name in inputs.keys() - {"ai", *self._pairings}:
            self._pairings[name] = pair(self.reference_cube, inputs[name].cube, recipe.survey.pair_by)
        pairings = {name: self._pairings[name] for name in inputs if name != "ai"}
        geology = self.geology.of(recipe)
        simulations = [
            simulation for simulation in self._simulations.values() if simulation.changes.keys() & set(needed)
        ]
        return TraceSource(
            simulations=simulations,
            axis=self.axis,
            manifest=self.manifest,
            inputs=inputs,
            pairings=pairings,
            geology=geology,
        )


def open_inputs(recipe: Recipe) -> OpenInputs:
    """Open every input cube, and hold a sample of its values against its unit."""
    unit = recipe.survey.vertical_unit
    paths = [table.path for table in recipe.files.values() if table.path]
    manifest = Manifest.of(paths)
    names = [name for name in recipe.input_keys if name == "ai" or name in recipe.files]
    cubes = dict(zip(names, for_each(partial(open_input_cube, recipe), names, paths), strict=True))
    if len({cube.vertical_unit for cube in cubes.values()} - {None}) > 1:
        said = ", ".join(f"{cube.path} in {cube.vertical_unit}" for cube in cubes.values() if cube.vertical_unit)
        raise InputError(f"The inputs do not share a vertical axis: {said}.")
    ends = [end.on_axis(unit) for end in recipe.survey.vertical or ()]
    axis = selection.window(sources.require_interval(cubes["ai"]), ends or None)
    notes = [f"{name}: {note}" for name, cube in cubes.items() for note in cube.notes]
    remarks: dict[str, list[str]] = {name: [] for name in names}
    checked = for_each(lambda name: sources.source(name, cubes[name], recipe, axis, remarks[name]), names, paths)
    opened = dict(zip(names, checked, strict=True))
    notes += chain(*remarks.values())
    warnings = [f"{name}: {warning}" for name, cube in cubes.items() for warning in cube.warnings]
    warnings += [
        f"{cube.path} says that it is in {cube.domain}, and survey.vertical_unit is {unit}."
        for cube in cubes.values()
        if unit and cube.domain == ("depth" if unit == "ms" else "time")
    ]
    return OpenInputs(opened, axis, manifest, Geology(recipe, extent_of(cubes["ai"], unit)), notes, warnings)
