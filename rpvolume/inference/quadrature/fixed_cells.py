"""Posterior of Sw on a few fixed cells, in each of which its logarithm is taken as a parabola.

The parabola runs through the middles of a cell and of its two neighbours. It is exact for a Gaussian likelihood of a
straight response under an exponential tilt, so a third of the cells serve that the midpoint rule needs, with no search
for where the likelihood lives. Its curvature tells where even that fails.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from rpvolume.inference.likelihood import log_density
from rpvolume.inference.priors.sw_prior import (
    NEGLIGIBLE,
    ContactPosition,
    SwPrior,
    offsets_between,
    shares_between,
)
from rpvolume.inference.quadrature.grid import Array, CellGrid
from rpvolume.inference.quadrature.posterior import FLOOR, Posterior, evidence_at
from rpvolume.inference.quadrature.residuals import Residuals, nearest_zero
from rpvolume.inference.quantiles import SHARES
from rpvolume.numerics.loops import Rows, collect, repeat, where_needed
from rpvolume.numerics.operations import Field, at_least, at_most, clip, where
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.schema import Settings
from rpvolume.rock.parameters import Mixture, Rock

MOST_SIGNAL = 100.0
"""A fluid effect of more standard deviations than this is not worth trying."""
_MOST_CURVATURE = 40.0
"""The limit on the posterior mean of the fourth power of `bend`. So high a power shows a slight, narrow peak too."""
_TUNED_DEGREES = 10.0
"""`_MOST_CURVATURE` holds from this many degrees of freedom up."""
_BISECTION_STEPS = 4
_STEEPEST = 5.0
"""The series below hold while the logarithm changes by less than this across a cell."""


class SlopedBin(NamedTuple):
    """A `Bin` whose weight lies off its middle by a share of its width."""

    start: Field
    stop: Field
    weight: Field
    offset: Field

    def moments(self, first: Field, last: Field) -> tuple[Field, Field]:
        """Return the mean and the variance of something that follows ln Sw, from its values at the two ends."""
        # Equal steps of Sw crowd at the wet end of ln Sw.
        offset = self.offset - (self.stop - self.start) / (6 * (2 - self.start - self.stop))
        rise = last - first
        return first + rise * (0.5 + offset), rise * rise * abs(1 / 12 - 0.55 * offset * offset)


class _Cell(NamedTuple):
    number: Field
    weight: Field
    slope: Field
    offset: Field


class _Node(NamedTuple):
    number: Field
    value: Field


class _CellSums(NamedTuple):
    log_density: Field
    rise: Field
    whole: Field
    moment: Field = 0.0
    pay: Field = 0.0
    curvature: Field = 0.0


class _Nothing(NamedTuple):
    pass


def _nodes(settings: Settings, edges: Array) -> Array:
    """Return the middle of each cell, between the two ends of all."""
    return np.concatenate([edges[:1], (edges[1:] + edges[:-1]) / 2, edges[-1:]])


def _short_of_pay(settings: Settings, edges: Array) -> Array:
    """Return the share of each cell's width that has too little hydrocarbon to be pay."""
    return np.clip((1 - settings.uncertainty.pay_sw - edges[:-1]) / np.diff(edges), 0, 1)


def _parabola(before: Field, after: Field, nodes: list[Field], width: Field) -> tuple[Field, Field]:
    """Return a parabola's two derivatives at the middle of three nodes, from its rises before and after that."""
    first, second = nodes[1] - nodes[0], nodes[2] - nodes[1]
    scale = width / (first + second)
    slope = before * (scale * second / first) + after * (scale * first / second)
    return slope, after * (2 * width * scale / second) - before * (2 * width * scale / first)


def _within_cell(slope: Field, bend: Field) -> tuple[Field, Field]:
    """Return, by series, ln of a cell's mean density over that at its middle, and its centre of weight."""
    squared = slope * slope
    gain = squared * (1 / 24 + bend / 720 - squared / 3600) + bend / 24
    return gain, slope * (1 / 12 + bend / 360 - squared / 1000)


def _share_beyond(part: Field, gain: Field, offset: Field) -> Field:
    """Return the share of a cell's weight that lies beyond a part of its width."""
    split = part * (1 - part)
    return (1 - part) + offset * (6 * split) + gain * (2 * split * (2 * part - 1))


class _Density(NamedTuple):
    """The prior's tilts times the likelihood, in two steps: a squared distance, and then the log density."""

    squared_distance: Callable[[Field], Field]
    of_distance: Callable[[Field, Field], Field]

    def log_at(self, hydrocarbon: Field) -> Field:
        return self.of_distance(hydrocarbon, self.squared_distance(hydrocarbon))

    def logs_at(self, hydrocarbon: Callable[[Field], Field], count: int) -> Rows:
        """Return the log density at `count` nodes.

        Each step has its own loop, as a processor overlaps short loops best.
        """

        def find_distance(nothing: _Nothing, number: Field) -> tuple[_Nothing, _Node]:
            return nothing, _Node(number, self.squared_distance(hydrocarbon(number)))

        def find_density(nothing: _Nothing, node: _Node) -> tuple[_Nothing, _Node]:
            return nothing, _Node(node.number, self.of_distance(hydrocarbon(node.number), node.value))

        distances = collect(find_distance, _Nothing(), count)[1]
        return collect(find_density, _Nothing(), distances)[1]


def _summed(
    grid: CellGrid, density: _Density, brine: Field, per_share: Field, per_width: Field
) -> tuple[_CellSums, Rows]:
    """Integrate the posterior over pure brine and all cells.

    Args:
        grid: The cells.
        density: All that multiplies the histogram.
        brine: The weight of pure brine.
        per_share: The prior weight of the whole histogram.
        per_width: The prior weight of a unit of Sw, beside the histogram.

    Returns:
        The sums, and each cell with its weight.
    """
    node = grid.series("nodes", _nodes)
    prior_share = grid.series("prior_shares", shares_between)
    prior_offset = grid.series("prior_offsets", offsets_between)
    short_of_pay = grid.series("short_of_pay", _short_of_pay)
    has_histogram = where(per_share > 0, 1.0, 0.0)

    def add_cell(sums: _CellSums, following: _Node) -> tuple[_CellSums, _Cell]:
        number = following.number
        width = grid.edge(number + 1) - grid.edge(number)
        rise = following.value - sums.log_density
        slope, bend = _parabola(sums.rise, rise, [node(number + k) for k in range(3)], width)
        held = clip(slope, -_STEEPEST, _STEEPEST)
        gain, offset = _within_cell(held, bend)
        histogram_offset = prior_offset(number) * has_histogram
        offset = offset + histogram_offset
        prior_weight = per_share * prior_share(number) + per_width * width
        weight = prior_weight * np.exp(sums.log_density + gain + held * histogram_offset)
        added = _CellSums(
            log_density=following.value,
            rise=rise,
            whole=sums.whole + weight,
            moment=sums.moment + weight * (node(number + 1) + offset * width),
            pay=sums.pay + weight * _share_beyond(short_of_pay(number), gain, offset),
            curvature=sums.curvature + weight * bend**4,
        )
        return added, _Cell(number, weight, slope + 12 * histogram_offset, offset)

    first = density.log_at(node(1))
    following = density.logs_at(lambda number: node(number + 2), grid.cells)
    return collect(add_cell, _CellSums(first, first - density.log_at(0.0), brine), following)


def posterior(likelihood: Residuals, mixture: Mixture, to_contact: ContactPosition) -> tuple[Posterior, Field]:
    """Integrate the posterior of Sw on fixed cells.

    Args:
        likelihood: The residuals of the measured impedances.
        mixture: The porosity and shale at each sample.
        to_contact: Where the samples lie relative to a contact.

    Returns:
        The posterior at each sample, and where the cells resolve it.
    """
    rock = mixture.rock
    prior = SwPrior(rock, mixture.porosity, mixture.vshale, to_contact)
    if to_contact.below is not None:  # the contact's weight takes an integral of its own
        (prior.brine,) = where_needed(to_contact.below > NEGLIGIBLE, [prior.brine], [prior.brine_in_leg])
    ends = likelihood.ends if prior.allows_both_ends else map(likelihood.residual, (prior.least, prior.most))
    prior_only, unexplained, is_brine = evidence_at(likelihood, prior, to_contact, nearest_zero(*ends))
    is_even = np.False_ if likelihood.degrees is None else unexplained

    def of_distance(hydrocarbon: Field, squared: Field) -> Field:
        fit = log_density(squared, likelihood.degrees)
        if likelihood.degrees is None:
            return prior.log_factor(hydrocarbon) + where(unexplained, 0.0, fit)
        return where(unexplained, 0.0, prior.log_factor(hydrocarbon) + fit)

    density = _Density(partial(likelihood.squared_distance, by_squares=True), of_distance)
    grid = CellGrid(rock, has_shear=likelihood.has_shear)
    brine = where(is_brine, 1.0, prior.even_where(is_even).brine * np.exp(density.log_at(0.0)))
    per_share = where(np.logical_or(is_brine, is_even), 0.0, prior.hydrocarbon_chance)
    per_width = where(is_brine, 0.0, where(is_even, 1 / (1 - rock.saturation.min), FLOOR))
    sums, cells = _summed(grid, density, brine, per_share, per_width)
    scale = 1 / sums.whole

    def bin_of(cell: _Cell) -> SlopedBin:
        return SlopedBin(grid.edge(cell.number), grid.edge(cell.number + 1), cell.weight * scale, cell.offset)

    integrated = Posterior(
        mean=1 - sums.moment * scale,
        quantiles=[1 - _quantile(grid, cells, (1 - share) * sums.whole - brine) for share in SHARES],
        pay=clip(sums.pay * scale, 0.0, 1.0),
        prior_only=prior_only,
        unexplained=unexplained,
        is_brine=is_brine,
        brine=brine * scale,
        whole=1.0,
        cells=cells,
        least=0.0,
        bin_of=bin_of,
        bisection_steps=_BISECTION_STEPS,
    )
    return integrated, sums.curvature < _most_curvature(rock) * sums.whole


def _most_curvature(rock: Rock) -> float:
    """Return the limit on the curvature. Heavier tails leave a parabola sooner, so they get a lower one."""
    stated = (member.settings.peek(Uncertainty.degrees_of_freedom) for member in rock.members)
    fewest = min([_TUNED_DEGREES, *filter(None, stated)])
    return float(_MOST_CURVATURE * (fewest / _TUNED_DEGREES) ** 4)


class _Search(NamedTuple):
    """The weight that is still lacking, and the last cell that was entered, with what lacked before it."""

    lacking: Field
    lacked: Field = 0.0
    weight: Field = 1.0
    slope: Field = 0.0
    start: Field = 0.0
    width: Field = 0.0


def _quantile(grid: CellGrid, cells: Rows, weight: Field) -> Field:
    """Return the hydrocarbon's share below which the cells have some weight.

    Within a cell the density is exponential.
    """

    def find_cell(search: _Search, cell: _Cell) -> _Search:
        start = grid.edge(cell.number)
        here = search.lacking, cell.weight, cell.slope, start, grid.edge(cell.number + 1) - start
        kept = (where(search.lacking > 0, *pair) for pair in zip(here, search[1:], strict=True))
        return _Search(search.lacking - cell.weight, *kept)

    reached = repeat(find_cell, _Search(weight), cells)
    share = at_most(reached.lacked / at_least(reached.weight, 1e-36), 1.0)
    slope = where(abs(reached.slope) < 0.01, 0.01, clip(reached.slope, -12.0, 12.0))
    return reached.start + reached.width * at_most(np.log(1 - share + share * np.exp(slope)) / slope, 1.0)
