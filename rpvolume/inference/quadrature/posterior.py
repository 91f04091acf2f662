"""Posterior of Sw by midpoint quadrature of prior times likelihood, on cells that follow each sample's likelihood."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rpvolume.inference.likelihood import OUTLIER, is_unexplained, log_density
from rpvolume.inference.priors.sw_prior import ContactPosition, SwPrior
from rpvolume.inference.quadrature.interval import Interval, LogOddsScale, narrowed
from rpvolume.inference.quadrature.residuals import Residuals
from rpvolume.inference.quantiles import SHARES
from rpvolume.numerics.loops import Rows, collect, repeat
from rpvolume.numerics.operations import Field, at_least, at_most, clip, unless, where
from rpvolume.rock.models.response import Response

CELLS = 48
SILENT = 0.5
"""Impedance says nothing once the whole fluid effect is under this many standard deviations."""
FLOOR = 1e-9
"""The least density of the prior, so that an empty bin cannot leave the posterior with no weight at all."""


class Bin(NamedTuple):
    """A range of the hydrocarbon's share, and its weight."""

    start: Field
    stop: Field
    weight: Field

    def moments(self, first: Field, last: Field) -> tuple[Field, Field]:
        """Return the mean and the variance of something that runs straight between these values at the two ends."""
        return 0.5 * (first + last), (last - first) ** 2 / 12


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
    bin_of: Callable[[Any], Any] = Bin._make
    """Makes a `Bin`, or its like, of one of the cells."""
    bisection_steps: int = 5
    """Bisection steps for each quantile of Rt."""


class _Sums(NamedTuple):
    edge: Field
    prior_below: Field
    whole: Field
    moment: Field = 0.0
    pay: Field = 0.0


def evidence_flags(likelihood: Residuals, nearest: Field) -> tuple[Field, Field, Field]:
    """Return where the answer is the prior, where it is unexplained, and where the rock is too stiff for any fluid.

    `nearest` is the least residual that the prior allows, in standard deviations.
    """
    unexplained = is_unexplained(at_least(nearest, likelihood.nearest_shear))
    if likelihood.degrees is not None:  # heavy tails claim nothing of what they cannot explain
        return unless(likelihood.signal < SILENT, unexplained), unexplained, np.False_
    # No fluid makes rock stiffer than brine does. Anything else that is unexplained leaves the prior as it is.
    too_stiff = np.logical_and(unexplained, likelihood.is_stiffer_than_brine)
    return unless(np.logical_or(likelihood.signal < SILENT, unexplained), too_stiff), unexplained, too_stiff


def evidence_at(
    likelihood: Residuals, prior: SwPrior, to_contact: ContactPosition, nearest: Field
) -> tuple[Field, Field, Field]:
    """Judge what the impedance says at each sample.

    Args:
        likelihood: The residuals of the measured impedances.
        prior: The prior of Sw.
        to_contact: Where the samples lie relative to a contact.
        nearest: The least residual with hydrocarbon, in standard deviations.

    Returns:
        Where the answer is the prior, where it is unexplained, and where it is pure brine.
    """
    only_brine = np.logical_or(to_contact.is_in_water_leg, prior.brine_chance >= 1)
    brine_residual = where(prior.brine > 0, abs(likelihood.residual(0.0)), 2 * OUTLIER)
    nearest = where(only_brine, brine_residual, at_most(nearest, brine_residual))
    prior_only, unexplained, too_stiff = evidence_flags(likelihood, nearest)
    return prior_only, unexplained, np.logical_or(only_brine, too_stiff)


class _Division(NamedTuple):
    """Cells on the `LogOddsScale`: where the first starts, their count, and where each stops."""

    first: Field
    cells: int
    edge_after: Callable[[Field], Field]


def _evenly(window: Interval) -> _Division:
    step = (window.last - window.first) / CELLS
    return _Division(window.first, CELLS, lambda cell: window.first + (cell + 1) * step)


def _with_tails(window: Interval, allowed: Interval) -> _Division:
    """Return cells in the window, and as many over all that is allowed, since a tail can outweigh the peak."""
    step = (allowed.last - allowed.first) / CELLS
    before = (window.first - allowed.first) / step
    within = CELLS + (window.last - window.first) / step

    def edge_after(cell: Field) -> Field:
        added_so_far = CELLS * clip((cell + 1 - before) / within, 0.0, 1.0)
        return allowed.first + (cell + 1 - added_so_far) * step

    return _Division(allowed.first, 2 * CELLS, edge_after)


def posterior(response: Response, impedance: Field, shear: Field, to_contact: ContactPosition) -> Posterior:
    """Integrate the posterior of Sw on cells that follow each sample's likelihood.

    Args:
        response: The elastic model at each sample.
        impedance: The measured acoustic impedance, in m/s*kg/m3.
        shear: The measured shear impedance in the same unit, or None.
        to_contact: Where the samples lie relative to a contact.

    Returns:
        The posterior at each sample.
    """
    mixture = response.mixture
    rock = response.mixture.rock
    prior = SwPrior(rock, mixture.porosity, mixture.vshale, to_contact)
    likelihood = Residuals(response, impedance, shear)
    scale = LogOddsScale(rock)
    allowed = Interval(scale.place(prior.least), scale.place(prior.most))

    def zoom_in(wider: Interval, _: Field) -> Interval:
        return narrowed(wider, likelihood, scale)

    interval = repeat(zoom_in, allowed, 2)
    prior_only, unexplained, is_brine = evidence_at(likelihood, prior, to_contact, interval.nearest)
    sharpness = where(unexplained, 0.0, -0.5)
    is_heavy = likelihood.degrees is not None

    def density(hydrocarbon: Field) -> Field:
        squared = likelihood.squared_distance(hydrocarbon)
        return np.exp(
            where(unexplained, 0.0, log_density(squared, likelihood.degrees)) if is_heavy else sharpness * squared
        )

    if is_heavy:
        prior = prior.even_where(unexplained)
        everything = scale.place(0.0), scale.place(1 - rock.saturation.min)
        allowed = Interval(*(where(unexplained, *ends) for ends in zip(everything, allowed, strict=False)))
    interval = Interval(*(where(unexplained, *ends) for ends in zip(allowed, interval, strict=True)))
    first, cell_count, edge_after = _with_tails(interval, allowed) if is_heavy else _evenly(interval)
    below_pay = prior.below(1 - rock.uncertainty.pay_sw)

    def add_cell(sums: _Sums, cell: Field) -> tuple[_Sums, Bin]:
        edge = scale.hydrocarbon(edge_after(cell))
        middle = 0.5 * (sums.edge + edge)
        prior_below = prior.below(edge)
        height = prior.factor(middle) * density(middle)
        height = where(is_brine, 0.0, height)
        weight = height * (at_least(prior_below - sums.prior_below, 0.0) + FLOOR * (edge - sums.edge))
        pay = height * at_least(prior_below - at_least(sums.prior_below, below_pay), 0.0)
        added = _Sums(edge, prior_below, sums.whole + weight, sums.moment + weight * middle, sums.pay + pay)
        return added, Bin(sums.edge, edge, weight)

    brine = where(is_brine, 1.0, prior.brine * density(0.0))
    least = scale.hydrocarbon(first)
    sums, cells = collect(add_cell, _Sums(least, prior.below(least), brine), cell_count)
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
    """Return the hydrocarbon's share at each quantile of Sw, from the cells and the weights of brine and of all."""

    def find_quantiles(reached: _Reached, cell: Bin) -> _Reached:
        width_per_weight = (cell.stop - cell.start) / at_least(cell.weight, 1e-36)
        shares = []
        for share, so_far in zip(SHARES, reached[1:], strict=True):
            lacking = (1 - share) * whole - reached.passed
            within = clip(cell.start + lacking * width_per_weight, cell.start, cell.stop)
            shares.append(where(lacking > 0, within, so_far))
        return _Reached(reached.passed + cell.weight, *shares)

    return list(repeat(find_quantiles, _Reached(brine), cells)[1:])
