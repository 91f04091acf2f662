"""One fused program for a job: decode, test for nulls, compute every volume, count, and encode."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rpvolume.engine.graph import Graph, Node
from rpvolume.engine.program import Program, Total, schedule
from rpvolume.model import earth
from rpvolume.model.conversion import Sample
from rpvolume.model.flags import BITS, SOLVED
from rpvolume.model.volumes import Volume
from rpvolume.model.zones import Surroundings
from rpvolume.physics.operations import Field, any_of, where
from rpvolume.recipe.quantities import INPUTS
from rpvolume.segy import nulls
from rpvolume.segy.codec import IEEE, NATIVE_ORDER, decode_word, encode_word
from rpvolume.settings.view import Settings

MISSING = "missing trace"
"""The column that is 1 where a companion has no live trace."""
STATE = "state"
"""An extra output of a device, from which the host counts the flags."""
_STATE_BITS = BITS | {SOLVED: 2 * max(BITS.values())}
_SHORT_LOOP = 12
"""A CPU overlaps the turns of a search that is written out, and the host works out what they do not share."""
_LOWEST = -998.0
"""No input is ever this negative, so one comparison covers all the usual nulls."""


class Encoding(NamedTuple):
    """How numbers are stored in 32-bit words. Times `scale`, an input is in SI."""

    format: int = IEEE
    byte_order: str = NATIVE_ORDER
    scale: float = 1.0
    null: float | None = None


def sample(name: str, stored: Field, scale: Field, null: Field = None) -> Sample:
    """An input in SI. Nulls are found first, so that no unit or clip can turn one into a number."""
    lowest = _LOWEST if INPUTS[name].is_fraction or name == "facies" else 0.0
    is_null = np.logical_not(np.logical_and(stored > lowest, stored < nulls.HUGE))
    return Sample(stored * scale, any_of([is_null, *([] if null is None else [nulls.matches(stored, null)])]))


@dataclass(frozen=True)
class Programs:
    """A job for each back end."""

    cpu: Program
    """The volumes, and their totals."""
    device: Program
    """The volumes and `STATE`. A reduction would not be an ElementwiseKernel."""
    tally: Program
    """The totals, from the device's outputs."""


def trace(
    settings: Settings,
    volumes: Sequence[Volume],
    inputs: Mapping[str, Encoding],
    output: Encoding,
    impedance_unit: float,
    *,
    numbers: Mapping[str, tuple[float, float]] | None = None,
    can_miss: bool = False,
) -> Programs:
    """Trace the model. `numbers` are inputs that are the same for all samples, each with its scale."""

    def traced(graph: Graph) -> tuple[earth.Result, dict[str, Node]]:
        lift, fields = graph.parameter, {}
        for name, (number, scale) in (numbers or {}).items():
            fields[name] = sample(name, lift(number, name), lift(scale, f"{name}_unit"))
        for name, (code, order, scale, null) in inputs.items():
            stored = decode_word(graph.plane(name), code, order)
            own_null = None if null is None else lift(null, f"{name}_null")
            fields[name] = sample(name, stored, lift(scale, f"{name}_unit"), own_null)
        columns: dict[str, Node] = {}
        around = Surroundings(lift, lambda key: columns.setdefault(key, graph.column(key)), table=graph.table)
        missing = graph.column(MISSING) > 0 if can_miss else np.False_
        with graph.recording():
            result = earth.compute(settings, earth.Request(fields, volumes, impedance_unit, around, missing))
        filler = lift(output.null, "output_null")
        words = {
            name: encode_word(where(is_null, filler, value), output.format, output.byte_order)
            for name, (value, is_null) in result.volumes.items()
        }
        flags = {name: raised for name, raised in result.flags.items() if _can_be_raised(raised)}
        return result._replace(flags=flags), words

    result, words = traced(Graph(_SHORT_LOOP))
    on_cpu = schedule(words, _totals(result.volumes, result.flags))
    result, words = traced(Graph())
    # Adding 2^23 leaves a whole number in the low bits of the word.
    state = (earth.pack(result.flags, _STATE_BITS) + 2.0**23).view(np.uint32)
    on_device = schedule(words | {STATE: state}, readable=True)
    return Programs(on_cpu, on_device, _tally(list(words), list(result.flags), output))


def _can_be_raised(flag: Field) -> bool:
    return isinstance(flag, Node) and flag.operation != "constant"


def _totals(volumes: Mapping[str, Sample], flags: Mapping[str, Node]) -> dict[str, Total]:
    totals = {name: Total("count", raised) for name, raised in flags.items()}
    for name, (value, null) in volumes.items():
        live, summed = where(null, np.nan, value), where(null, 0.0, value)
        totals |= {f"{name} min": Total("min", live), f"{name} max": Total("max", live)}
        totals[f"{name} sum"] = Total("sum", summed)
        if isinstance(null, Node):
            totals[f"{name} nulls"] = Total("count", null)
    return totals


def _tally(names: Sequence[str], flags: Sequence[str], output: Encoding) -> Program:
    graph = Graph()
    values = {name: decode_word(graph.plane(name), output.format, output.byte_order) for name in names}
    null = graph.parameter(output.null)
    volumes = {
        name: Sample(value, np.logical_or(nulls.matches(value, null), np.logical_not(np.equal(value, value))))
        for name, value in values.items()
    }
    state = graph.plane(STATE)
    return schedule({}, _totals(volumes, {name: (state & _STATE_BITS[name]) > 0 for name in flags}))


def merge_totals(first: Mapping[str, float], second: Mapping[str, float]) -> dict[str, float]:
    """The totals of two sets of samples together."""
    merged = dict(first)
    for name, value in second.items():
        combine = min if name.endswith(" min") else max if name.endswith(" max") else sum
        merged[name] = combine((merged[name], value)) if name in merged else value
    return merged
