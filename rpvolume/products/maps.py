"""Maps of each zone, and the volumes in place that they add up to, in one pass over a run or a recipe."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.job import Done, Gathered
from rpvolume.engine.lifecycle import FinishedTiles, Venue, gather
from rpvolume.engine.output.attempts import Publication
from rpvolume.engine.output.folder import MAPS_RECORD
from rpvolume.engine.quantities import DEPTHS, ZONES, Quantities
from rpvolume.engine.routes import Route, first_of, require_depth, route_of
from rpvolume.engine.stages import Stage
from rpvolume.errors import InputError
from rpvolume.products.geometry import zone_numbers
from rpvolume.products.publishing import Files, checked_work, publish_files
from rpvolume.products.volumes import columns, remarks
from rpvolume.products.volumes.accumulations import Accumulation, accumulations
from rpvolume.products.volumes.columns import OUTSIDE, Sources, ZoneColumns
from rpvolume.products.volumes.factors import StatedFactors
from rpvolume.products.volumes.ranges import EXACT_CONTACTS
from rpvolume.products.volumes.reducer import reducer_of
from rpvolume.products.volumes.sums import COLUMNS, STRUCTURE, ZoneGrids, ZoneSums
from rpvolume.products.volumes.volumetrics import Volumes, Volumetrics, leading_volume
from rpvolume.recipe.recipe import Recipe
from rpvolume.rock import legs
from rpvolume.sampling.plan_view import PlanView, plan_view, require_bin_size
from rpvolume.sampling.run import SampledRun
from rpvolume.sampling.wells import Track, tracks_of
from rpvolume.survey.geology import VARIANT, Variant

MAPS = COLUMNS | STRUCTURE
"""The maps of a zone, with their units."""


class MapsRecord(TypedDict):
    """The contents of maps/volumes.json.

    Attributes:
        format_version: The version of this record.
        fingerprint: The fingerprint of the run.
        bin_size: The sides of a bin, in m.
        hydrocarbon_outside_zones: The hydrocarbon that lies in no zone, in m3; 0 from a recipe, which reads only zones.
        total: The volumes of all zones together, drawn jointly.
        zones: The volumes of each zone, by its name.
        tornado: The low and the high case of the total's STOIIP, GIIP or else HCPV, by what is varied.
        accumulations: The connected bodies, the largest first.
        variants: For each what-if its "key", its "value" and the keys of the total.
        notes: What was summed.
        warnings: What makes the volumes doubtful.
    """

    format_version: int
    fingerprint: str
    bin_size: list[float]
    hydrocarbon_outside_zones: float
    total: Volumes
    zones: dict[str, Volumes]
    tornado: dict[str, list[float]]
    accumulations: list[Accumulation]
    variants: list[dict[str, Any]]
    notes: list[str]
    warnings: list[str]


class Maps(NamedTuple):
    """The results of `maps`. `grids` has, for each zone, each of `MAPS` that could be made."""

    view: PlanView
    grids: dict[str, dict[str, NDArray[np.float32]]]
    record: MapsRecord
    volumetrics: Volumetrics


class WhatIf(NamedTuple):
    """One value of a key that is varied."""

    key: str
    value: Any
    recipe: Recipe
    total: Volumes | None = None
    """Its volumes, if it moves the geology or the inputs, and so has had a pass of its own."""


def sources_of(run: FinishedRun) -> Sources:
    """Return the volumes that the sums of a run are made of, or refuse the run."""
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
    sources_of(run)
    require_bin_size(run)


def _check_factors(run: FinishedRun, flags: StatedFactors) -> None:
    """Refuse factors for a resampled run that no longer knows where its gas is."""
    as_run, now = (
        sum(bool(compartment.gas_contact) for compartment in recipe.compartments.values())
        for recipe in (run.recipe_as_run, run.recipe)
    )
    if any(flags) and as_run > now:
        raise InputError("The gas contacts are in time, so surface volumes need the run in time.")


def _has_unsure_contact(recipe: Recipe) -> bool:
    """Return whether the contact of any compartment has an error, of its own or from the depth's."""
    with_contact = [compartment for compartment in recipe.compartments.values() if compartment.contact]
    has_error = any(compartment.contact_error and compartment.contact_error.number for compartment in with_contact)
    return has_error or legs.has_an_interval(recipe) or bool(with_contact and recipe.depth.error)


class MapsJob:
    """The job that sums each zone's columns and volumes in one pass.

    Args:
        run: A finished conversion, or a planned one.
        bin_size: The distance between inlines and between crosslines in m, or None to take it from X and Y.
        flags: Formation volume factors that override the recipe's.
        venue: Where the tiles run.
        what_ifs: Other recipes whose total is wanted too.
    """

    def __init__(
        self, run: SampledRun, bin_size: tuple[float, float] | None, flags: StatedFactors, venue: Venue,
        what_ifs: Sequence[WhatIf] = (),
    ) -> None:  # fmt: skip
        run.require_rock()
        self._asked_for, self._flags, self._venue, self._what_ifs = run, flags, venue, what_ifs
        self._run = original = run.original  # resampling blends a zone's outer samples with their neighbours
        require_depth(original)
        self._sources = sources = sources_of(original)
        self._view = plan_view(original, bin_size)
        _check_factors(original, flags)
        # A finished run tells of the hydrocarbon outside the zones too, which is the one thing that is needed there.
        everywhere = sources.of_hydrocarbon if original.cubes else []
        in_zones_only = [name for name in dict.fromkeys(sources) if name and name not in everywhere]
        quantities = replace(Quantities.of_run(original, [*sources, ZONES, DEPTHS]), in_zones_only=in_zones_only)
        self._variants: dict[str, Variant] = {}
        self._by_variant: list[list[ZoneColumns]] = []
        stages = self._stages(quantities, original.recipe_as_run)
        stages.insert(1, columns.extents_stage(quantities, self._by_variant[0]))
        for what_if in what_ifs:
            if what_if.total is None:
                stages += self._stages(self._recomputed(what_if.recipe, filter(None, sources)), what_if.recipe)
        if len(stages) > 3:
            quantities = replace(quantities, inputs=original.inputs, variants=self._variants)
        job = quantities.job(stages, reducer=reducer_of(self._by_variant, quantities.axis, original.recipe))
        self._work, self._warnings = checked_work(quantities, job, venue)

    def _recomputed(self, recipe: Recipe, names: Iterable[str], deviations: float | None = None) -> Quantities:
        """Return some volumes of the zones as a recipe computes them, with the contacts of a new `Variant`."""
        inputs = self._run.inputs or self._run.open_inputs()
        ending = f"{VARIANT}{len(self._variants)}"
        self._variants[ending] = Variant(inputs.geology.of(recipe), deviations)
        routes = dict.fromkeys(names, Route.COMPUTED)
        placing = Quantities.of_run(self._run, [ZONES]).routes
        return Quantities(recipe, {**routes, **placing}, self._run, inputs, list(routes), variant=ending)

    def _stages(self, quantities: Quantities, as_run: Recipe) -> list[Stage]:
        """Return the stages that sum the run or one what-if, and then its hydrocarbon at some exact contacts."""
        recipe, sources = quantities.recipe, self._sources
        moved = []
        if _has_unsure_contact(recipe) and self._run.inputs:
            moved = [self._recomputed(recipe, sources.of_hydrocarbon, deviations) for deviations in EXACT_CONTACTS]
        endings = [at_contact.variant for at_contact in moved]
        zones = [ZoneColumns.of(quantities, as_run, *named, endings) for named in zone_numbers(self._run).items()]
        self._by_variant.append(zones)
        stages = [quantities.stage, columns.sums_stage(quantities, sources, zones)]
        for at_contact in moved:
            stages += [at_contact.stage, columns.exact_contact_stage(at_contact, sources, zones)]
        return stages

    def in_memory(self, scratch: Path | None = None) -> Maps:
        """Return the maps and the volumes. Nothing is written, but for a cluster's job in `scratch` while it runs."""
        tiles: list[Done] = []
        gather(self._work, scratch or self._run.folder, self._venue, tiles.append)
        return self._maps(tile.gathered for tile in tiles if tile.gathered)

    def publish(self, render: Callable[[Maps, Path], Publication], folder: Path | None = None) -> dict[str, Any]:
        """Publish what `render` makes of the maps, under a folder or else the run's, and return the record."""
        folder = folder or self._asked_for.folder
        record_path = folder / MAPS_RECORD

        def finish(tiles: FinishedTiles) -> Publication:
            return render(self._maps(tiles.gathered(), tiles.warnings), record_path)

        varied = [(what_if.key, what_if.value) for what_if in self._what_ifs]
        settings = varied, self._run.recipe.depth.error, list(self._variants)
        return publish_files(self._asked_for, self._work, Files(record_path, finish, settings), self._venue, folder)

    def _maps(self, tiles: Iterable[Gathered], warnings: Sequence[str] = ()) -> Maps:
        run, view, sources = self._run, self._view, self._sources
        by_variant = [list(map(ZoneSums, zones)) for zones in self._by_variant]
        grids = [ZoneGrids(zone, view) for zone in self._by_variant[0]]
        area = float(view.size.prod())
        outside = 0.0
        for tile in tiles:
            nodes = view.nodes(tile["lines"])
            outside += area * float(tile[OUTSIDE].sum(dtype=float)) if run.recipe.zones else 0.0
            for zone in grids:
                zone.add(tile, nodes)
            for sums in chain(*by_variant):
                sums.add(tile)
        recipes = [run.recipe, *(what_if.recipe for what_if in self._what_ifs if what_if.total is None)]
        volumetrics, *others = (
            Volumetrics(run, recipe, sums, area, self._flags, is_spread_out=sources.fluid != "sw")
            for recipe, sums in zip(recipes, by_variant, strict=True)
        )
        totals = (other.volumes(other.blocks) for other in others)
        zones = {zone.zone.name: volumetrics.with_compartments(zone.zone.name) for zone in grids}
        total = volumetrics.with_compartments() if len(zones) > 1 else next(iter(zones.values()))
        followed = run.tracks if isinstance(run, SampledRun) else tracks_of(run)
        bodies = accumulations(grids, view, volumetrics, [track for track in followed if isinstance(track, Track)])
        record: MapsRecord = {
            "format_version": 1,
            "fingerprint": self._asked_for.record["fingerprint"],
            "bin_size": view.size.tolist(),
            "hydrocarbon_outside_zones": outside,
            "total": total,
            "zones": zones,
            "tornado": volumetrics.tornado(leading_volume(total)),
            "accumulations": bodies,
            "variants": [
                {"key": key, "value": value, **(known or next(totals))} for key, value, _, known in self._what_ifs
            ],
            "notes": remarks.notes(run, sources, view, total),
            "warnings": [
                *self._flags.warnings,
                *remarks.warnings(run, sources, volumetrics, zones, outside),
                *remarks.of_accumulations(bodies, has_wells=bool(run.recipe.wells)),
                *self._warnings,
                *warnings,
            ],
        }
        names = [name for name in MAPS if sources.resistivity or name != "transverse_resistance"]
        return Maps(view, {zone.zone.name: {name: zone[name] for name in names} for zone in grids}, record, volumetrics)
