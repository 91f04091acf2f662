"""Which parameters are fitted for each model, and within what physical bounds."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rpvolume.errors import InputError, suggestion
from rpvolume.model import elastic, electrical, materials
from rpvolume.physics.velocity import GARDNER
from rpvolume.settings.keys import Quantity
from rpvolume.settings.values import Trend
from rpvolume.settings.view import Settings

BOUNDS = {
    "materials.matrix.density": (2.5, 3.0),
    "materials.matrix.slowness": (40, 85),
    "materials.matrix.shear_modulus": (10, 55),
    "materials.shale.density": (1.9, 2.9),
    "materials.shale.slowness": (55, 200),
    "materials.shale.bulk_modulus": (10, 60),
    "materials.shale.shear_modulus": (1, 15),  # with the bound above, Poisson's ratio stays positive
    "materials.hydrocarbon.density": (0.03, 1.0),
    "materials.hydrocarbon.slowness": (195, 1000),
    "materials.hydrocarbon.bulk_modulus": (0.01, 2.2),
    "elastic.compaction": (1, 2.5),
    "elastic.gardner_factor": (0.1, 0.6),
    "elastic.gardner_exponent": (0.15, 0.35),
    "elastic.generalized_factor": (5, 600),
    "elastic.generalized_exponent": (2, 7),
    "elastic.power": (-0.9, 0.9),
    "elastic.krief_exponent": (1.5, 10),
    "elastic.geertsma_factor": (3, 150),
    "elastic.critical_porosity": (0.3, 0.6),
    "elastic.contacts": (4, 25),
    "elastic.aspect_ratio": (0.03, 0.5),
    "elastic.clay_aspect_ratio": (0.01, 0.15),
    "resistivity.rw": (0.005, 10),
    "resistivity.a": (0.4, 2.5),
    "resistivity.m": (1.2, 3),
    "resistivity.n": (1.2, 4),
    "resistivity.rsh": (0.3, 100),
    "resistivity.qv": (0.005, 3),
    "resistivity.rwb": (0.01, 2),
}
"""In the default unit of each key."""
DENSITIES = tuple(key for key in BOUNDS if key.endswith(".density"))
_VELOCITIES = ("materials.matrix.slowness", "materials.shale.slowness")
_MODULI = ("materials.matrix.shear_modulus", "materials.shale.bulk_modulus", "materials.shale.shear_modulus")
_FLUID = "materials.hydrocarbon.bulk_modulus"
_MATERIALS = {
    "wyllie": (*_VELOCITIES, "materials.hydrocarbon.slowness"),
    **dict.fromkeys(("raymer", "geometric-mean", "power-mean"), (*_VELOCITIES, _FLUID)),
    "gassmann": (*_MODULI, _FLUID),
}

Choices = Mapping[str, str]
"""The keys that name a model."""


class Parameter(NamedTuple):
    """A parameter in SI. It is fitted as its logarithm, unless it can be negative."""

    key: str
    start: float
    low: float
    high: float

    def forward(self, value: float) -> float:
        """The coordinate in which the fit works."""
        return float(np.log(value)) if self.low > 0 else value

    def back(self, coordinate: float) -> float:
        """The value at a coordinate."""
        return float(np.exp(coordinate)) if self.low > 0 else coordinate


def elastic_candidates(settings: Settings) -> dict[str, Choices]:
    """The models that the recipe leaves open, by name."""
    every = {name: {"elastic.model": name} for name in elastic.LAWS}
    every |= {f"gassmann {name}": {"elastic.model": "gassmann", "elastic.frame": name} for name in elastic.FRAMES}
    stated = {key: settings.peek(key) for key in ("elastic.model", "elastic.frame") if settings.stated(key)}
    if stated.get("elastic.model", "gassmann") != "gassmann":
        stated.pop("elastic.frame", None)
    return {name: choices for name, choices in every.items() if stated.items() <= choices.items()}


def electrical_candidates(settings: Settings) -> dict[str, Choices]:
    """The named model, or all that need no core measurements."""
    usual = [name for name, model in electrical.MODELS.items() if set(model.parameters) <= {"rsh"}]
    return {name: {"resistivity.model": name} for name in settings.stated("resistivity.model")[:1] or usual}


def elastic_keys(choices: Choices) -> list[str]:
    """What is fitted to impedance."""
    name = choices["elastic.model"]
    model = elastic.FRAMES[choices["elastic.frame"]] if name == "gassmann" else elastic.LAWS[name]
    return [*_MATERIALS.get(name, [_FLUID]), *(key for key in model.parameters if key in BOUNDS)]


def electrical_keys(settings: Settings, choices: Choices) -> list[str]:
    """What is fitted to resistivity. Only the product of a and Rw shows in it, so one of them is kept."""
    from_salinity = not settings.stated("resistivity.rw") and settings.stated("conditions.salinity")
    scale = "a" if from_salinity or not _is_free(settings, "resistivity.rw") else "rw"
    names = (scale, "m", "n", *electrical.MODELS[choices["resistivity.model"]].parameters)
    return [key for name in names if (key := f"resistivity.{name}") in BOUNDS]


def check_fixed(settings: Settings) -> None:
    """Refuse a name in calibration.fixed that fixes nothing."""
    for name in settings.peek("calibration.fixed"):
        if not any(f"{key}.".startswith(f"{name}.") for key in BOUNDS):
            raise InputError(f"calibration.fixed: '{name}' is not fitted anyway. {suggestion(name, BOUNDS)}")


def _is_free(settings: Settings, key: str) -> bool:
    if any(f"{key}.".startswith(f"{name}.") for name in settings.peek("calibration.fixed")):
        return False
    if key.startswith("materials.hydrocarbon"):
        return settings.peek("materials.hydrocarbon.preset") not in materials.BATZLE_WANG
    if key == "elastic.power" and settings.nearest(key, "elastic.dry_power") == "elastic.dry_power":
        return False
    return not isinstance(settings.peek(key), Trend)


def starting_values(settings: Settings, keys: Sequence[str]) -> tuple[dict[str, Any], list[Parameter]]:
    """Every fact of the materials that are touched, so that fitting one moves no other; and what is free."""
    keys = [key for key in keys if _is_free(settings, key)]
    values: dict[str, Any] = {}
    for material in dict.fromkeys(key.rpartition(".")[0] for key in keys if key.startswith("materials.")):
        read = materials.fluid if material.endswith("hydrocarbon") else materials.solid
        density, velocity, *moduli = read(settings, material)
        facts = zip(
            ("density", "slowness", "bulk_modulus", "shear_modulus"), (density, 1 / velocity, *moduli), strict=False
        )
        values |= {f"{material}.{name}": float(np.mean(value)) for name, value in facts}
    factor, exponent = GARDNER[settings.peek("elastic.lithology")]
    usual = {"elastic.gardner_factor": factor, "elastic.gardner_exponent": exponent, "resistivity.qv": 0.2}
    usual |= {"elastic.critical_porosity": 0.5} if settings.peek("elastic.frame") == "polynomial" else {}
    free = []
    for key in keys:
        start = values.setdefault(key, usual[key] if key in usual and not settings.stated(key) else settings.peek(key))
        dimension = quantity(settings, key).dimension
        low, high = (bound * dimension.units[dimension.default] for bound in BOUNDS[key])
        # The user's own value is always within bounds, as it is for coal or salt.
        free.append(
            Parameter(key, max(start, low) if start == 0 < low else start, min(low, start or low), max(high, start))
        )
    return values, free


def quantity(settings: Settings, key: str) -> Quantity:
    """The schema's entry for a number."""
    kind = settings.kind(key)
    assert isinstance(kind, Quantity)
    return kind
