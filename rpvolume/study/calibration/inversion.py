"""How an inversion sees the rock: a Gaussian blur, a loss of contrast, a bias and two kinds of noise, all in ln AI."""

from typing import NamedTuple

import numpy as np

from rpvolume.study.calibration.random_effects import variances
from rpvolume.study.samples import Log, Samples
from rpvolume.study.well_ties.seismic import WIDTHS

_GAIN_DEVIATION = 0.3
"""Of the Gaussian prior that holds the gain near 1."""
_LEAST_NOISE = 0.005


class Inversion(NamedTuple):
    """It gives trend + bias + gain (blurred - trend), plus noise."""

    resolution: float
    """The standard deviation of the blur, in samples."""
    gain: float
    bias: float
    smooth_noise: float
    """What is constant down a well."""
    noise: float
    """What is not."""
    total_noise: float
    """Of both at a new place, allowing for the error of the bias."""

    def seen(self, blurred: Log, trend: Log) -> Log:
        """Its ln AI with no noise."""
        return trend + self.bias + self.gain * (blurred - trend)


def fit_inversion(cells: Samples) -> Inversion:
    """By ridge regression of the cube on the blurred logs at each trial resolution, keeping the best."""
    cells = cells.having("trend")
    contrast = np.log(cells["cube ai"]) - cells["trend"]
    weights = cells.weights
    fits = []
    for width in WIDTHS:
        logged = cells[f"blurred {width}"] - cells["trend"]
        x, y = (each - np.average(each, weights=weights) for each in (logged, contrast))
        # Neighbouring samples share their noise, so about half of them count.
        ridge = 2 * np.var(y - x) / _GAIN_DEVIATION**2
        gain = float(np.clip((weights * x @ y + ridge) / (weights * x @ x + ridge + 1e-30), 0, 2))
        residuals = contrast - gain * logged
        parts = variances(cells, residuals)
        # A few wells can agree by chance, so a fifth of the noise is taken to be smooth until they show more.
        smooth = max(parts.between, parts.within / 5 * 4 / (3 + parts.groups))
        total = max(parts._replace(between=smooth).predictive, _LEAST_NOISE**2)
        noises = (float(np.sqrt(each)) for each in (smooth, parts.within, total))
        fits.append(Inversion(width, gain, float(np.average(residuals, weights=weights)), *noises))
    return min(fits, key=lambda fit: fit.noise)
