"""The forward model: from porosity, shale and Sw to elastic properties and Rt."""

from collections.abc import Mapping

import numpy as np

from rpvolume import units
from rpvolume.numerics.operations import Field, any_of, at_least
from rpvolume.physics.elasticity import wave_modulus, wave_velocity
from rpvolume.recipe import volumes
from rpvolume.recipe.schema import Settings
from rpvolume.rock import legs, zones
from rpvolume.rock.cutoffs import ROUNDING
from rpvolume.rock.depth import lift_of
from rpvolume.rock.inputs import sample
from rpvolume.rock.models import elastic, electrical, substitution
from rpvolume.rock.models.response import Response
from rpvolume.rock.parameters import Member, Rock
from rpvolume.rock.zones import Surroundings

VOLUMES = [
    volumes.Volume(name, name, *volumes.OF_ANY_ROCK[name])
    for name in ("ai", "vp", "vs", "density", "shear_impedance", "vp_vs", "rt")
]


def shear_modulus(response: Response) -> Field:
    """Return a rock's shear modulus in Pa: the model's own, or else what the Vp-Vs law gives it with brine."""
    if response.shear is not None:
        return at_least(response.shear, 1e3)
    mixture = response.mixture
    brine = mixture.rock.pore_fluid(1.0)
    density = mixture.density(brine)
    return wave_modulus(substitution.shear_law(mixture)(wave_velocity(response.p_modulus(brine), density)), density)


def shear_impedance(response: Response, saturation: Field) -> Field:
    """Return a rock's shear impedance in m/s*kg/m3, at a water saturation."""
    mixture = response.mixture
    return np.sqrt(shear_modulus(response) * mixture.density(mixture.rock.pore_fluid(saturation)))


def properties(rock: Rock, porosity: Field, vshale: Field, sw: Field, impedance_unit: float) -> dict[str, Field]:
    """Each of `VOLUMES` for one zone's rock. `impedance_unit` is that of both impedances, in m/s*kg/m3."""
    response = elastic.respond(rock, porosity, vshale)
    density = response.mixture.density(rock.pore_fluid(sw))
    vp = response.impedance(sw) / density
    vs = wave_velocity(shear_modulus(response), density)
    return {
        "ai": vp * density / impedance_unit,
        "vp": vp,
        "vs": vs,
        "density": density / units.DENSITY.units["g/cm3"],
        "shear_impedance": vs * density / impedance_unit,
        "vp_vs": vp / vs,
        "rt": electrical.capped(rock, electrical.true_resistivity(rock, sw, porosity, vshale))[0],
    }


def forward(
    settings: Settings, inputs: Mapping[str, Field], impedance_unit: float, around: Surroundings
) -> dict[str, Field]:
    """Each of `VOLUMES` in float64, zone by zone, with NaN where the rock is null or impossible.

    `inputs` are fractions. The rock is taken as it is given: no cut-off and no water contact changes its Sw.
    """
    porosity, vshale, sw = (inputs[name] for name in ("porosity", "vshale", "sw"))
    zoning = zones.zoning(settings, around, sample("facies", inputs["facies"], 1.0) if "facies" in inputs else None)
    leg = legs.leg_of(settings, zoning.members, around)
    is_impossible = any_of([porosity < 0, vshale < 0, sw < 0, sw > 1 + ROUNDING, porosity + vshale > 1 + ROUNDING])
    is_null = np.isnan(porosity + vshale + sw) | is_impossible | zoning.null
    found: dict[str, Field] = dict.fromkeys((volume.name for volume in VOLUMES), np.nan)
    for inside, own, name in zoning.members:
        rock = Rock([Member(np.True_, own, name)], lift_of(settings, around), is_gas=leg.is_gas if leg else None)
        with np.errstate(all="ignore"):
            made = properties(rock, porosity, vshale, sw, impedance_unit)
        found = {key: np.where(inside & ~is_null, values, found[key]) for key, values in made.items()}
    return found
