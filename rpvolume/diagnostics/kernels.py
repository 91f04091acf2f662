"""Samples per second of a kernel, without files."""

import statistics
from collections.abc import Callable
from typing import Any

import numpy as np

from rpvolume.compiler import cuda
from rpvolume.compiler.cpu import CpuKernel
from rpvolume.compiler.program import Program
from rpvolume.diagnostics.limits import on_all_cores
from rpvolume.diagnostics.pipelines import IMPEDANCE_UNIT, rock_samples, settings_of
from rpvolume.recipe.recipe import Recipe
from rpvolume.rock import earth
from rpvolume.rock.inputs import sample
from rpvolume.rock.zones import Surroundings
from rpvolume.run.blocks import Block, Reader
from rpvolume.run.plan import Plan
from rpvolume.run.runners import planes_in
from rpvolume.system import processor_count

_IN_CACHE = 16
DEVICE_TRACES = 4096
"""Enough to fill a large GPU many times over."""


def _block(plan: Plan, program: Program, rows: int, allocate: Callable[[int], Any]) -> Block:
    """A block full of the survey's traces."""
    tile = plan.tile(0)._replace(traces=plan.traces[:rows])
    block = Block(plan.job, program, len(tile.traces), allocate)
    with Reader(plan.job, tile) as reader:
        reader.fill(block, range(len(tile.traces)))
    return block


def cpu_rates(plan: Plan, repeats: int) -> dict[str, float]:
    """On all cores: with the block in cache, and with each sample coming from main memory."""
    program = plan.job.programs.cpu
    samples = plan.job.axis.samples
    kernel = CpuKernel(program)
    large = min(len(plan.traces), max(512, 8192 // processor_count()))

    def rate(rows: int) -> float:
        def make() -> Callable[[], None]:
            block = _block(plan, program, rows, lambda words: np.zeros(words, np.uint32))
            bound = kernel.bind(block.inputs, block.outputs)
            totals = kernel.new_totals()

            def work() -> None:
                for _ in range(large // rows):
                    kernel.run(bound, range(block.rows), samples, totals)

            return work

        return large // rows * rows * samples * processor_count() / on_all_cores(make, repeats)

    return {"kernel": rate(min(_IN_CACHE, large)), "with_transfers": rate(large)}


def unfused(recipe: Recipe, arrays: dict[str, Any]) -> dict[str, Any]:
    """The same formulas as plain array expressions in float32, on NumPy or CuPy arrays."""
    library = cuda.library() if cuda.is_device_array(arrays["ai"]) else np

    def table(values: Any, _: str) -> Any:
        return library.asarray(values, np.float32)

    with np.errstate(all="ignore"):
        fields = {name: sample(name, arrays[name], IMPEDANCE_UNIT if name == "ai" else 1.0) for name in recipe.files}
        request = earth.Request(
            fields,
            recipe.volumes,
            IMPEDANCE_UNIT,
            Surroundings(lambda value, name: table(value, name) if np.ndim(value) else np.float32(value), table=table),
        )
        return {name: each.value for name, each in earth.compute(settings_of(recipe), request).volumes.items()}


def _device_seconds(work: Callable[[], Any], repeats: int) -> float:
    """The median time on the device's own clock, after a warm-up that takes in compilation."""
    cupy = cuda.library()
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
    cupy = cuda.library()
    host = cuda.pinned_words(8192 * DEVICE_TRACES)
    first, second = (cupy.empty(host.size, np.uint32) for _ in range(2))
    stream = cupy.cuda.get_current_stream()
    return {
        "host_to_device": host.nbytes / _device_seconds(lambda: first.set(host, stream=stream), repeats),
        "device_memory": 2 * host.nbytes / _device_seconds(lambda: cupy.copyto(second, first), repeats),
    }


def cuda_rates(plan: Plan, repeats: int) -> dict[str, float]:
    """The kernel alone; with upload and download, one after the other; and unfused CuPy expressions."""
    cupy = cuda.library()
    program = plan.job.programs.device
    samples = plan.job.axis.samples
    kernel = cuda.CudaKernel(program)
    block = _block(plan, program, DEVICE_TRACES, cuda.pinned_words)
    incoming = cupy.asarray(block.incoming)
    outgoing = cupy.empty(block.outgoing.size, np.uint32)
    stream = cupy.cuda.get_current_stream()

    def launch() -> None:
        kernel.launch(planes_in(incoming, block.inputs), planes_in(outgoing, block.outputs), block.rows, samples)

    def round_trip() -> None:
        incoming.set(block.incoming, stream=stream)
        launch()
        outgoing.get(stream=stream, out=block.outgoing, blocking=False)

    # The posterior holds a few hundred temporaries at once, so the unfused arrays are smaller.
    arrays = {name: cupy.asarray(values) for name, values in rock_samples((DEVICE_TRACES // 4, samples)).items()}
    return {
        "kernel": block.rows * samples / _device_seconds(launch, repeats),
        "with_transfers": block.rows * samples / _device_seconds(round_trip, repeats),
        "unfused": arrays["ai"].size / _device_seconds(lambda: unfused(plan.recipe, arrays), repeats),
    }
