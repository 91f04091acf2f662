"""The verdict for a recipe, from its wells if it has any, and else from its stated errors."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rpvolume.calibration import verdict
from rpvolume.calibration.samples import Samples
from rpvolume.calibration.study import study
from rpvolume.errors import InputError
from rpvolume.fusion.findings import circularity
from rpvolume.pipeline.plan import make_plan
from rpvolume.pipeline.probe import probe
from rpvolume.recipe.recipe import Recipe
from rpvolume.settings.values import Position, Vertical

_INPUTS = ("ai", "porosity", "vshale")


def feasibility(recipe: Recipe, tell: Callable[[str], None] = lambda text: None) -> dict[str, Any]:
    """The verdict with its numbers, and with wells all that `study` finds."""
    paths = [recipe.files.get(name, {}).get("path") for name in _INPUTS]
    has_wells = bool(recipe.peek("wells"))
    cubes: dict[str, Any] = {}
    if (
        paths[0]
        and paths[0].suffix.lower() not in (".las", ".csv")
        and (not has_wells or all(p.exists() for p in paths if p))
    ):
        plan = make_plan(recipe.changed({"output.volumes": ["rt"]}), "cpu")
        plan.join()
        cubes = probe(plan, _INPUTS)
    found = study(recipe, tell) if has_wells else _from_stated_errors(recipe, cubes)
    if "porosity" in cubes:
        found["warnings"] = found["warnings"] + circularity(cubes["ai"], cubes["porosity"], "porosity cube")
    return found


def _from_stated_errors(recipe: Recipe, cubes: dict[str, Any]) -> dict[str, Any]:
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
            notes += (
                [f"in zone {name} the fluid's effect is {np.median(sizes[-1]['fluid_effect']):.1%}"] if name else []
            )
    if not sizes:
        raise InputError("No sample is reservoir by the limits under [saturation], so there is nothing to judge.")
    taken = [f"{key} = {value}" for key, value in base.usage.defaults.items() if key.startswith("uncertainty.")]
    notes += [f"the recipe does not state every error; took {', '.join(taken)}"] if taken else []
    measured = {name: np.concatenate([each[name] for each in sizes]) for name in sizes[0]}
    return {**verdict.verdict(measured, None), "blind": [], "notes": notes, "warnings": []}
