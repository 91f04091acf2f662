"""Classes of rock, by ranges of porosity, shale volume and Sw, and by codes of facies."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from rpvolume.numerics.operations import Field
from rpvolume.recipe.schema import Lithofacies

FRACTIONS = ("porosity", "vshale", "sw")


def ranges_of(rock: Lithofacies) -> dict[str, tuple[float, float]]:
    """Return the ranges that a class states, by quantity. An end at 0 or 1 is open, and given as an infinity."""
    stated = {name: rock.get(Lithofacies.KEYS[name]) for name in FRACTIONS}
    return {
        name: (limits[0] if limits[0] > 0 else -np.inf, limits[1] if limits[1] < 1 else np.inf)
        for name, limits in stated.items()
        if limits
    }


def belongs_to(rock: Lithofacies, values: Mapping[str, Field]) -> NDArray[np.bool_]:
    """Return which rocks belong to a class, from arrays of their "porosity", "vshale", "sw" and "facies"."""
    conditions = [(values[name] >= low) & (values[name] < high) for name, (low, high) in ranges_of(rock).items()]
    if rock.facies is not None:
        conditions.append(np.isin(np.round(values["facies"]), rock.facies))
    return np.asarray(np.all(conditions, axis=0))
