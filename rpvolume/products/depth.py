"""Time-to-depth conversion of a finished run, onto a regular depth axis."""

from collections.abc import Collection, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.cubes import Axis
from rpvolume.products.blocks import TraceBlock, greatest_depth, shared_edges
from rpvolume.products.compiling import compiled
from rpvolume.products.derived import Derivation, Made, derive
from rpvolume.products.overlaps import Overlaps, at_middles
from rpvolume.products.quantities import Quantities, first_of, has, require_depth
from rpvolume.recipe import volumes
from rpvolume.run.finished import FinishedRun
from rpvolume.run.lifecycle import Venue
from rpvolume.run.output.results import CubesRecord, VolumeFacts

_NOT_BLENDED = ("flags", "zone")
_HARMONIC = ("rh", "vp", "vs")
"""These keep a layer's conductance, and its travel time. All else is a mean, so rt and rv keep its resistance."""
_MOST_SAMPLES = 65_535
_NO_PORES = np.float32(1e-9)
"""Is added to porosity, so that rock without pores has a saturation too."""


def _layers(axis: Axis) -> tuple[float, float, int]:
    return axis.first - axis.interval / 2, axis.interval, axis.samples


@compiled
def _hydrocarbon(porosity: NDArray[np.float32], sw: NDArray[np.float32]) -> Any:
    """Its share of the rock. It is this that is averaged, so that pure brine stays exactly so."""
    return (porosity + _NO_PORES) * (np.float32(1) - sw)


@compiled
def _saturation(porosity: NDArray[np.float32], hydrocarbon: NDArray[np.float32]) -> Any:
    return np.maximum(np.float32(1) - hydrocarbon / (porosity + _NO_PORES), np.float32(0))


def _averaging(edges: NDArray[np.float64], axis: Axis) -> Overlaps:
    """A layer is null if it touches a null, or lies mostly beyond the trace."""
    return Overlaps.of(edges, *_layers(axis)).averaging(0.5)


def _of_block(
    kinds: Mapping[str, str], axis: Axis, porosity: str | None, shared: Overlaps | None, block: TraceBlock
) -> Made:
    """`kinds` has each volume's quantity. `shared` serves all traces, if they have the same depths."""
    mean = (shared or _averaging(block.edges, axis)).sums
    stored = cache(block.values)

    @cache
    def mean_of(name: str) -> NDArray[np.float32]:
        return mean(stored(name))

    def resampled(name: str) -> NDArray[Any]:
        quantity = kinds[name]
        if name in _NOT_BLENDED:
            return np.asarray(at_middles(stored(name), block.edges, *_layers(axis)))
        if quantity in _HARMONIC:
            return np.asarray(1 / mean(1 / stored(name)))
        if name == "depth":
            return np.where(np.isnan(mean_of(name)), np.nan, axis.positions)
        if quantity.startswith("sw") and porosity:
            hydrocarbon = mean(_hydrocarbon(stored(porosity), stored(name)))
            return np.asarray(_saturation(mean_of(porosity), hydrocarbon))
        return mean_of(name)

    return Made({name: resampled(name) for name in kinds})


def _axis(quantities: Quantities, step: float, first: float, venue: Venue) -> Axis:
    deepest = greatest_depth(quantities, venue)
    samples = (deepest - first) // step + 1
    if not 1 < samples <= _MOST_SAMPLES:
        raise InputError(
            f"From --first {first:g} to the run's deepest sample at {deepest:.0f} m, --step {step:g} gives "
            f"{max(samples, 0):,.0f} samples. A trace needs from 2 to {_MOST_SAMPLES:,}."
        )
    return Axis(first, step, int(samples))


def _volumes(run: FinishedRun) -> dict[str, VolumeFacts]:
    """The run's, and those that maps and CSEM need and could not work out again in depth."""
    known = volumes.available(run.recipe.substitution)
    wanted = ["porosity", "sw", *["zone"] * bool(run.recipe.zones), *["rt_mean"] * ("rv" not in run.cubes)]
    units = {name: known[name].unit for name in wanted if has(run, name)} | {name: run.unit(name) for name in run.names}
    return {name: {"meaning": known[name.lower()].meaning, "unit": units[name]} for name in [*run.names, *units]}


def _porosity(run: FinishedRun, names: Collection[str]) -> str | None:
    """What saturations are weighted by. If the run knew the porosity, no other weight will do."""
    porosities = ["porosity_mean", "porosity"]
    if run.recipe.inputs.gives("porosity") and any(name.startswith("sw") for name in names):
        return first_of(run, porosities, "the pores")
    return next((name for name in porosities if has(run, name)), None)


def to_depth(
    run: FinishedRun, target: Path, step: float, first: float, venue: Venue, *, overwrite: bool
) -> CubesRecord:
    """Write a run's volumes on a regular depth axis. After an interruption the same call carries on.

    Args:
        run: A finished conversion.
        target: The folder for the new volumes and their run.json.
        step: The depth between samples, in m.
        first: The depth of the first sample, in m.
        venue: Where the tiles run.
        overwrite: Whether other results in `target` may be replaced.
    """
    require_depth(run)
    facts = _volumes(run)
    porosity = _porosity(run, facts)
    quantities = Quantities.checked(run, [*facts, porosity])
    axis = _axis(quantities, step, first, venue)
    record = {
        "resampled_from": {"path": str(run.folder.resolve()), "fingerprint": run.record["fingerprint"]},
        "notes": [
            *run.record["notes"],
            f"Resampled to depth from {run.folder.resolve().name}, which counts the flags.",
        ],
    }
    known = volumes.available(run.recipe.substitution)
    kinds = {name: known[name.lower()].quantity for name in facts}
    edges = shared_edges(quantities)
    function = partial(_of_block, kinds, axis, porosity, None if edges is None else _averaging(edges, axis))
    derivation = Derivation(quantities, function, facts, "resampled to depth", record, axis)
    return derive(derivation, target, venue, overwrite=overwrite)[0]
