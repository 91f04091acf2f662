"""A stage over whole arrays, on the host or on a device."""

import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import reduce
from typing import Any

import numpy as np

from rpvolume.compiler.cuda import cupy_runtime
from rpvolume.compiler.program import Plane
from rpvolume.compiler.totals import Totals
from rpvolume.engine.device import DeviceStage
from rpvolume.engine.stages import STATE, DevicePrograms, merge_totals
from rpvolume.system import processor_count

_BLOCK = 1 << 16
_ROW = 2048
DEVICE_BLOCK = 1 << 22
"""The most samples of arrays on the host that lie on the device at once."""
_LARGEST_LAUNCH = 1 << 28


def _stretch(array: Any, shape: tuple[int, ...], start: int, stop: int) -> Any:
    """Return some elements of a NumPy or CuPy array, once it is broadcast to a shape, as contiguous float32.

    An array that is not contiguous is copied only as far as the lines along its first axis that hold those elements.
    """
    library = cupy_runtime.library() if cupy_runtime.is_device_array(array) else np
    whole = library.broadcast_to(array, shape or (1,))
    line = math.prod(shape[1:])
    first = start // line
    lines = whole[first : -(-stop // line)].reshape(-1)
    return library.ascontiguousarray(lines[start - first * line : stop - first * line], np.float32)


def on_host(
    kernel: Any, arrays: Mapping[str, Any], shape: tuple[int, ...], width: int | None
) -> tuple[list[Any], dict[str, float]]:
    """Run a kernel on the CPU, in blocks that fit the cache.

    Args:
        kernel: The compiled kernel, or NumPy's stand-in.
        arrays: The inputs, and for each of the program's columns a value for each trace.
        shape: The shape of the results.
        width: The number of samples in a trace, if anything varies along the last axis.

    Returns:
        The outputs as float32 arrays, and the totals by name.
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
    """Run a stage on the GPU.

    The outputs stay there if any input lies there; otherwise all passes through in blocks.

    Args:
        programs: The stage's programs for a device.
        arrays: The inputs, and for each of the program's columns a value for each trace.
        shape: The shape of the results.
        width: The number of samples in a trace, if anything varies along the last axis.

    Returns:
        The outputs as float32 arrays, and the totals by name.
    """
    cupy = cupy_runtime.library()
    assert programs.tally
    program, stage, totals = programs.main, DeviceStage(programs), Totals(programs.tally)
    size = math.prod(shape)
    row = width or 1
    stays = any(map(cupy_runtime.is_device_array, arrays.values()))
    is_all_there = all(cupy_runtime.is_device_array(arrays[name]) for name in program.planes)
    results = {name: (cupy if stays else np).empty(size, np.float32) for name in program.outputs if name != STATE}
    step = max(1, (_LARGEST_LAUNCH if is_all_there else DEVICE_BLOCK) // row) * row

    def plane(values: Any, stride: int) -> Plane:
        return Plane(cupy.asarray(values).view(np.uint32), 0, stride)

    for start in range(0, size, step):
        stop = min(start + step, size)
        rows = (stop - start) // row
        inputs = {name: plane(_stretch(arrays[name], shape, start, stop), row) for name in program.planes}
        inputs |= {name: plane(arrays[name][start // row : stop // row], 1) for name in program.columns}
        outputs = {
            name: plane(
                results[name][start:stop] if stays and name != STATE else cupy.empty(stop - start, np.float32), row
            )
            for name in program.outputs
        }
        stage.launch(inputs, outputs, rows, row)
        room = cupy.empty(cupy_runtime.tally_room(programs.tally, rows * row), np.float32)
        totals.add(stage.tally(outputs, room, rows, row).get())
        for name, result in () if stays else results.items():
            outputs[name].buffer.get(out=result[start:stop].view(np.uint32))
        del inputs, outputs, room  # so that the next block takes their room
    return [result.reshape(shape) for result in results.values()], totals.read()
