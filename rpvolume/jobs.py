"""A conversion of whichever kind a recipe describes: of cubes, or of a well."""

import warnings
from functools import partial
from typing import Any

from rpvolume.calibration.feasibility import judge
from rpvolume.pipeline import clusters
from rpvolume.pipeline.run import Executor, Listener, convert_cubes
from rpvolume.recipe.recipe import Recipe

WELL_SUFFIXES = (".las", ".csv")


def convert(
    recipe: Recipe, backend: str, executor: Executor, listener: Listener, *, overwrite: bool, dry_run: bool
) -> dict[str, Any]:
    """The record of the run, with its "status"."""
    path = recipe.files.get("ai", {}).get("path")
    if path.suffix.lower() in WELL_SUFFIXES if path else recipe.peek("wells"):
        from rpvolume.wells.export import convert_wells

        return convert_wells(recipe, judge(recipe), overwrite=overwrite, dry_run=dry_run)
    return convert_cubes(
        recipe, backend, executor, listener, partial(judge, recipe), overwrite=overwrite, dry_run=dry_run
    )


def convert_quietly(recipe: Recipe, backend: str, *, overwrite: bool, dry_run: bool) -> dict[str, Any]:
    """`convert` for Python callers: on their Dask client if they have one, with warnings and no printing."""
    with clusters.executor(recipe.settings(), clusters.Where(), clusters.current_client()) as executor:
        record = convert(recipe, backend, executor, Listener(), overwrite=overwrite, dry_run=dry_run)
    for text in [*record.get("notes", []), *record.get("warnings", [])]:
        warnings.warn(text, stacklevel=3)
    return record
