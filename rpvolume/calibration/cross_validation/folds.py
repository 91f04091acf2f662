"""The folds of a cross-validation: each group of wells in turn, or sets of depth blocks within a single group."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.calibration.samples import Samples

_MOST_INNER_FOLDS = 4


class Fold(NamedTuple):
    """What is held out: a whole group of wells, or one set of that group's depth blocks."""

    group: int
    block: int | None = None

    def holds_out(self, samples: Samples) -> NDArray[np.bool_]:
        """Return which rows of a table it holds out."""
        is_of_group = samples["group"] == self.group
        return np.asarray(is_of_group if self.block is None else is_of_group & (samples["block"] == self.block))

    def training_rows(self, samples: Samples) -> Samples:
        """Return the rows of a table that a calibration may learn from."""
        return samples.take(~self.holds_out(samples))


def split_by(samples: Samples) -> str:
    """Return the column whose values are held out in turn: "group", or "block" if there is only one group."""
    return "group" if np.ptp(samples["group"]) else "block"


def folds_of(samples: Samples) -> list[Fold]:
    """Return the folds that between them hold out each row of a table once."""
    groups = np.unique(samples["group"]).astype(int).tolist()
    if len(groups) != 1:
        return [Fold(group) for group in groups]
    return [Fold(groups[0], int(block)) for block in np.unique(samples["block"])]


def inner_folds(samples: Samples) -> list[NDArray[np.bool_]]:
    """Return the rows that each fold of a nested cross-validation holds out. Beyond four groups, some share a fold."""
    labels = np.unique(samples[split_by(samples)], return_inverse=True)[1] % _MOST_INNER_FOLDS
    return [labels == label for label in range(labels.max() + 1)]
