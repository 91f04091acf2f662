"""Time-to-depth conversion of a finished run, onto a regular depth axis."""

from functools import partial
from pathlib import Path

import numpy as np

from rpvolume.compiler.graph import Graph
from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.lifecycle import Venue
from rpvolume.engine.output.results import CubesRecord, VolumeFacts
from rpvolume.engine.quantities import DEPTHS, Quantities, quantity
from rpvolume.engine.routes import require_depth, route_of
from rpvolume.engine.stages import Results, Stage
from rpvolume.errors import InputError
from rpvolume.formats.cubes import Axis
from rpvolume.numerics.operations import Field, at_least, where
from rpvolume.products.averaging import Averaging
from rpvolume.products.geometry import depth_range, sample_edges
from rpvolume.products.publishing import Derivation, derive, plane_of_volume
from rpvolume.products.resampling import DepthLayers, edge_planes, overlap
from rpvolume.sampling.points import CODES

_MOST_SAMPLES = 65_535


def _edges(graph: Graph) -> Results:
    return Results(planes=edge_planes(sample_edges(graph)))


def _resampled(rules: Averaging, samples: int, axis: Axis, graph: Graph) -> Results:
    """Return the mean of each volume in the layer around each new sample.

    A layer is null if it touches a null, or lies mostly beyond the trace.

    Args:
        rules: The volumes, and how each is averaged.
        samples: The number of samples in each trace of the run.
        axis: The new axis, in m.
        graph: The graph that is being traced.
    """
    blended = [name for name in rules.kinds if name not in (*CODES, "depth")]

    def averaged(name: str, sample: Field) -> Field:
        return rules.summed(name, lambda volume: quantity(graph, volume).at(sample))

    layers = DepthLayers(axis.first - axis.interval / 2, axis.interval, axis.samples)
    held = overlap(graph, layers, samples, lambda sample: [averaged(name, sample) for name in blended])
    is_covered = held.covered >= 0.5
    per_share = where(is_covered, 1 / held.covered, np.nan)
    means = {name: summed * per_share for name, summed in zip(blended, held.sums, strict=True)}

    def resampled(name: str) -> Field:
        if name in CODES:
            return where(held.middle < 0, np.nan, quantity(graph, name).at(at_least(held.middle, 0.0)))
        if name == "depth":
            return where(is_covered, graph.parameter(axis.positions, "depth"), np.nan)
        return rules.mean(name, means)

    return Results(planes={plane_of_volume(name): resampled(name) for name in rules.kinds})


def _axis(step: float, first: float, deepest: float) -> Axis:
    samples = (deepest - first) // step + 1
    if not 1 < samples <= _MOST_SAMPLES:
        raise InputError(
            f"From --first {first:g} to the run's deepest sample at {deepest:.0f} m, --step {step:g} gives "
            f"{max(samples, 0):,.0f} samples. A trace needs from 2 to {_MOST_SAMPLES:,}."
        )
    return Axis(first, step, int(samples))


def _volumes(run: FinishedRun) -> dict[str, VolumeFacts]:
    """Return the run's volumes, and those that maps and CSEM need and could not work out again in depth."""
    known = run.recipe.available_volumes
    wanted = [
        "porosity",
        "sw",
        *(["zone"] if run.recipe.zones else []),
        *(["rt_mean"] if "rv" not in run.cubes else []),
    ]
    units = {name: known[name].unit for name in wanted if route_of(run, name)} | {
        name: run.unit(name) for name in run.names
    }
    return {name: {"meaning": known[name.lower()].meaning, "unit": units[name]} for name in [*run.names, *units]}


def check_run(run: FinishedRun) -> None:
    """Refuse a run that cannot be resampled, without reading it."""
    require_depth(run)
    Averaging.of(run, _volumes(run))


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

    Returns:
        The new folder's run.json.
    """
    run.require_rock()
    require_depth(run)
    facts = _volumes(run)
    rules = Averaging.of(run, facts)
    shallowest, deepest = depth_range(run, venue)
    axis = _axis(step, first, deepest)
    above = (
        f"The run's samples begin at {shallowest:.0f} m, and those above {first:g} m are left out. To keep them, give "
        f"--first {step * np.floor(shallowest / step):g}."
    )
    record = {
        "resampled_from": {"path": str(run.folder.resolve()), "fingerprint": run.record["fingerprint"]},
        "warnings": run.record["warnings"] + ([above] if shallowest < first - step / 2 else []),
        "notes": [
            *run.record["notes"],
            f"Resampled to depth from {run.folder.resolve().name}, which counts the flags.",
        ],
    }
    # The recipe alone would give porosity and zones at null samples too, where the run's own volumes have none.
    unwritten = facts.keys() - run.cubes.keys() if run.inputs else ()
    quantities = Quantities.of_run(run, [*(name for name in facts if name != "depth"), DEPTHS], unwritten)
    samples = run.axis.samples
    stages = [Stage.of(_edges, samples), Stage.of(partial(_resampled, rules, samples, axis), axis.samples)]
    derivation = Derivation(quantities, stages, facts, "resampled to depth", record, axis)
    return derive(derivation, target, venue, overwrite=overwrite)
