"""Writing the chunks of Zarr volumes, to a disk or a bucket.

zarr writes the metadata. Chunks are plain float32, written here: they must be synced, must never be seen half
replaced by a task that runs twice, and must not bring back a folder that another attempt has taken away.
"""

import os
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, wait
from functools import partial
from math import prod
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rpvolume import system
from rpvolume.errors import InputError
from rpvolume.formats.cubes import Rows
from rpvolume.formats.numbering import Numbers, runs
from rpvolume.formats.sinks import Parts
from rpvolume.formats.trace_grid import is_placed
from rpvolume.formats.zarr.conventions import MASK
from rpvolume.formats.zarr.layout import chunk_name
from rpvolume.storage.files import write_at
from rpvolume.storage.requests import in_background

if TYPE_CHECKING:
    from rpvolume.formats.zarr.sink import ZarrSink

MAP_TYPES = {"x": "<f8", "y": "<f8", MASK: "?"}
"""The type of each array that has a value for each trace."""
_CHUNKS_ON_THEIR_WAY = 2


def sync_files(files: Sequence[Path]) -> None:
    """Return once some files of a store, and their names, are on disk."""
    for path in files:
        descriptor = system.open_existing(path)
        try:
            system.sync_data(descriptor)
        finally:
            os.close(descriptor)
    for folder in {folder for path in files for folder in path.parents[:2]}:
        system.sync_folder(folder)


def _write_chunk(path: Path, content: NDArray[Any]) -> None:
    """Write a chunk in place and never cut it back, so that a task that runs twice only writes the same bytes."""
    descriptor = system.open_existing(path, or_new=True)
    try:
        system.reserve(descriptor, 0, content.nbytes)
        write_at(descriptor, 0, content.reshape(-1).view(np.uint8))
        system.start_writeback(descriptor, 0, content.nbytes)
    finally:
        os.close(descriptor)


class ChunkWriter(Parts):
    """Zarr volumes that are open for writing. A chunk is held until all its traces have come, or its tile ends."""

    def __init__(self, sink: "ZarrSink", parts: Sequence[Path]) -> None:
        super().__init__()
        self._sink, self._parts = sink, parts
        self._sorters = [np.argsort(axis) for axis in sink.axes]
        self._held: dict[int, tuple[NDArray[np.float32], NDArray[np.bool_]]] = {}
        self._spare: list[NDArray[np.float32]] = []

    def begin(self, tile: int) -> None:
        sink = self._sink
        self._first = sink.tiling.first(tile)
        self._mask = np.zeros(sink.tiling.size, bool)
        self._has_come = np.zeros(sink.tiling.size, bool)
        self._places = np.full((*sink.tiling.size, 2), np.nan)
        if sink.bins:  # so that X and Y have no holes, which would stop a plot
            axes = (axis[span] for axis, span in zip(sink.axes, sink.tiling.box(self._first), strict=True))
            lines = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
            self._places[: lines.shape[0], : lines.shape[1]] = sink.bins.at(lines)

    def write(self, tile: int, rows: Numbers, reference_traces: Rows, volumes: Sequence[Rows]) -> None:
        sink = self._sink
        reference_cube = sink.spec.reference_cube
        width = len(sink.axes[1])
        placed = np.flatnonzero(is_placed(reference_cube, reference_traces))
        labels = reference_traces[placed, : reference_cube.header_bytes]
        if sink.is_grid_assumed:
            self._refuse_strays(reference_cube.lines(labels))
        found = zip(sink.axes, reference_cube.lines(labels).T, self._sorters, strict=True)
        line, along = (spec[np.searchsorted(axis, own, sorter=spec)] for axis, own, spec in found)
        nodes = line * width + along
        is_live = ~reference_cube.is_dead(labels)
        in_tile = np.divmod(nodes[is_live] - self._first, width)
        self._mask[in_tile] = True
        if reference_cube.has_coordinates:
            self._places[in_tile] = reference_cube.coordinates(labels[is_live])
        for chunk, places in sink.chunks.grouped(nodes):
            line, along = np.divmod(nodes[places] - chunk, width)
            slots = line * sink.chunks.size[1] + along
            self._take(chunk, slots, placed[places], volumes)

    def _refuse_strays(self, lines: NDArray[np.int64]) -> None:
        """Refuse traces that do not each fill a node of this tile, as the sampled headers led one to expect."""
        sink = self._sink
        axes = [axis[span] for axis, span in zip(sink.axes, sink.tiling.box(self._first), strict=True)]
        before = np.count_nonzero(self._has_come)
        if all(np.isin(numbers, axis).all() for numbers, axis in zip(lines.T, axes, strict=True)):
            self._has_come[tuple(map(np.searchsorted, axes, lines.T))] = True
        if np.count_nonzero(self._has_come) != before + len(lines):
            raise InputError(
                f"{sink.spec.reference_cube.path} looks like a full, sorted grid, but some of its traces are out of "
                "that order or share a place. Sort it, or convert it from a disk, where every header is read first."
            )

    def _held_chunk(self, chunk: int) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
        """Return a chunk's samples in every volume, and which of its traces have come."""
        if chunk not in self._held:
            shape = (len(self._parts), prod(self._sink.chunks.size), self._sink.spec.axis.samples)
            self._held[chunk] = self._spare.pop() if self._spare else np.empty(shape, "<f4"), np.zeros(shape[1], bool)
        return self._held[chunk]

    def _take(self, chunk: int, slots: NDArray[Any], rows: NDArray[Any], volumes: Sequence[Rows]) -> None:
        chunks = self._sink.chunks
        values, is_filled = self._held_chunk(chunk)
        is_filled[slots] = True
        breaks = sorted({start for each in (slots, rows) for start, _ in runs(each)})
        for start, stop in zip(breaks, [*breaks[1:], len(rows)], strict=True):
            for target, volume in zip(values, volumes, strict=True):
                target[slots[start] :][: stop - start] = volume[rows[start] :][: stop - start].view(np.float32)
        if is_filled.sum() == chunks.numbers(chunk).size:
            self._flush(chunk)

    def _flush(self, chunk: int) -> None:
        values, is_filled = self._held.pop(chunk)
        values[:, ~is_filled] = np.nan
        name = chunk_name(self._sink.chunks, chunk, 0)
        files = {part / part.stem / name: content for part, content in zip(self._parts, values, strict=True)}
        self._store(files, partial(self._spare.append, values))

    def _store(self, files: Mapping[Path, NDArray[Any]], stored: Callable[[], None] = lambda: None) -> None:
        """Write some chunks, and call `stored` once their arrays may be used again."""
        for path, content in files.items():
            _write_chunk(path, content)
        stored()

    def end(self, tile: int) -> None:
        sink = self._sink
        if sink.is_grid_assumed:  # every chunk is then expected, even one that has only dead traces with blank headers
            nodes = sink.tiling.numbers(self._first)
            chunks = sink.chunks.of(nodes.ravel())
            for chunk in np.setdiff1d(chunks, chunks[self._has_come[: len(nodes), : nodes.shape[1]].ravel()]).tolist():
                self._held_chunk(chunk)
        for chunk in list(self._held):
            self._flush(chunk)
        maps = {"x": self._places[..., 0], "y": self._places[..., 1], MASK: self._mask}
        key = chunk_name(sink.tiling, self._first)
        contents = {name: np.ascontiguousarray(maps[name], MAP_TYPES[name]) for name in sink.maps}
        self._store({part / name / key: content for part in self._parts for name, content in contents.items()})

    def sync(self, tiles: Sequence[int]) -> None:
        sink = self._sink
        for part in self._parts:
            firsts = [sink.tiling.first(tile) for tile in tiles]
            chunks = {
                chunk for first in firsts for chunk in sink.chunks.of(sink.tiling.numbers(first).ravel()).tolist()
            }
            files = [part / name / chunk_name(sink.tiling, first) for first in firsts for name in sink.maps]
            files += filter(Path.exists, (part / part.stem / chunk_name(sink.chunks, chunk, 0) for chunk in chunks))
            sync_files(files)


class ChunkUploader(ChunkWriter):
    """Zarr volumes in a bucket. Chunks are sent in the background while the next ones are computed."""

    def __init__(self, sink: "ZarrSink", parts: Sequence[Path]) -> None:
        super().__init__(sink, parts)
        self._sending: deque[tuple[list[Future[None]], Callable[[], None]]] = deque()
        # Nothing may still be on its way once a failed run has let go of its lock.
        self.callback(lambda: wait([upload for uploads, _ in self._sending for upload in uploads]))

    def _store(self, files: Mapping[Path, NDArray[Any]], stored: Callable[[], None] = lambda: None) -> None:
        self._sending.append(([in_background(self._send, *file) for file in files.items()], stored))
        self._wait_until(_CHUNKS_ON_THEIR_WAY)

    def _send(self, path: Any, content: NDArray[Any]) -> None:
        """Store a chunk. A task that has outlived its attempt cannot replace one, so it cannot spoil a later run."""
        samples = content.reshape(-1).view(np.uint8).data
        try:
            path.write_bytes(samples, is_new=True)
        except FileExistsError:
            self.refuse_ended_attempt()
            path.write_bytes(samples)

    def _wait_until(self, left: int) -> None:
        while len(self._sending) > left:
            uploads, stored = self._sending[0]
            for upload in uploads:
                upload.result()
            self._sending.popleft()
            stored()

    def end(self, tile: int) -> None:
        super().end(tile)
        self._wait_until(0)

    def sync(self, tiles: Sequence[int]) -> None:
        """Do nothing, since a tile ends only once the server has all its chunks."""
