"""Inputs that a kernel has to pick from their traces: whole numbers, floats with an offset, and other axes."""

from collections.abc import Callable

import numpy as np

from rpvolume.compiler.graph import Graph
from rpvolume.formats import nulls
from rpvolume.formats.cubes import Words
from rpvolume.numerics.operations import Field, any_of, where
from rpvolume.survey.sources import Fetching, between


def absence_of(name: str) -> str:
    """The column that is 1 where such an input has no live trace. No whole number could stand for that."""
    return f"{name}_absent"


def fetched(graph: Graph, name: str, words: Words, fetching: Fetching) -> Field:
    """`Source.stage`, traced: the input in its own unit on the output's axis, with NaN for null."""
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
    return between(name, upper, value_at(fetching.lower), graph.parameter(fetching.share, f"{name}_share"))
