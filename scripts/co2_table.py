"""Write the table behind rpvolume.physics.co2, from CoolProp's implementation of Span and Wagner (1996)."""

from pathlib import Path

import CoolProp
import numpy as np

from rpvolume.physics import co2

STATE = CoolProp.AbstractState("HEOS", "CO2")
_MOST_PRESSURE = 3e8
"""Nodes beyond it are never read."""


def properties(temperature: float, pressure: float, *, is_dense: bool) -> list[float]:
    """ln(density / pressure) and ln(adiabatic modulus / pressure), of the phase on one side of the boiling line."""
    kelvin = temperature + 273.15
    low, high = 1e-3, 1600.0
    if kelvin < STATE.T_critical():
        STATE.unspecify_phase()
        STATE.update(CoolProp.QT_INPUTS, 0 if is_dense else 1, kelvin)
        low, high = (STATE.rhomass(), high) if is_dense else (low, STATE.rhomass())
    STATE.specify_phase(CoolProp.iphase_gas)  # so that it evaluates the equation, and looks for no phase
    for _ in range(50):
        middle = np.sqrt(low * high)
        STATE.update(CoolProp.DmassT_INPUTS, middle, kelvin)
        low, high = (middle, high) if STATE.p() < pressure else (low, middle)
    return [np.log(middle / pressure), np.log(middle * STATE.speed_sound() ** 2 / pressure)]


def main() -> None:
    rows = (np.arange(co2.TEMPERATURE_NODES) - co2.CRITICAL_NODE) * co2.TEMPERATURE_STEP
    temperatures = co2.CRITICAL_TEMPERATURE + co2.TEMPERATURE_SCALE * np.sinh(rows)
    log_ratios = co2.PRESSURE_SCALE * np.sinh(np.arange(co2.PRESSURE_NODES) * co2.PRESSURE_STEP)
    table = [
        [
            properties(
                temperature, min(co2.boiling_pressure(temperature) * np.exp(x), _MOST_PRESSURE), is_dense=side > 0
            )
            for x in side * log_ratios
        ]
        for side in (-1, 1)
        for temperature in temperatures
    ]
    np.save(Path(co2.__file__).with_name(co2.TABLE), np.float32(table))


if __name__ == "__main__":
    main()
