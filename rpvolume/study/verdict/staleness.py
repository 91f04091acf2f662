"""Whether a stored calibration's verdict still holds for a recipe that has been edited since."""

from collections.abc import Collection

from rpvolume.recipe.comparison import changed_keys, is_one_of, side_files
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.positions import Vertical
from rpvolume.recipe.recipe import ROCK, Recipe, load
from rpvolume.storage.manifest import Identity, Manifest, State, digest_of
from rpvolume.study.results import Study, logs_of, stored_study
from rpvolume.study.samples import Samples
from rpvolume.study.verdict import rules
from rpvolume.survey.wells.conditioning import Log

CUBES_ERRORS = (Uncertainty.ai, Uncertainty.porosity, Uncertainty.vshale, Uncertainty.shear_impedance)
"""These are not the logs' errors, so the blind test holds whatever they are."""


def digests(recipe: Recipe) -> dict[str, str]:
    """Of each file that a calibration rests on, and that is here."""
    return {key: digest_of(path) for key, path in side_files(recipe).items() if path.is_file()}


def _edited_files(recipe: Recipe, study: Study) -> list[str]:
    stored = study.get("files", {})
    known = {path: Identity(digest=stored[key]) for key, path in side_files(recipe).items() if key in stored}
    names = [path.name for path in known if Manifest(known).state(path) is State.CHANGED]
    return [f"the content of {name}" for name in dict.fromkeys(names)]


def current_study(recipe: Recipe, defaults: Collection[str] = ()) -> Study:
    """The study that a calibrated recipe names, with the verdict as it stands for this recipe."""
    path = recipe.calibration.record
    assert path
    again = "Run 'rpvolume calibrate' on this recipe; calibration.fixed keeps what you have set."
    if not (study := stored_study(path)):
        return rules.withheld(f"The calibration {path} is missing or damaged. {again}")
    changed = changed_keys(recipe, load(study["recipe"]), defaults) + _edited_files(recipe, study)
    if not changed:
        return study
    named = f"Changed since {path.name} was made: {', '.join(changed[:12])}{', ...' * (len(changed) > 12)}."
    if (recipe.unknown == ROCK and recipe.inputs.gives("ai")) or not all(
        is_one_of(key, CUBES_ERRORS) for key in changed
    ):
        return rules.withheld(f"{named} Its errors do not hold for these settings. {again}", changed)
    blind = None if study["blind_gain"] is None else study["blind"][-1]
    reworked = rules.verdict(_sizes(recipe, study), blind, study.get("given"))
    return {
        **study,
        "verdict": reworked["verdict"],
        "reason": f"{reworked['reason']} {named} This allows for that.",
        "changed": changed,
        "errors": reworked["errors"],
        "combined_error": reworked["combined_error"],
    }


def _sizes(recipe: Recipe, study: Study) -> dict[str, Log]:
    """The fluid's effect and the errors as they are now, at the samples that were calibrated."""
    samples = Samples(logs_of(study["wells"]))
    base = recipe.settings(Vertical(None, recipe.survey.vertical_unit or "m"))
    fitted = [zone["zone"] for zone in study["zones"]]
    return rules.joined(
        rules.sizes(base.within(zone), samples.take(samples["zone"] == number))
        for number, (name, zone) in enumerate(recipe.layers.items())
        if name in fitted and not base.within(zone).is_brine
    )
