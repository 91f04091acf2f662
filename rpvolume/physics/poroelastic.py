"""Gassmann's and Biot's theories. Moduli in Pa, densities in kg/m3, velocities in m/s."""

import numpy as np

from rpvolume.numerics.operations import Field, at_least
from rpvolume.physics.elasticity import p_modulus, wave_velocity
from rpvolume.physics.mixing import voigt
from rpvolume.physics.roots import quadratic_roots


def storage(biot: Field, mineral_bulk: Field, fluid_bulk: Field, porosity: Field) -> Field:
    """(B - phi) / Kmin + phi / Kf, in 1/Pa: the denominator of Gassmann's fluid term (Gassmann, 1951).

    Args:
        biot: Biot's coefficient.
        mineral_bulk: Bulk modulus of the mineral, in Pa.
        fluid_bulk: Bulk modulus of the pore fluid, in Pa.
        porosity: As a fraction of the rock.
    """
    return (biot - porosity) / mineral_bulk + porosity / fluid_bulk


def fluid_stiffening(biot: Field, mineral_bulk: Field, fluid_bulk: Field, porosity: Field) -> Field:
    """What the pore fluid adds to the dry frame's bulk modulus, in Pa (Gassmann, 1951).

    Args:
        biot: Biot's coefficient.
        mineral_bulk: Bulk modulus of the mineral, in Pa.
        fluid_bulk: Bulk modulus of the pore fluid, in Pa.
        porosity: As a fraction of the rock.
    """
    # The floor makes rock without pores 0 in place of 0/0.
    return biot * biot / at_least(storage(biot, mineral_bulk, fluid_bulk, porosity), 1e-20)


def gassmann(dry_bulk: Field, mineral_bulk: Field, fluid_bulk: Field, porosity: Field) -> Field:
    """Bulk modulus of saturated rock at low frequency (Gassmann, 1951).

    K = Kdry + B^2 / ((B - phi) / Kmin + phi / Kf), with B = 1 - Kdry / Kmin.

    Args:
        dry_bulk: Bulk modulus of the dry frame, in Pa.
        mineral_bulk: Bulk modulus of the mineral, in Pa.
        fluid_bulk: Bulk modulus of the pore fluid, in Pa.
        porosity: As a fraction of the rock.

    >>> round(gassmann(0.0, 40.0, 10.0, 0.5))  # with no frame, the Reuss bound
    16
    """
    return dry_bulk + fluid_stiffening(1 - dry_bulk / mineral_bulk, mineral_bulk, fluid_bulk, porosity)


def gassmann_dry(saturated_bulk: Field, mineral_bulk: Field, fluid_bulk: Field, porosity: Field) -> Field:
    """The dry bulk modulus behind a saturated one (Gassmann, 1951). It is physical only if 0 < Kdry < Kmin.

    Args:
        saturated_bulk: Bulk modulus of the saturated rock, in Pa.
        mineral_bulk: Bulk modulus of the mineral, in Pa.
        fluid_bulk: Bulk modulus of the pore fluid, in Pa.
        porosity: As a fraction of the rock.

    >>> round(gassmann_dry(gassmann(8e9, 37e9, 2.8e9, 0.25), 37e9, 2.8e9, 0.25) / 1e9)
    8
    """
    contrast = porosity * (mineral_bulk / fluid_bulk - 1)
    softness = 1 - saturated_bulk / mineral_bulk
    return mineral_bulk * (1 - softness * contrast / (contrast - softness))


def gassmann_substitute(
    saturated_bulk: Field, mineral_bulk: Field, old_fluid_bulk: Field, new_fluid_bulk: Field, porosity: Field
) -> Field:
    """Bulk modulus once another fluid fills the pores.

    With P moduli for the rock and the mineral, this is the approximation of Mavko and others (1995).

    Args:
        saturated_bulk: Bulk modulus of the saturated rock, in Pa.
        mineral_bulk: Bulk modulus of the mineral, in Pa.
        old_fluid_bulk: Bulk modulus of the fluid in place, in Pa.
        new_fluid_bulk: That of the new fluid, in Pa.
        porosity: As a fraction of the rock.

    >>> float(gassmann_substitute(15e9, 37e9, 2.8e9, 2.8e9, 0.25) / 1e9)  # the same fluid
    15.0
    """
    # K/(Kmin - K) - Kf/(phi (Kmin - Kf)) is the same with any fluid, so the dry frame need not be found.
    change = new_fluid_bulk / (mineral_bulk - new_fluid_bulk) - old_fluid_bulk / (mineral_bulk - old_fluid_bulk)
    lacking = mineral_bulk - saturated_bulk
    pores = at_least(porosity, 1e-20) * mineral_bulk
    return saturated_bulk + lacking * (lacking * change / (pores + lacking * change))


def gregory_dry(
    saturated_p_modulus: Field, mineral_bulk: Field, fluid_bulk: Field, porosity: Field, dry_poisson: Field = 0.1
) -> Field:
    """The dry bulk modulus behind a P modulus, given the dry rock's Poisson's ratio (Gregory, 1977).

    Args:
        saturated_p_modulus: P modulus of the saturated rock, in Pa.
        mineral_bulk: Bulk modulus of the mineral, in Pa.
        fluid_bulk: Bulk modulus of the pore fluid, in Pa.
        porosity: As a fraction of the rock.
        dry_poisson: Poisson's ratio of the dry rock.

    >>> round(gregory_dry(p_modulus(gassmann(10e9, 37e9, 2.8e9, 0.2), 6e9), 37e9, 2.8e9, 0.2, 0.25) / 1e9)
    10
    """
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
    """Fast P, slow P and S velocities in the limit of high frequency (Biot, 1956).

    Args:
        dry_bulk: Bulk modulus of the dry frame, in Pa.
        dry_shear: Shear modulus of the dry frame, in Pa.
        mineral_bulk: Bulk modulus of the mineral, in Pa.
        fluid_bulk: Bulk modulus of the pore fluid, in Pa.
        mineral_density: In kg/m3.
        fluid_density: In kg/m3.
        porosity: As a fraction of the rock.
        tortuosity: Of the pore space; 1 or more.

    >>> round(biot_high_frequency(8e9, 8e9, 37e9, 2.8e9, 2250.0, 1000.0, 0.2, 1e6)[2])  # the fluid moves with the rock
    2000
    """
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
