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
_SLOPES = np.array([30.0, 10.0, 15.0, 5.0])
"""The expected sizes of the slopes: five porosity points may change the odds a few times, not a thousand."""


def fit_prior(settings: Settings, samples: Samples) -> Fit:
    """The keys of [uncertainty.prior], unless the wells hold no hydrocarbon to learn from."""
    if len(samples) < 2 or np.mean(samples["sw"] < BRINE) < 0.01:
        return Fit()
    lowest = samples.placed(settings).saturation.min
    share = (samples["sw"] - lowest) / (1 - lowest)
    cell = np.where(samples["sw"] > BRINE, CELLS, np.clip(share * CELLS, 0, CELLS - 1)).astype(int)
    weights = samples.weights * independent_share(samples["sw"])
    excess = np.array([samples["porosity"] - prior.REFERENCE_POROSITY, samples["vshale"] - prior.REFERENCE_VSHALE])
    middles = np.append((np.arange(CELLS) + 0.5) / CELLS, 1.0)

    def cost(point: Log) -> tuple[float, Log]:
        logits = point[: _BINS + 1]
        slopes = point[_BINS + 1 :] * _SLOPES
        base = np.exp([*np.repeat(logits[:-1], CELLS // _BINS), logits[-1]])
        tilt, brine_tilt = prior.tilts(list(slopes), samples["porosity"], samples["vshale"])
        chances = base[:, None] * np.exp(np.outer(middles - 1, tilt * (1 - lowest)))
        chances[-1] *= np.exp(brine_tilt)
        chances /= chances.sum(axis=0)
        rows = np.arange(len(cell))
        steps = np.diff(logits[:-1]) / _ROUGHNESS
        total = -weights @ np.log(chances[cell, rows]) + (steps @ steps + point[_BINS + 1 :] @ point[_BINS + 1 :]) / 2
        chances[cell, rows] -= 1
        surplus = chances * weights
        by_cell = surplus.sum(axis=1)
        by_bin = by_cell[:-1].reshape(_BINS, -1).sum(axis=1) - np.diff(steps, prepend=0, append=0) / _ROUGHNESS
        by_slope = np.concatenate([excess @ (middles @ surplus * (1 - lowest)), excess @ surplus[-1]]) * _SLOPES
        return float(total), np.concatenate([by_bin, by_cell[-1:], by_slope + point[_BINS + 1 :]])

    count = _BINS + 1 + len(_SLOPES)
    point = minimize(cost, np.zeros(count), jac=True, method="L-BFGS-B", bounds=[(-6, 6)] * count).x
    histogram = np.exp(point[:_BINS])
    brine = np.exp(point[_BINS]) / (CELLS // _BINS)
    slopes: dict[Key[Any], float] = dict(zip(prior.SLOPES, (point[_BINS + 1 :] * _SLOPES).tolist(), strict=True))
    brine_chance = float(brine / (brine + histogram.sum()))
    return Fit({Prior.histogram: (histogram / histogram.sum()).tolist(), Prior.brine: brine_chance}) | Fit(slopes)
