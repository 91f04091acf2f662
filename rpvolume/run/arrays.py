"""The model on arrays in memory: NumPy, CuPy, Dask and xarray."""

import math
import sys
import warnings
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import numpy as np

from rpvolume.compiler import backends
from rpvolume.compiler.cuda import cupy_runtime
from rpvolume.compiler.program import Plane
from rpvolume.compiler.totals import Totals
from rpvolume.errors import InputError, suggestion
from rpvolume.formats import nulls
from rpvolume.numerics.operations import any_of
from rpvolume.recipe import plausibility
from rpvolume.recipe.parsing.layers import Usage
from rpvolume.recipe.positions import Vertical
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.volumes import Volume
from rpvolume.rock import flag_warnings
from rpvolume.rock.cases.cautions import cautions
from rpvolume.rock.inputs import sample
from rpvolume.rock.reference import reference
from rpvolume.rock.zones import Surroundings
from rpvolume.run.kernel import STATE, DevicePrograms, merge_totals, trace
from rpvolume.survey.sources import Encoding
from rpvolume.system import processor_count

_BLOCK = 1 << 16
_ROW = 2048
_DEVICE_BLOCK = 1 << 30
_CHECKED = 4096


def _is(value: Any, module: str, name: str) -> bool:
    """Whether a value is of a library's class, without importing that library."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def evaluate(recipe: Recipe, given: Mapping[str, Any], position: Any, backend: str) -> dict[str, Any]:
    """Each volume of the recipe, as the kind of array that was given."""
    if backend != "reference":
        backends.check_name(backend)
    for name in given.keys() - recipe.input_keys.keys():
        raise InputError(f"There is no input '{name}'. {suggestion(name, recipe.input_keys)}")
    for name in {"ai", *recipe.files} - given.keys():
        if name == "ai" or recipe.files[name].path:
            raise InputError(f"evaluate reads no cubes, so pass '{name}' as an array or a number.")
    recipe = recipe.with_arrays(given, alone=True)
    job = _Evaluation(recipe, tuple(given), position, backend)
    return dict(zip((volume.name for volume in recipe.volumes), job.on_any(*given.values()), strict=True))


@dataclass(frozen=True)
class _Evaluation:
    recipe: Recipe
    names: tuple[str, ...]
    position: Any
    backend: str
    usage: Usage = field(default_factory=Usage)
    """Shared by all blocks, so that a table is made once."""
    samples: int = 0
    """Of all blocks together, so that the values do not depend on how an array is chunked."""

    def on_any(self, *arrays: Any) -> list[Any]:
        if any(_is(array, "xarray", "DataArray") for array in arrays):
            return self._on_xarray(arrays)
        if any(_is(array, "dask.array", "Array") for array in arrays):
            return self._on_dask(arrays)
        with cupy_runtime.device_of(arrays):
            results, counts = self._on_memory(arrays, check=True)
            results = list(map(self._typed, self.recipe.volumes, results))
        unknown = self.recipe.unknown
        for text in (
            flag_warnings.warnings_from_flags(counts, np.size(results[0]), unknown)
            if counts and np.size(results[0])
            else ()
        ):
            warnings.warn(text, stacklevel=5)
        return results

    def _typed(self, volume: Volume, result: Any) -> Any:
        result = result.astype(np.uint32) if volume.name == "flags" else result
        return result[()] if isinstance(result, np.ndarray) else result

    def _on_xarray(self, arrays: tuple[Any, ...]) -> list[Any]:
        xarray = sys.modules["xarray"]
        volumes = self.recipe.volumes
        job = self
        labelled = [array for array in arrays if isinstance(array, xarray.DataArray)]
        order = list(dict.fromkeys(dimension for array in labelled for dimension in array.dims))
        position = labelled[0][self.position] if isinstance(self.position, str) else self.position
        last = list(position.dims) if isinstance(position, xarray.DataArray) else []
        if last:
            job = replace(self, position=position.data)
        try:
            aligned = iter(xarray.broadcast(*xarray.align(*labelled, join="exact", copy=False)))
        except ValueError as error:
            raise InputError(f"The arrays do not have the same coordinates: {error}") from error
        frames = [next(aligned).transpose(*(d for d in order if d not in last), *last) for _ in labelled]
        data = iter(frame.data for frame in frames)
        results = job.on_any(*(next(data) if isinstance(array, xarray.DataArray) else array for array in arrays))
        return [
            xarray.DataArray(result, frames[0].coords, frames[0].dims, volume.name, {"units": volume.unit}).transpose(
                *order
            )
            for volume, result in zip(volumes, results, strict=True)
        ]

    def _on_dask(self, arrays: tuple[Any, ...]) -> list[Any]:
        dask = sys.modules["dask.array"]
        volumes = self.recipe.volumes
        lazy = dask.broadcast_arrays(*(dask.asarray(array) for array in arrays))
        if self.position is not None:
            lazy = [array.rechunk({-1: -1}) for array in lazy]
        job = replace(self, samples=0 if math.isnan(lazy[0].size) else lazy[0].size)
        # An empty run finds any fault of the recipe now, and not at compute time.
        empty = [np.empty((0, lazy[0].shape[-1] if lazy[0].ndim else 1))] * len(lazy)
        dtype = replace(job, backend="reference" if self.backend == "reference" else "numpy")._stacked(*empty).dtype
        chunks = ((len(volumes),), *lazy[0].chunks)
        meta = lazy[0]._meta.astype(dtype)[None] if lazy[0].ndim else np.empty(0, dtype)
        stacked = dask.map_blocks(job._stacked, *lazy, new_axis=0, chunks=chunks, dtype=dtype, meta=meta)
        return [self._typed(volume, stacked[k]) for k, volume in enumerate(volumes)]

    def _stacked(self, *arrays: Any) -> Any:
        # One block can be all outliers, so its values are not held against their unit.
        with cupy_runtime.device_of(arrays):
            return np.stack(self._on_memory(arrays, check=False)[0])

    def _on_memory(self, given: tuple[Any, ...], *, check: bool) -> tuple[list[Any], dict[str, float]]:
        on_device = any(map(cupy_runtime.is_device_array, given))
        if on_device and self.backend in ("cpu", "numpy", "reference"):
            raise InputError(f"The {self.backend} back end cannot read CuPy arrays. Copy them with .get() first.")
        arrays = {name: self._numbers(name, array) for name, array in zip(self.names, given, strict=True)}
        try:
            shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        except ValueError:
            shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
            raise InputError(f"The shapes of the inputs do not match: {shapes}.") from None
        sizes = {name: self._unit_size(name, array, check=check) for name, array in arrays.items()}
        settings = self.recipe.settings(self._vertical(shape), self.usage)
        volumes = self.recipe.volumes
        for text in cautions(settings, volumes) if check else ():
            warnings.warn(text, stacklevel=6)
        samples = self.samples or math.prod(shape)
        if self.backend == "reference":
            si = {name: sample(name, array.astype(np.float64), sizes[name]) for name, array in arrays.items()}
            inputs = {name: np.where(null, np.nan, value) for name, (value, null) in si.items()}
            results, counts = reference(settings, volumes, inputs, sizes["ai"], Surroundings(samples=samples))
            return [np.asarray(result) for result in results.values()], counts
        numbers = {name: float(array) for name, array in arrays.items() if name != "ai" and not array.ndim}
        on_gpu = on_device or (self.backend == "cuda" and bool(backends.choose("cuda")))
        programs = trace(
            settings,
            volumes,
            {name: Encoding(scale=sizes[name]) for name in arrays if name not in numbers},
            Encoding(null=math.nan),
            sizes["ai"],
            numbers={name: (number, sizes[name]) for name, number in numbers.items()},
            samples=samples,
            for_device=on_gpu,
        )
        if programs.cpu.columns:
            Surroundings().column(programs.cpu.columns[0])
        width = shape[-1] if programs.cpu.tables else None
        if programs.device:
            results_on_device, counts = _on_device(programs.device, arrays, shape, width)
            return [result if on_device else result.get() for result in results_on_device], counts
        kernel = backends.host_kernel(programs.cpu, self.backend)
        if kernel.name == "numpy" != self.backend:
            warnings.warn(backends.FELL_BACK, stacklevel=6)
        return _on_host(kernel, arrays, shape, width)

    def _numbers(self, name: str, given: Any) -> Any:
        """The array as the recipe's `null`, `scale` and `offset` make it, with masked values as NaN."""
        if np.ma.isMaskedArray(given):
            given = np.ma.filled(given.astype(np.float64), np.nan)
        library = cupy_runtime.library() if cupy_runtime.is_device_array(given) else np
        array = library.asarray(given)
        table = self.recipe.files[name]
        if array.dtype.kind not in "fiub":
            raise InputError(f"'{name}' holds {array.dtype}, not numbers.")
        if table.null is not None:
            array = library.where(nulls.matches(array, table.null), np.nan, array)
        if table.scale != 1 or table.offset:
            is_null = any_of([abs(array) >= nulls.HUGE, *(array == null for null in nulls.SENTINELS)])
            array = library.where(is_null, np.nan, array * table.scale + table.offset)
        return array

    def _unit_size(self, name: str, array: Any, *, check: bool) -> float:
        count = min(array.size, _CHECKED) if check else 0
        picks = np.unravel_index(np.linspace(0, array.size - 1, count).astype(np.int64), array.shape or (1,))
        values = array.reshape(array.shape or (1,))[picks]
        values = np.asarray(cupy_runtime.on_host(values), np.float64)
        unit = self.recipe.unit_of(name)
        return plausibility.checked_size(name, values[~nulls.is_null(values, nulls.SENTINELS)], unit, f"'{name}'")

    def _vertical(self, shape: tuple[int, ...]) -> Vertical:
        unit = self.recipe.survey.vertical_unit
        if self.position is None:
            return Vertical(None, unit)
        positions = np.asarray(cupy_runtime.on_host(self.position), np.float64)
        if positions.ndim and positions.shape != shape[-1:]:
            raise InputError(f"'position' has shape {positions.shape}; it must lie along the last axis of {shape}.")
        return Vertical(positions, unit)


def _on_host(
    kernel: Any, arrays: Mapping[str, Any], shape: tuple[int, ...], width: int | None
) -> tuple[list[Any], dict[str, float]]:
    """Run in blocks that fit the cache. Rows are traces if anything varies along the last axis."""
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


def _on_device(
    programs: DevicePrograms, arrays: Mapping[str, Any], shape: tuple[int, ...], width: int | None
) -> tuple[list[Any], dict[str, float]]:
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
    step = _DEVICE_BLOCK // row * row
    for start in range(0, size, step):
        planes = [
            {name: Plane(values[start : start + step].view(np.uint32), 0, row) for name, values in side.items()}
            for side in (flat, results)
        ]
        rows = min(step, size - start) // row
        kernel.launch(planes[0], planes[1], rows, row)
        parts = cupy.empty(cupy_runtime.tally_size(programs.tally, rows * row), np.float32)
        tally.tally(planes[1], parts, rows, row)
        totals.add(parts.get())
    return [result.reshape(shape) for name, result in results.items() if name != STATE], totals.read()
