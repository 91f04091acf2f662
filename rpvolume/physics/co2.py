"""Carbon dioxide by the equation of state of Span and Wagner (1996), interpolated in a table.

The table's axes follow the boiling line and crowd around the critical point. Liquid and vapour have their own halves,
so nothing is interpolated across that line. scripts/co2_table.py makes it.
"""

from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from rpvolume.numerics.operations import Field, at_least, where
from rpvolume.numerics.tables import cell, interpolate

CRITICAL_TEMPERATURE = 30.9782
CRITICAL_PRESSURE = 7.3773e6
TABLE = "co2.npy"
TEMPERATURE_NODES = 140
PRESSURE_NODES = 96
"""On each side of the boiling line."""
TEMPERATURE_SCALE = 0.25
"""In degrees. The nodes lie evenly in asinh((T - Tc) / this)."""
TEMPERATURE_STEP = 0.1
CRITICAL_NODE = 56
PRESSURE_SCALE = 0.002
"""They lie evenly in asinh(|ln(P / boiling pressure)| / this)."""
PRESSURE_STEP = 0.095
_VAPOUR_PRESSURE = ((-7.0602087, 1.0), (1.9391218, 1.5), (-1.6463597, 2.0), (-3.2995634, 4.0))


def _asinh(value: Field) -> Field:
    """Of a value that is not negative. Kernels have no such function."""
    return np.log(value + np.sqrt(value * value + 1))


def boiling_pressure(temperature: Field) -> Field:
    """In Pa (Span and Wagner, 1996, equation 3.13). Above the critical point it goes on along its tangent.

    Args:
        temperature: In degrees Celsius.
    """
    reduced = (temperature + 273.15) / (CRITICAL_TEMPERATURE + 273.15)
    below = at_least(1 - reduced, 1e-12)
    exponent = sum(factor * below**power for factor, power in _VAPOUR_PRESSURE) / reduced
    tangent = 1 + _VAPOUR_PRESSURE[0][0] * (1 - reduced)
    return CRITICAL_PRESSURE * where(reduced < 1, np.exp(exponent), tangent)


def is_near_boiling(temperature: Field, pressure: Field) -> Field:
    """Where 0.15 MPa more or less would change its density and its modulus many times over.

    Args:
        temperature: In degrees Celsius.
        pressure: In Pa.
    """
    return np.logical_and(temperature < 35, abs(pressure - boiling_pressure(temperature)) < 0.15e6)


@cache
def co2_table() -> NDArray[np.float64]:
    """ln density and ln modulus, flat, by phase, temperature and pressure."""
    with files("rpvolume.physics").joinpath(TABLE).open("rb") as file:
        return np.asarray(np.load(file), np.float64).ravel()


def span_wagner_co2(temperature: Field, pressure: Field, table: Field = None) -> tuple[Field, Field]:
    """Density in kg/m3 and adiabatic bulk modulus in Pa, from 0 to 350 degrees and from 0.1 to 150 MPa.

    Args:
        temperature: In degrees Celsius.
        pressure: In Pa.
        table: `co2_table` as a kernel holds it.
    """
    excess = (temperature - CRITICAL_TEMPERATURE) / TEMPERATURE_SCALE
    from_critical = _asinh(abs(excess)) / TEMPERATURE_STEP
    row = cell(CRITICAL_NODE + where(excess < 0, -from_critical, from_critical), TEMPERATURE_NODES)
    log_ratio = np.log(pressure / boiling_pressure(temperature))
    column = cell(_asinh(abs(log_ratio) / PRESSURE_SCALE) / PRESSURE_STEP, PRESSURE_NODES)
    phase = where(log_ratio < 0, 0.0, 2.0 * TEMPERATURE_NODES * PRESSURE_NODES)
    log_density, log_modulus = interpolate(co2_table() if table is None else table, phase, [row, column], 2)
    # The table holds both over the pressure, which is all that they depend on in a thin gas.
    return pressure * np.exp(log_density), pressure * np.exp(log_modulus)
