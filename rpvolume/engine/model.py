"""A recipe's rock physics as the formula of a kernel: decode the inputs, test for nulls, and compute every volume."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rpvolume.compiler.graph import Graph, Node
from rpvolume.engine.fetching import fetched
from rpvolume.engine.stages import Results
from rpvolume.formats.cubes import Words
from rpvolume.inference import earth
from rpvolume.numerics.operations import Field
from rpvolume.recipe.physical import Depth
from rpvolume.recipe.schema import Settings
from rpvolume.recipe.volumes import Volume
from rpvolume.rock.inputs import Sample, sample
from rpvolume.rock.zones import Surroundings
from rpvolume.survey.depth_curves import DepthCurves
from rpvolume.survey.places import Array
from rpvolume.survey.sources import Encoding

MISSING = "missing_trace"
"""The column that is 1 where a secondary cube has no live trace."""


def input_sample(graph: Graph, name: str, encoding: Encoding) -> Sample:
    """Return an input in SI, with its nulls, from the words in which it is stored."""
    words, scale, null, fetching, _ = encoding
    quantity = encoding.quantity or name
    stored = fetched(graph, name, words, fetching, quantity) if fetching else words.decode(graph.plane(name))
    stated_null = None if null is None else graph.parameter(null, f"{name}_null")
    return sample(quantity, stored, graph.parameter(scale, f"{name}_unit"), stated_null)


def depth_formula(curves: DepthCurves, times: Array) -> Callable[[Graph], Field]:
    """Return the formula of depth in metres at some times in ms. `curves` are the depth model's at any one place."""

    def depth(graph: Graph) -> Field:
        def from_row(name: str, node: Field) -> Field:
            return Words().decode(graph.fetch(name, graph.parameter(4 * node, "node_byte")))

        return curves.formula(times, graph.parameter, graph.column, from_row)

    return depth


@dataclass(frozen=True)
class Model:
    """The formula of some volumes of a recipe."""

    settings: Settings
    volumes: Sequence[Volume]
    inputs: Mapping[str, Encoding]
    impedance_unit: float
    """The size of the impedance's unit, in m/s*kg/m3."""
    numbers: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Inputs that are the same for all samples, each with the size of its unit."""
    can_miss: bool = False
    """Whether a secondary cube may lack a trace."""
    depth: Callable[[Graph], Field] | None = None
    """The formula of each sample's depth in metres, if the recipe has a depth model."""
    has_sea: bool = False
    samples: int = 0
    """The number of samples in the whole survey, so that a part of it gets the values of the whole."""
    variant: str = ""
    """As in `Surroundings`."""
    varying: set[str] = field(default_factory=set)
    """The parameters that tracing has found to differ along a trace, as they do with zones and trends."""

    def __call__(self, graph: Graph) -> Results:
        """Return the volumes and the flags of every sample."""

        def lift(value: Field, name: str) -> Node:
            if np.ndim(value):
                self.varying.add(name)
            return graph.parameter(value, name)

        fields = {
            name: sample(name, lift(number, name), lift(scale, f"{name}_unit"))
            for name, (number, scale) in self.numbers.items()
        }
        fields |= {name: input_sample(graph, name, encoding) for name, encoding in self.inputs.items()}
        around = Surroundings(lift, graph.column, table=graph.table, samples=self.samples, variant=self.variant)
        around = replace(around, depth=self.depth(graph)) if self.depth else around
        around = replace(around, seabed=graph.column(str(Depth.seabed))) if self.has_sea else around
        missing = graph.column(MISSING) > 0 if self.can_miss else np.False_
        request = earth.Request(fields, self.volumes, self.impedance_unit, around, missing)
        return Results(*earth.compute(self.settings, request))
