"""Calibration of one zone to logs: the choice of its models, their parameters and misfits, and its prior of Sw."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rpvolume.calibration.fitting import parameters, regression
from rpvolume.calibration.fitting.materials import choose_materials, fluid_effect_error
from rpvolume.calibration.fitting.random_effects import DECISIVE, variances
from rpvolume.calibration.fitting.regression import Fit, HeldOutFit
from rpvolume.calibration.fitting.sw_prior import fit_prior, likelihood_weight
from rpvolume.calibration.samples import DEGREES_OF_FREEDOM, FEWEST, Log, Samples
from rpvolume.calibration.verdict.staleness import CUBES_ERRORS
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.schema import Settings

LOGS_ARE_EXACT = Fit(dict.fromkeys(CUBES_ERRORS, 0.0))
"""The recipe's input errors are those of its cubes. The errors of logs are part of the misfit."""
_LEAST_WEIGHT = 0.02
_LEAST_MISFIT = 0.01
"""No sonic and density logs are better than this together."""
_RANKED_ROWS = 400
"""Candidates are compared on about this many rows. Neighbouring rows of a log say much the same."""


def _misfit(samples: Samples, residuals: Log) -> float:
    """Return the standard deviation that a model's residuals would have at a new well."""
    return float(np.sqrt(variances(samples, residuals).predictive + np.median(residuals) ** 2))


def _ranked(samples: Samples, candidates: Mapping[str, HeldOutFit]) -> dict[str, float]:
    """Return each candidate's misfit on held-out rows, with the chosen one first.

    That is the first, in their order of preference, which the best does not beat decisively.
    """
    misfits = {name: max(_misfit(samples, fit.residuals), 1e-6) for name, fit in candidates.items()}
    best = min(misfits, key=misfits.__getitem__)
    size = variances(samples, candidates[best].residuals).effective_size
    chosen = next(name for name, misfit in misfits.items() if size * np.log(misfit / misfits[best]) <= DECISIVE)
    return dict(sorted(misfits.items(), key=lambda pair: (pair[0] != chosen, pair[1])))


@dataclass(frozen=True)
class ZoneCalibration:
    """The calibration of one zone to the rows that it is given, and to nothing else. It is fitted on demand.

    Args:
        name: The zone's name, or None for the rock outside all zones.
        stated: The zone's settings as the recipe states them.
        reservoir: The logs of its reservoir.
        saturations: The same with the rows of wells that have no impedance.
        is_fitted: False for a zone with too little reservoir, which keeps its settings.
    """

    name: str | None
    stated: Settings
    reservoir: Samples
    saturations: Samples
    is_fitted: bool

    @cached_property
    def materials(self) -> tuple[Fit, dict[str, str]]:
        """Return the keys of the matrix and the fluids that the fit starts from, and the names of those it chose."""
        return choose_materials(self.stated, self.ranked_rows)

    @cached_property
    def _densities(self) -> Fit:
        """Return the densities of the minerals and the hydrocarbon, which all elastic candidates share."""
        return regression.density_problem(self.stated, self.saturations, self.materials[0]).solve()

    @cached_property
    def _with_rt(self) -> Samples:
        """Return the rows that a resistivity model can be fitted to."""
        return self.saturations.take((self.saturations["rt"] > 0) & (self.saturations["sw"] > 0))

    @cached_property
    def ranked_rows(self) -> Samples:
        """Return the rows on which the elastic candidates are compared."""
        return self.reservoir.thinned(_RANKED_ROWS)

    @cached_property
    def elastic_candidates(self) -> dict[str, HeldOutFit]:
        """Return each elastic model that the recipe leaves open, fitted to `ranked_rows`."""
        return {
            name: regression.elastic_problem(self.stated, self.ranked_rows, choices, self._densities).held_out()
            for name, choices in parameters.elastic_candidates(self.stated).items()
        }

    @cached_property
    def elastic_misfits(self) -> dict[str, float]:
        """Return each elastic candidate's held-out misfit as a share of AI, with the chosen one first."""
        return _ranked(self.ranked_rows, self.elastic_candidates)

    @cached_property
    def electrical_misfits(self) -> dict[str, float]:
        """Return each resistivity model's held-out misfit in ln Rt, the chosen one first; none with no log of Rt."""
        if len(self._with_rt) < FEWEST:
            return {}
        rows = self._with_rt.thinned(_RANKED_ROWS)
        candidates = {
            name: regression.electrical_problem(self.stated, rows, choices).held_out()
            for name, choices in parameters.electrical_candidates(self.stated).items()
        }
        return _ranked(rows, candidates)

    @cached_property
    def fit(self) -> Fit:
        """Return all that the logs say of the zone; nothing if it is not fitted."""
        return self._elastic_fit() | self._electrical_fit() if self.is_fitted else Fit()

    @cached_property
    def prior_without_ai(self) -> Fit:
        """Return the prior of Sw that is best for one who has no impedance."""
        return self._prior(self.fit, None)

    def _elastic_fit(self) -> Fit:
        """Fit the chosen elastic model to all rows, and then its misfits and the prior of Sw."""
        rows, candidates = self.reservoir, parameters.elastic_candidates(self.stated)
        chosen = next(iter(self.elastic_misfits if len(candidates) > 1 else candidates))
        fit = regression.elastic_problem(self.stated, rows, candidates[chosen], self._densities).solve()
        residuals = regression.impedance_residuals(fit.on(self.stated), rows)
        misfit = float(np.clip(_misfit(rows, residuals), _LEAST_MISFIT, 1))
        degrees = self.stated.uncertainty.degrees_of_freedom or DEGREES_OF_FREEDOM
        fit |= Fit({Uncertainty.misfit: misfit, Uncertainty.degrees_of_freedom: degrees})
        settings = fit.on(self.stated)
        weight = max(self._likelihood_weight(settings, chosen, misfit), _LEAST_WEIGHT)
        fit |= Fit({Uncertainty.fluid_effect: fluid_effect_error(settings, rows), Uncertainty.impedance_weight: weight})
        return fit | self._prior(fit, misfit / np.sqrt(weight)) | _shear_errors(settings, rows)

    def _likelihood_weight(self, settings: Settings, chosen: str, misfit: float) -> float:
        """Return the weight that impedance earns in the posterior of Sw, with the chosen model's held-out residuals."""
        rows = self.ranked_rows
        shift = self.elastic_candidates[chosen].residuals - regression.impedance_residuals(settings, rows)
        is_above = ~rows.is_below
        return likelihood_weight(settings, rows.take(is_above), (rows["ai"] * np.exp(shift))[is_above], misfit)

    def _electrical_fit(self) -> Fit:
        """Fit the chosen resistivity model to all rows with a log of Rt, and then its misfit."""
        if not self.electrical_misfits:
            return Fit()
        rows = self._with_rt
        choices = parameters.electrical_candidates(self.stated)[next(iter(self.electrical_misfits))]
        fit = regression.electrical_problem(self.stated, rows, choices).solve()
        misfit = _misfit(rows, regression.resistivity_residuals(fit.on(self.stated), rows))
        return fit | Fit({Uncertainty.rt_misfit: min(misfit, 5.0)})

    def _prior(self, fit: Fit, misfit: float | None) -> Fit:
        """Fit the prior of Sw to the hydrocarbon leg, unless the user has stated one. See `fit_prior`."""
        if self.stated.uncertainty.prior.stated() and not self.stated.calibration.record:
            return Fit()
        return fit_prior(fit.on(self.stated), self.saturations.take(~self.saturations.is_below), misfit=misfit)


def _shear_errors(settings: Settings, samples: Samples) -> Fit:
    """Return the model's bias and misfit in shear impedance, and that misfit's correlation with the one in AI."""
    logged = samples.having("shear_impedance")
    if len(logged) < FEWEST:
        return Fit()
    acoustic, shear = regression.impedance_residuals(settings, logged), regression.shear_residuals(settings, logged)
    bias = float(np.clip(np.average(shear, weights=logged.weights), -1, 1))
    covariance = np.cov(acoustic, shear, aweights=logged.weights)
    correlation = float(np.clip(covariance[0, 1] / np.sqrt(np.prod(np.diag(covariance)) + 1e-30), -0.95, 0.95))
    misfit = min(_misfit(logged, shear - bias), 1.0)
    return Fit(
        {Uncertainty.shear_bias: bias, Uncertainty.shear_misfit: misfit, Uncertainty.shear_correlation: correlation}
    )
