"""Where along the saturations the likelihood lives, so that the posterior's cells can all be spent there."""

from typing import NamedTuple

import numpy as np

from rpvolume.numerics.loops import collect, repeat
from rpvolume.numerics.operations import Field, at_least, at_most, clip, where
from rpvolume.rock.likelihood import Likelihood, nearest_zero
from rpvolume.rock.parameters import Rock

_REACH = 6.0
"""The likelihood is taken as zero beyond this many standard deviations."""
_SCANNED_CELLS = 8
_CURVATURE = 0.04
"""The most by which the miss strays from straight lines between scanned points, as a share of its range."""
_DRY_END = 0.15


class Scale:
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
        """From the hydrocarbon's share of the pores."""
        return np.log((hydrocarbon + self._trace) / (1 + _DRY_END - hydrocarbon))

    def hydrocarbon(self, place: Field) -> Field:
        """The way back."""
        odds = np.exp(place)
        return at_least((odds * (1 + _DRY_END) - self._trace) / (1 + odds), 0.0)


class Window(NamedTuple):
    """A stretch of the `Scale`, and the least miss within it."""

    first: Field
    last: Field
    nearest: Field = 0.0


class _Walk(NamedTuple):
    miss: Field
    lowest: Field
    highest: Field


class _Cell(NamedTuple):
    begin: Field
    miss_before: Field
    miss_after: Field


def narrowed(window: Window, likelihood: Likelihood, scale: Scale) -> Window:
    """From the first to the last place within reach of the data; or the same window, if there is none.

    The miss need not rise steadily, so it is scanned and not searched.
    """
    step = (window.last - window.first) / _SCANNED_CELLS

    def scan_misses(walk: _Walk, cell: Field) -> tuple[_Walk, _Cell]:
        begin = window.first + cell * step
        miss = likelihood.miss(scale.hydrocarbon(begin + step))
        return _Walk(miss, at_most(walk.lowest, miss), at_least(walk.highest, miss)), _Cell(begin, walk.miss, miss)

    first_miss = likelihood.miss(scale.hydrocarbon(window.first))
    walk, cells = collect(scan_misses, _Walk(first_miss, first_miss, first_miss), _SCANNED_CELLS)
    reach = _REACH + _CURVATURE * (walk.highest - walk.lowest)

    def widen(found: Window, cell: _Cell) -> Window:
        rise = cell.miss_after - cell.miss_before
        run = 1 / where(abs(rise) < 1e-6, 1e-6, rise)
        middle = -cell.miss_before * run
        half = reach * abs(run)
        enters = cell.begin + step * clip(middle - half, 0.0, 1.0)
        leaves = cell.begin + step * clip(middle + half, 0.0, 1.0)
        is_within = leaves > enters
        first = where(is_within, at_most(found.first, enters), found.first)
        return Window(first, where(is_within, leaves, found.last))

    found = repeat(widen, Window(window.last, window.first), cells)
    is_empty = np.logical_not(found.last > found.first)
    nearest = nearest_zero(walk.lowest, walk.highest)
    return Window(where(is_empty, window.first, found.first), where(is_empty, window.last, found.last), nearest)
