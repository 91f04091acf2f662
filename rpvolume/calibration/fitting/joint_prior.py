"""The joint prior from logs, with a ridge regression of the models' residuals on porosity and shale."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.calibration.cross_validation.folds import inner_folds
from rpvolume.calibration.fitting import regression
from rpvolume.calibration.fitting.capillary import fit_saturation_height
from rpvolume.calibration.fitting.random_effects import independent_share
from rpvolume.calibration.fitting.stacking import impedance_weights
from rpvolume.calibration.samples import BRINE, FEWEST, Log, Samples, response_of
from rpvolume.inference.priors.rock_prior import NO_FACIES, LoggedPrior, Rocks, height_at
from rpvolume.recipe.schema import Settings

_MOST_ROWS = 1000
"""The most rows of brine, and of hydrocarbon, that the prior keeps in each fluid leg."""
_STIFFNESS = 10.0
"""A trend's terms are held towards nothing as if by this many independent samples."""
_SCALES = (0.6, 2.0)
"""A rock's misfit stays within these multiples of the typical one."""
_CLASSES = 8
_POINTS_ABOVE = 12_000
"""The number of logged rocks that are moved to other heights above the contact."""


class _Trend(NamedTuple):
    """At each row the mean residual, the standard deviation about it, and what is left out of fold."""

    bias: Log
    deviation: Log
    unseen: Log


def _terms(samples: Samples) -> Log:
    """Return the terms of a quadratic in standardised porosity and shale, with a row for each sample."""
    porosity, vshale = (
        np.clip((samples[name] - samples[name].mean()) / max(samples[name].std(), 0.01), -3, 3)
        for name in ("porosity", "vshale")
    )
    return np.column_stack([np.ones(len(samples)), porosity, vshale, porosity**2, porosity * vshale, vshale**2])


def _ridge(terms: Log, values: Log, weights: Log) -> Log:
    penalty = np.diag([1e-9] + [_STIFFNESS] * (terms.shape[1] - 1))
    return np.asarray(np.linalg.solve(terms.T * weights @ terms + penalty, terms.T * weights @ values))


def _trend(samples: Samples, residuals: Log) -> _Trend | None:
    """Fit the mean and the spread of some residuals as quadratics in porosity and shale.

    Return None if too few rows have a residual.
    """
    is_live = np.isfinite(residuals)
    if is_live.sum() < FEWEST:
        return None
    weights = samples.weights * is_live * independent_share(samples, residuals)
    residuals = np.where(is_live, residuals, 0.0)
    terms = _terms(samples)

    unseen = residuals.copy()
    for is_held_out in inner_folds(samples):
        rows = ~is_held_out if weights[~is_held_out].any() else slice(None)
        unseen[is_held_out] -= terms[is_held_out] @ _ridge(terms[rows], residuals[rows], weights[rows])
    typical = max(regression.robust_rms(unseen[is_live], weights[is_live]), 1e-4)
    sizes = terms @ _ridge(terms, np.minimum(abs(unseen), 3 * typical), weights)
    scale = np.clip(sizes / max(np.average(sizes, weights=weights), 1e-9), *_SCALES)
    scale /= np.sqrt(np.average(scale**2, weights=weights))
    return _Trend(terms @ _ridge(terms, residuals, weights), typical * scale, np.where(is_live, unseen, np.nan))


def _thinned(samples: Samples, sw: Log) -> tuple[NDArray[np.intp], Log]:
    """Return some rows that stand for all, and their weights. They are taken in order of rock, to keep every kind."""
    classes = [np.argsort(np.argsort(samples[name])) * _CLASSES // len(samples) for name in ("porosity", "vshale")]
    order = np.lexsort([sw, *classes])
    kinds = (2 * samples.is_below + (sw < 1))[order]
    rows, weights = [], []
    for kind in np.unique(kinds):
        of_kind = order[kinds == kind]
        shares = samples.weights[of_kind]
        if len(of_kind) > _MOST_ROWS:
            of_kind = of_kind[
                np.searchsorted(np.cumsum(shares), (np.arange(_MOST_ROWS) + 0.5) / _MOST_ROWS * shares.sum())
            ]
            shares = np.full(_MOST_ROWS, shares.sum() / _MOST_ROWS)
        rows.append(of_kind)
        weights.append(shares)
    return np.concatenate(rows), np.concatenate(weights)


def fit_joint_prior(settings: Settings, samples: Samples) -> LoggedPrior | None:
    """Make a zone's joint prior from its logs.

    Args:
        settings: The zone's calibrated settings.
        samples: The zone's rows, of reservoir or not.

    Returns:
        The prior, or None if the calibrated model gives those rows no impedance.
    """
    main = _trend(samples, regression.impedance_residuals(settings, samples))
    if main is None:
        return None
    keys = samples.placed(settings).uncertainty
    sw = np.where(samples["sw"] > BRINE, 1.0, samples["sw"])
    scale = main.deviation / np.maximum(keys.misfit, 1e-4)
    rocks = Rocks(samples["porosity"], samples["vshale"], sw, sw, main.bias, scale)
    rocks = rocks._replace(facies=np.nan_to_num(samples["facies"], nan=NO_FACIES))
    if electrical := _trend(samples, regression.resistivity_residuals(settings, samples)):
        rocks = rocks._replace(
            rt_bias=electrical.bias, rt_scale=electrical.deviation / np.maximum(keys.rt_misfit, 1e-4)
        )
    shear_scale, correlation = 1.0, None
    if shear := _trend(samples, regression.shear_residuals(settings, samples)):
        rocks = rocks._replace(shear_bias=shear.bias)
        both = np.isfinite(main.unseen + shear.unseen)
        first, second = main.unseen[both] / main.deviation[both], shear.unseen[both] / scale[both]
        shear_scale = regression.robust_rms(second) / max(float(np.mean(keys.shear_misfit)), 1e-4)
        correlation = float(np.clip(first @ second / np.sqrt(first @ first * (second @ second) + 1e-30), -0.95, 0.95))
    rows, weights = _thinned(samples, sw)
    kept = Rocks(*((column + np.zeros(len(samples)))[rows] for column in rocks))._replace(weight=weights)
    curve = None if settings.is_brine else fit_saturation_height(samples)
    if curve is None:
        return _weighed(settings, LoggedPrior(kept, samples.is_below[rows], shear_scale, correlation), samples, rows)
    random = np.random.default_rng(0)
    chances = weights * np.where(samples["height"][rows] > 0, 1.0, 1e-9)
    picks = random.choice(len(rows), _POINTS_ABOVE, p=chances / chances.sum())
    height = height_at(random.uniform(1e-3, 1, _POINTS_ABOVE))
    sw = curve.drawn(samples, rows[picks], height, *random.normal(size=(2, _POINTS_ABOVE)))
    above = Rocks(*(column[picks] for column in kept))._replace(sw=sw, height=height, weight=np.ones(_POINTS_ABOVE))
    legs = Rocks(*map(np.concatenate, zip(kept, kept, above, strict=True)))
    prior = LoggedPrior(legs, np.arange(len(legs.sw)) < len(rows), shear_scale, correlation, is_by_leg=True)
    return _weighed(settings, prior, samples, np.concatenate([rows, rows, rows[picks]]))


def _weighed(settings: Settings, prior: LoggedPrior, samples: Samples, sources: NDArray[np.intp]) -> LoggedPrior:
    """Return a prior with the weights that impedance earns at the wells. `sources` are the rows of its rocks."""
    rocks = prior.rocks
    points = samples.take(sources).beside({"sw": np.where(prior.is_below, 1.0, rocks.sw)})
    keys = points.placed(settings).uncertainty
    impedance = response_of(settings, points).impedance(points["sw"]) * np.exp(rocks.bias)
    points = points.beside({"ai": impedance, "error": np.hypot(rocks.scale * keys.misfit, keys.ai)})
    tested = samples.beside({"sw": np.where(samples["has_sw"] == 1, samples["sw"], np.nan)})
    return replace(prior, weights=impedance_weights(prior, points, tested))
