"""Samples per second of a kernel, without files."""

import statistics
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rpvolume.compiler.cuda import cupy_runtime
from rpvolume.compiler.interpreter import Interpreter
from rpvolume.diagnostics.limits import on_all_cores, seconds
from rpvolume.diagnostics.pipelines import IMPEDANCE_UNIT, rock_samples, settings_of
from rpvolume.engine.model import Model
from rpvolume.engine.plan import Plan
from rpvolume.engine.stages import Stage
from rpvolume.engine.tiles.blocks import Block, BlockLayout
from rpvolume.engine.tiles.reading import Reader
from rpvolume.engine.tiles.runners import CpuRunner, CudaRunner
from rpvolume.survey.columns import Columns
from rpvolume.survey.places import Places
from rpvolume.survey.sources import Encoding
from rpvolume.system import processor_count

_IN_CACHE = 16
_PATIENCE_SECONDS = 1.0
_QUEUED_SECONDS = 0.05
_MOST_LAUNCHES = 200
DEVICE_TRACES = 8192
"""The traces of a timed launch: enough to fill a large GPU, and to keep it busy while the next is queued."""


def _fill(plan: Plan, block: Block) -> Block:
    """Fill a block with the survey's first traces."""
    rows = range(min(block.capacity, len(plan.index.traces)))
    with Reader(plan.job, plan.index.tile(0, rows), block.capacity) as reader:
        reader.fill(block, rows)
    return block


def _cpu_work(plan: Plan, rows: int, turns: int) -> Callable[[], None]:
    job = replace(plan.job, backend="cpu")
    runner = CpuRunner(job, rows, rows * BlockLayout(job).bytes_per_trace)
    _fill(plan, runner.ring[0])
    totals = runner.new_totals()

    def work() -> None:
        for _ in range(turns):
            runner.finish(0, totals)

    return work


def cpu_rates(plans: Mapping[str, Plan], repeats: int) -> dict[str, dict[str, float]]:
    """Return each pipeline's samples per second on all cores: with the block in cache, and from main memory."""
    first = next(iter(plans.values()))
    large = min(len(first.index.traces), max(512, 4096 // processor_count()))
    small = min(_IN_CACHE, large)
    # Small blocks take no room, so the pipelines can take turns, and the machine's moods fall on all alike.
    makers = [partial(_cpu_work, plan, small, large // small) for plan in plans.values()]
    rates = {}
    per_row = first.source.axis.samples * processor_count()
    for name, in_cache in zip(plans, on_all_cores(makers, repeats), strict=True):
        (from_memory,) = on_all_cores([partial(_cpu_work, plans[name], large, 1)], repeats)
        rates[name] = {"kernel": large // small * small * per_row / in_cache}
        rates[name]["with_transfers"] = large * per_row / from_memory
    return rates


def unfused(plan: Plan, arrays: dict[str, Any]) -> Callable[[], dict[str, Any]]:
    """Return work that takes the kernel's own float32 steps one array operation at a time, on NumPy or CuPy arrays."""
    recipe = plan.recipe
    library = cupy_runtime.library() if cupy_runtime.is_device_array(arrays["ai"]) else np
    inputs = {name: Encoding(scale=IMPEDANCE_UNIT if name == "ai" else 1.0) for name in recipe.files}
    settings = settings_of(recipe)
    program = Stage.of(Model(settings, recipe.volumes, inputs, IMPEDANCE_UNIT), plan.source.axis.samples).cpu
    interpreter = Interpreter(program, library)
    words = {("plane", name): values.view(np.uint32) for name, values in arrays.items()}
    everywhere = Columns(plan.geology, Places())
    words |= {("column", label): library.asarray(everywhere(label)[:, None], np.float32) for label in program.columns}

    def work() -> dict[str, Any]:
        values = interpreter.run(words)
        return {name: values[step].view(np.float32) for name, step in program.outputs.items()}

    return work


def _device_seconds(work: Callable[[], Any], repeats: int, launches: int = 1) -> float:
    """Return the median time of some work on the device's own clock, after a warm-up that takes in compilation.

    Python needs about 0.1 ms to queue a kernel. With many `launches` between the events, it does so while the device
    works on the one before.
    """
    cupy = cupy_runtime.library()
    times: list[float] = []
    for _ in range(repeats + 1):
        start = cupy.cuda.Event()
        end = cupy.cuda.Event()
        start.record()
        for _ in range(launches if times else 1):
            work()
        end.record()
        end.synchronize()
        times.append(cupy.cuda.get_elapsed_time(start, end) / 1000 / launches)
    return float(statistics.median(times[1:]))


def device_limits(repeats: int) -> dict[str, float]:
    """Return the bytes per second from pinned host memory to the device, and read and written within the device."""
    cupy = cupy_runtime.library()
    host = cupy_runtime.pinned_words(4096 * DEVICE_TRACES)
    first, second = (cupy_runtime.device_array(host.size, np.uint32) for _ in range(2))
    stream = cupy.cuda.get_current_stream()
    return {
        "host_to_device": host.nbytes / _device_seconds(lambda: first.set(host, stream=stream), repeats),
        "device_memory": 2 * host.nbytes / _device_seconds(lambda: cupy.copyto(second, first), repeats),
    }


def cuda_rates(pipeline: str, plan: Plan, repeats: int) -> dict[str, float]:
    """Return the samples per second of the kernel alone, of it with its transfers, and of unfused CuPy expressions."""
    samples = plan.source.axis.samples
    job = replace(plan.job, stages=[stage.for_device() for stage in plan.job.stages])
    runner = CudaRunner(job, len(plan.index.traces), DEVICE_TRACES * BlockLayout(job).bytes_per_trace)
    block = _fill(plan, runner.ring[0])
    with runner.stream:
        round_trip = _device_seconds(lambda: runner.start(0), repeats)
        once = _device_seconds(lambda: runner.launch(block.rows), 1)
        launches = int(min(max(_QUEUED_SECONDS / max(once, 1e-6), 1), _MOST_LAUNCHES))
        launch = _device_seconds(lambda: runner.launch(block.rows), repeats, launches)

    return {
        "kernel": block.rows * samples / launch,
        "with_transfers": block.rows * samples / round_trip,
        "unfused": _unfused_rate(pipeline, plan, block.rows, repeats),
    }


def _unfused_rate(pipeline: str, plan: Plan, rows: int, repeats: int) -> float:
    """Return the unfused samples per second, on ever larger arrays for as long as a pass is quick."""
    cupy = cupy_runtime.library()
    most = min(DEVICE_TRACES // 16 or 1, rows)  # it also holds a few hundred temporaries at once
    traces = 1
    while True:
        rock = rock_samples((traces, plan.source.axis.samples), pipeline)
        work = unfused(plan, {name: cupy.asarray(values) for name, values in rock.items()})
        taken = _device_seconds(work, repeats)
        if traces == most or seconds(work) > _PATIENCE_SECONDS:
            return rock["ai"].size / taken
        traces = min(8 * traces, most)
