"""Calibration of one zone, and its blind test.

`learn` does everything that calibration does: it fits each candidate, sizes its misfit on rows that
the fit did not see, and picks one. The blind test then calls `learn` without the rows that it
scores, so the choice of model and the width of the band are as blind as the parameters.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.positions import Position
from rpvolume.recipe.schema import Calibration, Settings
from rpvolume.rock import electrical, posterior, zones
from rpvolume.rock.resistivity_band import resistivity_quantiles
from rpvolume.study import fitting, parameters
from rpvolume.study.fitting import FEWEST, Fit, Misses
from rpvolume.study.prior import fit_prior
from rpvolume.study.samples import Samples, response_of, rms, rock_of
from rpvolume.study.standing import CUBES_ERRORS
from rpvolume.survey.wells.conditioning import Log

_LOGS_ARE_EXACT = Fit(dict.fromkeys(CUBES_ERRORS, 0.0))
"""The recipe's input errors are those of its cubes. The errors of logs are part of the misfit."""
_NO_EVIDENCE = Fit({Uncertainty.misfit: 1e3})


@dataclass(frozen=True)
class Learnt:
    """A complete calibration, with each candidate's error on rows that it had not seen."""

    fit: Fit
    elastic: str
    elastic_errors: dict[str, dict[str, float]]
    electrical: str | None
    electrical_errors: dict[str, float]


class Learner:
    """The settings of one zone, and the fits that were made for it. Folds share many of them."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._fits: dict[Hashable, Fit] = {}

    def _once(self, what: str, samples: Samples, make: Callable[[], Fit]) -> Fit:
        key = what, samples["depth"].tobytes(), samples["well"].tobytes()
        if key not in self._fits:
            self._fits[key] = make()
        return self._fits[key]

    def _elastic(self, name: str, samples: Samples) -> Fit:
        choices = parameters.elastic_candidates(self.settings)[name]
        densities = self._once("densities", samples, lambda: fitting.fit_densities(self.settings, samples))
        return self._once(name, samples, lambda: fitting.fit_elastic(self.settings, samples, choices, densities))

    def _electrical(self, name: str, samples: Samples) -> Fit:
        choices = parameters.electrical_candidates(self.settings)[name]
        return self._once(name, samples, lambda: fitting.fit_electrical(self.settings, samples, choices))

    def _prior(self, samples: Samples) -> Fit:
        if self.settings.states(Uncertainty.prior) and not self.settings.states(Calibration.record):
            return Fit()  # the user's own belief is kept
        below = self._below_contact(samples)
        above = samples if below is None else samples.take(below < 0.5)
        return self._once("prior", samples, lambda: fit_prior(self.settings, above))

    def _below_contact(self, samples: Samples) -> Log | None:
        """A contact that is a horizon cannot be placed in a well, and is left out."""
        if not isinstance(self.settings.uncertainty.contact, Position):
            return None
        found = zones.below_contact(rock_of(self.settings, samples), zones.Surroundings())
        return found and np.asarray(found.value)

    def _posterior(self, fit: Fit, samples: Samples, shear: Log | None = None) -> posterior.Posterior:
        response = response_of((fit | _LOGS_ARE_EXACT).on(self.settings), samples)
        return posterior.posterior(response, samples["ai"], shear, self._below_contact(samples))

    def _unseen(self, samples: Samples, fit: Callable[[Samples], Fit], misses: Misses) -> Log:
        """The misses at each row, from a fit to the other folds."""
        found = np.empty(len(samples))
        for held in samples.folds(inner=True):
            training = samples if held.all() else samples.take(~held)
            found[held] = misses(fit(training).on(self.settings), samples.take(held))
        return found

    def learn(self, samples: Samples) -> Learnt:
        """Calibrate to these rows."""
        errors = {name: self._judge(name, samples) for name in parameters.elastic_candidates(self.settings)}
        # A few folds rank close models by chance. Those within one standard error of the best in Sw count
        # as tied, and among them the misfit in AI, which is measured far better, decides.
        leader = min(errors.values(), key=lambda each: each["sw"])
        limit = leader["sw"] + leader["sw_standard_error"]
        errors = dict(sorted(errors.items(), key=lambda pair: (pair[1]["sw"] > limit, pair[1]["misfit"])))
        best = next(iter(errors))
        fit = self._elastic(best, samples) | self._prior(samples) | Fit({Uncertainty.misfit: errors[best]["misfit"]})
        fit |= self._shear_errors(best, samples)
        logged = samples.take((samples["rt"] > 0) & (samples["sw"] > 0))
        if len(logged) < FEWEST:
            return Learnt(fit, best, errors, None, {})
        misfits = {
            name: fitting.spread(
                self._unseen(logged, partial(self._electrical, name), fitting.resistivity_misses), logged.weights
            )
            for name in parameters.electrical_candidates(self.settings)
        }
        chosen = min(misfits, key=misfits.__getitem__)
        fit |= self._electrical(chosen, logged) | Fit({Uncertainty.rt_misfit: min(misfits[chosen], 5.0)})
        return Learnt(fit, best, errors, chosen, misfits)

    def _judge(self, name: str, samples: Samples) -> dict[str, float]:
        misses = self._unseen(samples, partial(self._elastic, name), fitting.impedance_misses)
        misfit = min(fitting.spread(misses, samples.weights), 1.0)
        errors = []
        for held in samples.folds(inner=True):
            training = samples if held.all() else samples.take(~held)
            tested = samples.take(held)
            fit = self._elastic(name, training) | self._prior(training) | Fit({Uncertainty.misfit: misfit})
            errors.append(rms(self._posterior(fit, tested).mean - tested["sw"]))
        errors = errors if np.ptp(samples["sw"]) > 0.05 else [0.0]
        uncertainty = np.std(errors) / np.sqrt(max(len(errors) - 1, 1))
        return {"misfit": misfit, "sw": float(np.mean(errors)), "sw_standard_error": float(uncertainty)}

    def _shear_errors(self, name: str, samples: Samples) -> Fit:
        logged = np.isfinite(samples["shear_impedance"])
        if logged.sum() < FEWEST:
            return Fit()
        main, shear = (
            self._unseen(samples, partial(self._elastic, name), misses)[logged]
            for misses in (fitting.impedance_misses, fitting.shear_misses)
        )
        weights = samples.take(logged).weights
        bias = float(np.clip(np.average(shear, weights=weights), -1, 1))
        misfit = min(fitting.spread(shear - bias, weights), 1.0)
        moments = [
            np.average(a * b, weights=weights) for a, b in ((main, shear - bias), (main, main), (shear - bias,) * 2)
        ]
        correlation = float(np.clip(moments[0] / np.sqrt(moments[1] * moments[2] + 1e-30), -0.95, 0.95))
        return Fit(
            {Uncertainty.shear_bias: bias, Uncertainty.shear_misfit: misfit, Uncertainty.shear_correlation: correlation}
        )

    def predict(self, training: Samples, tested: Samples) -> dict[str, Any]:
        """Every estimate for some rows, from a calibration to others."""
        learnt = self.learn(training)
        fit = learnt.fit
        settings = learnt.fit.on(self.settings)
        found = self._posterior(fit, tested)

        def closed_form(settings: Settings) -> Any:
            lowest = tested.placed(settings).saturation.min
            return response_of(settings, tested).saturation(tested["ai"], lowest).value

        def terms(samples: Samples) -> Log:
            return np.column_stack([np.ones(len(samples)), samples["porosity"], samples["vshale"]])

        estimates = {
            "constant": np.mean(training["sw"]),
            "regression": np.clip(
                terms(tested) @ np.linalg.lstsq(terms(training), training["sw"], rcond=None)[0], 0, 1
            ),
            "prior": self._posterior(fit | _NO_EVIDENCE, tested).mean,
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
        if learnt.electrical:
            rock = rock_of((fit | _LOGS_ARE_EXACT).on(self.settings), tested)
            quantiles = resistivity_quantiles(rock, found, tested["porosity"], tested["vshale"])
            estimates |= dict(zip(("rt_q10", "rt_q50", "rt_q90"), quantiles, strict=True))
            plain = electrical.true_resistivity(rock, estimates["closed_form"], tested["porosity"], tested["vshale"])
            estimates["rt_plain"] = electrical.capped(rock, plain)[0]
            estimates["rt_constant"] = np.exp(np.mean(np.log(training["rt"][training["rt"] > 0])))
        return estimates
