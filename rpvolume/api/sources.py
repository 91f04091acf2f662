"""What a product starts from: a finished run, or a recipe that is computed only where it is needed."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rpvolume.calibration.verdict.feasibility import judge
from rpvolume.engine.inputs import OpenInputs, open_inputs
from rpvolume.engine.output.attempts import WORK, Destination, Publication
from rpvolume.engine.plan import make_plan
from rpvolume.errors import InputError
from rpvolume.products.publishing import inputs_of
from rpvolume.recipe.positions import Position
from rpvolume.recipe.recipe import Recipe, load
from rpvolume.recipe.schema import Survey
from rpvolume.sampling.planned import PlannedRun
from rpvolume.sampling.run import SampledRun

_MARGIN = 3
"""The samples that are kept above and below the zones."""


def is_recipe(source: Path | Mapping[str, Any]) -> bool:
    """Return True for a recipe's tables or its file, and False for what should be the folder of a run."""
    return isinstance(source, Mapping) or source.suffix.lower() == ".toml" or source.is_file()


def open_source(
    source: Path | Mapping[str, Any], changes: Mapping[str, Any] | None = None, *, only_zones: bool = False
) -> SampledRun:
    """Open a finished run, or plan the run of a recipe.

    Args:
        source: The run's folder, or the recipe.
        changes: New values of the recipe by dotted key. For a finished run they are left to `open_venue`.
        only_zones: Whether the samples above and below all zones may be left unread.
    """
    if not isinstance(source, Mapping) and not is_recipe(source):
        return SampledRun(source)
    return planned(load(source, changes), only_zones=only_zones)


def planned(recipe: Recipe, *, only_zones: bool = False) -> PlannedRun:
    """Return the run that a recipe would make, with its verdict. `only_zones` is as for `open_source`."""
    if not recipe.cube_path:
        raise InputError("The recipe names no cube of impedance. Give inputs.ai.")
    inputs, converted = open_inputs(recipe), recipe
    if only_zones and (window := _window_of_zones(recipe, inputs)):
        converted = recipe.changed({Survey.vertical: window})
        inputs = replace(open_inputs(converted), geology=inputs.geology)
    plan = make_plan(converted, inputs)
    plan.join()
    run = PlannedRun(plan, inputs, judge(recipe, plan.probe))
    run.as_written = recipe
    return run


def _window_of_zones(recipe: Recipe, inputs: OpenInputs) -> list[float] | None:
    """Return the part of the axis that holds all zones; None if it is the whole, or not known from the files alone."""
    geology, axis = inputs.geology, inputs.axis
    if not recipe.zones or len(recipe.zone_bounds) < 2 * len(recipe.zones):
        return None
    levels: list[float] = []
    for label, bound in recipe.zone_bounds:
        if geology.as_given(inputs.one_place, label).is_depth:
            return None
        is_flat = isinstance(bound, Position)
        levels += [float(geology.as_given(inputs.one_place, label).values)] if is_flat else geology.horizon(label).span
    first, last = axis.positions[[0, -1]].tolist()
    window = [max(first, min(levels) - _MARGIN * axis.interval), min(last, max(levels) + _MARGIN * axis.interval)]
    return window if window != [first, last] and window[1] - window[0] > _MARGIN * axis.interval else None


def publish_together(
    run: SampledRun, record_path: Path, named: Sequence[Path], read: Sequence[Path], *, overwrite: bool
) -> Callable[[Mapping[str, Any], dict[Path, bytes]], None]:
    """Check now that some files may be written, and return the function that writes them all at once with a record.

    Args:
        run: The run that they are made of, none of whose files may be replaced.
        record_path: Where the record goes.
        named: The other files.
        read: More files that are read, and so may not be replaced either.
        overwrite: Whether earlier files of these names may be replaced.
    """
    destination = Destination(
        record_path=record_path,
        work=record_path.parent / WORK / record_path.stem,
        fingerprint=os.urandom(8).hex(),
        inputs=[*inputs_of(run), *read],
        named=[record_path, *named],
        overwrite=overwrite,
        has_reducer=False,
    )
    destination.check()
    return lambda record, files: destination.publish_at_once(Publication(record, files))
