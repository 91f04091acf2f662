"""The one verdict of a recipe, which `convert`, `report` and `feasibility` all give."""

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from rpvolume.engine.output.results import Verdict
from rpvolume.engine.output.verdict import RunVerdict
from rpvolume.engine.plan import make_plan
from rpvolume.engine.probe import Probe
from rpvolume.errors import InputError
from rpvolume.formats.logs.reading import is_log_file
from rpvolume.numerics.quantiles import quantile
from rpvolume.recipe.positions import Position, Vertical
from rpvolume.recipe.recipe import ROCK, Recipe
from rpvolume.recipe.schema import Output, Zone
from rpvolume.rock.estimators.joint.prior_file import NO_PRIOR, has_joint_prior, is_stated
from rpvolume.rock.flag_warnings import circularity
from rpvolume.rock.measurements import SHEAR_INPUTS
from rpvolume.study.results import Study
from rpvolume.study.samples import Samples
from rpvolume.study.verdict import rules
from rpvolume.study.verdict.staleness import current_study
from rpvolume.survey.wells.conditioning import Log

if TYPE_CHECKING:
    from rpvolume.study.calibration.workflow import Progress

_INPUTS = ("ai", "porosity", "vshale")
_MOST_SAMPLES = 4000
_UNCALIBRATED = (
    "This recipe has wells, and has not been calibrated to them. 'rpvolume calibrate' does that, and "
    "'rpvolume feasibility' says what it would achieve."
)


def feasibility(recipe: Recipe, progress: "Progress | None" = None) -> Study:
    """The verdict with its numbers. For wells that are not calibrated yet, it is that of a calibration to them."""
    cubes = _probed(recipe)
    if recipe.calibration.record:
        found = for_inputs(recipe, current_study(recipe))
    elif recipe.wells:
        from rpvolume.study.calibration.workflow import study

        found = for_inputs(recipe, study(recipe, progress))
        found["reason"] += " This is what a calibration would achieve"
        if found["blind"] and not _is_joint(recipe):
            found["reason"] += f"; as it stands, the recipe's sw is off by {found['blind'][-1]['uncalibrated']:.3f}"
        found["reason"] += "."
    elif _is_joint(recipe):
        found = rules.withheld(_stated_prior(recipe) or NO_PRIOR)
    else:
        found = _from_stated_errors(recipe, cubes)
    if "porosity" in cubes:
        found["warnings"] += circularity(cubes["ai"], cubes["porosity"], "porosity cube")
    if recipe.substitution:
        from rpvolume.study.verdict.cases import case_effects

        found["cases"], notes, warnings = case_effects(recipe)
        found |= {"notes": found.get("notes", []) + notes, "warnings": found["warnings"] + warnings}
    found.pop("recipe", None)
    found.pop("files", None)
    return found


def _is_joint(recipe: Recipe) -> bool:
    """A recipe that names only wells is judged for porosity and shale that are given."""
    return recipe.is_joint and recipe.inputs.gives("ai")


def _has_shear(recipe: Recipe) -> bool:
    return any(map(recipe.inputs.gives, SHEAR_INPUTS))


def for_inputs(recipe: Recipe, found: Study) -> Study:
    """A study with the verdict that fits what the recipe gives beside impedance."""
    is_on_cube = "rock" in found and found["rock"].get("scored_on") == "cube" and not found["changed"]
    if found["verdict"] == rules.WITHHELD:
        return found
    if not (_is_joint(recipe) or (is_on_cube and "sw" in found["rock"]["blind"])):
        return {**found, "warnings": found["warnings"] + rules.narrow_bands({"": rules.bands_of(found["blind"])})}
    return rules.by_rock_scores(
        found, [each.name for each in recipe.volumes], has_shear=_has_shear(recipe), is_joint=_is_joint(recipe)
    )


def _stated_prior(recipe: Recipe) -> str | None:
    """What to say if a zone has a prior that no well stands behind."""
    if any(is_stated(recipe.settings().within(zone)) for zone in recipe.layers.values()):
        return "The answer rests on the prior that the recipe states under [uncertainty.rock]. No well has tested it."
    return None


def _probed(recipe: Recipe) -> dict[str, Log]:
    """A sample of the cubes. Where wells can speak, the cubes need not be here yet."""
    paths = {name: table.path for name, table in recipe.files.items() if name in _INPUTS and table.path}
    has_wells = recipe.calibration.record or recipe.wells
    if (
        _is_joint(recipe)
        or "ai" not in paths
        or is_log_file(paths["ai"])
        or (has_wells and not all(map(Path.exists, paths.values())))
    ):
        return {}
    plan = make_plan(recipe.changed({Output.volumes: ["rt"]}))
    plan.join()
    return plan.probe.sample(_INPUTS)


def judge(recipe: Recipe, probe: Probe | None = None, defaults: Collection[str] = ()) -> RunVerdict:
    """The verdict for a conversion, which fits nothing and never stops it."""
    if recipe.unknown == ROCK:
        return _judge_jointly(recipe, defaults)
    if recipe.unknown != "Sw":
        return RunVerdict()
    warnings = []
    try:
        if recipe.calibration.record:
            stored = current_study(recipe, defaults)
            found = for_inputs(recipe, stored)
            warnings = _for_a_run(stored, found)
        elif recipe.wells:
            found = rules.withheld(_UNCALIBRATED)
        elif probe:
            found = _from_stated_errors(recipe, probe.sample(_INPUTS))
        else:
            return RunVerdict()
    except InputError as error:
        found = rules.withheld(str(error))
    summary = _summary(found, warnings)
    if found["blind"] and found["blind_gain"] is not None:
        names = [volume.name for volume in recipe.volumes]
        summary["warnings"] += rules.losses(found["blind"][-1], names, found.get("given"), has_shear=_has_shear(recipe))
    return RunVerdict(summary, found if "zones" in found else None)


def _for_a_run(stored: Study, found: Study) -> list[str]:
    """The warnings about a run's volumes, and not those about its wells."""
    return [text for text in found["warnings"] if text not in stored["warnings"] or text == rules.NO_ERROR]


def _summary(found: Study, warnings: list[str]) -> Verdict:
    kept = {key: value for key, value in found.items() if key in Verdict.__annotations__}
    return cast(Verdict, kept | {"warnings": warnings})


def _judge_jointly(recipe: Recipe, defaults: Collection[str]) -> RunVerdict:
    stated = _stated_prior(recipe)
    warnings = [stated] if stated else []
    if recipe.calibration.record:
        stored = current_study(recipe, defaults)
        found = for_inputs(recipe, stored)
        warnings += _for_a_run(stored, found)
    else:
        found = rules.withheld(stated or (_UNCALIBRATED if recipe.wells else "No calibration has tested this prior."))
    bare = [name for name, zone in recipe.layers.items() if not has_joint_prior(recipe.settings().within(zone))]
    places = ", ".join(f"the zone {name}" if name else "rock outside all zones" for name in bare)
    warnings += [f"There is no prior for {places}, so any samples there are null."] if bare else []
    return RunVerdict(_summary(found, warnings), found if "zones" in found else None)


def _from_stated_errors(recipe: Recipe, cubes: dict[str, Log]) -> Study:
    count = len(cubes.get("position", ()))
    picks = (np.arange(_MOST_SAMPLES) * 0.6180339887 % 1 * count).astype(int) if count > _MOST_SAMPLES else slice(None)
    cubes = {name: values[picks] for name, values in cubes.items()}
    positions = cubes.get("position", np.full(1, np.nan))
    base = recipe.settings(Vertical(None, recipe.survey.vertical_unit, "Give the impedance cube as inputs.ai."))
    layers: list[tuple[str | None, Zone | None]] = [each for each in recipe.zones.items() if not each[1].brine]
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
            sizes.append(rules.sizes(settings, Samples(columns).take(inside)))
            notes += [f"in zone {name} the fluid's effect is {quantile(sizes[-1]['fluid_effect']):.1%}"] if name else []
    if not sizes:
        raise InputError("No sample is reservoir by the limits under [saturation], so there is nothing to judge.")
    taken = [f"{key} = {value}" for key, value in base.usage.defaults.items() if key.startswith("uncertainty.")]
    notes += [f"the recipe does not state every error; took {', '.join(taken)}"] if taken else []
    return {**rules.verdict(rules.joined(sizes), None), "notes": notes}
