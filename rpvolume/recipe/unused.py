"""Keys that a recipe states, and that have no effect."""

from collections.abc import Iterator, Mapping
from typing import Any

from rpvolume.recipe.comparison import default_of
from rpvolume.recipe.parsing.keys import Address
from rpvolume.recipe.parsing.layers import Usage
from rpvolume.recipe.physical import (
    Case,
    Conditions,
    Depth,
    Elastic,
    FluidKeys,
    Materials,
    Prior,
    Resistivity,
    SolidKeys,
    Uncertainty,
)
from rpvolume.recipe.positions import Position
from rpvolume.recipe.presets import FLUIDS, default_preset, read_preset
from rpvolume.recipe.recipe import Recipe, flat
from rpvolume.recipe.schema import Compartment, Settings

_OF_THE_ROCK = (Settings.materials, Settings.conditions, Settings.elastic, Settings.saturation)
_READ_ELSEWHERE = (
    Elastic.vs_coefficients, Uncertainty.pay_sw, Uncertainty.correlation_length, Uncertainty.tabulate, Uncertainty.rock,
    Uncertainty.contact, Uncertainty.fluid_effect,
)  # fmt: skip
"""The keys that the products or calibration read, or that decide which model runs."""
_READ_BY_CASES = (Settings.conditions, Materials.gas, Materials.fluid_mixing, Materials.brie_exponent)
_OF_THE_LOAD = [
    key.path for key in (Conditions.effective_pressure, Conditions.overburden, Conditions.effective_stress_coefficient)
]
_REPLACE_A_MATERIAL = {"preset", "minerals"}
_ONE_FACT = {"slowness": "velocity"}


def _is_judged(recipe: Recipe, path: Address, usage: Usage) -> bool:
    """Return True if a run could have read a key. A table that it has no use for may serve `maps` or `timelapse`."""
    if any(path[: len(key.path)] == key.path for key in _READ_ELSEWHERE):
        return False
    cases_run = {asked[1] for asked in usage.asked if asked[0] == Settings.substitution.name}
    if path[0] == Settings.substitution.name:
        return path[1] in cases_run
    if recipe.substitution.keys() - cases_run and any(path[: len(key.path)] == key.path for key in _READ_BY_CASES):
        return False
    if path[0] == Settings.resistivity.name:
        return Resistivity.model.path in usage.asked
    if recipe.calibration.record and path[0] in (Settings.materials.name, Settings.uncertainty.name):
        return False  # calibration writes those of every estimator, and a change to them withholds its verdict by name
    if path[0] == Settings.uncertainty.name:
        return Uncertainty.misfit.path in usage.asked
    return path[:1] in [key.path for key in _OF_THE_ROCK]


def _was_read(recipe: Recipe, path: Address, usage: Usage) -> bool:
    """Return True if a key was asked for, or the table that holds it.

    A case's own materials stand in for the recipe's.
    """
    is_of_case = path[0] == Settings.substitution.name
    if is_of_case and f"{path[2]}_{path[1]}" in recipe.files:
        return True
    names = [path, path[2:]] if is_of_case and path[2] in ("materials", "conditions") else [path]
    return any(name[:length] in usage.asked for name in names for length in range(2, len(name) + 1))


def _lacks_its_partner(recipe: Recipe, path: Address) -> bool:
    """Return True if a key acts only beside another, which the recipe does not have. Models read it all the same."""
    layers = [zone or recipe for zone in recipe.layers.values()]
    if path[0] == Settings.background.name:
        return not recipe.inputs.is_relative
    if path[:2] == Uncertainty.rock.path:
        return not recipe.unknowns.are_several and not recipe.calibration.record
    if path[:2] == Uncertainty.prior.path and path[2].startswith("brine_"):
        return not any(layer.states(Prior.brine) for layer in layers)
    if path[0] == Settings.substitution.name and path[2:] in _OF_THE_LOAD:
        return not any(
            path[1] in layer.substitution and layer.substitution[path[1]].states(Case.pressure_change)
            for layer in layers
        )
    if path[0] == Settings.compartments.name and path[2] == Compartment.gas_contact_error.name:
        return recipe.compartments[path[1]].gas_contact is None
    if path[0] == Settings.compartments.name and path[2] == Compartment.misties.name:
        contacts = recipe.compartments[path[1]].contact, recipe.compartments[path[1]].gas_contact
        are_times = all(isinstance(level, Position) and level.unit in (None, "ms") for level in contacts if level)
        return recipe.survey.vertical_unit != "ms" or are_times
    return not {
        Depth.water_velocity.path: recipe.states(Depth.seabed),
        Depth.overburden.path: isinstance(recipe.peek(Depth.velocity), dict),
        Depth.velocity.path: recipe.survey.vertical_unit == "ms",
        Uncertainty.correlation_length.path: recipe.calibration.record or recipe.wells,
    }.get(path, True)


def _default(path: Address) -> Any:
    """Return what a key would be if it were left out, in SI; None if it has no default."""
    preset = default_preset(".".join(path[:-1]))
    if preset is None:
        return default_of(".".join(path))
    return read_preset(FluidKeys if preset in FLUIDS else SolidKeys, preset).get(path[-1])


def unused_keys(recipe: Recipe, usage: Usage) -> list[str]:
    """Return a note for each parameter that a recipe states, and that the models of a run never read.

    One that only spells out its default, as a starting recipe does, earns none.
    """
    layers = [recipe.values, *recipe.values.get("zones", {}).values()]
    stated = {path for layer in layers for path, value in flat(layer) if value not in ({}, _default(path))}
    unread = {path for path in stated if _is_judged(recipe, path, usage) and not _was_read(recipe, path, usage)}
    unread |= {path for path in stated if _lacks_its_partner(recipe, path)}
    return [f"{'.'.join(path)} has no effect on the models chosen" for path in sorted(unread)]


def _hiding(zone: Mapping[str, Any], path: Address) -> Iterator[Address]:
    """Yield the keys of a zone that stand in place of one of the recipe's."""
    for in_zone, _ in flat(dict(zone)):
        if in_zone[: len(path)] == path or path[: len(in_zone)] == in_zone:
            yield in_zone
        elif in_zone[0] == Settings.materials.name and in_zone[:2] == path[:2] and min(len(in_zone), len(path)) > 2:
            facts = [_ONE_FACT.get(address[2], address[2]) for address in (in_zone, path)]
            if facts[0] == facts[1] or _REPLACE_A_MATERIAL & {*facts}:
                yield in_zone


def overridden_by_zones(recipe: Recipe) -> list[str]:
    """Return a warning for each key that was set for this run alone, and for which some zones keep their own value."""
    warnings = []
    for path in recipe.overridden:
        keepers = [
            name
            for name, zone in recipe.values.get("zones", {}).items()
            if any(("zones", name, *hider) not in recipe.overridden for hider in _hiding(zone, path))
        ]
        if keepers:
            key = ".".join(path)
            who = (
                f"the zone {keepers[0]} keeps its"
                if len(keepers) == 1
                else f"the zones {', '.join(keepers)} keep their"
            )
            warnings.append(f"{key} was set, but {who} own value. To change that too, set zones.{keepers[0]}.{key}.")
    return warnings
