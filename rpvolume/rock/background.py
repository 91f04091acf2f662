"""An estimate of absolute impedance, from relative impedance and the low frequencies of the wells."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from rpvolume.errors import InputError
from rpvolume.numerics.operations import Field, at_least, at_most, clip, total, where
from rpvolume.numerics.tables import on_line
from rpvolume.recipe.schema import Background, Settings
from rpvolume.rock.zones import Surroundings, is_gap, level_of

NO_BACKGROUND = (
    "inputs.ai is relative, so its scale, its polarity and its low frequencies have to come from wells. List "
    "[[wells]] that lie in the cube, and run 'rpvolume calibrate'."
)


def flattened(position: Field, horizons: Sequence[Field], levels: Sequence[Field], order: Sequence[int]) -> Field:
    """Return where samples would lie if each horizon were flat. Between two horizons the rock is stretched evenly.

    Args:
        position: Each sample's time or depth.
        horizons: The time or depth of each horizon at the sample's trace. In a gap it is taken to lie at its level.
        levels: The level to which each is flattened, in the same unit.
        order: The horizons' indices from the top down.
    """
    if not order:
        return position
    knots = [(where(is_gap(horizons[index]), levels[index], horizons[index]), levels[index]) for index in order]
    between = [
        (lower_level - upper_level) * clip((position - upper) / at_least(lower - upper, 1e-3), 0.0, 1.0)
        for (upper, upper_level), (lower, lower_level) in pairwise(knots)
    ]
    above, below = at_most(position - knots[0][0], 0.0), at_least(position - knots[-1][0], 0.0)
    return total([knots[0][1], above, *between, below])


def _level_of_each_sample(settings: Settings, around: Surroundings) -> Field:
    """Return each sample's flattened time or depth, by the horizons that [background] names."""
    levels, bounds = settings.background.horizons, settings.zone_bounds
    if len(levels) != len(bounds):
        raise InputError(
            f"background.horizons has {len(levels)} levels, and the zones have {len(bounds)} tops and bases. "
            "Run 'rpvolume calibrate' again."
        )
    position = around.lift(settings.vertical.require("Relative impedance"), "position")
    horizons = [level_of(settings, around, label, bound) for label, bound in bounds]
    lifted = [around.lift(level, "flat_level") for level in levels]
    return flattened(position, horizons, lifted, np.argsort(levels, kind="stable").tolist())


def absolute_impedance(settings: Settings, relative: Field, around: Surroundings, level: Field = None) -> Field:
    """Estimate absolute impedance as exp(ln background + (relative - offset) / gain).

    Args:
        settings: The settings of the whole recipe.
        relative: The values of the cube, as it holds them.
        around: What places the samples.
        level: Each sample's flattened time or depth, if that is known already.

    Returns:
        The impedance in m/s*kg/m3. Beyond its span, the background stays level.
    """
    keys = settings.background
    if not settings.states(Background.gain):
        raise InputError(NO_BACKGROUND)
    first, last = keys.span
    if not keys.gain or first >= last or len(keys.impedance) < 2:
        raise InputError("[background] needs a gain that is not 0, a span that rises, and two or more impedances.")
    nodes = len(keys.impedance)
    level = _level_of_each_sample(settings, around) if level is None else level
    place = (level - around.lift(first, "background_start")) * around.lift((nodes - 1) / (last - first), "per_level")
    background = on_line(around.table(np.log(keys.impedance), "background"), 0.0, place, nodes)
    return np.exp(background + (relative - around.lift(keys.offset, "offset")) * around.lift(1 / keys.gain, "per_gain"))
