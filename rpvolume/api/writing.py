"""An xarray as a volume, through the same sinks as a run's."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray
from numpy.typing import NDArray

from rpvolume import system
from rpvolume.engine.job import Job, Tile, TraceSource
from rpvolume.engine.output.bucket import refuse_segy_in_bucket, replace_volume
from rpvolume.engine.stages import Stage, as_volumes
from rpvolume.engine.tiles.tile import forget_runner, run_tile
from rpvolume.errors import InputError
from rpvolume.formats.cubes import Axis, Hints, Rows
from rpvolume.formats.gridded import Box, GridCube, Lattice, grid_fields
from rpvolume.formats.registry import WRITERS
from rpvolume.formats.sinks import Caption, OutputSpec
from rpvolume.storage.files import is_store, write_whole
from rpvolume.storage.manifest import Manifest
from rpvolume.storage.paths import in_bucket, is_taken, remove_tree
from rpvolume.survey.sources import Encoding
from rpvolume.units import axis_unit
from rpvolume.version import __version__

_DIMENSIONS = ("inline", "crossline", "sample")
_ARRAY = "array"
_SAMPLES_AT_ONCE = 1 << 22


@dataclass(frozen=True, kw_only=True)
class _ArrayCube(GridCube):
    array: xarray.DataArray

    def stored(self, box: Box, samples: slice) -> NDArray[np.float32]:
        return np.asarray(self.array[(*box, samples)].values, np.float32)

    @cached_property
    def _places(self) -> NDArray[np.float64]:
        grid = self.array.isel(sample=0)
        if not self.has_coordinates:
            return np.zeros((*grid.shape, 2))
        return np.stack([grid[name].broadcast_like(grid).transpose(*grid.dims).values for name in "xy"], axis=-1)

    def coordinates(self, rows: Rows) -> NDArray[np.float64]:
        return np.nan_to_num(self._places[self.nodes(rows)])


def _as_cube(array: Any, path: Path) -> _ArrayCube:
    if not isinstance(array, xarray.DataArray) or "sample" not in array.indexes:
        raise InputError("write_volume takes an xarray with a dimension 'sample' and its times or depths.")
    if "trace" in array.dims:  # a line with no numbers of its own becomes inline 1
        array = array.rename(trace="crossline").expand_dims(inline=[1])
    array = array.expand_dims([name for name in _DIMENSIONS if name in array.coords and name not in array.dims])
    if set(array.dims) != set(_DIMENSIONS) or not array.size:
        raise InputError(f"The array has {dict(array.sizes)}, and a volume has {', '.join(_DIMENSIONS)}.")
    array = array.transpose(*_DIMENSIONS)
    vertical_unit, factor = axis_unit(str(array["sample"].attrs.get("units", "")))
    positions = array["sample"].values.astype(float) * factor
    steps = np.diff(positions)
    if not len(steps) or not steps[0] > 0 or not np.allclose(steps, steps[0], 1e-4):
        raise InputError("The array's 'sample' must hold two or more times or depths that rise in even steps.")
    lines = [array[name].values if name in array.coords else None for name in _DIMENSIONS[:2]]
    at_once = max(1, _SAMPLES_AT_ONCE // (array.shape[1] * len(positions)))
    chunk = (array.chunks[0][0], array.chunks[1][0]) if array.chunks else (at_once, array.shape[1])
    axis = Axis(float(positions[0]), float(steps.mean()), len(positions))
    lattice = Lattice(array.shape, (*chunk, len(positions)), lines, axis, vertical_unit)
    fields = grid_fields(path, Hints(), lattice) | {"has_coordinates": {"x", "y"} <= array.coords.keys()}
    return _ArrayCube(**fields, array=array)


def write_volume(array: Any, path: Path, null: float, *, overwrite: bool) -> None:
    """Write an xarray as SEG-Y or Zarr. The file that it is read from may be the one that is replaced.

    Args:
        array: The array, with the dimensions of `open_volume`.
        path: The file or the store.
        null: The value that SEG-Y holds for NaN.
        overwrite: Whether a volume at that path may be replaced.
    """
    if is_taken(path) and not (overwrite and (is_store(path) or not path.is_dir())):
        raise InputError(f"{path} exists. {'It is a folder, and no volume.' if overwrite else 'Pass overwrite=True.'}")
    cube = _as_cube(array, path)
    writer = WRITERS["zarr" if path.suffix.lower() == ".zarr" else "ieee"]
    null = null if writer.null is None else writer.null
    name = path.stem
    unit = str(array.attrs.get("units", ""))
    heading = [f"{name}, written by rpvolume {__version__}", f"Unit: {unit}. Null: {null:g}. {cube.axis.describe()}"]
    spec = OutputSpec(
        cube, cube.axis, cube.traces, {name: Caption(heading, [], unit)}, None, cube.vertical_unit, [cube.chunk_grid]
    )
    sink = writer.sink(spec, writer.words, range(cube.traces))
    refuse_segy_in_bucket(path, sink)
    source = TraceSource(axis=cube.axis, manifest=Manifest({}), stored={_ARRAY: cube})
    formula = as_volumes({name: _ARRAY})
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.parent / f".rpvolume-{os.urandom(8).hex()}"
    scratch.mkdir()
    try:
        job = Job(
            source=source,
            stages=[Stage.of(formula, cube.axis.samples, Encoding(sink.words, null=null))],
            sink=sink,
            folder=scratch,
        )
        (part,) = job.part_paths
        write_whole(scratch / "begun", b"")  # in a bucket a folder exists only while it holds something
        sink.create(part)
        for number in range(sink.tiles):  # one at a time, since the array's own Dask graph has the threads
            run_tile(job, Tile(number, sink.rows(number), sink.rows(number), {}))
        sink.verify(part)
        if in_bucket(path):
            return replace_volume(part, path, sink.metadata(name))
        if path.is_dir():
            system.replace(path, scratch / "replaced")
        system.replace(part, path)
    finally:
        forget_runner()
        remove_tree(scratch)
