"""The prior of Sw, and the trends of bias and misfit, fitted to logs by penalised maximum likelihood.

What is maximised is the chance of each logged Sw, given the rock and its impedance. So whatever porosity and
impedance both say of the fluid is counted once.
"""

from typing import Any

import numpy as np
from scipy.optimize import minimize

from rpvolume.calibration.fitting.random_effects import independent_share
from rpvolume.calibration.fitting.regression import Fit
from rpvolume.calibration.fitting.stacking import posterior_weight
from rpvolume.calibration.samples import BRINE, Samples, response_of
from rpvolume.inference import likelihood
from rpvolume.inference.priors import sw_prior as prior
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.physical import Prior
from rpvolume.recipe.schema import Settings
from rpvolume.survey.wells.conditioning import Log

_BINS = 16
CELLS = 32
_ROUGHNESS = 0.5
"""The expected step in log weight from one bin to the next."""
_SLOPES = np.array([[60.0, 30.0, 10.0], [20.0, 0.0, 8.0], [0.0, 0.0, 1.0]])
"""The standard deviations of the Gaussian priors on prior.SLOPES. One with 0 is not fitted."""
_BIAS = np.array([0.5, 0.0, 0.0])
"""The standard deviations of the Gaussian priors on likelihood.BIAS, in misfits."""
_GROWTH = np.array([15.0, 5.0])
"""The standard deviations of the Gaussian priors on likelihood.GROWTH."""
_CHANCES_OF_BRINE = (0.01, 0.99)
"""A few wells cannot rule either out."""
_MOST_SIZES = 1.0
_MOST_LOGIT = 3.0
_MOST_ROWS = 1000


class _Chances:
    """The chance of each cell of Sw at each row. A point holds logits, and then slopes in their expected sizes."""

    def __init__(self, settings: Settings, samples: Samples, *, misfit: float | None) -> None:
        weights = samples.weights * independent_share(samples, samples["sw"])
        step = -(-len(samples) // _MOST_ROWS)
        samples = samples.take(slice(None, None, step))
        self._weights = weights[::step] * step
        lowest = samples.placed(settings).saturation.min + np.zeros(len(samples))
        share = (samples["sw"] - lowest) / (1 - lowest)
        cell = np.where(samples["sw"] > BRINE, CELLS, np.clip(share * CELLS, 0, CELLS - 1)).astype(int)
        self._logged = cell, np.arange(len(cell))
        middles = np.append((np.arange(CELLS) + 0.5) / CELLS, 1.0)
        saturation = lowest + np.outer(middles, 1 - lowest)
        is_brine = np.outer(middles == 1, np.ones(len(cell)))
        self._saturation = saturation
        self._shapes = np.array([saturation - 1, is_brine, prior.log_saturation(1 - saturation)])
        height = samples.known("log_height")
        self._terms = np.array(prior.excesses(samples["porosity"], samples["vshale"], height))
        self.sizes = _SLOPES[: len(self._terms)]
        self._residuals = np.zeros(saturation.shape)
        if misfit:
            response = response_of(settings, samples)
            residuals = [np.log(samples["ai"] / response.impedance(sw)) / misfit for sw in saturation]
            self._residuals += np.nan_to_num(residuals)  # a row with no impedance tells the prior alone
        self._uses_impedance = bool(misfit)

    def parts(self, point: Log) -> tuple[Log, Log, Log, Log]:
        """Split a point into the logits, the prior's slopes, the bias in misfits, and the misfit's growth."""
        logits, slopes, bias, growth = np.split(point, np.cumsum([_BINS + 1, self.sizes.size, len(_BIAS)]))
        return logits, slopes.reshape(self.sizes.shape) * self.sizes, bias * _BIAS, growth * _GROWTH

    def _log_chances(self, point: Log) -> tuple[Log, Log, Log]:
        """Return ln of each cell's chance at each row, the residuals there, and ln of the misfit's growth."""
        logits, slopes, bias, growth = self.parts(point)
        of_rock = self._terms[:2]
        log_growth = growth @ of_rock
        residuals = (self._residuals - bias[0] - bias[1:] @ of_rock) / likelihood.growth_of(log_growth)
        residuals *= self._uses_impedance
        exponents = np.append(np.repeat(logits[:-1], CELLS // _BINS), logits[-1])[:, None] - residuals**2 / 2
        exponents += np.einsum("scr,sr->cr", self._shapes, prior.tilts(slopes, list(self._terms)))
        exponents -= exponents.max(axis=0)
        return exponents - np.log(np.exp(exponents).sum(axis=0)), residuals, log_growth

    def means(self, point: Log) -> Log:
        """Return the mean Sw at each row."""
        return np.asarray(np.sum(np.exp(self._log_chances(point)[0]) * self._saturation, axis=0))

    def best(self) -> Log:
        """Return the point at which the cost is least."""
        limits = [_MOST_LOGIT] * (_BINS + 1) + [_MOST_SIZES] * (self.sizes.size + len(_BIAS) + len(_GROWTH))
        bounds = [(-limit, limit) for limit in limits]
        return np.asarray(minimize(self.cost, np.zeros(len(limits)), jac=True, bounds=bounds, options={"ftol": 1e-6}).x)

    def cost(self, point: Log) -> tuple[float, Log]:
        """Return the penalised negative log likelihood of the logged Sw at a point, and its gradient."""
        logits, of_rock = self.parts(point)[0], self._terms[:2]
        exponents, residuals, log_growth = self._log_chances(point)
        scale = likelihood.growth_of(log_growth)
        steps = np.diff(logits[:-1]) / _ROUGHNESS
        scaled = point[_BINS + 1 :]
        total = -self._weights @ exponents[self._logged] + (steps @ steps + scaled @ scaled) / 2

        surplus = np.exp(exponents)
        surplus[self._logged] -= 1
        surplus *= self._weights
        by_cell = surplus.sum(axis=1)
        by_bin = by_cell[:-1].reshape(_BINS, -1).sum(axis=1) - np.diff(steps, prepend=0, append=0) / _ROUGHNESS
        by_slope = self._terms @ np.einsum("scr,cr->rs", self._shapes, surplus) * self.sizes
        pull = (surplus * residuals).sum(axis=0) / scale
        by_bias = np.append(pull.sum(), of_rock @ pull) * _BIAS
        is_free = abs(log_growth) < likelihood.MOST_GROWTH
        by_growth = of_rock @ ((surplus * residuals**2).sum(axis=0) * is_free) * _GROWTH
        by_scaled = np.concatenate([by_slope.ravel(), by_bias, by_growth]) + scaled
        return float(total), np.concatenate([by_bin, by_cell[-1:], by_scaled])


def _has_pay(samples: Samples) -> bool:
    return len(samples) >= 2 and bool(np.mean(samples["sw"] < BRINE) >= 0.01)


def likelihood_weight(settings: Settings, samples: Samples, held_out: Log, misfit: float) -> float:
    """Return the power to which the likelihood of Sw is to be raised, from 0 to 1, by what it is worth at other wells.

    Args:
        settings: The zone's settings, with its fitted elastic model.
        samples: No more than a thousand rows of its hydrocarbon leg.
        held_out: The impedance at which each row would leave its held-out residual, in m/s*kg/m3.
        misfit: The elastic model's misfit as a share of AI.
    """
    if not _has_pay(samples):
        return 1.0
    point = _Chances(settings, samples, misfit=misfit).best()
    posterior = _Chances(settings, samples.beside({"ai": held_out}), misfit=misfit).means(point)
    without_ai = _Chances(settings, samples, misfit=None)
    return posterior_weight(samples, samples["sw"], posterior, without_ai.means(without_ai.best()))


def fit_prior(settings: Settings, samples: Samples, *, misfit: float | None = None) -> Fit:
    """Fit the prior of Sw to a zone's logs.

    Args:
        settings: The zone's settings, with its fitted elastic model.
        samples: The rows of its hydrocarbon leg.
        misfit: The elastic model's misfit as a share of AI. Without it, impedance is not looked at.

    Returns:
        The keys of [uncertainty.prior] and the trends of bias and misfit; nothing if the wells hold no hydrocarbon.
    """
    if not _has_pay(samples):
        return Fit()
    chances = _Chances(settings, samples, misfit=misfit)
    logits, slopes, bias, growth = chances.parts(chances.best())
    histogram = np.exp(logits[:-1])
    brine = np.exp(logits[-1]) / (CELLS // _BINS)
    values: dict[Key[Any], Any] = {
        Prior.histogram: (histogram / histogram.sum()).tolist(),
        Prior.brine: float(np.clip(brine / (brine + histogram.sum()), *_CHANCES_OF_BRINE)),
    }
    keys = [key for slope in prior.SLOPES for key in slope]
    if samples.known("log_height") is not None:  # an earlier calibration's slopes must not outlive this one
        values |= dict.fromkeys(keys, 0.0)
    values |= dict(zip(keys, slopes.ravel().tolist(), strict=False))
    trends = [*(bias * (misfit or 0.0)).tolist(), *growth.tolist()]
    return Fit(values | dict(zip((*likelihood.BIAS, *likelihood.GROWTH), trends, strict=True)))
