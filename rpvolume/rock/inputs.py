"""Input samples, with their nulls."""

from typing import NamedTuple

import numpy as np

from rpvolume.formats import nulls
from rpvolume.numerics.loops import named
from rpvolume.numerics.operations import Field, any_of
from rpvolume.recipe.quantities import RELATIVE, measure_of


class Sample(NamedTuple):
    """Values, and where they are null. A null's value means nothing."""

    value: Field
    null: Field = np.False_


def lowest_value(name: str) -> float:
    """Return the value at or below which an input is null. One comparison so covers all the usual nulls."""
    if name == RELATIVE or measure_of(name).is_signed:
        return -nulls.HUGE
    return -998.0 if measure_of(name).is_fraction or name == "facies" else 0.0


def sample(name: str, stored: Field, scale: Field, null: Field = None) -> Sample:
    """Turn an input's stored values into SI. Nulls are found first, so that no unit can turn one into a number.

    Args:
        name: The input.
        stored: Its values as they are stored.
        scale: The size of their unit in SI.
        null: A stated null value, beside the usual ones.

    Returns:
        The values in SI, and where they are null.
    """
    stored = named(stored, f"{name}_stored")
    is_null = np.logical_not(np.logical_and(stored > lowest_value(name), stored < nulls.HUGE))
    if measure_of(name).is_signed:
        is_null = any_of([is_null, *(nulls.matches(stored, sentinel) for sentinel in nulls.SENTINELS)])
    if null is not None:
        is_null = np.logical_or(is_null, nulls.matches(stored, null))
    return Sample(named(stored * scale, name), named(is_null, f"{name}_is_null"))
