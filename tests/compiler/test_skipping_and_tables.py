"""Branches, tables and totals, on programs small enough for their answers to be plain."""

import numpy as np
import pytest
from kernel_tools import on_each_back_end, traced
from scipy.interpolate import RegularGridInterpolator

from rpvolume.compiler.cpu.kernel import CpuKernel
from rpvolume.compiler.graph import Graph
from rpvolume.compiler.program import Plane, Total, schedule
from rpvolume.diagnostics.pipelines import programs_of
from rpvolume.numerics.loops import where_needed
from rpvolume.numerics.tables import cell, interpolate


def nested(graph, x):
    shared, also_outside = np.sqrt(abs(x)), x * graph.parameter(3.0)
    (inner,) = where_needed(x > 5, [shared + also_outside], [x])
    first, is_big, _ = where_needed(x > 0, [inner * 2, inner > 9, np.log(x)], [-1.0, np.False_, 0.0])
    (second,) = where_needed(x < -5, [shared], [first])
    return second, np.where(is_big, also_outside, 0.0)


def test_branches_choose_as_where_does(gpu):
    random = np.random.default_rng(0)
    x = np.concatenate([np.linspace(-9, 9, 400), random.uniform(-9, 9, 201)]).astype(np.float32)
    inner = np.where(x > 5, np.sqrt(abs(x)) + 3 * x, x)
    wanted = np.select([x < -5, x > 0], [np.sqrt(abs(x)), 2 * inner], -1), np.where((x > 0) & (inner > 9), 3 * x, 0)
    for found in on_each_back_end(nested, x, gpu):
        np.testing.assert_allclose(found, wanted, rtol=1e-6)


def outside_branches(program):
    depth, found = 0, []
    for step in program.steps:
        depth += (step.operation in ("branch", "loop")) - (step.operation == "end")
        found += [step.operation] * (not depth)
    return found


def test_dear_steps_lie_within_their_branches_and_unused_ones_nowhere():
    program = traced(nested)
    operations = [step.operation for step in program.steps]
    assert operations.count("sqrt") == 2 and "sqrt" not in outside_branches(program) and "log2" not in operations
    assert program.planes == ["x"] and program.scalars == [3]


@pytest.mark.parametrize("pipeline", ["substitution", "raymer", "posterior", "zones"])
def test_null_and_barren_vectors_pass_over_most_of_a_heavy_kernel(pipeline):
    program = programs_of(pipeline)["cpu"]
    assert len(outside_branches(program)) < len(program.steps) / 2


def test_tables_are_read_as_scipy_reads_them(gpu):
    random = np.random.default_rng(1)
    table, x = random.normal(size=(4, 5, 3, 11)), random.uniform(0, 1, 333).astype(np.float32)

    def places(x):
        return 3 * x, 4 * x * x, 2 - 2 * x

    def read(graph, x):
        return interpolate(graph.table(table.ravel(), "table"), 0, list(map(cell, places(x), table.shape)), 11)

    wanted = RegularGridInterpolator(list(map(np.arange, table.shape[:3])), table)(places(x)).T
    for found in on_each_back_end(read, x, gpu):
        np.testing.assert_allclose(found, wanted, atol=1e-5)


def test_totals_of_traces_too_long_for_a_byte_to_count():
    x, graph = np.random.default_rng(2).normal(size=(3, 20_011)).astype(np.float32), Graph()
    value, levels = graph.plane("x").view(np.float32), (-9, -1, 0, 0.5, 1, 2, 9)
    totals = {str(level): Total("count", value > level) for level in levels}
    kernel = CpuKernel(schedule({}, totals | {how: Total(how, value) for how in ("min", "max", "sum")}))
    kernel.run(kernel.bind({"x": Plane(x, 0, x.shape[1])}, {}), range(3), x.shape[1], found := kernel.new_totals())
    wanted = [*((x > level).sum() for level in levels), x.min(), x.max(), pytest.approx(x.sum(dtype=float), abs=1e-2)]
    assert list(found.read().values()) == wanted
