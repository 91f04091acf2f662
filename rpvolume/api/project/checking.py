"""The check of a recipe, which reads all that it names and fits and writes nothing.

One fault does not hide the next.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from typing import TypedDict

import numpy as np

from rpvolume.calibration.fitting.contradictions import contradictions
from rpvolume.calibration.gathering import wanted_logs
from rpvolume.calibration.verdict.feasibility import judge
from rpvolume.calibration.well_data import load_well_data
from rpvolume.engine.inputs import OpenInputs, open_input_cube, open_inputs
from rpvolume.engine.plan import make_plan
from rpvolume.engine.probe import input_warnings
from rpvolume.errors import InputError
from rpvolume.products.requirements import foreseen
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Settings
from rpvolume.rock.cases.saturations import refuse_overfull
from rpvolume.survey import sources
from rpvolume.survey.geology import Geology
from rpvolume.survey.horizons import extent_of
from rpvolume.survey.wells.locating import in_geology
from rpvolume.survey.wells.well import load_well


class Check(TypedDict):
    """What `rpvolume check --json` prints.

    Attributes:
        format_version: The version of this record.
        errors: What would stop a run.
        warnings: What would make its results doubtful.
        notes: How files were read, and what was decided.
    """

    format_version: int
    errors: list[str]
    warnings: list[str]
    notes: list[str]
    read: dict[str, str]
    """How each file was read, by its key."""
    wells: list[list[str]]
    """Under a row of titles, each well's samples by zone."""
    next: str | None
    """The command to run next; None if there are errors."""


@contextmanager
def _noting(result: Check) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if str(error) not in result["errors"]:
            result["errors"].append(str(error))


def _check_cubes(recipe: Recipe, result: Check) -> OpenInputs | None:
    geology = None
    for name in recipe.files:
        with _noting(result):
            cube = open_input_cube(recipe, name)
            result["read"][name] = f"{cube.path.name} has {cube.traces:,} traces of {cube.axis.describe()}; {cube.keys}"
            geology = Geology(recipe, extent_of(cube, recipe.survey.vertical_unit)) if name == "ai" else geology
            sources.source(name, cube, recipe, sources.require_interval(cube), [])
    inputs = None
    if not result["errors"]:
        with _noting(result):
            inputs = open_inputs(recipe)
            geology = inputs.geology
            result["notes"] += inputs.notes
            result["warnings"] += inputs.warnings
    if geology:
        for label in recipe.horizons:
            with _noting(result):
                geology.horizon(label)
        for compartment in recipe.compartments.values():
            with _noting(result):
                geology.outline(compartment)
        result["read"] |= geology.descriptions
        result["warnings"] += geology.warnings
    return inputs


def _check_wells(recipe: Recipe, result: Check) -> None:
    unplaced = []
    for table in recipe.wells:
        with _noting(result):
            (well,) = in_geology(recipe, [load_well(recipe, table, wanted_logs(recipe), needs_impedance=False)])
            if recipe.cube_path and not well.places.are_known:
                unplaced.append(well.name)
            curves = "; ".join(f"{quantity} = {curve}" for quantity, curve in well.mapping.items())
            result["read"] |= {well.name: curves} | {
                f"{well.name}, {key}": description for key, description in well.placing.descriptions.items()
            }
    if unplaced:
        result["warnings"].append(
            f"{', '.join(unplaced)} cannot test the cube with no trajectory, or inline and crossline."
        )
    if not result["errors"]:
        with _noting(result), np.errstate(all="ignore"):
            data = load_well_data(recipe, result["notes"].append)
            result["wells"] = data.counts()
            unseen = [note for note in data.notes if "does not test the cube" in note]
            result["notes"] += [note for note in data.notes if note not in unseen]
            result["warnings"] += [
                f"{note.rstrip('.')}." for note in unseen if "no place" not in note
            ] + contradictions(data.reservoir, data.wells)


def _check_cases(recipe: Recipe, inputs: OpenInputs, result: Check) -> None:
    """Find the faults of cases that no calibration will mend."""
    settings = recipe.settings(recipe.vertical_of(inputs.axis.positions))
    for zone, name in product(recipe.layers.values(), recipe.substitution):
        with _noting(result):
            refuse_overfull(settings.within(zone), name)


def check(recipe: Recipe) -> Check:
    """Read all that a recipe names, and list what is wrong. A recipe that awaits calibration need not convert yet."""
    result: Check = {
        "format_version": 1,
        "errors": [],
        "warnings": [],
        "notes": [],
        "read": {},
        "wells": [],
        "next": None,
    }
    if not (recipe.inputs.gives("ai") or recipe.wells):
        result["errors"].append("The recipe names no impedance and no wells. Give inputs.ai, or [[wells]].")
    inputs = _check_cubes(recipe, result) if recipe.cube_path else None
    if recipe.states(Settings.wells):
        _check_wells(recipe, result)
    is_uncalibrated = bool(recipe.wells) and not recipe.calibration.record
    is_planned = not (is_uncalibrated and recipe.unknowns.are_several and not recipe.has_rock_prior)
    if inputs and not result["errors"] and is_planned:
        with _noting(result):
            plan = make_plan(recipe, inputs)
            plan.join()
            judged = judge(recipe, plan.probe)
            result["notes"] += plan.notes
            result["warnings"] += plan.warnings + input_warnings(recipe, plan.probe, judged.verdict) + judged.warnings
            if recipe.calibration.record and judged.verdict and judged.verdict["verdict"] == "Withheld":
                result["warnings"].append(f"The verdict is withheld. {judged.verdict['reason']}")
            notes, warnings = foreseen(plan, inputs)
            result["notes"] += notes
            result["warnings"] += warnings
    elif inputs and not result["errors"]:
        _check_cases(recipe, inputs, result)
    result["notes"], result["warnings"] = (list(dict.fromkeys(result[key])) for key in ("notes", "warnings"))
    result["next"] = None if result["errors"] else "calibrate" if is_uncalibrated else "convert"
    return result
