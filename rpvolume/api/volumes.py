"""The volumes in place of a run or a recipe, with any what-ifs, as the command and the function `maps` share it."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from rpvolume.api.sources import open_source, planned
from rpvolume.engine.lifecycle import Venue
from rpvolume.errors import InputError
from rpvolume.products.maps import MapsJob, WhatIf, sources_of
from rpvolume.products.volumes.factors import StatedFactors
from rpvolume.recipe.comparison import changed_keys
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Output
from rpvolume.report.products import map_files
from rpvolume.sampling.run import SampledRun

_MOST_VALUES = 50
_PLACING_KEYS = ("top", "base", "facies", "gaps", "depth", "outline", "zones")


def open_for_maps(source: Path | Mapping[str, Any], changes: Mapping[str, Any], out: Path | None) -> SampledRun:
    """Open a run, or plan the zones of a recipe: with its own volumes if they will do, or else with the usual ones."""
    run = open_source(source, changes, only_zones=True)
    if run.cubes:
        return run
    if out is None:
        raise InputError("The maps of a recipe need a folder. Give one with --out.")
    try:
        sources_of(run)
    except InputError:
        return planned(run.as_written.changed({Output.volumes: None}), only_zones=True)
    return run


def _shares_a_pass(recipe: Recipe, varied: Recipe) -> bool:
    """Return whether two recipes read the same cubes and horizons, and place every sample alike."""

    def placing(of: Recipe) -> list[object]:
        tables = [
            (name, {key: value for key, value in table.items() if key in _PLACING_KEYS})
            for kind in ("zones", "compartments")
            for name, table in of.values.get(kind, {}).items()
        ]
        return [tables, of.paths, of.unknowns, *(of.values.get(name) for name in ("inputs", "survey", "depth"))]

    return placing(recipe) == placing(varied)


def _what_ifs(run: SampledRun, vary: Mapping[str, Sequence[Any]]) -> list[WhatIf]:
    """Return the recipe of each value of the one key that is varied."""
    if len(vary) > 1:
        raise InputError("One key can be varied at a time.")
    what_ifs = []
    for key, values in vary.items():
        if isinstance(values, str) or not 0 < len(values) <= _MOST_VALUES:
            raise InputError(f"{key} must be varied over a list of 1 to {_MOST_VALUES} values.")
        what_ifs += [WhatIf(str(key), value, run.original.recipe.changed({key: value})) for value in values]
    return what_ifs


def publish_maps(
    run: SampledRun, out: Path | None, venue: Venue, flags: StatedFactors, bin_size: tuple[float, float] | None,
    vary: Mapping[str, Sequence[Any]],
) -> dict[str, Any]:  # fmt: skip
    """Write the maps and the tables of a run, and return their record.

    Args:
        run: What `open_for_maps` gave.
        out: The folder under which they go; by default the run's own.
        venue: Where the tiles run.
        flags: Formation volume factors that override the recipe's.
        bin_size: The metres between inlines and between crosslines, if X and Y do not tell.
        vary: A dotted key with the values to try, or nothing.
    """
    recipe = run.original.recipe
    what_ifs = _what_ifs(run, vary)
    for number, what_if in enumerate(what_ifs):
        if not _shares_a_pass(recipe, what_if.recipe):
            alone = planned(run.original.as_written.changed({what_if.key: what_if.value}), only_zones=True)
            alone.study = run.study
            total = MapsJob(alone, bin_size, flags, venue).in_memory(out or run.folder).record["total"]
            total.pop("compartments", None)
            what_ifs[number] = what_if._replace(total=total)
    doubts = [
        f"The calibration did not try other values of {key}. Their ranges have its errors all the same."
        for key in dict.fromkeys(what_if.key for what_if in what_ifs if changed_keys(what_if.recipe, recipe))
        if run.study
    ]
    job = MapsJob(run, bin_size, flags, venue, what_ifs)
    return job.publish(partial(map_files, run, doubts), out and out.absolute())
