"""The calibrated recipe: the user's own file, comments and all, with the fitted values in it."""

import json
import os
from collections.abc import Mapping
from pathlib import Path

from rpvolume.errors import InputError
from rpvolume.recipe.changes import editing
from rpvolume.recipe.parsing import document
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.recipe import Recipe, load
from rpvolume.recipe.schema import Calibration
from rpvolume.rock.estimators.joint.prior_file import content_of
from rpvolume.storage.files import refuse_inputs, write_whole
from rpvolume.study.calibration.workflow import Progress, joint_priors_of, study_of
from rpvolume.study.calibration.zone_fit import DEGREES_OF_FREEDOM
from rpvolume.study.results import Law, Study
from rpvolume.study.verdict.feasibility import for_inputs
from rpvolume.study.verdict.staleness import digests
from rpvolume.study.well_data import WellData, load_well_data

_LAW_KEYS = {
    "gardner": ("gardner_factor", "gardner_exponent"),
    "generalized-gardner": ("generalized_factor", "generalized_exponent"),
}
_LAWS_TITLE = "# Fitted to brine-filled rock, for use under [elastic]:"


def record_path(target: Path) -> Path:
    """Where the study behind a calibrated recipe is kept."""
    return target.with_name(f"{target.stem}.calibration.json")


def _prior_path(target: Path) -> Path:
    return target.with_name(f"{target.stem}.prior.json")


def calibrate(recipe: Recipe, target: Path, progress: Progress, *, overwrite: bool) -> Study:
    """Study the wells, and write the calibrated recipe."""
    _check_target(recipe, target, overwrite=overwrite)
    data = load_well_data(recipe, progress.note)
    found = study_of(data, progress)
    _write(data, found, target)
    return for_inputs(data.recipe, found)


def _check_target(recipe: Recipe, target: Path, *, overwrite: bool) -> None:
    """Refuse, before the work, to write over anything that matters."""
    written = [target, record_path(target), _prior_path(target)]
    refuse_inputs(written, recipe.paths)
    for path in written:
        if os.path.lexists(path) and not overwrite:
            raise InputError(f"{path} exists. Use --overwrite to replace it.")


def _write(data: WellData, found: Study, target: Path) -> None:
    """Write the recipe, and beside it the rocks of the wells and the study."""
    recipe, target = data.recipe, target.absolute()
    by_zone = {zone["zone"]: zone["values"] for zone in found["zones"]}
    by_zone[None] = by_zone.get(None, {}) | {str(Calibration.record): str(record_path(target))}
    by_zone[None].setdefault(
        str(Uncertainty.degrees_of_freedom), recipe.uncertainty.degrees_of_freedom or DEGREES_OF_FREEDOM
    )
    # Under the recipe as it is written, in which a zone with no fit of its own takes that of the rock around it.
    priors = joint_priors_of(load(editing.with_changes(recipe, by_zone, target.parent)), data)
    for zone in priors:
        named = {"path": str(_prior_path(target))} | ({"name": zone} if zone else {})
        by_zone[zone] = (
            by_zone.get(zone, {})
            | {str(Uncertainty.rock): None}
            | {f"{Uncertainty.rock}.{key}": value for key, value in named.items()}
        )
    wanted = editing.with_changes(recipe, by_zone, target.parent)
    text = document.recipe_text(recipe.path).partition(f"\n{_LAWS_TITLE}")[0] if recipe.path else ""
    text = editing.rewritten(text, wanted, target) + "".join(_law_comments(found["local_laws"]))
    target.parent.mkdir(parents=True, exist_ok=True)
    write_whole(_prior_path(target), content_of(priors))
    stored = {**found, "recipe": wanted, "files": digests(load(wanted))}
    write_whole(record_path(target), json.dumps(stored, allow_nan=False).encode())
    write_whole(target, text.encode(errors="surrogateescape"))


def _law_comments(laws: Mapping[str, Law]) -> list[str]:
    lines = [f"\n{_LAWS_TITLE}\n"] if laws else []
    for name, law in laws.items():
        numbers = [float(f"{each:.5g}") for each in law["coefficients"]]
        pairs = zip(_LAW_KEYS[name], numbers, strict=True) if name in _LAW_KEYS else [("vs_coefficients", numbers)]
        lines += [f"# {key} = {value}\n" for key, value in pairs]
    return lines
