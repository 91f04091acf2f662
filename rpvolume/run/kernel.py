"""One fused program for a job: decode, test for nulls, compute every volume, count, and encode."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rpvolume.compiler.graph import Graph, Node
from rpvolume.compiler.program import Program, Total, schedule
from rpvolume.formats import nulls
from rpvolume.formats.cubes import Words
from rpvolume.numerics.loops import named
from rpvolume.numerics.operations import Field, where
from rpvolume.recipe.physical import Depth
from rpvolume.recipe.schema import Settings
from rpvolume.recipe.volumes import Volume
from rpvolume.rock import earth
from rpvolume.rock.flags import BITS, UNSTORED
from rpvolume.rock.inputs import Sample, sample
from rpvolume.rock.zones import Surroundings
from rpvolume.run.fetching import absence_of, fetched
from rpvolume.survey.sources import Encoding

MISSING = "missing_trace"
"""The column that is 1 where a secondary cube has no live trace."""
DEPTH = "depth"
"""The input that the depth model fills."""
STATE = "state"
"""An extra output of a device, from which its second kernel counts the flags."""
_STATE_BITS = BITS | {name: 1 << place for place, name in enumerate(UNSTORED, len(BITS))}
_SHORT_LOOP = 12
"""A CPU overlaps the turns of a search that is written out, and the host works out what they do not share."""


class DevicePrograms(NamedTuple):
    """The two kernels of a device. Its threads cannot share totals as cheaply as a vector's lanes do."""

    volumes: Program
    """With `STATE`."""
    tally: Program
    """The totals, from those outputs."""


class Programs(NamedTuple):
    """A job for each back end."""

    cpu: Program
    """The volumes, and their totals."""
    device: DevicePrograms | None
    follows_axis: bool
    """Whether the model differs along a trace, as it does with zones and trends."""


def trace(
    settings: Settings,
    volumes: Sequence[Volume],
    inputs: Mapping[str, Encoding],
    output: Encoding,
    impedance_unit: float,
    *,
    numbers: Mapping[str, tuple[float, float]] | None = None,
    can_miss: bool = False,
    has_depth: bool = False,
    has_sea: bool = False,
    samples: int = 0,
    for_device: bool = True,
) -> Programs:
    """Trace the model. `numbers` are inputs that are the same for all samples, each with its scale."""
    dimensions = {0}

    def traced(graph: Graph) -> tuple[earth.Result, dict[str, Node]]:
        def lift(value: Field, name: str) -> Node:
            dimensions.add(np.ndim(value))
            return graph.parameter(value, name)

        fields = {}
        for name, (number, scale) in (numbers or {}).items():
            fields[name] = sample(name, lift(number, name), lift(scale, f"{name}_unit"))
        for name, (stored_as, scale, null, fetching) in inputs.items():
            stored = fetched(graph, name, stored_as, fetching) if fetching else stored_as.decode(graph.plane(name))
            own_null = None if null is None else lift(null, f"{name}_null")
            fields[name] = sample(name, stored, lift(scale, f"{name}_unit"), own_null)
        columns: dict[str, Node] = {}
        around = Surroundings(
            lift, lambda key: columns.setdefault(key, graph.column(key)), table=graph.table, samples=samples
        )
        around = replace(around, depth=Words().decode(graph.plane(DEPTH))) if has_depth else around
        around = replace(around, seabed=around.column(str(Depth.seabed))) if has_sea else around
        missing = graph.column(MISSING) > 0 if can_miss else np.False_
        with graph.recording():
            result = earth.compute(settings, earth.Request(fields, volumes, impedance_unit, around, missing))
        filler = lift(output.null, "output_null")
        words = {
            name: output.words.encode(where(is_null, filler, value))
            for name, (value, is_null) in result.volumes.items()
        }
        flags = {name: raised for name, raised in result.flags.items() if _can_be_raised(raised)}
        return result._replace(flags=flags), words

    result, words = traced(Graph(_SHORT_LOOP))
    on_cpu = schedule(words, totals_of(result.volumes, result.flags))
    follows_axis = max(dimensions) > 0 and bool(on_cpu.tables)
    if not for_device:
        return Programs(on_cpu, None, follows_axis)
    result, words = traced(Graph())
    # Adding 2^23 leaves a whole number in the low bits of the word.
    state = (named(earth.pack(result.flags, _STATE_BITS), "flag_bits") + 2.0**23).view(np.uint32)
    on_device = schedule(words | {STATE: state}, readable=True)
    return Programs(on_cpu, DevicePrograms(on_device, _tally(list(words), list(result.flags), output)), follows_axis)


def placed_columns(program: Program) -> list[str]:
    """Those of its columns that come from where a trace lies, such as horizons."""
    return [label for label in program.columns if label not in (MISSING, *map(absence_of, program.rows))]


def _can_be_raised(flag: Field) -> bool:
    return isinstance(flag, Node) and flag.operation != "constant"


def totals_of(volumes: Mapping[str, Sample], flags: Mapping[str, Node]) -> dict[str, Total]:
    """What a kernel counts: each flag, and the least, the greatest, the sum and the nulls of each volume."""
    totals = {name: Total("count", raised) for name, raised in flags.items()}
    for name, (value, null) in volumes.items():
        live = where(null, np.nan, value)
        summed = where(null, 0.0, value)
        totals |= {f"{name} min": Total("min", live), f"{name} max": Total("max", live)}
        totals[f"{name} sum"] = Total("sum", summed)
        if isinstance(null, Node):
            totals[f"{name} nulls"] = Total("count", null)
    return totals


def _tally(names: Sequence[str], flags: Sequence[str], output: Encoding) -> Program:
    graph = Graph()
    values = {name: output.words.decode(graph.plane(name)) for name in names}
    null = graph.parameter(output.null, "output_null")
    volumes = {
        name: Sample(value, np.logical_or(nulls.matches(value, null), np.logical_not(np.equal(value, value))))
        for name, value in values.items()
    }
    state = graph.plane(STATE)
    return schedule({}, totals_of(volumes, {name: (state & _STATE_BITS[name]) > 0 for name in flags}), readable=True)


def merge_totals(first: Mapping[str, float], second: Mapping[str, float]) -> dict[str, float]:
    """The totals of two sets of samples together."""
    merged = dict(first)
    for name, value in second.items():
        combine = min if name.endswith(" min") else max if name.endswith(" max") else sum
        merged[name] = combine((merged[name], value)) if name in merged else value
    return merged
