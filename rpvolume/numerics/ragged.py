"""Rows of unequal length, laid end to end."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def expanded(counts: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return for each item of rows with these lengths the number of its row, and its place in that row."""
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]


def fractional_index(rising: NDArray[Any], rows: NDArray[np.intp], values: NDArray[Any]) -> NDArray[np.float64]:
    """Return where each value lies in its own row of a table whose rows rise, by linear interpolation.

    Beyond a row's ends its outer steps go on. A row may end in NaN, and a value that lies there gives NaN.
    """
    count = rising.shape[1]
    if (rising == rising[0]).all():
        place = np.searchsorted(rising[0], values)
    else:
        # Each row is lifted above the one before it, so that one search serves them all.
        lowest, span = np.nanmin(rising, initial=0), np.nanmax(abs(rising), initial=0) * 2 + 2.0
        lifted = np.nan_to_num(rising - lowest, nan=span - 1).astype(float) + span * np.arange(len(rising))[:, None]
        place = np.searchsorted(lifted.ravel(), values - lowest + span * rows) - count * rows
    upper = np.clip(place - 1, 0, count - 2)
    first, second = (rising.ravel()[count * rows + upper + side] for side in (0, 1))
    with np.errstate(all="ignore"):
        return np.asarray(upper + (values - first) / (second - first))
