"""Leave-one-group-out cross-validation, or blocked k-fold within a single group, and its scores."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.output.results import BlindRow
from rpvolume.study.samples import BRINE, FEWEST, Log, Samples

Predict = Callable[[Samples, Samples], Mapping[str, Log]]
"""From rows to learn from, some estimates by name for each of some others."""
_MOST_INNER_FOLDS = 4


def split_by(samples: Samples) -> str:
    """What is held out in turn: "group", or for a single group "block"."""
    return "group" if np.ptp(samples["group"]) else "block"


def folds(samples: Samples, *, inner: bool = False) -> list[NDArray[np.bool_]]:
    """The rows that are held out together. The `inner` folds of a nested cross-validation are fewer."""
    labels = np.unique(samples[split_by(samples)], return_inverse=True)[1]
    labels = labels % _MOST_INNER_FOLDS if inner else labels
    return [labels == label for label in range(labels.max() + 1)]


def without(samples: Samples, held_out: Samples, by: str) -> Samples:
    """The rows of one table that lie in no group, or no block, of some rows of another."""
    return samples.take(
        ~np.isin(samples[by], held_out[by]) | ((by == "block") & ~np.isin(samples["group"], held_out["group"]))
    )


def out_of_fold(samples: Samples, predict: Predict, *, inner: bool = False) -> dict[str, Log]:
    """Each estimate at each row, from the other folds; NaN where there is none. One inner fold learns from itself."""
    found: dict[str, Log] = {}
    for held in folds(samples, inner=inner):
        training = samples if inner and held.all() else samples.take(~held)
        for name, values in predict(training, samples.take(held)).items():
            found.setdefault(name, np.full(len(samples), np.nan))[held] = values
    return found


def zone_by_zone(predictors: Mapping[int, Predict], done: Callable[[], None]) -> Predict:
    """One predictor from those of the zones, by their numbers. `done` is called after each fold."""

    def predict(training: Samples, tested: Samples) -> dict[str, Log]:
        found: dict[str, Log] = {}
        for number, own in predictors.items():
            known, inside = training.take(training["zone"] == number), tested["zone"] == number
            for name, values in (
                own(known, tested.take(inside)).items() if inside.any() and len(known) >= FEWEST else ()
            ):
                found.setdefault(name, np.full(len(tested), np.nan))[inside] = values
        done()
        return found

    return predict


def error(quantity: str, estimated: Log, logged: Log) -> float:
    """The root-mean-square error where both are known; for Rt, in decades."""
    residuals = np.log10(estimated / logged) if quantity == "rt" else estimated - logged
    return float(np.sqrt(np.nanmean(residuals**2)))


def coverage(quantity: str, low: Log, high: Log, logged: Log) -> float:
    """The share of the logs that lies within a band, where both are known."""
    logged = np.where(logged > BRINE, 1.0, logged) if quantity == "sw" else logged
    is_inside = (logged >= low - 1e-6) & (logged <= high + 1e-6)
    return float(is_inside[np.isfinite(logged + low)].mean())


def score_table(
    samples: Samples, groups: Sequence[str], is_scored: NDArray[np.bool_], score: Callable[[Samples], dict[str, float]]
) -> list[BlindRow]:
    """The scores of each fold, and last their mean: over folds for errors, and over samples for the share in a band.

    Args:
        samples: The logs, with the out-of-fold estimates as further columns.
        groups: The name of each well's group.
        is_scored: Which rows count.
        score: The scores of one fold's rows, by name.
    """
    rows: list[BlindRow] = []
    for number, held in enumerate(folds(samples), 1):
        if len(own := samples.take(held & is_scored)):
            name = groups[int(own["well"][0])] if split_by(samples) == "group" else f"blocks {number}"
            rows.append({"held_out": name, "samples": len(own), **score(own)})
    mean: dict[str, Any] = {"held_out": "mean", "samples": sum(row["samples"] for row in rows)}
    for key in dict.fromkeys(key for row in rows for key in row if key not in mean):
        having = [row for row in rows if key in row]
        weights = [row["samples"] if key.endswith("band") else 1 for row in having]
        mean[key] = float(np.average([row[key] for row in having], weights=weights))
    return [*rows, mean] if rows else []
