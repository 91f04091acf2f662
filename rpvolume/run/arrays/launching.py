"""A kernel over whole arrays, on the host or on a device."""

import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import reduce
from typing import Any

import numpy as np

from rpvolume.compiler.cuda import cupy_runtime
from rpvolume.compiler.program import Plane
from rpvolume.compiler.totals import Totals
from rpvolume.run.kernel import STATE, DevicePrograms, merge_totals
from rpvolume.system import processor_count

_BLOCK = 1 << 16
_ROW = 2048
_DEVICE_BLOCK = 1 << 30


def on_host(
    kernel: Any, arrays: Mapping[str, Any], shape: tuple[int, ...], width: int | None
) -> tuple[list[Any], dict[str, float]]:
    """Run in blocks that fit the cache. Rows are traces if anything varies along the last axis.

    `arrays` holds the inputs, and for each of the program's columns a value for each trace.
    """
    size = math.prod(shape)
    row = width or _ROW
    flat = {name: np.broadcast_to(arrays[name], shape).reshape(-1) for name in kernel.program.planes}
    results = {name: np.empty(size, np.float32) for name in kernel.program.outputs}
    step = max(1, _BLOCK // row) * row

    def run(starts: range) -> dict[str, float]:
        totals = kernel.new_totals()
        for start in starts:
            block = {
                name: np.ascontiguousarray(values[start : start + step], np.float32) for name, values in flat.items()
            }
            rows, rest = divmod(min(step, size - start), row)
            inputs = {name: Plane(values, 0, row) for name, values in block.items()}
            inputs |= {name: Plane(arrays[name], start // row, 1) for name in kernel.program.columns}
            bound = kernel.bind(inputs, {name: Plane(values, start, row) for name, values in results.items()})
            kernel.run(bound, range(rows), row, totals)
            kernel.run(bound, range(rows, rows + bool(rest)), rest, totals)
        return dict(totals.read())

    starts = range(0, size, step)
    threads = max(1, min(processor_count(), len(starts) // 4))
    shares = [starts[len(starts) * k // threads : len(starts) * (k + 1) // threads] for k in range(threads)]
    with np.errstate(over="ignore"), ThreadPoolExecutor(threads) as pool:
        counts = reduce(merge_totals, (pool.map if threads > 1 else map)(run, shares))
    return [result.reshape(shape) for result in results.values()], counts


def on_device(
    programs: DevicePrograms, arrays: Mapping[str, Any], shape: tuple[int, ...], width: int | None
) -> tuple[list[Any], dict[str, float]]:
    """The same on a GPU, with the results left there."""
    cupy = cupy_runtime.library()
    program = programs.volumes
    kernel, tally = map(cupy_runtime.CudaKernel, programs)
    totals = Totals(programs.tally)
    size = math.prod(shape)
    row = width or 1
    flat = {
        name: cupy.ascontiguousarray(cupy.broadcast_to(cupy.asarray(arrays[name]), shape), np.float32).reshape(-1)
        for name in program.planes
    }
    results = {name: cupy.empty(size, np.float32) for name in program.outputs}
    columns = {name: cupy.asarray(arrays[name]).view(np.uint32) for name in program.columns}
    step = _DEVICE_BLOCK // row * row
    for start in range(0, size, step):
        planes = [
            {name: Plane(values[start : start + step].view(np.uint32), 0, row) for name, values in side.items()}
            for side in (flat, results)
        ]
        planes[0] |= {name: Plane(values, start // row, 1) for name, values in columns.items()}
        rows = min(step, size - start) // row
        kernel.launch(planes[0], planes[1], rows, row)
        room = cupy.empty(cupy_runtime.tally_room(programs.tally, rows * row), np.float32)
        totals.add(tally.tally(planes[1], room, rows, row).get())
    return [result.reshape(shape) for name, result in results.items() if name != STATE], totals.read()
