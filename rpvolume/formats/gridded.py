"""What formats share that keep a grid of traces in chunks. A header is a trace's number, counted along inlines."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cached_property
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.cubes import Axis, Cube, Hints, Read, Rows
from rpvolume.formats.numbering import ChunkGrid, Numbers, as_array, evenly, runs

Box = tuple[slice, slice]
"""Some inlines and crosslines, by their positions in the grid."""
_LABEL_BYTES = 4
_HEADERS_AT_ONCE = 1 << 16
_FEWEST_IN_READ = 1024
_LARGEST_READ = 256 << 20
_LARGEST_CHUNK = 1 << 30
_MOST_LINES = _MOST_SAMPLES = 1 << 20
_MOST_VISITS = 8


@dataclass(frozen=True, kw_only=True)
class GridCube(Cube):
    """A cube on a regular grid, whose samples are float32 with NaN where nothing was written."""

    inlines: tuple[int, ...]
    crosslines: tuple[int, ...]
    chunk_grid: ChunkGrid
    is_upside_down: bool = False
    is_in_feet: bool = False

    @abstractmethod
    def stored(self, box: Box, samples: slice) -> NDArray[np.float32]:
        """Return a block by inline, crossline and sample, with the samples in the file's order."""

    def __getstate__(self) -> dict[str, Any]:
        """Return the state to pickle, without the open files and caches, whose names begin with an underscore."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def _traces_of(self, rectangle: int, samples: slice) -> NDArray[np.float32]:
        box = self.chunk_grid.box(rectangle)
        if self.is_upside_down:
            return self.stored(box, slice(self.axis.samples - samples.stop, self.axis.samples - samples.start))[
                ..., ::-1
            ]
        return self.stored(box, samples)

    def opened(self) -> AbstractContextManager[Read]:
        return self.opened_for(range(self.traces), slice(0, self.axis.samples))

    @contextmanager
    def opened_for(self, numbers: Numbers, samples: slice) -> Iterator[Read]:
        """Yield a function that reads traces. It keeps the last chunk, so traces are best read chunk by chunk."""
        held: dict[int, NDArray[np.float32]] = {}

        def read(numbers: Numbers, rows: Rows) -> None:
            numbers = as_array(numbers)
            rows[:, :_LABEL_BYTES] = self.trace_headers(numbers)
            values = self.values(rows)
            values[:, : samples.start] = values[:, samples.stop :] = np.nan
            for rectangle, places in sorted(self.chunk_grid.grouped(numbers), key=lambda group: group[1][0]):
                if rectangle not in held:
                    held.clear()
                    held[rectangle] = self._traces_of(rectangle, samples)
                _copy(held[rectangle], *self.within(rectangle, numbers[places]), values[:, samples], places)

        yield read

    def within(self, rectangle: int, numbers: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Return the inline and the crossline of traces, counted from the first of their chunk."""
        return np.divmod(numbers.astype(np.int64) - rectangle, len(self.crosslines))

    def trace_headers(self, numbers: NDArray[Any]) -> Rows:
        return numbers.astype(np.uint32).reshape(-1, 1).view(np.uint8)

    def numbers(self, rows: Rows) -> NDArray[np.int64]:
        """Return the trace numbers that some rows hold."""
        return rows[:, :_LABEL_BYTES].view(np.uint32)[:, 0].astype(np.int64)

    def nodes(self, rows: Rows) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Return the position of each trace among the inlines, and among the crosslines."""
        return self.within(0, self.numbers(rows))

    @cached_property
    def axes(self) -> list[NDArray[np.int64]]:
        """Return the cube's inline numbers and its crossline numbers."""
        return [np.array(self.inlines), np.array(self.crosslines)]

    def lines(self, rows: Rows) -> NDArray[np.int64]:
        return np.column_stack([axis[node] for axis, node in zip(self.axes, self.nodes(rows), strict=True)])

    @property
    def says_feet(self) -> bool:
        return self.is_in_feet

    def level(self, numbers: NDArray[Any], sample: int) -> NDArray[Any]:
        sample = self.axis.samples - 1 - sample if self.is_upside_down else sample
        values = np.empty(len(numbers), np.float32)
        for rectangle, places in self.chunk_grid.grouped(numbers):
            level = self.stored(self.chunk_grid.box(rectangle), slice(sample, sample + 1))[..., 0]
            values[places] = level[self.within(rectangle, numbers[places])]
        return values

    def sampled(self, count: int) -> NDArray[np.int64]:
        """Return about `count` trace numbers from a few live chunks, since one trace costs its whole chunk."""
        live = self.numbers(self.live_headers)
        visits = min(max(self.chunk_grid.total // 32, 1), _MOST_VISITS)
        middles = live[((np.arange(visits) + 0.5) * 0.618 % 1 * len(live)).astype(int)] if len(live) else range(1)
        chunks = [self.chunk_grid.numbers(rectangle).ravel() for rectangle in set(self.chunk_grid.of(middles).tolist())]
        numbers = np.sort(np.concatenate(chunks))
        return evenly(numbers, max(count, 1))

    def scan(self) -> Iterator[Rows]:
        for rectangle in map(self.chunk_grid.first, range(self.chunk_grid.total)):
            numbers = self.present(self.chunk_grid.numbers(rectangle).ravel())
            with self.opened() as read:
                for start in range(0, len(numbers), _FEWEST_IN_READ):
                    part = numbers[start : start + _FEWEST_IN_READ]
                    rows = np.empty((len(part), self.row_bytes), np.uint8)
                    read(part, rows)
                    yield rows

    def scan_headers(self, numbers: range | None = None) -> Iterator[tuple[int, Rows]]:
        numbers = range(self.traces) if numbers is None else numbers
        for first in numbers[::_HEADERS_AT_ONCE]:
            yield first, self.trace_headers(np.arange(first, min(first + _HEADERS_AT_ONCE, numbers.stop)))


def _copy(
    rectangle: NDArray[Any], line: NDArray[Any], along: NDArray[Any], into: NDArray[Any], rows: NDArray[Any]
) -> None:
    """Copy traces out of a chunk, a stretch of a line at a time, since indexing by arrays would copy them twice."""
    stretches = list(runs(line * (rectangle.shape[1] + 1) + along))
    if rows[-1] - rows[0] >= len(rows) or len(stretches) > len(rows) / 4:
        into[rows] = rectangle[line, along]
        return
    for start, stop in stretches:
        into[rows[0] + start : rows[0] + stop] = rectangle[line[start], along[start] : along[start] + stop - start]


def check_size(path: Path, shape: tuple[int, ...], chunk: tuple[int, ...]) -> None:
    """Refuse a shape that no survey can have, before anything is allocated for it."""
    is_survey = max(shape[:2]) <= _MOST_LINES and shape[2] <= _MOST_SAMPLES and prod(shape[:2]) < 2**32 - 1
    if min(*shape, *chunk) < 1 or not is_survey or 4 * prod(chunk) > _LARGEST_CHUNK:
        raise InputError(f"{path} claims {shape} samples in chunks of {chunk}. It is damaged, or needs smaller chunks.")


def _chunk_grid(shape: tuple[int, ...], chunk: tuple[int, ...]) -> ChunkGrid:
    """Return the rectangles to read at once: several small chunks, or a part of one that would not fit in memory."""
    lines, along = (min(size, end) for size, end in zip(chunk[:2], shape[:2], strict=True))
    most = max(1, _LARGEST_READ // (4 * shape[2]))
    fewest = min(_FEWEST_IN_READ, most)
    along = min(along * max(1, fewest // (lines * along)), shape[1], most)
    lines = min(lines * max(1, fewest // (lines * along)), shape[0], most // along)
    return ChunkGrid((shape[0], shape[1]), (lines, along))


class Lattice(NamedTuple):
    """What a file says of its grid, before it is checked. None stands for line numbers that it does not give."""

    shape: tuple[int, ...]
    chunk: tuple[int, ...]
    lines: list[NDArray[Any] | None]
    axis: Axis
    vertical_unit: str | None


def grid_fields(path: Path, hints: Hints, lattice: Lattice) -> dict[str, Any]:
    """Check what a file says of its grid against the user's hints, and return the fields of a `GridCube`."""
    if hints.format or any(hints.line_bytes) or any(hints.coordinate_bytes):
        keys = "'format', 'inline_byte', 'crossline_byte', 'x_byte' and 'y_byte'"
        raise InputError(f"{path} is no SEG-Y file, so its {keys} have no place.")
    shape, axis = lattice.shape, lattice.axis
    notes = []
    warnings = []
    lines = []
    for name, numbers, size in zip(("inline", "crossline"), lattice.lines, shape, strict=False):
        if numbers is None:
            warnings.append(f"it gives no {name} numbers, so they are counted from 1.")
            numbers = np.arange(size) + 1
        if (
            not (abs(numbers) < 2**31).all()
            or abs(numbers - np.round(numbers)).max() > 1e-3
            or len(set(numbers)) < size
        ):
            raise InputError(f"{path}: its {name} numbers, from {numbers[0]:g} on, are not distinct whole numbers.")
        lines.append(tuple(np.round(numbers).astype(int).tolist()))
    if not np.isfinite(axis[:2]).all():
        raise InputError(f"{path} is damaged: its vertical axis is no number.")
    is_upside_down = axis.interval < 0 < axis.first and axis.positions[-1] >= 0
    if is_upside_down:
        notes.append("its samples are stored from the deepest up, and are turned over")
        axis = Axis(float(axis.positions[-1]), -axis.interval, axis.samples)
    elif axis.interval < 0:
        notes.append("its vertical axis counts upwards, as elevation does, so its sign is changed")
        axis = Axis(0.0 - axis.first, -axis.interval, axis.samples)
    elif axis.first < 0 and axis.positions[-1] <= 0 and axis.samples > 1 and hints.first_sample is None:
        raise InputError(
            f"{path} has {axis.describe()}, which may be elevations from the deepest up. Store it from the top down, "
            "or state its 'first_sample' if it is so already."
        )
    if 0 < axis.interval <= 0.05 and not hints.sample_interval:
        warnings.append(
            f"a sample interval of {axis.interval:g} may be in seconds. State it, and 'first_sample', in ms."
        )
    is_restated = hints.first_sample is not None and hints.sample_interval
    chunk_grid = _chunk_grid(shape, lattice.chunk)
    if prod(chunk_grid.size) < prod(map(min, lattice.chunk[:2], shape[:2])):
        notes.append("its chunks span too many traces to be held, so each is read several times, which is slow")
    first = axis.first if hints.first_sample is None else hints.first_sample
    return {
        "path": path,
        "axis": Axis(first + 0.0, hints.sample_interval or axis.interval, axis.samples),
        "traces": shape[0] * shape[1],
        "header_bytes": _LABEL_BYTES,
        "row_bytes": _LABEL_BYTES + 4 * axis.samples,
        "inlines": lines[0],
        "crosslines": lines[1],
        "chunk_grid": chunk_grid,
        "is_upside_down": bool(is_upside_down),
        "vertical_unit": None if is_restated else lattice.vertical_unit,
        "notes": tuple(notes),
        "warnings": tuple(warnings),
    }
