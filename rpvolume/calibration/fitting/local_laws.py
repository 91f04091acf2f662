"""Gardner's laws and a Vp-Vs line, fitted to the brine-filled rock of the wells."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from rpvolume.calibration.fitting.regression import robust_rms
from rpvolume.calibration.results import FittedLaw
from rpvolume.calibration.samples import FEWEST, Samples
from rpvolume.physics import velocity
from rpvolume.survey.wells.conditioning import Log

_WET = 0.9


def _robust(residuals: Callable[[Log], Log], start: Sequence[float], bounds: Any) -> FittedLaw:
    """Fit a law's coefficients by least squares with a soft L1 loss, and return them with its misfit."""
    result = least_squares(residuals, start, bounds=bounds, loss="soft_l1", f_scale=0.03, x_scale="jac")
    return {
        "coefficients": result.x.tolist(),
        "misfit": robust_rms(result.fun),
        "samples": len(result.fun),
        "on_bound": bool(result.active_mask.any()),
    }


def local_laws(samples: Samples) -> dict[str, FittedLaw]:
    """Fit each law that the logs allow, and return its coefficients and misfit by its name."""
    wet = samples.take(samples["sw"] >= _WET).having("vp")
    dense = wet.having("density")
    sheared = wet.having("vs")
    laws = {}
    if len(dense) >= FEWEST:
        vp, density = dense["vp"], dense["density"]
        # Gardner's law predicts density. Its residuals in velocity, times the exponent, are those in density.
        laws["gardner"] = _robust(
            lambda x: x[1] * np.log(velocity.gardner(density, *x) / vp), (0.23, 0.25), ((0.02, 0.05), (1.5, 0.5))
        )
        laws["generalized-gardner"] = _robust(
            lambda x: velocity.generalized_gardner(density, *x) / vp - 1, (59, 4.1), ((0.1, 0.5), (1400, 12))
        )
    if len(sheared) >= FEWEST:
        laws["vp-vs"] = _robust(
            lambda x: velocity.shear_from_polynomials(sheared["vp"], [1.0], [[*x, 0.0]]) / sheared["vs"] - 1,
            velocity.VP_TO_VS["sandstone"][:2],
            ((-5, 0), (5, 2)),
        )
    return laws
