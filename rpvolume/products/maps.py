"""Columns of pay, pores, hydrocarbon and resistance through each zone, and the volumes that they add up to."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.job import Done, Gathered
from rpvolume.engine.lifecycle import FinishedTiles, Venue, gather
from rpvolume.engine.output.attempts import Publication
from rpvolume.engine.output.folder import MAPS_RECORD
from rpvolume.engine.output.results import ZoneErrors, read_json
from rpvolume.engine.quantities import DEPTHS, ZONES, Quantities
from rpvolume.engine.routes import NO_MEAN, first_of, has_posterior, require_depth, route_of
from rpvolume.errors import InputError
from rpvolume.products import columns
from rpvolume.products.columns import OUTSIDE, SUMS, UNKNOWN, Sources, ZoneColumns
from rpvolume.products.geometry import EVERYTHING, SOME, zone_numbers
from rpvolume.products.publishing import Files, checked_work, publish_files
from rpvolume.products.volume_ranges import HEIGHTS
from rpvolume.products.volumetrics import Factors, Sums, Volumes, ZoneVolumetrics
from rpvolume.sampling.plan_view import PlanView, plan_view, require_bin_size

MAPS = {"net_pay": "m", "pore_column": "m", "hydrocarbon_column": "m", "transverse_resistance": "ohm.m2"}
"""With their units."""


class MapsRecord(TypedDict):
    """The contents of maps/volumes.json.

    Attributes:
        format_version: The version of this record.
        bin_size: The sides of a bin, in m.
        hydrocarbon_outside_zones: The hydrocarbon that lies in no zone, in m3.
        zones: The volumes of each zone, by its name.
        notes: What was summed.
        warnings: What makes the volumes doubtful.
    """

    format_version: int
    fingerprint: str
    """The fingerprint of the run."""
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
    unknowns = run.recipe.unknowns
    # The product of two means would lose the way in which porosity and Sw go together.
    fluids = ["hydrocarbon_mean"] if unknowns.porosity and unknowns.sw else ["hydrocarbon_mean", "sw_mean", "sw"]
    fluid = first_of(run, fluids, "the hydrocarbon")
    return Sources(
        porosity=first_of(run, ["porosity_mean", "porosity"], "the pores"),
        fluid=fluid,
        pay=first_of(run, ["pay_probability", "sw_mean", "sw"], "pay"),
        resistivity=next((name for name in ("rv", "rt_mean", "rt", "rt_q50") if route_of(run, name)), None),
    )


def check_run(run: FinishedRun) -> None:
    """Refuse a run that cannot be mapped as it is, without reading it."""
    require_depth(run)
    _sources(run)
    require_bin_size(run)


def _check_factors(run: FinishedRun, factors: Factors) -> None:
    stated = [compartment for compartment in run.recipe_as_run.compartments.values() if compartment.gas_contact]
    if factors.gas and not stated:
        raise InputError("--gas-fvf is for gas above a gas_contact, and the recipe has none. Use --fvf.")
    if any(factors) and len(stated) > sum(
        bool(compartment.gas_contact) for compartment in run.recipe.compartments.values()
    ):
        raise InputError("The gas contacts are in time, so surface volumes need the run in time.")


def _zone_errors(run: FinishedRun) -> dict[str, ZoneErrors]:
    """By zone, from the copy of its calibration that the run keeps."""
    name = run.record.get("calibration")
    stored = read_json(run.folder / Path(name).name) if name else {}
    return {zone or EVERYTHING: own for zone, own in stored.get("volume_errors", {}).items()}


def _range_remarks(run: FinishedRun, zones: dict[str, Volumes], errors: dict[str, ZoneErrors]) -> list[str]:
    """Return what the ranges leave out."""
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


class _ZoneSums:
    """The maps of one zone and its sums by compartment, as the tiles are added."""

    def __init__(self, zone: ZoneColumns, view: PlanView, interval: float) -> None:
        self._zone, self._interval = zone, interval
        self._areas: list[str | None] = [*zone.compartments, None]
        self._sums = Sums()
        self._by_height = np.zeros(len(self._areas) * len(HEIGHTS))
        self.grids = np.full((len(MAPS), *view.shape), np.nan, np.float32)

    def add(self, tile: Gathered, nodes: NDArray[np.intp]) -> None:
        """Add a tile, whose traces lie at these nodes of the map."""
        key = self._zone.key
        sums = dict(zip(SUMS, tile[key("sums")].T.astype(float), strict=True))
        samples, live, counted = sums["samples"], sums.pop("live samples"), sums.pop("counted")
        is_bounded = tile[key("is bounded")]
        is_unplaced = (samples == 0) & (tile[UNKNOWN] > 0)
        is_blank = is_unplaced | ((samples > 0) & (live == 0))
        is_mapped = nodes[:, 0] >= 0
        self.grids[:, *nodes[is_mapped].T] = np.where(is_blank, np.nan, tile[key("sums")].T[: len(MAPS)])[:, is_mapped]
        sums |= {"hydrocarbon squared": sums["hydrocarbon"] ** 2, "nulls": samples - live, "unplaced": is_unplaced}
        sums |= {"traces": np.ones(len(samples)), "cut": tile[key("is cut")]}
        sums |= {"with_no_contact": counted * ~is_bounded, "bounded": counted * is_bounded}
        # The errors are averaged over the traces that have a contact, and counted in samples.
        sums["contact_error"] = sums["bounded"] * tile[key("contact error")] / self._interval
        sums["depth_error"] = is_bounded * live * self._zone.depth_error
        self._sums += Sums({name: np.bincount(tile[key("areas")], own, len(self._areas)) for name, own in sums.items()})
        np.add.at(self._by_height, tile[key("bins")], tile[key("rock in bins")])

    @property
    def by_compartment(self) -> dict[str | None, Sums]:
        """Return None stands for the traces in no compartment."""
        by_height = self._by_height.reshape(len(self._areas), -1)
        return {
            area: Sums({name: float(own[number]) for name, own in self._sums.items()}, by_height=by_height[number])
            for number, area in enumerate(self._areas)
        }


class MapsJob:
    """The job that sums each zone's columns and volumes in one pass over a run.

    Args:
        run: A finished conversion.
        bin_size: The distance between inlines and between crosslines in m, or None to take it from X and Y.
        factors: Formation volume factors, for volumes at the surface.
        venue: Where the tiles run.
    """

    def __init__(self, run: FinishedRun, bin_size: tuple[float, float] | None, factors: Factors, venue: Venue) -> None:
        run.require_rock()
        self._asked_for, self._factors, self._venue = run, factors, venue
        self._run = run = run.original  # resampling blends a zone's outer samples with their neighbours
        require_depth(run)
        self._sources = sources = _sources(run)
        self._view = plan_view(run, bin_size)
        _check_factors(run, factors)
        # The hydrocarbon outside the zones is told too, and so is the one thing that is needed there.
        of_hydrocarbon = {sources.fluid} if sources.fluid == "hydrocarbon_mean" else {sources.fluid, sources.porosity}
        in_zones_only = [name for name in dict.fromkeys(sources) if name and name not in of_hydrocarbon]
        quantities = replace(Quantities.of_run(run, [*sources, ZONES, DEPTHS]), in_zones_only=in_zones_only)
        self._zones = [ZoneColumns.of(quantities, name, number) for name, number in zone_numbers(run).items()]
        stages = [quantities.stage, *columns.stages_of(quantities, sources, self._zones)]
        job = quantities.job(stages, reducer=columns.reducer_of(self._zones, quantities.axis))
        self._work, self._warnings = checked_work(quantities, job, venue)

    def in_memory(self) -> Maps:
        """Return the maps and the volumes. Nothing is written."""
        tiles: list[Done] = []
        gather(self._work, self._run.folder, self._venue, tiles.append)
        return self._maps(tile.gathered for tile in tiles if tile.gathered)

    def publish(self, render: Callable[[Maps, Path], Publication]) -> dict[str, Any]:
        """Publish the files that `render` makes of the maps for a record at a path, and return that record."""
        record_path = self._asked_for.folder / MAPS_RECORD

        def finish(tiles: FinishedTiles) -> Publication:
            return render(self._maps(tiles.gathered(), tiles.warnings), record_path)

        return publish_files(self._asked_for, self._work, Files(record_path, finish), self._venue)

    def _maps(self, tiles: Iterable[Gathered], warnings: Sequence[str] = ()) -> Maps:
        run, view, sources = self._run, self._view, self._sources
        interval = run.cube.axis.interval
        summed = {zone.name: _ZoneSums(zone, view, interval) for zone in self._zones}
        area = float(view.size.prod())
        outside = 0.0
        for tile in tiles:
            nodes = view.nodes(tile["lines"])
            outside += area * float(tile[OUTSIDE].sum(dtype=float)) if run.recipe.zones else 0.0
            for zone_sums in summed.values():
                zone_sums.add(tile, nodes)
        errors = _zone_errors(run)
        zones, cut = {}, {}
        for zone, zone_sums in summed.items():
            length = run.recipe.settings().within(run.recipe.zones.get(zone)).uncertainty.correlation_length
            parts = zone_sums.by_compartment
            zones[zone] = ZoneVolumetrics(area, interval, self._factors, errors.get(zone), length).volumes(parts)
            cut[zone] = sum(part["cut"] for part in parts.values()) / sum(part["traces"] for part in parts.values())
        record: MapsRecord = {
            "format_version": 1,
            "fingerprint": self._asked_for.record["fingerprint"],
            "bin_size": view.size.tolist(),
            "hydrocarbon_outside_zones": outside,
            "zones": zones,
            "notes": _notes(run, sources, view),
            "warnings": [*_warnings(run, sources, zones, cut, outside), *self._warnings, *warnings],
        }
        names = list(MAPS)[: None if sources.resistivity else -1]
        return Maps(view, {zone: dict(zip(names, own.grids, strict=False)) for zone, own in summed.items()}, record)


def _warnings(
    run: FinishedRun, sources: Sources, zones: dict[str, Volumes], cut: dict[str, float], outside: float
) -> list[str]:
    """Return what the volumes leave out. `cut` has the share of traces at which each zone leaves the cube."""
    warnings = [
        f"{each['null_share']:.0%} of the samples of {zone} are null or lie where a horizon has a gap, and add "
        "nothing to its volumes."
        for zone, each in zones.items()
        if each["null_share"] >= SOME
    ]
    warnings += [
        f"{zone} reaches beyond the cube's vertical range at {share:.0%} of the traces. That part is in no volume."
        for zone, share in cut.items()
        if share >= SOME
    ]
    if (share := run.unstored_traces / run.record["traces"]) >= SOME:
        warnings.append(f"{share:.0%} of the traces are dead, and add nothing to the volumes.")
    if sources.resistivity in ("rt", "rt_q50") and has_posterior(run):
        warnings.append(NO_MEAN.format(sources.resistivity))
    warnings += _range_remarks(run, zones, _zone_errors(run))
    if outside > 0.01 * sum(zone["hydrocarbon_volume"] for zone in zones.values()):
        warnings.append(f"Another {outside:,.0f} m3 of hydrocarbon lies outside all zones.")
    if run.is_resampled and run.recipe.zones:
        warnings.append("The run before resampling is gone or changed, so a zone can lose half a step at each end.")
    verdict = run.record.get("verdict")
    if verdict and verdict["verdict"] != "AI helps":
        warnings += [*verdict["warnings"], f"Verdict on Sw: {verdict['verdict']}."]
    return warnings
