"""Whether a stored calibration's verdict still holds for a recipe that has been edited since."""

from collections.abc import Collection, Mapping
from hashlib import sha256
from pathlib import Path
from types import MappingProxyType

from rpvolume.calibration.results import Study, logs_of, stored_study
from rpvolume.calibration.samples import Samples
from rpvolume.calibration.verdict import rules
from rpvolume.calibration.verdict.signal import signal_and_errors, with_medians
from rpvolume.recipe.comparison import changed_keys, is_one_of, side_files
from rpvolume.recipe.files import CubeFile
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.positions import Vertical
from rpvolume.recipe.recipe import Recipe, load
from rpvolume.storage.manifest import Identity, Manifest, State, digest_of
from rpvolume.survey.wells.conditioning import Log

CUBES_ERRORS = (Uncertainty.ai, Uncertainty.porosity, Uncertainty.vshale, Uncertainty.shear_impedance)
"""The keys for the errors of the cubes. The test on logs does not depend on them, so it holds whatever they are."""
_OF_A_CUBE = (CubeFile.scale, CubeFile.offset, CubeFile.first_sample, CubeFile.sample_interval, CubeFile.variable)


def digests(recipe: Recipe, unwritten: Mapping[Path, bytes] = MappingProxyType({})) -> dict[str, str]:
    """Return a digest of each file that a calibration rests on: those that are here, and those yet to be written."""
    files = side_files(recipe) | _cubes(recipe)
    by_key = {key: digest_of(path) for key, path in files.items() if path.exists()}
    return by_key | {key: sha256(unwritten[path]).hexdigest() for key, path in files.items() if path in unwritten}


def _cubes(recipe: Recipe) -> dict[str, Path]:
    """Return the input cubes whose errors a calibration may have learnt at its wells, by their keys."""
    tables = {name: table for name, table in recipe.files.items() if name not in recipe.case_files}
    return {f"inputs.{name}.path": table.path for name, table in tables.items() if table.path and recipe.cube_path}


def _reread_cubes(recipe: Recipe, calibrated: Recipe, study: Study) -> list[str]:
    """Return the keys by which a cube that the wells were tied to is now read otherwise, or is another file."""
    changed = []
    for name in sorted(recipe.files.keys() & calibrated.files.keys()):
        now, then = recipe.files[name], calibrated.files[name]
        if f"inputs.{name}.path" not in _cubes(recipe).keys() & _cubes(calibrated).keys():
            continue
        changed += [f"inputs.{name}.{key}" for key in _OF_A_CUBE if now.peek(key) != then.peek(key)]
        if recipe.quantity_of(name) != calibrated.quantity_of(name):
            changed.append(f"inputs.{name}.relative")
        if recipe.unit_of(name) != calibrated.unit_of(name):
            changed.append(f"inputs.{name}.unit")
        # Releases before 0.4.0 kept no digest of a cube, so only its name can tell.
        has_digest = f"inputs.{name}.path" in study.get("files", {})
        if not has_digest and now.path and then.path and now.path.name != then.path.name:
            changed.append(f"inputs.{name}.path")
    return changed


def _edited_files(files: Mapping[str, Path], study: Study) -> list[str]:
    stored = study.get("files", {})
    known = {path: Identity(digest=stored[key]) for key, path in files.items() if key in stored}
    names = [path.name for path in known if Manifest(known).state(path) is State.CHANGED]
    return [f"the content of {name}" for name in dict.fromkeys(names)]


def current_study(recipe: Recipe, defaults: Collection[str] = ()) -> Study:
    """Return the study that a calibrated recipe names, with the verdict as it stands for this recipe."""
    path = recipe.calibration.record
    assert path
    again = "Run 'rpvolume calibrate' on this recipe; calibration.fixed keeps what you have set."
    if not (study := stored_study(path)):
        return rules.withheld(f"The calibration {path} is missing or damaged. {again}")
    calibrated = load(study["recipe"])
    changed = changed_keys(recipe, calibrated, defaults) + _edited_files(side_files(recipe), study)
    if study.get("inversion"):
        changed += _reread_cubes(recipe, calibrated, study) + _edited_files(_cubes(recipe), study)
    if not changed:
        return study
    named = f"Changed since {path.name} was made: {', '.join(changed[:12])}{', ...' * (len(changed) > 12)}."
    if rules.estimates_rock(recipe) or not all(is_one_of(key, CUBES_ERRORS) for key in changed):
        return rules.withheld(f"{named} Its errors do not hold for these settings. {again}", changed)
    return with_medians({**study, "changed": changed}, _sizes(recipe, study))


def _sizes(recipe: Recipe, study: Study) -> list[dict[str, Log]]:
    """Return the fluid's effect and the errors as they are now, at the samples that were calibrated."""
    samples = Samples(logs_of(study["wells"]))
    base = recipe.settings(Vertical(None, recipe.survey.vertical_unit or "m"))
    fitted = [zone["zone"] for zone in study["zones"]]
    return [
        signal_and_errors(base.within(zone), samples.take(samples["zone"] == number))
        for number, (name, zone) in enumerate(recipe.layers.items())
        if name in fitted and not base.within(zone).is_brine
    ]
