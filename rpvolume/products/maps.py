"""Columns of pay, pores, hydrocarbon and resistance through each zone, and the volumes that they add up to."""

from collections import Counter
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, NotRequired, TypedDict

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.products.blocks import TraceBlock, for_each_block
from rpvolume.products.plan_view import PlanView, plan_view
from rpvolume.products.quantities import NO_MEAN, Quantities, first_of, has, has_posterior, require_depth
from rpvolume.recipe.recipe import ROCK, load
from rpvolume.recipe.schema import Zone
from rpvolume.run.finished import FinishedRun
from rpvolume.run.lifecycle import Venue

MAPS = {"net_pay": "m", "pore_column": "m", "hydrocarbon_column": "m", "transverse_resistance": "ohm.m2"}
"""With their units."""
EVERYTHING = "all"
_OUTSIDE = ("", None, "hydrocarbon")
_SOME_NULLS = 0.01


class Volumes(TypedDict):
    """In m3, at reservoir conditions but for those at the surface."""

    pore_volume: float
    hydrocarbon_volume: float
    null_share: float
    """Of its samples. They add nothing to the volumes."""
    surface_volume: NotRequired[float]
    surface_gas_volume: NotRequired[float]
    compartments: NotRequired[dict[str, "Volumes"]]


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


class Factors(NamedTuple):
    """Reservoir over surface volume: of the hydrocarbon, and of the gas above gas contacts."""

    hydrocarbon: float | None = None
    gas: float | None = None


class _Sources(NamedTuple):
    """The volume that stands for each quantity."""

    porosity: str
    fluid: str
    pay: str
    resistivity: str | None


class Maps(NamedTuple):
    """`grids` has, for each zone, each of `MAPS` that could be made."""

    view: PlanView
    grids: dict[str, dict[str, NDArray[np.float32]]]
    record: MapsRecord


def _sources(run: FinishedRun) -> _Sources:
    first_of(run, ["zone"], "its zones")
    is_joint = run.record["solved_for"] == ROCK and not run.recipe.inputs.gives("porosity")
    # The product of two means would lose the way in which porosity and Sw go together.
    fluids = ["hydrocarbon_mean"] if is_joint else ["hydrocarbon_mean", "sw_mean", "sw"]
    fluid = first_of(run, fluids, "the hydrocarbon")
    return _Sources(
        porosity=first_of(run, ["porosity_mean", "porosity"], "the pores"),
        fluid=fluid,
        pay=first_of(run, ["pay_probability", "sw_mean", "sw"], "pay"),
        resistivity=next((name for name in ("rv", "rt_mean", "rt", "rt_q50") if has(run, name)), None),
    )


def _zones(run: FinishedRun) -> dict[str, int]:
    return {name: number for number, name in enumerate(run.recipe.zones, 1)} or {EVERYTHING: 0}


def _of_block(
    sources: _Sources, with_gas: bool, block: TraceBlock
) -> tuple[Any, dict[str, NDArray[Any]], Counter[Any]]:
    """Its line numbers, the maps of each zone at them, and sums by zone, compartment and quantity."""
    run = block.run
    thickness = np.diff(block.edges, axis=1)
    porosity = block.values(sources.porosity)
    fluid = block.values(sources.fluid)
    hydrocarbon = fluid if sources.fluid == "hydrocarbon_mean" else porosity * (1 - fluid)
    pay = block.values(sources.pay)
    resistivity = block.values(sources.resistivity) if sources.resistivity else 0.0
    is_live = np.isfinite(thickness + porosity + hydrocarbon + pay + resistivity)
    numbers = np.where(block.is_sea, -1, block.zones)
    # A zone volume is null wherever the impedance is, so such a sample between two of a zone is counted to it.
    is_unknown = np.isnan(numbers)
    grids, sums = {}, Counter[Any]()
    for zone, number in _zones(run).items():
        inside = numbers == number
        between = np.maximum.accumulate(inside, axis=1) & np.maximum.accumulate(inside[:, ::-1], axis=1)[:, ::-1]
        inside |= is_unknown & (between | (zone == EVERYTHING))
        counted = np.where(inside & is_live, thickness, 0.0)
        limit = run.recipe.settings().within(run.recipe.zones.get(zone)).uncertainty.pay_sw
        is_pay = pay if sources.pay == "pay_probability" else pay < limit
        columns = [np.nansum(counted * each, axis=1) for each in (is_pay, porosity, hydrocarbon, resistivity)]
        is_unplaced = ~inside.any(axis=1) & is_unknown.any(axis=1)
        is_blank = is_unplaced | (inside.any(axis=1) & ~(inside & is_live).any(axis=1))
        grids[zone] = np.where(is_blank, np.nan, columns)
        own = {"pores": columns[1], "hydrocarbon": columns[2], "samples": inside.sum(axis=1)}
        own |= {"nulls": (inside & ~is_live).sum(axis=1), "traces": np.ones(len(inside)), "unplaced": is_unplaced}
        own["cut"] = _is_cut(block, zone)
        if with_gas:
            contacts = block.columns.contacts(list(run.recipe.compartments_in(zone).values()))
            own["gas"] = np.nansum(counted * hydrocarbon * (run.cube.axis.positions < contacts.gas_contact[:, None]), 1)
        for area, rows in ({None: slice(None)} | run.areas(zone, block.places)).items():
            sums.update({(zone, area, name): float(values[rows].sum()) for name, values in own.items()})
    if run.recipe.zones:
        sums.update({_OUTSIDE: float(np.nansum((numbers == 0) * thickness * hydrocarbon))})
    return block.places.lines, grids, sums


def _is_cut(block: TraceBlock, name: str) -> NDArray[np.bool_]:
    """At which traces a zone's top lies above the first sample, or its base below the last."""
    found = np.zeros(len(block.rows), bool)
    zone = block.run.recipe.zones.get(name)
    axis = block.run.cube.axis
    with suppress(InputError):  # the zone volume stands in for horizons that have changed
        if zone and zone.top:
            found |= block.columns(zone.label(Zone.top)) < axis.first - axis.interval
        if zone and zone.base:
            found |= block.columns(zone.label(Zone.base)) > axis.positions[-1] + axis.interval
    return found


def _volumes(sums: Counter[Any], zone: str, area: str | None, bin_area: float, factors: Factors) -> Volumes:
    pores, hydrocarbon, gas = (bin_area * sums[zone, area, name] for name in ("pores", "hydrocarbon", "gas"))
    # Where a horizon has a gap, the zone is taken to be as thick as it is elsewhere, and all null.
    unplaced = sums[zone, area, "unplaced"] / max(sums[zone, area, "traces"], 1)
    share = unplaced + (1 - unplaced) * sums[zone, area, "nulls"] / max(sums[zone, area, "samples"], 1)
    found: Volumes = {"pore_volume": pores, "hydrocarbon_volume": hydrocarbon, "null_share": share}
    if factors.hydrocarbon:
        found["surface_volume"] = (hydrocarbon - gas) / factors.hydrocarbon
    if factors.gas:
        found["surface_gas_volume"] = gas / factors.gas
    return found


def _splits_gas(run: FinishedRun, factors: Factors) -> bool:
    stated = [each for each in load(run.record["recipe"]).compartments.values() if each.gas_contact]
    if factors.gas and not stated:
        raise InputError("--gas-fvf is for gas above a gas_contact, and the recipe has none. Use --fvf.")
    if any(factors) and len(stated) > sum(bool(each.gas_contact) for each in run.recipe.compartments.values()):
        raise InputError("The gas contacts are in time, so surface volumes need the run in time.")
    return bool(stated) and any(factors)


def _notes(run: FinishedRun, sources: _Sources, view: PlanView) -> list[str]:
    notes = [
        f"Each trace of {run.folder.resolve().name} stands for a bin of {view.size[0]:.4g} by {view.size[1]:.4g} m."
    ]
    notes.append(f"Pores are from {sources.porosity}, hydrocarbon from {sources.fluid} and pay from {sources.pay}.")
    if sources.fluid != "sw":
        notes.append("These are expected volumes. A sum of q10 or q90 cubes would be no P10 or P90 volume.")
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
    fingerprint = run.record["fingerprint"]
    run = run.original  # resampling blends a zone's outer samples with their neighbours
    require_depth(run)
    sources = _sources(run)
    view = plan_view(run, bin_size)
    stacks = {zone: np.full((len(MAPS), *view.shape), np.nan, np.float32) for zone in _zones(run)}
    sums = Counter[Any]()

    def add(found: tuple[Any, dict[str, NDArray[Any]], Counter[Any]]) -> None:
        lines, grids, own = found
        nodes = view.nodes(lines)
        is_placed = nodes[:, 0] >= 0
        for zone, columns in grids.items():
            stacks[zone][:, *nodes[is_placed].T] = columns[:, is_placed]
        sums.update(own)

    quantities = Quantities.checked(run, [*sources, "zone"])
    for_each_block(quantities, partial(_of_block, sources, _splits_gas(run, factors)), add, venue)
    area = float(view.size.prod())
    zones = {zone: _volumes(sums, zone, None, area, factors) for zone in stacks}
    for zone, name in dict.fromkeys(key[:2] for key in sums if key[1]):
        zones[zone].setdefault("compartments", {})[name] = _volumes(sums, zone, name, area, factors)
    warnings = [
        f"{each['null_share']:.0%} of the samples of {zone} are null or lie where a horizon has a gap, and add "
        "nothing to its volumes."
        for zone, each in zones.items()
        if each["null_share"] >= _SOME_NULLS
    ]
    warnings += [
        f"{zone} reaches beyond the cube's vertical range at {cut:.0%} of the traces. That part is in no volume."
        for zone in zones
        if (cut := sums[zone, None, "cut"] / sums[zone, None, "traces"]) >= _SOME_NULLS
    ]
    if sources.resistivity in ("rt", "rt_q50") and has_posterior(run):
        warnings.append(NO_MEAN.format(sources.resistivity))
    outside = area * sums[_OUTSIDE]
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


def volume_rows(record: MapsRecord) -> list[list[str]]:
    """The volumes as rows of text, under their titles."""
    titles = {"pore_volume": "pores", "hydrocarbon_volume": "hydrocarbon", "surface_volume": "at the surface"}
    titles |= {"surface_gas_volume": "gas at the surface"}
    shown = {key: title for key, title in titles.items() if key in next(iter(record["zones"].values()))}
    rows = [["zone", "compartment", *(f"{title} (m3)" for title in shown.values()), "null"]]
    for zone, whole in record["zones"].items():
        for area, each in {"": whole, **whole.get("compartments", {})}.items():
            numbers: dict[str, Any] = dict(each)
            rows.append([zone, area, *(f"{numbers[key]:,.0f}" for key in shown), f"{each['null_share']:.1%}"])
    return rows
