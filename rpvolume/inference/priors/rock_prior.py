"""Joint prior of porosity, shale volume and Sw, integrated by quasi-Monte Carlo.

It is integrated on evenly scattered points, which are the same in every run.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.inference.priors import sw_prior as prior
from rpvolume.numerics.operations import Field
from rpvolume.recipe.schema import Settings
from rpvolume.rock import cutoffs
from rpvolume.rock.parameters import Rock

Column = NDArray[np.float64]
Given = Mapping[str, tuple[float, float]]
"""The value and the error of "porosity" or "vshale", where it is an input."""
_SMOOTHING = 0.1
"""Each logged rock stands for those within this share of the standard deviation of porosity and of shale."""
_GIVEN_SMOOTHING = 0.25
"""That share for a quantity that is an input, which is larger so that enough rocks lie near any value of it."""
_LEAST_SMOOTHING = 0.002
_SW_SMOOTHING = 0.08
"""Each logged rock stands for those within this standard deviation in ln Sw."""
_LEAST = 1e-3
HIGHEST = 400.0
"""The height above a contact beyond which the prior no longer changes, in the unit of the axis."""
_HEIGHT_SCALE = 2.0
NO_FACIES = -999.0
POSITION_NODES = 5
"""The usual number of nodes from a zone's top to its base, in the table of the posterior."""
BRINE_LEG, OPEN_LEG, UPPER_LEG = "brine", "open", "above"
"""Below a contact, where there is none, and above one."""


def height_coordinate(height: Field) -> Field:
    """Return a height above the contact on a logarithmic scale, from 0 at the contact to 1 at `HIGHEST`."""
    return np.log(1 + height * (1 / _HEIGHT_SCALE)) * (1 / np.log1p(HIGHEST / _HEIGHT_SCALE))


def height_at(coordinate: Field) -> Field:
    """Return the height above the contact, in the unit of the axis, at a value of `height_coordinate`."""
    return _HEIGHT_SCALE * np.expm1(coordinate * np.log1p(HIGHEST / _HEIGHT_SCALE))


class Draws(NamedTuple):
    """Quasi-random numbers for each point. The first two are uniform on 0 to 1, and the others standard normal."""

    which: Column
    even_sw: Column
    porosity: Column
    vshale: Column
    sw: Column
    impedance: Column
    shear: Column
    resistivity: Column


@cache
def draws(count: int) -> Draws:
    """Return `count` quasi-random points, from multiples of the square roots of primes (Richtmyer, 1951)."""
    from scipy.special import ndtri

    steps = np.arange(count) + 0.5
    even = np.outer(np.sqrt([5, 2, 3, 7, 11, 13]), steps) % 1
    porosity, vshale, sw, *errors = ndtri(even)
    return Draws(steps / count, even[2], porosity, vshale, sw, *errors)


class Rocks(NamedTuple):
    """Weighted rocks, and the models' residuals. Biases are in logarithms; scales multiply the recipe's misfits."""

    porosity: Column
    vshale: Column
    sw: Column
    weight: Column
    bias: Field = 0.0
    scale: Field = 1.0
    shear_bias: Field = 0.0
    rt_bias: Field = 0.0
    rt_scale: Field = 1.0
    thin_beds: Field = 0.0
    """ln of the arithmetic over the harmonic mean of Rt, within one sample of the cube."""
    height: Field = 0.0
    """The height above the contact, in the unit of the axis; 0 for a rock that has no contact."""
    position: Field = 0.5
    """The position in the zone, from 0 at its top to 1 at its base."""
    facies: Field = NO_FACIES
    """The code in the log of facies."""


class ImpedanceWeights(NamedTuple):
    """For each quantity, the weight of the posterior in a mixture with the prior. At 0, impedance has no say in it."""

    porosity: float = 1.0
    vshale: float = 1.0
    sw: float = 1.0


def _possible(rocks: Rocks, given: Given) -> Rocks:
    """Return rocks whose porosity and shale add up to no more than 1. A quantity that is given keeps its value."""
    porosity = np.clip(rocks.porosity, _LEAST, 1 - _LEAST)
    vshale = np.clip(rocks.vshale, 0, 1 - _LEAST)
    if "vshale" in given:
        porosity = np.minimum(porosity, 1 - vshale)
    return rocks._replace(porosity=porosity, vshale=np.minimum(vshale, 1 - porosity))


@dataclass(frozen=True)
class LoggedPrior:
    """The rocks of wells, or of pseudo-wells. `is_below` marks those of a water leg.

    If `is_by_leg`, each leg has rocks of its own: those with a height lie above a contact, and the rest have none.
    """

    rocks: Rocks
    is_below: NDArray[np.bool_]
    shear_scale: float = 1.0
    shear_correlation: float | None = None
    """None if the wells have no shear log."""
    is_by_leg: bool = False
    weights: ImpedanceWeights | None = None
    """What held-out wells say that impedance is worth. Priors before version 3 have none, and trust it wholly."""
    position_nodes: int = POSITION_NODES
    """The number of nodes from the zone's top to its base that its layering needs."""

    @cached_property
    def varies(self) -> tuple[bool, bool]:
        """Return whether it depends on the height above the contact, and on the position within the zone."""
        return bool(np.any(self.rocks.height)), bool(np.ptp(self.rocks.position))

    def of_leg(self, leg: str) -> NDArray[np.bool_]:
        """Return which rocks stand for a fluid leg. If none do, those with no contact stand in."""
        has_height = self.rocks.height > 0
        by_leg = {BRINE_LEG: self.is_below, UPPER_LEG: has_height, OPEN_LEG: ~self.is_below & ~has_height}
        taken = by_leg[leg] if self.is_by_leg else ~self.is_below | (leg != UPPER_LEG)
        return np.asarray(taken if taken.any() else by_leg[OPEN_LEG] | (not self.is_by_leg))

    def points(self, settings: Settings, given: Given, drawn: Draws, leg: str) -> Rocks:
        """Draw the points of one fluid leg, by a smoothed bootstrap of the rocks.

        Args:
            settings: The zone's settings.
            given: The value and the error of porosity or shale, where that is an input.
            drawn: The quasi-random numbers.
            leg: `BRINE_LEG`, `OPEN_LEG` or `UPPER_LEG`.

        Returns:
            One rock for each draw.
        """
        rocks = self.rocks
        widths = {name: self._width(name, given) for name in ("porosity", "vshale")}
        is_taken = self.of_leg(leg)
        exponents = np.where(is_taken, np.log(rocks.weight), -np.inf)
        for name, (value, error) in given.items():
            exponents -= (getattr(rocks, name) - value) ** 2 / (2 * (widths[name] ** 2 + error**2))
        sums = np.cumsum(np.exp(exponents - exponents.max()))
        rows = np.searchsorted(sums, drawn.which * sums[-1])
        picked = Rocks(*(column[rows] for column in rocks))
        moved = {}
        for name, width in widths.items():
            centre = getattr(picked, name)
            if name in given:
                value, error = given[name]
                trust = width**2 / (width**2 + error**2)
                centre = centre + trust * (value - centre)
                width = error * np.sqrt(trust)
            moved[name] = centre + width * getattr(drawn, name)
        # Reflected at 1, so that no hydrocarbon turns into brine.
        log_sw = -abs(np.log(np.maximum(picked.sw, _LEAST)) + _SW_SMOOTHING * drawn.sw)
        sw = np.where((picked.sw < 1) & (leg != BRINE_LEG), np.exp(log_sw), 1.0)
        return _possible(picked._replace(sw=sw, weight=np.ones(len(rows)), **moved), given)

    def _width(self, name: str, given: Given) -> float:
        variance = np.cov(getattr(self.rocks, name), aweights=self.rocks.weight, bias=True)
        share = _GIVEN_SMOOTHING if name in given else _SMOOTHING
        return max(share * float(np.sqrt(variance)), _LEAST_SMOOTHING)


@dataclass(frozen=True)
class StatedPrior:
    """A prior with porosity and shale uniform over the recipe's ranges, and Sw by [uncertainty.prior]."""

    shear_scale: float = 1.0
    shear_correlation: float | None = None
    varies = False, False
    weights = None
    position_nodes = POSITION_NODES

    def points(self, settings: Settings, given: Given, drawn: Draws, leg: str) -> Rocks:
        """Draw the points of one fluid leg, as `LoggedPrior.points` does. A given quantity is not held to its range."""
        from scipy.special import ndtr

        values = {}
        for name, even in (("porosity", drawn.which), ("vshale", ndtr(drawn.vshale))):
            if name in given:
                value, error = given[name]
                values[name] = value + error * getattr(drawn, name)
            else:
                low, high = getattr(settings.uncertainty.rock, name)
                values[name] = low + (high - low) * even
        rocks = _possible(Rocks(values["porosity"], values["vshale"], drawn.which, drawn.which), given)
        sw, weight = prior.drawn(settings, rocks.porosity, rocks.vshale, drawn.even_sw)
        is_wet = cutoffs.is_non_reservoir(Rock.uniform(settings), rocks.porosity, rocks.vshale)
        return rocks._replace(sw=np.where(is_wet | (leg == BRINE_LEG), 1.0, sw), weight=weight)


JointPrior = LoggedPrior | StatedPrior
