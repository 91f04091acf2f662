"""The logs of the wells at the scale of the input cubes, beside the cubes' own samples along them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from rpvolume.calibration.samples import Log, Samples
from rpvolume.calibration.well_ties.cubes import InputCubes
from rpvolume.errors import InputError
from rpvolume.formats.cubes import Axis
from rpvolume.numerics.operations import Field
from rpvolume.survey.places import Places
from rpvolume.survey.wells.well import Well

STEPS = 4
"""Logs are binned at this many steps to a sample of the cube."""
_BLURS = (0.3, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0, 4.2, 6.0, 8.5, 12.0, 17.0, 24.0)
_WIDEST_BLUR_MS = 12.0
_LOW_BANDS_MS = (22.0, 11.0, 16.0, 30.0, 44.0)
"""The first halves the power at 6 Hz, which is where most inversions pass over to their starting model."""
_USUAL_BLUR_MS = 2.8
_USUAL_SHIFT_MS = 4.0
_LONGEST_SHIFT_MS = 24.0
_INDEPENDENT_MS = 8.0
"""Samples that lie closer than this share their noise."""
_FEWEST_CELLS = 8
_LABELS = ("zone", "well", "group", "block", "gas", "row", "facies")
_Traces = tuple[Log, NDArray[np.intp]]
"""Traces of a cube, and which of them each step of a well lies in."""


class Widths(NamedTuple):
    """The standard deviations, in samples, of the Gaussians that are tried as the two ends of an inversion's band."""

    blurs: list[float]
    low_bands: list[float]
    """The usual one comes first."""
    sample_ms: float

    @classmethod
    def of(cls, sample_ms: float) -> "Widths":
        """Return the widths for a cube whose samples are so many ms apart."""
        blurs = [width for width in _BLURS if width <= max(3.0, _WIDEST_BLUR_MS / sample_ms)]
        return cls(blurs, [round(max(width / sample_ms, width / 6), 2) for width in _LOW_BANDS_MS], sample_ms)

    @property
    def usual_blur(self) -> float:
        """Return the blur with which wells are tied, before that of the inversion is known."""
        return min(self.blurs, key=lambda width: abs(width - max(0.7, _USUAL_BLUR_MS / self.sample_ms)))

    @property
    def correlated_samples(self) -> float:
        """Return the number of neighbouring samples that count as one independent sample."""
        return max(2.0, _INDEPENDENT_MS / self.sample_ms)


@dataclass(frozen=True)
class Ties:
    """Wells on the axis of the cubes."""

    cubes: InputCubes
    widths: Widths
    steps: Samples
    """The logs of all wells in `STEPS` rows to a sample, with "log_ai", that "blurred WIDTH", and where "flattened"."""
    cells: Samples
    """For each sample of the cubes along a well: the averages of those steps, and each "cube NAME"."""
    shifts: dict[str, float]
    """How far each well was moved, in the unit of the axis."""


def blurred(values: Log, width: float) -> Log:
    """Smooth steps with a Gaussian whose standard deviation is `width` samples of the cube, leaving out nulls."""
    is_live = np.isfinite(values)
    sums, weights = (
        gaussian_filter1d(part, width * STEPS, mode="constant") for part in (np.nan_to_num(values), 1.0 * is_live)
    )
    return np.where(weights > 1e-6, sums / np.maximum(weights, 1e-6), np.nan)


def cell_averages(logs: Mapping[str, Log], weights: Log) -> dict[str, Log]:
    """Return weighted means along the last axis: of Sw by pore volume, of Rt as conductivity, and else arithmetic."""

    def mean(values: Log, weights: Log = weights) -> Log:
        weights = np.where(np.isfinite(values), weights, 0.0)
        return np.asarray(np.nansum(values * weights, axis=-1) / weights.sum(axis=-1))

    means = {name: mean(values) for name, values in logs.items()}
    means["sw"] = np.minimum(mean(logs["sw"], weights * (logs["porosity"] + 1e-9)), 1.0)
    return means | {"rt": 1 / mean(1 / logs["rt"])}


def _in_steps(rows: Samples, axis: Axis, widths: Widths) -> Samples:
    """Return one well's logs in even steps along the axis. A step with no log takes the nearest within a sample."""
    step = np.floor(((rows["position"] - axis.first) / axis.interval + 0.5) * STEPS).astype(int)
    filled, first, which = np.unique(step, return_index=True, return_inverse=True)
    every = np.arange(filled[0], filled[-1] + 1)
    nearest = np.rint(np.interp(every, filled, np.arange(len(filled)))).astype(int)
    is_logged = abs(filled[nearest] - every) <= STEPS

    # A step stands for the zone of its first row. Rock of another zone may have another contact, or none.
    is_in_zone = rows["zone"] == rows["zone"][first][which]
    is_rock = is_in_zone & (rows["rock"] == 1)

    def mean(values: Log, counted: Field = is_rock) -> Log:
        is_live = np.isfinite(values) & counted
        return np.asarray(np.bincount(which, np.where(is_live, values, 0)) / np.bincount(which, is_live))

    columns = {name: mean(values, is_in_zone) for name, values in rows.columns.items()}
    columns |= {name: mean(rows[name]) for name in ("porosity", "vshale")}
    columns |= {name: mean(rows[name], np.True_) for name in ("ai", "position")}
    columns |= {name: rows[name][first] for name in _LABELS}
    columns["sw"] = np.minimum(mean(rows["sw"] * (rows["porosity"] + 1e-9)) / (columns["porosity"] + 1e-9), 1.0)
    columns["rt"] = 1 / mean(1 / rows["rt"])
    steps = Samples(columns).take(nearest)
    log_ai = np.where(is_logged, np.log(steps["ai"]), np.nan)
    smoothed = {f"blurred {width}": blurred(log_ai, width) for width in (*widths.blurs, *widths.low_bands)}
    is_rock = is_logged & np.isfinite(steps["porosity"])
    return steps.beside({"step": 1.0 * every, "ai": np.exp(log_ai), "log_ai": log_ai, "rock": 1.0 * is_rock} | smoothed)


def _wet_beside_zones(steps: Samples, widths: Widths) -> Samples:
    """Make the rock just outside the zones wet. Hydrocarbon there is a zone's, since no well is tied any better."""
    reach = round(widths.correlated_samples / 2 * STEPS)
    is_beside = maximum_filter1d(steps["zone"] > 0, 2 * reach + 1) & (steps["zone"] == 0)
    return steps.beside({"sw": np.where(is_beside & np.isfinite(steps["sw"]), 1.0, steps["sw"])})


def _windows(steps: Samples, samples: int, shift: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the first step of each sample of the cube that a well covers once it is moved down, and that sample."""
    first = np.flatnonzero((steps["step"][: 1 - STEPS] + shift) % STEPS == 0)
    number = ((steps["step"][first] + shift) // STEPS).astype(int)
    is_inside = (number >= 0) & (number < samples)
    return first[is_inside], number[is_inside]


def _cells(steps: Samples, seen: Mapping[str, _Traces], shift: int) -> Samples:
    """Return the samples of the cubes along a well, with its logs, once the well is moved down by some steps."""
    first, number = _windows(steps, seen["ai"][0].shape[1], shift)
    window = first[:, None] + np.arange(STEPS)
    middle = steps.take(first + STEPS // 2)
    # A sample stands for its own zone, as it does in the sums of volumes.
    weights = (steps["zone"][window] == middle["zone"][:, None]) * steps["rock"][window]
    unweighted = [name for name in steps.columns if name.startswith(("blurred", "log_ai", "flattened", "of well"))]
    columns = cell_averages({name: steps[name][window] for name in steps.columns if name not in unweighted}, weights)
    columns |= {name: middle[name] for name in _LABELS}
    columns |= {name: steps[name][window].mean(axis=1) for name in unweighted}
    columns |= {f"cube {name}": traces[rows[first + STEPS // 2], number] for name, (traces, rows) in seen.items()}
    has_logs = np.isfinite(columns["log_ai"]) | (np.isfinite(columns["porosity"]) & np.isnan(steps["log_ai"]).all())
    return Samples(columns).take(has_logs).having("cube ai")


def _shift_costs(steps: Samples, impedance: _Traces, widths: Widths, polarity: int) -> dict[int, float]:
    """Return the negative log posterior of each shift of a well, in steps.

    The prior is Student's t with 4 degrees of freedom: most ties are good to a few ms, and a few are far off.

    Args:
        steps: The well's logs.
        impedance: The cube along it.
        widths: The scale of the cube.
        polarity: 0 for absolute impedance; or else 1 or -1, the sign that relative impedance is taken to have.
    """
    traces, rows = impedance
    logged = steps[f"blurred {widths.usual_blur}"] + 0 * steps["log_ai"]
    if polarity:
        logged = logged - steps[f"blurred {widths.low_bands[0]}"]
    usual = STEPS * max(1.0, _USUAL_SHIFT_MS / widths.sample_ms)
    longest = round(STEPS * max(4.0, _LONGEST_SHIFT_MS / widths.sample_ms))
    independent = np.isfinite(logged).sum() / STEPS / widths.correlated_samples
    stride = round(usual / STEPS)
    costs, counts = {}, {}
    for shift in range(-(longest // stride) * stride, longest + 1, stride):
        first, number = _windows(steps, traces.shape[1], shift)
        pair = np.array([traces[rows[first + STEPS // 2], number], logged[first[:, None] + np.arange(STEPS)].mean(1)])
        cube, log = pair[:, np.isfinite(pair).all(axis=0)]
        if len(cube) < _FEWEST_CELLS:
            continue
        if polarity:
            misfit = np.sqrt(1.0001 - max(polarity * np.nan_to_num(np.corrcoef(cube, log)[0, 1]), 0) ** 2)
        else:
            misfit = np.std(np.log(cube) - log) + 1e-3
        costs[shift] = float(independent * np.log(misfit) + 2.5 * np.log1p((shift / usual) ** 2 / 4))
        counts[shift] = len(cube)
    # A shift that takes much of the well out of the cube is judged on other rock.
    return {shift: cost for shift, cost in costs.items() if counts[shift] >= 0.7 * counts.get(0, 0)} or {0: 0.0}


def _placed(steps: Samples, well: Well, cubes: InputCubes) -> Samples:
    """Return a well's steps with their flattened level, and with where the well lies and whether it was inverted."""
    columns: dict[str, Log | float] = {
        "flattened": np.nan,
        "of well: inverted": float(bool(well.placing.keys.in_inversion)),
    }
    columns |= {"of well: east": np.nan, "of well: north": np.nan}
    if well.places.are_known:
        places = well.places.take(steps["row"].astype(int))
        columns["flattened"] = cubes.flattened(places, steps["position"][:, None])[:, 0]
        on_map = places.lines if places.coordinates is None else places.coordinates
        columns["of well: east"], columns["of well: north"] = np.nanmedian(np.asarray(on_map), axis=0)
    return steps.beside({name: values + np.zeros(len(steps)) for name, values in columns.items()})


def tie_wells(cubes: InputCubes, wells: Sequence[Well], logs: Samples, notes: list[str]) -> Ties | None:
    """Tie each well to the impedance, at the shift that is most probable.

    Args:
        cubes: The recipe's cubes.
        wells: Its wells.
        logs: Their rows.
        notes: Is told of each well that cannot be tied.

    Returns:
        The ties, or None unless some well with a log of impedance passes through the cube.
    """
    widths = Widths.of(cubes.sample_ms)
    all_steps, seen = {}, {}
    causes = {}
    for number, well in enumerate(wells):
        rows = logs.take(logs["well"] == number).having("position")
        if len(rows) < 2:
            continue
        all_steps[number] = steps = _in_steps(rows, cubes.axis, widths)
        causes[number] = "it passes too few live samples" if well.places.are_known else "it has no place on the map"
        try:
            all_steps[number] = _placed(steps, well, cubes)
            if well.places.are_known:
                traces, which = cubes.traces_at(well.places.take(steps["row"].astype(int)))
                seen[number] = {name: (values, which[name]) for name, values in traces.items()}
        except InputError as error:
            all_steps[number] = _placed(steps, replace(well, places=Places()), cubes)
            causes[number] = str(error)
    by_polarity = [
        {number: _shift_costs(all_steps[number], traces["ai"], widths, polarity) for number, traces in seen.items()}
        for polarity in ((1, -1) if cubes.recipe.inputs.is_relative else (0,))
    ]
    costs = min(by_polarity, key=lambda of_wells: sum(min(of_well.values()) for of_well in of_wells.values()))
    all_cells, shifts = [], {}
    for number, of_well in costs.items():
        shift = min(of_well, key=of_well.__getitem__)
        if len(cells := _cells(all_steps[number], seen[number], shift)) >= _FEWEST_CELLS:
            all_cells.append(cells)
            shifts[wells[number].name] = shift * cubes.axis.interval / STEPS
            del causes[number]
    notes += [f"{wells[number].name} does not test the cube: {cause}" for number, cause in causes.items()]
    if not any(np.isfinite(cells["log_ai"]).any() for cells in all_cells):
        return None
    steps = Samples.joined([_wet_beside_zones(steps, widths) for steps in all_steps.values()])
    return Ties(cubes, widths, steps, Samples.joined(all_cells), shifts)
