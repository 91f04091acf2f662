"""The whole study of a recipe's wells: a fit for each zone, the blind test, and the verdict, as plain data."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rpvolume.errors import InputError
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Settings
from rpvolume.rock.findings import circularity
from rpvolume.rock.spread import Logged
from rpvolume.study import parameters, results, verdict
from rpvolume.study.blind import Learner, Learnt
from rpvolume.study.contradictions import contradictions
from rpvolume.study.fitting import FEWEST, Fit
from rpvolume.study.gathering import gather, wanted_logs
from rpvolume.study.local_laws import local_laws
from rpvolume.study.prior import BRINE
from rpvolume.study.results import Study, WellLogs, ZoneFit
from rpvolume.study.rock_blind import blind_rock
from rpvolume.study.rock_prior import learn_spread
from rpvolume.study.samples import Samples, mean_of_folds, rms
from rpvolume.study.standing import digests
from rpvolume.study.tables import ESTIMATES, RT_ESTIMATES
from rpvolume.study.verdict import THE_LEG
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
    estimates: dict[str, Log] = {}
    folds = samples.folds() if len(samples) else []
    learners = {number: Learner(base.within(layer)) for number, layer in enumerate(recipe.layers.values())}
    for number, name in enumerate(recipe.layers):
        inside = samples["zone"] == number
        label = f"zone {name}" if name else "the rock outside all zones"
        if inside.sum() < 2 * FEWEST:
            notes += [f"{label} has {inside.sum()} reservoir samples, too few to fit"] if name or inside.any() else []
            learners[number].is_fitted = False
            continue
        zone = learners[number]
        own = samples.take(inside)
        with np.errstate(all="ignore"):
            tell(f"Fitting {len(own):,} samples" + (f" of {label}" if name else ""))
            learnt = zone.learn(own)
            zones.append(_described(name, learnt, len(own)))
            if zone.settings.is_brine:
                continue
            sizes.append(verdict.sizes(learnt.fit.on(zone.settings), own))
            for turn, held in enumerate(folds, 1):
                if (held & inside).any() and (inside & ~held).sum() >= FEWEST:
                    tell(f"Test {turn} of {len(folds)}")
                    for key, values in zone.predict(samples.take(inside & ~held), samples.take(inside & held)).items():
                        estimates.setdefault(key, np.full(len(samples), np.nan))[inside & held] = values
    if not sizes:
        raise InputError(
            f"The wells have {len(samples)} reservoir samples with impedance, porosity, shale and Sw, and a zone "
            f"that may hold hydrocarbon needs {2 * FEWEST}. Check 'top' and 'base', and the limits under [saturation]."
        )
    table = _blind_table(samples, wells, folds, estimates) if estimates else []
    if not table:
        notes.append("no blind test was possible: the samples of each zone all lie in one group or depth block")
    given = None if samples.known("below") is None else THE_LEG
    has_pay = np.mean(samples["sw"] < BRINE) >= 0.01 and np.ptp(samples["sw"]) > 0.05
    rocks = every.take(every["rock"] == 1)
    with np.errstate(all="ignore"):
        logged = {number: each for number, each in learners.items() if np.sum(rocks["zone"] == number) >= 2 * FEWEST}
        scores = blind_rock(logged, rocks, [well.group for well in wells], given, tell)
    return {
        **verdict.verdict(verdict.joined(sizes), table[-1] if table and has_pay else None, given),
        "format_version": results.VERSION,
        "versions": {"rpvolume": __version__},
        "files": digests(recipe),
        "wells": [_logs(well, samples["well"] == k, samples, estimates) for k, well in enumerate(wells)],
        "zones": zones,
        "held_out": "each group of wells" if samples.split_by == "group" else "depth blocks",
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


def spreads_of(recipe: Recipe) -> dict[str | None, Logged]:
    """The rocks of each zone that the wells pass, and how the recipe's models, as they stand, miss them."""
    wells, base = _wells_of(recipe)
    every = gather(recipe, wells)[1]
    found = {}
    for number, (name, layer) in enumerate(recipe.layers.items()):
        own = every.take((every["rock"] == 1) & (every["zone"] == number))
        with np.errstate(all="ignore"):
            if len(own) >= 2 * FEWEST and (spread := learn_spread(base.within(layer), own)):
                found[name] = spread
    return found


def _described(name: str | None, learnt: Learnt, count: int) -> ZoneFit:
    fit: Fit = learnt.fit
    return {
        "zone": name,
        "samples": count,
        "elastic": learnt.elastic,
        "elastic_candidates": learnt.elastic_errors,
        "resistivity": learnt.electrical,
        "resistivity_candidates": dict(sorted(learnt.electrical_errors.items(), key=lambda pair: pair[1])),
        "values": {str(key): key.written(value) for key, value in fit.values.items()},
        "fitted": {str(key): doubt for key, doubt in fit.fitted.items()},
    }


def _blind_table(
    samples: Samples, wells: Sequence[Well], folds: list[Any], estimates: dict[str, Log]
) -> list[dict[str, Any]]:
    """Root-mean-square errors of Sw for each fold, and last their mean."""
    rows: list[dict[str, Any]] = []
    for number, held in enumerate(folds, 1):
        if not (held := held & np.isfinite(estimates["sw_mean"])).any():
            continue
        own = samples.take(held)
        found = {name: values[held] for name, values in estimates.items()}
        found["with_shear"] = np.where(
            np.isnan(found.get("with_shear", np.nan)), found["sw_mean"], found.get("with_shear", 0)
        )
        name = wells[int(own["well"][0])].group if samples.split_by == "group" else f"blocks {number}"
        row = {"held_out": name, "samples": len(own)} | {
            key: rms(found[key] - own["sw"]) for key in ESTIMATES if key in estimates
        }
        logged_sw = np.where(own["sw"] > BRINE, 1.0, own["sw"])
        inside = (logged_sw >= found["sw_q10"] - 1e-9) & (logged_sw <= found["sw_q90"] + 1e-9)
        row |= {"band": float(inside.mean()), "ai_misfit": rms(np.log(own["ai"] / found["ai_model"]))}
        if "rt_q50" in found and (logged := np.isfinite(own["rt"] + found["rt_q50"])).any():
            row["rt_band"] = float(((own["rt"] >= found["rt_q10"]) & (own["rt"] <= found["rt_q90"]))[logged].mean())
            row |= {key: rms(np.log10(found[key] / own["rt"])[logged]) for key in RT_ESTIMATES}
        rows.append(row)
    return [*rows, mean_of_folds(rows)]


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
