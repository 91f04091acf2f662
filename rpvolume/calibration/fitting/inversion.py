"""How an inversion sees the rock: a blur, a gain in each of two bands, a bias and two kinds of noise, all in ln AI."""

from typing import Any, NamedTuple

import numpy as np

from rpvolume.calibration.fitting import regression
from rpvolume.calibration.fitting.random_effects import variances
from rpvolume.calibration.fitting.regression import Fit
from rpvolume.calibration.samples import Log, Samples, response_of, rms, rock_of
from rpvolume.calibration.well_ties.seismic import Widths
from rpvolume.inference.likelihood import impedance_errors
from rpvolume.recipe.parsing.keys import Key, Varying
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.schema import Settings
from rpvolume.rock.cutoffs import is_non_reservoir

_GAIN_DEVIATIONS = np.array([0.3, 0.2])
"""The standard deviations of the Gaussian priors on the gain, and on that of the low frequencies."""
_LOW_GAIN_FROM_WELLS = 0.2
"""The share of the true low frequencies that those from other wells are expected to hold."""
_UNTESTED_LOW_BAND = 0.04
"""The error of low frequencies that come from one group of wells, which no other can test."""
_LEAST_NOISE = 0.005
_LEAST_SHARE = 0.1
"""Of the variance of the cubes' errors, which is kept however well they cancel."""
_FEWEST_CELLS = 20


class Inversion(NamedTuple):
    """A model of the cube's ln AI: background + bias + low_gain (low - background) + gain (blurred - low) + noise.

    `blurred` and `low` are the true ln AI under two Gaussians, and the background is the wells' mean of `low`.

    Attributes:
        resolution: The standard deviation of the blur, in samples.
        gain: The share of the true contrast that the cube has above the low frequencies.
        bias: The mean of ln(cube / log).
        smooth_noise: The noise that is constant down a well.
        noise: The rest of the noise.
        total_noise: Both at a new place, allowing for the error of the bias.
        low_band: The standard deviation of the Gaussian that gives the low frequencies, in samples.
        low_gain: The share of the true low frequencies that the cube has: 1 if it measures them, 0 if wells gave them.
    """

    resolution: float
    gain: float
    bias: float
    smooth_noise: float
    noise: float
    total_noise: float
    low_band: float
    low_gain: float

    def seen(self, blurred: Log, low: Log, background: Log) -> Log:
        """Return the cube's ln AI with no noise."""
        return background + self.bias + self.low_gain * (low - background) + self.gain * (blurred - low)


def fit_inversion(cells: Samples, widths: Widths, *, is_relative: bool) -> Inversion:
    """Fit the model of an inversion by ridge regression for each trial band, and keep the band that fits best.

    Args:
        cells: The samples along the wells, with the absolute "cube ai" as it is away from wells, and the "background".
        widths: The bands to try.
        is_relative: Whether all of the cube's low frequencies are the background's.
    """
    cells = cells.having("log_ai").having("cube ai").having("background")
    weights = cells.weights
    contrast = np.log(cells["cube ai"]) - cells["background"]
    from_wells = 1.0 if is_relative else float(np.mean(cells["of well: inverted"]))
    expected = np.array([1.0, 0.0 if is_relative else 1 - from_wells * (1 - _LOW_GAIN_FROM_WELLS)])
    fits = []
    for blur in widths.blurs:
        for low_band in (width for width in widths.low_bands if width > 2 * blur):
            low = cells[f"blurred {low_band}"]
            bands = np.array([cells[f"blurred {blur}"] - low, low - cells["background"]])
            x, y = (part - np.average(part, -1, weights, keepdims=True) for part in (bands, contrast))
            # A Gaussian makes samples alike over 3.5 standard deviations, so that so many count as one.
            correlated = np.maximum(3.5 * np.array([blur, low_band]), widths.correlated_samples)
            ridge = np.var(y - expected @ x) * correlated / _GAIN_DEVIATIONS**2 + 1e-30
            gains = np.linalg.solve(x * weights @ x.T + np.diag(ridge), x * weights @ y + ridge * expected)
            gains = np.clip(gains, 0, [2, 1.2])
            residuals = contrast - gains @ bands
            fits.append((np.cov(residuals, aweights=weights), blur, low_band, gains.tolist(), residuals))
    _, blur, low_band, (gain, low_gain), residuals = min(fits, key=lambda fit: fit[0])
    parts = variances(cells, residuals)
    # A few wells can agree by chance, so a fifth of the noise is taken to be smooth until they show more.
    smooth = max(parts.between, parts.within / 5 * 4 / (3 + parts.groups))
    if from_wells and not np.ptp(cells["group"]):
        smooth += _UNTESTED_LOW_BAND**2
    total = max(parts._replace(between=smooth).predictive, _LEAST_NOISE**2)
    smooth_noise, noise, total_noise = np.sqrt([smooth, parts.within, total]).tolist()
    bias = float(np.average(residuals, weights=weights))
    return Inversion(blur, gain, bias, smooth_noise, noise, total_noise, low_band, low_gain)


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
