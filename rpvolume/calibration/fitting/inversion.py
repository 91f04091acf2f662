"""How an inversion sees the rock: a Gaussian blur, a loss of contrast, a bias and two kinds of noise, all in ln AI."""

from typing import Any, NamedTuple

import numpy as np

from rpvolume.calibration.fitting import regression
from rpvolume.calibration.fitting.random_effects import variances
from rpvolume.calibration.fitting.regression import Fit
from rpvolume.calibration.samples import Log, Samples, response_of, rms, rock_of
from rpvolume.calibration.well_ties.seismic import WIDTHS
from rpvolume.inference.likelihood import impedance_errors
from rpvolume.recipe.parsing.keys import Key, Varying
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.schema import Settings
from rpvolume.rock.cutoffs import is_non_reservoir

_GAIN_DEVIATION = 0.3
"""Of the Gaussian prior that holds the gain near 1."""
_LEAST_NOISE = 0.005
_LEAST_SHARE = 0.1
"""Of the variance of the cubes' errors, which is kept however well they cancel."""
_FEWEST_CELLS = 20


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
        """Return its ln AI with no noise."""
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


def matched_to_cubes(
    settings: Settings, cells: Samples, errors: dict[Varying, float]
) -> tuple[dict[Varying, float], Fit]:
    """Return the cubes' errors, scaled so that together they give the cubes' own residuals; and their bias."""
    given = {name: cells.columns.get(f"cube {name}", cells[name]) for name in ("ai", "porosity", "vshale")}
    seen = cells.beside(given)
    seen = seen.take(np.isfinite(sum(given.values()) + cells["sw"]))
    seen = seen.take(~is_non_reservoir(rock_of(settings, seen), seen["porosity"], seen["vshale"]))
    if len(seen) < _FEWEST_CELLS:
        return errors, Fit()
    residuals = regression.impedance_residuals(settings, seen)
    parts = impedance_errors(response_of(Fit(dict(errors.items())).on(settings), seen))
    sizes = {name: float(np.mean(np.square(part))) for name, part in parts.items()}
    misfit = sizes.pop("misfit")
    factor = np.sqrt(
        max((variances(seen, residuals).predictive - misfit) / max(sum(sizes.values()), 1e-12), _LEAST_SHARE)
    )
    scaled = {key: error * (factor if key.name in sizes else 1) for key, error in errors.items()}
    others: dict[Key[Any], float] = {Uncertainty.bias: float(np.average(residuals, weights=seen.weights))}
    if len(logged := seen.having("rt")) >= _FEWEST_CELLS:
        others[Uncertainty.rt_misfit] = min(rms(regression.resistivity_residuals(settings, logged)), 5.0)
    return scaled, Fit(others)
