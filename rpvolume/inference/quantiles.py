"""Quantiles of a posterior from its cumulative distribution, which every method finds in the same way."""

from collections.abc import Callable
from typing import NamedTuple

from rpvolume.numerics.loops import repeat
from rpvolume.numerics.operations import Field, where

SHARES = (0.1, 0.5, 0.9)
"""The probabilities of the quantiles that become volumes."""


class Bracket(NamedTuple):
    """Two levels that enclose a quantile, and the cumulative distribution at each."""

    low: Field
    high: Field
    at_low: Field
    at_high: Field


def quantile_by_bisection(cumulative: Callable[[Field], Field], target: Field, start: Bracket, steps: int) -> Field:
    """Find where a cumulative distribution reaches a target, by bisection and a last secant step.

    Newton's method would fail, since between brine and pay the distribution of Rt is nearly flat.

    Args:
        cumulative: The distribution as a function of the level, in any scale and with any offset.
        target: The value that it is to reach.
        start: Levels that enclose the answer.
        steps: The number of bisections.

    Returns:
        The level, in the unit of the bracket.
    """

    def halve(bracket: Bracket, _: Field) -> Bracket:
        middle = 0.5 * (bracket.low + bracket.high)
        at_middle = cumulative(middle)
        is_low = at_middle < target
        return Bracket(
            low=where(is_low, middle, bracket.low),
            high=where(is_low, bracket.high, middle),
            at_low=where(is_low, at_middle, bracket.at_low),
            at_high=where(is_low, bracket.at_high, at_middle),
        )

    bracket = repeat(halve, start, steps)
    part = (target - bracket.at_low) / (bracket.at_high - bracket.at_low)
    return bracket.low + (bracket.high - bracket.low) * part
