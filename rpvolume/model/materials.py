"""Solids and fluids: what a recipe says of each, completed from presets and from each other."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rpvolume.errors import InputError, suggestion
from rpvolume.model.presets import DEFAULTS, FLUIDS, SOLIDS
from rpvolume.physics import elasticity, fluids, mixing
from rpvolume.physics.operations import Field
from rpvolume.physics.velocity import VP_TO_VS
from rpvolume.settings import units
from rpvolume.settings.keys import Choice, Key, Named, Quantity, Section
from rpvolume.settings.view import Settings

_STIFFNESS = ("velocity", "bulk_modulus", "shear_modulus")


class Solid(NamedTuple):
    """In SI. Velocity laws read the velocity, and Gassmann's equation the moduli."""

    density: Field
    velocity: Field
    bulk: Field
    shear: Field

    @property
    def p_modulus(self) -> Field:
        """The P modulus that goes with the velocity."""
        return elasticity.wave_modulus(self.velocity, self.density)


class Fluid(NamedTuple):
    """In SI."""

    density: Field
    velocity: Field
    bulk: Field


def _brine(settings: Settings, key: str) -> tuple[Field, Field]:
    return fluids.batzle_wang_brine(*_conditions(settings), settings.get("conditions.salinity"))


def _gas(settings: Settings, key: str) -> tuple[Field, Field]:
    return fluids.batzle_wang_gas(*_conditions(settings), settings.get(f"{key}.gravity"))


def _dead_oil(settings: Settings, key: str) -> tuple[Field, Field]:
    return fluids.batzle_wang_dead_oil(*_conditions(settings), settings.get(f"{key}.stock_density"))


def _live_oil(settings: Settings, key: str) -> tuple[Field, Field]:
    oil = (settings.get(f"{key}.{name}") for name in ("stock_density", "gas_oil_ratio", "gravity"))
    return fluids.batzle_wang_live_oil(*_conditions(settings), *oil)


def _conditions(settings: Settings) -> tuple[Field, Field]:
    return settings.get("conditions.temperature"), settings.get("conditions.pressure")


BATZLE_WANG: dict[str, Callable[[Settings, str], tuple[Field, Field]]] = {
    "batzle-wang-brine": _brine,
    "batzle-wang-gas": _gas,
    "batzle-wang-dead-oil": _dead_oil,
    "batzle-wang-live-oil": _live_oil,
}
MINERAL_MIXING = ("hill", "voigt", "reuss", "hashin-shtrikman", "geometric-mean", "power-mean")
FLUID_MIXING = ("wood", "patchy", "brie")

_SOLID_KEYS: dict[str, Key] = {
    "preset": Choice(SOLIDS, {"salt": "halite"}),
    "density": Quantity(1, 6, units.DENSITY),
    "velocity": Quantity(1000, 10000, units.VELOCITY),
    "slowness": Quantity(30, 305, units.SLOWNESS),
    "bulk_modulus": Quantity(1, 250, units.MODULUS),
    "shear_modulus": Quantity(0.1, 200, units.MODULUS),
    "lithology": Choice(VP_TO_VS, {"sand": "sandstone"}),
}
_MINERAL = Section({"fraction": Quantity(0, 1, units.FRACTION), **_SOLID_KEYS}, "fraction", ("fraction",))
SOLID = Section({**_SOLID_KEYS, "minerals": Named(_MINERAL)}, "preset")
FLUID = Section(
    {
        "preset": Choice([*FLUIDS, *BATZLE_WANG]),
        "density": Quantity(0.0005, 1.6, units.DENSITY),
        "velocity": Quantity(100, 2500, units.VELOCITY),
        "slowness": Quantity(121, 3050, units.SLOWNESS),
        "bulk_modulus": Quantity(0.0001, 6, units.MODULUS),
        "gravity": Quantity(0.55, 1.8, default=0.6, doc="gas density relative to air"),
        "stock_density": Quantity(0.6, 1.07, units.DENSITY, default="0.85 g/cm3", doc="oil density at the surface"),
        "gas_oil_ratio": Quantity(0, 600, units.GAS_OIL_RATIO, doc="dissolved gas, in litres per litre"),
    },
    "preset",
)
KEYS: dict[str, Key] = {
    **dict.fromkeys(("matrix", "shale", "cement"), SOLID),
    **dict.fromkeys(("brine", "hydrocarbon"), FLUID),
    "mineral_mixing": Choice(MINERAL_MIXING, {"vrh": "hill", "voigt-reuss-hill": "hill"}, default="hill"),
    "mineral_power": Quantity(-1, 1, default=0.0, doc="power of the power mean of minerals"),
    "fluid_mixing": Choice(FLUID_MIXING, {"reuss": "wood", "voigt": "patchy"}, default="wood"),
    "brie_exponent": Quantity(1, 40, default=3.0, doc="exponent of Brie's law"),
}
CONDITIONS: dict[str, Key] = {
    "temperature": Quantity(0, 350, units.TEMPERATURE, trend=True, doc="temperature of the rock"),
    "pressure": Quantity(0.1, 150, units.PRESSURE, trend=True, doc="pore pressure"),
    "effective_pressure": Quantity(0.01, 200, units.PRESSURE, trend=True, default="20 MPa", doc="load on the grains"),
    "salinity": Quantity(100, 350000, units.SALINITY, trend=True, doc="NaCl in the brine, by weight"),
}


def mix_moduli(
    rule: str, power: Callable[[], Field], fractions: Sequence[Field], solids: Sequence[Solid]
) -> tuple[Field, Field, Field]:
    """The bulk, shear and P modulus of a mixture of solids."""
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


def _facts(table: Mapping[str, Any], key: str) -> dict[str, Any]:
    if "slowness" in table and "velocity" in table:
        raise InputError(f"{key} gives both 'velocity' and 'slowness'. Keep one.")
    return {**table, "velocity": 1 / table["slowness"]} if "slowness" in table else dict(table)


def _layers(settings: Settings, key: str, tables: Sequence[Mapping[str, Any]]) -> Iterator[_Layer]:
    """What is said of a material, strongest first. A preset or a list of minerals hides all below it."""
    section = settings.kind(key)
    presets = FLUIDS if section is FLUID else SOLIDS
    for table in tables:
        yield _Layer(_facts(table, key), {})
        if "minerals" in table:
            yield _Layer(_blend(settings, key, table["minerals"]), {})
        elif table.get("preset") in BATZLE_WANG:
            with np.errstate(all="ignore"):
                density, bulk = BATZLE_WANG[table["preset"]](settings, key)
            if not (np.all(density > 0) and np.all(bulk > 0)):
                raise InputError(f"{key}: Batzle and Wang's equations give no physical fluid at these [conditions].")
            yield _Layer({"density": density, "bulk_modulus": bulk}, {})
        elif "preset" in table:
            yield _Layer(_facts(section.read(presets[table["preset"]]), key), {})
        if table.keys() & {"minerals", "preset"}:
            return
    if default := DEFAULTS.get(key.removeprefix("materials.")):
        yield _Layer(_facts(section.read(presets[default]), key), presets[default])


def _take(settings: Settings, key: str, layer: _Layer, name: str) -> Any:
    written = "slowness" if name == "velocity" and "slowness" in layer.defaults else name
    if written in layer.defaults:
        settings.usage.defaults[f"{key}.{written}"] = layer.defaults[written]
    return layer.facts[name]


def _gather(settings: Settings, key: str, layers: Sequence[_Layer], enough: int) -> dict[str, Any]:
    """The density, and the facts of stiffness from as few layers as hold enough of them."""
    found: dict[str, Any] = {}
    for layer in layers:
        wanted = ("density", *(_STIFFNESS if len(found.keys() & _STIFFNESS) < enough else ()))
        found |= {n: _take(settings, key, layer, n) for n in wanted if n in layer.facts and n not in found}
    if "density" not in found or len(found) <= enough:
        needs = "one of velocity, slowness and bulk_modulus" if enough == 1 else "two of velocity and the moduli"
        raise InputError(f"{key} needs a preset, or else a density and {needs}.")
    return found


def fluid(settings: Settings, key: str) -> Fluid:
    """The fluid under a key such as "materials.brine"."""
    settings.usage.asked.add(key)
    found = _gather(settings, key, list(_layers(settings, key, settings.stated(key))), enough=1)
    density, velocity, bulk = found["density"], found.get("velocity"), found.get("bulk_modulus")
    return Fluid(
        density,
        elasticity.wave_velocity(bulk, density) if velocity is None else velocity,
        elasticity.wave_modulus(velocity, density) if bulk is None else bulk,
    )


def solid(settings: Settings, key: str) -> Solid:
    """The solid under a key such as "materials.matrix"."""
    settings.usage.asked.add(key)
    return _solid(settings, key, list(_layers(settings, key, settings.stated(key))))


def _solid(settings: Settings, key: str, layers: Sequence[_Layer]) -> Solid:
    found = _gather(settings, key, layers, enough=2)
    density, (velocity, bulk, shear) = found["density"], map(found.get, _STIFFNESS)
    if velocity is None:
        velocity = elasticity.wave_velocity(elasticity.p_modulus(bulk, shear), density)
    modulus = elasticity.wave_modulus(velocity, density)
    moduli = {
        "bulk_modulus": elasticity.bulk_from_p_modulus(modulus, shear) if bulk is None else bulk,
        "shear_modulus": elasticity.shear_from_p_modulus(modulus, bulk) if shear is None else shear,
    }
    for name, value in moduli.items():
        # A shale's log slowness includes its bound water, and can be too slow for its mineral's modulus.
        if value <= 0:
            lower = next((layer for layer in layers if name in layer.facts), None)
            base = next((k for k in range(1, len(layers)) if "density" in layers[k].facts), None)
            if lower is None and base is None:
                raise InputError(f"{key}: its velocity is too low for the modulus given. State its {name} too.")
            moduli[name] = _take(settings, key, lower, name) if lower else _solid(settings, key, layers[base:]).shear
    return Solid(density, velocity, *moduli.values())


def _minerals(settings: Settings, key: str, minerals: Mapping[str, Any]) -> list[tuple[float, list[_Layer]]]:
    share = sum(table["fraction"] for table in minerals.values())
    if abs(share - 1) > 0.0101:
        raise InputError(f"The fractions of {key}.minerals add up to {share:g}, not 1. Shale is not among them.")
    parts = []
    for name, table in minerals.items():
        preset = table.get("preset", name.lower())
        if preset not in SOLIDS and "density" not in table:
            raise InputError(f"{key}.minerals: '{name}' is no preset and has no density. {suggestion(name, SOLIDS)}")
        tables = [table, *([SOLID.read(SOLIDS[preset])] if preset in SOLIDS else [])]
        parts.append((table["fraction"] / share, [_Layer(_facts(each, key), {}) for each in tables]))
    return parts


def _blend(settings: Settings, key: str, minerals: Mapping[str, Any]) -> dict[str, Any]:
    parts = _minerals(settings, key, minerals)
    fractions = [fraction for fraction, _ in parts]
    solids = [_solid(settings, f"{key}.minerals", layers) for _, layers in parts]
    rule = settings.get("materials.mineral_mixing")
    bulk, shear, modulus = mix_moduli(rule, lambda: settings.get("materials.mineral_power"), fractions, solids)
    density = mixing.voigt(fractions, [each.density for each in solids])
    velocity = elasticity.wave_velocity(modulus, density)
    return {"density": density, "velocity": velocity, "bulk_modulus": bulk, "shear_modulus": shear, "parts": parts}


def lithologies(settings: Settings) -> dict[str, float]:
    """The matrix as fractions of the lithologies that Greenberg and Castagna fitted."""
    key = "materials.matrix"

    def shares(layers: Sequence[_Layer]) -> Iterator[tuple[str, float]]:
        layer = next((each for each in layers if each.facts.keys() & {"lithology", "parts"}), None)
        if layer is None:
            raise InputError(f"Greenberg-Castagna needs the 'lithology' of {key}: {', '.join(VP_TO_VS)}.")
        if "lithology" in layer.facts:
            yield _take(settings, key, layer, "lithology"), 1.0
        for fraction, part in layer.facts.get("parts", ()):
            yield from ((name, fraction) for name, _ in shares(part))

    found: dict[str, float] = {}
    for name, fraction in shares(list(_layers(settings, key, settings.stated(key)))):
        found[name] = found.get(name, 0.0) + fraction
    return found
