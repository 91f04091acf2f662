"""The prior of Sw, learnt from logs by penalised maximum likelihood."""

from typing import Any

import numpy as np
from scipy.optimize import minimize

from rpvolume.recipe.keys import Key
from rpvolume.recipe.physical import Prior
from rpvolume.recipe.schema import Settings
from rpvolume.rock import prior
from rpvolume.study.fitting import Fit, independent_share
from rpvolume.study.samples import Samples
from rpvolume.survey.wells.conditioning import Log

BRINE = 0.995
"""A logged Sw above this is pure brine."""
_BINS = 16
CELLS = 32
_ROUGHNESS = 0.5
"""The expected step in log weight from one bin to the next."""
_SLOPES = np.array([[30.0, 15.0], [10.0, 5.0], [5.0, 1.5]])
"""The expected sizes of the slopes: five porosity points may change the odds a few times, not a thousand."""


def fit_prior(settings: Settings, samples: Samples, *, by_height: bool = False) -> Fit:
    """The keys of [uncertainty.prior], unless the wells hold no hydrocarbon to learn from."""
    if len(samples) < 2 or np.mean(samples["sw"] < BRINE) < 0.01:
        return Fit()
    lowest = samples.placed(settings).saturation.min
    share = (samples["sw"] - lowest) / (1 - lowest)
    cell = np.where(samples["sw"] > BRINE, CELLS, np.clip(share * CELLS, 0, CELLS - 1)).astype(int)
    weights = samples.weights * independent_share(samples["sw"])
    terms = prior.excesses(samples["porosity"], samples["vshale"], samples.known("log_height") if by_height else None)
    sizes = _SLOPES[: len(terms)]
    middles = np.append((np.arange(CELLS) + 0.5) / CELLS, 1.0)
    rows = np.arange(len(cell))

    def cost(point: Log) -> tuple[float, Log]:
        logits, scaled = np.split(point, [_BINS + 1])
        base = np.exp([*np.repeat(logits[:-1], CELLS // _BINS), logits[-1]])
        tilt, brine_tilt = prior.tilts(scaled.reshape(-1, 2) * sizes, terms)
        chances = base[:, None] * np.exp(np.outer(middles - 1, tilt * (1 - lowest)))
        chances[-1] *= np.exp(brine_tilt)
        chances /= chances.sum(axis=0)
        steps = np.diff(logits[:-1]) / _ROUGHNESS
        total = -weights @ np.log(chances[cell, rows]) + (steps @ steps + scaled @ scaled) / 2
        chances[cell, rows] -= 1
        surplus = chances * weights
        by_cell = surplus.sum(axis=1)
        by_bin = by_cell[:-1].reshape(_BINS, -1).sum(axis=1) - np.diff(steps, prepend=0, append=0) / _ROUGHNESS
        by_tilt = np.column_stack([middles @ surplus * (1 - lowest), surplus[-1]])
        by_slope = (np.array(terms) @ by_tilt * sizes).ravel()
        return float(total), np.concatenate([by_bin, by_cell[-1:], by_slope + scaled])

    count = _BINS + 1 + sizes.size
    point = minimize(cost, np.zeros(count), jac=True, method="L-BFGS-B", bounds=[(-6, 6)] * count).x
    histogram = np.exp(point[:_BINS])
    brine = np.exp(point[_BINS]) / (CELLS // _BINS)
    values: dict[Key[Any], Any] = {
        Prior.histogram: (histogram / histogram.sum()).tolist(),
        Prior.brine: float(brine / (brine + histogram.sum())),
    }
    keys = [key for pair in prior.SLOPES for key in pair]
    if samples.known("log_height") is not None:  # an earlier calibration's slopes must not outlive this one
        values |= dict.fromkeys(keys, 0.0)
    return Fit(values | dict(zip(keys, (point[_BINS + 1 :] * sizes.ravel()).tolist(), strict=False)))
