"""Root finding in a fixed number of steps, so that the samples of a vector do the same work."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rpvolume.numerics.loops import repeat, where_needed
from rpvolume.numerics.operations import Field, clip, unless, where

TOLERANCE = 1e-4
"""A root this close to its interval counts as inside, so that float32 rounding raises no flag."""
_SETTLED = 2e-5
"""A step of this share of the interval leaves an error that is far smaller again."""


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

    def only_where(self, is_needed: Field) -> "Root":
        """The same where it is needed, so that a kernel can pass over the search elsewhere."""
        return Root(*where_needed(is_needed, self, Root(0.0, np.False_, np.False_)))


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


class _Bracket(NamedTuple):
    """Two points with their residuals. `last` is the more recent."""

    kept: Field = 0.0
    at_kept: Field = 0.0
    last: Field = 0.0
    at_last: Field = 0.0

    def secant(self) -> Field:
        share = self.at_last / (self.at_last - self.at_kept)
        # The comparison also catches the 0/0 of a bracket that has closed.
        return self.last + (self.kept - self.last) * where(np.logical_and(share > 0, share <= 1), share, 0.0)


class _Scan(NamedTuple):
    """What a walk from the upper limit to the lower has seen so far."""

    low: Field = 0.0
    at_low: Field = 0.0
    high: Field = 0.0
    at_high: Field = 0.0
    found: Field = np.False_
    ambiguous: Field = np.False_
    previous: Field = 0.0
    at_previous: Field = 0.0
    at_second_last: Field = 0.0
    at_upper: Field = 0.0
    at_second: Field = 0.0


def solve(
    residual: Callable[[Field], Field],
    lower: Field,
    upper: Field,
    *,
    intervals: int = 8,
    steps: int = 8,
    usual: int = 4,
) -> Root:
    """The lowest root of `residual` between two limits, or the end where it is nearer zero.

    A scan over equal intervals brackets the root and reveals a second one. Regula falsi with the
    weights of Anderson and Bjorck then narrows the bracket, which it never leaves. Two roots within
    one interval are seen as none. A root that has settled after the `usual` steps gets no more.
    """
    scan = _scan(residual, lower, upper, intervals)
    bracket = _regula_falsi(residual, _Bracket(scan.low, scan.at_low, scan.high, scan.at_high), usual)
    root = bracket.secant()
    is_unsettled = np.logical_and(scan.found, abs(root - bracket.last) > _SETTLED * (upper - lower))
    (root,) = where_needed(is_unsettled, [_regula_falsi(residual, bracket, steps - usual).secant()], [root])

    at_lower = scan.at_previous
    upper_is_nearer = abs(scan.at_upper) < abs(at_lower)
    end = where(upper_is_nearer, scan.at_upper, at_lower)
    rise = where(upper_is_nearer, scan.at_upper - scan.at_second, scan.at_second_last - at_lower)
    at_end = unless(abs(end) * (upper - lower) <= abs(rise) * (TOLERANCE * intervals), scan.found)
    root = where(at_end, where(upper_is_nearer, upper, lower), root)
    return _or_nearer_end(root, np.logical_or(scan.found, at_end), scan.ambiguous, lower, upper, upper_is_nearer)


def _scan(residual: Callable[[Field], Field], lower: Field, upper: Field, intervals: int) -> _Scan:
    def bracket_root(seen: _Scan, turn: Field) -> _Scan:
        is_first, is_second = np.equal(turn, 0), np.equal(turn, 1)
        inner = lower + (upper - lower) * ((intervals - turn) / intervals)
        point = where(is_first, upper, where(turn < intervals, inner, lower))
        value = residual(point)
        crosses = unless(np.logical_xor(value > 0, seen.at_previous > 0), is_first)
        is_taken = np.logical_or(crosses, is_second)
        return _Scan(
            low=where(is_taken, point, seen.low),
            at_low=where(is_taken, value, seen.at_low),
            high=where(is_taken, seen.previous, seen.high),
            at_high=where(is_taken, seen.at_previous, seen.at_high),
            found=np.logical_or(seen.found, crosses),
            ambiguous=np.logical_or(seen.ambiguous, np.logical_and(seen.found, crosses)),
            previous=point,
            at_previous=value,
            at_second_last=seen.at_previous,
            at_upper=where(is_first, value, seen.at_upper),
            at_second=where(is_second, value, seen.at_second),
        )

    return repeat(bracket_root, _Scan(), intervals + 1)


def _regula_falsi(residual: Callable[[Field], Field], bracket: _Bracket, steps: int) -> _Bracket:
    def regula_falsi(bracket: _Bracket, _: Field) -> _Bracket:
        point = bracket.secant()
        value = residual(point)
        crossed = np.logical_xor(value > 0, bracket.at_last > 0)
        weight = 1 - value / bracket.at_last
        kept = where(crossed, bracket.last, bracket.kept)
        at_kept = where(crossed, bracket.at_last, bracket.at_kept * where(weight > 0.1, weight, 0.1))
        return _Bracket(kept, at_kept, point, value)

    return repeat(regula_falsi, bracket, steps)


def _or_nearer_end(
    root: Field, found: Field, ambiguous: Field, lower: Field, upper: Field, upper_is_nearer: Field
) -> Root:
    return Root(
        where(found, root, where(upper_is_nearer, upper, lower)),
        below=np.logical_not(np.logical_or(found, upper_is_nearer)),
        above=unless(upper_is_nearer, found),
        ambiguous=ambiguous,
    )
