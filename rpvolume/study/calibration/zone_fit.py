"""Calibration of one zone, and its blind test.

`calibrate` does everything that calibration does: it fits each candidate, sizes its misfit on rows that
the fit did not see, and picks one. The blind test then calls `calibrate` without the rows that it
scores, so the choice of model and the width of the band are as blind as the parameters.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np

from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.schema import Settings
from rpvolume.rock.estimators.sw_posterior import posterior
from rpvolume.rock.estimators.sw_posterior.prior import ContactPosition
from rpvolume.rock.estimators.sw_posterior.resistivity import resistivity_statistics
from rpvolume.rock.models import electrical
from rpvolume.study.calibration import fitting, parameters
from rpvolume.study.calibration.fitting import Fit, Residuals
from rpvolume.study.calibration.sw_prior import fit_prior
from rpvolume.study.cross_validation.baselines import by_leg, constant, regression
from rpvolume.study.cross_validation.folds import folds, out_of_fold
from rpvolume.study.samples import FEWEST, Samples, response_of, rms, rock_of
from rpvolume.study.verdict.staleness import CUBES_ERRORS
from rpvolume.survey.wells.conditioning import Log

Made = TypeVar("Made")
_LOGS_ARE_EXACT = Fit(dict.fromkeys(CUBES_ERRORS, 0.0))
"""The recipe's input errors are those of its cubes. The errors of logs are part of the misfit."""
_NO_EVIDENCE = Fit({Uncertainty.misfit: 1e3})


@dataclass(frozen=True)
class ZoneCalibration:
    """A complete calibration, with each candidate's error on rows that it had not seen."""

    fit: Fit
    prior_alone: Fit
    """The best prior for one who has no impedance."""
    elastic: str
    elastic_errors: dict[str, dict[str, float]]
    electrical: str | None
    electrical_errors: dict[str, float]


class ZoneCalibrator:
    """The settings of one zone, and the fits that were made for it. Folds share many of them."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._keeps_prior = settings.uncertainty.prior.stated() and not settings.calibration.record
        """The user's own belief is not replaced."""
        self.is_fitted = True
        """False for a zone with too little reservoir, which keeps its settings."""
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
        return self._once(name, samples, lambda: fitting.fit_electrical(self.settings, samples, choices))

    def _prior(self, samples: Samples, *, by_height: bool = False) -> Fit:
        """From the hydrocarbon leg alone."""
        if self._keeps_prior:
            return Fit()
        above = samples.take(~samples.is_below)
        return self._once(f"prior {by_height}", samples, lambda: fit_prior(self.settings, above, by_height=by_height))

    def _height_helps(self, name: str, misfit: float, samples: Samples) -> bool:
        """Whether the height above the contact lowers the error in every fold. A few wells can favour it by chance."""
        if samples.known("height") is None:
            return False
        with_it, without = (self._errors(name, misfit, samples, by_height=each) for each in (True, False))
        return bool(np.all(np.less(with_it, without)))

    def _errors(self, name: str, misfit: float, samples: Samples, *, by_height: bool = False) -> list[float]:
        """Of Sw in each inner fold."""

        def predict(training: Samples, tested: Samples) -> dict[str, Log]:
            fit = self._elastic(name, training) | self._prior(training, by_height=by_height)
            return {"sw": self._posterior(fit | Fit({Uncertainty.misfit: misfit}), tested).mean}

        residuals = out_of_fold(samples, predict, inner=True)["sw"] - samples["sw"]
        return [rms(residuals[held]) for held in folds(samples, inner=True)]

    def _posterior(self, fit: Fit, samples: Samples, shear: Log | None = None) -> posterior.Posterior:
        response = response_of((fit | _LOGS_ARE_EXACT).on(self.settings), samples)
        to_contact = ContactPosition(samples.known("below"), samples.known("log_height"))
        return posterior.posterior(response, samples["ai"], shear, to_contact)

    def _unseen(self, samples: Samples, fit: Callable[[Samples], Fit], residuals: Residuals) -> Log:
        """The residuals at each row, from a fit to the other folds."""

        def predict(training: Samples, tested: Samples) -> dict[str, Log]:
            return {"residual": residuals(fit(training).on(self.settings), tested)}

        return out_of_fold(samples, predict, inner=True)["residual"]

    def calibrate(self, samples: Samples) -> ZoneCalibration:
        """Calibrate to these rows."""
        return self._once("all", samples, lambda: self._calibrate(samples))

    def _calibrate(self, samples: Samples) -> ZoneCalibration:
        errors = {name: self._judge(name, samples) for name in parameters.elastic_candidates(self.settings)}
        # A few folds rank close models by chance. Those within one standard error of the best in Sw count
        # as tied, and among them the misfit in AI, which is measured far better, decides.
        leader = min(errors.values(), key=lambda each: each["sw"])
        limit = leader["sw"] + leader["sw_standard_error"]
        errors = dict(sorted(errors.items(), key=lambda pair: (pair[1]["sw"] > limit, pair[1]["misfit"])))
        best = next(iter(errors))
        misfit = errors[best]["misfit"]
        by_height = self._height_helps(best, misfit, samples)
        fit = self._elastic(best, samples) | Fit({Uncertainty.misfit: misfit})
        if not self._keeps_prior:
            fit |= fit_prior(fit.on(self.settings), samples.take(~samples.is_below), by_height=by_height, misfit=misfit)
        alone = self._prior(samples, by_height=by_height)
        fit |= self._shear_errors(best, samples)
        logged = samples.take((samples["rt"] > 0) & (samples["sw"] > 0))
        if len(logged) < FEWEST:
            return ZoneCalibration(fit, alone, best, errors, None, {})
        misfits = {
            name: fitting.robust_rms(
                self._unseen(logged, partial(self._electrical, name), fitting.resistivity_residuals), logged.weights
            )
            for name in parameters.electrical_candidates(self.settings)
        }
        chosen = min(misfits, key=misfits.__getitem__)
        fit |= self._electrical(chosen, logged) | Fit({Uncertainty.rt_misfit: min(misfits[chosen], 5.0)})
        return ZoneCalibration(fit, alone, best, errors, chosen, misfits)

    def _judge(self, name: str, samples: Samples) -> dict[str, float]:
        residuals = self._unseen(samples, partial(self._elastic, name), fitting.impedance_residuals)
        misfit = min(fitting.robust_rms(residuals, samples.weights), 1.0)
        errors = self._errors(name, misfit, samples) if np.ptp(samples["sw"]) > 0.05 else [0.0]
        uncertainty = np.std(errors) / np.sqrt(max(len(errors) - 1, 1))
        return {"misfit": misfit, "sw": float(np.mean(errors)), "sw_standard_error": float(uncertainty)}

    def _shear_errors(self, name: str, samples: Samples) -> Fit:
        logged = np.isfinite(samples["shear_impedance"])
        if logged.sum() < FEWEST:
            return Fit()
        main, shear = (
            self._unseen(samples, partial(self._elastic, name), residuals)[logged]
            for residuals in (fitting.impedance_residuals, fitting.shear_residuals)
        )
        weights = samples.take(logged).weights
        bias = float(np.clip(np.average(shear, weights=weights), -1, 1))
        misfit = min(fitting.robust_rms(shear - bias, weights), 1.0)
        moments = [
            np.average(a * b, weights=weights) for a, b in ((main, shear - bias), (main, main), (shear - bias,) * 2)
        ]
        correlation = float(np.clip(moments[0] / np.sqrt(moments[1] * moments[2] + 1e-30), -0.95, 0.95))
        return Fit(
            {Uncertainty.shear_bias: bias, Uncertainty.shear_misfit: misfit, Uncertainty.shear_correlation: correlation}
        )

    def predict(self, training: Samples, tested: Samples) -> dict[str, Any]:
        """Every estimate for some rows, from a calibration to others."""
        calibration = self.calibrate(training)
        fit = calibration.fit
        settings = calibration.fit.on(self.settings)
        found = self._posterior(fit, tested)

        def closed_form(settings: Settings) -> Any:
            lowest = tested.placed(settings).saturation.min
            solved = response_of(settings, tested).saturation(tested["ai"], lowest).value
            return np.where(tested["height"] <= 0, 1.0, solved)

        estimates = {
            "constant": by_leg(constant("sw"), training, tested),
            "regression": np.clip(by_leg(regression("sw", "porosity", "vshale"), training, tested), 0, 1),
            "prior": self._posterior(fit | calibration.prior_alone | _NO_EVIDENCE, tested).mean,
            "uncalibrated": closed_form(self.settings),
            "closed_form": closed_form(settings),
            "sw_mean": found.mean,
            "sw_q10": found.quantiles[0],
            "sw_q90": found.quantiles[2],
            "ai_model": response_of(settings, tested).impedance(tested["sw"]),
        }
        if Uncertainty.shear_misfit in fit.values:
            shear = self._posterior(fit, tested, tested["shear_impedance"]).mean
            estimates["with_shear"] = np.where(np.isfinite(tested["shear_impedance"]), shear, found.mean)
        if calibration.electrical:
            rock = rock_of((fit | _LOGS_ARE_EXACT).on(self.settings), tested)
            quantiles = resistivity_statistics(rock, found, tested["porosity"], tested["vshale"])[:3]
            estimates |= dict(zip(("rt_q10", "rt_q50", "rt_q90"), quantiles, strict=True))
            plain = electrical.true_resistivity(rock, estimates["closed_form"], tested["porosity"], tested["vshale"])
            estimates["rt_plain"] = electrical.capped(rock, plain)[0]
            estimates["rt_constant"] = np.exp(by_leg(constant("log_rt"), training, tested))
        return estimates
