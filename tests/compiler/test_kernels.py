"""The code that is generated for each processor and for CUDA, and its cache."""

import os
import platform
import re
import shutil
import subprocess
import sys
from functools import cache

import llvmlite.binding as llvm
import numpy as np
import pytest
from surveys import evaluate

from rpvolume.compiler.cpu import elementary, machine_code
from rpvolume.compiler.cpu.kernel import CpuKernel
from rpvolume.compiler.cpu.machine_code import Processor
from rpvolume.compiler.cuda import cupy_runtime, writer
from rpvolume.compiler.cuda.source import cuda_source
from rpvolume.compiler.graph import Graph
from rpvolume.compiler.program import Plane, schedule
from rpvolume.diagnostics.pipelines import PIPELINES, programs_of, rock_samples

X86, ARM = "x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"
PROCESSORS = {
    "avx512": Processor(X86, "skylake-avx512", "+avx512f"),
    "avx2": Processor(X86, "haswell", "+avx2,+fma"),
    "sse2": Processor(X86, "x86-64", ""),
    "neon": Processor(ARM, "generic", "+neon"),
}


@pytest.fixture(scope="module", autouse=True)
def every_target():
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()


@cache
def device_program(name):
    if name == "fetching":
        graph = Graph()
        return schedule({"y": graph.fetch("x", graph.parameter([0, 2], "byte"))}, readable=True)
    return programs_of("calibrated")[name] if name in ("tally", "rare") else programs_of(name)["cuda"]


@pytest.mark.parametrize("architecture", [75, 80, 90, 100, 120])
@pytest.mark.parametrize("pipeline", [*PIPELINES, "tally", "rare", "fetching"])
def test_cuda_kernels_compile_without_float64_or_spills(pipeline, architecture):
    import cuda_tools

    kernel = cupy_runtime.elementwise(cuda_source(device_program(pipeline)))
    registers, spilled, stack, instructions = cuda_tools.compiled(kernel, architecture)
    assert not spilled and not [name for name in instructions if re.match(r"D(ADD|MUL|FMA|SETP)|.*F64", name)]
    # Only the long quadrature keeps its cells in local memory.
    assert bool(stack) == any(name.startswith(("LDL", "STL")) for name in instructions) == (pipeline == "rare")
    if architecture == 80 and not pipeline.startswith(("tally", "calibrated")):  # which hold many totals or cells
        assert registers <= 64
    if pipeline == "posterior":
        assert any(re.match(r"LDG.*\.128.*CONSTANT", name) for name in instructions)


def test_the_search_for_float64_would_find_it():
    import cuda_tools

    kernel = cuda_tools.cupy.ElementwiseKernel("raw float32 x", "raw float32 y", "y[i] = x[i] * 0.1", options=())
    assert "DMUL" in cuda_tools.compiled(kernel, 80).instructions


def test_our_builds_flush_subnormal_numbers_as_cupy_does():
    import cuda_tools

    instructions = cuda_tools.compiled(
        cupy_runtime.elementwise(cuda_source(device_program("saturation"))), 80
    ).instructions
    assert "FMUL.FTZ" in instructions and "FMUL" not in instructions


@pytest.mark.parametrize(
    ("pipeline", "name"),
    [*((each, "avx2") for each in PIPELINES), *(("saturation", each) for each in ("avx512", "sse2", "neon"))],
)
def test_the_inner_loop_is_vectorised_and_calls_nothing(pipeline, name):
    processor, program = PROCESSORS[name], programs_of(pipeline)["cpu"]
    text = processor.machine().emit_assembly(machine_code.module_for(program, processor))
    arithmetic = r"^\t(?:v?(?:add|sub|mul|div|sqrt|fn?m(?:add|sub)\d+)([sp])s|f(?:add|sub|mul|div|sqrt|ml[as])\t([sv]))"
    kinds = ["".join(found) for found in re.findall(arithmetic, text, re.M)]
    written = sum(step.operation in ("multiply", "divide") for step in program.steps)
    assert len(kinds) > written > 5 and "s" not in kinds
    assert not re.findall(r"^\t(?:callq?|blr?)\t", text, re.M)


def inputs_and_results(pipeline):
    """Rows of an odd length as IBM words, and this machine's own results for them."""
    from rpvolume.demo.cubes import encoded

    program, values = programs_of(pipeline)["cpu"], rock_samples((3, 77), pipeline)
    values["ai"][0, :2] = -999.25, 0
    inputs = [encoded(values[name]) for name in program.planes] + [np.zeros((3, 77), np.uint32)] * len(program.columns)
    return program, np.array(inputs), run(program, np.array(inputs), machine_code.host())


def run(program, inputs, processor):
    kernel, outputs = CpuKernel(program, processor), np.zeros((len(program.outputs), 3, 77), np.uint32)
    read = {name: Plane(words, 0, 77) for name, words in zip(program.planes + program.columns, inputs, strict=True)}
    bound = kernel.bind(read, {name: Plane(words, 0, 77) for name, words in zip(program.outputs, outputs, strict=True)})
    kernel.run(bound, range(3), 77, kernel.new_totals())
    return outputs.view(">f4")


@pytest.mark.parametrize("name", ["avx2", "sse2"])
@pytest.mark.parametrize("pipeline", ["saturation", "substitution"])
def test_older_processors_give_the_same(pipeline, name):
    if platform.machine() != "x86_64" or (name == "avx2" and "+avx2" not in machine_code.host().features):
        pytest.skip(f"this processor cannot run {name}")
    program, inputs, wanted = inputs_and_results(pipeline)
    np.testing.assert_allclose(run(program, inputs, PROCESSORS[name]), wanted, rtol=5e-4)


ARM_MAIN = """
#include <stdio.h>
void rpvolume_kernel(long, long, long, long *, float *, double *);
unsigned words[%(inputs)d + %(outputs)d][3 * 77]; float scalars[%(scalars)d]; double totals[4096]; long planes[64];
int main(void) {
    fread(words, sizeof *words, %(inputs)d, stdin); fread(scalars, sizeof scalars, 1, stdin);
    for (int k = 0; k < %(inputs)d + %(outputs)d; k++) planes[2 * k] = (long)words[k], planes[2 * k + 1] = 4 * 77;
    rpvolume_kernel(0, 3, 77, planes, scalars, totals);
    fwrite(words[%(inputs)d], sizeof *words, %(outputs)d, stdout);
}
"""


@pytest.mark.parametrize("pipeline", ["saturation", "substitution", "posterior"])
def test_arm_gives_the_same_under_emulation(pipeline, tmp_path):
    if not (shutil.which("aarch64-linux-gnu-gcc") and shutil.which("qemu-aarch64-static")):
        pytest.skip("gcc-aarch64-linux-gnu and qemu-user-static are needed to run ARM code here")
    (program, inputs, wanted), arm = inputs_and_results(pipeline), PROCESSORS["neon"]
    (tmp_path / "kernel.o").write_bytes(arm.machine().emit_object(machine_code.module_for(program, arm)))
    counts = {"inputs": len(inputs), "outputs": len(wanted), "scalars": len(program.constants)}
    (tmp_path / "main.c").write_text(ARM_MAIN % counts)
    subprocess.run(["aarch64-linux-gnu-gcc", "-static", "main.c", "kernel.o"], cwd=tmp_path, check=True)
    given = inputs.tobytes() + program.constants.tobytes()
    found = subprocess.check_output(["qemu-aarch64-static", tmp_path / "a.out"], input=given)
    np.testing.assert_allclose(np.frombuffer(found, ">f4").reshape(wanted.shape), wanted, rtol=5e-4, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "points", "bound"),
    [
        ("log2", np.concatenate([np.geomspace(1.2e-38, 3e38, 500_000), np.linspace(0.5, 2, 500_000)]), 4e-7),
        ("exp2", np.linspace(-126, 127, 10**6), 3e-7),
        ("expm1", np.concatenate([np.linspace(-10, 10, 10**6), np.geomspace(1e-30, 1, 1000)]), 2e-6),
        ("log1p", np.concatenate([np.linspace(-0.999, 10, 10**6), np.geomspace(1e-30, 1e30, 1000)]), 1e-6),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_fast_functions_keep_their_error_bounds(name, points, bound):
    """Both with fused multiply-add, in a kernel, and without, in NumPy."""
    x, graph = np.append(points, np.nan).astype(np.float32), Graph()
    kernel = CpuKernel(schedule({"y": getattr(np, name)(graph.plane("x").view(np.float32)).view(np.uint32)}))
    y = np.empty_like(x)
    kernel.run(kernel.bind({"x": Plane(x, 0, 0)}, {"y": Plane(y, 0, 0)}), range(1), len(x), kernel.new_totals())
    with np.errstate(over="ignore"):
        unfused = elementary.FUNCTIONS[name](x)
    for found in (y, unfused):
        np.testing.assert_allclose(found, getattr(np, name)(x.astype(float)), rtol=bound)


COMPILES = """
import sys, rpvolume
recipe = {"inputs": {"ai": {"unit": "m/s*g/cm3"}}, "resistivity": {"rw": sys.argv[1], "m": float(sys.argv[2])}}
rt = rpvolume.evaluate(recipe, ai=7000, porosity=0.25, sw=1, backend="cpu")["rt"]
print(rt, "rpvolume.compiler.cpu.lowering" in sys.modules)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="XDG_CACHE_HOME moves the cache on Linux")
def test_only_the_first_run_compiles_and_a_bad_cache_does_no_harm(tmp_path):
    def compiles(rw, m, cache=tmp_path):
        environment = os.environ | {"XDG_CACHE_HOME": str(cache)}
        command = [sys.executable, "-c", COMPILES, f"{rw} ohm.m", str(m)]
        rt, compiled = subprocess.check_output(command, env=environment, text=True).split()
        assert float(rt) == pytest.approx(rw / 0.25**m, rel=1e-5)
        return compiled == "True"

    assert [compiles(0.05, 2), compiles(0.08, 1.87)] == [True, False]
    (kernel,) = tmp_path.glob("rpvolume/*.kernel")
    kernel.write_bytes(kernel.read_bytes()[:-40])
    assert compiles(0.05, 2) and compiles(0.05, 2, cache=kernel)


def test_more_parameters_than_a_launch_can_carry(gpu, monkeypatch):

    for module in (cupy_runtime, writer):
        monkeypatch.setattr(module, "BY_VALUE", 5)
    rock = rock_samples((50,))
    wanted = evaluate(backend="reference", **rock)["sw"]
    np.testing.assert_allclose(evaluate(backend="cuda", **rock)["sw"], wanted, atol=1e-4)
