"""Elastic constants of an isotropic solid. Moduli in Pa, velocities in m/s, density in kg/m3."""

import numpy as np

from rpvolume.numerics.operations import Field


def p_modulus(bulk: Field, shear: Field) -> Field:
    """M = K + 4/3 G."""
    return bulk + 4 / 3 * shear


def bulk_from_p_modulus(modulus: Field, shear: Field) -> Field:
    """K = M - 4/3 G."""
    return modulus - 4 / 3 * shear


def shear_from_p_modulus(modulus: Field, bulk: Field) -> Field:
    """G = 3/4 (M - K)."""
    return 0.75 * (modulus - bulk)


def wave_modulus(velocity: Field, density: Field) -> Field:
    """rho V^2: the P modulus from Vp, or the shear modulus from Vs."""
    return density * velocity * velocity


def wave_velocity(modulus: Field, density: Field) -> Field:
    """sqrt(M / rho): Vp from the P modulus, or Vs from the shear modulus."""
    return np.sqrt(modulus / density)


def moduli_from_velocities(vp: Field, vs: Field, density: Field) -> tuple[Field, Field]:
    """Bulk and shear modulus."""
    shear = wave_modulus(vs, density)
    return bulk_from_p_modulus(wave_modulus(vp, density), shear), shear


def velocities_from_moduli(bulk: Field, shear: Field, density: Field) -> tuple[Field, Field]:
    """Vp and Vs."""
    return wave_velocity(p_modulus(bulk, shear), density), wave_velocity(shear, density)


def moduli_from_young(young: Field, poisson: Field) -> tuple[Field, Field]:
    """Bulk and shear modulus from Young's modulus and Poisson's ratio."""
    return young / (3 * (1 - 2 * poisson)), young / (2 * (1 + poisson))


def young_modulus(bulk: Field, shear: Field) -> Field:
    """E = 9 K G / (3 K + G)."""
    return 9 * bulk * shear / (3 * bulk + shear)


def lame_lambda(bulk: Field, shear: Field) -> Field:
    """lambda = K - 2/3 G."""
    return bulk - 2 / 3 * shear


def poisson_from_moduli(bulk: Field, shear: Field) -> Field:
    """Poisson's ratio, (3 K - 2 G) / (2 (3 K + G))."""
    return (3 * bulk - 2 * shear) / (2 * (3 * bulk + shear))


def poisson_from_velocities(vp: Field, vs: Field) -> Field:
    """Poisson's ratio, in which density cancels."""
    return poisson_from_moduli(*moduli_from_velocities(vp, vs, 1.0))


def two_term_reflection(
    upper_impedance: Field, lower_impedance: Field, upper_poisson: Field, lower_poisson: Field, angle: Field
) -> Field:
    """P-wave reflection coefficient at an angle of incidence in radians (course notes, equation 14)."""
    normal = (lower_impedance - upper_impedance) / (lower_impedance + upper_impedance)
    far = (lower_poisson - upper_poisson) / (1 - (upper_poisson + lower_poisson) / 2) ** 2
    return normal * np.cos(angle) ** 2 + far * np.sin(angle) ** 2
