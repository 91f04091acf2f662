"""The one scorer of estimates against logs, which the cross-validation and `validate` share."""

from collections.abc import Mapping, Sequence

import numpy as np

from rpvolume.calibration.results import Score
from rpvolume.calibration.samples import BRINE, Log, rms

MAIN = "posterior"
"""The method whose bias and band a score gives. It stands in for any other method where that has no estimate."""
_ROUNDING = 1e-6


def comparable(quantity: str, values: Log) -> Log:
    """Return values in the scale in which their errors count: Rt in decades, AI as its logarithm, or as given."""
    with np.errstate(all="ignore"):
        if quantity == "rt":
            return np.log10(values)
        return np.log(values) if quantity == "ai" else values


def score(quantity: str, logged: Log, estimates: Mapping[str, Log], band: Sequence[Log] = ()) -> Score | None:
    """Score some estimates of a quantity against its log, wherever the log and the main estimate are both known.

    Args:
        quantity: Its name, such as "sw" or "rt".
        logged: The log, in the unit of the estimates.
        estimates: The values by method, among which is `MAIN`.
        band: The 10 and the 90 % quantile of the main estimate, if it has them.

    Returns:
        The errors of all methods on the same samples, or None if there are no such samples.
    """
    truth = comparable(quantity, logged)
    residuals = {method: comparable(quantity, values) - truth for method, values in estimates.items()}
    is_scored = np.isfinite(residuals[MAIN])
    if not is_scored.any():
        return None
    main = residuals[MAIN][is_scored]
    errors = {}
    for method, of_method in residuals.items():
        errors[method] = rms(np.where(np.isfinite(of_method[is_scored]), of_method[is_scored], main))
    coverage = None
    if band:
        exact = np.where(logged > BRINE, 1.0, logged) if quantity == "sw" else logged
        is_inside = (exact >= band[0] - _ROUNDING) & (exact <= band[1] + _ROUNDING)
        coverage = float(is_inside[is_scored].mean())
    return {
        "samples": len(main),
        "logged": [float(truth[is_scored].min()), float(truth[is_scored].max())],
        "bias": float(main.mean()),
        "band": coverage,
        "errors": errors,
    }


def pooled(scores: Sequence[Score]) -> Score:
    """Return the score that the samples behind several scores have together."""
    counts = [part["samples"] for part in scores]
    errors = {}
    for method in dict.fromkeys(method for part in scores for method in part["errors"]):
        squares = [part["errors"].get(method, part["errors"][MAIN]) ** 2 for part in scores]
        errors[method] = float(np.sqrt(np.average(squares, weights=counts)))
    bands = [part["band"] for part in scores if part["band"] is not None]
    return {
        "samples": sum(counts),
        "logged": [min(part["logged"][0] for part in scores), max(part["logged"][1] for part in scores)],
        "bias": float(np.average([part["bias"] for part in scores], weights=counts)),
        "band": float(np.average(bands, weights=counts)) if len(bands) == len(scores) else None,
        "errors": errors,
    }
