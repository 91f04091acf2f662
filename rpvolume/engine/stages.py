"""A stage of a job: one formula, traced into a fused kernel for each back end."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import nan
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from rpvolume.compiler import backends
from rpvolume.compiler.graph import Graph, Node
from rpvolume.compiler.program import Program, Total, schedule
from rpvolume.compiler.traces import Trace
from rpvolume.formats import nulls
from rpvolume.inference import earth
from rpvolume.numerics.loops import named
from rpvolume.numerics.operations import Field, where
from rpvolume.rock.flags import BITS, DEFERRED, UNSTORED
from rpvolume.rock.inputs import Sample
from rpvolume.rock.zones import is_gap
from rpvolume.survey.sources import Encoding

STATE = "state"
"""An extra output of a device's main kernel. It holds the flags, for the kernels that follow."""
_STATE_BITS = BITS | {name: 1 << place for place, name in enumerate((*UNSTORED, DEFERRED), len(BITS))}
_SHORT_LOOP = 12
"""A CPU's loops of up to this many turns are written out, so that it overlaps them and the host does what it can."""
_NONE: Mapping[str, Any] = MappingProxyType({})
PLAIN_FLOATS = Encoding(null=nan)


class Results(NamedTuple):
    """What the formula of a stage gives, each by name."""

    volumes: Mapping[str, Sample] = _NONE
    """The volumes, which are encoded for the sink and whose statistics are gathered."""
    flags: Mapping[str, Field] = _NONE
    """The flags, which are counted."""
    planes: Mapping[str, Field] = _NONE
    """Floats with NaN for null, which later stages read as a `Trace`, and a reducer may ask for."""
    trace_totals: Mapping[str, Total] = _NONE
    """A float for each trace, which later stages read as a column, and a reducer is given."""


Formula = Callable[[Graph], Results]


class DevicePrograms(NamedTuple):
    """The kernels of a stage on a GPU, in the order in which they run."""

    main: Program
    rare: Program | None
    """The kernel that does again, in full, the samples at which the main one left out a long and rare case."""
    tally: Program | None
    """The kernel that gathers the totals from the outputs, since threads cannot share them as a vector's lanes do."""


@dataclass(frozen=True)
class Stage:
    """The kernels of one formula, which gives `samples` values for each trace."""

    cpu: Program
    samples: int
    volumes: tuple[str, ...]
    """The names of the outputs that are encoded for a sink."""
    output: Encoding
    formula: Formula | None
    """The formula. Only the process that traced it has it."""
    device: DevicePrograms | None = None
    _host_kernels: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, formula: Formula, samples: int, output: Encoding = PLAIN_FLOATS) -> "Stage":
        """Trace a formula for the CPU. `output` says how its volumes are encoded."""
        results, words = _traced(formula, Graph(_SHORT_LOOP), output)
        program = schedule(words, _totals(results.volumes, results.flags), results.trace_totals)
        return cls(program, samples, tuple(results.volumes), output, formula)

    def for_device(self) -> "Stage":
        """Return the same stage, traced for a GPU too."""
        if self.device:
            return self
        main, flags = self._device_program(Graph(defers_rare_cases=True))
        rare = None
        if DEFERRED in flags:
            rare, flags = self._device_program(Graph(), with_state=True)
            rare.only_where = STATE, _STATE_BITS[DEFERRED]
        tally = _tally(self.volumes, flags, self.output) if self.volumes or flags else None
        return replace(self, device=DevicePrograms(main, rare, tally))

    def _device_program(self, graph: Graph, *, with_state: bool = False) -> tuple[Program, list[str]]:
        """Return the program, and the names of the flags that it can raise."""
        assert self.formula
        results, words = _traced(self.formula, graph, self.output)
        if results.flags or with_state:
            bits = graph.as_node(earth.pack(results.flags, _STATE_BITS) if results.flags else 0.0)
            # Adding 2^23 leaves a whole number in the low bits of the word.
            words[STATE] = (named(bits, "flag_bits") + 2.0**23).view(np.uint32)
        return schedule(words, None, results.trace_totals, readable=True), list(results.flags)

    def host_kernel(self, backend: str) -> Any:
        """Return its kernel for the CPU, which all threads share, as `backends.host_kernel` chooses it."""
        if backend not in self._host_kernels:
            self._host_kernels.setdefault(backend, backends.host_kernel(self.cpu, backend))
        return self._host_kernels[backend]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"formula": None, "_host_kernels": {}}


def _traced(formula: Formula, graph: Graph, output: Encoding) -> tuple[Results, dict[str, Node]]:
    """Return a formula's results with only the flags that can be raised, and the words of its outputs."""
    with graph.recording():
        results = formula(graph)
    filler = graph.parameter(output.null, "output_null")
    words = {name: output.words.encode(where(null, filler, value)) for name, (value, null) in results.volumes.items()}
    words |= {name: graph.as_node(values).view(np.uint32) for name, values in results.planes.items()}
    flags = {
        name: flag for name, flag in results.flags.items() if isinstance(flag, Node) and flag.operation != "constant"
    }
    return results._replace(flags=flags), words


def as_volumes(planes: Mapping[str, str]) -> Formula:
    """Return the formula that makes volumes of the planes of earlier stages. `planes` names that of each volume."""

    def formula(graph: Graph) -> Results:
        values = {volume: Trace(graph, plane).values for volume, plane in planes.items()}
        return Results({volume: Sample(value, is_gap(value)) for volume, value in values.items()})

    return formula


def _totals(volumes: Mapping[str, Sample], flags: Mapping[str, Node]) -> dict[str, Total]:
    """Return what a kernel counts: each flag, and the least, the greatest, the sum and the nulls of each volume."""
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
        name: Sample(value, np.logical_or(nulls.matches(value, null), is_gap(value))) for name, value in values.items()
    }
    state = graph.plane(STATE)
    return schedule({}, _totals(volumes, {name: (state & _STATE_BITS[name]) > 0 for name in flags}), readable=True)


def merge_totals(first: Mapping[str, float], second: Mapping[str, float]) -> dict[str, float]:
    """Return the totals of two sets of samples together."""
    merged = dict(first)
    for name, value in second.items():
        combine = min if name.endswith(" min") else max if name.endswith(" max") else sum
        merged[name] = combine((merged[name], value)) if name in merged else value
    return merged
