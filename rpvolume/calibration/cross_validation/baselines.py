"""Baselines that an estimate has to beat: the mean and linear regression, told the same contacts."""

from collections.abc import Callable

import numpy as np

from rpvolume.calibration.samples import Samples
from rpvolume.survey.wells.conditioning import Log

Guess = Callable[[Samples, Samples], Log]
"""From rows to learn from, a value for each of some others."""


def _column(samples: Samples, name: str) -> Log:
    with np.errstate(all="ignore"):
        return np.log(samples[name.removeprefix("log_")]) if name.startswith("log_") else samples[name]


def regression(wanted: str, *given: str) -> Guess:
    """Least squares on some columns. "log_" before a name takes the logarithm."""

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
    """The mean."""
    return regression(wanted)


def _legs(samples: Samples) -> Log:
    """0 below a contact, 1 above one, and 2 where there is none."""
    return np.where(samples.is_below, 0.0, 1.0 + np.isnan(samples["height"]))


def by_leg(guess: Guess, training: Samples, tested: Samples) -> Log:
    """The guess for each leg from the rows of that leg, or from all rows if it has none."""
    found = guess(training, tested)
    for leg in np.unique(_legs(tested)):
        own = _legs(tested) == leg
        within = guess(training.take(_legs(training) == leg), tested.take(own))
        found[own] = np.where(np.isnan(within), found[own], within)
    return found
