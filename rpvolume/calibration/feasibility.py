"""The one verdict of a recipe, which `convert`, `report` and `feasibility` all give."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from rpvolume.calibration import verdict
from rpvolume.calibration.samples import Samples
from rpvolume.calibration.standing import standing
from rpvolume.errors import InputError
from rpvolume.fusion.findings import circularity, unknown_of
from rpvolume.model.conversion import SHEAR_INPUTS
from rpvolume.pipeline.judgement import Judgement
from rpvolume.pipeline.plan import Plan, make_plan
from rpvolume.pipeline.probe import probe
from rpvolume.ranks import quantile
from rpvolume.recipe.recipe import Recipe
from rpvolume.settings.values import Position, Vertical

_INPUTS = ("ai", "porosity", "vshale")
_MOST_SAMPLES = 4000
_SUMMARY = (
    "verdict",
    "reason",
    "changed",
    "fluid_effect",
    "errors",
    "combined_error",
    "blind_gain",
    "blind",
    "held_out",
)
_UNCALIBRATED = (
    "This recipe has wells, and has not been calibrated to them. 'rpvolume calibrate' does that, and "
    "'rpvolume feasibility' says what it would achieve."
)


def feasibility(recipe: Recipe, tell: Callable[[str], None] = lambda text: None) -> dict[str, Any]:
    """The verdict with its numbers. For wells that are not calibrated yet, it is that of a calibration to them."""
    paths = [recipe.files.get(name, {}).get("path") for name in _INPUTS]
    is_calibrated, has_wells = bool(recipe.peek("calibration.record")), bool(recipe.peek("wells"))
    needs_cubes = not (is_calibrated or has_wells)
    cubes: dict[str, Any] = {}
    if (
        paths[0]
        and paths[0].suffix.lower() not in (".las", ".csv")
        and (needs_cubes or all(p.exists() for p in paths if p))
    ):
        plan = make_plan(recipe.changed({"output.volumes": ["rt"]}), "cpu")
        plan.join()
        cubes = probe(plan, _INPUTS)
    if is_calibrated:
        found = standing(recipe)
    elif has_wells:
        from rpvolume.calibration.study import study

        found = study(recipe, tell)
        found["reason"] += " This is what a calibration would achieve"
        found["reason"] += (
            f"; as it stands, the recipe's sw is off by {found['blind'][-1]['uncalibrated']:.3f}."
            if found["blind"]
            else "."
        )
    else:
        found = _from_stated_errors(recipe, cubes)
    if "porosity" in cubes:
        found["warnings"] = found["warnings"] + circularity(cubes["ai"], cubes["porosity"], "porosity cube")
    return {key: value for key, value in found.items() if key not in ("recipe", "files")}


def judge(recipe: Recipe, plan: Plan | None = None, defaults: Collection[str] = ()) -> Judgement:
    """The verdict for a conversion, which fits nothing and never stops it."""
    inputs = recipe.values.get("inputs", {})
    if unknown_of(inputs) != "Sw":
        return Judgement()
    try:
        if recipe.peek("calibration.record"):
            found = standing(recipe, defaults)
        elif recipe.peek("wells"):
            found = verdict.withheld(_UNCALIBRATED)
        elif plan:
            found = _from_stated_errors(recipe, probe(plan, _INPUTS))
        else:
            return Judgement()
    except InputError as error:
        found = verdict.withheld(str(error))
    warnings = []
    if found["blind"] and found["blind_gain"] is not None:
        names = [volume.name for volume in recipe.volumes]
        warnings = verdict.losses(found["blind"][-1], names, has_shear=bool(inputs.keys() & SHEAR_INPUTS))
    summary = {key: found.get(key) for key in _SUMMARY} | {"warnings": warnings}
    return Judgement(summary, warnings, found if "zones" in found else None)


def _from_stated_errors(recipe: Recipe, cubes: dict[str, Any]) -> dict[str, Any]:
    count = len(cubes.get("position", ()))
    picks = (np.arange(_MOST_SAMPLES) * 0.6180339887 % 1 * count).astype(int) if count > _MOST_SAMPLES else slice(None)
    cubes = {name: values[picks] for name, values in cubes.items()}
    positions = cubes.get("position", np.full(1, np.nan))
    base = recipe.settings(Vertical(None, recipe.peek("survey.vertical_unit"), "Give the impedance cube as inputs.ai."))
    layers = [(name, zone) for name, zone in recipe.values.get("zones", {}).items() if not zone.get("brine")]
    sizes, notes = [], []
    for name, layer in layers or [(None, {})]:
        everywhere = Samples({"depth": positions, "position": positions})
        settings = everywhere.placed(base.under(layer))
        columns = dict(everywhere.columns)
        for quantity in ("porosity", "vshale"):
            given = settings.peek(f"inputs.{quantity}")
            if given is None or (isinstance(given, dict) and quantity not in cubes):
                raise InputError(
                    f"With no wells, feasibility needs inputs.{quantity}: a number, or a cube beside inputs.ai."
                )
            columns[quantity] = (
                cubes[quantity]
                if isinstance(given, dict)
                else settings.get(f"inputs.{quantity}") + np.zeros(len(positions))
            )
        inside = (columns["porosity"] >= settings.get("saturation.min_porosity")) & (columns["porosity"] > 0)
        inside &= (columns["vshale"] <= settings.get("saturation.max_vshale")) & (columns["vshale"] >= 0)
        inside &= columns["porosity"] + columns["vshale"] <= 1
        for side, beyond in (("top", np.less), ("base", np.greater_equal)):
            if isinstance(layer.get(side), Position):
                inside &= ~beyond(positions, layer[side].on_axis(settings.vertical.unit))
        if inside.any():
            sizes.append(verdict.sizes(settings, Samples(columns).take(inside)))
            notes += [f"in zone {name} the fluid's effect is {quantile(sizes[-1]['fluid_effect']):.1%}"] if name else []
    if not sizes:
        raise InputError("No sample is reservoir by the limits under [saturation], so there is nothing to judge.")
    taken = [f"{key} = {value}" for key, value in base.usage.defaults.items() if key.startswith("uncertainty.")]
    notes += [f"the recipe does not state every error; took {', '.join(taken)}"] if taken else []
    return {**verdict.verdict(verdict.joined(sizes), None), "blind": [], "notes": notes, "warnings": []}
