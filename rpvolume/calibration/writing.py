"""The calibrated recipe: the user's own file, comments and all, with the fitted values in it."""

import json
from collections.abc import Mapping
from pathlib import Path

from rpvolume.calibration.field import FieldCalibration
from rpvolume.calibration.fitting.low_frequencies import as_written
from rpvolume.calibration.results import FittedLaw, Study
from rpvolume.calibration.samples import DEGREES_OF_FREEDOM
from rpvolume.calibration.verdict.rules import with_verdict
from rpvolume.calibration.verdict.staleness import digests
from rpvolume.calibration.well_data import WellData, load_well_data
from rpvolume.calibration.workflow import Progress, joint_priors_of, study_of
from rpvolume.engine.output.attempts import WORK, Destination, Publication
from rpvolume.inference.priors.prior_file import content_of
from rpvolume.recipe.changes import editing
from rpvolume.recipe.parsing import document
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.recipe import Recipe, load
from rpvolume.recipe.schema import Calibration

_LAW_KEYS = {
    "gardner": ("gardner_factor", "gardner_exponent"),
    "generalized-gardner": ("generalized_factor", "generalized_exponent"),
}
_LAWS_TITLE = "# Fitted to brine-filled rock, for use under [elastic]:"


def record_path(target: Path) -> Path:
    """Return where the study behind a calibrated recipe is kept."""
    return target.with_name(f"{target.stem}.calibration.json")


def _prior_path(target: Path) -> Path:
    return target.with_name(f"{target.stem}.prior.json")


def calibrate(recipe: Recipe, target: Path, progress: Progress, *, overwrite: bool) -> Study:
    """Calibrate a recipe to its wells, and write the calibrated recipe with its prior and its study.

    Args:
        recipe: The recipe.
        target: The path of the calibrated recipe.
        progress: Hears how the work goes.
        overwrite: Whether an earlier calibration there may be replaced.

    Returns:
        The study, with its verdict.
    """
    destination = _destination(recipe, target.absolute(), overwrite=overwrite)
    destination.check()
    data = load_well_data(recipe, progress.note)
    study = study_of(data, progress)
    judged = with_verdict(data.recipe, study)
    # Warnings about volumes depend on the recipe that is converted, so only those about the wells are stored.
    destination.publish_at_once(_publication(data, {**judged, "warnings": study["warnings"]}, target.absolute()))
    return judged


def _destination(recipe: Recipe, target: Path, *, overwrite: bool) -> Destination:
    return Destination(
        record_path=record_path(target),
        work=target.parent / WORK / record_path(target).stem,
        fingerprint=target.name,
        inputs=recipe.paths,
        named=[target, record_path(target), _prior_path(target)],
        overwrite=overwrite,
        has_reducer=False,
    )


def _publication(data: WellData, study: Study, target: Path) -> Publication:
    """Return the calibrated recipe, and beside it the rocks of the wells and the study."""
    recipe = data.recipe
    by_zone = {zone["zone"]: zone["values"] for zone in study["zones"]}
    by_zone[None] = by_zone.get(None, {}) | {str(Calibration.record): str(record_path(target))}
    by_zone[None].setdefault(
        str(Uncertainty.degrees_of_freedom), recipe.uncertainty.degrees_of_freedom or DEGREES_OF_FREEDOM
    )
    background = FieldCalibration.of(recipe, data).background
    by_zone[None] |= {str(key): value for key, value in as_written(background).items()}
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
    text = editing.rewritten(text, wanted, target) + "".join(_law_comments(study["local_laws"]))
    files = {_prior_path(target): content_of(priors), target: text.encode(errors="surrogateescape")}
    stored = {**study, "recipe": wanted, "files": digests(load(wanted), files)}
    return Publication(json.dumps(stored, allow_nan=False).encode(), files)


def _law_comments(laws: Mapping[str, FittedLaw]) -> list[str]:
    lines = [f"\n{_LAWS_TITLE}\n"] if laws else []
    for name, law in laws.items():
        numbers = [float(f"{coefficient:.5g}") for coefficient in law["coefficients"]]
        pairs = zip(_LAW_KEYS[name], numbers, strict=True) if name in _LAW_KEYS else [("vs_coefficients", numbers)]
        lines += [f"# {key} = {value}\n" for key, value in pairs]
    return lines
