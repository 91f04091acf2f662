"""Zarr volumes as a `Sink`. A tile is a rectangle of whole chunks, and a chunk holds whole traces."""

import shutil
import warnings
from collections.abc import Iterator, Mapping, Sequence
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.formats.cubes import Words
from rpvolume.formats.numbering import NO_TRACE, Numbers
from rpvolume.formats.sinks import Caption, OutputSpec, Parts, Sink
from rpvolume.formats.trace_grid import bins_of
from rpvolume.formats.zarr.conventions import DIMENSIONS, MARK, MASK, VERSION, store_at, zarr_library
from rpvolume.formats.zarr.layout import Footprint, chunk_name, chunks_and_tiles
from rpvolume.formats.zarr.writing import MAP_TYPES, ChunkUploader, ChunkWriter, sync_files
from rpvolume.storage.paths import in_bucket


class Patches(NamedTuple):
    """A `ChunkGrid` under the name by which the fingerprints of stored runs know it."""

    grid: tuple[int, int]
    size: tuple[int, int]


class ZarrSink(Sink):
    """The writer of a run's volumes as Zarr, one group for each."""

    is_folder = True
    writes_to_buckets = True

    def __init__(self, spec: OutputSpec, words: Words, numbers: Numbers) -> None:
        super().__init__(spec, words, numbers)
        zarr_library('output.format = "zarr"')
        self._footprint = Footprint(spec.reference_cube, numbers)
        self.axes = self._footprint.axes
        self.is_grid_assumed = bool(self._footprint.assumed)
        self.bins = bins_of(spec.reference_cube)
        self.maps = list(MAP_TYPES) if spec.reference_cube.has_coordinates else [MASK]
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
        if in_bucket(part):  # there a volume gets its metadata last, so that no reader opens it before it is whole
            return
        part.mkdir()
        files = {part / key: content for key, content in self.metadata(part.stem).items()}
        for path, content in files.items():
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(content)
        sync_files(list(files))

    def metadata(self, name: str) -> dict[str, bytes]:
        import zarr

        spec = self.spec
        caption = spec.captions[name]
        written: dict[str, Any] = {}
        store = zarr.storage.MemoryStore(written)
        description = "\n".join([*caption.heading, *caption.details])
        group: Any = zarr.create_group(
            store, attributes={MARK: {"format_version": VERSION}, "description": description}
        )
        names = list(DIMENSIONS)
        plain: dict[str, Any] = {"compressors": None, "chunk_key_encoding": {"name": "default", "separator": "."}}
        for axis, values in zip(names, (*self.axes, spec.axis.positions), strict=True):
            unit = {"units": spec.vertical_unit} if axis == "sample" and spec.vertical_unit else {}
            # Written even if all zero, so that a chunk that is not there is one that was lost.
            config = {"write_empty_chunks": True}
            group.create_array(axis, data=values, dimension_names=[axis], attributes=unit, config=config, **plain)
        for role in self.maps:
            unit = {"units": "ft"} if role != MASK and spec.reference_cube.says_feet else {}
            shape = {"shape": self.tiling.grid, "chunks": self.tiling.size, "dimension_names": names[:2]}
            group.create_array(role, dtype=MAP_TYPES[role], attributes=unit, **shape | plain)
        group.create_array(
            name,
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
        return {key: written[key].to_bytes() for key in sorted(written, key=lambda key: key == "zarr.json")}

    def _files(self, part: Path, tile: int) -> Iterator[tuple[Path, int]]:
        """Yield every file that a tile must have, and its size."""
        for name in self.maps:
            size = prod(self.tiling.size) * np.dtype(MAP_TYPES[name]).itemsize
            yield part / name / chunk_name(self.tiling, self.tiling.first(tile)), size
        for chunk in np.unique(self.chunks.of(self._nodes(tile)[0])).tolist():
            yield part / part.stem / chunk_name(self.chunks, chunk, 0), self.chunk_bytes

    def opened(self, parts: Sequence[Path]) -> Parts:
        return (ChunkUploader if in_bucket(parts[0]) else ChunkWriter)(self, parts)

    def copy_tiles(self, source: Path, target: Path, tiles: Sequence[int]) -> None:
        names = [path.relative_to(source) for tile in tiles for path, _ in self._files(source, tile)]
        sync_files([Path(shutil.copyfile(source / name, target / name)) for name in names])

    def is_intact(self, part: Path, tiles: Sequence[int]) -> bool:
        files = (each for tile in tiles for each in self._files(part, tile))
        if in_bucket(part):
            sizes = {str(part / key): status.st_size for key, status in part.listing().items()}
            return all(sizes.get(str(path)) == size for path, size in files)
        return (part / "zarr.json").is_file() and all(
            path.is_file() and path.stat().st_size == size for path, size in files
        )

    def verify(self, part: Path) -> None:
        if not in_bucket(part):
            group: Any = zarr_library(str(part)).open_group(store_at(part), mode="r")
            if group[part.stem].shape[:2] != self.chunks.grid:
                raise RuntimeError(f"{part} does not read back in its shape")
        if not self.is_intact(part, range(self.tiles)):
            raise RuntimeError(f"{part} does not read back whole")
