"""Calibration of one zone's models, errors and prior of Sw, and its predictions for rows that it has not seen."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.schema import Settings
from rpvolume.rock.estimators.sw_posterior import posterior
from rpvolume.rock.estimators.sw_posterior.prior import ContactPosition
from rpvolume.rock.estimators.sw_posterior.resistivity import resistivity_statistics
from rpvolume.rock.models import electrical
from rpvolume.study.calibration import fitting, parameters
from rpvolume.study.calibration.fitting import Fit
from rpvolume.study.calibration.random_effects import variances
from rpvolume.study.calibration.sw_prior import fit_prior
from rpvolume.study.cross_validation.baselines import by_leg, constant, regression
from rpvolume.study.cross_validation.folds import folds
from rpvolume.study.samples import FEWEST, Log, Samples, response_of, rms, rock_of
from rpvolume.study.verdict.staleness import CUBES_ERRORS

Made = TypeVar("Made")
LOGS_ARE_EXACT = Fit(dict.fromkeys(CUBES_ERRORS, 0.0))
"""The recipe's input errors are those of its cubes. The errors of logs are part of the misfit."""
NO_EVIDENCE = Fit({Uncertainty.misfit: 1e3})
DEGREES_OF_FREEDOM = 10.0
_LEAST_MISFIT = 0.01
"""No sonic and density logs are better than this together."""
_DECISIVE = 3.0
"""The natural logarithm of a likelihood ratio that counts as strong evidence (Kass and Raftery, 1995)."""
_RANKED_ROWS = 300


@dataclass(frozen=True)
class ZoneCalibration:
    """A complete calibration, with each candidate's misfit, that of the chosen one first."""

    fit: Fit
    elastic_misfits: dict[str, float]
    electrical_misfits: dict[str, float]


def _misfit(samples: Samples, residuals: Log) -> float:
    """The standard deviation of a model's residuals at a new well."""
    return float(np.sqrt(variances(samples, residuals).predictive + np.median(residuals) ** 2))


def _chosen(samples: Samples, residuals: Mapping[str, Log]) -> dict[str, float]:
    """Each candidate's misfit, after that of the first in their order which the best does not beat decisively."""
    misfits = {name: max(_misfit(samples, each), 1e-6) for name, each in residuals.items()}
    best = min(misfits, key=misfits.__getitem__)
    size = variances(samples, residuals[best]).effective_size
    first = next(name for name, misfit in misfits.items() if size * np.log(misfit / misfits[best]) <= _DECISIVE)
    return dict(sorted(misfits.items(), key=lambda pair: (pair[0] != first, pair[1])))


class ZoneCalibrator:
    """The settings of one zone, and the fits that were made for it.

    Every candidate model is fitted once, to all the zone's `reservoir` rows. A fold chooses among those fits by their
    residuals on its own rows, and fits the one that it chose again.
    """

    def __init__(self, settings: Settings, reservoir: Samples) -> None:
        self.settings = settings
        self.reservoir = reservoir
        self.is_fitted = len(reservoir) >= 2 * FEWEST
        """False for a zone with too little reservoir, which keeps its settings."""
        self._keeps_prior = settings.uncertainty.prior.stated() and not settings.calibration.record
        """The user's own prior is not replaced."""
        self._fits: dict[Hashable, Any] = {}

    def _once(self, what: str, samples: Samples, make: Callable[[], Made]) -> Made:
        key = what, samples["depth"].tobytes(), samples["well"].tobytes()
        if key not in self._fits:
            self._fits[key] = make()
        made: Made = self._fits[key]
        return made

    def _elastic(self, name: str, samples: Samples) -> Fit:
        choices = parameters.elastic_candidates(self.settings)[name]
        densities = self._once("densities", samples, lambda: fitting.fit_densities(self.settings, samples))
        return self._once(name, samples, lambda: fitting.fit_elastic(self.settings, samples, choices, densities))

    def _electrical(self, name: str, samples: Samples) -> Fit:
        choices = parameters.electrical_candidates(self.settings)[name]
        return self._once(name, samples, lambda: fitting.fit_electrical(self.settings, _with_rt(samples), choices))

    def _prior(self, fit: Fit, samples: Samples, misfit: float | None = None) -> Fit:
        """From the hydrocarbon leg alone. With no `misfit`, it is the best for one who has no impedance."""
        above = samples.take(~samples.is_below)
        return Fit() if self._keeps_prior else fit_prior(fit.on(self.settings), above, misfit=misfit)

    def posterior(self, fit: Fit, samples: Samples, shear: Log | None = None) -> posterior.Posterior:
        """Of Sw at some rows."""
        to_contact = ContactPosition(samples.known("below"), samples.known("log_height"))
        return posterior.posterior(response_of(fit.on(self.settings), samples), samples["ai"], shear, to_contact)

    def calibrate(self, samples: Samples) -> ZoneCalibration:
        """Calibrate to these rows of reservoir."""
        return self._once("all", samples, lambda: self._calibrate(samples))

    def _calibrate(self, samples: Samples) -> ZoneCalibration:
        def on(fit: Fit) -> Settings:
            return fit.on(self.settings)

        names = parameters.elastic_candidates(self.settings)
        residuals = {
            name: fitting.impedance_residuals(on(self._elastic(name, self.reservoir)), samples) for name in names
        }
        elastic = _chosen(samples, residuals)
        fit = self._elastic(next(iter(elastic)), samples)
        misfit = float(np.clip(_misfit(samples, fitting.impedance_residuals(on(fit), samples)), _LEAST_MISFIT, 1))
        degrees = self.settings.uncertainty.degrees_of_freedom or DEGREES_OF_FREEDOM
        fit |= Fit({Uncertainty.misfit: misfit, Uncertainty.degrees_of_freedom: degrees})
        fit |= self._prior(fit, samples, misfit) | _shear_errors(on(fit), samples)
        logged = _with_rt(samples)
        if len(logged) < FEWEST:
            return ZoneCalibration(fit, elastic, {})
        names = parameters.electrical_candidates(self.settings)
        residuals = {
            name: fitting.resistivity_residuals(on(self._electrical(name, self.reservoir)), logged) for name in names
        }
        electrical = _chosen(logged, residuals)
        fit |= self._electrical(next(iter(electrical)), samples)
        rt_misfit = min(_misfit(logged, fitting.resistivity_residuals(on(fit), logged)), 5.0)
        return ZoneCalibration(fit | Fit({Uncertainty.rt_misfit: rt_misfit}), elastic, electrical)

    def candidates(self) -> dict[str, dict[str, float]]:
        """For each elastic model its misfit, and its error in Sw on the rows that it was fitted to."""
        calibration = self.calibrate(self.reservoir)
        rows = self.reservoir.take(slice(None, None, -(-len(self.reservoir) // _RANKED_ROWS)))
        alone = self._prior(calibration.fit, self.reservoir)
        found = {}
        for name, misfit in calibration.elastic_misfits.items():
            fit = self._elastic(name, self.reservoir) | alone | Fit({Uncertainty.misfit: misfit}) | LOGS_ARE_EXACT
            residuals = self.posterior(fit, rows).mean - rows["sw"]
            errors = [rms(residuals[held]) for held in folds(rows)]
            standard_error = float(np.std(errors) / np.sqrt(max(len(errors) - 1, 1)))
            found[name] = {"misfit": misfit, "sw": float(np.mean(errors)), "sw_standard_error": standard_error}
        return found

    def predict(self, training: Samples, tested: Samples, errors: Fit = LOGS_ARE_EXACT) -> dict[str, Any]:
        """Every estimate for some rows, from a calibration to others. `errors` are those of the tested rows' inputs."""
        calibration = self.calibrate(training)
        fit = calibration.fit | errors
        settings = fit.on(self.settings)
        found = self.posterior(fit, tested)
        alone = self.posterior(
            fit | self._once("alone", training, lambda: self._prior(fit, training)) | NO_EVIDENCE, tested
        )

        def closed_form(settings: Settings) -> Any:
            lowest = tested.placed(settings).saturation.min
            solved = response_of(settings, tested).saturation(tested["ai"], lowest).value
            return np.where(tested["height"] <= 0, 1.0, solved)

        estimates = {
            "constant": by_leg(constant("sw"), training, tested),
            "regression": np.clip(by_leg(regression("sw", "porosity", "vshale"), training, tested), 0, 1),
            "prior": alone.mean,
            "uncalibrated": closed_form(self.settings),
            "closed_form": closed_form(settings),
            "sw_mean": found.mean,
            "sw_q10": found.quantiles[0],
            "sw_q90": found.quantiles[2],
            "ai_model": response_of(settings, tested).impedance(tested["sw"]),
        }
        if Uncertainty.shear_misfit in fit.values and np.isfinite(tested["shear_impedance"]).any():
            shear = self.posterior(fit, tested, tested["shear_impedance"]).mean
            estimates["with_shear"] = np.where(np.isfinite(tested["shear_impedance"]), shear, found.mean)
        if calibration.electrical_misfits:
            rock, given = rock_of(settings, tested), (tested["porosity"], tested["vshale"])
            quantiles = resistivity_statistics(rock, found, *given)[:3]
            estimates |= dict(zip(("rt_q10", "rt_q50", "rt_q90"), quantiles, strict=True))
            estimates["rt_prior"] = electrical.capped(
                rock, electrical.true_resistivity(rock, alone.quantiles[1], *given)
            )[0]
            estimates["rt_plain"] = electrical.capped(
                rock, electrical.true_resistivity(rock, estimates["closed_form"], *given)
            )[0]
            estimates["rt_constant"] = np.exp(by_leg(constant("log_rt"), training, tested))
        return estimates


def _with_rt(samples: Samples) -> Samples:
    return samples.take((samples["rt"] > 0) & (samples["sw"] > 0))


def _shear_errors(settings: Settings, samples: Samples) -> Fit:
    logged = samples.having("shear_impedance")
    if len(logged) < FEWEST:
        return Fit()
    main, shear = fitting.impedance_residuals(settings, logged), fitting.shear_residuals(settings, logged)
    bias = float(np.clip(np.average(shear, weights=logged.weights), -1, 1))
    covariance = np.cov(main, shear, aweights=logged.weights)
    correlation = float(np.clip(covariance[0, 1] / np.sqrt(np.prod(np.diag(covariance)) + 1e-30), -0.95, 0.95))
    misfit = min(_misfit(logged, shear - bias), 1.0)
    return Fit(
        {Uncertainty.shear_bias: bias, Uncertainty.shear_misfit: misfit, Uncertainty.shear_correlation: correlation}
    )
