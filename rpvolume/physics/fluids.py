"""Pore fluids at reservoir conditions.

Temperature is in degrees Celsius, pressure in Pa and salinity a weight fraction of NaCl.
The Batzle-Wang functions return (density in kg/m3, bulk modulus in Pa).
"""

import numpy as np

from rpvolume.numerics.operations import Field, total
from rpvolume.physics.elasticity import wave_modulus

# Coefficients of T^row P^column in the velocity of pure water (Batzle and Wang, 1992, table 1).
_WATER = (
    (1402.85, 1.524, 3.437e-3, -1.197e-5),
    (4.871, -0.0111, 1.739e-4, -1.628e-6),
    (-0.04783, 2.747e-4, -2.135e-6, 1.237e-8),
    (1.487e-4, -6.503e-7, -1.455e-8, 1.327e-10),
    (-2.197e-7, 7.987e-10, 5.230e-11, -4.614e-13),
)


def batzle_wang_brine(temperature: Field, pressure: Field, salinity: Field) -> tuple[Field, Field]:
    """Density and bulk modulus of brine (Batzle and Wang, 1992, equations 27 to 29).

    Args:
        temperature: In degrees Celsius.
        pressure: Pore pressure, in Pa.
        salinity: Weight fraction of NaCl.

    >>> round(batzle_wang_brine(20.0, 0.1e6, 0.0)[0], -1) == 1000  # tap water
    True
    """
    t, p, s = temperature, pressure / 1e6, salinity
    water = 1 + 1e-6 * (
        t * (-80 - 3.3 * t + 0.00175 * t**2)
        + p * (489 - 2 * t + 0.016 * t**2 - 1.3e-5 * t**3)
        - p**2 * (0.333 + 0.002 * t)
    )
    salt = 0.668 + 0.44 * s + 1e-6 * (300 * p - 2400 * p * s + t * (80 + 3 * t - 3300 * s - 13 * p + 47 * p * s))
    velocity = (
        total(w * t**i * p**j for i, row in enumerate(_WATER) for j, w in enumerate(row))
        + s * (1170 - 9.6 * t + 0.055 * t**2 - 8.5e-5 * t**3 + 2.6 * p - 0.0029 * t * p - 0.0476 * p**2)
        + s**1.5 * (780 - 10 * p + 0.16 * p**2)
        - 820 * s**2
    )
    density = 1000 * (water + s * salt)
    return density, wave_modulus(velocity, density)


def salinity_by_weight(concentration: float) -> float:
    """Return the weight fraction of NaCl in a brine, by its density at 20 C and one atmosphere (`batzle_wang_brine`).

    Args:
        concentration: Salt for each volume of brine, in kg/m3 or g/L, as a water analysis gives it.
    """
    salinity = 0.0
    for _ in range(20):
        salinity = concentration / batzle_wang_brine(20.0, 0.1e6, min(max(salinity, 0.0), 1.0))[0]
    return salinity


def density_from_api_gravity(api_gravity: float) -> float:
    """Return an oil's density at the surface in kg/m3 (Batzle and Wang, 1992, equation 14).

    Args:
        api_gravity: In degrees API.
    """
    return 141_500 / max(131.5 + api_gravity, 1.0)


def batzle_wang_gas(temperature: Field, pressure: Field, gravity: Field) -> tuple[Field, Field]:
    """Density and bulk modulus of gas; gravity is relative to air (Batzle and Wang, 1992, equations 9-11).

    Args:
        temperature: In degrees Celsius.
        pressure: Pore pressure, in Pa.
        gravity: Density of the gas relative to air.

    >>> f"{batzle_wang_gas(15.0, 0.1e6, 1.0)[0]:.1f}"  # as dense as air
    '1.2'
    """
    kelvin = temperature + 273.15
    p, t = pressure / 1e6 / (4.892 - 0.4048 * gravity), kelvin / (94.72 + 170.75 * gravity)
    decay = (0.45 + 8 * (0.56 - 1 / t) ** 2) / t
    bend = 0.109 * (3.85 - t) ** 2 * np.exp(-decay * p**1.2)
    slope = 0.03 + 0.00527 * (3.5 - t) ** 3
    z = slope * p + 0.642 * t - 0.007 * t**4 - 0.52 + bend
    z_gradient = slope - 1.2 * decay * p**0.2 * bend
    heat_ratio = 0.85 + 5.6 / (p + 2) + 27.1 / (p + 3.5) ** 2 - 8.7 * np.exp(-0.65 * (p + 1))
    density = 28.8e-3 * gravity * pressure / (z * 8.31446 * kelvin)
    return density, pressure * heat_ratio / (1 - p / z * z_gradient)


def batzle_wang_dead_oil(temperature: Field, pressure: Field, stock_density: Field) -> tuple[Field, Field]:
    """Density and bulk modulus of gas-free oil whose density at the surface is `stock_density` in kg/m3.

    Batzle and Wang (1992), equations 18 to 20.

    Args:
        temperature: In degrees Celsius.
        pressure: Pore pressure, in Pa.
        stock_density: Density of the oil at the surface, in kg/m3.

    >>> round(batzle_wang_dead_oil(15.6, 0.1e6, 850.0)[0], -1)  # at the surface
    850.0
    """
    p, stock = pressure / 1e6, stock_density / 1000
    density = 1000 * _compressed_oil(p, stock) / (0.972 + 3.81e-4 * (temperature + 17.78) ** 1.175)
    return density, wave_modulus(_oil_velocity(temperature, p, stock), density)


def oil_volume_factor(temperature: Field, stock_density: Field, gas_oil_ratio: Field, gravity: Field) -> Field:
    """The volume of oil at its bubble point over that in the stock tank (Standing, 1962).

    Batzle and Wang (1992), equation 23.

    Args:
        temperature: In degrees Celsius.
        stock_density: Density of the oil at the surface, in kg/m3.
        gas_oil_ratio: Litres of dissolved gas for each litre of oil.
        gravity: Density of the gas relative to air.

    >>> round(float(oil_volume_factor(15.6, 850.0, 0.0, 0.7)), 2)  # dead oil at the surface
    1.0
    """
    stock = stock_density / 1000
    return 0.972 + 0.00038 * (2.4 * gas_oil_ratio * np.sqrt(gravity / stock) + temperature + 17.8) ** 1.175


def batzle_wang_live_oil(
    temperature: Field, pressure: Field, stock_density: Field, gas_oil_ratio: Field, gravity: Field
) -> tuple[Field, Field]:
    """Density and bulk modulus of oil that holds `gas_oil_ratio` litres of gas per litre.

    Batzle and Wang (1992), equations 22 to 24, with equation 18 for pressure. It holds above the `bubble_point`.

    Args:
        temperature: In degrees Celsius.
        pressure: Pore pressure, in Pa.
        stock_density: Density of the oil at the surface, in kg/m3.
        gas_oil_ratio: Litres of dissolved gas for each litre of oil.
        gravity: Density of the gas relative to air.

    >>> bool(batzle_wang_live_oil(80.0, 30e6, 850.0, 100.0, 0.7)[0] < 800)  # gas lightens it
    True
    """
    stock = stock_density / 1000
    swelling = oil_volume_factor(temperature, stock_density, gas_oil_ratio, gravity)
    density = 1000 * _compressed_oil(pressure / 1e6, (stock + 0.0012 * gravity * gas_oil_ratio) / swelling)
    velocity = _oil_velocity(temperature, pressure / 1e6, stock / swelling / (1 + 0.001 * gas_oil_ratio))
    return density, wave_modulus(velocity, density)


def bubble_point(temperature: Field, stock_density: Field, gas_oil_ratio: Field, gravity: Field) -> Field:
    """The pressure in Pa below which oil sheds gas (Standing, 1947). The arguments are `batzle_wang_live_oil`'s."""
    api = 141.5e3 / stock_density - 131.5
    fahrenheit = 1.8 * temperature + 32
    cubic_feet_per_barrel = gas_oil_ratio / 0.17811
    psi = 18.2 * ((cubic_feet_per_barrel / gravity) ** 0.83 * 10 ** (0.00091 * fahrenheit - 0.0125 * api) - 1.4)
    return 6894.757 * psi


def _compressed_oil(p: Field, density: Field) -> Field:
    """In g/cm3, from MPa and g/cm3."""
    return density + (0.00277 * p - 1.71e-7 * p**3) * (density - 1.15) ** 2 + 3.49e-4 * p


def _oil_velocity(t: Field, p: Field, density: Field) -> Field:
    """In m/s, from degrees Celsius, MPa and g/cm3."""
    cross = 0.0115 * (4.12 * np.sqrt(1.08 / density - 1) - 1) * t * p
    return 2096 * np.sqrt(density / (2.6 - density)) - 3.7 * t + 4.64 * p + cross


def arps(resistivity: Field, measured_at: Field, temperature: Field) -> Field:
    """Brine resistivity carried from one temperature to another, in ohm.m (Arps, 1953).

    Args:
        resistivity: Resistivity as measured, in ohm.m.
        measured_at: Temperature of that measurement, in degrees Celsius.
        temperature: In degrees Celsius.

    >>> arps(0.1, 18.5, 58.5)
    0.05
    """
    return resistivity * (measured_at + 21.5) / (temperature + 21.5)


def brine_resistivity(temperature: Field, salinity: Field) -> Field:
    """Rw in ohm.m: 0.0123 + 3647.5 / ppm^0.955 at 75 F (Bateman and Konen, 1977), then `arps`.

    Args:
        temperature: In degrees Celsius.
        salinity: Weight fraction of NaCl.

    >>> f"{brine_resistivity(24.0, 0.035):.1f}"  # sea water
    '0.2'
    """
    return arps(0.0123 + 3647.5 / (1e6 * salinity) ** 0.955, (75 - 32) / 1.8, temperature)
