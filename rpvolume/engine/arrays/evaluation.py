"""`evaluate` and `forward` on any kind of array, which comes back as the same kind."""

import math
import sys
import traceback
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rpvolume import units
from rpvolume.compiler import backends
from rpvolume.compiler.cuda import cupy_runtime
from rpvolume.compiler.graph import Graph
from rpvolume.engine.arrays import launching
from rpvolume.engine.arrays.placing import (
    COORDINATES,
    Placed,
    geology_for,
    map_coordinates,
    positions_in,
    refuse_slanted,
)
from rpvolume.engine.arrays.tracing import kept_stage
from rpvolume.engine.model import Model
from rpvolume.engine.stages import Stage
from rpvolume.errors import InputError, suggestion
from rpvolume.formats import nulls
from rpvolume.inference.reference import reference
from rpvolume.numerics.operations import any_of
from rpvolume.recipe import plausibility
from rpvolume.recipe.parsing.layers import Usage
from rpvolume.recipe.positions import Vertical
from rpvolume.recipe.quantities import RELATIVE, measure_of
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Settings
from rpvolume.recipe.unused import overridden_by_zones, unused_keys
from rpvolume.recipe.volumes import IMPEDANCE_UNIT, Volume
from rpvolume.rock import flag_warnings
from rpvolume.rock import forward as forward_model
from rpvolume.rock.cases.cautions import cautions
from rpvolume.rock.inputs import sample
from rpvolume.rock.zones import Surroundings
from rpvolume.survey.geology import Geology
from rpvolume.survey.sources import Encoding

_DEPTH = "depth"
_CHECKED = 4096
_FORWARD = "forward"
_IN_FLOAT64 = ("reference", _FORWARD)


def _depth_plane(graph: Graph) -> Any:
    return graph.plane(_DEPTH).view(np.float32)


def _warn(texts: Sequence[str]) -> None:
    """Raise each as a warning at the caller's own line, however deep within rpvolume it was found."""
    package = __name__.partition(".")[0]
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(sys._getframe()))
    level = next((level for level, name in enumerate(modules, 1) if name.partition(".")[0] != package), 1)
    for text in texts:
        warnings.warn(text, stacklevel=level)


def _is(value: Any, module: str, name: str) -> bool:
    """Return True if a value is of a library's class, without importing that library."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _thinned(array: Any) -> Any:
    """Return a few thousand values from all over an array, flat and on the host."""
    places = np.linspace(0, array.size - 1, min(array.size, _CHECKED)).astype(np.int64)
    return cupy_runtime.on_host(array.reshape(array.shape or (1,))[np.unravel_index(places, array.shape or (1,))])


def _some_blocks(array: Any) -> list[Any]:
    """Return a few blocks of a Dask array, from its middle and from either side."""
    blocks = array.to_delayed().ravel()
    return [blocks[place] for place in {int(share * len(blocks)) for share in (0.2, 0.5, 0.8)}]


def evaluate(recipe: Recipe, given: Mapping[str, Any], position: Any, backend: str) -> dict[str, Any]:
    """Convert arrays with a recipe.

    Args:
        recipe: The recipe.
        given: The inputs by name, as NumPy, CuPy, Dask or xarray arrays, or as numbers.
        position: The time or depth of each sample along the last axis, or None.
        backend: The name of a back end, or "reference" for float64.

    Returns:
        Each volume of the recipe by its name, as the kind of array that was given.
    """
    if backend != "reference":
        backends.check_name(backend)
    for name in given.keys() - recipe.input_keys.keys():
        raise InputError(f"There is no input '{name}'. {suggestion(name, recipe.input_keys)}")
    for name in {"ai", *recipe.files} - given.keys():
        if name == "ai" or recipe.files[name].path:
            raise InputError(f"evaluate reads no cubes, so pass '{name}' as an array or a number.")
    recipe = recipe.with_arrays(given, alone=True)
    job = _Evaluation(recipe, tuple(given), position, backend, recipe.volumes)
    return dict(zip((volume.name for volume in job.volumes), job.on_any(*given.values()), strict=True))


def forward(recipe: Recipe, given: Mapping[str, Any], position: Any) -> dict[str, Any]:
    """Run the forward model on arrays.

    Args:
        recipe: The recipe.
        given: "porosity", "vshale" and "sw" as fractions, in any kind of array.
        position: The time or depth of each sample along the last axis, or None.

    Returns:
        The elastic properties and Rt by name, as the kind of array that was given.
    """
    unit = recipe.unit_of("ai") or units.IMPEDANCE.default
    recipe = recipe.with_arrays(given, alone=True).changed({"inputs.ai.unit": unit})
    job = _Evaluation(recipe, tuple(given), position, _FORWARD, forward_model.VOLUMES)
    return dict(zip((volume.name for volume in job.volumes), job.on_any(*given.values()), strict=True))


@dataclass(frozen=True)
class _Evaluation:
    """One call of `evaluate` or `forward`, which unwraps xarray and Dask arrays down to blocks in memory."""

    recipe: Recipe
    names: tuple[str, ...]
    position: Any
    backend: str
    volumes: Sequence[Volume]
    geology: Geology | None = None
    """The horizons and outlines. With them, the last of `names` are coordinates on the map."""
    usage: Usage = field(default_factory=Usage)
    """The record of what was read. All blocks share it, so that a table is made once."""
    samples: int = 0
    """The number of samples in all blocks together, so that the values do not depend on how an array is chunked."""

    def on_any(self, *arrays: Any) -> list[Any]:
        if any(_is(array, "xarray", "DataArray") for array in arrays):
            return self._on_xarray(arrays)
        if any(_is(array, "dask.array", "Array") for array in arrays):
            return self._on_dask(arrays)
        with cupy_runtime.device_of(arrays):
            results, counts = self._on_memory(arrays, check=True)
            results = list(map(self._typed, self.volumes, results))
        if counts and np.size(results[0]):
            _warn(flag_warnings.warnings_from_flags(counts, np.size(results[0]), self.recipe.solved_for))
        return results

    def _typed(self, volume: Volume, result: Any) -> Any:
        result = result.astype(np.uint32) if volume.name == "flags" else result
        return result[()] if isinstance(result, np.ndarray) else result

    def _on_xarray(self, arrays: tuple[Any, ...]) -> list[Any]:
        xarray = sys.modules["xarray"]
        volumes = self.volumes
        job = self
        labelled = [array for array in arrays if isinstance(array, xarray.DataArray)]
        order = list(dict.fromkeys(dimension for array in labelled for dimension in array.dims))
        position = labelled[0].coords.get("vertical") if self.position is None else self.position
        position = labelled[0][position] if isinstance(position, str) else position
        last = list(position.dims) if isinstance(position, xarray.DataArray) else []
        if isinstance(position, xarray.DataArray):
            job = replace(self, position=positions_in(self.recipe, position))
        for name, array in zip(self.names, arrays, strict=True):
            self._refuse_other_unit(name, getattr(array, "attrs", {}).get("units"))
        coordinates = map_coordinates(labelled[0])
        if position is not None and (geology := geology_for(self.recipe, coordinates, job.position)):
            refuse_slanted(self.recipe, coordinates, last)
            job = replace(job, geology=geology, names=(*self.names, *coordinates))
            arrays = (*arrays, *coordinates.values())
            labelled += coordinates.values()
        try:
            aligned = iter(xarray.broadcast(*xarray.align(*labelled, join="exact", copy=False)))
        except ValueError as error:
            raise InputError(f"The arrays do not have the same coordinates: {error}") from error
        frames = [next(aligned).transpose(*(d for d in order if d not in last), *last) for _ in labelled]
        data = iter(frame.data for frame in frames)
        results = job.on_any(*(next(data) if isinstance(array, xarray.DataArray) else array for array in arrays))
        return [
            xarray.DataArray(
                result, frames[0].coords, frames[0].dims, volume.name, {"units": self._unit(volume)}
            ).transpose(*order)
            for volume, result in zip(volumes, results, strict=True)
        ]

    def _refuse_other_unit(self, name: str, stated: object) -> None:
        """Refuse an xarray that names a unit of its quantity, and not the one that the recipe gives it."""
        table, expected = self.recipe.files[name], self.recipe.unit_of(name)
        named_unit = measure_of(name).dimension.find(str(stated))
        if stated and named_unit and expected and named_unit != expected and table.scale == 1:
            key = ".".join(self.recipe.input_keys[name])
            raise InputError(
                f"'{name}' says that it is in {named_unit}, and is taken to be in {expected}. State {key}.unit."
            )

    def _unit(self, volume: Volume) -> str | None:
        return self.recipe.unit_of("ai") if volume.unit == IMPEDANCE_UNIT else volume.unit

    def _on_dask(self, arrays: tuple[Any, ...]) -> list[Any]:
        dask = sys.modules["dask.array"]
        volumes = self.volumes
        lazy = dask.broadcast_arrays(*(dask.asarray(array) for array in arrays))
        if np.ndim(self.position):
            lazy = [array.rechunk({-1: -1}) for array in lazy]
        job = replace(self, samples=0 if math.isnan(lazy[0].size) else lazy[0].size)
        # An empty run finds any fault of the recipe now, and not at compute time.
        empty = [np.empty((0, lazy[0].shape[-1] if lazy[0].ndim else 1))] * len(lazy)
        trial = replace(job, backend=self.backend if self.backend in _IN_FLOAT64 else "numpy")
        dtype = np.stack(trial._on_memory(tuple(empty), check=True)[0]).dtype
        # Units are held against a few blocks together, once, before any block is computed.
        delayed = sys.modules["dask"].delayed
        checked = [
            delayed(self._check_blocks)(name, [delayed(_thinned)(block) for block in _some_blocks(array)])
            for name, array in zip(self.names, lazy, strict=True)
            if name not in COORDINATES
        ]
        chunks = ((len(volumes),), *lazy[0].chunks)
        meta = lazy[0]._meta.astype(dtype)[None] if lazy[0].ndim else np.empty(0, dtype)
        stacked = dask.map_blocks(
            job._stacked, *lazy, new_axis=0, chunks=chunks, dtype=dtype, meta=meta, after=delayed(len)(checked)
        )
        return [self._typed(volume, stacked[k]) for k, volume in enumerate(volumes)]

    def _check_blocks(self, name: str, blocks: list[Any]) -> None:
        self._unit_size(name, np.concatenate([self._numbers(name, block) for block in blocks]), check=True)

    def _stacked(self, *arrays: Any, after: object = None) -> Any:
        """Return the volumes of one block. `after` makes Dask wait for the checks."""
        # One block can be all outliers, so its values are not held against their unit.
        with cupy_runtime.device_of(arrays):
            return np.stack(self._on_memory(arrays, check=False)[0])

    def _on_memory(self, given: tuple[Any, ...], *, check: bool) -> tuple[list[Any], dict[str, float]]:
        on_device = any(map(cupy_runtime.is_device_array, given))
        if on_device and self.backend in ("cpu", "numpy", *_IN_FLOAT64):
            raise InputError(f"The {self.backend} back end cannot read CuPy arrays. Copy them with .get() first.")
        named = dict(zip(self.names, given, strict=True))
        coordinates = {name: named.pop(name) for name in COORDINATES if name in named}
        arrays = {name: self._numbers(name, array) for name, array in named.items()}
        try:
            shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        except ValueError:
            shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
            raise InputError(f"The shapes of the inputs do not match: {shapes}.") from None
        sizes = {name: self._unit_size(name, array, check=check) for name, array in arrays.items()}
        settings = self.recipe.settings(self._vertical(shape), self.usage)
        if check:
            _warn(cautions(settings, self.volumes) + overridden_by_zones(self.recipe))
        placed = Placed(self.geology, coordinates, shape, settings.vertical.positions)
        samples = self.samples or math.prod(shape)
        if self.backend in _IN_FLOAT64:
            return self._in_float64(settings, arrays, sizes, placed.surroundings(samples))
        numbers = {name: float(array) for name, array in arrays.items() if name != "ai" and not array.ndim}
        on_gpu = on_device or (self.backend == "cuda" and bool(backends.choose("cuda")))
        inputs = {
            name: Encoding(scale=sizes[name], quantity=self.recipe.quantity_of(name))
            for name in arrays
            if name not in numbers
        }
        scaled = {name: (number, sizes[name]) for name, number in numbers.items()}
        depth = _depth_plane if placed.has_depth else None
        model = Model(settings, self.volumes, inputs, sizes["ai"], scaled, False, depth, placed.has_sea, samples)

        def trace() -> tuple[Stage, list[str]]:
            stage = Stage.of(model, placed.samples)
            return stage.for_device() if on_gpu else stage, unused_keys(self.recipe, settings.usage)

        described = self.volumes, settings.vertical, inputs, scaled, bool(depth), model.has_sea, samples
        stage, unused = kept_stage(self.recipe, (described, on_gpu), trace)
        _warn(unused * check)
        program = stage.cpu
        arrays |= {label: np.float32(placed.column(label)).ravel() for label in program.columns}
        arrays |= {_DEPTH: placed.depths} if _DEPTH in program.planes else {}
        width = placed.samples if program.tables or program.columns else None
        if stage.device:
            return launching.on_device(stage.device, arrays, shape, width)
        kernel = stage.host_kernel(self.backend)
        if kernel.name == "numpy" != self.backend:
            _warn([backends.FELL_BACK])
        return launching.on_host(kernel, arrays, shape, width)

    def _in_float64(
        self, settings: Settings, arrays: Mapping[str, Any], sizes: Mapping[str, float], around: Surroundings
    ) -> tuple[list[Any], dict[str, float]]:
        si = {
            name: sample(self.recipe.quantity_of(name), array.astype(np.float64), sizes[name])
            for name, array in arrays.items()
        }
        inputs = {name: np.where(null, np.nan, value) for name, (value, null) in si.items()}
        unit = units.IMPEDANCE.units[str(self.recipe.unit_of("ai"))]
        if self.backend == _FORWARD:
            return list(forward_model.forward(settings, inputs, unit, around).values()), {}
        results, counts = reference(settings, self.volumes, inputs, unit, around)
        return [np.asarray(result) for result in results.values()], counts

    def _numbers(self, name: str, given: Any) -> Any:
        """Return the array as the recipe's `null`, `scale` and `offset` make it, with masked values as NaN."""
        if np.ma.isMaskedArray(given):
            given = np.ma.filled(given.astype(np.float64), np.nan)
        library = cupy_runtime.library() if cupy_runtime.is_device_array(given) else np
        array = library.asarray(given)
        table = self.recipe.files[name]
        if array.dtype.kind not in "fiub":
            raise InputError(f"'{name}' holds {array.dtype}, not numbers.")
        if table.null is not None:
            array = library.where(nulls.matches(array, table.null), np.nan, array)
        if self.recipe.quantity_of(name) == RELATIVE and array.dtype.kind == "f":
            array = library.where((array == 0) | (array == nulls.SENTINELS[0]), np.nan, array)
        if table.scale != 1 or table.offset:
            is_null = any_of([abs(array) >= nulls.HUGE, *(array == null for null in nulls.SENTINELS)])
            array = library.where(is_null, np.nan, array * table.scale + table.offset)
        return array

    def _unit_size(self, name: str, array: Any, *, check: bool) -> float:
        values = np.asarray(_thinned(array) if check else [], np.float64)
        values = values[~nulls.is_null(values, nulls.SENTINELS)]
        size = plausibility.checked_size(self.recipe.quantity_of(name), values, self.recipe.unit_of(name), f"'{name}'")
        if (key := self.recipe.input_keys[name])[-1] == "sw" and array.ndim:
            _warn(flag_warnings.zero_padding(".".join(key), values))
        return size

    def _vertical(self, shape: tuple[int, ...]) -> Vertical:
        unit = self.recipe.survey.vertical_unit
        if self.position is None:
            return Vertical(None, unit)
        positions = np.asarray(cupy_runtime.on_host(self.position), np.float64)
        if positions.ndim and positions.shape != shape[-1:]:
            raise InputError(f"'position' has shape {positions.shape}; it must lie along the last axis of {shape}.")
        return self.recipe.vertical_of(positions) if self.geology else Vertical(positions, unit)
