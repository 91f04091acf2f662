"""Which stored values stand for "no data"."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.numerics.operations import Field, any_of

SENTINELS = (-999.25, -999.0, -9999.0, -9999.25, -99999.0)
HUGE = 1e29
"""Anything this large is a null: 1e30 does not survive IBM floats exactly, and some use 1e38."""


def matches(value: Field, null: Field) -> Field:
    """Return True where a float is the null, to within the rounding of IBM floats."""
    return abs(value - null) <= 1e-6 * abs(null)


def is_null(values: NDArray[Any], nulls: Iterable[float]) -> NDArray[np.bool_]:
    """Return True for NaN, infinity, huge values and the given nulls."""
    if values.dtype.kind != "f":
        return np.isin(values, list(nulls))
    with np.errstate(invalid="ignore", over="ignore"):
        return np.asarray(any_of([~(abs(values) < HUGE), *(matches(values, null) for null in nulls)]))


def sentinels_in(values: NDArray[Any]) -> list[float]:
    """Return the usual nulls that cannot be ordinary values here, as -999 can be among scaled integers.

    A value is ordinary when the values around it are about as common as it is.
    """
    negative = values[values < -900.0].astype(np.float64)  # NumPy 2.0 crashes on unsigned samples and a whole -900

    def stands_out(sentinel: float) -> bool:
        exact = np.sum(negative == sentinel)
        near = np.sum(abs(negative - sentinel) <= 50)
        return bool(near == exact or exact > 3 + (near - exact) / 10)

    return [sentinel for sentinel in SENTINELS if stands_out(sentinel)]
