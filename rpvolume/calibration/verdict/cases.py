"""What each case would do to the reservoir at the wells, before any cube is converted."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rpvolume.calibration.results import CaseEffects, Effects, Sweep
from rpvolume.calibration.samples import BRINE, Log
from rpvolume.engine.inputs import open_input_cube
from rpvolume.errors import InputError
from rpvolume.inference.likelihood import fluid_effect_range
from rpvolume.inference.reference import reference
from rpvolume.recipe.physical import Case
from rpvolume.recipe.quantities import measure_of
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Output
from rpvolume.rock.cases.cautions import cautions
from rpvolume.rock.flags import BITS
from rpvolume.survey import sources
from rpvolume.survey.wells.locating import in_geology
from rpvolume.survey.wells.well import Well, load_well

MIXING = {"uniform": "wood", "patchy": "patchy"}
CANCEL = 0.5
"""The two effects cancel if together they are less than this share of the larger."""
_SATURATIONS = np.linspace(0.2, 1, 17)
_PRESSURE_STEPS = 17
_USUAL_PRESSURE_CHANGE = 10e6
_MOST_SAMPLES = 1500
_LOGS = ("ai", "porosity", "vshale", "sw", "density", "vs", "facies")


class _Wells(NamedTuple):
    """The wells, each with the recipe that takes its logs as inputs."""

    wells: list[Well]
    recipes: list[Recipe]

    def changes(self, name: str, keys: Mapping[str, Any], swept: Mapping[str, Log] | None = None) -> Log:
        """Apply a case to the wells' reservoir.

        Args:
            name: The case.
            keys: Values that replace the case's own in all zones. None removes a key.
            swept: Keys of the case, each with an array of values in SI.

        Returns:
            The relative changes of AI, Vp and Rt, by quantity, swept value and sample.
        """
        swept = swept or {}
        by_well = []
        for well, recipe in zip(self.wells, self.recipes, strict=True):
            changed = {
                f"zones.{zone}.substitution.{name}.{key}": None for zone in recipe.zones for key in (*keys, *swept)
            }
            changed |= {
                f"substitution.{name}.{key}": value for key, value in {**keys, **{x: {} for x in swept}}.items()
            }
            volumes = ["vp", "rt", "flags", *(f"{quantity}_{name}" for quantity in ("delta_ai", "vp", "rt"))]
            varied = recipe.changed(changed | {str(Output.volumes): volumes})
            rows = slice(None, None, -(-len(well.depth) // _MOST_SAMPLES))
            inputs = {log: well.logs[log][rows] for log in varied.files if log in well.logs}
            inputs |= {f"{key}_{name}": values[:, None] for key, values in swept.items()}
            settings = varied.settings(well.vertical.take(rows))
            made, _ = reference(settings, varied.volumes, inputs, 1.0, well.surroundings(rows))
            vp, rt, flags, delta_ai, new_vp, new_rt = map(np.atleast_2d, made.values())
            is_reservoir = np.isfinite(vp[0]) & (flags[0].astype(int) & BITS["non_reservoir"] == 0)
            by_well.append(np.array([delta_ai, new_vp / vp - 1, new_rt / rt - 1])[..., is_reservoir])
        return np.concatenate(by_well, axis=-1)


def _wells(recipe: Recipe) -> _Wells:
    wanted = _LOGS[: None if recipe.uses_facies else -1]
    loaded = in_geology(recipe, [load_well(recipe, table, wanted, needs_impedance=False) for table in recipe.wells])
    wells = [well for well in loaded if {"porosity", "sw"} <= well.logs.keys() and np.isfinite(well.logs["ai"]).any()]
    if not wells:
        raise InputError("no well has logs of porosity and Sw")
    numbers = {".".join(recipe.input_keys[name]): _typical(recipe, name) for name in recipe.case_files}
    bare = recipe.changed({"inputs": {}, **{f"zones.{zone}.inputs": None for zone in recipe.zones}, **numbers})
    logged = (
        [name for name in wanted if name in well.logs and np.isfinite(well.logs[name]).mean() > 0.5] for well in wells
    )
    return _Wells(wells, [bare.with_arrays(dict.fromkeys(["ai", "porosity", "sw", *names])) for names in logged])


def _typical(recipe: Recipe, name: str) -> str:
    """Return the number that stands for a case's cube at the wells: its median where it changes anything."""
    cube = open_input_cube(recipe, name)
    source = sources.source(name, cube, recipe, sources.require_interval(cube), [])
    dimension = measure_of(name).dimension
    values = sources.live_values(cube, cube.sample(), source.scaling) * dimension.units[source.unit]
    is_sw = recipe.input_keys[name][-1] == Case.sw.name
    active = values[values < BRINE if is_sw else values != 0]
    return dimension.show(float(np.median(active)) if active.size else float(is_sw))


def _medians(changes: Log, counted: Any) -> Log:
    """Return the medians along the counted samples, with NaN where the case is null at all of them."""
    of_counted = changes[..., counted]
    is_lost = np.isnan(of_counted).all(axis=-1, keepdims=True)
    return np.where(is_lost, np.nan, np.nanmedian(np.where(is_lost, 0.0, of_counted), axis=-1, keepdims=True))[..., 0]


def _effects(changes: Log, counted: Any) -> Effects:
    ai, vp, rt = (float(x) for x in np.nan_to_num(_medians(changes[:, 0], counted)))
    return {"ai": ai, "vp": vp, "rt": rt}


def _sweep(wells: _Wells, name: str, keys: Mapping[str, Any], swept: Mapping[str, Log], counted: Any) -> dict[str, Any]:
    curves = {}
    for title, rule in MIXING.items():
        medians = _medians(wells.changes(name, {**keys, "materials.fluid_mixing": rule}, swept), counted)
        lists = ([float(x) if np.isfinite(x) else None for x in row] for row in medians)
        curves[title] = dict(zip(("ai", "vp", "rt"), lists, strict=True))
    return curves


def _of_case(wells: _Wells, name: str) -> CaseEffects | None:
    case = wells.recipes[0].substitution[name]
    together = wells.changes(name, {})
    if not together.size:
        return None
    fluid = wells.changes(name, {"pressure_change": None})
    # The medians are taken where the fluid changes, so that the two effects are those of the same rock.
    counted = next((mask for mask in (abs(fluid[0, 0]) > 0, abs(together[0, 0]) > 0) if mask.any()), slice(None))
    same_fluid = dict.fromkeys(
        ("sw", "sg", "sw_change", "sg_change", "contact", "hydrocarbon", "materials", "conditions")
    )
    effects = {"fluid": fluid, "pressure": wells.changes(name, same_fluid), "together": together}
    medians = {title: _effects(changes, counted) for title, changes in effects.items()}
    by_fluid, by_pressure, both = (effect["ai"] for effect in medians.values())
    stated = case.peek(Case.pressure_change)
    pressures = np.linspace(-1, 1, _PRESSURE_STEPS) * max(
        _USUAL_PRESSURE_CHANGE, abs(stated) if isinstance(stated, float) else 0
    )
    only_sw = dict.fromkeys(("sg", "sw_change", "sg_change", "contact", "pressure_change"))
    by_sw = _sweep(wells, name, only_sw, {"sw": _SATURATIONS}, counted)
    against: dict[str, Sweep] = {"sw": {"values": _SATURATIONS.tolist(), "curves": by_sw}}
    if case.peek(Case.method) not in ("mavko", "power-mean"):
        curves = _sweep(wells, name, {}, {"pressure_change": pressures}, counted)
        against["pressure_change"] = {"values": (pressures / 1e6).tolist(), "curves": curves}
    widest = min(map(fluid_effect_range, wells.recipes[0].zone_settings.values()))
    return {
        "samples": together[0, 0][counted].size,
        "effects": medians,
        "ai_range": sorted(both + by_fluid * (factor - 1) for factor in widest),
        "cancel": by_fluid * by_pressure < 0 and abs(both) < CANCEL * max(abs(by_fluid), abs(by_pressure)),
        "against": against,
    }


def case_effects(recipe: Recipe) -> tuple[dict[str, CaseEffects], list[str], list[str]]:
    """Return each case's median changes in the wells' reservoir by its name, and then notes and warnings."""
    if not recipe.wells:
        return {}, ["the cases are not tried, since the recipe has no wells"], []
    if simulated := [name for name, case in recipe.substitution.items() if case.simulation]:
        tables = [
            f"{place}substitution.{name}"
            for name in simulated
            for place in ("", *(f"zones.{zone}." for zone in recipe.zones))
        ]
        others = recipe.changed(dict.fromkeys([*tables, str(Output.volumes)]))
        by_name, notes, warnings = case_effects(others) if others.substitution else ({}, [], [])
        return by_name, [f"the simulator's case {name} is left to 'timelapse'" for name in simulated] + notes, warnings
    try:
        wells = _wells(recipe)
    except InputError as error:
        return {}, [f"the cases are not tried: {error}"], []
    by_case = {name: _of_case(wells, name) for name in recipe.substitution}
    notes = [f"no well has reservoir for the case {name}" for name, effects in by_case.items() if effects is None]
    notes += [
        f"at the wells, the cube {name} is taken at its typical value, {_typical(recipe, name)}"
        for name in recipe.case_files
    ]
    first_well = wells.recipes[0].changed({Output.volumes: [f"vp_{name}" for name in recipe.substitution]})
    warnings = cautions(first_well.settings(wells.wells[0].vertical), first_well.volumes)
    return {name: effects for name, effects in by_case.items() if effects}, notes, warnings
