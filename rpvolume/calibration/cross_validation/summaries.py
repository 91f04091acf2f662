"""The keys "blind" and "rock" of a calibration file, as views of its one table of scores."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rpvolume.calibration.cross_validation.scores import MAIN, pooled
from rpvolume.calibration.results import ON_LOGS, ON_THE_INPUTS, ScoreRow
from rpvolume.engine.output.results import BlindRow

QUANTITIES = ("porosity", "vshale", "sw", "rt")
OF_THE_FLUID = ("sw", "rt")
_BLIND_KEYS = {
    "sw": {
        "constant": "constant",
        "regression": "regression_on_rock",
        "prior": "without_ai",
        "uncalibrated": "uncalibrated",
        "closed_form": "closed_form",
        "sw_mean": MAIN,
        "with_shear": "with_shear",
        "band": "band",
    },
    "ai": {"ai_misfit": MAIN},
    "rt": {"rt_band": "band", "rt_constant": "constant", "rt_plain": "closed_form", "rt_q50": MAIN},
}
"""For each quantity, the keys of a row of "blind" and the method that each stands for."""
_CONSTANT = 1e-6
_FEWEST_SCORED = 5


def _select(table: Sequence[ScoreRow], **wanted: object) -> list[ScoreRow]:
    """Return the rows of the table that have the wanted value in each named column."""
    return [row for row in table if wanted.items() <= row.items()]


def _together(rows: Sequence[ScoreRow]) -> BlindRow:
    """Return the count of samples, each method's error and the share inside the band, for some rows pooled."""
    whole = pooled(rows)
    return {"samples": whole["samples"], **whole["errors"], "band": whole["band"]}


def _varies(rows: Sequence[ScoreRow]) -> bool:
    """Return whether the logs behind some rows vary. A constant log can test nothing."""
    return bool(rows) and bool(np.ptp(pooled(rows)["logged"]) > _CONSTANT)


def _with_mean(folds: list[BlindRow]) -> list[BlindRow]:
    """Return the folds and then their mean: over folds for errors, and over samples for the share inside a band."""
    if not folds:
        return []
    mean: dict[str, Any] = {"held_out": "mean", "samples": sum(fold["samples"] for fold in folds)}
    for key in dict.fromkeys(key for fold in folds for key in fold if key not in mean):
        having = [fold for fold in folds if key in fold]
        weights = [fold["samples"] if key.endswith("band") else 1 for fold in having]
        mean[key] = float(np.average([fold[key] for fold in having], weights=weights))
    return [*folds, mean]


def _fold_names(rows: Sequence[ScoreRow]) -> list[str]:
    """Return the name of each fold that some rows come from, in their order."""
    return list(dict.fromkeys(row["held_out"] for row in rows))


def blind_on_logs(table: Sequence[ScoreRow]) -> list[BlindRow]:
    """Return the key "blind": the test of Sw on logs with porosity and shale given, by fold and then their mean."""
    folds = []
    for name in _fold_names(_select(table, test=ON_LOGS, quantity="sw")):
        fold: BlindRow = {"held_out": name}
        for quantity, keys in _BLIND_KEYS.items():
            if rows := _select(table, test=ON_LOGS, quantity=quantity, held_out=name):
                scores = _together(rows)
                fold.setdefault("samples", scores["samples"])
                fold |= {key: scores[method] for key, method in keys.items() if method in scores}
        folds.append(fold)
    return _with_mean(folds)


def rock_by_fold(table: Sequence[ScoreRow]) -> dict[str, list[BlindRow]]:
    """Return the key "rock.blind": for each quantity that varies, the scores of each fold and then their mean.

    Where there are zones, the rock outside them is left out, so that easy shale dilutes nothing.
    """
    tested = _select(table, test=ON_THE_INPUTS)
    tested = [row for row in tested if row["zone"]] or tested
    by_quantity = {}
    for quantity in QUANTITIES:
        rows = _select(tested, quantity=quantity)
        if _varies(rows):
            folds = [{"held_out": name, **_together(_select(rows, held_out=name))} for name in _fold_names(rows)]
            by_quantity[quantity] = _with_mean(folds)
    return by_quantity


def rock_by_zone(table: Sequence[ScoreRow], zones: Sequence[str]) -> dict[str, dict[str, BlindRow]]:
    """Return the key "rock.zones": the scores of all folds pooled, with the fluid scored only above the contacts."""
    by_zone: dict[str, dict[str, BlindRow]] = {}
    for zone in zones:
        for quantity in QUANTITIES:
            rows = _select(table, test=ON_THE_INPUTS, zone=zone, quantity=quantity)
            if quantity in OF_THE_FLUID:
                rows = _select(rows, is_water_leg=False)
            if _varies(rows) and pooled(rows)["samples"] >= _FEWEST_SCORED:
                by_zone.setdefault(zone, {})[quantity] = _together(rows)
    return by_zone
