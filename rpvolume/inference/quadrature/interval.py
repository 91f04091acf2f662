"""The interval of Sw outside which the likelihood is negligible, to which the quadrature is confined."""

from typing import NamedTuple

import numpy as np

from rpvolume.inference.quadrature.residuals import Residuals, nearest_zero
from rpvolume.numerics.loops import collect, repeat
from rpvolume.numerics.operations import Field, at_least, at_most, clip, where
from rpvolume.rock.parameters import Rock

_REACH = 6.0
"""The likelihood is taken as zero beyond this many standard deviations."""
_TAIL_REACH = 60.0
"""Student's t reaches further by this, over its degrees of freedom, up to three times as far."""
_SCANNED_CELLS = 8
_CURVATURE = 0.04
"""The most by which the residual strays from straight lines between scanned points, as a share of its range."""
_DRY_END = 0.15


class LogOddsScale:
    """The logarithm of the odds of hydrocarbon against water.

    Equal steps of it are short where impedance changes fastest, in the first trace of gas, and where
    resistivity does, in the last of the water.
    """

    def __init__(self, rock: Rock) -> None:
        # About this much hydrocarbon halves the modulus of the pore fluid.
        self._trace = 1.5 * rock.hydrocarbon.bulk / rock.brine.bulk
        if rock.materials.fluid_mixing == "brie":
            self._trace = 1 / rock.materials.brie_exponent

    def place(self, hydrocarbon: Field) -> Field:
        """Return the log odds at a hydrocarbon's share of the pores."""
        return np.log((hydrocarbon + self._trace) / (1 + _DRY_END - hydrocarbon))

    def hydrocarbon(self, place: Field) -> Field:
        """Return the hydrocarbon's share of the pores at some log odds."""
        odds = np.exp(place)
        return at_least((odds * (1 + _DRY_END) - self._trace) / (1 + odds), 0.0)


class Interval(NamedTuple):
    """A stretch of the `LogOddsScale`, and the least residual within it."""

    first: Field
    last: Field
    nearest: Field = 0.0


class _Walk(NamedTuple):
    residual: Field
    lowest: Field
    highest: Field


class _Step(NamedTuple):
    begin: Field
    residual_before: Field
    residual_after: Field


def narrowed(interval: Interval, likelihood: Residuals, scale: LogOddsScale) -> Interval:
    """Narrow an interval to the part within reach of the data.

    The residual need not rise steadily, so it is scanned.

    Args:
        interval: The interval to scan.
        likelihood: The residuals of the measured impedances.
        scale: The scale that the interval is on.

    Returns:
        The narrower interval, or the same one if no part of it is within reach.
    """
    step = (interval.last - interval.first) / _SCANNED_CELLS

    def scan_residuals(walk: _Walk, cell: Field) -> tuple[_Walk, _Step]:
        begin = interval.first + cell * step
        residual = likelihood.residual(scale.hydrocarbon(begin + step))
        return _Walk(residual, at_most(walk.lowest, residual), at_least(walk.highest, residual)), _Step(
            begin, walk.residual, residual
        )

    first_residual = likelihood.residual(scale.hydrocarbon(interval.first))
    walk, cells = collect(scan_residuals, _Walk(first_residual, first_residual, first_residual), _SCANNED_CELLS)
    reach = _REACH if likelihood.degrees is None else at_most(_REACH + _TAIL_REACH / likelihood.degrees, 3 * _REACH)
    reach = reach + _CURVATURE * (walk.highest - walk.lowest)

    def widen(reached: Interval, cell: _Step) -> Interval:
        rise = cell.residual_after - cell.residual_before
        run = 1 / where(abs(rise) < 1e-6, 1e-6, rise)
        middle = -cell.residual_before * run
        half = reach * abs(run)
        enters = cell.begin + step * clip(middle - half, 0.0, 1.0)
        leaves = cell.begin + step * clip(middle + half, 0.0, 1.0)
        is_within = leaves > enters
        first = where(is_within, at_most(reached.first, enters), reached.first)
        return Interval(first, where(is_within, leaves, reached.last))

    reached = repeat(widen, Interval(interval.last, interval.first), cells)
    is_empty = np.logical_not(reached.last > reached.first)
    nearest = nearest_zero(walk.lowest, walk.highest)
    return Interval(
        where(is_empty, interval.first, reached.first), where(is_empty, interval.last, reached.last), nearest
    )
