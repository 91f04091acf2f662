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
    """Work out the elastic properties and the resistivity of one zone's rock.

    Args:
        rock: The zone's parameters.
        porosity: The porosity, as a fraction of the rock.
        vshale: The shale volume, as a fraction of the rock.
        sw: The water saturation, as a fraction of the pores.
        impedance_unit: The unit in which both impedances are returned, in m/s*kg/m3.

    Returns:
        Each of `VOLUMES` by its name: velocities in m/s, density in g/cm3 and Rt in ohm.m.
    """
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
    """Run the forward model in float64, zone by zone. No cut-off and no water contact changes the given Sw.

    Args:
        settings: The settings of the whole recipe.
        inputs: "porosity", "vshale" and "sw" as fractions, and any "facies".
        impedance_unit: The unit in which both impedances are returned, in m/s*kg/m3.
        around: What places the samples.

    Returns:
        Each of `VOLUMES` by its name, with NaN where the rock is null or impossible.
    """
    porosity, vshale, sw = (inputs[name] for name in ("porosity", "vshale", "sw"))
    zoning = zones.zoning(settings, around, sample("facies", inputs["facies"], 1.0) if "facies" in inputs else None)
    leg = legs.leg_of(settings, zoning.members, around)
    is_impossible = any_of([porosity < 0, vshale < 0, sw < 0, sw > 1 + ROUNDING, porosity + vshale > 1 + ROUNDING])
    is_null = np.isnan(porosity + vshale + sw) | is_impossible | zoning.null
    by_name: dict[str, Field] = dict.fromkeys((volume.name for volume in VOLUMES), np.nan)
    for inside, of_zone, name in zoning.members:
        rock = Rock([Member(np.True_, of_zone, name)], lift_of(settings, around), is_gas=leg.is_gas if leg else None)
        with np.errstate(all="ignore"):
            made = properties(rock, porosity, vshale, sw, impedance_unit)
        by_name = {key: np.where(inside & ~is_null, values, by_name[key]) for key, values in made.items()}
    return by_name
