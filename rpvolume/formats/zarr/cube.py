"""A three-dimensional array of a Zarr group as a `Cube`."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError, refusing_damage
from rpvolume.formats.cubes import Axis, Hints, Rows
from rpvolume.formats.gridded import Box, GridCube, Lattice, check_size, grid_fields
from rpvolume.formats.numbering import ChunkGrid, Numbers, as_array
from rpvolume.formats.segy import headers
from rpvolume.formats.zarr import conventions
from rpvolume.formats.zarr.conventions import MARK, MASK, VERSION, Packing, zarr_library
from rpvolume.storage.paths import in_bucket
from rpvolume.units import axis_unit

_MAP_SIDE = 256
_MAPS_HELD = 32
_FACTS = np.dtype([("place", np.float64, 2), ("start", np.float32), ("is_present", bool), ("is_dead", bool)])


@dataclass(frozen=True, kw_only=True)
class ZarrCube(GridCube):
    """A cube in a Zarr group.

    Attributes:
        folder: The group.
        variable: The array that holds the samples.
        maker: "rpvolume", "MDIO" or "xarray".
        maps: The names of the arrays that have a value for each trace, by their role.
    """

    folder: Path
    variable: str
    dimensions: tuple[str, ...]
    """The names of the dimensions that are inline, crossline and sample."""
    maker: str
    maps: dict[str, str]
    packing: Packing
    coordinate_scale: float = 1.0
    header_start: float = 0.0

    @cached_property
    def _arrays(self) -> dict[str, Any]:
        return _open(self.folder)[1]

    def _selected(self, name: str, spans: tuple[slice, ...]) -> NDArray[Any]:
        """Return part of an array, in the order of `dimensions` whatever its own."""
        array = self._arrays[name]
        wanted = dict(zip(self.dimensions, spans, strict=False))
        names = conventions.dimensions_of(array)
        with refusing_damage(self.folder / name, "Zarr"):
            values = np.asarray(array[tuple(wanted.get(dimension, 0) for dimension in names)])
        values = values.transpose(
            np.argsort([self.dimensions.index(dimension) for dimension in names if dimension in wanted])
        )
        return np.expand_dims(values, [k for k, dimension in enumerate(wanted) if dimension not in names])

    def stored(self, box: Box, samples: slice) -> NDArray[np.float32]:
        if self.maker != "xarray":
            self._check_chunks(box)
        return self.packing.unpacked(self._selected(self.variable, (*box, samples)))

    def _check_chunks(self, box: Box) -> None:
        """Refuse a store that lacks a chunk with live traces. Zarr would read a lost chunk as an empty one."""
        array = self._arrays[self.variable]
        if conventions.dimensions_of(array) != self.dimensions:
            return
        sides = array.shards or array.chunks
        inlines, crosslines = np.ogrid[box]
        numbers = (inlines * len(self.crosslines) + crosslines).ravel()
        columns = ChunkGrid(self.chunk_grid.grid, sides[:2]).of(numbers[~self.is_dead(self.trace_headers(numbers))])
        for first in np.unique(columns).tolist():
            column = [node // side for node, side in zip(divmod(first, len(self.crosslines)), sides, strict=False)]
            keys = [array.metadata.encode_chunk_key((*column, k)) for k in range(-(-self.axis.samples // sides[2]))]
            if not any(map(self._has_chunk, keys)):
                raise InputError(
                    f"{self.folder} is not whole: it lacks {self.variable}/{keys[0]}, which has live traces."
                )

    def _has_chunk(self, key: str) -> bool:
        if in_bucket(self.folder):
            return f"{self.variable}/{key}" in self._arrays[self.variable].store.listed
        return (self.folder / self.variable / key).is_file()

    @cached_property
    def _map(self) -> Callable[[int], NDArray[Any]]:
        return lru_cache(_MAPS_HELD)(lambda region: self._read_map(self._regions.box(region)))

    @property
    def _regions(self) -> ChunkGrid:
        return ChunkGrid(self.chunk_grid.grid, (_MAP_SIDE, _MAP_SIDE))

    def _read_map(self, box: Box) -> NDArray[Any]:
        facts = np.zeros([span.stop - span.start for span in box], _FACTS)
        read = {role: self._selected(name, box) for role, name in self.maps.items()}
        facts["is_present"] = read.get("mask", True)
        facts["is_dead"] = ~facts["is_present"]
        if "x" in read:
            places = [
                conventions.packing_of(self._arrays[self.maps[role]]).unpacked(read[role], float) for role in "xy"
            ]
            facts["place"] = np.nan_to_num(np.stack(np.broadcast_arrays(*places), axis=-1)) * self.coordinate_scale
        fields = read["headers"].dtype.names or () if "headers" in read else ()
        if "trace_id_code" in fields:
            facts["is_dead"] |= headers.is_dead_code(read["headers"]["trace_id_code"])
        if "delay_recording_time" in fields:
            scalars = read["headers"]["times_scalar"] if "times_scalar" in fields else np.zeros(1)
            facts["start"] = headers.scaled_delays(read["headers"]["delay_recording_time"], scalars)
        return facts

    def _known(self, numbers: NDArray[Any], field: str) -> NDArray[Any]:
        """Return what the maps say of each of some traces."""
        facts = np.zeros(len(numbers), _FACTS[field])
        for region, places in self._regions.grouped(numbers) if self.maps else ():
            facts[places] = self._map(region)[field][self.within(region, numbers[places])]
        return facts

    def coordinates(self, rows: Rows) -> NDArray[np.float64]:
        return self._known(self.numbers(rows), "place")

    def is_dead(self, rows: Rows) -> NDArray[np.bool_]:
        return self._known(self.numbers(rows), "is_dead")

    def present(self, numbers: Numbers) -> Numbers:
        if "mask" not in self.maps:
            return numbers
        size = _MAP_SIDE**2
        parts = [numbers[start : start + size] for start in range(0, len(numbers), size)]
        kept = [
            part if (mask := self._known(as_array(part), "is_present")).all() else as_array(part)[mask]
            for part in parts
        ]
        if sum(map(len, kept)) == len(numbers):
            return numbers
        return np.concatenate([as_array(part).astype(np.uint32) for part in kept])

    def shifts(self, rows: Rows) -> NDArray[np.float64] | float:
        if "headers" not in self.maps:
            return 0.0
        return np.asarray(self._known(self.numbers(rows), "start") - self.header_start, float)

    @property
    def signature(self) -> object:
        return super().signature, self.variable, *self.packing.kind

    @property
    def facts(self) -> dict[str, Any]:
        return super().facts | {
            "stored_as": f"Zarr, as {self.maker} writes it: '{self.variable}', {self.sample_format}"
        }

    @property
    def unit(self) -> str | None:
        return conventions.unit_name(self._arrays[self.variable]) or None

    @property
    def coordinate_doubt(self) -> str | None:
        if "x" in self.maps and re.match(r"(?i)deg|arc", conventions.unit_name(self._arrays[self.maps["x"]])):
            return "says that X and Y are longitude and latitude. If they are lengths, state survey.coordinate_unit"
        return super().coordinate_doubt

    @property
    def domain(self) -> str | None:
        return super().domain or ("depth" if self.dimensions[2].lower() in ("depth", "tvdss") else None)

    def how_to_swap_lines(self) -> str:
        inline, crossline, sample = self.dimensions
        return f'State dimensions = ["{crossline}", "{inline}", "{sample}"] for it'


def _open(folder: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return a group's attributes, and its arrays by name."""
    zarr = zarr_library(f"{folder}, a Zarr store,")
    with refusing_damage(folder, "Zarr"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of other files in the folder, and of MDIO's type for headers
        group = zarr.open_group(conventions.store_at(folder), mode="r", use_consolidated=False)
        return dict(group.attrs), dict(group.arrays())


def _interval_in_headers(arrays: dict[str, Any]) -> float:
    """Return the sample interval that the trace headers of a middle line state, in ms or m; 0 if they state none."""
    if "headers" not in arrays or "sample_interval" not in (arrays["headers"].dtype.names or ()):
        return 0.0
    return float(arrays["headers"][arrays["headers"].shape[0] // 2]["sample_interval"].max()) / 1000


def _lattice(path: Path, arrays: dict[str, Any], variable: str, dimensions: tuple[str, ...]) -> Lattice:
    array = arrays[variable]
    order = [conventions.dimensions_of(array).index(name) for name in dimensions]
    shape, chunk = (tuple(sizes[k] for k in order) for sizes in (array.shape, array.chunks))
    check_size(path, shape, chunk)
    *lines, positions = (conventions.coordinate(arrays, *pair) for pair in zip(dimensions, shape, strict=True))
    if positions is None:
        return Lattice(shape, chunk, lines, Axis(0.0, 0.0, shape[2]), None)
    unit, factor = axis_unit(conventions.unit_name(arrays[dimensions[2]]))
    interval = float(f"{factor * (positions[-1] - positions[0]) / max(len(positions) - 1, 1):.6g}")
    rounding = 0.01 * abs(interval) + 1e-4
    # MDIO stores its axis as whole numbers, so only the trace headers know of an interval such as 2.5 ms.
    stated = _interval_in_headers(arrays) if arrays[dimensions[2]].dtype.kind in "iu" else 0.0
    if stated % 1 and abs(positions[0] + stated * np.arange(shape[2]) - positions).max() < 1:
        interval, rounding = factor * stated, factor
    axis = Axis(float(f"{factor * positions[0]:.7g}"), interval, shape[2])
    if not abs(axis.positions - factor * positions).max() <= rounding:
        raise InputError(f"{path}: its '{dimensions[2]}' is not evenly spaced, as a vertical axis must be.")
    return Lattice(shape, chunk, lines, axis, unit)


def open_zarr(path: Path, hints: Hints) -> ZarrCube:
    """Open a Zarr group, or the folder of one of its arrays."""
    is_array = conventions.is_array(path)
    folder = path.absolute().parent if is_array else path.absolute()
    attributes, arrays = _open(folder)
    if (folder / "data" / "chunked_012").is_dir():
        raise InputError(f"{path} is a store of MDIO before version 1. Write it again with a current multidimio.")
    with refusing_damage(path, "Zarr"):
        maker = "rpvolume" if MARK in attributes else "MDIO" if "apiVersion" in attributes else "xarray"
        if maker == "rpvolume" and attributes[MARK]["format_version"] > VERSION:
            raise InputError(f"{path} was written by a newer rpvolume.")
        variable = conventions.variable_of(path, attributes, arrays, path.name if is_array else hints.variable)
        array = arrays[variable]
        maker = "xarray" if maker == "rpvolume" and conventions.is_saved_anew(array) else maker
        dimensions = conventions.in_survey_order(path, array, hints.dimensions)
        maps = conventions.maps_of(arrays, dimensions[:2])
        if maker != "xarray" and not ("mask" in maps and arrays.keys() >= set(dimensions)):
            raise InputError(f"{path} is not whole: it lacks its {MASK}, or one of {', '.join(dimensions)}.")
        packing = conventions.packing_of(array)
        cube = ZarrCube(
            **grid_fields(path, hints, _lattice(path, arrays, variable, dimensions)),
            folder=folder,
            variable=variable,
            dimensions=dimensions,
            maker=maker,
            maps=maps,
            packing=packing,
            coordinate_scale=conventions.coordinate_scale(attributes, array),
            sample_format=array.dtype.name,
            is_float=array.dtype.kind == "f" or packing.scale != 1,
            step=0.0 if array.dtype.kind == "f" else abs(packing.scale),
            keys=f"its dimensions {dimensions[0]} and {dimensions[1]}",
            has_coordinates="x" in maps,
            is_in_feet="x" in maps and axis_unit(conventions.unit_name(arrays[maps["x"]]))[0] == "ft",
        )
    vars(cube)["_arrays"] = arrays
    return _as_its_traces_say(cube, hints)


def _as_its_traces_say(cube: ZarrCube, hints: Hints) -> ZarrCube:
    """Return the cube with the start that its trace headers give, since MDIO counts its vertical axis from 0."""
    live = cube.live_headers
    if not len(live):
        raise InputError(f"{cube.path} has no live trace, or its {MASK} is lost.")
    start = float(cube._known(cube.numbers(live[:1]), "start")[0])
    is_late = start and not cube.axis.first and hints.first_sample is None
    started = replace(
        cube,
        axis=cube.axis._replace(first=float(str(np.float32(start)))) if is_late else cube.axis,
        header_start=start,
        has_coordinates=bool(cube.coordinates(live).any()),
    )
    vars(started).update({name: vars(cube)[name] for name in ("_arrays", "_map", "live_headers") if name in vars(cube)})
    return started
