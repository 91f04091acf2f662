"""Thickness-weighted resampling onto layers of one thickness, as the formula of a kernel."""

from collections import namedtuple
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from rpvolume.compiler.graph import Graph
from rpvolume.compiler.traces import Trace
from rpvolume.numerics.loops import repeat_until
from rpvolume.numerics.operations import Field, at_least, at_most, total, unless, where
from rpvolume.products.geometry import Edges

_UPPER, _LOWER = "upper edge", "lower edge"
_SLIVER = 1e-4
"""A sample that overlaps less than this share of a layer only touches it."""
_ROUNDING = 3 * float(np.finfo(np.float32).eps)
"""A sample that overlaps a layer by less than this share of its depth only touches it."""


class DepthLayers(NamedTuple):
    """A `number` of layers, each `step` metres thick, from the depth `top` down."""

    top: float
    step: float
    number: int

    @property
    def tops(self) -> Field:
        """Return the depth of each layer's top, in metres."""
        return self.top + self.step * np.arange(self.number)


class Overlap(NamedTuple):
    """What a layer holds of the samples of a trace."""

    sums: Sequence[Field]
    """The sum of each value times the share of the layer that its sample fills. A null makes that sum null."""
    covered: Field
    """The share of the layer that lies within the trace."""
    middle: Field
    """The number of the sample that holds the layer's middle; negative if none does."""


def edge_planes(edges: Edges) -> dict[str, Field]:
    """Return the planes that an earlier stage has to leave for `overlap`."""
    return {_UPPER: edges.upper, _LOWER: edges.lower}


def _first_below(lower: Trace, depth: Field, samples: int) -> Field:
    """Return the number of the first sample that reaches below a depth, or else of the last, by bisection.

    Samples with no depth lie at the end of a trace, and count as below.
    """
    number: Field = 0.0
    for power in reversed(range((samples - 1).bit_length())):
        candidate = at_most(total([number, float(1 << power)]), samples - 1.0)
        number = where(lower.at(candidate - 1) <= depth, candidate, number)
    return number


def _state_type(sums: Sequence[str]) -> Any:
    """Return the named tuple that is carried down the samples of a layer, with a field for each of some sums."""
    return namedtuple("Sweep", ["is_done", "number", "upper", "covered", "middle", *sums])


def overlap(graph: Graph, layers: DepthLayers, samples: int, values_at: Callable[[Field], Sequence[Field]]) -> Overlap:
    """Sum the samples of a trace into layers, in a kernel whose outputs have a sample for each layer.

    Args:
        graph: The graph that is being traced.
        layers: The layers.
        samples: The number of samples in each trace that is resampled.
        values_at: Gives the values that are to be summed, at the samples with some numbers.

    Returns:
        What each layer holds of the trace.
    """
    lower_edges = Trace(graph, _LOWER)
    top = graph.parameter(layers.tops, "layer_top")
    base = graph.parameter(layers.tops + layers.step, "layer_base")
    middle = graph.parameter(layers.tops + layers.step / 2, "layer_middle")
    sliver = graph.parameter(np.maximum(_SLIVER * layers.step, _ROUNDING * abs(layers.tops)), "sliver")
    first = _first_below(lower_edges, top + sliver, samples)
    names = [f"sum_{number}" for number in range(len(values_at(first)))]
    sweep = _state_type(names)

    def add_sample(so_far: Any, turn: Field) -> Any:
        is_done, number, upper, covered, middle_number, *sums = so_far
        lower = lower_edges.at(number)
        thickness = at_most(lower, base) - at_least(upper, top)
        counts = unless(thickness >= sliver, is_done)
        holds_middle = unless((upper <= middle) & (middle < lower), is_done)
        return so_far._make(
            [
                is_done | np.logical_not(lower < base - sliver) | (number >= samples - 1),
                at_most(number + 1, samples - 1.0),
                lower,
                where(counts, covered + thickness, covered),
                where(holds_middle, number, middle_number),
                *(
                    where(counts, sum_ + thickness * value, sum_)
                    for sum_, value in zip(sums, values_at(number), strict=True)
                ),
            ]
        )

    start = sweep(np.False_, first, Trace(graph, _UPPER).at(first), 0.0, -1.0, *[0.0] * len(names))
    _, _, _, covered, middle_number, *sums = repeat_until(add_sample, start, samples)
    per_metre = graph.parameter(1 / layers.step, "layers_per_metre")
    return Overlap([sum_ * per_metre for sum_ in sums], covered * per_metre, middle_number)
