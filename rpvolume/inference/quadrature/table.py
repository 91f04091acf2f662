"""Look-up table of the statistics of Sw, which spares a large survey the quadrature at nearly every sample.

Impedance is counted in standard deviations between the two ends of the fluid's effect, since the posterior is smooth
in those at any porosity and shale. Where the table is not smooth all the same, it holds NaN.
"""

from collections.abc import Sequence
from math import prod

import numpy as np

from rpvolume.inference.likelihood import OUTLIER
from rpvolume.inference.priors.sw_prior import NEGLIGIBLE, SLOPES, ContactPosition, SwPrior, hydrocarbon_at
from rpvolume.inference.quadrature.posterior import Bin, Posterior, evidence_flags, posterior, quantiles
from rpvolume.inference.quadrature.residuals import Residuals, nearest_zero
from rpvolume.inference.quadrature.resistivity import resistivity_statistics
from rpvolume.inference.quadrature.statistics import SwStatistics
from rpvolume.inference.quantiles import SHARES
from rpvolume.inference.table_cache import kept_on_disk, once_for_each_zone
from rpvolume.numerics.operations import Field, any_of, at_most, where
from rpvolume.numerics.tables import cell, interpolate
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.schema import Settings
from rpvolume.rock.models import elastic
from rpvolume.rock.models.response import Response
from rpvolume.rock.parameters import Rock
from rpvolume.rock.zones import is_gap

_WORTHWHILE = 5_000_000
"""A table pays from this many samples for each zone and fluid. Integrating fewer is quicker than making it."""
_MOST_TABLES = 32
_NODES = (28, 18, 112)
"""The numbers of nodes along porosity, shale and impedance."""
_RANGES = ((0.03, 0.45), (0.0, 0.6))
_CLEAN = 1e-3
"""Less shale than this hardly conducts beside the sand."""
_FRACTIONS = 5
_ROUGHEST = (0.012,) * _FRACTIONS + (0.1,) * 5
"""The largest second differences of Sw and pay, and of ln Rt. Interpolation errs by an eighth of one."""
_PARTS = {"summary": range(8), "means": range(8, 10)}
"""The arithmetic means have a table of their own, so that a row of the first fills one line of the cache."""
_SHOULDER = 4.0
"""Nodes crowd within this many standard deviations of each end."""
_BLUR = 3e-4
"""A rank this near an empty bin may be read as lying within it."""
_HAIR = 0.01


def can_hold(rock: Rock, to_contact: ContactPosition) -> bool:
    """Return True if, with no shear, the posterior depends on the table's axes alone."""
    by_height = () if to_contact.log_height is None else SLOPES[-1]
    return not rock.agreed(lambda settings: bool(settings.trends) or any(map(settings.states, by_height)))


def is_wanted(rock: Rock, samples: int) -> bool:
    """Return True if the recipe, or else the number of samples, asks for a table."""
    tables = len(rock.members) * (1 if rock.is_gas is None else 2)
    wish = rock.agreed(lambda settings: settings.uncertainty.tabulate)
    # A calibrated prior bends the table too often, and its fixed cells are quick.
    is_worthwhile = samples >= _WORTHWHILE * tables and not rock.states(Uncertainty.degrees_of_freedom)
    if tables > _MOST_TABLES or not (is_worthwhile if wish is None else wish):
        return False
    return bool(rock.agreed(lambda settings: settings.get(Uncertainty.tabulate, True)))  # so the run records it


def _root(fraction: Field) -> Field:
    """Return the fourth root of porosity or shale, in which resistivity is nearly straight and which costs little."""
    return np.sqrt(np.sqrt(fraction + _CLEAN))


def _place(wet: Field, dry: Field) -> Field:
    """Return the place on the axis of impedance, from the residuals with brine and with the most hydrocarbon."""

    def stretched(one: Field, other: Field) -> Field:
        return one / (_SHOULDER + abs(one)) + other / (_SHOULDER + abs(other)) + (one + other) * per_width

    farthest = OUTLIER + abs(dry - wet)
    per_width = 0.5 / (OUTLIER + farthest)
    middle = (_NODES[-1] - 1) / 2
    return middle + (middle - 1) * stretched(wet, dry) / stretched(OUTLIER, farthest)


def _residuals(effect: Field) -> Field:
    """Return the residual with brine at each node. The first and last lie just beyond what can be explained."""
    softest = -OUTLIER - np.maximum(effect, 0)
    stiffest = OUTLIER - np.minimum(effect, 0)
    low, high = softest + _HAIR, stiffest - _HAIR
    for _ in range(20):
        middle = (low + high) / 2
        is_low = _place(middle, middle + effect) < np.arange(1, _NODES[-1] - 1)
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return np.concatenate([softest - _HAIR, low, stiffest + _HAIR], axis=-1)


def _ranks(integrated: Posterior, prior: SwPrior) -> list[Field]:
    """Return Sw's quantiles as shares of the histogram, in which its steps leave no kinks."""
    cells = [Bin(prior.below(cell.start), prior.below(cell.stop), cell.weight) for cell in integrated.cells]
    slope = (cells[0].stop - cells[0].start) / np.maximum(cells[0].weight, 1e-300)
    excesses = (np.maximum(integrated.brine - (1 - share) * integrated.whole, 0) for share in SHARES)
    ranks = quantiles(cells, integrated.brine, integrated.whole)
    return [rank - np.minimum(excess * slope, 1) for rank, excess in zip(ranks, excesses, strict=True)]


def _summed_up(rock: Rock, columns: Sequence[Field]) -> list[Field]:
    """Return the columns with Sw in place of each rank."""
    return [columns[0], *(1 - hydrocarbon_at(rock, rank) for rank in columns[1:4]), *columns[4:]]


def _is_rough(rock: Rock, columns: Field, axis: int) -> Field:
    """Return where each column bends too much along an axis, at all nodes but the two at its ends."""
    bend = abs(np.diff(columns, 2, axis)) + _BLUR
    inner = np.take(columns, range(1, columns.shape[axis] - 1), axis)
    low, high = (np.array(_summed_up(rock, inner + side * bend)) for side in (-0.5, 0.5))
    return ~(abs(high - low) <= np.reshape(_ROUGHEST, (-1, 1, 1, 1)))


def _table(settings: Settings, is_gas: Field, nodes: Sequence[int]) -> dict[str, Field]:
    rock = Rock.uniform(settings, is_gas)
    axes = zip(_RANGES, nodes, strict=False)
    porosity, vshale = (np.linspace(_root(least), _root(most), count) ** 4 - _CLEAN for (least, most), count in axes)
    response = elastic.respond(rock, porosity[:, None, None], np.maximum(vshale, 0)[:, None])
    rock_at = response.mixture.porosity, response.mixture.vshale
    with_brine = response.impedance(1.0)
    likelihood = Residuals(response, with_brine, None)
    wet, dry = likelihood.ends
    impedance = with_brine * np.exp((_residuals(dry - wet) - wet) / likelihood.precision)
    integrated = posterior(response, impedance, None, ContactPosition())
    ranks = _ranks(integrated, SwPrior(rock, *rock_at, ContactPosition()))
    columns = np.array(
        [integrated.mean, *ranks, integrated.pay, *np.log(resistivity_statistics(rock, integrated, *rock_at))]
    )

    is_unfit = np.broadcast_to(
        integrated.unexplained != np.isin(np.arange(_NODES[-1]), (0, _NODES[-1] - 1)), columns.shape
    )
    is_unfit = is_unfit.copy()
    is_unfit[:, 1:-1] |= _is_rough(rock, columns, 1)
    is_unfit[:, :, 1:-1] |= _is_rough(rock, columns, 2)
    is_unfit[..., 2:-2] |= _is_rough(rock, columns[..., 1:-1], 3)
    tables = {name: np.where(is_unfit[part].any(axis=0), np.nan, columns[part]) for name, part in _PARTS.items()}
    return {name: np.moveaxis(table, 0, -1).ravel() for name, table in tables.items()}


def _tables(rock: Rock, part: str) -> tuple[Field, Field]:
    """Return one array with each zone's tables for its hydrocarbon and any gas, and where each sample's starts."""
    fluids = [None] if rock.is_gas is None else [None, np.True_]

    def make(settings: Settings) -> list[dict[str, Field]]:
        return [kept_on_disk(_table, settings, is_gas, _NODES) for is_gas in fluids]

    kept = once_for_each_zone(rock, "summary", make)
    table, start = rock.table(part, lambda settings: np.concatenate([of_fluid[part] for of_fluid in kept(settings)]))
    size = float(prod(_NODES) * len(_PARTS[part]))
    return table, start if rock.is_gas is None else start + where(rock.is_gas, size, 0.0)


def looked_up(
    response: Response, impedance: Field, to_contact: ContactPosition, *, with_means: bool
) -> tuple[SwStatistics, Field]:
    """Interpolate the statistics of Sw in the table.

    Args:
        response: The elastic model at each sample.
        impedance: The measured acoustic impedance, in m/s*kg/m3.
        to_contact: Where the samples lie relative to a contact.
        with_means: Whether the arithmetic means of Rt and of conductivity are needed.

    Returns:
        The statistics, and where the table does not hold and they mean nothing.
    """
    mixture = response.mixture
    likelihood = Residuals(response, impedance, None)
    wet, dry = likelihood.ends
    prior_only, unexplained, _ = evidence_flags(likelihood, nearest_zero(wet, dry))
    places = []
    outside = [] if to_contact.below is None else [to_contact.below > NEGLIGIBLE]
    for value, (least, most), count in zip((mixture.porosity, mixture.vshale), _RANGES, _NODES, strict=False):
        places.append((_root(value) - _root(least)) * ((count - 1) / (_root(most) - _root(least))))
        outside += [value < least, value > most]
    places.append(where(unexplained, where(wet > 0, _NODES[-1] - 1.0, 0.0), _place(wet, dry)))
    cells = list(map(cell, places, _NODES))
    columns = [
        column
        for name, part in _PARTS.items()
        for column in interpolate(*_tables(mixture.rock, name), cells, len(part))
    ]
    columns = _summed_up(mixture.rock, columns)
    fractions = (at_most(column, 1.0) for column in columns[:_FRACTIONS])
    statistics = SwStatistics._make([*fractions, *map(np.exp, columns[_FRACTIONS:]), prior_only, unexplained])
    return statistics, any_of(
        [*outside, is_gap(statistics.sw_mean), *([is_gap(statistics.rt_mean)] if with_means else [])]
    )
