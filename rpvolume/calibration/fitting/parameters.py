"""Which parameters are fitted for each model, and within what physical bounds."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rpvolume.errors import InputError, suggestion
from rpvolume.numerics.operations import Field
from rpvolume.physics.velocity import GARDNER
from rpvolume.recipe.parsing.keys import Key, Quantity
from rpvolume.recipe.physical import Conditions, Elastic, FluidKeys, Materials, Resistivity, SolidKeys
from rpvolume.recipe.positions import Trend
from rpvolume.recipe.schema import Settings
from rpvolume.rock import materials
from rpvolume.rock.models import elastic, electrical

BOUNDS: dict[Key[float], tuple[float, float]] = {
    Materials.matrix / SolidKeys.density: (2.5, 3.0),
    Materials.matrix / SolidKeys.slowness: (38, 85),
    Materials.matrix / SolidKeys.shear_modulus: (10, 60),
    Materials.shale / SolidKeys.density: (1.9, 2.9),
    Materials.shale / SolidKeys.slowness: (55, 200),
    Materials.shale / SolidKeys.bulk_modulus: (10, 60),
    Materials.shale / SolidKeys.shear_modulus: (1, 15),  # with the bound above, Poisson's ratio stays positive
    Materials.hydrocarbon / FluidKeys.density: (0.03, 1.0),
    Materials.hydrocarbon / FluidKeys.slowness: (195, 1000),
    Materials.hydrocarbon / FluidKeys.bulk_modulus: (0.01, 2.2),
    Elastic.compaction: (1, 2.5),
    Elastic.gardner_factor: (0.1, 0.6),
    Elastic.gardner_exponent: (0.15, 0.35),
    Elastic.generalized_factor: (5, 600),
    Elastic.generalized_exponent: (2, 7),
    Elastic.power: (-0.9, 0.9),
    Elastic.krief_exponent: (1.5, 10),
    Elastic.geertsma_factor: (3, 150),
    Elastic.critical_porosity: (0.3, 0.6),
    Elastic.contacts: (4, 25),
    Elastic.aspect_ratio: (0.03, 0.5),
    Elastic.clay_aspect_ratio: (0.01, 0.15),
    Resistivity.rw: (0.005, 10),
    Resistivity.a: (0.4, 2.5),
    Resistivity.m: (1.2, 3),
    Resistivity.n: (1.2, 4),
    Resistivity.rsh: (0.3, 100),
    Resistivity.qv: (0.005, 3),
    Resistivity.rwb: (0.01, 2),
}
"""In the default unit of each key."""
_KNOWN: dict[Key[float], float] = {
    Materials.matrix / SolidKeys.density: 0.008,
    Materials.matrix / SolidKeys.slowness: 0.06,
    Materials.matrix / SolidKeys.shear_modulus: 0.15,
    Materials.hydrocarbon / FluidKeys.density: 0.08,
    Materials.hydrocarbon / FluidKeys.slowness: 0.12,
    Materials.hydrocarbon / FluidKeys.bulk_modulus: 0.25,
}
"""The deviation of the logarithm of a mineral's or an oil's facts, from their spread in Mavko and others (2009).

They are held within `_REACH` of these, so that a misfit which the model cannot mend is not blamed on them.
"""
_REACH = 3.0
_OF_GAS = 2.5
"""Gas follows pressure and temperature, so its deviations are this many times those of oil."""
_HEAVIEST_GAS = 450.0
_DEVIATIONS: dict[Key[float], float] = {Resistivity.a: 0.15, Resistivity.m: 0.05, Resistivity.n: 0.08}
"""The same for the constants that textbooks know well. All other parameters have half of their range."""
DENSITIES = tuple(key for key in BOUNDS if key.name == "density")
_VELOCITIES = (Materials.matrix / SolidKeys.slowness, Materials.shale / SolidKeys.slowness)
_MODULI = (
    Materials.matrix / SolidKeys.shear_modulus,
    Materials.shale / SolidKeys.bulk_modulus,
    Materials.shale / SolidKeys.shear_modulus,
)
_FLUID_DENSITY = Materials.hydrocarbon / FluidKeys.density
_FLUID = Materials.hydrocarbon / FluidKeys.bulk_modulus
_MATERIALS: dict[str, tuple[Key[float], ...]] = {
    "wyllie": (*_VELOCITIES, Materials.hydrocarbon / FluidKeys.slowness),
    **dict.fromkeys(("raymer", "geometric-mean", "power-mean"), (*_VELOCITIES, _FLUID)),
    "gassmann": (*_MODULI, _FLUID),
}
_PREFERRED = ("gassmann krief", "gassmann soft-sand", "gassmann stiff-sand", "wyllie")
"""Frames under Gassmann's equation come first, since their fluid effect is physical."""

Choices = Mapping[Key[Any], str]
"""The keys that name a model."""


class Parameter(NamedTuple):
    """A parameter in SI. It is fitted as its logarithm, unless it can be negative."""

    key: Key[float]
    start: float
    low: float
    high: float
    deviation: float | None
    """The standard deviation of its Gaussian prior, in the coordinate of the fit; None for half of its range."""

    def forward(self, value: float) -> float:
        """Return the coordinate in which the fit works."""
        return float(np.log(value)) if self.low > 0 else value

    def back(self, coordinate: Field) -> Field:
        """Return the value in SI at a coordinate of the fit, or at each of several."""
        return np.exp(coordinate) if self.low > 0 else coordinate


def elastic_candidates(settings: Settings) -> dict[str, Choices]:
    """Return the models that the recipe leaves open, by name, in the order of preference."""
    every: dict[str, Choices] = {name: {Elastic.model: name} for name in elastic.LAWS}
    every |= {f"gassmann {name}": {Elastic.model: "gassmann", Elastic.frame: name} for name in elastic.FRAMES}
    every = dict(sorted(every.items(), key=lambda pair: (*_PREFERRED, pair[0]).index(pair[0])))
    stated = {key: settings.peek(key) for key in (Elastic.model, Elastic.frame) if settings.states(key)}
    if stated.get(Elastic.model, "gassmann") != "gassmann":
        stated.pop(Elastic.frame, None)
    return {name: choices for name, choices in every.items() if stated.items() <= choices.items()}


def electrical_candidates(settings: Settings) -> dict[str, Choices]:
    """Return the named model, or all that need no core measurements."""
    usual = [name for name, model in electrical.MODELS.items() if set(model.parameters) <= {Resistivity.rsh}]
    usual.sort(key=lambda name: name != Resistivity.model.default)
    return {
        name: {Resistivity.model: name}
        for name in ([settings.resistivity.model] if settings.states(Resistivity.model) else usual)
    }


def elastic_keys(choices: Choices) -> list[Key[float]]:
    """Return what is fitted to impedance."""
    name = choices[Elastic.model]
    model = elastic.FRAMES[choices[Elastic.frame]] if name == "gassmann" else elastic.LAWS[name]
    return [*_MATERIALS.get(name, [_FLUID]), *(key for key in model.parameters if key in BOUNDS)]


def electrical_keys(settings: Settings, choices: Choices) -> list[Key[float]]:
    """Return what is fitted to resistivity. Only the product of a and Rw shows in it, so one of them is kept."""
    from_salinity = not settings.states(Resistivity.rw) and settings.states(Conditions.salinity)
    scale = Resistivity.a if from_salinity or not _is_free(settings, Resistivity.rw) else Resistivity.rw
    keys = (scale, Resistivity.m, Resistivity.n, *electrical.MODELS[choices[Resistivity.model]].parameters)
    return [key for key in keys if key in BOUNDS]


def check_fixed(settings: Settings) -> None:
    """Refuse a name in calibration.fixed that fixes nothing."""
    useful = {name for key in BOUNDS for name in settings.calibration.fixes(key)}
    for name in set(settings.calibration.fixed) - useful:
        raise InputError(f"calibration.fixed: '{name}' is not fitted anyway. {suggestion(name, map(str, BOUNDS))}")


def _is_free(settings: Settings, key: Key[float]) -> bool:
    if settings.calibration.fixes(key):
        return False
    if key.is_within(Materials.hydrocarbon):
        return materials.equation_of_state(settings, Materials.hydrocarbon) is None
    if key == Elastic.power and settings.nearest(key, Elastic.dry_power) == Elastic.dry_power:
        return False
    return not isinstance(settings.peek(key), Trend)


def _facts_of(settings: Settings, material: Key[Any]) -> dict[Key[Any], float]:
    kind = FluidKeys if material == Materials.hydrocarbon else SolidKeys
    density, velocity, *moduli = (materials.fluid if kind is FluidKeys else materials.solid)(settings, material)
    keys = (kind.density, kind.slowness, kind.bulk_modulus, SolidKeys.shear_modulus)
    facts = zip(keys, (density, 1 / velocity, *moduli), strict=False)
    return {material / key: float(np.mean(value)) for key, value in facts}


def starting_values(settings: Settings, keys: Sequence[Key[float]]) -> tuple[dict[Key[Any], Any], list[Parameter]]:
    """Return every fact of the materials that are touched, so that fitting one moves no other; and what is free."""
    keys = [key for key in keys if _is_free(settings, key)]
    values: dict[Key[Any], Any] = {}
    for material in (Materials.matrix, Materials.shale, Materials.hydrocarbon):
        if any(key.is_within(material) for key in keys):
            values |= _facts_of(settings, material)
    factor, exponent = GARDNER[settings.elastic.lithology]
    usual: dict[Key[float], float] = {
        Elastic.gardner_factor: factor,
        Elastic.gardner_exponent: exponent,
        Resistivity.qv: 0.2,
    }
    if settings.elastic.frame == "polynomial":
        usual[Elastic.critical_porosity] = 0.5
    free = []
    for key in keys:
        assert isinstance(key, Quantity)
        start = values.setdefault(key, usual[key] if key in usual and not settings.states(key) else settings.peek(key))
        low, high = (bound * key.dimension.units[key.dimension.default] for bound in BOUNDS[key])
        # The user's own value is always within bounds, as it is for coal or salt.
        start = low if start == 0 < low else start
        deviation = _KNOWN.get(key)
        if deviation:
            is_gas = key.is_within(Materials.hydrocarbon) and values[_FLUID_DENSITY] < _HEAVIEST_GAS
            deviation *= _OF_GAS if is_gas else 1.0
            low, high = max(low, start * np.exp(-_REACH * deviation)), min(high, start * np.exp(_REACH * deviation))
        free.append(Parameter(key, start, min(low, start), max(high, start), deviation or _DEVIATIONS.get(key)))
    return values, free
