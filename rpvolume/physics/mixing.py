"""Averages and bounds for mixtures. Fractions are by volume and sum to 1; moduli are in Pa."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from rpvolume.numerics.operations import Field, at_least, at_most, total, where
from rpvolume.physics.roots import Root, solve


def voigt(fractions: Sequence[Field], values: Sequence[Field]) -> Field:
    """The arithmetic mean: the upper bound of a modulus, and the exact rule for density (Voigt, 1928).

    Args:
        fractions: Volume fraction of each constituent. They sum to 1.
        values: Modulus or other property of each, in one unit.

    >>> voigt((0.5, 0.5), (10.0, 40.0))
    25.0
    """
    return total(fraction * value for fraction, value in zip(fractions, values, strict=True))


def reuss(fractions: Sequence[Field], values: Sequence[Field]) -> Field:
    """The harmonic mean: the lower bound of a modulus (Reuss, 1929).

    Args:
        fractions: Volume fraction of each constituent. They sum to 1.
        values: Modulus or other property of each, in one unit.

    >>> reuss((0.5, 0.5), (10.0, 40.0))
    16.0
    """
    return 1 / total(fraction / value for fraction, value in zip(fractions, values, strict=True))


def hill(fractions: Sequence[Field], values: Sequence[Field]) -> Field:
    """Halfway between the Voigt and Reuss bounds (Hill, 1952).

    Args:
        fractions: Volume fraction of each constituent. They sum to 1.
        values: Modulus or other property of each, in one unit.

    >>> hill((0.5, 0.5), (10.0, 40.0))
    20.5
    """
    return 0.5 * (voigt(fractions, values) + reuss(fractions, values))


def geometric_mean(fractions: Sequence[Field], values: Sequence[Field]) -> Field:
    """The product of M_i^f_i, for values above zero (Yan and Han, 2018, equation 2).

    Args:
        fractions: Volume fraction of each constituent. They sum to 1.
        values: Modulus or other property of each, in one unit.

    >>> round(geometric_mean((0.5, 0.5), (10.0, 40.0)))
    20
    """
    # Logarithms of ratios are small, so they keep their digits in float32.
    return values[0] * np.exp(voigt(fractions, [np.log(value / values[0]) for value in values]))


def power_mean(fractions: Sequence[Field], values: Sequence[Field], power: Field) -> Field:
    """(sum f_i M_i^a)^(1/a), for values above zero (Yan and Han, 2018, equation 1).

    Reuss at a = -1, the geometric mean at 0 and Voigt at 1, and continuous through 0.

    Args:
        fractions: Volume fraction of each constituent. They sum to 1.
        values: Modulus or other property of each, in one unit.
        power: The exponent a, from -1 to 1.

    >>> round(power_mean((0.5, 0.5), (10.0, 40.0), -1.0))
    16
    """
    power = where(abs(power) < 1e-12, 1e-12, power)
    excess = [np.expm1(power * np.log(value / values[0])) for value in values[1:]]
    return values[0] * np.exp(np.log1p(voigt(fractions[1:], excess)) / power) if excess else values[0]


def power_root(modulus: Field, porosity: Field, mineral_modulus: Field, fluid_modulus: Field) -> Root:
    """`power_parameter`, with the reasons for which it may not exist.

    Args:
        modulus: Modulus of the saturated rock, in Pa.
        porosity: As a fraction of the rock.
        mineral_modulus: Modulus of the mineral, in Pa.
        fluid_modulus: Bulk modulus of the pore fluid, in Pa.
    """

    def misfit(power: Field) -> Field:
        mean = power_mean((1 - porosity, porosity), (mineral_modulus, fluid_modulus), power)
        return np.log(mean / modulus)

    return solve(misfit, -1.0, 1.0, intervals=4, steps=6)


def power_parameter(modulus: Field, porosity: Field, mineral_modulus: Field, fluid_modulus: Field) -> Field:
    """The power at which the mean of mineral and fluid equals a saturated rock's modulus.

    NaN outside the Voigt and Reuss bounds (Yan and Han, 2018, equation 7).

    Args:
        modulus: Modulus of the saturated rock, in Pa.
        porosity: As a fraction of the rock.
        mineral_modulus: Modulus of the mineral, in Pa.
        fluid_modulus: Bulk modulus of the pore fluid, in Pa.

    >>> f"{power_parameter(22.5, 0.5, 40.0, 10.0):.2f}"
    '0.50'
    """
    with np.errstate(all="ignore"):
        root = power_root(modulus, porosity, mineral_modulus, fluid_modulus)
    is_null = np.isnan(modulus + porosity + mineral_modulus + fluid_modulus)
    return where(np.logical_or(root.missing, is_null), np.nan, root.value)


def dry_power_parameter(dry_modulus: Field, porosity: Field, mineral_modulus: Field) -> Field:
    """The power parameter of a dry rock (Yan and Han, 2018, equation 15).

    Args:
        dry_modulus: Modulus of the dry rock, in Pa.
        porosity: As a fraction of the rock.
        mineral_modulus: Modulus of the mineral, in Pa.

    >>> f"{dry_power_parameter(10e9, 0.5, 40e9):.2f}"
    '0.50'
    """
    return np.log(1 - porosity) / np.log(dry_modulus / mineral_modulus)


def wet_power_parameter(dry_power: Field, porosity: Field) -> Field:
    """A brine-filled sandstone's power parameter from its dry one (Yan and Han, 2018, equation 16).

    Args:
        dry_power: Power parameter of the dry rock.
        porosity: As a fraction of the rock.

    >>> f"{wet_power_parameter(0.2, 0.25):.3f}"
    '-0.198'
    """
    return -0.510 + 2.523 * dry_power - 0.772 * porosity


def fluid_power_parameter(wet_power: Field, fluid_modulus: Field, brine_modulus: Field) -> Field:
    """The power parameter once another fluid replaces brine (Yan and Han, 2018, equation 20).

    It is a regression, so for brine itself it gives 0.982 a - 0.001 and not quite a.

    Args:
        wet_power: Power parameter of the brine-filled rock.
        fluid_modulus: Bulk modulus of the pore fluid, in Pa.
        brine_modulus: Bulk modulus of brine, in Pa.

    >>> f"{fluid_power_parameter(0.5, 2.8e9, 2.8e9):.3f}"
    '0.490'
    """
    root = np.sqrt(fluid_modulus / brine_modulus)
    return 0.275 - 0.276 * root + (0.334 + 0.648 * np.sqrt(root)) * wet_power


def substituted_power(power: Field, old_fluid: Field, new_fluid: Field, brine_modulus: Field) -> Field:
    """Equation 20 backwards for the old fluid and forwards for the new, so that no change is no change.

    Args:
        power: The exponent a, from -1 to 1.
        old_fluid: Bulk modulus of the fluid in place, in Pa.
        new_fluid: That of the new fluid, in Pa.
        brine_modulus: Bulk modulus of brine, in Pa.
    """
    intercept = fluid_power_parameter(0.0, old_fluid, brine_modulus)
    slope = fluid_power_parameter(1.0, old_fluid, brine_modulus) - intercept
    return fluid_power_parameter((power - intercept) / slope, new_fluid, brine_modulus)


def hashin_shtrikman_around(
    fractions: Sequence[Field], bulk: Sequence[Field], shear: Sequence[Field], host_bulk: Field, host_shear: Field
) -> tuple[Field, Field]:
    """Bulk and shear moduli in the Hashin-Shtrikman form, for any reference material.

    Args:
        fractions: Volume fraction of each constituent. They sum to 1.
        bulk: Bulk modulus of each constituent, in Pa.
        shear: Shear modulus of each, in Pa.
        host_bulk: Bulk modulus of the reference material, in Pa.
        host_shear: Its shear modulus, in Pa.
    """
    bulk_shift = 4 / 3 * host_shear
    shear_shift = shear_stiffening(host_bulk, host_shear)
    return (
        reuss(fractions, [value + bulk_shift for value in bulk]) - bulk_shift,
        reuss(fractions, [value + shear_shift for value in shear]) - shear_shift,
    )


def shear_stiffening(bulk: Field, shear: Field) -> Field:
    """The term G (9K + 8G) / (6 (K + 2G)) of the Hashin-Shtrikman and Kuster-Toksoz shear moduli.

    Args:
        bulk: Bulk modulus, in Pa.
        shear: Shear modulus, in Pa.
    """
    return shear / 6 * (9 * bulk + 8 * shear) / (bulk + 2 * shear)


def hashin_shtrikman(
    fractions: Sequence[Field], bulk: Sequence[Field], shear: Sequence[Field]
) -> tuple[tuple[Field, Field], tuple[Field, Field]]:
    """The lower and the upper bound, each as (bulk, shear) modulus (Hashin and Shtrikman, 1963).

    Args:
        fractions: Volume fraction of each constituent. They sum to 1.
        bulk: Bulk modulus of each constituent, in Pa.
        shear: Shear modulus of each, in Pa.

    >>> lower, upper = hashin_shtrikman((0.5, 0.5), (10.0, 40.0), (0.0, 30.0))
    >>> round(lower[0])  # with a fluid, the Reuss bound
    16
    """
    # A fluid's zero shear modulus is the limit of a very small one, which avoids 0/0.
    shear = [at_least(value, 1e-6) for value in shear]
    lower, upper = (
        hashin_shtrikman_around(fractions, bulk, shear, reduce(pick, bulk), reduce(pick, shear))
        for pick in (at_most, at_least)
    )
    return lower, upper


def wood(saturation: Field, brine_modulus: Field, hydrocarbon_modulus: Field) -> Field:
    """Bulk modulus of finely mixed pore fluids, in Pa (Wood, 1955).

    Args:
        saturation: Water saturation, as a fraction of the pores.
        brine_modulus: Bulk modulus of brine, in Pa.
        hydrocarbon_modulus: Bulk modulus of the hydrocarbon, in Pa.

    >>> wood(0.5, 3.0, 1.0)
    1.5
    """
    return reuss((saturation, 1 - saturation), (brine_modulus, hydrocarbon_modulus))


def patchy(saturation: Field, brine_modulus: Field, hydrocarbon_modulus: Field) -> Field:
    """Bulk modulus of pore fluids that lie in patches, in Pa: their Voigt average, the stiff limit (Domenico, 1976).

    Args:
        saturation: Water saturation, as a fraction of the pores.
        brine_modulus: Bulk modulus of brine, in Pa.
        hydrocarbon_modulus: Bulk modulus of the hydrocarbon, in Pa.

    >>> patchy(0.5, 3.0, 1.0)
    2.0
    """
    return voigt((saturation, 1 - saturation), (brine_modulus, hydrocarbon_modulus))


def brie(saturation: Field, brine_modulus: Field, hydrocarbon_modulus: Field, exponent: Field = 3.0) -> Field:
    """Bulk modulus of pore fluids, in Pa: (Kw - Khc) Sw^e + Khc (Brie and others, 1995).

    Args:
        saturation: Water saturation, as a fraction of the pores.
        brine_modulus: Bulk modulus of brine, in Pa.
        hydrocarbon_modulus: Bulk modulus of the hydrocarbon, in Pa.
        exponent: The law's exponent.

    >>> brie(0.5, 3.0, 1.0)
    1.25
    """
    return patchy(saturation**exponent, brine_modulus, hydrocarbon_modulus)


def brie_three_phase(saturations: Sequence[Field], moduli: Sequence[Field], exponent: Field) -> Field:
    """Brie's law between gas and a liquid, which is Wood's average of brine and oil (Brie and others, 1995).

    Args:
        saturations: Of brine, oil and gas, as fractions of the pores.
        moduli: Their bulk moduli, in Pa.
        exponent: The law's exponent.
    """
    liquid = at_least(saturations[0] + saturations[1], 1e-9)
    return brie(liquid, wood(saturations[0] / liquid, *moduli[:2]), moduli[2], exponent)
