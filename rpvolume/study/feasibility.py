"""The one verdict of a recipe, which `convert`, `report` and `feasibility` all give."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import cast

import numpy as np

from rpvolume.errors import InputError
from rpvolume.formats.logs import is_log_file
from rpvolume.numerics.quantiles import quantile
from rpvolume.recipe.positions import Position, Vertical
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Output, Zone
from rpvolume.rock.conversion import SHEAR_INPUTS
from rpvolume.rock.findings import circularity
from rpvolume.run.judgement import Judgement
from rpvolume.run.plan import Plan, make_plan
from rpvolume.run.probe import probe
from rpvolume.run.results import Verdict
from rpvolume.study import verdict
from rpvolume.study.results import Study
from rpvolume.study.samples import Samples
from rpvolume.study.standing import standing
from rpvolume.survey.wells.conditioning import Log

_INPUTS = ("ai", "porosity", "vshale")
_MOST_SAMPLES = 4000
_UNCALIBRATED = (
    "This recipe has wells, and has not been calibrated to them. 'rpvolume calibrate' does that, and "
    "'rpvolume feasibility' says what it would achieve."
)


def feasibility(recipe: Recipe, tell: Callable[[str], None] = lambda text: None) -> Study:
    """The verdict with its numbers. For wells that are not calibrated yet, it is that of a calibration to them."""
    cubes = _probed(recipe)
    if recipe.calibration.record:
        found = standing(recipe)
    elif recipe.wells:
        from rpvolume.study.calibration import study

        found = study(recipe, tell)
        found["reason"] += " This is what a calibration would achieve"
        if found["blind"]:
            found["reason"] += f"; as it stands, the recipe's sw is off by {found['blind'][-1]['uncalibrated']:.3f}"
        found["reason"] += "."
    else:
        found = _from_stated_errors(recipe, cubes)
    if "porosity" in cubes:
        found["warnings"] += circularity(cubes["ai"], cubes["porosity"], "porosity cube")
    found.pop("recipe", None)
    found.pop("files", None)
    return found


def _probed(recipe: Recipe) -> dict[str, Log]:
    """A sample of the cubes. Where wells can speak, the cubes need not be here yet."""
    paths = {name: table.path for name, table in recipe.files.items() if name in _INPUTS and table.path}
    has_wells = recipe.calibration.record or recipe.wells
    if "ai" not in paths or is_log_file(paths["ai"]) or (has_wells and not all(map(Path.exists, paths.values()))):
        return {}
    plan = make_plan(recipe.changed({Output.volumes: ["rt"]}), "cpu")
    plan.join()
    return probe(plan, _INPUTS)


def judge(recipe: Recipe, plan: Plan | None = None, defaults: Collection[str] = ()) -> Judgement:
    """The verdict for a conversion, which fits nothing and never stops it."""
    if recipe.unknown != "Sw":
        return Judgement()
    try:
        if recipe.calibration.record:
            found = standing(recipe, defaults)
        elif recipe.wells:
            found = verdict.withheld(_UNCALIBRATED)
        elif plan:
            found = _from_stated_errors(recipe, probe(plan, _INPUTS))
        else:
            return Judgement()
    except InputError as error:
        found = verdict.withheld(str(error))
    summary = cast(Verdict, {key: value for key, value in found.items() if key in Verdict.__annotations__})
    summary["warnings"] = []
    if found["blind"] and found["blind_gain"] is not None:
        names = [volume.name for volume in recipe.volumes]
        has_shear = any(map(recipe.inputs.gives, SHEAR_INPUTS))
        summary["warnings"] = verdict.losses(found["blind"][-1], names, found.get("given"), has_shear=has_shear)
    return Judgement(summary, found if "zones" in found else None)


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
            sizes.append(verdict.sizes(settings, Samples(columns).take(inside)))
            notes += [f"in zone {name} the fluid's effect is {quantile(sizes[-1]['fluid_effect']):.1%}"] if name else []
    if not sizes:
        raise InputError("No sample is reservoir by the limits under [saturation], so there is nothing to judge.")
    taken = [f"{key} = {value}" for key, value in base.usage.defaults.items() if key.startswith("uncertainty.")]
    notes += [f"the recipe does not state every error; took {', '.join(taken)}"] if taken else []
    return {**verdict.verdict(verdict.joined(sizes), None), "notes": notes}
