"""A run on a corner-point grid: the files, and the volumes there beside those of `maps`."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from rpvolume.api.sources import publish_together
from rpvolume.engine.lifecycle import Listener, Venue
from rpvolume.engine.output.folder import MAPS_RECORD
from rpvolume.engine.output.results import read_json
from rpvolume.engine.schedulers.threads import Threads
from rpvolume.engine.verification import refuse_edited
from rpvolume.errors import InputError
from rpvolume.formats.corner_point import eclipse, roff
from rpvolume.formats.corner_point.reading import read_corner_point_grid
from rpvolume.products.grid import BULK, GridSampler, Mistie, layers_of
from rpvolume.products.maps import MapsJob, sources_of
from rpvolume.products.volumes.factors import StatedFactors
from rpvolume.sampling.points import chosen_volumes
from rpvolume.sampling.run import SampledRun

FORMATS = ("roff", "grdecl")
_MOST_SUMMED = 100_000_000
"""The samples that are summed for the comparison, if `maps` has not been run."""
_LARGE_MISTIE = 5.0
_VOLUMES = ("gross_rock_volume", "pore_volume", "hydrocarbon_volume")


class GridRecord(TypedDict):
    """The contents of grid.json.

    Attributes:
        format_version: The version of this record.
        fingerprint: The fingerprint of the run.
        grid: The grid's file.
        shape: Its cells along i, j and k.
        active_cells: The number of its active cells.
        undefined_cells: The number of those that lie outside the cube or in nulls.
        by_position: Whether cells were placed by their position between horizons, and not by depth.
        properties: The file of each volume, by its name.
        misties: How much deeper the grid lies than the seismic.
        on_grid: The "gross_rock_volume", "pore_volume" and "hydrocarbon_volume" of its defined cells, in m3.
        in_maps: The same as `maps` gives them for all zones; None if they are not known.
        notes: Where a difference between those two comes from.
        warnings: What makes the properties doubtful.
    """

    format_version: int
    fingerprint: str
    grid: str
    shape: list[int]
    active_cells: int
    undefined_cells: int
    by_position: bool
    properties: dict[str, str]
    misties: list[Mistie]
    on_grid: dict[str, float] | None
    in_maps: dict[str, float] | None
    notes: list[str]
    warnings: list[str]


def _in_maps(run: SampledRun, scratch: Path) -> dict[str, float] | None:
    """Return the volumes that `maps` wrote for this very run, or else work them out if the run is small."""
    record: Mapping[str, Any] = read_json(run.folder / MAPS_RECORD) if run.cubes else {}
    if record.get("fingerprint") != run.record["fingerprint"]:
        if run.record["traces"] * run.axis.samples > _MOST_SUMMED:
            return None
        record = MapsJob(run, None, StatedFactors(), Venue(Threads(), Listener())).in_memory(scratch).record
    return {name: sum(zone[name] for zone in record["zones"].values()) for name in _VOLUMES}


def _difference(on_grid: Mapping[str, float], in_maps: Mapping[str, float]) -> str:
    """Split the ratio of two hydrocarbon volumes into those of the rock, of its porosity and of its saturation."""
    rock, pores, hydrocarbon = (on_grid[name] / max(in_maps[name], 1e-30) for name in _VOLUMES)
    return (
        f"The grid has {hydrocarbon:.0%} of the hydrocarbon of 'maps'. It has {rock:.0%} of the zones' rock, by its "
        f"outline, its thickness and its inactive cells. In that rock it has {pores / max(rock, 1e-30):.0%} of their "
        f"porosity and {hydrocarbon / max(pores, 1e-30):.0%} of their saturation, by what it covers and by any mistie."
    )


def _mistie_warnings(misties: Sequence[Mistie]) -> list[str]:
    large = [mistie for mistie in misties if np.hypot(mistie["mean"], mistie["deviation"]) > _LARGE_MISTIE]
    if not large:
        return []
    size, side, zone = max(
        (np.hypot(mistie["mean"], mistie["deviation"]), mistie["side"], mistie["zone"]) for mistie in large
    )
    return [
        f"The grid misses the {side} of {zone} by {size:.0f} m (rms), so its cells take other rock than they stand "
        "for. --by-position samples between the horizons instead."
    ]


def publish_grid(
    run: SampledRun, path: Path, out: Path, listener: Listener, *, format: str, volumes: Sequence[str] | None,
    zones: Mapping[str, Sequence[int] | None], by_position: bool, grid_unit: str | None, overwrite: bool,
) -> GridRecord:  # fmt: skip
    """Write a run's volumes as the properties of a grid, and return their record.

    Args:
        run: A finished or planned run.
        path: The grid's file.
        out: The folder to write.
        listener: Hears how the work goes.
        format: One of `FORMATS`.
        volumes: Those that are wanted; by default all.
        zones: The first and the last layer of some zones, as `layers_of` takes them.
        by_position: Whether cells are placed by their position between the horizons, and not by their depth.
        grid_unit: "m" or "ft", for a grid that names none.
        overwrite: Whether earlier files may be replaced.
    """
    if format not in FORMATS or grid_unit not in (None, "m", "ft"):
        raise InputError(f"The format must be {' or '.join(FORMATS)}, and the grid's unit m or ft.")
    names = chosen_volumes(run, volumes)
    files = {name: out.absolute() / f"{name}.{format}" for name in names}
    publish = publish_together(run, out.absolute() / "grid.json", [*files.values()], [path], overwrite=overwrite)
    grid = read_corner_point_grid(path, run.recipe.survey.map_unit, grid_unit)
    layers = layers_of(run, grid, zones)
    if by_position and not layers:
        raise InputError("Sampling by position needs a zone with a top and a base, and the recipe has none.")
    sources = None
    with suppress(InputError):
        sources = sources_of(run)
    summed = [sources.porosity, *sources.of_hydrocarbon] if sources else []
    sampler = GridSampler(run, grid, list(dict.fromkeys([*names, *summed])), layers)
    quantities = sampler.points.quantities
    refuse_edited(run, quantities.job([quantities.stage]), Venue(Threads(), listener))
    properties = sampler.properties(lambda steps: listener.progress(0, steps, 0), by_position=by_position)
    undefined = int(np.sum(grid.is_active & np.all([np.isnan(properties[name]) for name in names], axis=0)))
    misties, active = list(sampler.misties()), int(grid.is_active.sum())
    record = GridRecord(
        format_version=1, fingerprint=run.record["fingerprint"], grid=str(path.absolute()), shape=list(grid.shape),
        active_cells=active, undefined_cells=undefined, by_position=by_position,
        properties={name: file.name for name, file in files.items()}, misties=misties, on_grid=None, in_maps=None,
        notes=[], warnings=[] if by_position else _mistie_warnings(misties),
    )  # fmt: skip
    if sources:
        porosity, fluid = properties[sources.porosity], properties[sources.fluid]
        shares = np.isfinite(porosity), porosity, fluid if len(sources.of_hydrocarbon) == 1 else porosity * (1 - fluid)
        sums = (float(np.nansum(properties[BULK] * share, dtype=float)) for share in shares)
        record["on_grid"] = on_grid = dict(zip(_VOLUMES, sums, strict=True))
        with suppress(InputError):
            record["in_maps"] = _in_maps(run, out)
        in_maps = record["in_maps"]
        record["notes"] = [_difference(on_grid, in_maps) if in_maps else "To compare the volumes, run 'maps' first."]
    if undefined > 0.01 * active:
        record["warnings"].append(
            f"{undefined / active:.0%} of the active cells are undefined: outside the cube or in nulls."
        )
    codes = {"zone": dict(enumerate(["outside zones", *run.recipe.zones]))}
    contents = {
        file: roff.roff_bytes(name, properties[name], codes.get(name))
        if format == "roff"
        else eclipse.grdecl_bytes(name, properties[name], roff.NULL)
        for name, file in files.items()
    }
    publish(record, contents)
    return record
