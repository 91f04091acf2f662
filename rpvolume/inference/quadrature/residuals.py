"""Residuals of the measured impedances as functions of Sw, at a given porosity and shale volume."""

import numpy as np

from rpvolume.inference.likelihood import (
    BIAS,
    TYPICAL_SW,
    degrees_of_freedom,
    error_covariance,
    impedance_errors,
    log_ratio,
    neighbours,
    trend_in_rock,
)
from rpvolume.numerics.operations import Field, at_least, at_most, where
from rpvolume.recipe.physical import Uncertainty
from rpvolume.rock.forward import shear_impedance
from rpvolume.rock.models import elastic
from rpvolume.rock.models.response import Response

_SHARPEST = 2000
"""The fluid's effect is never taken as more standard deviations than this, which the cells can still resolve."""


class Residuals:
    """The residuals of the measured impedances in standard deviations, as functions of 1 - Sw.

    Args:
        response: The elastic model at each sample.
        impedance: The measured acoustic impedance, in m/s*kg/m3.
        shear: The measured shear impedance in the same unit, or None.
    """

    def __init__(self, response: Response, impedance: Field, shear: Field) -> None:
        self._response = response
        self.degrees = degrees_of_freedom(response.mixture.rock)
        if (bias := trend_in_rock(response.mixture, BIAS)) is not None:
            impedance = impedance * np.exp(-bias)
        self._impedance = impedance
        self.has_shear = shear is not None
        self._most = 1 - response.mixture.rock.saturation.min
        errors = impedance_errors(response)
        variance = error_covariance(errors).acoustic
        if self.has_shear:
            variance = at_least(variance - self._take_shear(shear, errors), 0.0)
        with_brine = self._log_residual(0.0)
        with_most = self._log_residual(self._most)
        effect = with_most - with_brine
        keys = response.mixture.rock.uncertainty
        if keys.states(Uncertainty.fluid_effect):  # a sample's Sw lies about half of the range from the wells'
            variance = variance + (effect * keys.fluid_effect / 2) ** 2
        if keys.states(Uncertainty.impedance_weight):
            variance = variance / keys.impedance_weight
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
        typical = shear_impedance(response, TYPICAL_SW)
        by_porosity, by_vshale = (
            log_ratio(shear_impedance(elastic.respond(rock, *place), TYPICAL_SW), typical)
            for place in neighbours(rock, mixture.porosity, mixture.vshale)
        )
        misfit = rock.uncertainty.shear_misfit
        noise = rock.uncertainty.shear_impedance
        bias = rock.uncertainty.shear_bias
        correlation = rock.uncertainty.shear_correlation
        shear_errors = {
            "misfit": misfit,
            "shear_impedance": noise,
            "rounding": 1e-4,
            "porosity": by_porosity,
            "vshale": by_vshale,
        }
        _, variance, covariance = error_covariance(errors, shear_errors, correlation)
        # Fluid moves shear impedance through density alone, and so little that its residual is a line in Sw.
        wet, dry = (np.log(shear / shear_impedance(response, sw)) - bias for sw in (1.0, 1 - self._most))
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
        """Return the residual of acoustic impedance at a hydrocarbon's share of the pores."""
        return self._log_residual(hydrocarbon) * self.precision

    def squared_distance(self, hydrocarbon: Field, *, by_squares: bool = False) -> Field:
        """Return the squared Mahalanobis distance of all the evidence at a hydrocarbon's share of the pores.

        `by_squares` spares a loop a division, and most models their last square root.
        """
        distance = (self._log_residual(hydrocarbon, by_squares=by_squares) * self.precision) ** 2
        return distance + self._shear_residual(hydrocarbon) ** 2 if self.has_shear else distance


def nearest_zero(first: Field, second: Field) -> Field:
    """Return how near a straight line between two values comes to zero."""
    return where(np.logical_xor(first > 0, second > 0), 0.0, at_most(abs(first), abs(second)))
