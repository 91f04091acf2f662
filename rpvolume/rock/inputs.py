"""Input samples, with their nulls."""

from typing import NamedTuple

import numpy as np

from rpvolume.formats import nulls
from rpvolume.numerics.loops import named
from rpvolume.numerics.operations import Field, any_of
from rpvolume.recipe.quantities import measure_of


class Sample(NamedTuple):
    """Values, and where they are null. A null's value means nothing."""

    value: Field
    null: Field = np.False_


def lowest_value(name: str) -> float:
    """An input is null at or below this. No fraction is so negative, so one comparison covers all the usual nulls."""
    if measure_of(name).is_signed:
        return -nulls.HUGE
    return -998.0 if measure_of(name).is_fraction or name == "facies" else 0.0


def sample(name: str, stored: Field, scale: Field, null: Field = None) -> Sample:
    """An input in SI. Nulls are found first, so that no unit or clip can turn one into a number."""
    stored = named(stored, f"{name}_stored")
    is_null = np.logical_not(np.logical_and(stored > lowest_value(name), stored < nulls.HUGE))
    if measure_of(name).is_signed:
        is_null = any_of([is_null, *(nulls.matches(stored, each) for each in nulls.SENTINELS)])
    if null is not None:
        is_null = np.logical_or(is_null, nulls.matches(stored, null))
    return Sample(named(stored * scale, name), named(is_null, f"{name}_is_null"))
