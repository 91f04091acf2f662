"""Solids and fluids: what a recipe says of each, completed from presets and from each other."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rpvolume.errors import InputError, suggestion
from rpvolume.numerics.operations import Field
from rpvolume.physics import co2, elasticity, fluids, mixing
from rpvolume.physics.velocity import VP_TO_VS
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.parsing.tables import RecipeTable
from rpvolume.recipe.physical import Case, Conditions, Elastic, FluidKeys, SolidKeys
from rpvolume.recipe.presets import FLUIDS, SOLIDS, default_preset, read_preset
from rpvolume.recipe.schema import Output, Settings

_STIFFNESS = ("velocity", "bulk_modulus", "shear_modulus")


class Solid(NamedTuple):
    """A solid's density in kg/m3, P velocity in m/s and moduli in Pa. Velocity laws read the velocity."""

    density: Field
    velocity: Field
    bulk: Field
    shear: Field

    @property
    def p_modulus(self) -> Field:
        """Return the P modulus that goes with the velocity."""
        return elasticity.wave_modulus(self.velocity, self.density)


class Fluid(NamedTuple):
    """A fluid's density in kg/m3, velocity in m/s and bulk modulus in Pa."""

    density: Field
    velocity: Field
    bulk: Field


class FluidState(NamedTuple):
    """What a fluid's equation of state reads. `table` makes a kernel's look-up table of an array."""

    conditions: Conditions
    keys: FluidKeys
    pressure: Field
    table: Callable[[Field, str], Field] = lambda values, name: values


def _brine(state: FluidState) -> tuple[Field, Field]:
    return fluids.batzle_wang_brine(state.conditions.temperature, state.pressure, state.conditions.salinity)


def _gas(state: FluidState) -> tuple[Field, Field]:
    return fluids.batzle_wang_gas(state.conditions.temperature, state.pressure, state.keys.gravity)


def _dead_oil(state: FluidState) -> tuple[Field, Field]:
    return fluids.batzle_wang_dead_oil(state.conditions.temperature, state.pressure, state.keys.stock_density)


def _composition(oil: FluidKeys) -> tuple[Field, Field, Field]:
    return oil.stock_density, oil.gas_oil_ratio, oil.gravity


def _live_oil(state: FluidState) -> tuple[Field, Field]:
    return fluids.batzle_wang_live_oil(state.conditions.temperature, state.pressure, *_composition(state.keys))


def _co2(state: FluidState) -> tuple[Field, Field]:
    return co2.span_wagner_co2(state.conditions.temperature, state.pressure, state.table(co2.co2_table(), "co2"))


EQUATIONS_OF_STATE: dict[str, Callable[[FluidState], tuple[Field, Field]]] = {
    "batzle-wang-brine": _brine,
    "batzle-wang-gas": _gas,
    "batzle-wang-dead-oil": _dead_oil,
    "batzle-wang-live-oil": _live_oil,
    "co2": _co2,
}
"""The fluids' equations of state by their presets. Each gives a density in kg/m3 and a bulk modulus in Pa."""


def equation_of_state(settings: Settings, key: Key[FluidKeys]) -> str | None:
    """Return the name of a fluid's equation of state, or None if the fluid does not follow [conditions]."""
    preset = settings.peek(key / FluidKeys.preset)
    return preset if preset in EQUATIONS_OF_STATE else None


def changes_phase(equation: str | None, state: FluidState) -> Field:
    """Return where live oil is below its bubble point, or CO2 is about to boil or to condense."""
    if equation == "batzle-wang-live-oil":
        return state.pressure < fluids.bubble_point(state.conditions.temperature, *_composition(state.keys))
    return co2.is_near_boiling(state.conditions.temperature, state.pressure) if equation == "co2" else np.False_


def mix_moduli(
    rule: str, power: Callable[[], Field], fractions: Sequence[Field], solids: Sequence[Solid]
) -> tuple[Field, Field, Field]:
    """Mix the moduli of some solids.

    Args:
        rule: The name of the mixing rule, such as "hill".
        power: Gives the exponent of the rule "power-mean".
        fractions: The share of each solid.
        solids: The solids.

    Returns:
        The bulk, shear and P modulus of the mixture, in Pa.
    """
    columns = ([solid.bulk for solid in solids], [solid.shear for solid in solids], [s.p_modulus for s in solids])
    if rule == "hashin-shtrikman":
        lower, upper = mixing.hashin_shtrikman(fractions, *columns[:2])
        bulk, shear = (0.5 * (low + high) for low, high in zip(lower, upper, strict=True))
        # The bounds say nothing of a P modulus that is given apart from K and G, so its excess is averaged.
        excess = [solid.p_modulus / elasticity.p_modulus(solid.bulk, solid.shear) for solid in solids]
        return bulk, shear, elasticity.p_modulus(bulk, shear) * mixing.voigt(fractions, excess)
    if rule == "power-mean":
        bulk, shear, modulus = (mixing.power_mean(fractions, column, power()) for column in columns)
    else:
        bulk, shear, modulus = (getattr(mixing, rule.replace("-", "_"))(fractions, column) for column in columns)
    return bulk, shear, modulus


class _Layer(NamedTuple):
    facts: Mapping[str, Any]
    defaults: Mapping[str, Any]
    """The same facts as a recipe would give them, if no recipe did."""
    stated_as: str = ""
    """The one key that gives all the facts, such as "preset", if they are not stated one by one."""


def _facts(table: Mapping[str, Any], keys: RecipeTable) -> dict[str, Any]:
    if "slowness" in table and "velocity" in table:
        raise InputError(f"{keys} gives both 'velocity' and 'slowness'. Keep one.")
    return {**table, "velocity": 1 / table["slowness"]} if "slowness" in table else dict(table)


def _layers(settings: Settings, keys: Any) -> Iterator[_Layer]:
    """Yield what is said of a material, strongest first. A preset or a list of minerals hides all below it."""
    kind, presets = (FluidKeys, FLUIDS) if isinstance(keys, FluidKeys) else (SolidKeys, SOLIDS)
    for table in keys.stated():
        yield _Layer(_facts(table, keys), {})
        if "minerals" in table:
            yield _Layer(_blend(settings, keys, table["minerals"]), {}, "minerals")
        elif table.get("preset") in EQUATIONS_OF_STATE:
            with np.errstate(all="ignore"):
                state = FluidState(settings.conditions, keys, settings.conditions.pressure)
                density, bulk = EQUATIONS_OF_STATE[table["preset"]](state)
            if not (np.all(density > 0) and np.all(bulk > 0)):
                raise InputError(f"{keys}: Batzle and Wang's equations give no physical fluid at these [conditions].")
            yield _Layer({"density": density, "bulk_modulus": bulk}, {}, "preset")
        elif "preset" in table:
            yield _Layer(_facts(read_preset(kind, table["preset"]), keys), {}, "preset")
        if table.keys() & {"minerals", "preset"}:
            return
    if default := default_preset(keys):
        yield _Layer(_facts(read_preset(kind, default), keys), presets[default], "default")


def _idle_facts(settings: Settings, known: Collection[str], moduli: Collection[str]) -> Collection[str]:
    """Return the facts of a material's stiffness that a recipe's models pass over, since others are `known` too."""
    if settings.peek(Elastic.model) == "gassmann":
        has_method = any(case.states(Case.method) for case in settings.substitution.values())
        return ["velocity"] if set(moduli) <= set(known) and not has_method else []
    has_shear = any(map(settings.inputs.gives, ("vs", "vp_vs", "shear_impedance"))) or bool(
        {"vs", "poisson", "vp_vs"} & set(settings.peek(Output.volumes) or ())
    )
    return moduli if "velocity" in known and not (settings.substitution or has_shear) else ()


def _take(keys: RecipeTable, layer: _Layer, name: str, *, is_idle: bool = False) -> Any:
    written = "slowness" if name == "velocity" and "slowness" in layer.defaults else name
    if written in layer.defaults:
        keys.took(written, layer.defaults[written])
    if layer.stated_as or not is_idle:
        keys.count_as_read(
            layer.stated_as or ("slowness" if name == "velocity" and "slowness" in layer.facts else name)
        )
    return layer.facts[name]


def _gather(settings: Settings, keys: RecipeTable, layers: Sequence[_Layer], enough: int) -> dict[str, Any]:
    """Return the density, and the facts of stiffness from as few layers as hold enough of them."""
    sources: dict[str, _Layer] = {}
    for layer in layers:
        wanted = ("density", *(_STIFFNESS if len(sources.keys() & _STIFFNESS) < enough else ()))
        sources |= {name: layer for name in wanted if name in layer.facts and name not in sources}
    if "density" not in sources or len(sources) <= enough:
        needs = "one of velocity, slowness and bulk_modulus" if enough == 1 else "two of velocity and the moduli"
        raise InputError(f"{keys} needs a preset, or else a density and {needs}.")
    idle = _idle_facts(settings, sources, _STIFFNESS[1 : 1 + enough])
    return {name: _take(keys, layer, name, is_idle=name in idle) for name, layer in sources.items()}


def fluid(settings: Settings, key: Key[FluidKeys]) -> Fluid:
    """Return the fluid under a key such as Materials.brine."""
    keys = settings.get(key)
    facts = _gather(settings, keys, list(_layers(settings, keys)), enough=1)
    density = facts["density"]
    velocity = facts.get("velocity")
    bulk = facts.get("bulk_modulus")
    return Fluid(
        density,
        elasticity.wave_velocity(bulk, density) if velocity is None else velocity,
        elasticity.wave_modulus(velocity, density) if bulk is None else bulk,
    )


def solid(settings: Settings, key: Key[SolidKeys]) -> Solid:
    """Return the solid under a key such as Materials.matrix."""
    keys = settings.get(key)
    return _solid(settings, keys, list(_layers(settings, keys)))


def _solid(settings: Settings, keys: RecipeTable, layers: Sequence[_Layer]) -> Solid:
    facts = _gather(settings, keys, layers, enough=2)
    density = facts["density"]
    (velocity, bulk, shear) = map(facts.get, _STIFFNESS)
    if velocity is None:
        velocity = elasticity.wave_velocity(elasticity.p_modulus(bulk, shear), density)
    modulus = elasticity.wave_modulus(velocity, density)
    moduli = {
        "bulk_modulus": elasticity.bulk_from_p_modulus(modulus, shear) if bulk is None else bulk,
        "shear_modulus": elasticity.shear_from_p_modulus(modulus, bulk) if shear is None else shear,
    }
    for name, value in moduli.items():
        # A shale's log slowness includes its bound water, and can be too slow for its mineral's modulus.
        if np.any(value <= 0):
            lower = next((layer for layer in layers if name in layer.facts), None)
            base = next((k for k in range(1, len(layers)) if "density" in layers[k].facts), None)
            if lower is None and base is None:
                raise InputError(f"{keys}: its velocity is too low for the modulus given. State its {name} too.")
            moduli[name] = _take(keys, lower, name) if lower else _solid(settings, keys, layers[base:]).shear
    return Solid(density, velocity, *moduli.values())


def _minerals(keys: RecipeTable, minerals: Mapping[str, Any]) -> list[tuple[float, list[_Layer]]]:
    share = sum(table["fraction"] for table in minerals.values())
    if abs(share - 1) > 0.0101:
        raise InputError(f"The fractions of {keys}.minerals add up to {share:g}, not 1. Shale is not among them.")
    parts = []
    for name, table in minerals.items():
        preset = table.get("preset", name.lower())
        if preset not in SOLIDS and "density" not in table:
            raise InputError(f"{keys}.minerals: '{name}' is no preset and has no density. {suggestion(name, SOLIDS)}")
        tables = [table, *([read_preset(SolidKeys, preset)] if preset in SOLIDS else [])]
        parts.append((table["fraction"] / share, [_Layer(_facts(table, keys), {}, "minerals") for table in tables]))
    return parts


def _blend(settings: Settings, keys: RecipeTable, minerals: Mapping[str, Any]) -> dict[str, Any]:
    parts = _minerals(keys, minerals)
    fractions = [fraction for fraction, _ in parts]
    solids = [_solid(settings, keys, layers) for _, layers in parts]
    rule = settings.materials.mineral_mixing
    bulk, shear, modulus = mix_moduli(rule, lambda: settings.materials.mineral_power, fractions, solids)
    density = mixing.voigt(fractions, [solid.density for solid in solids])
    velocity = elasticity.wave_velocity(modulus, density)
    return {"density": density, "velocity": velocity, "bulk_modulus": bulk, "shear_modulus": shear, "parts": parts}


def lithologies(settings: Settings) -> dict[str, float]:
    """Return the matrix as fractions of the lithologies that Greenberg and Castagna fitted."""
    keys = settings.materials.matrix

    def shares(layers: Sequence[_Layer]) -> Iterator[tuple[str, float]]:
        layer = next((layer for layer in layers if layer.facts.keys() & {"lithology", "parts"}), None)
        if layer is None:
            raise InputError(f"Greenberg-Castagna needs the 'lithology' of {keys}: {', '.join(VP_TO_VS)}.")
        if "lithology" in layer.facts:
            yield _take(keys, layer, "lithology"), 1.0
        for fraction, part in layer.facts.get("parts", ()):
            yield from ((name, fraction) for name, _ in shares(part))

    by_name: dict[str, float] = {}
    for name, fraction in shares(list(_layers(settings, keys))):
        by_name[name] = by_name.get(name, 0.0) + fraction
    return by_name
