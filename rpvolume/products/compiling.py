"""Loops along traces, compiled by Numba."""

import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """By Numba, from its cache if that can be written and read, and otherwise afresh."""
    try:
        from numba import njit
    except Exception as error:  # it raises on a release of NumPy or llvmlite that it does not know
        warnings.warn(f"Numba cannot be loaded ({error}), so work along traces runs in slow Python.", stacklevel=1)
        return function
    afresh = njit(nogil=True, error_model="numpy")(function)
    try:
        cached = njit(nogil=True, error_model="numpy", cache=True)(function)
    except RuntimeError:  # no folder can be written to
        cached = afresh

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal cached
        try:
            return cached(*arguments)
        except Exception:  # a damaged file can raise anything, and a fault of our own is raised again
            cached = afresh
            return afresh(*arguments)

    return call
