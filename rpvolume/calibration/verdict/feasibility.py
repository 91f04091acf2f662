"""The one verdict of a recipe, which `convert`, `report` and `feasibility` all give."""

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from rpvolume.calibration.results import Study
from rpvolume.calibration.samples import Samples
from rpvolume.calibration.verdict import rules
from rpvolume.calibration.verdict.signal import signal_and_errors, with_medians
from rpvolume.calibration.verdict.staleness import current_study
from rpvolume.engine.output.results import Verdict
from rpvolume.engine.output.verdict import RunVerdict
from rpvolume.engine.plan import make_plan
from rpvolume.engine.probe import Probe
from rpvolume.errors import InputError
from rpvolume.formats.logs.reading import is_log_file
from rpvolume.inference.priors.prior_file import NO_PRIOR, is_stated
from rpvolume.recipe.positions import Position, Vertical
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Background, Output, Zone
from rpvolume.recipe.unknowns import has_rock_prior, unknowns_of
from rpvolume.rock.flag_warnings import circularity
from rpvolume.survey.wells.conditioning import Log

if TYPE_CHECKING:
    from rpvolume.calibration.workflow import Progress

_INPUTS = ("ai", "porosity", "vshale")
_MOST_SAMPLES = 4000
_UNCALIBRATED = (
    "This recipe has wells, and has not been calibrated to them. 'rpvolume calibrate' does that, and "
    "'rpvolume feasibility' says what it would achieve."
)


def feasibility(recipe: Recipe, progress: "Progress | None" = None) -> Study:
    """Return a recipe's verdict with its numbers. For wells that are not calibrated yet, a calibration is tried."""
    cubes = _probed(recipe)
    if recipe.calibration.record:
        judged = judged_study(recipe)
    elif recipe.wells:
        from rpvolume.calibration.workflow import study

        judged = study(recipe, progress)
        judged["reason"] += " This is what a calibration would achieve"
        if judged["blind"] and not rules.estimates_rock(recipe):
            judged["reason"] += f"; as it stands, the recipe's sw is off by {judged['blind'][-1]['uncalibrated']:.3f}"
        judged["reason"] += "."
    elif recipe.inputs.gives("ai") and recipe.unknowns.are_several:
        judged = rules.withheld(_stated_prior(recipe) or NO_PRIOR)
    else:
        judged = _from_stated_errors(recipe, cubes)
    if "porosity" in cubes:
        judged["warnings"] += circularity(cubes["ai"], cubes["porosity"], "porosity cube")
    if recipe.substitution:
        from rpvolume.calibration.verdict.cases import case_effects

        judged["cases"], notes, warnings = case_effects(recipe)
        judged |= {"notes": judged.get("notes", []) + notes, "warnings": judged["warnings"] + warnings}
    judged.pop("recipe", None)
    judged.pop("files", None)
    return judged


def judged_study(recipe: Recipe) -> Study:
    """Return the study that a calibrated recipe names, with the verdict that holds for the recipe as it is now."""
    return _judged(recipe, current_study(recipe))


def _judged(recipe: Recipe, stored: Study) -> Study:
    """Return a stored study with its verdict for a recipe, unless an edit of the recipe has voided it."""
    return stored if stored["verdict"] == rules.WITHHELD else rules.with_verdict(recipe, stored)


def _stated_prior(recipe: Recipe) -> str | None:
    """Return the caution for a recipe in which a zone has a prior that no well stands behind, or else None."""
    if any(map(is_stated, recipe.zone_settings.values())):
        return "The answer rests on the prior that the recipe states under [uncertainty.rock]. No well has tested it."
    return None


def _probed(recipe: Recipe) -> dict[str, Log]:
    """Return a sample of the cubes, or nothing if the recipe has wells and its cubes are not here yet."""
    paths = {name: table.path for name, table in recipe.files.items() if name in _INPUTS and table.path}
    has_wells = recipe.calibration.record or recipe.wells
    if (
        recipe.unknowns.are_several
        or "ai" not in paths
        or (recipe.inputs.is_relative and not recipe.states(Background.gain))
        or is_log_file(paths["ai"])
        or (has_wells and not all(map(Path.exists, paths.values())))
    ):
        return {}
    plan = make_plan(recipe.changed({Output.volumes: ["rt"]}))
    plan.join()
    return plan.probe.sample(_INPUTS)


def judge(recipe: Recipe, probe: Probe | None = None, defaults: Collection[str] = ()) -> RunVerdict:
    """Give the verdict for a conversion. It fits nothing, and never stops the run.

    Args:
        recipe: What is converted.
        probe: A sample of its cubes, by which a recipe with no wells is judged.
        defaults: The dotted keys that a finished run wrote into its recipe, and that the user did not state.

    Returns:
        The verdict with the warnings about the run's volumes, and the study behind it. Both are None if Sw is given.
    """
    if not recipe.unknowns.sw:
        return RunVerdict()
    needs_prior = recipe.unknowns.are_several and recipe.has_rock_prior
    warnings = _prior_warnings(recipe) if needs_prior else []
    try:
        if recipe.calibration.record:
            stored = current_study(recipe, defaults)
            study = _judged(recipe, stored)
            repeated = [rules.NO_ERROR, *stored.get("cautions", [])]
            warnings += [text for text in study["warnings"] if text not in stored["warnings"] or text in repeated]
        elif needs_prior:
            untested = _UNCALIBRATED if recipe.wells else "No calibration has tested this prior."
            study = rules.withheld(_stated_prior(recipe) or untested)
        elif recipe.wells:
            study = rules.withheld(_UNCALIBRATED)
        elif probe:
            study = _from_stated_errors(recipe, probe.sample(_INPUTS))
        else:
            return RunVerdict()
    except InputError as error:
        study = rules.withheld(str(error))
    summary = {key: value for key, value in study.items() if key in Verdict.__annotations__} | {"warnings": warnings}
    return RunVerdict(cast(Verdict, summary), study if "zones" in study else None)


def _prior_warnings(recipe: Recipe) -> list[str]:
    """Return warnings of a prior that no well stands behind, and of zones that need a prior and have none."""
    warnings = [stated] if (stated := _stated_prior(recipe)) else []
    bare = [
        f"the zone {name}" if name else "rock outside all zones"
        for name, settings in recipe.zone_settings.items()
        if unknowns_of(settings).are_several and not has_rock_prior(settings)
    ]
    if bare:
        warnings.append(f"There is no prior for {', '.join(bare)}, so any samples there are null.")
    return warnings


def _from_stated_errors(recipe: Recipe, cubes: dict[str, Log]) -> Study:
    """Judge a recipe with no wells, by the fluid's effect on a sample of its cubes against its stated errors."""
    count = len(cubes.get("position", ()))
    picks = (np.arange(_MOST_SAMPLES) * 0.6180339887 % 1 * count).astype(int) if count > _MOST_SAMPLES else slice(None)
    cubes = {name: values[picks] for name, values in cubes.items()}
    positions = cubes.get("position", np.full(1, np.nan))
    base = recipe.settings(Vertical(None, recipe.survey.vertical_unit, "Give the impedance cube as inputs.ai."))
    layers: list[tuple[str | None, Zone | None]] = [named for named in recipe.zones.items() if not named[1].brine]
    sizes = []
    notes = []
    for name, layer in layers or [(None, None)]:
        everywhere = Samples({"depth": positions, "position": positions})
        settings = everywhere.placed(base.within(layer))
        columns = dict(everywhere.columns)
        for quantity in ("porosity", "vshale"):
            is_cube = settings.inputs.is_sampled(quantity)
            given = cubes.get(quantity) if is_cube else settings.inputs.number(quantity)
            if given is None:
                raise InputError(
                    f"With no wells, feasibility needs inputs.{quantity}: a number, or a cube beside inputs.ai."
                )
            columns[quantity] = given + np.zeros(len(positions))
        inside = (columns["porosity"] >= settings.saturation.min_porosity) & (columns["porosity"] > 0)
        inside &= (columns["vshale"] <= settings.saturation.max_vshale) & (columns["vshale"] >= 0)
        inside &= columns["porosity"] + columns["vshale"] <= 1
        for side, beyond in ((Zone.top, np.less), (Zone.base, np.greater_equal)):
            if isinstance(bound := settings.get(side), Position):
                inside &= ~beyond(positions, bound.on_axis(settings.vertical.unit))
        if inside.any():
            sizes.append(signal_and_errors(settings, Samples(columns).take(inside)))
            notes += (
                [f"in zone {name} the fluid's effect is {float(np.median(sizes[-1]['fluid_effect'])):.1%}"]
                if name
                else []
            )
    if not sizes:
        raise InputError("No sample is reservoir by the limits under [saturation], so there is nothing to judge.")
    taken = [f"{key} = {value}" for key, value in base.usage.defaults.items() if key.startswith("uncertainty.")]
    notes += [f"the recipe does not state every error; took {', '.join(taken)}"] if taken else []
    return rules.with_verdict(recipe, with_medians({**rules.withheld(""), "notes": notes}, sizes))
