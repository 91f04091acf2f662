"""Empirical velocity laws. Velocities in m/s, densities in kg/m3, porosity and clay as bulk fractions."""

from collections.abc import Sequence

from rpvolume.numerics.loops import where_needed
from rpvolume.numerics.operations import Field, at_least, clip, total, where
from rpvolume.physics.elasticity import wave_modulus, wave_velocity
from rpvolume.physics.mixing import hill, reuss, voigt

FOOT = 0.3048
_ROCK = 2400.0
"""Powers of density are taken relative to this, as a logarithm near zero keeps its digits in float32."""

GARDNER = {
    "average": (0.23, 0.25),
    "sandstone": (0.200, 0.261),
    "shale": (0.204, 0.265),
    "limestone": (0.243, 0.225),
    "dolomite": (0.226, 0.243),
    "anhydrite": (0.600, 0.160),
}
"""Factor and exponent for g/cm3 and ft/s (Gardner and others, 1974; Castagna and others, 1993)."""

HAN = {
    "shaly-40mpa": ((5590.0, 6930.0, 2180.0), (3520.0, 4910.0, 1890.0)),
    "shaly-5mpa": ((5260.0, 7080.0, 2020.0), (3160.0, 4770.0, 1640.0)),
    "clean-40mpa": ((6080.0, 8060.0, 0.0), (4060.0, 6280.0, 0.0)),
}
"""For Vp and for Vs: the intercept, and the loss per unit of porosity and of clay, in m/s (Han, 1986)."""

VP_TO_VS = {
    "sandstone": (-0.856, 0.804, 0.0),
    "limestone": (-1.030, 1.017, -0.055),
    "dolomite": (-0.078, 0.583, 0.0),
    "shale": (-0.867, 0.770, 0.0),
}
"""Vs = c0 + c1 Vp + c2 Vp^2 in km/s, for brine-filled rock (Greenberg and Castagna, 1992)."""


def time_average(
    porosity: Field,
    vshale: Field,
    matrix_velocity: Field,
    shale_velocity: Field,
    fluid_slowness: Field,
    compaction: Field,
) -> Field:
    """Wyllie's slowness in s/m. It is linear in porosity and in the fluid's slowness.

    Args:
        porosity: As a fraction of the rock.
        vshale: Shale volume, as a fraction of the rock.
        matrix_velocity: P velocity of the matrix, in m/s.
        shale_velocity: P velocity of shale, in m/s.
        fluid_slowness: Slowness of the pore fluid, in s/m.
        compaction: Compaction correction, 1 or more.
    """
    matrix = 1 / matrix_velocity
    return matrix + porosity * (compaction * (fluid_slowness - matrix)) + vshale * (1 / shale_velocity - matrix)


def wyllie(
    porosity: Field,
    matrix_velocity: Field,
    fluid_velocity: Field,
    *,
    vshale: Field = 0.0,
    shale_velocity: Field = 3048.0,
    compaction: Field = 1.0,
) -> Field:
    """Vp of cemented rock by the time average (Wyllie and others, 1956).

    1/V = Cp phi / Vf + Vsh / Vshale + (1 - Cp phi - Vsh) / Vma, where the compaction correction Cp is
    the slowness of nearby shale over 100 us/ft, and at least 1.

    Args:
        porosity: As a fraction of the rock.
        matrix_velocity: P velocity of the matrix, in m/s.
        fluid_velocity: Velocity of the pore fluid, in m/s.
        vshale: Shale volume, as a fraction of the rock.
        shale_velocity: P velocity of shale, in m/s.
        compaction: Compaction correction, 1 or more.

    >>> round(wyllie(0.25, 6000.0, 1500.0))
    3429
    """
    return 1 / time_average(porosity, vshale, matrix_velocity, shale_velocity, 1 / fluid_velocity, compaction)


def raymer(
    porosity: Field, matrix_velocity: Field, fluid_velocity: Field, matrix_density: Field, fluid_density: Field
) -> Field:
    """Vp by Raymer, Hunt and Gardner (1980).

    (1 - phi)^2 Vma + phi Vf below 37 % porosity, a suspension above 47 %, and linear in slowness between.

    Args:
        porosity: As a fraction of the rock.
        matrix_velocity: P velocity of the matrix, in m/s.
        fluid_velocity: Velocity of the pore fluid, in m/s.
        matrix_density: In kg/m3.
        fluid_density: In kg/m3.

    >>> round(raymer(0.2, 6000.0, 1500.0, 2650.0, 1000.0))
    4140
    """
    low, high = where(porosity > 0.37, 0.37, porosity), at_least(porosity, 0.47)
    cemented = (1 - low) ** 2 * matrix_velocity + low * fluid_velocity
    moduli = wave_modulus(matrix_velocity, matrix_density), wave_modulus(fluid_velocity, fluid_density)
    suspended = wave_velocity(reuss((1 - high, high), moduli), voigt((1 - high, high), (matrix_density, fluid_density)))
    share = clip((porosity - 0.37) / 0.1, 0.0, 1.0)
    return where_needed(porosity > 0.37, [reuss((1 - share, share), (cemented, suspended))], [cemented])[0]


def han(porosity: Field, clay: Field, regression: str = "shaly-40mpa") -> tuple[Field, Field]:
    """Vp and Vs of brine-filled sandstone (Han, 1986): "shaly-40mpa", "shaly-5mpa" or "clean-40mpa".

    Args:
        porosity: As a fraction of the rock.
        clay: Clay volume, as a fraction.
        regression: Which of Han's regressions.

    >>> han(0.0, 0.5)
    (4500.0, 2575.0)
    """
    vp, vs = (top - per_pore * porosity - per_clay * clay for top, per_pore, per_clay in HAN[regression])
    return vp, vs


def gardner(density: Field, factor: Field = 0.23, exponent: Field = 0.25) -> Field:
    """Vp of brine-filled rock from rho = factor V^exponent (Gardner and others, 1974).

    The two coefficients are for g/cm3 and ft/s, as they are published.

    Args:
        density: Bulk density, in kg/m3.
        factor: The law's factor.
        exponent: The law's exponent.

    >>> round(gardner(2300.0))  # 10,000 ft/s
    3048
    """
    return FOOT * (_ROCK / (1000 * factor)) ** (1 / exponent) * (density / _ROCK) ** (1 / exponent)


def generalized_gardner(density: Field, factor: Field, exponent: Field) -> Field:
    """Vp = a rho^b + c with a + c = 1500 m/s and rho in g/cm3 (Al Ismail, 2017, equation 4.23).

    Args:
        density: Bulk density, in kg/m3.
        factor: a, in m/s.
        exponent: b.

    >>> round(generalized_gardner(2000.0, 100.0, 4.0))
    3000
    """
    return factor * (_ROCK / 1000) ** exponent * (density / _ROCK) ** exponent + (1500 - factor)


def shear_from_polynomials(vp: Field, fractions: Sequence[Field], polynomials: Sequence[Sequence[Field]]) -> Field:
    """`greenberg_castagna` with any coefficients. A line that falls below zero gives 1 m/s.

    Args:
        vp: P velocity, in m/s.
        fractions: Volume fraction of each constituent. They sum to 1.
        polynomials: For each constituent, c0, c1 and c2 for km/s.
    """
    speed = vp / 1000
    return hill(fractions, [at_least(1000 * (c0 + speed * (c1 + speed * c2)), 1.0) for c0, c1, c2 in polynomials])


def greenberg_castagna(
    vp: Field, *, sandstone: Field = 0.0, shale: Field = 0.0, limestone: Field = 0.0, dolomite: Field = 0.0
) -> Field:
    """Vs of brine-filled rock from Vp and the make-up of its solid (Greenberg and Castagna, 1992).

    Args:
        vp: P velocity, in m/s.
        sandstone: Its share of the solid.
        shale: Its share of the solid.
        limestone: Its share of the solid.
        dolomite: Its share of the solid.

    >>> round(greenberg_castagna(4000.0, sandstone=1.0))
    2360
    """
    parts = {"sandstone": sandstone, "shale": shale, "limestone": limestone, "dolomite": dolomite}
    solid = total(parts.values())
    return shear_from_polynomials(vp, [part / solid for part in parts.values()], [VP_TO_VS[k] for k in parts])


def mudrock(vp: Field) -> Field:
    """Vs of brine-filled clastic rock from Vp = 1.16 Vs + 1360 m/s (Castagna and others, 1985).

    Args:
        vp: P velocity, in m/s.

    >>> round(mudrock(2520.0))
    1000
    """
    return (vp - 1360) / 1.16


def modulus_from_porosity(
    porosity: Field, matrix_velocity: Field, fluid_velocity: Field, matrix_density: Field, fluid_density: Field
) -> Field:
    """M(phi) in Pa: the P modulus that the time average implies (Al Ismail, 2017, chapter 4).

    Args:
        porosity: As a fraction of the rock.
        matrix_velocity: P velocity of the matrix, in m/s.
        fluid_velocity: Velocity of the pore fluid, in m/s.
        matrix_density: In kg/m3.
        fluid_density: In kg/m3.

    >>> round(modulus_from_porosity(0.0, 6000.0, 1500.0, 2500.0, 1000.0) / 1e9)
    90
    """
    density = voigt((1 - porosity, porosity), (matrix_density, fluid_density))
    return wave_modulus(wyllie(porosity, matrix_velocity, fluid_velocity), density)


def modulus_from_density(
    density: Field, matrix_velocity: Field, fluid_velocity: Field, matrix_density: Field, fluid_density: Field
) -> Field:
    """M(rho) in Pa: the same, with porosity taken from bulk density (Al Ismail, 2017, chapter 4).

    Args:
        density: Bulk density, in kg/m3.
        matrix_velocity: P velocity of the matrix, in m/s.
        fluid_velocity: Velocity of the pore fluid, in m/s.
        matrix_density: In kg/m3.
        fluid_density: In kg/m3.

    >>> round(modulus_from_density(2500.0, 6000.0, 1500.0, 2500.0, 1000.0) / 1e9)
    90
    """
    porosity = (matrix_density - density) / (matrix_density - fluid_density)
    return modulus_from_porosity(porosity, matrix_velocity, fluid_velocity, matrix_density, fluid_density)
