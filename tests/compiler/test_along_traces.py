"""Sums, running totals and reading other samples of a trace, on every back end, against NumPy's own functions."""

import numpy as np
import pytest

from rpvolume.compiler import backends
from rpvolume.compiler.cuda import cupy_runtime
from rpvolume.compiler.graph import Graph
from rpvolume.compiler.program import Plane, Total, schedule
from rpvolume.compiler.traces import Trace


def run(formula, x, backend, request):
    """Returns each of a formula's planes and trace totals, for the traces in `x`."""
    graph = Graph()
    with graph.recording():
        planes, totals = formula(graph, Trace(graph, "x"))
    words = {name: each.view(np.uint32) for name, each in planes.items()}
    program = schedule(words, None, totals, readable=backend == "cuda")
    rows, samples = x.shape
    widths = dict.fromkeys(planes, samples) | dict.fromkeys(totals, 1)
    library = request.getfixturevalue("gpu") if backend == "cuda" else np
    given = {"x": Plane(library.asarray(x.view(np.uint32).ravel()), 0, samples)}
    made = {name: Plane(library.zeros(rows * width, np.uint32), 0, width) for name, width in widths.items()}
    if backend == "cuda":
        cupy_runtime.CudaKernel(program).launch(given, made, rows, samples)
    else:
        kernel = backends.host_kernel(program, backend)
        kernel.run(kernel.bind(given, made), range(rows), samples, kernel.new_totals())
    return {name: cupy_runtime.on_host(each.buffer).view(np.float32).reshape(rows, -1) for name, each in made.items()}


@pytest.fixture(params=[1, 7, 32, 77])
def traces(request):
    """Shorter than a vector, whole vectors, and some left over."""
    return np.random.default_rng(3).normal(size=(5, request.param)).astype(np.float32)


@pytest.mark.parametrize("backend", ["cpu", "numpy", "cuda"])
def test_totals_down_a_trace(traces, backend, request):
    def formula(graph, trace):
        running = {f"running {how}": graph.cumulative(how, trace.values) for how in ("sum", "max")}
        return running, {how: Total(how, trace.values) for how in ("sum", "min", "max")}

    found = run(formula, traces, backend, request)
    np.testing.assert_allclose(found["running sum"], traces.cumsum(axis=1, dtype=float), atol=2e-5)
    np.testing.assert_array_equal(found["running max"], np.maximum.accumulate(traces, axis=1))
    for how in ("sum", "min", "max"):
        np.testing.assert_allclose(found[how][:, 0], getattr(np, how)(traces.astype(float), axis=1), atol=2e-5)


@pytest.mark.parametrize("backend", ["cpu", "numpy", "cuda"])
def test_other_samples_of_a_trace(traces, backend, request):
    samples = traces.shape[1]

    def formula(graph, trace):
        mirrored = trace.at(graph.parameter(np.arange(samples)[::-1].astype(float), "place"))
        return {"mirrored": mirrored, "above": trace.shifted(-2.0), "below": trace.shifted(3.0)}, {}

    found = run(formula, traces, backend, request)
    padded = np.pad(traces, [(0, 0), (2, 3)], constant_values=np.nan)
    np.testing.assert_array_equal(found["mirrored"], traces[:, ::-1])
    np.testing.assert_array_equal(found["above"], padded[:, :samples])
    np.testing.assert_array_equal(found["below"], padded[:, 5:])
