"""From stored traces to floats with NaN for null, and back, each in one pass of a small kernel."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.compiler.backends import host_kernel
from rpvolume.compiler.graph import Graph
from rpvolume.compiler.program import Plane, schedule
from rpvolume.formats.cubes import Rows, Words
from rpvolume.numerics.operations import where
from rpvolume.rock.inputs import Sample
from rpvolume.run.kernel import totals_of

_NAME = "values"


@cache
def _decoder(words: Words, null: float) -> Any:
    graph = Graph()
    values = words.decode(graph.plane(_NAME))
    stored_null = words.decode(words.encode(np.full(1, null, np.float32)))[0]
    decoded = where(values == graph.parameter(stored_null), np.nan, values)
    return host_kernel(schedule({_NAME: Words().encode(decoded)}), "auto")


@cache
def _encoder(words: Words, null: float) -> Any:
    graph = Graph()
    values = Words().decode(graph.plane(_NAME))
    is_null = np.logical_not(np.equal(values, values))
    encoded = words.encode(where(is_null, graph.parameter(null), values))
    return host_kernel(schedule({_NAME: encoded}, totals_of({_NAME: Sample(values, is_null)}, {})), "auto")


def _plane(rows: NDArray[Any], header_bytes: int = 0) -> Plane:
    words = rows.view(np.uint32)
    return Plane(words.reshape(-1), header_bytes // 4, words.shape[1])


def decoded(
    traces: Rows, words: Words, null: float, header_bytes: int, out: NDArray[np.float32] | None = None
) -> NDArray[np.float32]:
    """The samples in some traces of a volume."""
    samples = (traces.shape[1] - header_bytes) // 4
    values = np.empty((len(traces), samples), np.float32) if out is None else out
    kernel = _decoder(words, null)
    traces = np.ascontiguousarray(traces)
    bound = kernel.bind({_NAME: _plane(traces, header_bytes)}, {_NAME: _plane(values)})
    kernel.run(bound, range(len(traces)), samples, kernel.new_totals())
    return values


def encoded(
    name: str, values: NDArray[np.float32], words: Words, null: float, header_bytes: int = 0, uncounted: int = 0
) -> tuple[Rows, dict[str, float]]:
    """A volume's traces with room for their headers, and its totals over all but the first `uncounted` of them."""
    traces = np.empty((len(values), header_bytes + 4 * values.shape[1]), np.uint8)
    kernel = _encoder(words, null)
    values = np.ascontiguousarray(values, np.float32)
    bound = kernel.bind({_NAME: _plane(values)}, {_NAME: _plane(traces, header_bytes)})
    totals = kernel.new_totals()
    kernel.run(bound, range(min(uncounted, len(values))), values.shape[1], kernel.new_totals())
    kernel.run(bound, range(uncounted, len(values)), values.shape[1], totals)
    return traces, {name + key.removeprefix(_NAME): total for key, total in totals.read().items()}
