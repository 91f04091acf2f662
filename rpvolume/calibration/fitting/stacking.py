"""How much say impedance gets: the weight of the posterior against the prior, from held-out wells."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rpvolume.calibration.cross_validation.folds import split_by
from rpvolume.calibration.fitting.random_effects import variances
from rpvolume.calibration.samples import DEGREES_OF_FREEDOM, Log, Samples
from rpvolume.inference.likelihood import log_density
from rpvolume.inference.priors.rock_prior import (
    BRINE_LEG,
    OPEN_LEG,
    UPPER_LEG,
    ImpedanceWeights,
    LoggedPrior,
    height_coordinate,
)

_WEIGHT_DEVIATION = 0.7
"""The standard deviation of the Gaussian prior that holds a weight near 1."""
_FEWEST = 10
_MOST_POINTS = 2500
_MOST_ROWS = 500
_OFFSET_DEVIATION = 0.01
"""The standard deviation of the Gaussian prior that holds the offset of ln AI near 0."""
_POROSITY_WIDTH = 0.015
_HEIGHT_WIDTH = 0.06
"""The kernel's standard deviation along `height_coordinate`, which is about what the table of the posterior has."""


def posterior_weight(rows: Samples, logged: Log, posterior: Log, prior: Log) -> float:
    """Return the weight from 0 to 1 at which a mixture of two estimates errs least (stacking; Wolpert, 1992).

    It is the slope of the prior's residuals on the change that impedance makes, shrunk towards 1 by its standard error.

    Args:
        rows: The samples, which give each one's well.
        logged: The log at each.
        posterior: The estimate with impedance, made without the sample's own well.
        prior: The same without impedance.
    """
    is_live = np.isfinite(logged + posterior + prior)
    if is_live.sum() < _FEWEST:
        return 1.0
    rows, change, residual = rows.take(is_live), (posterior - prior)[is_live], (logged - prior)[is_live]
    size = float(np.average(change**2, weights=rows.weights))
    if size < 1e-10:
        return 1.0
    slope = np.average(change * residual, weights=rows.weights) / size
    scores = change * (residual - slope * change)
    variance = np.average(scores**2, weights=rows.weights) / size**2 / variances(rows, scores).effective_size
    return float(np.clip(1 + (slope - 1) / (1 + variance / _WEIGHT_DEVIATION**2), 0, 1))


def _priors_at(
    prior: LoggedPrior, points: Samples, rows: Samples
) -> Iterator[tuple[NDArray[np.bool_], NDArray[np.intp], Log]]:
    """Yield for each fluid leg which rows lie in it, some of the prior's points, and each one's weight at each row."""
    rocks = prior.rocks
    legs = np.where(rows.is_below, BRINE_LEG, np.where(np.isnan(rows["height"]), OPEN_LEG, UPPER_LEG))
    for leg in np.unique(legs).tolist():
        taken = np.flatnonzero(prior.of_leg(leg) & np.isfinite(points["ai"]))
        taken = taken[:: -(-len(taken) // _MOST_POINTS) or 1]
        tested = rows.take(legs == leg)
        place = np.subtract.outer(np.nan_to_num(tested["relative_position"], nan=0.5), rocks.position[taken])
        distance = (place * 2 * (prior.position_nodes - 1)) ** 2 * prior.varies[1]
        if leg == UPPER_LEG and prior.varies[0]:
            heights = (height_coordinate(np.maximum(height, 0)) for height in (tested["height"], rocks.height[taken]))
            distance += (np.subtract.outer(*heights) / _HEIGHT_WIDTH) ** 2
        yield legs == leg, taken, (np.exp(-distance / 2) + 1e-4) * rocks.weight[taken]


def impedance_offset(prior: LoggedPrior, points: Samples, rows: Samples) -> float:
    """Return how much higher ln AI is in the cube at the wells than in the prior, for the same porosity and place.

    Pseudo-wells are only a model of the cube. This matches their mean to the real one, shrunk by its standard error.
    The arguments are those of `impedance_weights`.
    """
    rows = rows.having("ai").having("porosity").thinned(_MOST_ROWS)
    if len(rows) < _FEWEST:
        return 0.0
    residuals = np.full(len(rows), np.nan)
    for is_in_leg, taken, nearness in _priors_at(prior, points, rows):
        apart = np.subtract.outer(rows["porosity"][is_in_leg], prior.rocks.porosity[taken]) / _POROSITY_WIDTH
        kernel = nearness * (np.exp(-(apart**2) / 2) + 1e-9)
        residuals[is_in_leg] = np.log(rows["ai"][is_in_leg]) - kernel @ np.log(points["ai"][taken]) / kernel.sum(axis=1)
    residuals = np.nan_to_num(residuals)
    variance = residuals.var() / variances(rows, residuals).effective_size
    return float(np.average(residuals, weights=rows.weights) / (1 + variance / _OFFSET_DEVIATION**2))


def impedance_weights(prior: LoggedPrior, points: Samples, rows: Samples) -> ImpedanceWeights:
    """Test a joint prior at the wells, each predicted from the points that came from other wells.

    Args:
        prior: The prior, whose legs each have their own rocks or else all share them.
        points: For each of its rocks: the "ai" that the cube would show, the "error" of its logarithm, and the "group"
            and the "block" of the log that it came from.
        rows: The logs of the zone, with the "ai" that the cube has there.

    Returns:
        The weight of the posterior for porosity, shale volume and Sw.
    """
    rows = rows.having("ai").thinned(_MOST_ROWS)
    if len(rows) < _FEWEST:
        return ImpedanceWeights()
    rocks, label = prior.rocks, split_by(rows)
    estimates = np.full((2, len(rows), len(ImpedanceWeights._fields)), np.nan)
    for is_in_leg, taken, nearness in _priors_at(prior, points, rows):
        tested = rows.take(is_in_leg)
        is_other = np.not_equal.outer(tested[label], points[label][taken])
        before = nearness * is_other
        error = points["error"][taken]
        squared = (np.subtract.outer(np.log(tested["ai"]), np.log(points["ai"][taken])) / error) ** 2
        after = before * np.exp(log_density(squared, DEGREES_OF_FREEDOM)) / error
        values = np.column_stack([getattr(rocks, name)[taken] for name in ImpedanceWeights._fields])
        estimates[:, is_in_leg] = [kernel @ values / kernel.sum(axis=1, keepdims=True) for kernel in (after, before)]
    logs = rows["porosity"], rows["vshale"], np.where(rows.is_below, np.nan, rows["sw"])
    weights = (posterior_weight(rows, log, *estimates[..., column]) for column, log in enumerate(logs))
    return ImpedanceWeights(*(round(weight, 2) for weight in weights))
