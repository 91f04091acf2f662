"""The input cubes at some places, and a sample of the survey itself."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rpvolume.calibration.gathering import METRES
from rpvolume.calibration.samples import Log, Samples
from rpvolume.engine.inputs import open_input_cube
from rpvolume.formats.cubes import Axis
from rpvolume.formats.numbering import NO_TRACE
from rpvolume.recipe.quantities import INPUTS, RELATIVE
from rpvolume.recipe.recipe import Recipe
from rpvolume.rock import zones
from rpvolume.rock.background import flattened
from rpvolume.rock.inputs import lowest_value, sample
from rpvolume.rock.parameters import Rock
from rpvolume.rock.zones import Surroundings
from rpvolume.sampling.geology import setting_columns
from rpvolume.survey import sources
from rpvolume.survey.columns import Columns
from rpvolume.survey.geology import Geology
from rpvolume.survey.horizons import extent_of
from rpvolume.survey.places import Locator, Places

_CUBES = ("ai", "porosity", "vshale", "shear_impedance", "facies")
_SURVEY_TRACES = 800
_SURVEY_SAMPLES = 2500


@dataclass(frozen=True)
class InputCubes:
    """The cubes of a recipe, read in SI on the impedance's axis. Relative impedance is read as it is."""

    recipe: Recipe

    @cached_property
    def _sources(self) -> dict[str, sources.Source]:
        paths = {name: table.path for name, table in self.recipe.files.items() if name in _CUBES}
        cubes = {name: open_input_cube(self.recipe, name) for name, path in paths.items() if path and path.exists()}
        axis = sources.require_interval(cubes["ai"])
        return {name: sources.source(name, cube, self.recipe, axis, []) for name, cube in cubes.items()}

    @cached_property
    def _locators(self) -> dict[str, Locator]:
        return {name: Locator(source.cube) for name, source in self._sources.items()}

    @property
    def locator(self) -> Locator:
        """Return what finds places among the impedance's traces."""
        return self._locators["ai"]

    @property
    def axis(self) -> Axis:
        """Return the impedance's vertical axis."""
        return self._sources["ai"].cube.axis

    @property
    def sample_ms(self) -> float:
        """Return the two-way time that one sample takes, in ms. A cube in depth is taken at 3000 m/s."""
        return self.axis.interval * METRES[self.recipe.survey.vertical_unit or "m"] / METRES["ms"]

    def traces_at(self, places: Places) -> tuple[dict[str, Log], dict[str, NDArray[np.intp]]]:
        """Return for each cube its traces at some places, with NaN for null, and which of them each place has."""
        traces, rows = {}, {}
        for name, source in self._sources.items():
            numbers, rows[name] = np.unique(self._locators[name].traces_at(places), return_inverse=True)
            stored = source.cube.read(np.maximum(numbers, 0))
            values = source.stage(stored).astype(float)
            is_absent = (numbers == NO_TRACE) | source.cube.is_dead(stored)
            size = 1.0 if source.quantity == RELATIVE else INPUTS[name].dimension.units[source.unit]
            traces[name] = np.where(
                is_absent[:, None] | (values <= lowest_value(source.quantity)), np.nan, values * size
            )
        return traces, rows

    @cached_property
    def _sampled_places(self) -> Places:
        cube = self._sources["ai"].cube
        count = min(cube.traces, _SURVEY_TRACES)
        numbers = np.sort(np.random.default_rng(0).choice(cube.traces, count, replace=False))
        return Places.of(cube, cube.trace_headers(cube.sampled(count) if cube.chunk_grid else numbers))

    @cached_property
    def _geology(self) -> Geology:
        return Geology(self.recipe, extent_of(self._sources["ai"].cube, self.recipe.survey.vertical_unit))

    @cached_property
    def flat_levels(self) -> list[float]:
        """Return the level to which each zone's top and base is flattened, which is its median over the survey."""
        columns = Columns(self._geology, self._sampled_places)
        levels = (columns(label) for label, _ in self.recipe.zone_bounds)
        return [round(float(np.nanmedian(level)), 1) if np.isfinite(level).any() else 0.0 for level in levels]

    def flattened(self, places: Places, positions: Log) -> Log:
        """Return where samples would lie if the zones' horizons were flat. `positions` has a row for each place."""
        columns = Columns(self._geology, self._locators["ai"].completed(places))
        horizons = [columns(label)[:, None] for label, _ in self.recipe.zone_bounds]
        order = np.argsort(self.flat_levels, kind="stable").tolist()
        return np.asarray(flattened(positions, horizons, self.flat_levels, order))

    def survey(self) -> Samples:
        """Return live samples from all over the survey, a few thousand of each zone, with the columns of wells."""
        recipe, places, positions = self.recipe, self._sampled_places, self.axis.positions
        traces, rows = self.traces_at(places)
        by_name = {name: values[rows[name]] for name, values in traces.items()}
        columns = Columns(self._geology, places)
        settings = recipe.settings(recipe.vertical_of(positions))
        around = Surroundings(column=lambda label: columns(label)[:, None])
        facies = by_name.pop("facies", None)
        zoning = zones.zoning(settings, around, None if facies is None else sample("facies", facies, 1.0))
        number = Rock(zoning.members).select(list(map(float, range(len(zoning.members)))))
        shape = by_name["ai"].shape
        by_name |= setting_columns(settings, around, facies, shape)
        by_name |= {"zone": np.where(zoning.null, np.nan, number), "position": positions, "depth": positions}
        by_name["level"] = columns.depth_curves.along(positions) if recipe.has_depth_model else np.full(1, np.nan)
        by_name["flattened"] = self.flattened(places, positions[None])
        every = Samples({name: np.broadcast_to(values, shape).ravel() for name, values in by_name.items()}).having("ai")
        of_zones = (np.flatnonzero(every["zone"] == number) for number in range(len(zoning.members)))
        shuffled = map(np.random.default_rng(0).permutation, of_zones)
        return every.take(np.concatenate([rows[:_SURVEY_SAMPLES] for rows in shuffled]))
