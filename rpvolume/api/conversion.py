"""A conversion of whichever kind a recipe describes: of cubes, or of a well."""

import warnings
from functools import partial

from rpvolume.calibration.verdict.feasibility import judge
from rpvolume.engine.cubes import convert_cubes
from rpvolume.engine.lifecycle import Listener
from rpvolume.engine.output.results import Outcome
from rpvolume.engine.schedulers import clusters
from rpvolume.engine.schedulers.executor import Executor
from rpvolume.formats.logs.reading import is_log_file
from rpvolume.recipe.recipe import Recipe


def convert(
    recipe: Recipe, backend: str, executor: Executor, listener: Listener, *, overwrite: bool, dry_run: bool
) -> Outcome:
    """Convert a recipe's cubes, or else its wells.

    Args:
        recipe: What to convert.
        backend: The name of the back end, or "auto".
        executor: Where the tiles run.
        listener: Hears how the run goes.
        overwrite: Whether other results in the folder may be replaced.
        dry_run: Whether to write nothing.

    Returns:
        The record of the run, with its "status".
    """
    path = recipe.inputs.ai and recipe.inputs.ai.path
    if is_log_file(path) if path else recipe.wells:
        from rpvolume.engine.wells import convert_wells

        return convert_wells(recipe, judge, overwrite=overwrite, dry_run=dry_run)
    return convert_cubes(
        recipe, backend, executor, listener, partial(judge, recipe), overwrite=overwrite, dry_run=dry_run
    )


def convert_quietly(recipe: Recipe, backend: str, *, overwrite: bool, dry_run: bool) -> Outcome:
    """Convert for a Python caller: on their Dask client if they have one, with warnings and no printing."""
    with clusters.executor(recipe.cluster, clusters.Where(), clusters.current_client()) as executor:
        record = convert(recipe, backend, executor, Listener(), overwrite=overwrite, dry_run=dry_run)
    for text in [*record.get("notes", []), *record.get("warnings", [])]:
        warnings.warn(text, stacklevel=3)
    return record
