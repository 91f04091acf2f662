"""How the traces of a run lie in the chunks of its Zarr volumes."""

from math import isqrt, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.cubes import Cube
from rpvolume.formats.gridded import GridCube
from rpvolume.formats.numbering import NO_TRACE, ChunkGrid, Numbers, as_array, places_in
from rpvolume.formats.segy.read_ahead import READ_AHEAD_BYTES
from rpvolume.formats.sinks import OutputSpec
from rpvolume.formats.trace_grid import assumed_grid, trace_grid
from rpvolume.storage.paths import in_bucket

_CHUNK = (16, 64)
"""In inlines and crosslines. It divides the bricks of ZGY and the chunks of MDIO."""
_LARGEST_CHUNK = 8 << 20
_TILE_SIDES = (128, 64)
_ENOUGH_TILES = 32


class Footprint:
    """The grid of the volumes, and the output trace at each of its nodes. Only the client needs it."""

    def __init__(self, reference_cube: Cube, numbers: Numbers) -> None:
        self._numbers = numbers
        self._grid = None
        self.assumed = assumed_grid(reference_cube)
        """The grid of the reference cube's traces, if only a sample of their headers shows it."""
        self.strays = np.empty(0, np.int64)
        """Dead traces that have no place."""
        if isinstance(reference_cube, GridCube):
            self._width = len(reference_cube.crosslines)
            first, last = int(numbers[0]) // self._width, int(numbers[-1]) // self._width
            along = as_array(numbers[: self._width] if isinstance(numbers, range) else numbers) % self._width
            self._origin = first, int(along.min())
            self.axes = [
                reference_cube.axes[0][first : last + 1],
                reference_cube.axes[1][along.min() : along.max() + 1],
            ]
        elif self.assumed:
            # The selected traces form a rectangle, so the first and the last lie at opposite corners.
            corners = reference_cube.lines(reference_cube.trace_headers(np.array([numbers[0], numbers[-1]])))
            spans = [
                np.searchsorted(axis, np.sort(ends)) for axis, ends in zip(self.assumed.axes, corners.T, strict=True)
            ]
            self._origin = int(spans[0][0]), int(spans[1][0])
            self.axes = [axis[first : last + 1] for axis, (first, last) in zip(self.assumed.axes, spans, strict=True)]
        elif grid := trace_grid(reference_cube, numbers):
            self._grid = grid.numbers
            self.axes = grid.axes
            if np.count_nonzero(grid.numbers != NO_TRACE) < len(numbers):
                self.strays = np.flatnonzero(np.isin(as_array(numbers), grid.numbers, invert=True))
        else:
            raise InputError(
                f"A Zarr volume needs inline and crossline numbers in a grid, and {reference_cube.path} has none "
                f'({reference_cube.keys}). Use output.format = "ieee".'
            )

    def rows(self, line: NDArray[Any], along: NDArray[Any]) -> NDArray[np.int64]:
        """Return the output traces at some nodes, or `NO_TRACE`."""
        if self.assumed:
            return places_in(self._numbers, self.assumed.traces_at(line + self._origin[0], along + self._origin[1]))
        if self._grid is not None:
            return places_in(self._numbers, self._grid[line, along])
        return places_in(self._numbers, (line + self._origin[0]) * self._width + along + self._origin[1])


def _fitting(side: int, most: int) -> int:
    """Return a length of at most so many lines that divides a side, if one that is not tiny does."""
    return next((size for size in range(most, most // 3, -1) if side % size == 0), min(side, most))


def _strip(spec: OutputSpec, shape: tuple[int, int], chunk: tuple[int, int]) -> list[int]:
    """Return the sides of a tile that runs along the lines of a file, so that it is fetched in a few long ranges."""
    cube = spec.reference_cube
    changes = np.count_nonzero(np.diff(cube.lines(cube.live_headers), axis=0), axis=0)
    along = int(changes.argmax())
    fitting = READ_AHEAD_BYTES // (cube.row_bytes * prod(chunk))
    sides = list(chunk)
    # Whole lines follow each other in the file, so their ranges join. Parts of lines gain little from being longer.
    sides[along] *= fitting if fitting * chunk[along] >= shape[along] else max(1, fitting // 2)
    return sides


def chunks_and_tiles(spec: OutputSpec, shape: tuple[int, int]) -> tuple[ChunkGrid, ChunkGrid]:
    """Return the output's chunks and its tiles. A tile holds whole chunks of the inputs where it can."""
    read = [max(sides) for sides in zip(*(each.size for each in spec.chunk_grid), strict=True)] or [0, 0]
    wanted = min(_LARGEST_CHUNK, spec.tile_size or np.inf) // (4 * spec.axis.samples)
    traces = int(max(1, min(prod(_CHUNK), wanted)))
    lines = min(_fitting(read[0], min(_CHUNK[0], isqrt(traces))), shape[0])
    chunk = (lines, min(_fitting(read[1], traces // lines), shape[1]))
    if spec.tile_size:
        side = isqrt(int(spec.tile_size) // (4 * spec.axis.samples))
        sides = [max(1, side // size) * size for size in chunk]
    elif in_bucket(spec.reference_cube.path) and not spec.chunk_grid:
        sides = _strip(spec, shape, chunk)
    else:
        side = _TILE_SIDES[prod(shape) < _ENOUGH_TILES * _TILE_SIDES[0] ** 2]
        sides = [max(1, side // (rectangle or 1)) * (rectangle or 1) for rectangle in read]
        sides = [-(-each // size) * size for each, size in zip(sides, chunk, strict=True)]
    lines, along = (min(each, -(-end // size) * size) for each, end, size in zip(sides, shape, chunk, strict=True))
    return ChunkGrid(shape, chunk), ChunkGrid(shape, (lines, along))


def chunk_name(pieces: ChunkGrid, first: int, *rest: int) -> str:
    """Return the file of the chunk that begins at a node."""
    places = (node // side for node, side in zip(divmod(first, pieces.grid[1]), pieces.size, strict=True))
    return ".".join(map(str, ("c", *places, *rest)))
