"""Everything that a recipe names is read, and nothing is fitted or written. One fault does not hide the next."""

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
    """What `rpvolume check --json` prints."""

    format_version: int
    errors: list[str]
    warnings: list[str]
    notes: list[str]
    read: dict[str, str]
    """How each file was read, by its key."""
    wells: list[list[str]]
    """Under a row of titles, each well's samples by zone."""
    next: str | None
    """The command to run, if there is no error: calibrate or convert."""


@contextmanager
def _noting(found: Check) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        found["errors"] += [str(error)] * (str(error) not in found["errors"])


def _check_cubes(recipe: Recipe, found: Check) -> OpenInputs | None:
    geology = None
    for name in recipe.files:
        with _noting(found):
            cube = open_input_cube(recipe, name)
            found["read"][name] = f"{cube.path.name} has {cube.traces:,} traces of {cube.axis.describe()}; {cube.keys}"
            geology = Geology(recipe, extent_of(cube, recipe.survey.vertical_unit)) if name == "ai" else geology
            sources.source(name, cube, recipe, sources.require_interval(cube), [])
    inputs = None
    if not found["errors"]:
        with _noting(found):
            inputs = open_inputs(recipe)
            geology = inputs.geology
            found["notes"] += inputs.notes
            found["warnings"] += inputs.warnings
    if geology:
        for label in recipe.horizons:
            with _noting(found):
                geology.horizon(label)
        for compartment in recipe.compartments.values():
            with _noting(found):
                geology.outline(compartment)
        found["read"] |= geology.descriptions
        found["warnings"] += geology.warnings
    return inputs


def _check_wells(recipe: Recipe, found: Check) -> None:
    unplaced = []
    for table in recipe.wells:
        with _noting(found):
            (well,) = in_geology(recipe, [load_well(recipe, table, wanted_logs(recipe))])
            if recipe.cube_path and not well.places.are_known:
                unplaced.append(well.name)
            curves = "; ".join(f"{quantity} = {curve}" for quantity, curve in well.mapping.items())
            found["read"] |= {well.name: curves} | {
                f"{well.name}, {key}": description for key, description in well.placing.descriptions.items()
            }
    if unplaced:
        found["warnings"].append(
            f"{', '.join(unplaced)} cannot test the cube with no trajectory, or inline and crossline."
        )
    if not found["errors"]:
        with _noting(found), np.errstate(all="ignore"):
            data = load_well_data(recipe, found["notes"].append)
            found["wells"] = data.counts()
            unseen = [note for note in data.notes if "does not test the cube" in note]
            found["notes"] += [note for note in data.notes if note not in unseen]
            found["warnings"] += [f"{note.rstrip('.')}." for note in unseen if "no place" not in note] + contradictions(
                data.reservoir, data.wells
            )


def _check_cases(recipe: Recipe, inputs: OpenInputs, found: Check) -> None:
    """Find the faults of cases that no calibration will mend."""
    settings = recipe.settings(recipe.vertical_of(inputs.axis.positions))
    for zone, name in product(recipe.layers.values(), recipe.substitution):
        with _noting(found):
            refuse_overfull(settings.within(zone), name)


def check(recipe: Recipe) -> Check:
    """A recipe whose wells are still to be calibrated is not expected to convert yet."""
    found: Check = {
        "format_version": 1,
        "errors": [],
        "warnings": [],
        "notes": [],
        "read": {},
        "wells": [],
        "next": None,
    }
    if not (recipe.inputs.gives("ai") or recipe.wells):
        found["errors"].append("The recipe names no impedance and no wells. Give inputs.ai, or [[wells]].")
    inputs = _check_cubes(recipe, found) if recipe.cube_path else None
    if recipe.states(Settings.wells):
        _check_wells(recipe, found)
    is_uncalibrated = bool(recipe.wells) and not recipe.calibration.record
    is_planned = not (is_uncalibrated and recipe.unknowns.are_several and not recipe.has_rock_prior)
    if inputs and not found["errors"] and is_planned:
        with _noting(found):
            plan = make_plan(recipe, inputs)
            plan.join()
            judged = judge(recipe, plan.probe)
            found["notes"] += plan.notes
            found["warnings"] += plan.warnings + input_warnings(recipe, plan.probe, judged.verdict) + judged.warnings
            if recipe.calibration.record and judged.verdict and judged.verdict["verdict"] == "Withheld":
                found["warnings"].append(f"The verdict is withheld. {judged.verdict['reason']}")
            notes, warnings = foreseen(plan, inputs)
            found["notes"] += notes
            found["warnings"] += warnings
    elif inputs and not found["errors"]:
        _check_cases(recipe, inputs, found)
    found["notes"], found["warnings"] = (list(dict.fromkeys(found[key])) for key in ("notes", "warnings"))
    found["next"] = None if found["errors"] else "calibrate" if is_uncalibrated else "convert"
    return found
