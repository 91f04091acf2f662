"""Inputs that a kernel has to pick from their traces: whole numbers, floats with an offset, and other axes."""

from collections.abc import Callable

import numpy as np

from rpvolume.compiler.graph import Graph
from rpvolume.formats import nulls
from rpvolume.formats.cubes import Words
from rpvolume.numerics.operations import Field, any_of, where
from rpvolume.survey.sources import Fetching, between


def absence_of(name: str) -> str:
    """Return the name of the column that is 1 where an input has no live trace, as no whole number can say that."""
    return f"{name}_absent"


def fetched(graph: Graph, name: str, words: Words, fetching: Fetching, quantity: str) -> Field:
    """Trace the reading of an input that is not plain floats on the output's axis.

    Args:
        graph: The graph that is being traced.
        name: The input.
        words: How its samples are encoded.
        fetching: Which stored samples each output sample lies between, and their scaling.
        quantity: What it holds, which decides which values are null.

    Returns:
        The input in its own unit on the output's axis, with NaN for null.
    """
    scaling = fetching.scaling
    is_absent = graph.column(absence_of(name)) > 0
    # Subtracting first leaves an exact zero where the stored number stands for one.
    zero = graph.parameter(-scaling.offset / scaling.scale, f"{name}_zero")
    scale = graph.parameter(scaling.scale, f"{name}_scale")
    null_values = [graph.parameter(null, f"{name}_null") for null in scaling.nulls]
    is_null: Callable[[Field, Field], Field] = nulls.matches if words.is_float else np.equal

    def value_at(places: Field) -> Field:
        stored = words.decode(graph.fetch(name, graph.parameter(places, f"{name}_byte")))
        reasons = [is_absent, *(is_null(stored, null) for null in null_values)]
        reasons += [abs(stored) >= nulls.HUGE] if words.is_float else []
        return where(any_of(reasons), np.nan, (stored - zero) * scale)

    upper = value_at(fetching.upper)
    if not np.any(fetching.share != 0):
        return upper
    return between(quantity, upper, value_at(fetching.lower), graph.parameter(fetching.share, f"{name}_share"))
