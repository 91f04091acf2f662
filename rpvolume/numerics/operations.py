"""The few operations that formulas need beyond arithmetic and NumPy's ufuncs.

A formula written with these runs on scalars, on NumPy, CuPy, Dask and xarray arrays, and on the
traced values from which the kernels are generated. It must not branch on a value with `if`.
"""

import sys
from collections.abc import Iterable
from functools import reduce
from operator import add
from typing import Any, TypeAlias

import numpy as np

Field: TypeAlias = Any
"""A number, an array of any supported kind, or a traced value."""


def where(condition: Field, if_true: Field, if_false: Field) -> Field:
    """Choose element by element, keeping the kind of array."""
    # CuPy refuses a Python bool as the condition.
    operands = (np.bool_(condition) if isinstance(condition, bool) else condition, if_true, if_false)
    xarray = sys.modules.get("xarray")
    if xarray and any(isinstance(operand, xarray.DataArray) for operand in operands):
        return xarray.where(*operands)
    chosen: Field = np.where(*operands)
    return chosen[()] if type(chosen) is np.ndarray else chosen


def at_least(value: Field, floor: Field) -> Field:
    """Return the larger of a value and a floor. NaN stays NaN, where C's fmax would turn it into the floor."""
    return where(value < floor, floor, value)


def at_most(value: Field, ceiling: Field) -> Field:
    """Return the smaller of a value and a ceiling. NaN stays NaN."""
    return where(value > ceiling, ceiling, value)


def clip(value: Field, floor: Field, ceiling: Field) -> Field:
    """Return the value held between two limits. A NaN value stays NaN."""
    return at_most(at_least(value, floor), ceiling)


def total(terms: Iterable[Field]) -> Field:
    """Return the sum, without the leading zero that `sum` would add to a kernel."""
    return reduce(add, terms)


def any_of(conditions: Iterable[Field]) -> Field:
    """Return where any of some conditions holds, which is nowhere if there are none."""
    return reduce(np.logical_or, conditions, np.False_)


def unless(condition: Field, *exceptions: Field) -> Field:
    """Return where a condition holds and none of its exceptions does."""
    return np.logical_and(condition, np.logical_not(any_of(exceptions)))
