"""Root finding in a fixed number of steps, so that every sample of a kernel does the same work."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rpvolume.physics.operations import Field, clip, unless, where

TOLERANCE = 1e-4
"""A root this close to its interval counts as inside, so that float32 rounding raises no flag."""


class Root(NamedTuple):
    """A solution held within its interval, and why it is not an ordinary one."""

    value: Field
    below: Field
    above: Field
    ambiguous: Field = np.False_

    @property
    def missing(self) -> Field:
        """True where the interval holds no root."""
        return np.logical_or(self.below, self.above)


def bounded(value: Field, lower: Field, upper: Field) -> Root:
    """A closed-form solution, clipped to its interval."""
    return Root(clip(value, lower, upper), value < lower - TOLERANCE, value > upper + TOLERANCE)


def linear_root(residual: Callable[[Field], Field]) -> Field:
    """Where a straight line is zero."""
    start = residual(0.0)
    return start / (start - residual(1.0))


def quadratic_roots(a: Field, b: Field, c: Field) -> tuple[Field, Field]:
    """Both roots of a x^2 + b x + c, the one nearer zero first, without cancellation; NaN if complex."""
    root = np.sqrt(b * b - 4 * a * c)
    q = -0.5 * (b + where(b < 0, -root, root))
    return c / q, q / a


def choose(first: Field, second: Field, lower: Field, upper: Field, upper_is_nearer: Field) -> Root:
    """Of two closed-form roots the first that lies in the interval, or else the nearer end."""
    first_fits, second_fits = (
        np.logical_and(root >= lower - TOLERANCE, root <= upper + TOLERANCE) for root in (first, second)
    )
    found = np.logical_or(first_fits, second_fits)
    root = clip(where(first_fits, first, second), lower, upper)
    return _or_nearer_end(root, found, np.logical_and(first_fits, second_fits), lower, upper, upper_is_nearer)


def solve(
    residual: Callable[[Field], Field], lower: Field, upper: Field, *, intervals: int = 8, steps: int = 8
) -> Root:
    """The lowest root of `residual` between two limits, or the end where it is nearer zero.

    A scan over equal intervals brackets the root and reveals a second one. Regula falsi with the
    weights of Anderson and Bjorck then narrows the bracket, which it never leaves. Two roots within
    one interval are seen as none.
    """
    points = [lower, *(lower + (upper - lower) * (k / intervals) for k in range(1, intervals)), upper]
    values = [residual(point) for point in points]
    bracket = [points[-2], values[-2], points[-1], values[-1]]
    found = ambiguous = np.False_
    for k in reversed(range(intervals)):
        crosses = np.logical_xor(values[k] > 0, values[k + 1] > 0)
        ambiguous = np.logical_or(ambiguous, np.logical_and(found, crosses))
        found = np.logical_or(found, crosses)
        ends = (points[k], values[k], points[k + 1], values[k + 1])
        bracket = [where(crosses, new, old) for new, old in zip(ends, bracket, strict=True)]
    root = _regula_falsi(residual, bracket, steps)

    upper_is_nearer = abs(values[-1]) < abs(values[0])
    end = where(upper_is_nearer, values[-1], values[0])
    rise = where(upper_is_nearer, values[-1] - values[-2], values[1] - values[0])
    at_end = unless(abs(end) * (upper - lower) <= abs(rise) * (TOLERANCE * intervals), found)
    root = where(at_end, where(upper_is_nearer, upper, lower), root)
    return _or_nearer_end(root, np.logical_or(found, at_end), ambiguous, lower, upper, upper_is_nearer)


def _regula_falsi(residual: Callable[[Field], Field], bracket: list[Field], steps: int) -> Field:
    kept, at_kept, last, at_last = bracket

    def secant() -> Field:
        share = at_last / (at_last - at_kept)
        # The comparison also catches the 0/0 of a bracket that has closed.
        return last + (kept - last) * where(np.logical_and(share > 0, share <= 1), share, 0.0)

    for _ in range(steps):
        point = secant()
        value = residual(point)
        crossed = np.logical_xor(value > 0, at_last > 0)
        weight = 1 - value / at_last
        kept = where(crossed, last, kept)
        at_kept = where(crossed, at_last, at_kept * where(weight > 0.1, weight, 0.1))
        last, at_last = point, value
    return secant()


def _or_nearer_end(
    root: Field, found: Field, ambiguous: Field, lower: Field, upper: Field, upper_is_nearer: Field
) -> Root:
    return Root(
        where(found, root, where(upper_is_nearer, upper, lower)),
        below=np.logical_not(np.logical_or(found, upper_is_nearer)),
        above=unless(upper_is_nearer, found),
        ambiguous=ambiguous,
    )
