"""The held-out test of lithofacies: Brier's score and a confusion matrix."""

from collections.abc import Mapping

import numpy as np

from rpvolume.calibration.cross_validation.folds import folds_of
from rpvolume.calibration.results import ClassScores
from rpvolume.calibration.samples import Samples
from rpvolume.recipe.schema import Lithofacies
from rpvolume.recipe.volumes import PROBABILITY
from rpvolume.rock.lithofacies import belongs_to, ranges_of

NO_CLASS = "(none)"
"""What the confusion matrix calls the rock that is in no class."""


def class_scores(classes: Mapping[str, Lithofacies], rows: Samples) -> ClassScores | None:
    """Score the probabilities of some classes of rock against the logs.

    Args:
        classes: The recipe's lithofacies, by name.
        rows: The logs, with each "probability_NAME" from a calibration that had not seen them.

    Returns:
        The scores, or None if no sample has both a probability and the logs that decide its class.
    """
    for name, rock in classes.items():
        rows = rows.take(np.isfinite(rows.or_null(PROBABILITY + name)))
        for log in (*ranges_of(rock), *(["facies"] if rock.facies is not None else [])):
            rows = rows.having(log)
    if not (classes and len(rows)):
        return None
    if rows["zone"].any():
        rows = rows.take(rows["zone"] > 0)
    logged = np.column_stack([belongs_to(rock, rows.columns) for rock in classes.values()])
    probable = np.column_stack([rows[PROBABILITY + name] for name in classes])
    constant = np.tile(logged.mean(axis=0), (len(rows), 1))
    for fold in folds_of(rows):
        is_held_out = fold.holds_out(rows)
        if not is_held_out.all():
            constant[is_held_out] = logged[~is_held_out].mean(axis=0)
    brier, of_constant = (np.mean((guess - logged) ** 2, axis=0).tolist() for guess in (probable, constant))
    names = [*classes, NO_CLASS]
    counts = np.zeros((len(names), len(names)), int)
    most_probable = np.column_stack([probable, 1 - probable.sum(axis=1)]).argmax(axis=1)
    for row, is_member in enumerate([*logged.T, ~logged.any(axis=1)]):
        counts[row] = np.bincount(most_probable[is_member], minlength=len(names))
    if not (counts[-1].any() or counts[:, -1].any()):
        names.pop()
    return {
        "samples": len(rows),
        "brier": dict(zip(classes, brier, strict=True)),
        "brier_of_constant": dict(zip(classes, of_constant, strict=True)),
        "confusion": {
            name: dict(zip(names, row, strict=False)) for name, row in zip(names, counts.tolist(), strict=False)
        },
    }
