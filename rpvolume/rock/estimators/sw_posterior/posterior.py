"""Posterior of Sw by midpoint quadrature of prior times likelihood."""

from typing import NamedTuple

import numpy as np

from rpvolume.numerics.loops import Rows, collect, repeat
from rpvolume.numerics.operations import Field, at_least, at_most, clip, unless, where
from rpvolume.rock.estimators.sw_posterior.interval import Interval, LogOddsScale, narrowed
from rpvolume.rock.estimators.sw_posterior.likelihood import Likelihood, log_density, nearest_zero
from rpvolume.rock.estimators.sw_posterior.prior import ContactPosition, SwPrior
from rpvolume.rock.models.response import Response

CELLS = 48
BROAD = 13.0
"""Where the fluid's whole effect is under this many standard deviations, fixed cells over all of Sw will do."""
SHARES = (0.1, 0.5, 0.9)
SILENT = 0.5
"""Impedance says nothing once the whole fluid effect is under this many standard deviations."""
OUTLIER = 5.0
"""An impedance that lies further than this many from every saturation is unexplained."""
_FLOOR = 1e-9
"""Of the prior's density, so that an empty bin cannot leave the posterior with no weight at all."""


class Bin(NamedTuple):
    """A range of the hydrocarbon's share, and its weight."""

    start: Field
    stop: Field
    weight: Field


class Posterior(NamedTuple):
    """Sw's mean and its 10, 50 and 90 % quantiles, the chance of pay, and the weights behind them."""

    mean: Field
    quantiles: list[Field]
    pay: Field
    prior_only: Field
    unexplained: Field
    is_brine: Field
    """Where nothing but pure brine is possible."""
    brine: Field
    whole: Field
    cells: Rows
    least: Field
    """Where the first cell starts."""


class _Sums(NamedTuple):
    edge: Field
    prior_below: Field
    whole: Field
    moment: Field = 0.0
    pay: Field = 0.0


def evidence_flags(likelihood: Likelihood, nearest: Field) -> tuple[Field, Field, Field]:
    """Where the answer is the prior, is unexplained, and is too stiff. `nearest` is the least residual allowed."""
    unexplained = at_least(nearest, likelihood.nearest_shear) > OUTLIER
    if likelihood.degrees is not None:  # heavy tails claim nothing of what they cannot explain
        return unless(likelihood.signal < SILENT, unexplained), unexplained, np.False_
    # No fluid makes rock stiffer than brine does. Anything else that is unexplained leaves the prior as it is.
    too_stiff = np.logical_and(unexplained, likelihood.is_stiffer_than_brine)
    return unless(np.logical_or(likelihood.signal < SILENT, unexplained), too_stiff), unexplained, too_stiff


def posterior(
    response: Response, impedance: Field, shear: Field, to_contact: ContactPosition, *, is_broad: bool = False
) -> Posterior:
    """The posterior at each sample. `shear` may be None. With `is_broad` it holds only where the signal is `BROAD`."""
    mixture = response.mixture
    rock = response.mixture.rock
    prior = SwPrior(rock, mixture.porosity, mixture.vshale, to_contact)
    likelihood = Likelihood(response, impedance, shear)
    scale = LogOddsScale(rock)
    allowed = Interval(scale.place(prior.least), scale.place(prior.most))

    def zoom_in(wider: Interval, _: Field) -> Interval:
        return narrowed(wider, likelihood, scale)

    if is_broad:
        interval = allowed._replace(nearest=nearest_zero(*map(likelihood.residual, (prior.least, prior.most))))
    else:
        interval = repeat(zoom_in, allowed, 2)

    only_brine = np.logical_or(to_contact.is_in_water_leg, rock.uncertainty.prior.brine >= 1)
    brine_residual = where(prior.brine > 0, abs(likelihood.residual(0.0)), 2 * OUTLIER)
    nearest = where(only_brine, brine_residual, at_most(interval.nearest, brine_residual))
    prior_only, unexplained, too_stiff = evidence_flags(likelihood, nearest)
    is_brine = np.logical_or(only_brine, too_stiff)
    sharpness = where(unexplained, 0.0, -0.5)
    is_heavy = likelihood.degrees is not None

    def density(hydrocarbon: Field) -> Field:
        squared = likelihood.squared_distance(hydrocarbon)
        return np.exp(
            where(unexplained, 0.0, log_density(squared, likelihood.degrees)) if is_heavy else sharpness * squared
        )

    if is_heavy:
        prior = prior.even_where(unexplained)
    if not is_broad:
        interval = Interval(*(where(unexplained, *ends) for ends in zip(allowed, interval, strict=True)))
    first = interval.first
    step = (interval.last - first) / CELLS
    below_pay = prior.below(1 - rock.uncertainty.pay_sw)

    def add_cell(sums: _Sums, cell: Field) -> tuple[_Sums, Bin]:
        edge = scale.hydrocarbon(first + (cell + 1) * step)
        # Cells that are the same for all samples are worked out on the host, if no turn depends on the last.
        middle = 0.5 * ((scale.hydrocarbon(first + cell * step) if is_broad else sums.edge) + edge)
        prior_below = prior.below(edge)
        height = prior.factor(middle) * density(middle)
        height = where(is_brine, 0.0, height)
        weight = height * (at_least(prior_below - sums.prior_below, 0.0) + _FLOOR * (edge - sums.edge))
        pay = height * at_least(prior_below - at_least(sums.prior_below, below_pay), 0.0)
        added = _Sums(edge, prior_below, sums.whole + weight, sums.moment + weight * middle, sums.pay + pay)
        return added, Bin(sums.edge, edge, weight)

    brine = where(is_brine, 1.0, prior.brine * density(0.0))
    least = scale.hydrocarbon(first)
    sums, cells = collect(add_cell, _Sums(least, prior.below(least), brine), CELLS)
    return Posterior(
        mean=1 - sums.moment / sums.whole,
        quantiles=[1 - hydrocarbon for hydrocarbon in quantiles(cells, brine, sums.whole)],
        pay=at_most(sums.pay / sums.whole, 1.0),
        prior_only=prior_only,
        unexplained=unexplained,
        is_brine=is_brine,
        brine=brine,
        whole=sums.whole,
        cells=cells,
        least=least,
    )


class _Reached(NamedTuple):
    """The weight that has been passed, from brine on, and the hydrocarbon's share at each quantile of Sw."""

    passed: Field
    hydrocarbon_q10: Field = 0.0
    hydrocarbon_q50: Field = 0.0
    hydrocarbon_q90: Field = 0.0


def quantiles(cells: Rows, brine: Field, whole: Field) -> list[Field]:
    """Where along the cells Sw has each of its quantiles."""

    def find_quantiles(reached: _Reached, cell: Bin) -> _Reached:
        width_per_weight = (cell.stop - cell.start) / at_least(cell.weight, 1e-36)
        found = []
        for share, so_far in zip(SHARES, reached[1:], strict=True):
            lacking = (1 - share) * whole - reached.passed
            within = clip(cell.start + lacking * width_per_weight, cell.start, cell.stop)
            found.append(where(lacking > 0, within, so_far))
        return _Reached(reached.passed + cell.weight, *found)

    return list(repeat(find_quantiles, _Reached(brine), cells)[1:])
