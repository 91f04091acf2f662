"""Cells of Sw that are the same at every sample, so that the host works out all that depends on Sw alone.

They equidistribute the curvature of the log likelihood (de Boor, 1973), and have an edge at each large step of
the prior.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rpvolume.inference.quadrature.residuals import Residuals
from rpvolume.inference.table_cache import once_for_each_zone
from rpvolume.numerics.operations import Field
from rpvolume.recipe.schema import Settings
from rpvolume.rock.forward import shear_impedance
from rpvolume.rock.models import elastic, electrical
from rpvolume.rock.parameters import Rock

Array = NDArray[np.float64]
_COUNTS = (13, 16, 20, 28, 40, 64)
"""The numbers of cells that a grid may have. Each is a kernel of its own, so there are few."""
_POINTS = np.linspace(0, 1, 65) ** 3
"""Where the likelihood is looked at, as shares of the most hydrocarbon. They crowd at the first trace of gas."""
_POROSITIES = np.array([0.12, 0.22, 0.33])
"""The porosities of the clean rocks that are looked at, in which the fluid shows most."""
_MOST_DEVIATIONS = 1.2
"""The width of a cell in standard deviations, as far as there are cells enough."""
_USUAL_RESIDUAL = 3.0
_WIDEST = 0.125
_WIDEST_IN_LOG_SW = 0.34
_DRY_END = 0.01
_WIDEST_IN_LOG_RT = 0.85
"""Across a cell, ln Rt must be nearly a straight line."""
_DRY_POINTS = 1.02 - np.geomspace(1.02, 0.02, 65)
"""Where resistivity is looked at, as shares of the most hydrocarbon. They crowd at the last of the water."""
_SHARES = np.linspace(0, 1, 2049) ** 2
"""Between each two of these, cells have one density."""
_LARGE_STEP = 1.35
"""A ratio of two neighbouring bins of the histogram. A smaller step may lie within a cell, as part of its slope."""


def _steps(rock: Rock) -> Array:
    """Return both ends, and where the histogram of any zone takes a large step, as shares of the most hydrocarbon."""
    places = {0.0, 1.0}
    for member in rock.members:
        bins = member.settings.uncertainty.prior.histogram[::-1]
        pairs = enumerate(pairwise(bins), 1)
        places |= {place / len(bins) for place, pair in pairs if max(pair) > _LARGE_STEP * min(pair)}
    return np.array(sorted(places))


def can_divide(rock: Rock) -> bool:
    """Return True if the same cells can have an edge at every large step of the prior."""
    has_one_span = all(np.ndim(member.settings.saturation.min) == 0 for member in rock.members)
    return has_one_span and len(_steps(rock)) <= _COUNTS[-2]


def _on_shares(points: Array, density: Array) -> Array:
    """Resample a density from between some points to between `_SHARES`. Of several columns the greatest counts."""
    greatest = np.nan_to_num(density, posinf=0).max(axis=1)
    return np.asarray(greatest[np.searchsorted(points[1:-1], _SHARES[1:])])


def _for_impedance(rock: Rock, has_shear: bool) -> Array:
    response = elastic.respond(rock, _POROSITIES[:, None], 0.0)
    likelihood = Residuals(response, response.impedance(1.0), shear_impedance(response, 1.0) if has_shear else None)
    residuals = likelihood.residual((1 - rock.saturation.min) * _POINTS[:, None, None]).reshape(len(_POINTS), -1)
    middles = (_POINTS[1:] + _POINTS[:-1]) / 2
    slopes = np.diff(residuals, axis=0) / np.diff(_POINTS)[:, None]
    curvature = slopes**2 + _USUAL_RESIDUAL * abs(np.gradient(slopes, middles, axis=0))
    return _on_shares(_POINTS, np.sqrt(curvature) / _MOST_DEVIATIONS)


def _for_resistivity(rock: Rock) -> Array:
    sw = np.maximum(1 - (1 - rock.saturation.min) * _DRY_POINTS[:, None], 0)
    log_rt = np.log(electrical.capped(rock, electrical.true_resistivity(rock, sw, _POROSITIES[-1], 0.0))[0])
    slopes = abs(np.diff(log_rt, axis=0)) / np.diff(_DRY_POINTS)[:, None]
    return _on_shares(_DRY_POINTS, slopes / _WIDEST_IN_LOG_RT)


def _edges(rock: Rock, has_shear: bool) -> Array:
    """Return the edges of the cells, as shares of the most hydrocarbon."""
    fluids = [None] if rock.is_gas is None else [None, np.True_]

    def density_of(zone: Settings) -> Array:
        """Return the cells for each unit of `_SHARES`: the most that any of a zone's rocks asks for at any depth."""
        span = 1 - zone.saturation.min
        for_tilts = span / (1 + _DRY_END - span * _SHARES[1:]) / _WIDEST_IN_LOG_SW
        for_fluids = (_for_impedance(Rock.uniform(zone, is_gas), has_shear) for is_gas in fluids)
        return np.asarray(np.max([for_tilts, _for_resistivity(Rock.uniform(zone)), *for_fluids], axis=0))

    kept = once_for_each_zone(rock, ("cells", has_shear), density_of)
    density = np.max([kept(member.settings) for member in rock.members], axis=0).clip(1 / _WIDEST)
    return _equidistributed(np.cumsum([0.0, *density * np.diff(_SHARES)]), _steps(rock))


def _equidistributed(needed: Array, steps: Array) -> Array:
    """Return edges at and between some steps, given the cells that are `needed` up to each of `_SHARES`."""
    ends = np.interp(steps, _SHARES, needed)
    wanted = np.ceil(np.diff(ends) - 0.1).clip(1).sum()
    cells = next((count for count in _COUNTS if count >= wanted), _COUNTS[-1])
    counts = np.ones(len(steps) - 1, int)
    for _ in range(cells - len(counts)):
        counts[np.argmax(np.diff(ends) / counts)] += 1
    return np.interp(np.interp(np.arange(cells + 1), np.cumsum([0, *counts]), ends), needed, _SHARES)


class CellGrid:
    """Cells of the hydrocarbon's share of the pores, from none to the most that a zone allows."""

    def __init__(self, rock: Rock, *, has_shear: bool) -> None:
        self._rock = rock
        self._shares = _edges(rock, has_shear)
        self.cells = len(self._shares) - 1
        self.edge = self.series("edges", lambda _, edges: edges)

    def series(self, name: str, derive: Callable[[Settings, Array], Array]) -> Callable[[Field], Field]:
        """Return a function that gives each sample an entry of the list that `derive` makes of its zone's edges."""
        return self._rock.series(name, lambda zone: derive(zone, self._shares * (1 - zone.saturation.min)))
