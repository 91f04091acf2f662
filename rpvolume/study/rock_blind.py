"""What impedance tells with no porosity beside it: the blind test of the joint posterior, and its verdict."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from rpvolume.numerics.operations import where
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.schema import Settings
from rpvolume.rock.joint import Evidence, joint_posterior
from rpvolume.rock.spread import Logged
from rpvolume.run.results import BlindRow, RockScores
from rpvolume.study.baselines import by_leg, constant, regression
from rpvolume.study.blind import Learner
from rpvolume.study.fitting import FEWEST
from rpvolume.study.prior import BRINE
from rpvolume.study.rock_prior import learn_spread
from rpvolume.study.samples import Log, Samples, mean_of_folds, rms, rock_of
from rpvolume.study.verdict import rock_sentences

_CENTRES = {"porosity": "porosity_mean", "vshale": "vshale_mean", "sw": "sw_mean", "rt": "rt"}
_OF_THE_FLUID = ("sw", "rt")
_NO_SPREAD = 1e-6


def _calibrated(zone: Learner, samples: Samples) -> tuple[Settings, Logged | None]:
    """The settings and the spread that some rows of a zone give. Its models are fitted to reservoir alone."""
    reservoir = samples.take(samples["reservoir"] == 1)
    can_fit = zone.is_fitted and len(reservoir) >= FEWEST
    settings = zone.learn(reservoir).fit.on(zone.settings) if can_fit else zone.settings
    return settings, learn_spread(settings, samples)


def _as_inverted(settings: Settings, samples: Samples) -> Samples:
    """The logs with the errors that the recipe states for its cubes."""
    keys = samples.placed(settings).uncertainty
    noise = np.random.default_rng(0).standard_normal((2, len(samples)))
    errors = {"ai": keys.ai * noise[0], "shear_impedance": keys.shear_impedance * noise[1]}
    return Samples(samples.columns | {name: samples[name] * np.exp(error) for name, error in errors.items()})


def _predict(zone: Learner, training: Samples, tested: Samples) -> dict[str, Log]:
    settings, spread = _calibrated(zone, training)
    if spread is None:
        return {}
    training, tested = (_as_inverted(settings, each) for each in (training, tested))
    is_open = np.isnan(tested["height"]) & (not settings.states(Uncertainty.contact))
    below = tested.known("below")
    is_sharp = below is None or bool(np.all(below % 1 == 0))
    evidence = Evidence(tested["ai"], None, {}, None if is_open.all() else below, is_open, is_sharp)
    alone = joint_posterior(rock_of(settings, tested), evidence, spread)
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
    if spread.shear_correlation is not None and has_shear.any():
        both = joint_posterior(rock_of(settings, tested), evidence._replace(shear=tested["shear_impedance"]), spread)
        found |= {f"{name} with_shear": where(has_shear, both[own], alone[own]) for name, own in _CENTRES.items()}
    return found


def _scores(name: str, logs: Log, found: Mapping[str, Log]) -> dict[str, float]:
    """Of one quantity in one fold. Rt is in decades."""
    is_live = np.isfinite(logs + found[f"{name} posterior"] + found[f"{name} constant"])
    if not is_live.any():
        return {}
    scaled = np.log10 if name == "rt" else np.asarray
    scores = {}
    for title in ("constant", "regression", "posterior", "median", "with_shear"):
        if (values := found.get(f"{name} {title}")) is not None:
            values = np.where(np.isnan(values), found[f"{name} posterior"], values)
            scores[title] = rms((scaled(values) - scaled(logs))[is_live])
    logs = np.where(logs > BRINE, 1.0, logs) if name == "sw" else logs
    inside = (logs >= found[f"{name} low"] - 1e-9) & (logs <= found[f"{name} high"] + 1e-9)
    return scores | {"band": float(inside[is_live].mean())}


def blind_rock(
    zones: Mapping[int, Learner],
    samples: Samples,
    groups: Sequence[str],
    given: str | None,
    tell: Callable[[str], None],
) -> RockScores:
    """Each fold is scored by a calibration to the others. `groups` has the group of each well."""
    tables: dict[str, list[BlindRow]] = {}
    folds = samples.folds()
    for turn, held in enumerate(folds, 1):
        tell(f"Test {turn} of {len(folds)} on impedance alone")
        estimates: dict[str, Log] = {}
        for number, zone in zones.items():
            inside = samples["zone"] == number
            if (inside & held).any() and (inside & ~held).sum() >= FEWEST:
                for key, values in _predict(zone, samples.take(inside & ~held), samples.take(inside & held)).items():
                    estimates.setdefault(key, np.full(len(samples), np.nan))[inside & held] = values
        label = groups[int(samples["well"][held][0])] if samples.split_by == "group" else f"blocks {turn}"
        row: dict[str, Any] = {"held_out": label, "samples": int(held.sum())}
        for name in _CENTRES if estimates else ():
            varies = np.isfinite(samples[name]).any() and np.nanstd(samples[name]) > _NO_SPREAD
            if varies and (scores := _scores(name, samples[name], estimates)):
                tables.setdefault(name, []).append(row | scores)
    blind = {name: [*rows, mean_of_folds(rows)] for name, rows in tables.items()}
    has_pay = bool(np.any(samples["sw"] <= BRINE))
    return {"blind": blind, "sentences": rock_sentences(blind, given, "posterior", has_pay=has_pay), "has_pay": has_pay}
