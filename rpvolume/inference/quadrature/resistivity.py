"""Posterior quantiles and means of Rt, as a mixture of log-normal distributions, one for each bin of Sw."""

from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from rpvolume.inference.likelihood import neighbours
from rpvolume.inference.quadrature.posterior import Posterior
from rpvolume.inference.quantiles import SHARES, Bracket, quantile_by_bisection
from rpvolume.numerics.loops import collect, repeat
from rpvolume.numerics.operations import Field, at_least, at_most, clip, total, where
from rpvolume.rock.models import electrical
from rpvolume.rock.parameters import Rock

_TAIL = 3.5
_NORMAL = (1.39322647, -2.76177613, 4.48038149, -4.6883662, 2.76533601, -0.688801639)
"""The odd polynomial nearest to the normal distribution, less a half, that is a half at `_TAIL`. It errs by 2.4e-4."""
_WIDEST_CELL = 0.15
"""Half of the most that a cell spans in ln Rt."""
_HEADROOM = 1000.0
"""Resistivity is followed this many times beyond its cap, so that even its low quantile can be seen to lie beyond."""


class _Curve(NamedTuple):
    """A normal curve, which counts its argument in units of `_TAIL` standard deviations."""

    centre: Field
    steepness: Field
    area: Field

    def excess(self, level: Field) -> Field:
        """Return the curve's weight below a level, less half of its whole weight."""
        distance = clip((level - self.centre) * self.steepness, -1.0, 1.0)
        squared = distance * distance
        series = _NORMAL[-1]
        for coefficient in reversed(_NORMAL[:-1]):
            series = series * squared + coefficient
        return self.area * (series * distance)


class _Edge(NamedTuple):
    log_rt: Field


class _Total(NamedTuple):
    excess: Field


class _Means(NamedTuple):
    resistivity: Field
    conductivity: Field


def _log_rt(rock: Rock, saturation: Field, porosity: Field, vshale: Field) -> Field:
    resistivity = electrical.true_resistivity(rock, saturation, porosity, vshale)
    return np.log(electrical.capped(rock, resistivity, _HEADROOM)[0])


def _variance(rock: Rock, saturation: Field, porosity: Field, vshale: Field) -> Field:
    """Return the variance of ln Rt at a known saturation."""
    log_rt = _log_rt(rock, saturation, porosity, vshale)
    places = neighbours(rock, porosity, vshale)
    errors = [_log_rt(rock, saturation, pores, at_most(shale, 1.0)) - log_rt for pores, shale in places]
    return total(error * error for error in (rock.uncertainty.rt_misfit, *errors))


def brine_statistics(rock: Rock, porosity: Field, vshale: Field) -> list[Field]:
    """Return what `resistivity_statistics` does, for rock that holds nothing but brine."""
    centre = _log_rt(rock, 1.0, porosity, vshale)
    deviation = np.sqrt(_variance(rock, 1.0, porosity, vshale))
    return [*_alone(centre, deviation), *_lognormal_means(rock, centre, deviation)]


def _lognormal_means(rock: Rock, centre: Field, deviation: Field) -> _Means:
    """Return the means of Rt and of its inverse, where ln Rt is normal. Each is held within the cap."""
    cap = rock.resistivity.max
    half_variance = 0.5 * deviation * deviation
    return _Means(at_most(np.exp(half_variance + centre), cap), at_least(np.exp(half_variance - centre), 1 / cap))


def _alone(centre: Field, deviation: Field) -> list[Field]:
    return [np.exp(centre + NormalDist().inv_cdf(share) * deviation) for share in SHARES]


def resistivity_statistics(rock: Rock, found: Posterior, porosity: Field, vshale: Field) -> list[Field]:
    """Work out the posterior of Rt from that of Sw.

    Args:
        rock: The parameters at each sample.
        found: The posterior of Sw.
        porosity: The porosity, as a fraction.
        vshale: The shale volume, as a fraction.

    Returns:
        Rt's 10, 50 and 90 % quantiles before the cap and its mean, in ohm.m, and the mean conductivity in S/m.
    """

    def log_rt(saturation: Field) -> Field:
        return _log_rt(rock, saturation, porosity, vshale)

    variance = _variance(rock, found.quantiles[1], porosity, vshale)
    deviation = np.sqrt(variance)

    def spread_cell(before: _Edge, row: Any) -> tuple[_Edge, _Curve]:
        cell = found.bin_of(row)
        after = log_rt(at_least(1 - cell.stop, 0.0))
        centre, own_variance = cell.moments(before.log_rt, after)
        steepness = 1 / (_TAIL * np.sqrt(variance + own_variance + 1e-8))
        return _Edge(after), _Curve(centre, steepness, cell.weight / found.whole)

    curves = collect(spread_cell, _Edge(log_rt(1 - found.least)), found.cells)[1]
    brine = _Curve(log_rt(1.0), 1 / (_TAIL * (deviation + 1e-4)), found.brine / found.whole)

    def excess_below(level: Field) -> Field:
        def add_curve(so_far: _Total, curve: _Curve) -> _Total:
            return _Total(so_far.excess + curve.excess(level))

        return repeat(add_curve, _Total(brine.excess(level)), curves).excess

    quantiles = []
    for share, saturation in zip(SHARES, reversed(found.quantiles), strict=True):
        guess = log_rt(saturation)
        # The errors move no weight further than their tails reach, and so no quantile either.
        reach = _TAIL * deviation + _WIDEST_CELL
        start = Bracket(guess - reach, guess + reach, -0.5, 0.5)
        quantiles.append(np.exp(quantile_by_bisection(excess_below, share - 0.5, start, found.bisection_steps)))
    quantiles = [where(found.is_brine, *pair) for pair in zip(_alone(brine.centre, deviation), quantiles, strict=True)]

    def add_means(sums: _Means, curve: _Curve) -> _Means:
        of_curve = _lognormal_means(rock, curve.centre, 1 / (_TAIL * curve.steepness))
        return _Means(*(so_far + curve.area * mean for so_far, mean in zip(sums, of_curve, strict=True)))

    return [*quantiles, *repeat(add_means, add_means(_Means(0.0, 0.0), brine), curves)]
