"""Baselines that an estimate has to beat: the mean and linear regression, told the same contacts."""

from collections.abc import Callable

import numpy as np

from rpvolume.calibration.samples import Samples
from rpvolume.survey.wells.conditioning import Log

Guess = Callable[[Samples, Samples], Log]
"""A baseline: given the rows to learn from and the rows to test, it returns an estimate for each tested row."""


def _column(samples: Samples, name: str) -> Log:
    with np.errstate(all="ignore"):
        return np.log(samples[name.removeprefix("log_")]) if name.startswith("log_") else samples[name]


def regression(wanted: str, *given: str) -> Guess:
    """Return the baseline that predicts the column `wanted` by least squares on the `given` columns.

    A name that starts with "log_" stands for the logarithm of that column.
    """

    def terms(samples: Samples) -> Log:
        return np.column_stack([np.ones(len(samples)), *(_column(samples, name) for name in given)])

    def guess(training: Samples, tested: Samples) -> Log:
        known = terms(training)
        values = _column(training, wanted)
        live = np.isfinite(values) & np.isfinite(known).all(axis=1)
        if not live.any():
            return np.full(len(tested), np.nan)
        return np.asarray(terms(tested) @ np.linalg.lstsq(known[live], values[live], rcond=None)[0])

    return guess


def constant(wanted: str) -> Guess:
    """Return the baseline that predicts a column by its mean."""
    return regression(wanted)


def _legs(samples: Samples) -> Log:
    """Return each row's fluid leg: 0 below a contact, 1 above one, and 2 where there is none."""
    return np.where(samples.is_below, 0.0, 1.0 + np.isnan(samples["height"]))


def by_leg(guess: Guess, training: Samples, tested: Samples) -> Log:
    """Apply a baseline to each fluid leg apart. A leg with no rows to learn from learns from all rows.

    Args:
        guess: The baseline.
        training: The rows to learn from.
        tested: The rows to predict.

    Returns:
        The estimate at each tested row.
    """
    estimates = guess(training, tested)
    for leg in np.unique(_legs(tested)):
        is_in_leg = _legs(tested) == leg
        within = guess(training.take(_legs(training) == leg), tested.take(is_in_leg))
        estimates[is_in_leg] = np.where(np.isnan(within), estimates[is_in_leg], within)
    return estimates
