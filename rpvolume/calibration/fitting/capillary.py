"""A saturation-height function: Sw as a power of height (Brooks and Corey, 1964) and of porosity (Buckles, 1965)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import log_ndtr, ndtr

from rpvolume.calibration.fitting.random_effects import independent_share
from rpvolume.calibration.samples import BRINE, Log, Samples

_SLOPES = np.array([-0.3, -1.0, 1.0])
"""The slopes of ln Sw in ln height, in ln porosity and in shale volume, before any well is seen."""
_SLOPE_DEVIATIONS = np.array([0.15, 0.7, 1.5])
_FEWEST = 8
_MOST_DONORS = 1200
_NEIGHBOURS = 0.25
"""The share of the logged samples that counts as rock of the same kind."""
_LEAST_SW = 0.02


def _terms(height: Log, porosity: Log, vshale: Log) -> list[Log]:
    return [np.log1p(np.maximum(height, 0)), np.log(np.maximum(porosity, 0.02)), vshale]


@dataclass(frozen=True)
class SaturationHeight:
    """A regression of ln Sw on ln height, ln porosity and shale, with the residuals of the logged rock."""

    intercept: float
    slopes: Log
    deviation: float
    donors: Samples
    """The logged samples above their contacts, with the "residual" of each."""

    def residuals_near(self, porosity: Log, vshale: Log) -> Log:
        """Return, for each rock, the sorted residuals of the donors that are nearest to it in porosity and shale."""
        scaled = [
            np.subtract.outer(values, self.donors[name]) / max(self.donors[name].std(), 0.01)
            for name, values in (("porosity", porosity), ("vshale", vshale))
        ]
        count = max(_FEWEST, round(_NEIGHBOURS * len(self.donors)))
        nearest = np.argpartition(np.hypot(*scaled), count - 1, axis=1)[:, :count]
        return np.sort(self.donors["residual"][nearest], axis=1)

    def drawn(self, rocks: Samples, rows: NDArray[np.intp], height: Log, normal: Log, between: Log) -> Log:
        """Draw Sw at some heights, by hot-deck imputation of the regression's residual.

        Args:
            rocks: The logged rocks.
            rows: Which of them lies at each place.
            height: Each place's height above the contact, in the unit of the axis.
            normal: Standard normal numbers that choose among the residuals.
            between: Standard normal numbers for the error that few wells leave in the intercept.

        Returns:
            Sw at each place, as a fraction.
        """
        used, which = np.unique(rows, return_inverse=True)
        table = self.residuals_near(rocks["porosity"][used], rocks["vshale"][used])
        residual = table[
            which.reshape(rows.shape), np.minimum(ndtr(normal) * table.shape[1], table.shape[1] - 1).astype(int)
        ]
        # The power law is not carried far beyond the heights that were logged.
        held = np.clip(height, self.donors["height"].min() / 2, 2 * self.donors["height"].max())
        terms = _terms(held, rocks["porosity"][rows], rocks["vshale"][rows])
        error = self.deviation / np.sqrt(len(np.unique(self.donors["group"])) + 1) * between
        log_sw = self.intercept + np.tensordot(self.slopes, terms, 1) + residual + error
        return np.where((height > 0) & (log_sw < np.log(BRINE)), np.exp(np.clip(log_sw, np.log(_LEAST_SW), 0)), 1.0)


def fit_saturation_height(samples: Samples) -> SaturationHeight | None:
    """Fit a saturation-height function by censored regression (Tobin, 1958), with Gaussian priors on the slopes.

    Returns:
        The function, or None if the logs hold no hydrocarbon above a contact.
    """
    donors = samples.take((samples["height"] > 0) & (samples["has_sw"] == 1))
    donors = donors.take(slice(None, None, max(1, -(-len(donors) // _MOST_DONORS))))
    is_wet = donors["sw"] > BRINE
    if len(donors) < _FEWEST or is_wet.all():
        return None
    log_sw = np.log(np.clip(donors["sw"], _LEAST_SW, 1))
    terms = np.array(_terms(donors["height"], donors["porosity"], donors["vshale"]))
    centre = terms.mean(axis=1)
    weights = donors.weights * independent_share(donors, log_sw - _SLOPES @ terms)

    def standardised(point: Log) -> Log:
        return np.asarray((log_sw - point[0] - point[2:] @ (terms - centre[:, None])) / np.exp(point[1]))

    def cost(point: Log) -> float:
        z = standardised(point)
        fit = np.where(is_wet, -log_ndtr(-z), z**2 / 2 + point[1])
        return float(weights @ fit + np.sum(((point[2:] - _SLOPES) / _SLOPE_DEVIATIONS) ** 2) / 2)

    bounds = [(-4, 2), (-3, 1), (-2, 0), (None, None), (None, None)]
    point = minimize(cost, [log_sw.mean(), -1.0, *_SLOPES], bounds=bounds).x
    z, deviation = standardised(point), float(np.exp(point[1]))
    # Of a wet sample only a lower limit is known, so it takes its mean beyond that (the inverse Mills ratio).
    beyond = np.exp(-(z**2) / 2 - log_ndtr(-z)) / np.sqrt(2 * np.pi)
    residuals = deviation * np.where(is_wet, beyond, z)
    return SaturationHeight(point[0] - point[2:] @ centre, point[2:], deviation, donors.beside({"residual": residuals}))
