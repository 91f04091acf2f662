"""Cross-validation of porosity, shale, Sw and Rt, zone by zone: on the cubes if wells are tied, else on logs."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.output.results import BlindRow
from rpvolume.errors import InputError
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.schema import Settings
from rpvolume.rock.cutoffs import is_non_reservoir
from rpvolume.study.calibration.field import FieldCalibration, joint_estimates
from rpvolume.study.calibration.fitting import Fit
from rpvolume.study.cross_validation.baselines import by_leg, constant, regression
from rpvolume.study.cross_validation.folds import coverage, error, out_of_fold, score_table, split_by
from rpvolume.study.samples import FEWEST, Log, Samples, rock_of

QUANTITIES = {"porosity": "porosity_mean", "vshale": "vshale_mean", "sw": "sw_mean", "rt": "rt"}
"""Each with the volume that estimates it."""
_OF_THE_FLUID = ("sw", "rt")
_ESTIMATES = ("constant", "regression", "without_ai", "posterior", "median", "with_shear")
_NO_EVIDENCE = Fit({Uncertainty.ai: 1e3})
_CONSTANT = 1e-6
_FEWEST_SCORED = 5


class Predictions(NamedTuple):
    """`rows` are the logs, with columns such as "sw posterior" from the folds that did not see them."""

    rows: Samples
    surveys: dict[int, list[Log]]
    """For each zone and fold, the mean porosity and hydrocarbon of the survey's sample: as it is, and with more AI."""


def _as_inverted(settings: Settings, rows: Samples, *, is_tied: bool) -> Samples:
    """With the cubes' values in place of the logs'; or with no ties, with the errors that the recipe states."""
    if is_tied:
        shear = rows.columns.get("cube shear_impedance", np.full(len(rows), np.nan))
        return rows.beside({"ai": rows["cube ai"], "shear_impedance": shear})
    keys = rows.placed(settings).uncertainty
    noise = np.random.default_rng(0).standard_normal((2, len(rows)))
    errors = {"ai": keys.ai * noise[0], "shear_impedance": keys.shear_impedance * noise[1]}
    return rows.beside({name: rows[name] * np.exp(own) for name, own in errors.items()})


def _given(field: FieldCalibration, settings: Settings, rows: Samples) -> dict[str, Log]:
    """The porosity and shale that a conversion would be given at some rows of the cubes."""
    if not field.data.ties:
        return {}
    inputs = rows.placed(settings).inputs
    names = [
        name
        for name in ("porosity", "vshale")
        if inputs.gives(name) or (name == "vshale" and not field.data.recipe.is_joint)
    ]
    blank = np.full(len(rows), np.nan)
    return {
        name: rows.columns.get(f"cube {name}", blank)
        if inputs.is_sampled(name)
        else inputs.number(name) + np.zeros(len(rows))
        for name in names
    }


def _of_sw_posterior(field: FieldCalibration, zone: int, rows: Samples, given: dict[str, Log]) -> dict[str, Log]:
    """Where porosity and shale are given."""
    own, training = field.calibrators[zone], field.reservoir(zone)
    if not own.is_fitted or len(training) < FEWEST or own.settings.is_brine:
        return {}
    found = own.predict(training, rows.beside(given), field.cube_errors(zone))
    is_wet = is_non_reservoir(rock_of(own.settings, rows), given["porosity"], given["vshale"])
    sw = {"posterior": "sw_mean", "low": "sw_q10", "high": "sw_q90", "without_ai": "prior"}
    rt = {"posterior": "rt_q50", "low": "rt_q10", "high": "rt_q90", "without_ai": "rt_prior"}
    estimates = {f"sw {title}": np.where(is_wet, 1.0, found[name]) for title, name in sw.items()}
    estimates |= {f"rt {title}": np.where(is_wet, np.nan, found[name]) for title, name in rt.items() if name in found}
    return estimates | {"pores": given["porosity"], "hydrocarbon": given["porosity"] * (1 - estimates["sw posterior"])}


def _of_joint_posterior(field: FieldCalibration, zone: int, rows: Samples, given: dict[str, Log]) -> dict[str, Log]:
    settings = field.cube_errors(zone).on(field.settings(zone))
    if (prior := field.joint_prior(zone, settings)) is None:
        return {}
    alone = joint_estimates(settings, prior, rows, given)
    blind = joint_estimates(_NO_EVIDENCE.on(settings), prior, rows, given)
    found = {"pores": alone["porosity_mean"], "hydrocarbon": alone["hydrocarbon_mean"]}
    for name, centre in QUANTITIES.items():
        titles = {"posterior": centre, "low": f"{name}_q10", "median": f"{name}_q50", "high": f"{name}_q90"}
        found |= {f"{name} {title}": alone[volume] for title, volume in titles.items()}
        found[f"{name} without_ai"] = blind[centre]
    has_shear = np.isfinite(rows["shear_impedance"])
    if prior.shear_correlation is not None and has_shear.any():
        with suppress(InputError):  # its table may be too large, which matters only to a run that is given shear
            both = joint_estimates(settings, prior, rows, given, np.where(has_shear, rows["shear_impedance"], 1.0))
            found |= {
                f"{name} with_shear": np.where(has_shear, both[own], alone[own]) for name, own in QUANTITIES.items()
            }
    return found


def _baselines(training: Samples, tested: Samples) -> dict[str, Log]:
    found = {}
    for name in QUANTITIES if len(training) else ():
        logged = "log_rt" if name == "rt" else name
        for title, guess in (("constant", constant(logged)), ("regression", regression(logged, "log_ai"))):
            guessed = by_leg(guess, training, tested) if name in _OF_THE_FLUID else guess(training, tested)
            found[f"{name} {title}"] = np.exp(guessed) if name == "rt" else np.clip(guessed, 0, 1)
    return found


def cross_validate(field: FieldCalibration, done: Callable[[], None]) -> Predictions:
    """Each group of wells in turn is predicted by a calibration to the others. `done` is called after each."""
    ties = field.data.ties
    scored = ties.cells.having("porosity") if ties else field.data.rocks
    survey = ties.cubes.survey() if ties else None
    surveys: dict[int, list[Log]] = {}

    def predict(training: Samples, tested: Samples) -> dict[str, Log]:
        fold = field.without(tested, split_by(scored))
        found: dict[str, Log] = {}
        for zone, calibrator in field.calibrators.items():
            inside = tested["zone"] == zone
            known, own = (
                _as_inverted(calibrator.settings, each.take(each["zone"] == zone), is_tied=bool(ties))
                for each in (training, tested)
            )
            rows = _with_survey(own, survey, zone, fold)
            if not len(rows):
                continue
            given = _given(field, calibrator.settings, rows)
            if len(given) == 2:
                estimates = _of_sw_posterior(fold, zone, rows, given)
            else:
                estimates = _of_joint_posterior(fold, zone, rows, given)
            if estimates and len(rows) > len(own):
                sums = [
                    np.nanmean(estimates[name][len(own) :].reshape(2, -1), axis=1) for name in ("pores", "hydrocarbon")
                ]
                surveys.setdefault(zone, []).append(np.array(sums))
            for name, values in (estimates | _baselines(known, own)).items() if estimates and len(own) else ():
                found.setdefault(name, np.full(len(tested), np.nan))[inside] = values[: len(own)]
        done()
        return found

    return Predictions(scored.beside(out_of_fold(scored, predict)), surveys)


def _with_survey(rows: Samples, survey: Samples | None, zone: int, fold: FieldCalibration) -> Samples:
    """Some rows, then the zone's sample of the survey, and that again with the inversion's smooth noise added."""
    if survey is None or fold.inversion is None:
        return rows
    own = survey.take(survey["zone"] == zone)
    own = own.beside({f"cube {name}": own[name] for name in ("porosity", "vshale") if name in own.columns})
    own = Samples({name: own.columns.get(name, np.full(len(own), np.nan)) for name in rows.columns})
    return Samples.joined([rows, own, own.beside({"ai": own["ai"] * np.exp(fold.inversion.smooth_noise)})])


def _scores(name: str, rows: Samples) -> dict[str, float]:
    """Of one quantity. An estimate that a row lacks is the posterior's."""
    own = {title: rows[f"{name} {title}"] for title in _ESTIMATES if f"{name} {title}" in rows.columns}
    scores = {
        title: error(name, np.where(np.isnan(values), own["posterior"], values), rows[name])
        for title, values in own.items()
    }
    return scores | {"band": coverage(name, rows[f"{name} low"], rows[f"{name} high"], rows[name])}


def _is_scored(name: str, rows: Samples) -> NDArray[np.bool_]:
    return np.isfinite(
        rows[name] + rows.columns.get(f"{name} posterior", np.nan) + rows.columns.get(f"{name} constant", np.nan)
    )


def by_fold(rows: Samples, groups: list[str]) -> dict[str, list[BlindRow]]:
    """For each quantity that varies, the scores of each fold and last their mean."""
    varying = [name for name in QUANTITIES if _is_scored(name, rows).any() and np.nanstd(rows[name]) > _CONSTANT]
    return {name: score_table(rows, groups, _is_scored(name, rows), partial(_scores, name)) for name in varying}


def pooled(rows: Samples) -> dict[str, BlindRow]:
    """For each quantity that varies, the scores of all these rows together. The fluid is scored above the contacts."""
    found = {}
    for name in QUANTITIES:
        own = rows.take(_is_scored(name, rows) & ~(rows.is_below & (name in _OF_THE_FLUID)))
        if len(own) >= _FEWEST_SCORED and own[name].std() > _CONSTANT:
            found[name] = {"samples": len(own), **_scores(name, own)}
    return found
