"""The whole study of a recipe's wells: a fit for each zone, the blind test, and the verdict, as plain data."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace

import numpy as np

from rpvolume.calibration import results
from rpvolume.calibration.cautions import cautions_of, relative_summary
from rpvolume.calibration.cross_validation import summaries
from rpvolume.calibration.cross_validation.classes import class_scores
from rpvolume.calibration.cross_validation.folds import folds_of, split_by
from rpvolume.calibration.cross_validation.loop import CrossValidation, Outcomes
from rpvolume.calibration.field import POINTS, FieldCalibration
from rpvolume.calibration.fitting.contradictions import contradictions
from rpvolume.calibration.fitting.local_laws import local_laws
from rpvolume.calibration.fitting.regression import Fit
from rpvolume.calibration.fitting.volume_errors import zone_errors
from rpvolume.calibration.fitting.zone_fit import LOGS_ARE_EXACT, ZoneCalibration
from rpvolume.calibration.prediction import predict, with_only_inputs
from rpvolume.calibration.results import ON_LOGS, ON_THE_INPUTS, ScoreRow, Study, WellLogs, ZoneFit
from rpvolume.calibration.samples import BRINE, DEGREES_OF_FREEDOM, FEWEST, Samples, rms
from rpvolume.calibration.verdict import rules
from rpvolume.calibration.verdict.signal import signal_and_errors, with_medians
from rpvolume.calibration.verdict.staleness import digests
from rpvolume.calibration.well_data import WellData, load_well_data
from rpvolume.engine.output.results import RockScores, ZoneErrors
from rpvolume.errors import InputError
from rpvolume.inference.priors.rock_prior import LoggedPrior
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Settings
from rpvolume.rock.flag_warnings import circularity
from rpvolume.survey.wells.well import Well
from rpvolume.version import __version__

_GIVEN_LOGS = ("ai", "porosity", "vshale")
_DRAWN_LOGS = ("depth", "position", "zone", "gas", "ai", "porosity", "vshale", "sw", "rt")
_DRAWN_ESTIMATES = {
    "sw_mean": "sw posterior",
    "sw_q10": "sw low",
    "sw_q90": "sw high",
    "ai_model": "ai posterior",
    "rt_q10": "rt low",
    "rt_q50": "rt posterior",
    "rt_q90": "rt high",
}
_NO_CUBE = "These figures are of logs, which are kinder than seismic: no well can vouch for a cube."


class Progress:
    """A listener for the progress of a study. This base class stays silent."""

    def note(self, text: str) -> None:
        """Hear of something that was decided on the way."""

    def counted(self, table: list[list[str]]) -> None:
        """Hear the table of each well's samples, once the wells are read and before anything is fitted."""

    def steps(self, total: int) -> AbstractContextManager[Callable[[], None]]:
        """Return a context that gives the function to call after each of `total` steps."""
        return nullcontext(lambda: None)


def study(recipe: Recipe, progress: Progress | None = None) -> Study:
    """Calibrate a recipe to its wells, and test it on each that it has not seen."""
    progress = progress or Progress()
    return rules.with_verdict(recipe, study_of(load_well_data(recipe, progress.note), progress))


def study_of(data: WellData, progress: Progress) -> Study:
    """Calibrate a recipe to wells that are read already, and cross-validate that. `with_verdict` judges the result."""
    progress.counted(data.counts())
    recipe, samples = data.recipe, data.reservoir
    field = FieldCalibration.of(recipe, data)
    fitted = {number: zone for number, zone in field.zones.items() if zone.is_fitted}
    may_pay = {number: zone for number, zone in fitted.items() if not zone.stated.is_brine}
    if not may_pay:
        raise InputError(
            f"The wells have {len(samples)} reservoir samples with impedance, porosity, shale and Sw, and a zone "
            f"that may hold hydrocarbon needs {2 * FEWEST}. Check 'top' and 'base', and the limits under [saturation]."
        )
    cross_validation = CrossValidation(field)
    on_logs = data.settings_of(with_only_inputs(recipe, _GIVEN_LOGS))
    with np.errstate(all="ignore"), progress.steps(len(fitted) + len(cross_validation.folds)) as done:
        zones = []
        for number, zone in fitted.items():
            zones.append(_described(zone, field.cube_errors[number], on_logs))
            done()
        settings = field.fitted_to_cubes(data.settings_of(recipe))
        sizes = [signal_and_errors(field.of_zone(settings, number), zone.reservoir) for number, zone in may_pay.items()]
        outcomes = cross_validation.run(done)
        volume_errors = _volume_errors(field, settings, outcomes)

    given = None if samples.known("below") is None else rules.THE_LEG
    blind = summaries.blind_on_logs(outcomes.scores)
    notes = _notes(field)
    if not blind:
        notes.append("no blind test was possible: each zone's samples lie in one group or block")
    warnings = circularity(samples["ai"], samples["porosity"], "porosity log") + contradictions(samples, data.wells)
    predicted = outcomes.predicted[ON_LOGS]
    inversion = field.inversion._asdict() | {"shifts": data.ties.shifts} if field.inversion and data.ties else None
    relative = relative_summary(field)
    cautions = cautions_of(field, relative)
    result: Study = {
        **with_medians(rules.withheld("It has not been judged."), sizes),
        "given": given,
        "format_version": results.VERSION,
        "versions": {"rpvolume": __version__},
        "files": digests(recipe),
        "wells": [_logs(well, predicted.take(predicted["well"] == number)) for number, well in enumerate(data.wells)],
        "zones": zones,
        "held_out": "each group of wells" if split_by(samples) == "group" else "depth blocks",
        "scores": outcomes.scores,
        "tests_sw": bool(np.mean(samples["sw"] < BRINE) >= 0.01 and np.ptp(samples["sw"]) > 0.05),
        "blind": blind,
        "rock": _rock_scores(data, outcomes.scores, given),
        "inversion": inversion,
        "volume_errors": volume_errors,
        "local_laws": local_laws(data.every),
        "notes": notes,
        "cautions": cautions,
        "warnings": warnings + cautions,
    }
    if relative:
        result["relative"] = relative
    if classes := class_scores(recipe.lithofacies, outcomes.predicted[ON_THE_INPUTS]):
        result["lithofacies"] = classes
    return result


def _notes(field: FieldCalibration) -> list[str]:
    """Return what the user should know about how the wells were read, and about what could not be fitted."""
    data = field.data
    notes = list(data.notes)
    if not data.ties:
        notes.append(_NO_CUBE)
    for number, well in enumerate(data.wells):
        if number not in data.reservoir["well"]:
            notes.append(f"{well.name} has no reservoir sample with all its logs")
    if not data.ties and not data.recipe.cube_path and not data.recipe.states(Uncertainty.ai):
        notes.append(rules.NO_ERROR)
    for zone in field.zones.values():
        if not zone.is_fitted and (zone.name or len(zone.reservoir)):
            label = f"zone {zone.name}" if zone.name else "the rock outside all zones"
            notes.append(f"{label} has {len(zone.reservoir)} reservoir samples, too few to fit")
    return notes


def _rock_scores(data: WellData, table: list[ScoreRow], given: str | None) -> RockScores:
    """Return the summaries of the test on the recipe's own inputs, with a sentence on each quantity."""
    rock: RockScores = {
        "blind": summaries.rock_by_fold(table),
        "sentences": [],
        "has_pay": bool(np.any(data.rocks["sw"] <= BRINE)),
        "zones": summaries.rock_by_zone(table, ["", *data.recipe.zones]),
        "scored_on": "cube" if data.ties else "logs",
    }
    basis = rules.Basis(rules.zone_scores(rock), rock["scored_on"], estimates_rock=True)
    return {**rock, "sentences": rules.sentences(basis, given, has_pay=rock["has_pay"])}


def _volume_errors(field: FieldCalibration, settings: Settings, outcomes: Outcomes) -> dict[str, ZoneErrors]:
    """Return the errors of each zone's volumes in place, by its name, under the calibrated `settings`."""
    rows = outcomes.predicted[ON_THE_INPUTS]
    errors = {}
    for number, zone in field.zones.items():
        if prior := replace(field, points=POINTS // 2).joint_prior(number, field.of_zone(settings, number)):
            survey_means = outcomes.survey_means.get(number, [])
            errors[zone.name or ""] = zone_errors(rows.take(rows["zone"] == number), survey_means, prior)
    return errors


def joint_priors_of(recipe: Recipe, data: WellData | None = None) -> dict[str | None, LoggedPrior]:
    """Return the joint prior of each zone that the wells pass, under the recipe's models as they stand."""
    field = FieldCalibration.of(recipe, data or load_well_data(recipe, lambda text: None))
    with np.errstate(all="ignore"):
        priors = {zone.name: field.joint_prior(number, zone.stated) for number, zone in field.zones.items()}
    return {name: prior for name, prior in priors.items() if prior}


def _elastic_candidates(zone: ZoneCalibration, on_logs: Settings) -> dict[str, dict[str, float]]:
    """Return each elastic model's held-out misfit, and its error in Sw on the rows that it was fitted to."""
    rows = zone.ranked_rows
    inputs = {name: rows[name] for name in _GIVEN_LOGS}
    described = {}
    for name, misfit in zone.elastic_misfits.items():
        errors = Fit({Uncertainty.misfit: misfit, Uncertainty.degrees_of_freedom: DEGREES_OF_FREEDOM})
        fit = zone.elastic_candidates[name].fit | zone.prior_without_ai | errors | LOGS_ARE_EXACT
        residuals = predict(fit.on(on_logs, zone.name), zone.name, rows, inputs, ["sw_mean"])["sw_mean"] - rows["sw"]
        by_fold = [rms(np.nan_to_num(residuals[fold.holds_out(rows)])) for fold in folds_of(rows)]
        standard_error = float(np.std(by_fold) / np.sqrt(max(len(by_fold) - 1, 1)))
        described[name] = {"misfit": misfit, "sw": float(np.mean(by_fold)), "sw_standard_error": standard_error}
    return described


def _described(zone: ZoneCalibration, cube_errors: Fit, on_logs: Settings) -> ZoneFit:
    """Return a zone's calibration as plain data. `on_logs` are the recipe's settings with three logs as its inputs."""
    fit = zone.fit | cube_errors
    return {
        "zone": zone.name,
        "samples": len(zone.reservoir),
        "elastic": next(iter(zone.elastic_misfits)),
        "elastic_candidates": _elastic_candidates(zone, on_logs),
        "resistivity": next(iter(zone.electrical_misfits), None),
        "resistivity_candidates": zone.electrical_misfits,
        "values": {str(key): key.written(value) for key, value in fit.values.items()},
        "fitted": {str(key): remark for key, remark in fit.fitted.items()},
    }


def _logs(well: Well, rows: Samples) -> WellLogs:
    """Return how a well was read, with the logs and the held-out estimates that the report draws of it."""
    drawn = {name: rows[name] for name in _DRAWN_LOGS}
    drawn |= {name: rows[column] for name, column in _DRAWN_ESTIMATES.items() if column in rows.columns}
    logs = {
        name: [float(f"{value:.7g}") if math.isfinite(value) else None for value in values.tolist()]
        for name, values in drawn.items()
    }
    return {"name": well.name, "group": well.group, "curves": well.mapping, "samples": len(rows), "logs": logs}
