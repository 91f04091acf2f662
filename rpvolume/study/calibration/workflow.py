"""The whole study of a recipe's wells: a fit for each zone, the blind test, and the verdict, as plain data."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from rpvolume.engine.output.results import RockScores, ZoneErrors
from rpvolume.errors import InputError
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.recipe import Recipe
from rpvolume.rock.estimators.joint.prior import LoggedPrior
from rpvolume.rock.flag_warnings import circularity
from rpvolume.study import results
from rpvolume.study.calibration import parameters
from rpvolume.study.calibration.contradictions import contradictions
from rpvolume.study.calibration.field import POINTS, FieldCalibration
from rpvolume.study.calibration.local_laws import local_laws
from rpvolume.study.calibration.volume_errors import zone_errors
from rpvolume.study.calibration.zone_fit import ZoneCalibrator
from rpvolume.study.cross_validation.folds import (
    coverage,
    error,
    folds,
    out_of_fold,
    score_table,
    split_by,
    zone_by_zone,
)
from rpvolume.study.cross_validation.rock_scores import Predictions, by_fold, cross_validate, pooled
from rpvolume.study.results import Study, WellLogs, ZoneFit
from rpvolume.study.samples import BRINE, FEWEST, Samples, rms
from rpvolume.study.tables import ESTIMATES, RT_ESTIMATES
from rpvolume.study.verdict import rules
from rpvolume.study.verdict.rules import THE_LEG
from rpvolume.study.verdict.staleness import digests
from rpvolume.study.well_data import WellData, load_well_data
from rpvolume.survey.wells.conditioning import Log
from rpvolume.survey.wells.well import Well
from rpvolume.version import __version__

_NO_CUBE = "These figures are of logs, which are kinder than seismic: no well can vouch for a cube."


class Progress:
    """Hears how a study goes. This one says nothing."""

    def note(self, text: str) -> None:
        """Something was decided on the way."""

    def counted(self, table: list[list[str]]) -> None:
        """The wells are read, and nothing is fitted yet."""

    def steps(self, total: int) -> AbstractContextManager[Callable[[], None]]:
        """Gives what to call after each step."""
        return nullcontext(lambda: None)


def calibrated_field(recipe: Recipe, data: WellData) -> FieldCalibration:
    """The calibration of a recipe to all its wells. Nothing is fitted until it is asked for."""
    base = data.settings_of(recipe)
    parameters.check_fixed(base)
    layers = enumerate(recipe.layers.values())
    reservoir = data.reservoir
    return FieldCalibration(
        {k: ZoneCalibrator(base.within(zone), reservoir.take(reservoir["zone"] == k)) for k, zone in layers}, data
    )


def study(recipe: Recipe, progress: Progress | None = None) -> Study:
    """Calibrate a recipe to its wells, and test it on each that it has not seen."""
    progress = progress or Progress()
    return study_of(load_well_data(recipe, progress.note), progress)


def study_of(data: WellData, progress: Progress) -> Study:
    """`study`, of wells that are read already."""
    progress.counted(data.counts())
    recipe, samples = data.recipe, data.reservoir
    field = calibrated_field(recipe, data)
    names = dict(enumerate(recipe.layers))
    fitted = {number: each for number, each in field.calibrators.items() if each.is_fitted}
    may_pay = {number: each for number, each in fitted.items() if not each.settings.is_brine}
    if not may_pay:
        raise InputError(
            f"The wells have {len(samples)} reservoir samples with impedance, porosity, shale and Sw, and a zone "
            f"that may hold hydrocarbon needs {2 * FEWEST}. Check 'top' and 'base', and the limits under [saturation]."
        )
    count = len(fitted) + len(folds(samples)) + len(folds(data.ties.cells if data.ties else data.rocks))
    with np.errstate(all="ignore"), progress.steps(count) as done:
        zones = []
        for number in fitted:
            zones.append(_described(names[number], field, number))
            done()
        sizes = [
            rules.sizes(field.cube_errors(number).on(field.settings(number)), own.reservoir)
            for number, own in may_pay.items()
        ]
        estimates = out_of_fold(samples, zone_by_zone({number: own.predict for number, own in may_pay.items()}, done))
        predictions = cross_validate(field, done)
        is_scored = np.isfinite(estimates.get("sw_mean", np.full(len(samples), np.nan)))
        table = score_table(samples.beside(estimates), data.groups, is_scored, _scores)
        given = None if samples.known("below") is None else THE_LEG
        rock = _rock_scores(data, predictions.rows, given)
        errors = _volume_errors(field, predictions)
    has_pay = np.mean(samples["sw"] < BRINE) >= 0.01 and np.ptp(samples["sw"]) > 0.05
    warnings = circularity(samples["ai"], samples["porosity"], "porosity log") + contradictions(samples, data.wells)
    is_unstated = not any((zone or recipe).states(Uncertainty.ai) for zone in recipe.layers.values())
    warnings += [rules.NO_ERROR] * (is_unstated and not data.ties and bool(recipe.cube_path))
    return {
        **rules.verdict(rules.joined(sizes), table[-1] if table and has_pay else None, given),
        "format_version": results.VERSION,
        "versions": {"rpvolume": __version__},
        "files": digests(recipe),
        "wells": [_logs(well, samples["well"] == k, samples, estimates) for k, well in enumerate(data.wells)],
        "zones": zones,
        "held_out": "each group of wells" if split_by(samples) == "group" else "depth blocks",
        "blind": table,
        "rock": rock,
        "inversion": field.inversion._asdict() | {"shifts": data.ties.shifts}
        if field.inversion and data.ties
        else None,
        "volume_errors": errors,
        "local_laws": local_laws(data.every),
        "notes": _notes(field)
        + ["no blind test was possible: each zone's samples lie in one group or block"] * (not table),
        "warnings": warnings,
    }


def _notes(field: FieldCalibration) -> list[str]:
    data = field.data
    notes = [*data.notes, *[_NO_CUBE] * (not data.ties)]
    notes += [
        f"{well.name} has no reservoir sample with all its logs"
        for k, well in enumerate(data.wells)
        if k not in data.reservoir["well"]
    ]
    if not data.ties and not data.recipe.cube_path and not data.recipe.states(Uncertainty.ai):
        notes.append(rules.NO_ERROR)
    for name, own in zip(data.recipe.layers, field.calibrators.values(), strict=True):
        if not own.is_fitted and (name or len(own.reservoir)):
            label = f"zone {name}" if name else "the rock outside all zones"
            notes.append(f"{label} has {len(own.reservoir)} reservoir samples, too few to fit")
    return notes


def _rock_scores(data: WellData, rows: Samples, given: str | None) -> RockScores:
    """Where there are zones, the rock outside them is scored apart, so that easy shale dilutes nothing."""
    by_zone = {name or "": pooled(rows.take(rows["zone"] == k)) for k, name in enumerate(data.recipe.layers)}
    zoned = rows.take(rows["zone"] > 0)
    blind = by_fold(zoned if len(zoned) else rows, data.groups)
    has_pay = bool(np.any(data.rocks["sw"] <= BRINE))
    scores: RockScores = {"blind": blind, "sentences": [], "has_pay": has_pay}
    scores |= {
        "zones": {name: own for name, own in by_zone.items() if own},
        "scored_on": "cube" if data.ties else "logs",
    }
    return {**scores, "sentences": rules.rock_sentences(scores, given, "posterior")}


def _volume_errors(field: FieldCalibration, predictions: Predictions) -> dict[str, ZoneErrors]:
    rows = predictions.rows
    found = {}
    for number, name in enumerate(field.data.recipe.layers):
        if prior := replace(field, points=POINTS // 2).joint_prior(number, field.settings(number)):
            found[name or ""] = zone_errors(
                rows.take(rows["zone"] == number), predictions.surveys.get(number, []), prior
            )
    return found


def joint_priors_of(recipe: Recipe, data: WellData | None = None) -> dict[str | None, LoggedPrior]:
    """The joint prior of each zone that the wells pass, under the recipe's models as they stand."""
    field = calibrated_field(recipe, data or load_well_data(recipe, lambda text: None))
    with np.errstate(all="ignore"):
        priors = {name: field.joint_prior(k, field.calibrators[k].settings) for k, name in enumerate(recipe.layers)}
    return {name: prior for name, prior in priors.items() if prior}


def _described(name: str | None, field: FieldCalibration, number: int) -> ZoneFit:
    own = field.calibrators[number]
    calibration = own.calibrate(own.reservoir)
    fit = calibration.fit | field.cube_errors(number)
    return {
        "zone": name,
        "samples": len(own.reservoir),
        "elastic": next(iter(calibration.elastic_misfits)),
        "elastic_candidates": own.candidates(),
        "resistivity": next(iter(calibration.electrical_misfits), None),
        "resistivity_candidates": calibration.electrical_misfits,
        "values": {str(key): key.written(value) for key, value in fit.values.items()},
        "fitted": {str(key): warning for key, warning in fit.fitted.items()},
    }


def _scores(rows: Samples) -> dict[str, float]:
    """Of Sw and Rt in one fold."""
    found = {
        name: np.where(np.isnan(rows[name]), rows["sw_mean"], rows[name]) for name in ESTIMATES if name in rows.columns
    }
    scores = {name: error("sw", values, rows["sw"]) for name, values in found.items()}
    scores["band"] = coverage("sw", rows["sw_q10"], rows["sw_q90"], rows["sw"])
    scores["ai_misfit"] = rms(np.log(rows["ai"] / rows["ai_model"]))
    if "rt_q50" in rows.columns and np.isfinite(rows["rt"] + rows["rt_q50"]).any():
        scores["rt_band"] = coverage("rt", rows["rt_q10"], rows["rt_q90"], rows["rt"])
        scores |= {name: error("rt", rows[name], rows["rt"]) for name in RT_ESTIMATES}
    return scores


def _logs(well: Well, rows: Any, samples: Samples, estimates: dict[str, Log]) -> WellLogs:
    """A well's mapping, and what the report draws of it."""
    shown = {
        name: samples[name] for name in ("depth", "position", "zone", "gas", "ai", "porosity", "vshale", "sw", "rt")
    }
    shown |= {
        name: values
        for name, values in estimates.items()
        if name not in {*ESTIMATES, *RT_ESTIMATES, "rt_prior"} or name in ("sw_mean", "rt_q50")
    }
    logs = {
        name: [float(f"{x:.7g}") if np.isfinite(x) else None for x in values[rows]] for name, values in shown.items()
    }
    return {"name": well.name, "group": well.group, "curves": well.mapping, "samples": int(rows.sum()), "logs": logs}
