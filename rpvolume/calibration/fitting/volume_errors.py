"""What `maps` needs of a calibration: the errors that a zone's volumes share, and the hydrocarbon with no AI."""

import numpy as np

from rpvolume.calibration.cross_validation.folds import folds_of
from rpvolume.calibration.samples import Log, Samples
from rpvolume.engine.output.results import ZoneErrors
from rpvolume.inference.priors.rock_prior import LoggedPrior, height_at, height_coordinate

_HEIGHTS = 12
_LEAST_ERROR = 0.05
"""Logs and models share errors that no set of wells can show, of at least this share of a volume."""


def _standard_error(rows: Samples, logged: Log, estimated: Log) -> float:
    """Return the standard error of the held-out wells' mean residual, as a share of the logs' mean."""
    is_live = np.isfinite(logged + estimated)
    folds = [fold.holds_out(rows) & is_live for fold in folds_of(rows)]
    sums = np.array([(np.sum((logged - estimated)[held]), np.sum(logged[held])) for held in folds])
    return float(np.sqrt(len(sums)) * np.std(sums[:, 0], ddof=min(1, len(sums) - 1)) / max(sums[:, 1].sum(), 1e-9))


def _without_ai(prior: LoggedPrior) -> tuple[list[float], list[float], float]:
    """Return heights above the contact, the prior's mean share of hydrocarbon at each, and that with no contact."""
    rocks = prior.rocks
    hydrocarbon = rocks.porosity * (1 - rocks.sw)
    is_open = (rocks.height == 0) & ~(prior.is_below & prior.is_by_leg)
    anywhere = float(np.average(hydrocarbon, weights=rocks.weight * is_open))
    if not prior.varies[0]:
        above = rocks.weight * ~prior.is_below
        return [0.0], [float(np.average(hydrocarbon, weights=above)) if above.any() else 0.0], anywhere
    nodes = np.linspace(0, 1, _HEIGHTS)
    weights = np.maximum(1 - abs(np.subtract.outer(nodes, height_coordinate(rocks.height))) * (_HEIGHTS - 1), 1e-9)
    weights *= rocks.weight * (rocks.height > 0)
    return height_at(nodes).tolist(), (weights @ hydrocarbon / weights.sum(axis=1)).tolist(), anywhere


def jackknife_variance(estimates: Log) -> Log:
    """Return an estimator's variance from its values with each group left out, along the first axis (Tukey, 1958)."""
    return np.asarray((len(estimates) - 1) * estimates.var(axis=0))


def zone_errors(rows: Samples, surveys: list[Log], prior: LoggedPrior) -> ZoneErrors:
    """Estimate the errors that all of a zone's pore volume and hydrocarbon share.

    The calibration's variance is the mean of two: that of the held-out residuals' mean, and that of the survey's
    volumes by the jackknife, which leaves out one group of wells at a time.

    Args:
        rows: The zone's logs, with the out-of-fold "pores" and "hydrocarbon".
        surveys: For each fold the two volumes of the survey, each as it is and with the inversion's smooth noise added.
        prior: The zone's joint prior.

    Returns:
        The errors as shares of the two volumes, and the hydrocarbon that the prior alone would give.
    """
    logged = rows["porosity"], rows["porosity"] * (1 - rows["sw"])
    estimated = (rows.or_null(name) for name in ("pores", "hydrocarbon"))
    errors = np.array(
        [_standard_error(rows, *pair) for pair in zip(logged, estimated, strict=True)] if len(rows) else [0.0, 0.0]
    )
    inversion = np.zeros(2)
    if len(surveys) > 1:
        volumes = np.log(np.maximum(surveys, 1e-9))
        jackknife = jackknife_variance(volumes[..., 0])
        errors = np.sqrt((errors**2 + jackknife) / 2)
        inversion = abs(np.diff(volumes).mean(axis=0))[:, 0]
    heights, hydrocarbon, anywhere = _without_ai(prior)
    return {
        "wells": len(np.unique(rows["group"])),
        "calibration": np.minimum(np.hypot(errors, _LEAST_ERROR), 1.0).tolist(),
        "inversion": np.minimum(inversion, 1.0).tolist(),
        "heights": heights,
        "hydrocarbon": hydrocarbon,
        "hydrocarbon_with_no_contact": anywhere,
    }
