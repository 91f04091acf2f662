"""The likelihood of the measured impedances, which every posterior shares.

The errors in the logarithms of acoustic and shear impedance are Gaussian, or Student's t. Their covariance adds the
model's misfit, the error of the inversion, and whatever else a method does not integrate over.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rpvolume.inference.priors.sw_prior import excesses
from rpvolume.numerics.operations import Field, clip, total
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.schema import Settings
from rpvolume.rock.models import elastic
from rpvolume.rock.models.response import Response
from rpvolume.rock.parameters import Mixture, Rock

BIAS = (Uncertainty.bias, Uncertainty.bias_porosity_slope, Uncertainty.bias_vshale_slope)
GROWTH = (Uncertainty.misfit_porosity_slope, Uncertainty.misfit_vshale_slope)
MOST_GROWTH = 1.0
"""The limit on the change of ln misfit with the rock. Rock far from any that was logged must keep some misfit."""
TYPICAL_SW = 0.6
"""The saturation at which errors in porosity and shale are carried through the model."""
OUTLIER = 5.0
"""An impedance that lies more standard deviations than this from all that the prior allows is unexplained."""


def log_ratio(measured: Field, modelled: Field) -> Field:
    """Return ln(measured / modelled) with no logarithm. It errs by 0.4 % of itself for a ratio of 1.25."""
    return 2 * (measured - modelled) / (measured + modelled)


def neighbours(rock: Rock, porosity: Field, vshale: Field) -> list[tuple[Field, Field]]:
    """Return two pairs of porosity and shale, in which each in turn is one standard error higher."""
    return [
        (porosity + rock.uncertainty.porosity, vshale),
        (porosity, vshale + rock.uncertainty.vshale),
    ]


def growth_of(log_growth: Field) -> Field:
    """Return the factor on the misfit for a change in its logarithm, which is held within `MOST_GROWTH`."""
    return np.exp(clip(log_growth, -MOST_GROWTH, MOST_GROWTH))


def trend_in_rock(mixture: Mixture, keys: Sequence[Key[float]]) -> Field:
    """Return a linear trend in porosity and shale, or None unless the recipe states one of its `keys`.

    The keys are any constant, and then the two slopes.
    """
    rock = mixture.rock
    if not rock.agreed(lambda settings: any(map(settings.states, keys))):
        return None
    terms = [1.0, *excesses(mixture.porosity, mixture.vshale)][-len(keys) :]
    return total(rock.get(key) * term for key, term in zip(keys, terms, strict=True))


def impedance_errors(response: Response) -> dict[str, Field]:
    """Return each independent error in log impedance, by its key under [uncertainty]."""
    mixture = response.mixture
    rock = response.mixture.rock
    shifts = [
        log_ratio(elastic.respond(rock, *place).impedance(TYPICAL_SW), response.impedance(TYPICAL_SW))
        for place in neighbours(rock, mixture.porosity, mixture.vshale)
    ]
    stated = {"misfit": rock.uncertainty.misfit, "ai": rock.uncertainty.ai}
    if (log_growth := trend_in_rock(mixture, GROWTH)) is not None:
        stated["misfit"] = stated["misfit"] * growth_of(log_growth)
    return stated | dict(zip(("porosity", "vshale"), shifts, strict=True))


class ErrorCovariance(NamedTuple):
    """The variances of the errors in ln AI and in ln shear impedance, and their covariance."""

    acoustic: Field
    shear: Field = None
    between: Field = None


def error_covariance(
    acoustic: Mapping[str, Field], shear: Mapping[str, Field] | None = None, correlation: Field = 0.0
) -> ErrorCovariance:
    """Add up independent sources of error.

    A source that both impedances name moves both at once, as an error in porosity does. Their two misfits are
    correlated only in part.

    Args:
        acoustic: The standard deviation of each error in ln AI, by its source. One of them is "misfit".
        shear: The same for ln shear impedance, if that is measured.
        correlation: The correlation between the two misfits.

    Returns:
        The covariance. With no shear impedance it holds only the variance of ln AI.
    """
    variance = total(error * error for error in acoustic.values())
    if shear is None:
        return ErrorCovariance(variance)
    shear_variance = total(error * error for error in shear.values())
    in_both = [shear[source] * acoustic[source] for source in shear if source in acoustic and source != "misfit"]
    between = total([correlation * shear["misfit"] * acoustic["misfit"], *in_both])
    return ErrorCovariance(variance, shear_variance, between)


def is_unexplained(distance: Field) -> Field:
    """Return where an impedance is an outlier, from its distance to the prior's rocks in standard deviations."""
    return distance > OUTLIER


def student_scale(degrees: Field) -> Field:
    """Return the scale of a Student's t whose 10-90 % range is that of a standard normal, to 1 %."""
    return 1 - 0.66 / degrees


def log_density(squared: Field, degrees: Field) -> Field:
    """Return the log likelihood, less a constant, of a squared residual in standard deviations.

    It is Student's t with these `degrees` of freedom, or for None a Gaussian.
    """
    if degrees is None:
        return -0.5 * squared
    return -0.5 * (degrees + 1) * np.log(1 + squared / (degrees * student_scale(degrees) ** 2))


def degrees_of_freedom(rock: Rock) -> Field:
    """Return the degrees of freedom of Student's t, or None for Gaussian errors."""
    return rock.uncertainty.degrees_of_freedom if rock.states(Uncertainty.degrees_of_freedom) else None


def fluid_effect_range(settings: Settings) -> tuple[float, float]:
    """Return the 10 and the 90 % quantile of a fluid's true effect on impedance over the modelled one."""
    spread = float(np.exp(1.2816 * (settings.uncertainty.peek(Uncertainty.fluid_effect) or 0.0)))
    return 1 / spread, spread
