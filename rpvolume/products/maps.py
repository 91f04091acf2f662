"""Columns of pay, pores, hydrocarbon and resistance through each zone, and the volumes that they add up to."""

from functools import partial
from pathlib import Path
from typing import NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.products.blocks import for_each_block
from rpvolume.products.columns import EVERYTHING, OUTSIDE, Gathered, Sources, sum_columns, zone_numbers
from rpvolume.products.plan_view import PlanView, plan_view
from rpvolume.products.quantities import NO_MEAN, Quantities, first_of, has, has_posterior, require_depth
from rpvolume.products.volumetrics import Factors, Sums, Volumes, ZoneVolumetrics
from rpvolume.recipe.recipe import ROCK, load
from rpvolume.run.finished import FinishedRun
from rpvolume.run.lifecycle import Venue
from rpvolume.run.output.results import ZoneErrors, read_json

MAPS = {"net_pay": "m", "pore_column": "m", "hydrocarbon_column": "m", "transverse_resistance": "ohm.m2"}
"""With their units."""
_SOME_NULLS = 0.01


class MapsRecord(TypedDict):
    """The contents of maps/volumes.json."""

    format_version: int
    fingerprint: str
    """That of the run."""
    bin_size: list[float]
    hydrocarbon_outside_zones: float
    zones: dict[str, Volumes]
    notes: list[str]
    warnings: list[str]


class Maps(NamedTuple):
    """`grids` has, for each zone, each of `MAPS` that could be made."""

    view: PlanView
    grids: dict[str, dict[str, NDArray[np.float32]]]
    record: MapsRecord


def _sources(run: FinishedRun) -> Sources:
    first_of(run, ["zone"], "its zones")
    is_joint = run.record["solved_for"] == ROCK and not run.recipe.inputs.gives("porosity")
    # The product of two means would lose the way in which porosity and Sw go together.
    fluids = ["hydrocarbon_mean"] if is_joint else ["hydrocarbon_mean", "sw_mean", "sw"]
    fluid = first_of(run, fluids, "the hydrocarbon")
    return Sources(
        porosity=first_of(run, ["porosity_mean", "porosity"], "the pores"),
        fluid=fluid,
        pay=first_of(run, ["pay_probability", "sw_mean", "sw"], "pay"),
        resistivity=next((name for name in ("rv", "rt_mean", "rt", "rt_q50") if has(run, name)), None),
    )


def _check_factors(run: FinishedRun, factors: Factors) -> None:
    stated = [each for each in load(run.record["recipe"]).compartments.values() if each.gas_contact]
    if factors.gas and not stated:
        raise InputError("--gas-fvf is for gas above a gas_contact, and the recipe has none. Use --fvf.")
    if any(factors) and len(stated) > sum(bool(each.gas_contact) for each in run.recipe.compartments.values()):
        raise InputError("The gas contacts are in time, so surface volumes need the run in time.")


def _zone_errors(run: FinishedRun) -> dict[str, ZoneErrors]:
    """By zone, from the copy of its calibration that the run keeps."""
    name = run.record.get("calibration")
    stored = read_json(run.folder / Path(name).name) if name else {}
    return {zone or EVERYTHING: own for zone, own in stored.get("volume_errors", {}).items()}


def _range_remarks(run: FinishedRun, zones: dict[str, Volumes], errors: dict[str, ZoneErrors]) -> list[str]:
    """What the ranges leave out."""
    found = []
    if bare := [zone for zone, own in zones.items() if zone not in errors and own["hydrocarbon_volume"] > 0]:
        found.append(
            f"The ranges of {', '.join(bare)} are too narrow: they lack the errors of the calibration and the "
            "inversion, which are mostly the largest. Convert a recipe as 'rpvolume calibrate' wrote it."
        )
    if unseen := [zone for zone in zones if zone in errors and not any(errors[zone]["inversion"])]:
        found.append(
            f"The ranges of {', '.join(unseen)} lack the inversion's error, since no well there ties the cube."
        )
    return found


def _notes(run: FinishedRun, sources: Sources, view: PlanView) -> list[str]:
    notes = [
        f"Each trace of {run.folder.resolve().name} stands for a bin of {view.size[0]:.4g} by {view.size[1]:.4g} m."
    ]
    notes.append(f"Pores are from {sources.porosity}, hydrocarbon from {sources.fluid} and pay from {sources.pay}.")
    if sources.fluid != "sw":
        notes.append("A sum of q10 or q90 cubes would be no P10 or P90: the ranges are of errors that samples share.")
    if run.recipe.compartments and run.recipe.depth.error is None:
        notes.append("The ranges take the structure's depth as exact. State depth.error if it is not.")
    if sources.resistivity:
        return [*notes, f"Transverse resistance is from {sources.resistivity}."]
    return [*notes, "There is no map of transverse resistance. Add 'rt' or 'rv' to output.volumes for it."]


def make_maps(run: FinishedRun, bin_size: tuple[float, float] | None, factors: Factors, venue: Venue) -> Maps:
    """Sum each zone's columns and volumes in one pass over a run. Nothing is written.

    Args:
        run: A finished conversion.
        bin_size: The distance between inlines and between crosslines in m, or None to take it from X and Y.
        factors: Formation volume factors, for volumes at the surface.
        venue: Where the tiles run.
    """
    run.require_rock()
    fingerprint = run.record["fingerprint"]
    run = run.original  # resampling blends a zone's outer samples with their neighbours
    require_depth(run)
    sources = _sources(run)
    view = plan_view(run, bin_size)
    stacks = {zone: np.full((len(MAPS), *view.shape), np.nan, np.float32) for zone in zone_numbers(run)}
    sums: dict[str, dict[str | None, Sums]] = {zone: {} for zone in (*stacks, OUTSIDE[0])}

    def add(found: Gathered) -> None:
        lines, grids, own = found
        nodes = view.nodes(lines)
        is_placed = nodes[:, 0] >= 0
        for zone, columns in grids.items():
            stacks[zone][:, *nodes[is_placed].T] = columns[:, is_placed]
        for (zone, compartment), each in own.items():
            sums[zone][compartment] = sums[zone].get(compartment, Sums()) + each

    _check_factors(run, factors)
    quantities = Quantities.checked(run, [*sources, "zone"])
    for_each_block(quantities, partial(sum_columns, sources), add, venue)
    area = float(view.size.prod())
    errors = _zone_errors(run)
    zones = {}
    for zone in stacks:
        length = run.recipe.settings().within(run.recipe.zones.get(zone)).uncertainty.correlation_length
        volumetrics = ZoneVolumetrics(area, run.cube.axis.interval, factors, errors.get(zone), length)
        zones[zone] = volumetrics.volumes(sums[zone])
    totals = {zone: sum(parts.values(), Sums()) for zone, parts in sums.items()}
    warnings = [
        f"{each['null_share']:.0%} of the samples of {zone} are null or lie where a horizon has a gap, and add "
        "nothing to its volumes."
        for zone, each in zones.items()
        if each["null_share"] >= _SOME_NULLS
    ]
    warnings += [
        f"{zone} reaches beyond the cube's vertical range at {cut:.0%} of the traces. That part is in no volume."
        for zone in zones
        if (cut := totals[zone]["cut"] / totals[zone]["traces"]) >= _SOME_NULLS
    ]
    if sources.resistivity in ("rt", "rt_q50") and has_posterior(run):
        warnings.append(NO_MEAN.format(sources.resistivity))
    warnings += _range_remarks(run, zones, errors)
    outside = area * totals[OUTSIDE[0]]["hydrocarbon"]
    if outside > 0.01 * sum(each["hydrocarbon_volume"] for each in zones.values()):
        warnings.append(f"Another {outside:,.0f} m3 of hydrocarbon lies outside all zones.")
    if "resampled_from" in run.record and run.recipe.zones:
        warnings.append("The run before resampling is gone or changed, so a zone can lose half a step at each end.")
    verdict = run.record.get("verdict")
    warnings += (
        [*verdict["warnings"], f"Verdict on Sw: {verdict['verdict']}."]
        if verdict and verdict["verdict"] != "AI helps"
        else []
    )
    record: MapsRecord = {
        "format_version": 1,
        "fingerprint": fingerprint,
        "bin_size": view.size.tolist(),
        "hydrocarbon_outside_zones": outside,
        "zones": zones,
        "notes": _notes(run, sources, view),
        "warnings": warnings,
    }
    names = list(MAPS)[: None if sources.resistivity else -1]
    return Maps(view, {zone: dict(zip(names, stack, strict=False)) for zone, stack in stacks.items()}, record)
