"""The whole study of a recipe's wells: a fit for each zone, the blind test, and the verdict, as plain data."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rpvolume.errors import InputError
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Settings
from rpvolume.rock.estimators.joint.prior import LoggedPrior
from rpvolume.rock.flag_warnings import circularity
from rpvolume.study import results
from rpvolume.study.calibration import parameters
from rpvolume.study.calibration.contradictions import contradictions
from rpvolume.study.calibration.fitting import Fit
from rpvolume.study.calibration.joint_prior import fit_joint_prior
from rpvolume.study.calibration.local_laws import local_laws
from rpvolume.study.calibration.zone_fit import ZoneCalibration, ZoneCalibrator
from rpvolume.study.cross_validation.folds import coverage, error, out_of_fold, score_table, split_by, zone_by_zone
from rpvolume.study.cross_validation.joint_scores import blind_rock
from rpvolume.study.gathering import gather, wanted_logs
from rpvolume.study.results import Study, WellLogs, ZoneFit
from rpvolume.study.samples import BRINE, FEWEST, Samples, rms
from rpvolume.study.tables import ESTIMATES, RT_ESTIMATES
from rpvolume.study.verdict import rules
from rpvolume.study.verdict.rules import THE_LEG
from rpvolume.study.verdict.staleness import digests
from rpvolume.survey.wells.conditioning import Log
from rpvolume.survey.wells.locating import in_geology
from rpvolume.survey.wells.well import Well, load_well
from rpvolume.version import __version__

_MOST_LOST = 0.5
"""Of a well's samples in a zone. With more beyond its time-depth table, the rest would not stand for the zone."""


def study(recipe: Recipe, tell: Callable[[str], None] = lambda text: None) -> Study:
    """Calibrate and test. `tell` hears what is being worked on."""
    wells, base = _wells_of(recipe)
    samples, every = gather(recipe, wells)
    _refuse_empty_zones(recipe, every)
    parameters.check_fixed(base)
    notes = [note for well in wells for note in well.notes]
    notes += [
        f"{well.name} has no reservoir sample with all its logs"
        for k, well in enumerate(wells)
        if k not in samples["well"]
    ]
    zones = []
    sizes = []
    predictors = {}
    calibrators = {number: ZoneCalibrator(base.within(layer)) for number, layer in enumerate(recipe.layers.values())}
    for number, name in enumerate(recipe.layers):
        inside = samples["zone"] == number
        label = f"zone {name}" if name else "the rock outside all zones"
        if inside.sum() < 2 * FEWEST:
            notes += [f"{label} has {inside.sum()} reservoir samples, too few to fit"] if name or inside.any() else []
            calibrators[number].is_fitted = False
            continue
        zone = calibrators[number]
        own = samples.take(inside)
        with np.errstate(all="ignore"):
            tell(f"Fitting {len(own):,} samples" + (f" of {label}" if name else ""))
            calibration = zone.calibrate(own)
            zones.append(_described(name, calibration, len(own)))
            if zone.settings.is_brine:
                continue
            sizes.append(rules.sizes(calibration.fit.on(zone.settings), own))
            predictors[number] = zone.predict
    if not sizes:
        raise InputError(
            f"The wells have {len(samples)} reservoir samples with impedance, porosity, shale and Sw, and a zone "
            f"that may hold hydrocarbon needs {2 * FEWEST}. Check 'top' and 'base', and the limits under [saturation]."
        )
    with np.errstate(all="ignore"):
        estimates = out_of_fold(samples, zone_by_zone(predictors, lambda: tell("Tested a fold")))
    groups = [well.group for well in wells]
    table = (
        score_table(samples.beside(estimates), groups, np.isfinite(estimates["sw_mean"]), _scores) if estimates else []
    )
    if not table:
        notes.append("no blind test was possible: the samples of each zone all lie in one group or depth block")
    given = None if samples.known("below") is None else THE_LEG
    has_pay = np.mean(samples["sw"] < BRINE) >= 0.01 and np.ptp(samples["sw"]) > 0.05
    rocks = every.take(every["rock"] == 1)
    with np.errstate(all="ignore"):
        logged = {number: each for number, each in calibrators.items() if np.sum(rocks["zone"] == number) >= 2 * FEWEST}
        scores = blind_rock(logged, rocks, groups, given, tell)
    return {
        **rules.verdict(rules.joined(sizes), table[-1] if table and has_pay else None, given),
        "format_version": results.VERSION,
        "versions": {"rpvolume": __version__},
        "files": digests(recipe),
        "wells": [_logs(well, samples["well"] == k, samples, estimates) for k, well in enumerate(wells)],
        "zones": zones,
        "held_out": "each group of wells" if split_by(samples) == "group" else "depth blocks",
        "blind": table,
        "rock": scores,
        "local_laws": local_laws(every),
        "notes": notes,
        "warnings": circularity(samples["ai"], samples["porosity"], "porosity log") + contradictions(samples, wells),
    }


def _refuse_empty_zones(recipe: Recipe, samples: Samples) -> None:
    empty = [name for number, name in enumerate(recipe.zones, 1) if number not in samples["zone"]]
    if empty and len(samples):
        positions = samples["position"][np.isfinite(samples["position"])]
        unit = recipe.survey.vertical_unit or "m"
        span = f" The logs lie from {positions.min():.0f} to {positions.max():.0f} {unit}." if len(positions) else ""
        raise InputError(
            f"No sample of any well lies in the zone {' or '.join(empty)}.{span} Check the unit of its top and base: a "
            'grid in metres needs unit = "m". If no well reaches it, take it out of the recipe that you calibrate.'
        )


def _wells_of(recipe: Recipe) -> tuple[list[Well], Settings]:
    wells = in_geology(recipe, [load_well(recipe, table, wanted_logs(recipe)) for table in recipe.wells], _MOST_LOST)
    if not wells:
        raise InputError('The recipe has no wells. Add [[wells]] with path = "well.las".')
    vertical = next((well.vertical for well in wells if well.vertical.positions is None), wells[0].vertical)
    return wells, recipe.settings(vertical)


def joint_priors_of(recipe: Recipe) -> dict[str | None, LoggedPrior]:
    """The joint prior of each zone that the wells pass, under the recipe's models as they stand."""
    wells, base = _wells_of(recipe)
    every = gather(recipe, wells)[1]
    found = {}
    for number, (name, layer) in enumerate(recipe.layers.items()):
        own = every.take((every["rock"] == 1) & (every["zone"] == number))
        with np.errstate(all="ignore"):
            if len(own) >= 2 * FEWEST and (joint_prior := fit_joint_prior(base.within(layer), own)):
                found[name] = joint_prior
    return found


def _described(name: str | None, calibration: ZoneCalibration, count: int) -> ZoneFit:
    fit: Fit = calibration.fit
    return {
        "zone": name,
        "samples": count,
        "elastic": calibration.elastic,
        "elastic_candidates": calibration.elastic_errors,
        "resistivity": calibration.electrical,
        "resistivity_candidates": dict(sorted(calibration.electrical_errors.items(), key=lambda pair: pair[1])),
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
        if name not in ESTIMATES | RT_ESTIMATES or name in ("sw_mean", "rt_q50")
    }
    logs = {
        name: [float(f"{x:.7g}") if np.isfinite(x) else None for x in values[rows]] for name, values in shown.items()
    }
    return {"name": well.name, "group": well.group, "curves": well.mapping, "samples": int(rows.sum()), "logs": logs}
