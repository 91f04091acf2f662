"""Operations along a trace: reading other samples of it.

A formula of single samples sees an input only where it stands. Resampling and convolution read other samples of the
same trace, which an earlier kernel has left as plain floats. Running sums are `Graph.cumulative`, and sums over
a whole trace are a program's `trace_totals`.
"""

from typing import NamedTuple

import numpy as np

from rpvolume.compiler.graph import Graph, Node
from rpvolume.numerics.operations import Field


class Trace(NamedTuple):
    """An input of float32 samples, any of which can be read."""

    graph: Graph
    name: str

    @property
    def values(self) -> Node:
        """Return the value at each sample."""
        return self.graph.plane(self.name).view(np.float32)

    def at(self, sample: Field) -> Node:
        """Return the values at whole-numbered samples, which the caller keeps within the trace.

        The trace may be of another length than the kernel's outputs.
        """
        return self.graph.node("gather", (self.graph.whole("trace", self.name), self.graph.as_node(sample)), "float")

    def shifted(self, offset: Field) -> Node:
        """Return the value that lies some samples below each, or NaN beyond the trace.

        The offset is one whole number for all samples, such as the turn of a loop. That is much cheaper than `at`.
        """
        return self.graph.node("shifted", (self.graph.whole("trace", self.name), self.graph.as_node(offset)), "float")
