"""Formation volume factors: stated by a flag, a compartment or a zone, or worked out from the fluid's PVT."""

from typing import Any, NamedTuple

import numpy as np

from rpvolume.errors import InputError
from rpvolume.physics import fluids
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.physical import FluidKeys, Materials
from rpvolume.recipe.schema import Compartment, Settings, Zone
from rpvolume.rock import materials

_STANDARD = 15.0, 101_325.0
"""The temperature in degrees Celsius and the pressure in Pa of a standard cubic metre."""
_HEAVIEST_GAS = 450.0
"""A hydrocarbon that is lighter than this in the reservoir, in kg/m3, is gas."""
_HIGHEST_GAS_FACTOR = 0.2


class StatedFactors(NamedTuple):
    """The factors of the flags --fvf and --gas-fvf: for the hydrocarbon, and for the gas above gas contacts."""

    hydrocarbon: float | None = None
    gas: float | None = None

    @property
    def warnings(self) -> list[str]:
        """Return a warning for each factor that no oil and no gas has in reservoir m3 for each Sm3."""
        doubtful = {
            "--fvf": self.hydrocarbon and not (0.95 <= self.hydrocarbon <= 5 or _suits_gas(self.hydrocarbon)),
            "--gas-fvf": self.gas and not _suits_gas(self.gas),
        }
        return [
            f"{flag} looks as if it is in another unit, or inverted. Give reservoir m3 for each Sm3: oil has 1 to 3, "
            "and gas 0.003 to 0.02."
            for flag, is_doubtful in doubtful.items()
            if is_doubtful
        ]


def _suits_gas(factor: float) -> bool:
    return 0.002 <= factor <= _HIGHEST_GAS_FACTOR


class Factors(NamedTuple):
    """The reservoir m3 for each Sm3 of one part's oil and gas, each None if it is not known."""

    oil: float | None = None
    gas: float | None = None
    is_all_gas: bool = False
    """Whether the hydrocarbon is gas below a gas contact too, or where there is none."""

    def at_surface(self, oil: Any, gas: Any) -> dict[str, Any]:
        """Return "stoiip" and "giip" for some reservoir volumes; NaN for a fluid that is there and has no factor."""
        pairs = {"stoiip": (oil, self.oil), "giip": (gas, self.gas)}
        return {
            name: volume / factor if factor else volume * (np.nan if np.any(volume) else 0.0)
            for name, (volume, factor) in pairs.items()
        }


def _from_pvt(settings: Settings, key: Key[FluidKeys]) -> float | None:
    """Return the factor of a fluid that has an equation of state, unless its conditions change with depth."""
    equation = materials.equation_of_state(settings, key)
    keys = settings.get(key)
    try:
        if equation == "batzle-wang-gas":
            return float(fluids.batzle_wang_gas(*_STANDARD, keys.gravity)[0] / materials.fluid(settings, key).density)
        if equation in ("batzle-wang-live-oil", "batzle-wang-dead-oil"):
            dissolved = keys.gas_oil_ratio if equation == "batzle-wang-live-oil" else 0.0
            temperature = settings.conditions.temperature
            return float(fluids.oil_volume_factor(temperature, keys.stock_density, dissolved, keys.gravity))
    except InputError:
        return None
    return None


def _is_gas(settings: Settings) -> bool:
    """Return whether a zone's hydrocarbon is as light as gas."""
    try:
        return bool(np.mean(materials.fluid(settings, Materials.hydrocarbon).density) < _HEAVIEST_GAS)
    except InputError:
        return materials.equation_of_state(settings, Materials.hydrocarbon) == "batzle-wang-gas"


class ZoneFactors:
    """Gives the factors of one zone in each compartment. A flag wins, then the compartment, the zone and the PVT."""

    def __init__(self, settings: Settings, flags: StatedFactors) -> None:
        self._flags = flags
        self._is_gas = _is_gas(settings)
        self._stated = settings.get(Zone.oil_fvf), settings.get(Zone.gas_fvf)
        self._of_hydrocarbon = _from_pvt(settings, Materials.hydrocarbon)
        self._of_gas_cap = _from_pvt(settings, Materials.gas)

    def within(self, compartment: Compartment | None) -> Factors:
        """Return the factors in a compartment, or in none."""
        flags = self._flags
        oil = (compartment.oil_fvf if compartment else None) or self._stated[0]
        gas = (compartment.gas_fvf if compartment else None) or self._stated[1]
        has_gas_cap = bool(compartment and compartment.gas_contact)
        flag_is_of_gas = bool(flags.hydrocarbon and flags.hydrocarbon <= _HIGHEST_GAS_FACTOR)
        states_oil = bool(oil or (flags.hydrocarbon and not flag_is_of_gas))
        if flag_is_of_gas or (not states_oil and (self._is_gas or bool(gas and not has_gas_cap))):
            return Factors(None, flags.hydrocarbon or flags.gas or gas or self._of_hydrocarbon, is_all_gas=True)
        of_oil = None if self._is_gas else self._of_hydrocarbon
        return Factors(flags.hydrocarbon or oil or of_oil, flags.gas or gas or self._of_gas_cap)
