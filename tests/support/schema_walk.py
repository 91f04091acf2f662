"""Every key of the schema, with values that it allows."""

import numpy as np

from rpvolume.recipe.parsing.keys import Choice, File, Integer, ListOf, Pair, Place, Quantity, Switch, Text
from rpvolume.recipe.parsing.tables import Named, NumberOr, Section
from rpvolume.recipe.schema import RECIPE

NAMES = {"zones": "sand", "compartments": "field", "substitution": "flood"}
"""Under which tests/support/generated.py has one of each."""


def leaves(key=RECIPE, path=()):
    """Yields the dotted name of each key that holds a value, with the key."""
    if isinstance(key, NumberOr):
        yield ".".join(path), key.number
    elif isinstance(key, Section):
        for name, inner in key.keys.items():
            yield from leaves(inner, (*path, name))
    elif isinstance(key, Named) and path[-1] in NAMES:
        yield from leaves(key.item, (*path, NAMES[path[-1]]))
    else:
        yield ".".join(path), key


def values_of(key):
    """A few values that differ, as a recipe would give them; none for a path, a name or a table of names."""
    if isinstance(key, Quantity):
        low = max(key.low, key.high / 1000) if key.low >= 0 else key.low / 50
        spread = np.geomspace(low, key.high, 7) if low > 0 else np.linspace(low, key.high / 50, 7)
        return [*(float(f"{each:.4g}") for each in spread[[4, 5, 2, 1, 6]].clip(key.low, key.high)), key.low]
    if isinstance(key, Choice):
        return list(key.options)[:6]
    if isinstance(key, Switch):
        return [True, False]
    if isinstance(key, Place):
        return [1034, 1058, 9]
    if isinstance(key, Integer):
        return [each for each in (101, 302, 102, 303, 2, 3) if key.low <= each <= key.high]
    if isinstance(key, Pair):
        return [sorted(pair) for pair in zip(values_of(key.first), values_of(key.second)[1:], strict=False)]
    if isinstance(key, ListOf):
        values = values_of(key.item)
        return [values[start : start + 3] for start in range(len(values) - 2)]
    assert isinstance(key, File | Text | Named | Section), f"{key} is of a new kind, which needs values here"
    return []
