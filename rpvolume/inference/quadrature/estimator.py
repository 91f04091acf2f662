"""Bayesian inversion for Sw at a given porosity and shale volume."""

from collections.abc import Collection, Sequence
from functools import partial
from statistics import NormalDist

import numpy as np

from rpvolume.errors import InputError
from rpvolume.inference import root
from rpvolume.inference.estimate import Estimate, Flag, Statistics
from rpvolume.inference.priors.sw_prior import ContactPosition
from rpvolume.inference.quadrature import fixed_cells, grid, statistics, table
from rpvolume.inference.quadrature.posterior import posterior
from rpvolume.inference.quadrature.residuals import Residuals
from rpvolume.inference.quadrature.statistics import SwStatistics
from rpvolume.numerics.loops import where_needed, where_rare
from rpvolume.numerics.operations import Field, clip, unless
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.volumes import ARITHMETIC_MEANS, OF_THE_ROCK, PROBABILITY
from rpvolume.rock import cutoffs, legs
from rpvolume.rock.flags import DEFERRED
from rpvolume.rock.lithofacies import ranges_of
from rpvolume.rock.measurements import Measurements
from rpvolume.rock.models import elastic


def estimate(measured: Measurements, volumes: Collection[str]) -> Estimate:
    """Return the root of the elastic model, with the statistics of the posterior of Sw beside it."""
    if measured.sw is not None:
        raise InputError("The uncertainty volumes describe Sw solved from impedance. Remove 'sw' from [inputs].")
    solved = root.estimate(measured, volumes)
    return solved._replace(statistics=partial(_statistics, measured, solved, volumes))


def _statistics(measured: Measurements, solved: Estimate, volumes: Collection[str]) -> Statistics:
    rock, leg = measured.rock, measured.leg
    of_rock = {name: _as_given(measured, name) for name in OF_THE_ROCK if name in volumes}
    of_rock |= {name: _probability(measured, name) for name in volumes if name.startswith(PROBABILITY)}
    place = (
        measured.in_place(solved.porosity, solved.vshale, solved.sw, solved.null) if measured.shear[0] == "vs" else None
    )
    shear = measured.shear_impedance(place and place.density)
    contact = legs.chance_below(rock, measured.around, leg)
    gap = contact.null if contact else np.False_
    null = np.logical_or(place.null if place else measured.also_null(solved.null, shear), gap)
    to_contact = ContactPosition(contact and contact.value, leg and leg.log_height)
    is_filled = np.logical_or(cutoffs.is_non_reservoir(rock, solved.porosity, solved.vshale), measured.in_brine_zone)
    summary, is_deferred = _summary(measured, shear and shear.value, to_contact, is_filled, null, volumes)
    values = summary._asdict()
    flags = {"horizon_gap": Flag(gap)}
    flags |= {name: Flag(values.pop(name), (null, is_filled)) for name in ("prior_only", "unexplained")}
    if is_deferred is not np.False_:
        flags[DEFERRED] = Flag(is_deferred)
    values["hydrocarbon_mean"] = solved.porosity * (1 - values["sw_mean"])
    return Statistics(values | of_rock, null, flags)


def _as_given(measured: Measurements, name: str) -> Field:
    """Return the mean or a quantile of porosity or shale, from the input and its stated error."""
    quantity, ending = name.split("_")
    errors = 0.0 if ending == "mean" else NormalDist().inv_cdf(int(ending[1:]) / 100)
    return clip(getattr(measured, quantity) + errors * getattr(measured.rock.uncertainty, quantity), 0.0, 1.0)


def _probability(measured: Measurements, volume: str) -> Field:
    """Return the probability of a class of rock, from the given porosity and shale and their stated errors."""
    rock = measured.rock.members[0].settings.lithofacies[volume.removeprefix(PROBABILITY)]
    if rock.sw or rock.facies is not None:
        raise InputError(
            f"{rock} is defined by sw or facies, which needs the joint posterior, and here porosity and shale are "
            "given. Define it by those two, or use pay_probability with uncertainty.pay_sw."
        )
    probability = measured.rock.lift(1.0, "certain")
    for name, (low, high) in ranges_of(rock).items():
        value, error = getattr(measured, name), getattr(measured.rock.uncertainty, name)
        # A value on a limit belongs to the class above it, also where the error is 0.
        below_high, below_low = (
            float(limit > 0)
            if np.isinf(limit)
            else legs.chance_of_less(value + cutoffs.ROUNDING, measured.rock.lift(limit, "limit"), error)
            for limit in (high, low)
        )
        probability = probability * (below_high - below_low)
    return probability


def _summary(
    measured: Measurements,
    shear: Field,
    to_contact: ContactPosition,
    is_filled: Field,
    null: Field,
    volumes: Collection[str],
) -> tuple[SwStatistics, Field]:
    """Return each sample's statistics, and where a GPU's main kernel has left them undone.

    They come from the cheapest way that holds for the sample: as brine, from the table, or by integration.
    """
    response = elastic.respond(measured.rock, measured.porosity, measured.vshale)
    rock, impedance = measured.rock, measured.impedance
    with_means = any(name in ARITHMETIC_MEANS for name in volumes)
    with_rt = with_means or any(name.startswith("rt_q") for name in volumes)
    is_brine = np.logical_or(is_filled, to_contact.is_in_water_leg)
    is_open = unless(np.True_, is_brine, null)
    columns: Sequence[Field] = statistics.NOTHING
    can_tabulate = shear is None and table.can_hold(rock, to_contact)
    if can_tabulate and table.is_wanted(rock, measured.around.samples):
        tabled, is_lacking = table.looked_up(response, impedance, to_contact, with_means=with_means)
        *columns, is_open = where_needed(is_open, [*tabled, is_lacking], [*columns, np.False_])
    # The table is made by the search. So what it could serve is searched, and the size of a survey changes no result.
    if (rock.states(Uncertainty.degrees_of_freedom) or not can_tabulate) and grid.can_divide(rock):
        likelihood = Residuals(response, impedance, shear)
        on_cells, is_resolved = fixed_cells.posterior(likelihood, response.mixture, to_contact)
        quick = statistics.of_posterior(on_cells, response.mixture, with_rt=with_rt)
        is_tried = np.logical_and(is_open, likelihood.signal < fixed_cells.MOST_SIGNAL)
        *columns, is_open = where_needed(is_tried, [*quick, np.logical_not(is_resolved)], [*columns, is_open])

    def by_search() -> SwStatistics:
        searched = posterior(response, impedance, shear, to_contact)
        return statistics.of_posterior(searched, response.mixture, with_rt=with_rt)

    if columns is statistics.NOTHING:
        columns, is_deferred = where_needed(is_open, by_search(), columns), np.False_
    else:
        columns, is_deferred = where_rare(is_open, by_search, columns)
    brine = statistics.of_brine(response, impedance, shear, with_rt=with_rt)
    return SwStatistics._make(where_needed(unless(is_brine, null), brine, columns)), is_deferred
