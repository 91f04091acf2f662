"""Rows of two numbers: line numbers, or coordinates."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def pack(lines: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return one sortable number for each row of inline and crossline."""
    return (lines[:, 0] << 32) + (lines[:, 1] + (1 << 31))


def all_differ(rows: NDArray[Any]) -> bool:
    """Return True if no row of two numbers stands twice."""
    ordered = rows[np.lexsort(rows.T)]
    return bool(np.diff(ordered, axis=0).any(axis=1).all())


def spacing(coordinates: NDArray[np.float64]) -> float:
    """Return the usual distance from one trace to the next; zero if they do not move."""
    steps = np.hypot(*np.diff(coordinates, axis=0).T)
    return float(np.quantile(steps[steps > 0], 0.25)) if steps.any() else 0.0
