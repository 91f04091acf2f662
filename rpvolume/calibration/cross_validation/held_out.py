"""What one fold's calibration predicts for the rows that it has not seen, in each of the two tests.

Every estimate from impedance comes from `earth.compute`, under the settings that `calibrate` would write.
"""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Protocol

import numpy as np

from rpvolume.calibration.cross_validation.baselines import by_leg, constant, regression
from rpvolume.calibration.cross_validation.scores import MAIN
from rpvolume.calibration.cross_validation.summaries import OF_THE_FLUID, QUANTITIES
from rpvolume.calibration.field import FieldCalibration
from rpvolume.calibration.fitting.low_frequencies import as_away_from_wells
from rpvolume.calibration.fitting.regression import Fit
from rpvolume.calibration.fitting.zone_fit import LOGS_ARE_EXACT
from rpvolume.calibration.prediction import predict, with_only_inputs
from rpvolume.calibration.results import ON_LOGS, ON_THE_INPUTS
from rpvolume.calibration.samples import Log, Samples, response_of
from rpvolume.calibration.well_data import WellData
from rpvolume.calibration.well_ties.seismic import Ties
from rpvolume.errors import InputError
from rpvolume.inference.priors.prior_file import with_prior
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.schema import Settings
from rpvolume.recipe.unknowns import unknowns_of
from rpvolume.recipe.volumes import PROBABILITY

_NO_EVIDENCE = Fit({Uncertainty.ai: 1e3})
_ROCK = ("porosity", "vshale")
_SHEAR = "shear_impedance"


class Test(Protocol):
    """Some rows with logs, and a way to predict them. Estimates are named as in "sw posterior" or "rt low"."""

    name: str
    rows: Samples

    def predict(self, fold: FieldCalibration, zone: int, training: Samples, tested: Samples) -> dict[str, Log]:
        """Return the estimates for a zone's `tested` rows. Only the baselines learn from `training`."""


def _volumes_by_estimate(*, estimates_rock: bool) -> dict[str, str]:
    """Return the volume that gives each estimate, where the rock is estimated beside Sw or where it is given."""
    volumes = {}
    for quantity in QUANTITIES if estimates_rock else OF_THE_FLUID:
        volumes[f"{quantity} {MAIN}"] = f"{quantity}_mean"
        volumes[f"{quantity} low"] = f"{quantity}_q10"
        volumes[f"{quantity} median"] = f"{quantity}_q50"
        volumes[f"{quantity} high"] = f"{quantity}_q90"
    if estimates_rock:
        return volumes | {f"rt {MAIN}": "rt", "pores": "porosity_mean", "hydrocarbon": "hydrocarbon_mean"}
    plain = {"sw closed_form": "sw", "rt closed_form": "rt"}
    return volumes | plain | {f"rt {MAIN}": "rt_q50", "pores": "porosity", "hydrocarbon": "hydrocarbon_mean"}


def _named(volumes: Mapping[str, str], converted: Mapping[str, Log]) -> dict[str, Log]:
    """Return converted volumes under the names of the estimates that they give."""
    return {estimate: converted[volume] for estimate, volume in volumes.items()}


def _as_method(volumes: Mapping[str, str], method: str) -> dict[str, str]:
    """Return the volumes of the main estimates, under the name of another method."""
    return {estimate.replace(MAIN, method): volume for estimate, volume in volumes.items() if estimate.endswith(MAIN)}


def _baselines(training: Samples, tested: Samples) -> dict[str, Log]:
    """Return each quantity's mean and its regression on ln AI. Those of the fluid are fitted leg by leg."""
    estimates = {}
    for quantity in QUANTITIES:
        logged = "log_rt" if quantity == "rt" else quantity
        for method, guess in (("constant", constant(logged)), ("regression", regression(logged, "log_ai"))):
            guessed = by_leg(guess, training, tested) if quantity in OF_THE_FLUID else guess(training, tested)
            estimates[f"{quantity} {method}"] = np.exp(guessed) if quantity == "rt" else np.clip(guessed, 0, 1)
    return estimates


class LogsTest:
    """Sw and Rt in reservoir, from the logs of impedance, porosity and shale."""

    name = ON_LOGS

    def __init__(self, data: WellData) -> None:
        self.rows = data.reservoir
        self._settings = data.settings_of(with_only_inputs(data.recipe, ["ai", *_ROCK]))
        self._with_shear = data.settings_of(with_only_inputs(data.recipe, ["ai", *_ROCK, _SHEAR]))

    def predict(self, fold: FieldCalibration, zone: int, training: Samples, tested: Samples) -> dict[str, Log]:
        """Return the estimates for a zone's `tested` rows, or none if the fold has no fit for a zone with pay."""
        calibration = fold.zones[zone]
        if not (len(tested) and calibration.is_fitted) or calibration.stated.is_brine:
            return {}
        name = calibration.name
        inputs = {log: tested[log] for log in ("ai", *_ROCK)}
        settings = LOGS_ARE_EXACT.on(fold.fitted_to_logs(self._settings), name)
        volumes = _volumes_by_estimate(estimates_rock=False)
        estimates = _named(volumes, predict(settings, name, tested, inputs, set(volumes.values())))

        no_evidence = (calibration.prior_without_ai | _NO_EVIDENCE).on(settings, name)
        estimates["sw without_ai"] = predict(no_evidence, name, tested, inputs, ["sw_mean"])["sw_mean"]
        estimates["sw uncalibrated"] = predict(self._settings, name, tested, inputs, ["sw"])["sw"]
        if Uncertainty.shear_misfit in calibration.fit.values and np.isfinite(tested[_SHEAR]).any():
            with_shear = LOGS_ARE_EXACT.on(fold.fitted_to_logs(self._with_shear), name)
            both = inputs | {_SHEAR: tested[_SHEAR]}
            estimates["sw with_shear"] = predict(with_shear, name, tested, both, ["sw_mean"])["sw_mean"]

        estimates[f"ai {MAIN}"] = response_of(fold.of_zone(settings, zone), tested).impedance(tested["sw"])
        estimates["sw constant"] = by_leg(constant("sw"), training, tested)
        estimates["sw regression_on_rock"] = np.clip(by_leg(regression("sw", *_ROCK), training, tested), 0, 1)
        estimates["rt constant"] = np.exp(by_leg(constant("log_rt"), training, tested))
        return estimates


class InputsTest:
    """All that a conversion estimates: from the recipe's cubes if wells are tied to them, or else from logged AI."""

    name = ON_THE_INPUTS

    def __init__(self, data: WellData) -> None:
        self._data = data
        kept = _ROCK if data.ties else ()
        self._settings = data.settings_of(with_only_inputs(data.recipe, ["ai"], kept))
        self._with_shear = data.settings_of(with_only_inputs(data.recipe, ["ai", _SHEAR], kept))
        self._cubes = [name for name in kept if name in data.recipe.files]
        self.rows = _on_the_cubes(data.ties) if data.ties else data.rocks.having("ai")
        self.survey_means: dict[int, list[Log]] = {}
        """For each zone and fold, the mean pores and hydrocarbon of the survey's sample: as it is, and with more AI."""

    @cached_property
    def _survey(self) -> Samples | None:
        """Return a sample of the survey itself, with the columns of the tested rows; None if no well is tied to it."""
        if not self._data.ties:
            return None
        survey = self._data.ties.cubes.survey()
        survey = survey.beside({f"cube {name}": survey[name] for name in self._cubes if name in survey.columns})
        return Samples({name: survey.or_null(name) for name in self.rows.columns})

    def predict(self, fold: FieldCalibration, zone: int, training: Samples, tested: Samples) -> dict[str, Log]:
        """Return the estimates for a zone's `tested` rows, and add the fold's means of the survey to `survey_means`."""
        if not self._data.ties:
            training, tested = (_with_stated_noise(fold.zones[zone].stated, rows) for rows in (training, tested))
        training, tested = (rows.beside({"ai": fold.absolute(rows, "ai")}) for rows in (training, tested))
        rows = tested
        if self._survey is not None and fold.inversion:
            survey = self._survey.take(self._survey["zone"] == zone)
            survey = survey.beside({"ai": fold.absolute(survey, "ai")})
            stiffer = survey.beside({"ai": survey["ai"] * np.exp(fold.inversion.smooth_noise)})
            rows = Samples.joined([tested, survey, stiffer])
        estimates = self._from_impedance(fold, zone, rows) if len(rows) else {}
        if estimates and len(rows) > len(tested):
            of_survey = [estimates[name][len(tested) :].reshape(2, -1) for name in ("pores", "hydrocarbon")]
            self.survey_means.setdefault(zone, []).append(np.nanmean(of_survey, axis=-1))
        if not (estimates and len(training) and len(tested)):
            return {}
        return {name: values[: len(tested)] for name, values in estimates.items()} | _baselines(training, tested)

    def _from_impedance(self, fold: FieldCalibration, zone: int, rows: Samples) -> dict[str, Log]:
        """Return what a conversion would estimate at some rows, or nothing if the fold has not learnt the zone."""
        calibration = fold.zones[zone]
        name = calibration.name
        settings, with_shear = (fold.fitted_to_cubes(stated) for stated in (self._settings, self._with_shear))
        estimates_rock = unknowns_of(fold.of_zone(settings, zone), once_calibrated=True).are_several
        has_shear = np.isfinite(rows[_SHEAR]).any()
        if estimates_rock:
            if (prior := fold.joint_prior(zone, fold.of_zone(settings, zone))) is None:
                return {}
            settings, with_shear = (with_prior(fitted, name, prior) for fitted in (settings, with_shear))
            has_shear &= prior.shear_correlation is not None
            no_evidence = _NO_EVIDENCE
        elif calibration.is_fitted and not calibration.stated.is_brine:
            has_shear &= Uncertainty.shear_misfit in calibration.fit.values
            no_evidence = calibration.prior_without_ai | _NO_EVIDENCE
        else:
            return {}

        def convert(under: Settings, volumes: Mapping[str, str], **more: Log) -> dict[str, Log]:
            inputs = {"ai": rows["ai"], **{cube: rows.or_null(f"cube {cube}") for cube in self._cubes}, **more}
            return _named(volumes, predict(under, name, rows, inputs, set(volumes.values())))

        volumes = _volumes_by_estimate(estimates_rock=estimates_rock)
        classes = [PROBABILITY + rock for rock in settings.lithofacies]
        estimates = convert(settings, volumes | dict(zip(classes, classes, strict=True)))
        estimates |= convert(no_evidence.on(settings, name), _as_method(volumes, "without_ai"))
        if has_shear:
            with suppress(InputError):  # its table may be too large, which matters only to a run that is given shear
                estimates |= convert(with_shear, _as_method(volumes, "with_shear"), shear_impedance=rows[_SHEAR])
        return estimates


def _on_the_cubes(ties: Ties) -> Samples:
    """Return samples along the wells with the cubes' impedances, as they are away from wells, in place of the logs'."""
    cells = (ties.cells if ties.cubes.recipe.inputs.is_relative else as_away_from_wells(ties)).having("porosity")
    return cells.beside({"ai": cells["cube ai"], _SHEAR: cells.or_null(f"cube {_SHEAR}")})


def _with_stated_noise(settings: Settings, rows: Samples) -> Samples:
    """Return logs whose impedances carry random errors of the size that a zone's settings state for the inversion."""
    keys = rows.placed(settings).uncertainty
    noise = np.random.default_rng(0).standard_normal((2, len(rows)))
    errors = {"ai": keys.ai * noise[0], _SHEAR: keys.shear_impedance * noise[1]}
    return rows.beside({name: rows[name] * np.exp(error) for name, error in errors.items()})
