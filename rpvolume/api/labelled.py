"""Volumes as lazy xarrays."""

import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import dask.array
import numpy as np
import xarray
from dask.base import tokenize
from numpy.typing import NDArray

from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.output.results import read_record
from rpvolume.errors import InputError
from rpvolume.formats import nulls
from rpvolume.formats.cubes import Cube, Rows
from rpvolume.formats.gridded import GridCube
from rpvolume.formats.numbering import NO_TRACE
from rpvolume.formats.registry import open_cube
from rpvolume.formats.trace_grid import trace_grid
from rpvolume.storage.manifest import identify, stamp_of
from rpvolume.survey.places import Locator, Places
from rpvolume.survey.sources import Scaling, require_interval

_CHUNK_BYTES = 32 << 20
_Placed = tuple[NDArray[np.int64], dict[str, NDArray[np.int64]]]
"""The trace at each node, and the numbers along each dimension."""


def open_volume(path: Path) -> xarray.DataArray:
    """Open a volume as a lazy xarray. Only its headers are read now. A run's volume gets the run's null and unit."""
    record = read_record(path.parent)
    run = FinishedRun(path.parent) if record and path.stem in record["volumes"] and path.exists() else None
    if run and (path.stem not in run.cubes or run.cubes[path.stem].path.name != path.name):
        run = None
    cube = run.cubes[path.stem] if run else open_cube(path.absolute())
    null = [run.recipe.output.stored_null] if run else nulls.sentinels_in(cube.values(cube.sample()))
    return _labelled(cube, path.stem, run, null, _traces_by_place(cube))


def open_run(folder: Path) -> xarray.Dataset:
    """Open all volumes of a run as a lazy dataset. Only one's headers are read now, since all have the same traces."""
    run = FinishedRun(folder)
    placed = _traces_by_place(run.cube)
    null = [run.recipe.output.stored_null]
    volumes = {name: _labelled(cube, name, run, null, placed) for name, cube in run.cubes.items()}
    verdict = run.record.get("verdict")
    attributes = {"verdict": verdict["verdict"], "reason": verdict["reason"]} if verdict else {}
    return xarray.Dataset(volumes, attrs={**attributes, "warnings": run.record["warnings"]})


def _labelled(
    cube: Cube, title: str, run: FinishedRun | None, null: Sequence[float], placed: _Placed
) -> xarray.DataArray:
    numbers, axes = placed
    positions = require_interval(cube).positions
    lines_at_once = max(1, _CHUNK_BYTES // (4 * cube.axis.samples * numbers[0].size))
    piece = cube.chunk_grid.size if cube.chunk_grid else (lines_at_once, -1)[: numbers.ndim]
    name = f"rpvolume-{tokenize(cube.path, identify(cube.path))}"
    index = dask.array.from_array(numbers[..., None], (*piece, -1), name=f"{name}-index")
    chunks = (*index.chunks[:-1], (cube.axis.samples,))
    data = index.map_blocks(
        partial(_read, cube, stamp_of(cube.path), null), chunks=chunks, meta=np.empty(0, np.float32), name=name
    )
    coordinates: dict[str, Any] = {**axes, "sample": positions, "vertical": ("sample", positions)}
    locator = Locator(cube)
    if numbers.ndim == 2 and locator.bins:
        lines = np.stack(np.meshgrid(*axes.values(), indexing="ij"), axis=-1).astype(float)
        places = np.asarray(locator.completed(Places(lines)).coordinates)
        coordinates |= {"x": (list(axes), places[..., 0]), "y": (list(axes), places[..., 1])}
    elif numbers.ndim == 1 and cube.has_coordinates:
        places = cube.coordinates(cube.trace_headers(numbers))
        coordinates |= {"x": ("trace", places[:, 0]), "y": ("trace", places[:, 1])}
    volume = xarray.DataArray(data, coordinates, [*axes, "sample"], title)
    _warn_of_shifts(cube, cube.live_headers)
    if own_unit := run.unit(title) if run else cube.unit:
        volume.attrs["units"] = own_unit
    if unit := cube.vertical_unit or (run and run.recipe.survey.vertical_unit):
        volume["sample"].attrs["units"] = unit
    return volume


def _traces_by_place(cube: Cube) -> _Placed:
    names = ("inline", "crossline")
    if isinstance(cube, GridCube):
        return np.arange(cube.traces).reshape(cube.chunk_grid.grid), dict(zip(names, cube.axes, strict=True))
    grid = trace_grid(cube)
    if grid is None:
        return np.arange(cube.traces), {"trace": np.arange(cube.traces) + 1}
    return grid.numbers, dict(zip(names, grid.axes, strict=True))


def _warn_of_shifts(cube: Cube, rows: Rows) -> None:
    if np.any(cube.shifts(rows[~cube.is_dead(rows)])):
        warnings.warn(
            f"The traces of {cube.path} start at different positions. The coordinate 'sample' is that of the first, "
            "and is wrong for the others. Export it with one start.",
            stacklevel=2,
        )


def _read(cube: Cube, stamp: object, null: Sequence[float], numbers: NDArray[np.int64]) -> NDArray[np.float32]:
    """Return some traces of a cube, which must be the same file as when it had this stamp."""
    distinct, which = np.unique(numbers.ravel(), return_inverse=True)
    try:
        rows = cube.read(np.maximum(distinct, 0))
    finally:  # after the read, so that no change can come between, and in place of any error that it caused
        if stamp_of(cube.path) != stamp:
            raise InputError(f"{cube.path} has changed or gone since it was opened. Open it again.")
    _warn_of_shifts(cube, rows)
    values = Scaling(tuple(null), 1.0, 0.0).apply(cube.values(rows))
    values[(distinct == NO_TRACE) | cube.is_dead(rows)] = np.nan
    return values[which].reshape(*numbers.shape[:-1], -1)
