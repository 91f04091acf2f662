"""Cells of Sw that are the same at every sample, so that the host works out all that depends on Sw alone.

They equidistribute the curvature of the log likelihood (de Boor, 1973), and have an edge at each large step of
the prior.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rpvolume.numerics.operations import Field
from rpvolume.recipe.schema import Settings
from rpvolume.rock.estimators.sw_posterior.likelihood import Likelihood, shear_impedance
from rpvolume.rock.estimators.table_cache import once_for_each_zone
from rpvolume.rock.models import elastic
from rpvolume.rock.parameters import Rock

Array = NDArray[np.float64]
_COUNTS = (13, 16, 20, 28, 40, 64)
"""Each count is a kernel of its own, so there are few."""
_POINTS = np.linspace(0, 1, 65) ** 3
"""At which the likelihood is looked at, as shares of the most hydrocarbon. They crowd at the first trace of gas."""
_POROSITIES = np.array([0.12, 0.22, 0.33])
"""Of clean rock, in which the fluid shows most."""
_MOST_DEVIATIONS = 1.2
"""The width of a cell in standard deviations, as far as there are cells enough."""
_USUAL_RESIDUAL = 3.0
_WIDEST = 0.125
_WIDEST_IN_LOG_SW = 0.34
"""Across a cell, ln Rt must be nearly a straight line."""
_DRY_END = 0.01
_LARGE_STEP = 1.35
"""A ratio of two neighbouring bins of the histogram. A smaller step may lie within a cell, as part of its slope."""


def _steps(rock: Rock) -> Array:
    """Both ends, and where the histogram of any zone takes a large step, as shares of the most hydrocarbon."""
    found = {0.0, 1.0}
    for member in rock.members:
        bins = member.settings.uncertainty.prior.histogram[::-1]
        pairs = enumerate(pairwise(bins), 1)
        found |= {place / len(bins) for place, pair in pairs if max(pair) > _LARGE_STEP * min(pair)}
    return np.array(sorted(found))


def can_divide(rock: Rock) -> bool:
    """Whether the same cells can have an edge at every large step of the prior."""
    has_one_span = all(np.ndim(member.settings.saturation.min) == 0 for member in rock.members)
    return has_one_span and len(_steps(rock)) <= _COUNTS[-2]


def _cells_needed(settings: Settings, is_gas: Field, has_shear: bool) -> Array:
    """For each unit of `_POINTS`, between each two of them: the most that any rock at any depth asks for."""
    span = 1 - settings.saturation.min
    response = elastic.respond(Rock.uniform(settings, is_gas), _POROSITIES[:, None], 0.0)
    likelihood = Likelihood(response, response.impedance(1.0), shear_impedance(response, 1.0) if has_shear else None)
    residuals = likelihood.residual(span * _POINTS[:, None, None]).reshape(len(_POINTS), -1)
    middles = (_POINTS[1:] + _POINTS[:-1]) / 2
    slopes = np.diff(residuals, axis=0) / np.diff(_POINTS)[:, None]
    curvature = slopes**2 + _USUAL_RESIDUAL * abs(np.gradient(slopes, middles, axis=0))
    return np.asarray(np.sqrt(np.nan_to_num(curvature, posinf=0).max(axis=1)) / _MOST_DEVIATIONS)


def _edges(rock: Rock, has_shear: bool) -> Array:
    """As shares of the most hydrocarbon."""
    fluids = [None] if rock.is_gas is None else [None, np.True_]
    of_zone = once_for_each_zone(
        rock, ("cells", has_shear), lambda zone: np.max([_cells_needed(zone, gas, has_shear) for gas in fluids], axis=0)
    )
    for_impedance = np.max([of_zone(member.settings) for member in rock.members], axis=0)
    shares = np.linspace(0, 1, 2049) ** 2
    span = max(1 - member.settings.saturation.min for member in rock.members)
    for_resistivity = span / (1 + _DRY_END - span * shares[1:]) / _WIDEST_IN_LOG_SW
    needed = np.maximum(for_impedance[np.searchsorted(_POINTS, shares[1:]) - 1], for_resistivity).clip(1 / _WIDEST)
    return _equidistributed(shares, np.cumsum([0.0, *needed * np.diff(shares)]), _steps(rock))


def _equidistributed(shares: Array, needed: Array, steps: Array) -> Array:
    """Edges at and between some steps. `needed` counts the cells that are wanted up to each share."""
    ends = np.interp(steps, shares, needed)
    wanted = np.ceil(np.diff(ends) - 0.1).clip(1).sum()
    cells = next((count for count in _COUNTS if count >= wanted), _COUNTS[-1])
    counts = np.ones(len(steps) - 1, int)
    for _ in range(cells - len(counts)):
        counts[np.argmax(np.diff(ends) / counts)] += 1
    return np.interp(np.interp(np.arange(cells + 1), np.cumsum([0, *counts]), ends), needed, shares)


class Grid:
    """Cells of the hydrocarbon's share of the pores, from none to the most that a zone allows."""

    def __init__(self, rock: Rock, *, has_shear: bool) -> None:
        self._rock = rock
        self._shares = _edges(rock, has_shear)
        self.cells = len(self._shares) - 1
        self.edge = self.series("edges", lambda _, edges: edges)

    def series(self, name: str, derive: Callable[[Settings, Array], Array]) -> Callable[[Field], Field]:
        """Some numbers by their place, which `derive` makes of a zone's settings and the edges of its cells."""
        return self._rock.series(name, lambda zone: derive(zone, self._shares * (1 - zone.saturation.min)))
