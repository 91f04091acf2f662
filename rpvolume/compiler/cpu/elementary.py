"""Logarithms and exponentials from arithmetic alone, for the CPU, where library calls do not vectorise.

They take float32 arrays or traced values. The polynomials are weighted least-squares fits on
Chebyshev points, and the tests hold each function to the error that its docstring states.
"""

from collections.abc import Sequence

import numpy as np

from rpvolume.numerics.operations import Field, clip, where

_LOG2 = (1.442695, -0.72135295, 0.480915888, -0.360223353, 0.287312746, -0.249321541, 0.232478295, -0.142376485)
_EXP2 = (0.693147188, 0.240226496, 0.0555035752, 0.00961826322, 0.00133907002, 0.000153952528)
_LN2 = 0.6931471805599453
_SQRT_HALF = 0x3F3504F3
_ONE = 0x3F800000
_ROUNDER = 1.5 * 2**23 + 127
"""Adding this leaves the nearest integer, with the exponent's bias, in the low bits."""


def _polynomial(x: Field, coefficients: Sequence[float]) -> Field:
    """Evaluate a polynomial by Estrin's scheme, in which few steps wait for each other."""
    if len(coefficients) == 1:
        return coefficients[0]
    pairs = [low + high * x for low, high in zip(coefficients[::2], coefficients[1::2], strict=False)]
    return _polynomial(x * x, [*pairs, *coefficients[2 * len(pairs) :]])


def log2(x: Field) -> Field:
    """Return log2(x), with a relative error under 4e-7 for normal numbers.

    Zero gives -127, and a negative number NaN.
    """
    shifted = x.view(np.uint32) + (_ONE - _SQRT_HALF)
    excess = ((shifted & 0x007FFFFF) + _SQRT_HALF).view(np.float32) - 1.0
    exponent = (shifted >> 23).astype(np.float32) - 127.0
    return where(x >= 0, excess * _polynomial(excess, _LOG2) + exponent, np.nan)


def exp2(x: Field) -> Field:
    """Return 2^x, with a relative error under 3e-7 from -126 to 127. Beyond that it goes to zero and to infinity."""
    x = clip(x, -127.0, 128.0)
    rounded = x + _ROUNDER
    rest = x - (rounded - _ROUNDER)
    return (rest * _polynomial(rest, _EXP2) + 1.0) * (rounded.view(np.uint32) << 23).view(np.float32)


def expm1(x: Field) -> Field:
    """Return exp(x) - 1, with a relative error under 2e-6 for x between -10 and 10."""
    scaled = x * (1 / _LN2)
    return where(abs(scaled) < 0.5, scaled * _polynomial(scaled, _EXP2), exp2(scaled) - 1.0)


def log1p(x: Field) -> Field:
    """Return log(1 + x), with a relative error under 1e-6."""
    return _LN2 * where(abs(x) < 0.29, x * _polynomial(x, _LOG2), log2(1.0 + x))


FUNCTIONS = {"log2": log2, "exp2": exp2, "expm1": expm1, "log1p": log1p}
