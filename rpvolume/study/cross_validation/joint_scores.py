"""What impedance tells with no porosity beside it: the blind test of the joint posterior, and its verdict."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from rpvolume.numerics.operations import where
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.schema import Settings
from rpvolume.rock.estimators.joint.posterior import Evidence, joint_posterior
from rpvolume.rock.estimators.joint.prior import LoggedPrior
from rpvolume.run.output.results import RockScores
from rpvolume.study.calibration.joint_prior import fit_joint_prior
from rpvolume.study.calibration.zone_fit import ZoneCalibrator
from rpvolume.study.cross_validation.baselines import by_leg, constant, regression
from rpvolume.study.cross_validation.folds import coverage, error, out_of_fold, score_table, zone_by_zone
from rpvolume.study.samples import BRINE, FEWEST, Log, Samples, rock_of
from rpvolume.study.verdict.rules import rock_sentences

_CENTRES = {"porosity": "porosity_mean", "vshale": "vshale_mean", "sw": "sw_mean", "rt": "rt"}
_OF_THE_FLUID = ("sw", "rt")
_NO_SPREAD = 1e-6


def _calibrated(zone: ZoneCalibrator, samples: Samples) -> tuple[Settings, LoggedPrior | None]:
    """The settings and the joint prior that some rows of a zone give. Its models are fitted to reservoir alone."""
    reservoir = samples.take(samples["reservoir"] == 1)
    can_fit = zone.is_fitted and len(reservoir) >= FEWEST
    settings = zone.calibrate(reservoir).fit.on(zone.settings) if can_fit else zone.settings
    return settings, fit_joint_prior(settings, samples)


def _as_inverted(settings: Settings, samples: Samples) -> Samples:
    """The logs with the errors that the recipe states for its cubes."""
    keys = samples.placed(settings).uncertainty
    noise = np.random.default_rng(0).standard_normal((2, len(samples)))
    errors = {"ai": keys.ai * noise[0], "shear_impedance": keys.shear_impedance * noise[1]}
    return Samples(samples.columns | {name: samples[name] * np.exp(error) for name, error in errors.items()})


def _predict(zone: ZoneCalibrator, training: Samples, tested: Samples) -> dict[str, Log]:
    settings, joint_prior = _calibrated(zone, training)
    if joint_prior is None:
        return {}
    training, tested = (_as_inverted(settings, each) for each in (training, tested))
    is_open = np.isnan(tested["height"]) & (not settings.states(Uncertainty.contact))
    below = tested.known("below")
    is_sharp = below is None or bool(np.all(below % 1 == 0))
    evidence = Evidence(tested["ai"], None, {}, None if is_open.all() else below, is_open, is_sharp)
    alone = joint_posterior(rock_of(settings, tested), evidence, joint_prior)
    found = {}
    for name, centre in _CENTRES.items():
        logged = "log_rt" if name == "rt" else name
        for title, guess in (("constant", constant(logged)), ("regression", regression(logged, "log_ai"))):
            guessed = by_leg(guess, training, tested) if name in _OF_THE_FLUID else guess(training, tested)
            found[f"{name} {title}"] = np.exp(guessed) if name == "rt" else np.clip(guessed, 0, 1)
        found |= {f"{name} posterior": alone[centre], f"{name} low": alone[f"{name}_q10"]}
        found[f"{name} high"] = alone[f"{name}_q90"]
        found[f"{name} median"] = alone[f"{name}_q50"]
    has_shear = np.isfinite(tested["shear_impedance"])
    if joint_prior.shear_correlation is not None and has_shear.any():
        both = joint_posterior(
            rock_of(settings, tested), evidence._replace(shear=tested["shear_impedance"]), joint_prior
        )
        found |= {f"{name} with_shear": where(has_shear, both[own], alone[own]) for name, own in _CENTRES.items()}
    return found


def _scores(name: str, rows: Samples) -> dict[str, float]:
    """Of one quantity in one fold."""
    titles = [
        each
        for each in ("constant", "regression", "posterior", "median", "with_shear")
        if f"{name} {each}" in rows.columns
    ]
    estimates = {
        title: where(np.isnan(rows[f"{name} {title}"]), rows[f"{name} posterior"], rows[f"{name} {title}"])
        for title in titles
    }
    scores = {title: error(name, values, rows[name]) for title, values in estimates.items()}
    return scores | {"band": coverage(name, rows[f"{name} low"], rows[f"{name} high"], rows[name])}


def blind_rock(
    zones: Mapping[int, ZoneCalibrator],
    samples: Samples,
    groups: Sequence[str],
    given: str | None,
    tell: Callable[[str], None],
) -> RockScores:
    """Each fold is scored by a calibration to the others. `groups` has the group of each well."""
    predictors = {number: partial(_predict, zone) for number, zone in zones.items()}
    estimates = out_of_fold(samples, zone_by_zone(predictors, lambda: tell("Tested a fold on impedance alone")))
    blind = {}
    for name in _CENTRES if estimates else ():
        is_live = np.isfinite(samples[name] + estimates[f"{name} posterior"] + estimates[f"{name} constant"])
        if is_live.any() and np.nanstd(samples[name]) > _NO_SPREAD:
            blind[name] = score_table(samples.beside(estimates), groups, is_live, partial(_scores, name))
    has_pay = bool(np.any(samples["sw"] <= BRINE))
    return {"blind": blind, "sentences": rock_sentences(blind, given, "posterior", has_pay=has_pay), "has_pay": has_pay}
