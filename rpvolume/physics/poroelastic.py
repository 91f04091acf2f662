"""Gassmann's and Biot's theories. Moduli in Pa, densities in kg/m3, velocities in m/s."""

import numpy as np

from rpvolume.numerics.operations import Field, at_least
from rpvolume.physics.elasticity import p_modulus, wave_velocity
from rpvolume.physics.mixing import voigt
from rpvolume.physics.roots import quadratic_roots


def storage(biot: Field, mineral_bulk: Field, fluid_bulk: Field, porosity: Field) -> Field:
    """(B - phi) / Kmin + phi / Kf, in 1/Pa: the denominator of Gassmann's fluid term."""
    return (biot - porosity) / mineral_bulk + porosity / fluid_bulk


def fluid_stiffening(biot: Field, mineral_bulk: Field, fluid_bulk: Field, porosity: Field) -> Field:
    """What the pore fluid adds to the dry frame's bulk modulus, in Pa."""
    # The floor makes rock without pores 0 in place of 0/0.
    return biot * biot / at_least(storage(biot, mineral_bulk, fluid_bulk, porosity), 1e-20)


def gassmann(dry_bulk: Field, mineral_bulk: Field, fluid_bulk: Field, porosity: Field) -> Field:
    """Bulk modulus of saturated rock at low frequency (Gassmann, 1951).

    K = Kdry + B^2 / ((B - phi) / Kmin + phi / Kf), with B = 1 - Kdry / Kmin.
    """
    return dry_bulk + fluid_stiffening(1 - dry_bulk / mineral_bulk, mineral_bulk, fluid_bulk, porosity)


def gassmann_dry(saturated_bulk: Field, mineral_bulk: Field, fluid_bulk: Field, porosity: Field) -> Field:
    """The dry bulk modulus behind a saturated one. It is physical only if 0 < Kdry < Kmin."""
    contrast = porosity * (mineral_bulk / fluid_bulk - 1)
    softness = 1 - saturated_bulk / mineral_bulk
    return mineral_bulk * (1 - softness * contrast / (contrast - softness))


def gassmann_substitute(
    saturated_bulk: Field, mineral_bulk: Field, old_fluid_bulk: Field, new_fluid_bulk: Field, porosity: Field
) -> Field:
    """Bulk modulus once another fluid fills the pores.

    With P moduli for the rock and the mineral, this is the approximation of Mavko and others (1995).
    """
    # K/(Kmin - K) - Kf/(phi (Kmin - Kf)) is the same with any fluid, so the dry frame need not be found.
    change = new_fluid_bulk / (mineral_bulk - new_fluid_bulk) - old_fluid_bulk / (mineral_bulk - old_fluid_bulk)
    lacking = mineral_bulk - saturated_bulk
    pores = at_least(porosity, 1e-20) * mineral_bulk
    return saturated_bulk + lacking * (lacking * change / (pores + lacking * change))


def gregory_dry(
    saturated_p_modulus: Field, mineral_bulk: Field, fluid_bulk: Field, porosity: Field, dry_poisson: Field = 0.1
) -> Field:
    """The dry bulk modulus behind a P modulus, given the dry rock's Poisson's ratio (Gregory, 1977)."""
    stiffness = 3 * (1 - dry_poisson) / (1 + dry_poisson)  # the dry P modulus over the dry bulk modulus
    contrast = porosity * (mineral_bulk / fluid_bulk - 1)
    excess = stiffness - saturated_p_modulus / mineral_bulk
    roots = quadratic_roots(stiffness - 1, stiffness * contrast - excess, -contrast * excess)
    return mineral_bulk * (1 - at_least(*roots))


def biot_high_frequency(
    dry_bulk: Field,
    dry_shear: Field,
    mineral_bulk: Field,
    fluid_bulk: Field,
    mineral_density: Field,
    fluid_density: Field,
    porosity: Field,
    tortuosity: Field,
) -> tuple[Field, Field, Field]:
    """Fast P, slow P and S velocities in the limit of high frequency (Biot, 1956)."""
    biot = 1 - dry_bulk / mineral_bulk
    pore = 1 / storage(biot, mineral_bulk, fluid_bulk, porosity)
    rock = p_modulus(gassmann(dry_bulk, mineral_bulk, fluid_bulk, porosity), dry_shear)
    density = voigt((1 - porosity, porosity), (mineral_density, fluid_density))
    inertia = tortuosity * fluid_density / porosity
    slow, fast = quadratic_roots(
        density * inertia - fluid_density**2,
        2 * biot * pore * fluid_density - rock * inertia - pore * density,
        pore * p_modulus(dry_bulk, dry_shear),
    )
    return np.sqrt(fast), np.sqrt(slow), wave_velocity(dry_shear, density - fluid_density**2 / inertia)
