"""Zarr volumes as a `Sink`. A tile is a rectangle of whole chunks, and a chunk holds whole traces.

zarr writes the metadata. Chunks are plain float32, written here: they must be synced, must never be seen half
replaced by a task that runs twice, and must not bring back a folder that another attempt has taken away.
"""

import os
import shutil
import warnings
from collections.abc import Iterator, Mapping, Sequence
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume import system
from rpvolume.formats.cubes import Rows, Words
from rpvolume.formats.numbering import NO_TRACE, Numbers, runs
from rpvolume.formats.sinks import Caption, OutputSpec, Parts, Sink
from rpvolume.formats.trace_grid import bins_of, is_placed
from rpvolume.formats.zarr.conventions import DIMENSIONS, MARK, MASK, VERSION, zarr_library
from rpvolume.formats.zarr.layout import Footprint, chunk_name, chunks_and_tiles
from rpvolume.storage.files import write_at

_MAPS = {"x": "<f8", "y": "<f8", MASK: "?"}


class Patches(NamedTuple):
    """A `ChunkGrid` under the name by which the fingerprints of stored runs know it."""

    grid: tuple[int, int]
    size: tuple[int, int]


class ZarrSink(Sink):
    """The writer of a run's volumes as Zarr, one group for each."""

    is_folder = True

    def __init__(self, spec: OutputSpec, words: Words, numbers: Numbers) -> None:
        super().__init__(spec, words, numbers)
        zarr_library('output.format = "zarr"')
        self._footprint = Footprint(spec.reference_cube, numbers)
        self.axes = self._footprint.axes
        self.bins = bins_of(spec.reference_cube)
        self.maps = list(_MAPS) if spec.reference_cube.has_coordinates else [MASK]
        self.chunks, self.tiling = chunks_and_tiles(spec, (len(self.axes[0]), len(self.axes[1])))
        self.chunk_bytes = 4 * prod(self.chunks.size) * spec.axis.samples

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_footprint"}

    @property
    def size(self) -> int:
        chunks = self.chunks.total * self.chunk_bytes
        return min(chunks, self.spec.traces * self.chunk_bytes) + 17 * self.tiles * prod(self.tiling.size)

    @property
    def tiles(self) -> int:
        return self.tiling.total

    @property
    def bytes_held(self) -> int:
        return 4 * self.chunk_bytes * len(self.spec.captions)

    def signature(self, captions: Mapping[str, Caption]) -> tuple[object, ...]:
        return "zarr", captions, self.spec.vertical_unit, Patches(*self.chunks), Patches(*self.tiling)

    def _nodes(self, tile: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Return the nodes of a tile that have a trace, and their output traces."""
        nodes = self.tiling.numbers(self.tiling.first(tile)).ravel()
        rows = self.rows_at(nodes)
        return nodes[rows != NO_TRACE], rows[rows != NO_TRACE]

    def rows_at(self, numbers: NDArray[np.int64]) -> NDArray[np.int64]:
        return self._footprint.rows(*np.divmod(numbers, len(self.axes[1])))

    def rows(self, tile: int) -> Numbers:
        nodes, rows = self._nodes(tile)
        rows = rows[np.lexsort((rows, self.chunks.of(nodes)))]
        return np.append(rows, self._footprint.strays) if tile == 0 else rows

    def create(self, part: Path) -> None:
        import zarr

        spec = self.spec
        caption = spec.captions[part.stem]
        part.mkdir()
        store = zarr.storage.LocalStore(part)
        description = "\n".join([*caption.heading, *caption.details])
        group: Any = zarr.create_group(
            store, attributes={MARK: {"format_version": VERSION}, "description": description}
        )
        names = list(DIMENSIONS)
        plain: dict[str, Any] = {"compressors": None, "chunk_key_encoding": {"name": "default", "separator": "."}}
        for name, values in zip(names, (*self.axes, spec.axis.positions), strict=True):
            unit = {"units": spec.vertical_unit} if name == "sample" and spec.vertical_unit else {}
            # Written even if all zero, so that a chunk that is not there is one that was lost.
            config = {"write_empty_chunks": True}
            group.create_array(name, data=values, dimension_names=[name], attributes=unit, config=config, **plain)
        for name in self.maps:
            unit = {"units": "ft"} if name != MASK and spec.reference_cube.says_feet else {}
            shape = {"shape": self.tiling.grid, "chunks": self.tiling.size, "dimension_names": names[:2]}
            group.create_array(name, dtype=_MAPS[name], attributes=unit, **shape | plain)
        group.create_array(
            part.stem,
            shape=(*self.chunks.grid, spec.axis.samples),
            chunks=(*self.chunks.size, spec.axis.samples),
            dtype="<f4",
            fill_value=np.nan,
            dimension_names=names,
            attributes={"units": caption.unit, "long_name": caption.heading[0], "coordinates": " ".join(self.maps)},
            **plain,
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that Zarr 3 has no standard for this yet; xarray warns without it
            zarr.consolidate_metadata(store)
        _sync([path for path in part.rglob("*") if path.is_file()])

    def _files(self, part: Path, tile: int) -> Iterator[tuple[Path, int]]:
        """Yield every file that a tile must have, and its size."""
        for name in self.maps:
            size = prod(self.tiling.size) * np.dtype(_MAPS[name]).itemsize
            yield part / name / chunk_name(self.tiling, self.tiling.first(tile)), size
        for chunk in np.unique(self.chunks.of(self._nodes(tile)[0])).tolist():
            yield part / part.stem / chunk_name(self.chunks, chunk, 0), self.chunk_bytes

    def opened(self, parts: Sequence[Path]) -> Parts:
        return _Groups(self, parts)

    def copy_tiles(self, source: Path, target: Path, tiles: Sequence[int]) -> None:
        names = [path.relative_to(source) for tile in tiles for path, _ in self._files(source, tile)]
        _sync([Path(shutil.copyfile(source / name, target / name)) for name in names])

    def is_intact(self, part: Path, tiles: Sequence[int]) -> bool:
        files = (each for tile in tiles for each in self._files(part, tile))
        return (part / "zarr.json").is_file() and all(
            path.is_file() and path.stat().st_size == size for path, size in files
        )

    def verify(self, part: Path) -> None:
        import zarr

        array: Any = zarr.open_group(zarr.storage.LocalStore(part, read_only=True), mode="r")[part.stem]
        if array.shape[:2] != self.chunks.grid or not self.is_intact(part, range(self.tiles)):
            raise RuntimeError(f"{part} does not read back whole")


def _sync(files: Sequence[Path]) -> None:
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


class _Groups(Parts):
    """Zarr volumes that are open for writing. A chunk is held until all its traces have come, or its tile ends."""

    def __init__(self, sink: ZarrSink, parts: Sequence[Path]) -> None:
        super().__init__()
        self._sink, self._parts = sink, parts
        self._sorters = [np.argsort(axis) for axis in sink.axes]
        self._held: dict[int, tuple[NDArray[np.float32], NDArray[np.bool_]]] = {}
        self._spare: list[NDArray[np.float32]] = []

    def begin(self, tile: int) -> None:
        sink = self._sink
        self._first = sink.tiling.first(tile)
        self._mask = np.zeros(sink.tiling.size, bool)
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

    def _take(self, chunk: int, slots: NDArray[Any], rows: NDArray[Any], volumes: Sequence[Rows]) -> None:
        chunks = self._sink.chunks
        if chunk not in self._held:
            shape = (len(volumes), prod(chunks.size), self._sink.spec.axis.samples)
            self._held[chunk] = self._spare.pop() if self._spare else np.empty(shape, "<f4"), np.zeros(shape[1], bool)
        values, is_filled = self._held[chunk]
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
        for part, content in zip(self._parts, values, strict=True):
            _write_chunk(part / part.stem / chunk_name(self._sink.chunks, chunk, 0), content)
        self._spare.append(values)

    def end(self, tile: int) -> None:
        for chunk in list(self._held):
            self._flush(chunk)
        maps = {"x": self._places[..., 0], "y": self._places[..., 1], MASK: self._mask}
        for part in self._parts:
            for name in self._sink.maps:
                content = np.ascontiguousarray(maps[name], _MAPS[name])
                _write_chunk(part / name / chunk_name(self._sink.tiling, self._first), content)

    def sync(self, tiles: Sequence[int]) -> None:
        sink = self._sink
        for part in self._parts:
            firsts = [sink.tiling.first(tile) for tile in tiles]
            chunks = {
                chunk for first in firsts for chunk in sink.chunks.of(sink.tiling.numbers(first).ravel()).tolist()
            }
            files = [part / name / chunk_name(sink.tiling, first) for first in firsts for name in sink.maps]
            files += filter(Path.exists, (part / part.stem / chunk_name(sink.chunks, chunk, 0) for chunk in chunks))
            _sync(files)
