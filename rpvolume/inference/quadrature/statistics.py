"""The statistics of the posterior of Sw that become volumes."""

from typing import NamedTuple

import numpy as np

from rpvolume.inference.quadrature.posterior import Posterior, evidence_flags
from rpvolume.inference.quadrature.residuals import Residuals
from rpvolume.inference.quadrature.resistivity import brine_statistics, resistivity_statistics
from rpvolume.numerics.operations import Field
from rpvolume.rock.models.response import Response
from rpvolume.rock.parameters import Mixture

_NO_BAND = [0.0] * 5


class SwStatistics(NamedTuple):
    """The volumes by their names, with Rt in ohm.m before the cap, and two flags."""

    sw_mean: Field
    sw_q10: Field
    sw_q50: Field
    sw_q90: Field
    pay_probability: Field
    rt_q10: Field
    rt_q50: Field
    rt_q90: Field
    rt_mean: Field
    conductivity_mean: Field
    prior_only: Field
    unexplained: Field


NOTHING = SwStatistics._make([0.0] * 10 + [np.False_] * 2)


def of_posterior(posterior: Posterior, mixture: Mixture, *, with_rt: bool) -> SwStatistics:
    """Return the statistics of a posterior of Sw. Those of Rt take most of the time, and are zero unless asked for."""
    band = resistivity_statistics(mixture.rock, posterior, mixture.porosity, mixture.vshale) if with_rt else _NO_BAND
    return SwStatistics._make(
        [posterior.mean, *posterior.quantiles, posterior.pay, *band, posterior.prior_only, posterior.unexplained]
    )


def of_brine(response: Response, impedance: Field, shear: Field, *, with_rt: bool) -> SwStatistics:
    """Return the statistics of samples in a water leg, which need no integration."""
    mixture = response.mixture
    likelihood = Residuals(response, impedance, shear)
    band = brine_statistics(mixture.rock, mixture.porosity, mixture.vshale) if with_rt else _NO_BAND
    return SwStatistics._make(
        [1.0, 1.0, 1.0, 1.0, 0.0, *band, *evidence_flags(likelihood, abs(likelihood.residual(0.0)))[:2]]
    )
