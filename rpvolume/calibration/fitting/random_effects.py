"""One-way random-effects analysis of variance: what differs between wells, and how many samples are independent."""

from typing import NamedTuple

import numpy as np

from rpvolume.calibration.cross_validation.folds import split_by
from rpvolume.calibration.samples import Log, Samples

DECISIVE = 3.0
"""The natural logarithm of a likelihood ratio that counts as strong evidence (Kass and Raftery, 1995)."""


class Variances(NamedTuple):
    """The components of a variance, and the groups and the independent samples behind them."""

    between: float
    within: float
    groups: int
    independent: float
    """The number of independent samples, were there no differences between groups."""

    @property
    def predictive(self) -> float:
        """Return the variance at a new group, about a mean that was fitted to the known groups."""
        return self.within + self.between * (1 + 1 / self.groups)

    @property
    def effective_size(self) -> float:
        """Return the effective sample size: the independent samples over the design effect (Kish, 1965)."""
        correlation = self.between / max(self.between + self.within, 1e-30)
        return self.independent / (1 + max(self.independent / self.groups - 1, 0) * correlation)


def variances(samples: Samples, values: Log) -> Variances:
    """Split the variance of some values into parts between and within groups of wells, by the method of moments.

    Each group's samples are taken as an autoregressive series of order one. Wild values are first pulled in to five
    robust deviations. A single well is split into its depth blocks.

    Args:
        samples: The rows, which give each value's group.
        values: One value for each row, with NaN where there is none.

    Returns:
        The two variances, in the square of the values' unit, with the numbers of groups and of independent samples.
    """
    is_live = np.isfinite(values)
    values = values[is_live] - np.median(values[is_live])
    limit = 5 * max(1.4826 * np.median(abs(values)), 0.3 * values.std())
    values = np.clip(values, -limit, limit)
    _, group, counts = np.unique(samples[split_by(samples)][is_live], return_inverse=True, return_counts=True)
    means = np.bincount(group, values) / counts
    rest = values - means[group]
    within = float(np.mean(np.bincount(group, rest**2) / counts))
    correlation = np.clip(rest[1:] @ rest[:-1] / (rest @ rest + 1e-30), 0, 0.98)
    independent = np.maximum(counts * (1 - correlation) / (1 + correlation), 1)
    noise = within * float(np.mean(1 / independent))
    between = float(np.var(means, ddof=1)) if len(means) > 1 else 0.0
    return Variances(max(between - noise, 0.0), within + min(noise, between), len(means), float(independent.sum()))


def independent_share(samples: Samples, values: Log) -> float:
    """Return the effective sample size of some values as a share of their number."""
    return variances(samples, values).effective_size / int(np.isfinite(values).sum())
