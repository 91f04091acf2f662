"""Elastic constants of an isotropic solid. Moduli in Pa, velocities in m/s, density in kg/m3."""

import numpy as np

from rpvolume.numerics.operations import Field


def p_modulus(bulk: Field, shear: Field) -> Field:
    """M = K + 4/3 G (Mavko, Mukerji and Dvorkin, 2009, section 2.1).

    Args:
        bulk: Bulk modulus, in Pa.
        shear: Shear modulus, in Pa.

    >>> p_modulus(10e9, 6e9) / 1e9
    18.0
    """
    return bulk + 4 / 3 * shear


def bulk_from_p_modulus(modulus: Field, shear: Field) -> Field:
    """K = M - 4/3 G (Mavko, Mukerji and Dvorkin, 2009, section 2.1).

    Args:
        modulus: P modulus, in Pa.
        shear: Shear modulus, in Pa.
    """
    return modulus - 4 / 3 * shear


def shear_from_p_modulus(modulus: Field, bulk: Field) -> Field:
    """G = 3/4 (M - K) (Mavko, Mukerji and Dvorkin, 2009, section 2.1).

    Args:
        modulus: P modulus, in Pa.
        bulk: Bulk modulus, in Pa.
    """
    return 0.75 * (modulus - bulk)


def wave_modulus(velocity: Field, density: Field) -> Field:
    """rho V^2: the P modulus from Vp, or the shear modulus from Vs (Mavko, Mukerji and Dvorkin, 2009).

    Args:
        velocity: Velocity, in m/s.
        density: Bulk density, in kg/m3.
    """
    return density * velocity * velocity


def wave_velocity(modulus: Field, density: Field) -> Field:
    """sqrt(M / rho): Vp from the P modulus, or Vs from the shear modulus (Mavko, Mukerji and Dvorkin, 2009).

    Args:
        modulus: P or shear modulus, in Pa.
        density: Bulk density, in kg/m3.
    """
    return np.sqrt(modulus / density)


def moduli_from_velocities(vp: Field, vs: Field, density: Field) -> tuple[Field, Field]:
    """Bulk and shear modulus (Mavko, Mukerji and Dvorkin, 2009, section 2.1).

    Args:
        vp: P velocity, in m/s.
        vs: S velocity, in m/s.
        density: Bulk density, in kg/m3.

    >>> moduli_from_velocities(3000.0, 1500.0, 2000.0)
    (12000000000.0, 4500000000.0)
    """
    shear = wave_modulus(vs, density)
    return bulk_from_p_modulus(wave_modulus(vp, density), shear), shear


def velocities_from_moduli(bulk: Field, shear: Field, density: Field) -> tuple[Field, Field]:
    """Vp and Vs (Mavko, Mukerji and Dvorkin, 2009, section 2.1).

    Args:
        bulk: Bulk modulus, in Pa.
        shear: Shear modulus, in Pa.
        density: Bulk density, in kg/m3.

    >>> [round(each) for each in velocities_from_moduli(12e9, 4.5e9, 2000.0)]
    [3000, 1500]
    """
    return wave_velocity(p_modulus(bulk, shear), density), wave_velocity(shear, density)


def moduli_from_young(young: Field, poisson: Field) -> tuple[Field, Field]:
    """Bulk and shear modulus from Young's modulus and Poisson's ratio (Mavko, Mukerji and Dvorkin, 2009, section 2.1).

    Args:
        young: Young's modulus, in Pa.
        poisson: Poisson's ratio.

    >>> moduli_from_young(15.0, 0.25)
    (10.0, 6.0)
    """
    return young / (3 * (1 - 2 * poisson)), young / (2 * (1 + poisson))


def young_modulus(bulk: Field, shear: Field) -> Field:
    """E = 9 K G / (3 K + G) (Mavko, Mukerji and Dvorkin, 2009, section 2.1).

    Args:
        bulk: Bulk modulus, in Pa.
        shear: Shear modulus, in Pa.

    >>> young_modulus(10.0, 6.0)
    15.0
    """
    return 9 * bulk * shear / (3 * bulk + shear)


def lame_lambda(bulk: Field, shear: Field) -> Field:
    """lambda = K - 2/3 G (Mavko, Mukerji and Dvorkin, 2009, section 2.1).

    Args:
        bulk: Bulk modulus, in Pa.
        shear: Shear modulus, in Pa.

    >>> lame_lambda(10.0, 6.0)
    6.0
    """
    return bulk - 2 / 3 * shear


def poisson_from_moduli(bulk: Field, shear: Field) -> Field:
    """Poisson's ratio, (3 K - 2 G) / (2 (3 K + G)) (Mavko, Mukerji and Dvorkin, 2009, section 2.1).

    Args:
        bulk: Bulk modulus, in Pa.
        shear: Shear modulus, in Pa.

    >>> poisson_from_moduli(10.0, 6.0)
    0.25
    """
    return (3 * bulk - 2 * shear) / (2 * (3 * bulk + shear))


def poisson_from_velocities(vp: Field, vs: Field) -> Field:
    """Poisson's ratio, in which density cancels (Mavko, Mukerji and Dvorkin, 2009, section 2.1).

    Args:
        vp: P velocity, in m/s.
        vs: S velocity, in m/s.

    >>> f"{poisson_from_velocities(3000.0, 1500.0):.3f}"
    '0.333'
    """
    return poisson_from_moduli(*moduli_from_velocities(vp, vs, 1.0))


def two_term_reflection(
    upper_impedance: Field, lower_impedance: Field, upper_poisson: Field, lower_poisson: Field, angle: Field
) -> Field:
    """P-wave reflection coefficient at an angle of incidence (Verm and Hilterman, 1995, after Shuey, 1985).

    Args:
        upper_impedance: Acoustic impedance above the interface, in any unit.
        lower_impedance: That below it, in the same unit.
        upper_poisson: Poisson's ratio above the interface.
        lower_poisson: That below it.
        angle: Angle of incidence, in radians.

    >>> float(two_term_reflection(4500.0, 5500.0, 0.3, 0.2, 0.0))
    0.1
    """
    normal = (lower_impedance - upper_impedance) / (lower_impedance + upper_impedance)
    far = (lower_poisson - upper_poisson) / (1 - (upper_poisson + lower_poisson) / 2) ** 2
    return normal * np.cos(angle) ** 2 + far * np.sin(angle) ** 2
