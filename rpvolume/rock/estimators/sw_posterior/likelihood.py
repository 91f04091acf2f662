"""Likelihood of the measured impedances as a function of Sw.

The error in log impedance is Gaussian, or Student's t. Its variance adds the model's misfit, the error of the
inversion, and what the errors in porosity and shale do to the model.
"""

from collections.abc import Sequence

import numpy as np

from rpvolume.numerics.operations import Field, at_least, at_most, clip, total, where
from rpvolume.physics.elasticity import wave_modulus, wave_velocity
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.physical import Uncertainty
from rpvolume.rock.estimators.sw_posterior.prior import excesses
from rpvolume.rock.models import elastic, substitution
from rpvolume.rock.models.response import Response
from rpvolume.rock.parameters import Mixture, Rock

BIAS = (Uncertainty.bias, Uncertainty.bias_porosity_slope, Uncertainty.bias_vshale_slope)
GROWTH = (Uncertainty.misfit_porosity_slope, Uncertainty.misfit_vshale_slope)
MOST_GROWTH = 1.0
"""In ln misfit. Rock far from any that was logged must not get a misfit of nothing."""
_TYPICAL_SW = 0.6
_SHARPEST = 2000
"""The fluid's effect is never taken as more standard deviations than this, which the cells can still resolve."""


def log_ratio(measured: Field, modelled: Field) -> Field:
    """ln(measured / modelled) to 0.4 % of itself for a ratio within 1.25, and with no logarithm."""
    return 2 * (measured - modelled) / (measured + modelled)


def shear_modulus(response: Response) -> Field:
    """The model's own, or else what the Vp-Vs law makes of its brine-filled rock. In Pa."""
    if response.shear is not None:
        return at_least(response.shear, 1e3)
    mixture = response.mixture
    brine = mixture.rock.pore_fluid(1.0)
    density = mixture.density(brine)
    return wave_modulus(substitution.shear_law(mixture)(wave_velocity(response.p_modulus(brine), density)), density)


def shear_impedance(response: Response, saturation: Field) -> Field:
    """In m/s*kg/m3."""
    mixture = response.mixture
    return np.sqrt(shear_modulus(response) * mixture.density(mixture.rock.pore_fluid(saturation)))


def neighbours(rock: Rock, porosity: Field, vshale: Field) -> list[tuple[Field, Field]]:
    """Porosity and shale, each in turn one standard error higher."""
    return [
        (porosity + rock.uncertainty.porosity, vshale),
        (porosity, vshale + rock.uncertainty.vshale),
    ]


def growth_of(log_growth: Field) -> Field:
    """The factor on the misfit."""
    return np.exp(clip(log_growth, -MOST_GROWTH, MOST_GROWTH))


def _trend(mixture: Mixture, keys: Sequence[Key[float]]) -> Field:
    """A sum of slopes in porosity and shale, after any constant. None unless the recipe states one of them."""
    rock = mixture.rock
    if not rock.agreed(lambda settings: any(map(settings.states, keys))):
        return None
    terms = [1.0, *excesses(mixture.porosity, mixture.vshale)][-len(keys) :]
    return total(rock.get(key) * term for key, term in zip(keys, terms, strict=True))


def impedance_errors(response: Response) -> dict[str, Field]:
    """Each independent error in log impedance, by its key under [uncertainty]."""
    mixture = response.mixture
    rock = response.mixture.rock
    shifts = [
        log_ratio(elastic.respond(rock, *place).impedance(_TYPICAL_SW), response.impedance(_TYPICAL_SW))
        for place in neighbours(rock, mixture.porosity, mixture.vshale)
    ]
    stated = {"misfit": rock.uncertainty.misfit, "ai": rock.uncertainty.ai}
    if (log_growth := _trend(mixture, GROWTH)) is not None:
        stated["misfit"] = stated["misfit"] * growth_of(log_growth)
    return stated | dict(zip(("porosity", "vshale"), shifts, strict=True))


class Likelihood:
    """Residuals are in standard deviations, and are functions of the hydrocarbon's share, 1 - Sw.

    `shear` is the measured shear impedance, or None.
    """

    def __init__(self, response: Response, impedance: Field, shear: Field) -> None:
        self._response = response
        self.degrees = degrees_of_freedom(response.mixture.rock)
        if (bias := _trend(response.mixture, BIAS)) is not None:
            impedance = impedance * np.exp(-bias)
        self._impedance = impedance
        self.has_shear = shear is not None
        self._most = 1 - response.mixture.rock.saturation.min
        errors = impedance_errors(response)
        variance = total(error * error for error in errors.values())
        if self.has_shear:
            variance = at_least(variance - self._take_shear(shear, errors), 0.0)
        with_brine = self._log_residual(0.0)
        with_most = self._log_residual(self._most)
        effect = with_most - with_brine
        self.precision = 1 / np.sqrt(variance + (effect / _SHARPEST) ** 2 + 1e-12)
        """Standard deviations for each unit of ln AI."""
        self.ends = with_brine * self.precision, with_most * self.precision
        """The residual with brine, and with the most hydrocarbon."""
        self.is_stiffer_than_brine = impedance > response.impedance(1.0)
        self.signal = abs(effect) * self.precision
        """The fluid's whole effect, in standard deviations."""
        self.nearest_shear: Field = 0.0
        """The least residual of shear impedance at any saturation."""
        if self.has_shear:
            wet = self._shear_residual(0.0)
            dry = self._shear_residual(self._most)
            self.signal = np.sqrt(self.signal**2 + (dry - wet) ** 2)
            self.nearest_shear = nearest_zero(wet, dry)

    def _take_shear(self, shear: Field, errors: dict[str, Field]) -> Field:
        """Set up shear impedance as evidence, and give the variance of AI that it explains."""
        response = self._response
        mixture = self._response.mixture
        rock = mixture.rock
        typical = shear_impedance(response, _TYPICAL_SW)
        by_porosity, by_vshale = (
            log_ratio(shear_impedance(elastic.respond(rock, *place), _TYPICAL_SW), typical)
            for place in neighbours(rock, mixture.porosity, mixture.vshale)
        )
        misfit = rock.uncertainty.shear_misfit
        noise = rock.uncertainty.shear_impedance
        bias = rock.uncertainty.shear_bias
        correlation = rock.uncertainty.shear_correlation
        variance = total(error * error for error in (misfit, noise, 1e-4, by_porosity, by_vshale))
        covariance = correlation * misfit * errors["misfit"]
        covariance = covariance + by_porosity * errors["porosity"] + by_vshale * errors["vshale"]
        # Fluid moves shear impedance through density alone, and so little that its residual is a line in Sw.
        wet, dry = (np.log(shear / shear_impedance(response, each)) - bias for each in (1.0, 1 - self._most))
        deviation = np.sqrt(variance)
        self._shear_start = wet / deviation
        self._shear_slope = (dry - wet) / (self._most * deviation)
        self._shared = covariance / deviation
        return self._shared * self._shared

    def _shear_residual(self, hydrocarbon: Field) -> Field:
        return self._shear_start + self._shear_slope * hydrocarbon

    def _log_residual(self, hydrocarbon: Field, *, by_squares: bool = False) -> Field:
        modelled = self._response.impedance(1 - hydrocarbon)
        if by_squares:
            log_residual = -0.5 * np.log(modelled**2 * self._impedance**-2)
        else:
            log_residual = np.log(self._impedance / modelled)
        # The part of AI's residual that shear impedance shares is the rock's, not the fluid's.
        return log_residual - self._shared * self._shear_residual(hydrocarbon) if self.has_shear else log_residual

    def residual(self, hydrocarbon: Field) -> Field:
        """Of acoustic impedance."""
        return self._log_residual(hydrocarbon) * self.precision

    def squared_distance(self, hydrocarbon: Field, *, by_squares: bool = False) -> Field:
        """Of all the evidence together. `by_squares` spares a loop a division, and most models their last root."""
        distance = (self._log_residual(hydrocarbon, by_squares=by_squares) * self.precision) ** 2
        return distance + self._shear_residual(hydrocarbon) ** 2 if self.has_shear else distance


def nearest_zero(first: Field, second: Field) -> Field:
    """How near a straight line between two values comes to zero."""
    return where(np.logical_xor(first > 0, second > 0), 0.0, at_most(abs(first), abs(second)))


def student_scale(degrees: Field) -> Field:
    """The scale of a Student's t whose 10-90 % range is that of a standard normal, to 1 %."""
    return 1 - 0.66 / degrees


def log_density(squared: Field, degrees: Field) -> Field:
    """Less a constant, at a squared residual in standard deviations: of Student's t, or for None of a Gaussian."""
    if degrees is None:
        return -0.5 * squared
    return -0.5 * (degrees + 1) * np.log(1 + squared / (degrees * student_scale(degrees) ** 2))


def degrees_of_freedom(rock: Rock) -> Field:
    """None for Gaussian errors."""
    return rock.uncertainty.degrees_of_freedom if rock.states(Uncertainty.degrees_of_freedom) else None
