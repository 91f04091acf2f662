"""The input cubes along the wells, beside the logs at the cubes' scale, and a sample of the survey itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from rpvolume.calibration.samples import Log, Samples
from rpvolume.engine.inputs import open_input_cube
from rpvolume.errors import InputError
from rpvolume.formats.cubes import Axis
from rpvolume.formats.numbering import NO_TRACE
from rpvolume.recipe.quantities import INPUTS
from rpvolume.recipe.recipe import Recipe
from rpvolume.rock import zones
from rpvolume.rock.inputs import lowest_value, sample
from rpvolume.rock.parameters import Rock
from rpvolume.rock.zones import Surroundings
from rpvolume.sampling.geology import setting_columns
from rpvolume.survey import sources
from rpvolume.survey.geology import Geology
from rpvolume.survey.horizons import extent_of
from rpvolume.survey.places import Locator, Places
from rpvolume.survey.wells.well import Well

STEPS = 4
"""Logs are binned at this many steps to a sample of the cube."""
WIDTHS = (0.3, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0)
"""The standard deviations, in samples, that are tried for the Gaussian that stands for the inversion's resolution."""
_TREND_WIDTH = 6.0
"""The same for the low frequencies, which an inversion takes from its starting model."""
_LONGEST_SHIFT = 4 * STEPS
_USUAL_SHIFT = 1.0 * STEPS
_FEWEST_CELLS = 8
_CUBES = ("ai", "porosity", "vshale", "shear_impedance", "facies")
_LABELS = ("zone", "well", "group", "block", "gas", "trace_row")
_SURVEY_TRACES = 800
_SURVEY_SAMPLES = 2500
_Traces = tuple[Log, NDArray[np.intp]]
"""Traces of a cube, and which of them each step of a well lies in."""


@dataclass(frozen=True)
class InputCubes:
    """The cubes of a recipe, read in SI on the impedance's axis."""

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
    def axis(self) -> Axis:
        """Return the impedance's vertical axis."""
        return self._sources["ai"].cube.axis

    def traces_at(self, places: Places) -> tuple[dict[str, Log], dict[str, NDArray[np.intp]]]:
        """For each cube its traces at some places, with NaN for null, and which of them each place has."""
        traces, rows = {}, {}
        for name, source in self._sources.items():
            numbers, rows[name] = np.unique(self._locators[name].traces_at(places), return_inverse=True)
            stored = source.cube.read(np.maximum(numbers, 0))
            values = source.stage(stored).astype(float)
            is_null = ((numbers == NO_TRACE) | source.cube.is_dead(stored))[:, None] | (values <= lowest_value(name))
            traces[name] = np.where(is_null, np.nan, values * INPUTS[name].dimension.units[source.unit])
        return traces, rows

    def survey(self) -> Samples:
        """Live samples from all over the survey, a few thousand of each zone, with the columns that wells have."""
        recipe, cube, positions = self.recipe, self._sources["ai"].cube, self.axis.positions
        count = min(cube.traces, _SURVEY_TRACES)
        numbers = np.sort(np.random.default_rng(0).choice(cube.traces, count, replace=False))
        places = Places.of(cube, cube.trace_headers(cube.sampled(count) if cube.chunk_grid else numbers))
        traces, rows = self.traces_at(places)
        found = {name: values[rows[name]] for name, values in traces.items()}
        columns = Geology(recipe, extent_of(cube, recipe.survey.vertical_unit)).columns(places)
        settings = recipe.settings(recipe.vertical_of(positions))
        around = Surroundings(column=lambda label: columns(label)[:, None])
        facies = found.pop("facies", None)
        zoning = zones.zoning(settings, around, None if facies is None else sample("facies", facies, 1.0))
        number = Rock(zoning.members).select(list(map(float, range(len(zoning.members)))))
        shape = found["ai"].shape
        found |= setting_columns(settings, around, facies, shape)
        found |= {"zone": np.where(zoning.null, np.nan, number), "position": positions, "depth": positions}
        found["level"] = columns.depth_curves.along(positions) if recipe.has_depth_model else np.full(1, np.nan)
        every = Samples({name: np.broadcast_to(values, shape).ravel() for name, values in found.items()}).having("ai")
        of_zones = (np.flatnonzero(every["zone"] == number) for number in range(len(zoning.members)))
        shuffled = map(np.random.default_rng(0).permutation, of_zones)
        return every.take(np.concatenate([rows[:_SURVEY_SAMPLES] for rows in shuffled]))


@dataclass(frozen=True)
class Ties:
    """Wells on the axis of the cubes."""

    cubes: InputCubes
    steps: Samples
    """The logs of all wells on that axis, in `STEPS` rows to a sample, with their "trend" of ln AI."""
    cells: Samples
    """For each sample of the cubes along a well that can vouch for them: the logs' averages, and each "cube NAME"."""
    shifts: dict[str, float]
    """By which each well was moved, in the unit of the axis."""


def blurred(values: Log, width: float) -> Log:
    """By a Gaussian of a standard deviation in samples of the cube, along the last axis, leaving out what is null."""
    is_live = np.isfinite(values)
    sums, weights = (
        gaussian_filter1d(each, width * STEPS, mode="constant") for each in (np.nan_to_num(values), 1.0 * is_live)
    )
    return np.asarray(sums / np.maximum(weights, 1e-9))


def cell_averages(logs: Mapping[str, Log], weights: Log) -> dict[str, Log]:
    """Weighted means along the last axis: of Sw by pore volume, of Rt as conductivity, and otherwise arithmetic."""

    def mean(values: Log, weights: Log = weights) -> Log:
        weights = np.where(np.isfinite(values), weights, 0.0)
        return np.asarray(np.nansum(values * weights, axis=-1) / weights.sum(axis=-1))

    found = {name: mean(values) for name, values in logs.items()}
    found["sw"] = np.minimum(mean(logs["sw"], weights * (logs["porosity"] + 1e-9)), 1.0)
    return found | {"rt": 1 / mean(1 / logs["rt"])}


def _in_steps(rows: Samples, axis: Axis) -> Samples:
    """Return one well's logs in even steps along the axis. A step with no log takes the nearest within a sample."""
    step = np.floor(((rows["position"] - axis.first) / axis.interval + 0.5) * STEPS).astype(int)
    filled, first, which = np.unique(step, return_index=True, return_inverse=True)
    every = np.arange(filled[0], filled[-1] + 1)
    nearest = np.rint(np.interp(every, filled, np.arange(len(filled)))).astype(int)
    is_logged = abs(filled[nearest] - every) <= STEPS

    def mean(values: Log) -> Log:
        is_live = np.isfinite(values) & ((rows["rock"] == 1) | (values is rows["ai"]))
        return np.asarray(np.bincount(which, np.where(is_live, values, 0)) / np.bincount(which, is_live))

    columns = {name: values[first] if name in _LABELS else mean(values) for name, values in rows.columns.items()}
    columns["sw"] = np.minimum(mean(rows["sw"] * (rows["porosity"] + 1e-9)) / (columns["porosity"] + 1e-9), 1.0)
    columns["rt"] = 1 / mean(1 / rows["rt"])
    found = Samples(columns).take(nearest)
    log_ai = np.where(is_logged, np.log(found["ai"]), np.nan)
    is_rock = is_logged & np.isfinite(found["porosity"] + found["vshale"] + found["sw"])
    return found.beside(
        {"step": 1.0 * every, "log_ai": log_ai, "trend": blurred(log_ai, _TREND_WIDTH), "rock": 1.0 * is_rock}
    )


def _wet_beside_zones(steps: Samples) -> Samples:
    """Hydrocarbon that is logged within a sample of a zone is the zone's, since no well is tied better than that."""
    is_beside = maximum_filter1d(steps["zone"] > 0, 2 * STEPS + 1) & (steps["zone"] == 0)
    return steps.beside({"sw": np.where(is_beside & np.isfinite(steps["sw"]), 1.0, steps["sw"])})


def _cells(steps: Samples, seen: Mapping[str, _Traces], shift: int) -> Samples:
    """Return the samples of the cubes whose steps are all logged, once the well is moved down by some steps."""
    first = np.flatnonzero((steps["step"][: 1 - STEPS] + shift) % STEPS == 0)
    number = ((steps["step"][first] + shift) // STEPS).astype(int)
    is_inside = (number >= 0) & (number < seen["ai"][0].shape[1])
    first, number = first[is_inside], number[is_inside]
    window = first[:, None] + np.arange(STEPS)
    middle = steps.take(first + STEPS // 2)
    # A sample stands for its own zone, as it does in the sums of volumes.
    weights = (steps["zone"][window] == middle["zone"][:, None]) * steps["rock"][window]
    columns = cell_averages({name: values[window] for name, values in steps.columns.items()}, weights)
    columns |= {name: middle[name] for name in _LABELS}
    columns |= {
        name: steps[name][window].mean(axis=1) for name in steps.columns if name.startswith(("blurred", "log_ai"))
    }
    columns |= {f"cube {name}": traces[rows[first + STEPS // 2], number] for name, (traces, rows) in seen.items()}
    return Samples(columns).having("log_ai").having("cube ai")


def _tied(steps: Samples, seen: Mapping[str, _Traces]) -> tuple[Samples, int]:
    """Return the cells at the most probable shift, under a Gaussian prior that holds it near none."""
    steps = steps.beside({f"blurred {width}": blurred(steps["log_ai"], width) for width in WIDTHS})
    compared = Samples(
        {
            name: steps[name]
            for name in (*_LABELS, "step", "depth", "rock", "porosity", "sw", "rt", "log_ai", "blurred 0.7")
        }
    )

    def cost(shift: int) -> float:
        cells = _cells(compared, {"ai": seen["ai"]}, shift)
        if len(cells) < _FEWEST_CELLS:
            return np.inf
        return float(np.log(np.std(np.log(cells["cube ai"]) - cells["blurred 0.7"]) + 1e-3))

    shifts = np.arange(-_LONGEST_SHIFT, _LONGEST_SHIFT + 1)
    # Neighbouring samples share their noise, so about half of them count.
    independent = len(steps) / STEPS / 2
    best = int(
        shifts[np.argmin(independent * np.array(list(map(cost, shifts.tolist()))) + 0.5 * (shifts / _USUAL_SHIFT) ** 2)]
    )
    return _cells(steps, seen, best), best


def tie_wells(recipe: Recipe, wells: Sequence[Well], logs: Samples, notes: list[str]) -> Ties | None:
    """Return None unless some well that the inversion did not use passes through the impedance. `notes` is added to."""
    cubes = InputCubes(recipe)
    all_steps, all_cells, shifts = [], [], {}
    for number, well in enumerate(wells):
        rows = logs.take(logs["well"] == number)
        rows = rows.beside({"trace_row": np.flatnonzero(np.isfinite(well.logs["ai"])).astype(float)}).having("position")
        if len(rows) < 2:
            continue
        steps = _in_steps(rows, cubes.axis)
        all_steps.append(_wet_beside_zones(steps))
        cause = "the inversion used it" if well.placing.keys.in_inversion else ""
        if not cause and well.places.are_known:
            try:
                traces, which = cubes.traces_at(well.places.take(steps["trace_row"].astype(int)))
                cells, shift = _tied(steps, {name: (values, which[name]) for name, values in traces.items()})
            except InputError as error:
                cause = str(error)
            else:
                if len(cells) >= _FEWEST_CELLS:
                    all_cells.append(cells)
                    shifts[well.name] = shift * cubes.axis.interval / STEPS
                    continue
        cause = cause or ("it passes too few live samples" if well.places.are_known else "it has no place on the map")
        notes.append(f"{well.name} does not test the cube: {cause}")
    return Ties(cubes, Samples.joined(all_steps), Samples.joined(all_cells), shifts) if all_cells else None
