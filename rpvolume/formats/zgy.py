"""Petrel's ZGY as a `Cube`, read in whole bricks by pyzgy's openzgy."""

import os
import threading
import warnings
import weakref
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError, needing_extra, refusing_damage
from rpvolume.formats.cubes import Axis, Hints, Rows
from rpvolume.formats.gridded import Box, GridCube, Lattice, check_size, grid_fields
from rpvolume.storage.files import open_input, read_at
from rpvolume.storage.paths import in_bucket
from rpvolume.units import axis_unit

_CODES = {"int8": 255, "int16": 65535}
"""The steps from the lowest value to the highest."""
_UNITS_BY_FACTOR = {("time", 0.001): "ms", ("length", 0.3048): "ft", ("length", 1.0): "m"}
_SEEKING = nullcontext() if hasattr(os, "pread") else threading.Lock()
_ZFP_HEADER_BYTES = 24
_FLAT_STEPS = 8


def _reader(path: Path) -> Any:
    purpose = f"{path}, a ZGY file,"
    needing_extra("zfpy", "zgy", purpose)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "seismic store")
        library = needing_extra("openzgy.api", "zgy", purpose)
    with refusing_damage(path, "ZGY"):
        return library.ZgyReader(str(path.absolute()))


def _brick(reader: Any, place: tuple[int, ...], level: int = 0) -> tuple[str, int, int]:
    """Return a brick's state, offset and size. No public call tells one that was never written from a constant one."""
    state, offset, _, size = reader._accessor._getBrickFilePosition(*place, level)
    return state.name, offset, size


@dataclass(frozen=True, kw_only=True)
class ZgyCube(GridCube):
    """A ZGY file. `corners` has X and Y of the first trace, the first on the last inline, and the last on the first."""

    corners: tuple[tuple[float, float], ...]
    padding: float | None = None
    """What fills the unwritten traces of a written brick, where whole numbers cannot hold the usual zero."""

    @cached_property
    def _reader(self) -> Any:
        """Return the one reader that all threads share, since it holds the place of every brick."""
        reader = _reader(self.path)
        weakref.finalize(self, reader.close)
        return reader

    def stored(self, box: Box, samples: slice) -> NDArray[np.float32]:
        reader = self._reader
        spans = (*box, samples)
        block = np.empty([span.stop - span.start for span in spans], np.float32)
        sides = list(zip(spans, reader.bricksize, strict=True))
        with refusing_damage(self.path, "ZGY"), _SEEKING:
            places = product(*(range(span.start // side, -(-span.stop // side)) for span, side in sides))
            bricks = {place: _brick(reader, place) for place in places}
            self._check_compressed([offset for state, offset, _ in bricks.values() if state == "Compressed"])
            # Its own filling of the array is slow, and overflows for whole numbers whose range leaves out zero.
            reader.read([span.start for span in spans], block, zeroed_data=True)
        for place in (place for place, (state, *_) in bricks.items() if state == "Missing"):
            starts = [(k * side - span.start, side) for k, (span, side) in zip(place, sides, strict=True)]
            block[tuple(slice(max(start, 0), start + side) for start, side in starts)] = np.nan
        if self.padding is not None and block.shape[2] == self.axis.samples > 1:
            self._blank_padding(block, self.padding)
        return block

    def _blank_padding(self, block: NDArray[np.float32], padding: float) -> None:
        """Make null each trace that never leaves the lowest value, unless its neighbours are as flat."""
        candidates = np.nonzero(~(block[..., block.shape[2] // 2] > padding + self.step / 2))
        is_flat = np.zeros(block.shape[:2], bool)
        is_flat[candidates] = ~(block[candidates] > padding + self.step / 2).any(axis=1)
        others = block[~is_flat] if is_flat.any() else block[0, :0]
        spans = np.fmax.reduce(others, axis=1) - np.fmin.reduce(others, axis=1)
        if not len(spans) or spans.max() > _FLAT_STEPS * self.step:
            block[is_flat] = np.nan

    def _check_compressed(self, offsets: list[int]) -> None:
        """Refuse a brick whose header gives the wrong size, since zfp would allocate whatever that claims."""
        import zfpy

        with open_input(self.path) as file:
            for offset in offsets:
                header = zfpy.header(read_at(file, offset, _ZFP_HEADER_BYTES))
                if (header["nz"], header["ny"], header["nx"], header["nw"]) != (*self._reader.bricksize, 0):
                    raise InputError(f"{self.path} is damaged: the brick at byte {offset:,} has the wrong size.")

    def coordinates(self, rows: Rows) -> NDArray[np.float64]:
        origin, *ends = np.array(self.corners)
        shares = np.column_stack(self.nodes(rows)) / np.maximum(np.array(self.chunk_grid.grid) - 1, 1)
        return np.asarray(origin + shares @ (ends - origin))

    @property
    def facts(self) -> dict[str, Any]:
        return super().facts | {
            "stored_as": f"ZGY, {self.sample_format}" + (f" in steps of {self.step:.4g}" if self.step else "")
        }


def _check_whole(path: Path, reader: Any) -> None:
    """Refuse a file that is cut short. Its coarser copies come last, so they show a cut that other bricks may not."""
    size = path.stat().st_size
    for level, counts in enumerate(reader.brickcount):
        for place in product(*map(range, counts)):
            state, offset, length = _brick(reader, place, level)
            if offset and offset + (length if state == "Normal" else _ZFP_HEADER_BYTES) > size:
                raise InputError(f"{path} is cut short: it ends at byte {size:,}, and has a brick at {offset:,}.")


def _as_typed(value: float) -> float:
    """Return a float32 of a header as it was typed, such as 0.004."""
    return float(str(np.float32(value)))


def _lattice(reader: Any) -> Lattice:
    # The name comes first, since writers leave the factor at 1 whatever the unit.
    by_factor = _UNITS_BY_FACTOR.get((reader.zunitdim.name, round(reader.zunitfactor, 4)), "")
    unit, factor = axis_unit(reader.zunitname or by_factor)
    first, interval = (round(_as_typed(each) * factor, 9) for each in (reader.zstart, reader.zinc))
    annotation = zip(reader.annotstart, reader.annotinc, reader.size, strict=False)
    lines = [start + step * np.arange(size) if step or size == 1 else None for start, step, size in annotation]
    return Lattice(reader.size, reader.bricksize, lines, Axis(first, interval, reader.size[2]), unit)


def open_zgy(path: Path, hints: Hints) -> ZgyCube:
    """Open a ZGY file by reading its headers alone."""
    if in_bucket(path):
        raise InputError(f"{path} is ZGY, which is not read from a bucket. Copy it to a disk, or store it as Zarr.")
    with _reader(path) as reader, refusing_damage(path, "ZGY"):
        check_size(path, reader.size, reader.bricksize)
        _check_whole(path, reader)
        kind = reader.datatype.name
        corners = np.array(reader.corners or np.zeros((4, 2)))[:3]
        is_placed = np.isfinite(corners).all() and np.ptp(corners, axis=0).any()
        return ZgyCube(
            **grid_fields(path, hints, _lattice(reader)),
            sample_format=kind if kind in _CODES else "float32",
            step=float(np.ptp(reader.datarange)) / _CODES[kind] if kind in _CODES else 0.0,
            corners=tuple(map(tuple, np.nan_to_num(corners).tolist())),
            padding=reader.datarange[0] if kind in _CODES and reader.datarange[0] > 0 else None,
            has_coordinates=bool(is_placed),
            is_in_feet=axis_unit(reader.hunitname)[0] == "ft" or round(reader.hunitfactor, 4) == 0.3048,
        )
