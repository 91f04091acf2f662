"""P90, P50 and P10 of volumes in place, by Monte Carlo draws of the errors that many samples share.

Errors that are independent from sample to sample cancel in a sum, and are left out.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from rpvolume.engine.output.results import ZoneErrors
from rpvolume.products.volumes.factors import Factors
from rpvolume.survey.places import Array

SOURCES = ("calibration", "inversion", "contact", "depth", "gas contact")
QUANTILES = {"p90": 0.1, "p50": 0.5, "p10": 0.9}
"""P90 is the low case, which is exceeded nine times in ten."""
EXACT_CONTACTS: Array = ndtri(list(QUANTILES.values()))
"""The standard deviations by which each contact is moved for the hydrocarbon to be computed again."""
HEIGHTS = np.arange(-1024, 1025) / 4
"""The bins of height above a contact, in samples. The outer ones take all that lies beyond."""
_DRAWS = 4000
_NORMAL = ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)
_SHIFTS = np.linspace(-5, 5, 101)
_FEWEST_DEGREES = 3
_BETWEEN_ZONES = 0.5
"""The correlation of the calibration's errors in two zones, which the same wells and logs stand behind."""


class Spread(NamedTuple):
    """How sure a contact is, in samples: its own deviation, the half-width of its interval, and the depth's error."""

    deviation: float = 0.0
    half_width: float = 0.0
    depth: float = 0.0

    @property
    def together(self) -> float:
        """Return the standard deviation of all three."""
        return float(np.sqrt(self.deviation**2 + self.half_width**2 / 3 + self.depth**2))

    def shifts(self, own: Array, depth: Array) -> Array:
        """Return how much deeper the contact lies, from standard normal draws of its own error and of the depth's."""
        return np.asarray(self.deviation * own + self.half_width * (2 * ndtr(own) - 1) + self.depth * depth)


@lru_cache(64)
def _normal(name: str) -> Array:
    """Return a Latin hypercube sample of the standard normal (McKay and others, 1979), the same for the same name.

    Its second half mirrors the first, so that the median of any sum of such samples is 0.
    """
    random = np.random.default_rng(zlib.crc32(name.encode(errors="replace")))
    half = random.permutation(_NORMAL[: _DRAWS // 2]) * random.choice([-1, 1], _DRAWS // 2)
    return np.concatenate([half, -half])


@lru_cache(64)
def _of_calibration(zone: str, wells: int) -> Array:
    """Return draws of a zone's calibration error. A few wells estimate its size, so it follows Student's t."""
    normal = np.sqrt(_BETWEEN_ZONES) * _normal("calibration") + np.sqrt(1 - _BETWEEN_ZONES) * _normal(
        f"wells in {zone}"
    )
    ranks = np.argsort(np.argsort(normal))
    return np.asarray(stdtrit(max(wells - 1, _FEWEST_DEGREES), (ranks + 0.5) / _DRAWS))


@dataclass(frozen=True)
class Part:
    """The rock of one zone in one compartment, or in none. Volumes are in m3.

    Attributes:
        zone: The zone's name.
        compartment: The compartment's, or None.
        pores: The pore volume.
        hydrocarbon: The hydrocarbon that the cubes add up to.
        gas: The part of it that lies above a gas contact.
        by_height: The volume of rock in each of `HEIGHTS`.
        with_no_contact: The volume of rock where no contact is known.
        by_gas_height: The hydrocarbon in each of `HEIGHTS` above the gas contact.
        contact: How sure its contact is.
        gas_contact: How sure its gas contact is.
        at_exact_contacts: The hydrocarbon with the contact at each of `EXACT_CONTACTS`; empty if it is not known.
        is_spread_out: Whether the cubes allow for the contact's own error, as a posterior does.
        errors: What the calibration knows of the zone, if there is one.
        interval: The distance between samples, in the unit of the axis.
        factors: Its formation volume factors.
    """

    zone: str
    compartment: str | None
    pores: float
    hydrocarbon: float
    gas: float
    by_height: Array
    with_no_contact: float
    by_gas_height: Array
    contact: Spread
    gas_contact: Spread
    at_exact_contacts: Array
    is_spread_out: bool
    errors: ZoneErrors | None
    interval: float
    factors: Factors

    def without_impedance(self, shifts: Array) -> Array:
        """Return the hydrocarbon that the wells alone would give, were the contact so many samples deeper.

        With no calibration it is the volume of rock above the contact.
        """
        errors = self.errors
        is_used = self.by_height > 0
        heights = HEIGHTS[is_used] + shifts[:, None]
        above = np.clip(heights + 0.5, 0, 1)
        middle = np.maximum(heights, above / 2) * self.interval
        share = np.interp(middle, errors["heights"], errors["hydrocarbon"]) if errors else 1.0
        elsewhere = self.with_no_contact * (errors["hydrocarbon_with_no_contact"] if errors else 1.0)
        return np.asarray((above * share) @ self.by_height[is_used] + elsewhere)

    @cached_property
    def _against_contact(self) -> tuple[Array, Array]:
        """Return some shifts of the contact, and the hydrocarbon at each.

        Between and beyond the contacts at which it was computed, it is linear in `without_impedance`. If it was not
        computed again, it is proportional to that.
        """
        deviation = self.contact.together
        shifts = _SHIFTS * deviation
        expected = self.without_impedance(shifts)
        if not (deviation and expected.any()):
            return shifts, np.full(len(shifts), self.hydrocarbon)
        if not len(self.at_exact_contacts):
            in_cubes = self.contact.shifts(_NORMAL * self.is_spread_out, np.zeros(1))
            usual = np.interp(in_cubes, shifts, expected).mean()
            return shifts, self.hydrocarbon * (expected / usual if usual else np.ones(len(shifts)))
        # The small second term keeps the abscissa rising where a contact lies above or below all the rock.
        rising = expected / expected.max() + 1e-4 * _SHIFTS
        nodes, known = np.interp(EXACT_CONTACTS, _SHIFTS, rising), self.at_exact_contacts
        first, last = np.maximum(np.diff(known) / np.diff(nodes), 0)[[0, -1]]
        beyond = first * np.minimum(rising - nodes[0], 0) + last * np.maximum(rising - nodes[-1], 0)
        return shifts, np.maximum(np.interp(rising, nodes, known) + beyond, 0)

    @cached_property
    def _against_gas_contact(self) -> tuple[Array, Array]:
        """Return some shifts of the gas contact, and the hydrocarbon above it at each."""
        shifts = _SHIFTS * self.gas_contact.together
        is_used = self.by_gas_height > 0
        above = np.clip(HEIGHTS[is_used] + shifts[:, None] + 0.5, 0, 1) @ self.by_gas_height[is_used]
        return shifts, np.maximum(above + self.gas - above[len(above) // 2], 0)

    def draws(self, sources: Sequence[str], patches: float) -> dict[str, Array]:
        """Draw its volumes.

        Args:
            sources: The errors that are drawn, of `SOURCES`. All others are 0.
            patches: How many independent patches of the inversion's smooth error the whole sum covers.

        Returns:
            "pore_volume", "hydrocarbon_volume", "oil_volume" and "gas_volume" in each draw.
        """

        def normal(source: str, owner: object = "") -> Array:
            return _normal(f"{source} {owner}") if source in sources else np.zeros(1)

        depth, owner = normal("depth"), self.compartment
        hydrocarbon = np.interp(self.contact.shifts(normal("contact", owner), depth), *self._against_contact)
        gas = np.interp(self.gas_contact.shifts(normal("gas contact", owner), depth), *self._against_gas_contact)
        gas = hydrocarbon if self.factors.is_all_gas else np.minimum(gas, hydrocarbon)
        logarithms = np.zeros((2, _DRAWS))
        if self.errors:
            logarithms += np.outer(self.errors["inversion"], normal("inversion")) / np.sqrt(patches)
        if self.errors and "calibration" in sources:
            logarithms += np.outer(self.errors["calibration"], _of_calibration(self.zone, self.errors["wells"]))
        pores = self.pores * np.exp(logarithms[0])
        factor = np.minimum(np.exp(logarithms[1]), pores / np.maximum(hydrocarbon, 1e-30))
        volumes = {"hydrocarbon_volume": hydrocarbon, "oil_volume": hydrocarbon - gas, "gas_volume": gas}
        return {"pore_volume": pores} | {name: factor * volume for name, volume in volumes.items()}


def summed_draws(parts: Sequence[Part], sources: Sequence[str], patches: float) -> dict[str, Array]:
    """Return the draws of some parts together, as `Part.draws` names them, and with "stoiip" and "giip".

    A contact, the depth and the inversion are drawn once for all parts that share them. A volume at the surface is NaN
    if a part that holds that fluid has no factor for it.
    """
    sums: dict[str, Array] = {}
    for part in parts:
        draws = part.draws(sources, patches)
        for name, values in (draws | part.factors.at_surface(draws["oil_volume"], draws["gas_volume"])).items():
            sums[name] = sums.get(name, 0.0) + values
    return sums
