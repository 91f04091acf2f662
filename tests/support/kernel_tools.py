"""Small formulas of one array, traced and run."""

import numpy as np

from rpvolume.compiler.cpu.kernel import CpuKernel
from rpvolume.compiler.cpu.machine_code import host
from rpvolume.compiler.cuda import cupy_runtime
from rpvolume.compiler.graph import Graph
from rpvolume.compiler.interpreter import Interpreter
from rpvolume.compiler.program import Plane, schedule


def traced(formula, *, readable=False):
    graph = Graph()
    with graph.recording():
        results = formula(graph, graph.plane("x").view(np.float32))
    return schedule({f"y{k}": each.view(np.uint32) for k, each in enumerate(results)}, readable=readable)


def on_each_back_end(formula, x, gpu):
    x = x.astype(np.float32)
    program = traced(formula)
    for processor in (host(), host()._replace(name="generic", features="")):
        kernel = CpuKernel(program, processor)
        found = {name: np.empty_like(x) for name in program.outputs}
        bound = kernel.bind({"x": Plane(x, 0, 0)}, {name: Plane(y, 0, 0) for name, y in found.items()})
        kernel.run(bound, range(1), len(x), kernel.new_totals())
        yield list(found.values())
    values = Interpreter(program).run({("plane", "x"): x.view(np.uint32)})
    yield [values[step].view(np.float32) for step in program.outputs.values()]
    outputs = {name: Plane(gpu.empty(len(x), np.uint32), 0, 0) for name in found}
    given = {"x": Plane(gpu.asarray(x.view(np.uint32)), 0, 0)}
    cupy_runtime.CudaKernel(traced(formula, readable=True)).launch(given, outputs, 1, len(x))
    yield [plane.buffer.get().view(np.float32) for plane in outputs.values()]
