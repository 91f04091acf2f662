"""Samples per second of a kernel, without files."""

import statistics
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from rpvolume.compiler.backends import host_kernel
from rpvolume.compiler.cuda import cupy_runtime
from rpvolume.compiler.interpreter import Interpreter
from rpvolume.diagnostics.limits import on_all_cores, seconds
from rpvolume.diagnostics.pipelines import IMPEDANCE_UNIT, rock_samples, settings_of
from rpvolume.run.job import Tile
from rpvolume.run.kernel import trace
from rpvolume.run.plan import Plan
from rpvolume.run.tiles.blocks import Block, Reader, bytes_per_trace
from rpvolume.run.tiles.runners import CudaRunner, zeros
from rpvolume.survey.places import Places
from rpvolume.survey.sources import Encoding
from rpvolume.system import processor_count

_IN_CACHE = 16
_PATIENCE_SECONDS = 1.0
DEVICE_TRACES = 4096
"""Enough to fill a large GPU many times over."""


def _fill(plan: Plan, block: Block) -> Block:
    """With the survey's first traces."""
    rows = range(min(block.capacity, len(plan.traces)))
    with Reader(plan.job, Tile(0, rows, plan.traces[: len(rows)], {}), block.capacity) as reader:
        reader.fill(block, rows)
    return block


def _cpu_work(plan: Plan, kernel: Any, rows: int, turns: int) -> Callable[[], None]:
    block = _fill(plan, Block(plan.job, kernel.program, rows, zeros))
    bound = kernel.bind(block.inputs, block.outputs)
    totals = kernel.new_totals()

    def work() -> None:
        for _ in range(turns):
            kernel.run(bound, range(block.rows), plan.job.axis.samples, totals)

    return work


def cpu_rates(plans: Mapping[str, Plan], repeats: int) -> dict[str, dict[str, float]]:
    """Of each pipeline on all cores: with the block in cache, and with each sample coming from main memory."""
    kernels = {name: host_kernel(plan.job.programs.cpu, "cpu") for name, plan in plans.items()}
    first = next(iter(plans.values()))
    large = min(len(first.traces), max(512, 4096 // processor_count()))
    small = min(_IN_CACHE, large)
    # Small blocks take no room, so the pipelines can take turns, and the machine's moods fall on all alike.
    makers = [partial(_cpu_work, plans[name], kernel, small, large // small) for name, kernel in kernels.items()]
    rates = {}
    per_row = first.job.axis.samples * processor_count()
    for (name, kernel), in_cache in zip(kernels.items(), on_all_cores(makers, repeats), strict=True):
        (from_memory,) = on_all_cores([partial(_cpu_work, plans[name], kernel, large, 1)], repeats)
        rates[name] = {"kernel": large // small * small * per_row / in_cache}
        rates[name]["with_transfers"] = large * per_row / from_memory
    return rates


def unfused(plan: Plan, arrays: dict[str, Any]) -> Callable[[], dict[str, Any]]:
    """Work that takes the kernel's own float32 steps one array operation at a time, on NumPy or CuPy arrays."""
    recipe = plan.recipe
    library = cupy_runtime.library() if cupy_runtime.is_device_array(arrays["ai"]) else np
    inputs = {name: Encoding(scale=IMPEDANCE_UNIT if name == "ai" else 1.0) for name in recipe.files}
    settings = settings_of(recipe)
    program = trace(settings, recipe.volumes, inputs, Encoding(null=np.nan), IMPEDANCE_UNIT, for_device=False).cpu
    interpreter = Interpreter(program, library)
    words = {name: values.view(np.uint32) for name, values in arrays.items()}
    everywhere = plan.job.geology.columns(Places())
    words |= {label: library.asarray(everywhere(label)[:, None], np.float32) for label in program.columns}

    def work() -> dict[str, Any]:
        values = interpreter.run(words)
        return {name: values[step].view(np.float32) for name, step in program.outputs.items()}

    return work


def _device_seconds(work: Callable[[], Any], repeats: int) -> float:
    """The median time on the device's own clock, after a warm-up that takes in compilation."""
    cupy = cupy_runtime.library()
    times = []
    for _ in range(repeats + 1):
        start = cupy.cuda.Event()
        end = cupy.cuda.Event()
        start.record()
        work()
        end.record()
        end.synchronize()
        times.append(cupy.cuda.get_elapsed_time(start, end) / 1000)
    return float(statistics.median(times[1:]))


def device_limits(repeats: int) -> dict[str, float]:
    """Bytes per second: from pinned host memory to the device, and read and written within the device."""
    cupy = cupy_runtime.library()
    host = cupy_runtime.pinned_words(8192 * DEVICE_TRACES)
    first, second = (cupy_runtime.device_array(host.size, np.uint32) for _ in range(2))
    stream = cupy.cuda.get_current_stream()
    return {
        "host_to_device": host.nbytes / _device_seconds(lambda: first.set(host, stream=stream), repeats),
        "device_memory": 2 * host.nbytes / _device_seconds(lambda: cupy.copyto(second, first), repeats),
    }


def cuda_rates(pipeline: str, plan: Plan, repeats: int) -> dict[str, float]:
    """The kernel alone; with its totals, upload and download, one after the other; and unfused CuPy expressions."""
    samples = plan.job.axis.samples
    assert plan.job.programs.device
    runner = CudaRunner(plan.job, DEVICE_TRACES * bytes_per_trace(plan.job, plan.job.programs.device.volumes))
    block = _fill(plan, runner.ring[0])
    with runner.stream:
        round_trip = _device_seconds(lambda: runner.start(0), repeats)
        launch = _device_seconds(lambda: runner.launch(block.rows), repeats)

    return {
        "kernel": block.rows * samples / launch,
        "with_transfers": block.rows * samples / round_trip,
        "unfused": _unfused_rate(pipeline, plan, block.rows, repeats),
    }


def _unfused_rate(pipeline: str, plan: Plan, rows: int, repeats: int) -> float:
    """On ever larger arrays, for as long as a pass is quick. A posterior takes many thousands of steps."""
    cupy = cupy_runtime.library()
    most = min(DEVICE_TRACES // 8 or 1, rows)  # it also holds a few hundred temporaries at once
    traces = 1
    while True:
        rock = rock_samples((traces, plan.job.axis.samples), pipeline)
        work = unfused(plan, {name: cupy.asarray(values) for name, values in rock.items()})
        taken = _device_seconds(work, repeats)
        if traces == most or seconds(work) > _PATIENCE_SECONDS:
            return rock["ai"].size / taken
        traces = min(8 * traces, most)
