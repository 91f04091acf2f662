"""SEG-Y volumes as a `Sink`."""

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import segyio

from rpvolume import system
from rpvolume.formats.cubes import Rows, Words
from rpvolume.formats.numbering import Numbers, runs
from rpvolume.formats.segy.codec import SegyWords
from rpvolume.formats.segy.cube import SegyCube
from rpvolume.formats.segy.headers import HEADER_BYTES
from rpvolume.formats.segy.layout import Layout
from rpvolume.formats.segy.writing import OutputHeaders
from rpvolume.formats.sinks import Caption, OutputSpec, Parts, Sink
from rpvolume.storage.files import PAGE, copy_ranges, write_at

_SMALLEST_TILE = 1 << 20
_LARGEST_TILE = 128 << 20
_USUAL_COUNT = 32


@dataclass(frozen=True)
class Tiling:
    """The division of a SEG-Y volume into tiles: aligned ranges of bytes, so that no two tasks write the same page.

    A trace that straddles a border is computed by both neighbours, and each writes its own part.
    """

    layout: Layout
    size: int
    starts: tuple[int, ...] = ()
    """The byte at which each tile starts, where the tiles are not of one size."""

    @classmethod
    def of(cls, layout: Layout, size: float | None, borders: Sequence[int] = (), band: int = 0) -> "Tiling":
        """Divide a volume into tiles.

        Args:
            layout: The volume's layout.
            size: The bytes of a tile, or None for a size that depends only on that of the volume.
            borders: The output traces at which the inputs are best divided. Tiles begin just before them.
            band: The fewest traces that a tile should hold.
        """
        if size:
            return cls(layout, round(size / PAGE) * PAGE)
        usual = 1 << (layout.offset(layout.traces) // _USUAL_COUNT).bit_length() >> 1
        size = min(max(usual, _SMALLEST_TILE), _LARGEST_TILE)
        size = max(size, band * layout.trace_bytes // PAGE * PAGE)
        starts = [0]
        for border in borders:
            start = layout.offset(border) // PAGE * PAGE
            if start - starts[-1] >= size and border < layout.traces:
                starts.append(start)
        return cls(layout, size, tuple(starts) if len(borders) else ())

    @property
    def file_size(self) -> int:
        """Return the bytes of each volume."""
        return self.layout.offset(self.layout.traces)

    @property
    def count(self) -> int:
        """Return the number of tiles."""
        return len(self._starts)

    @property
    def _starts(self) -> Sequence[int]:
        return self.starts or range(0, self.file_size, self.size)

    def span(self, tile: int) -> range:
        """Return the bytes that a tile writes."""
        return range(self._starts[tile], self._starts[tile + 1] if tile + 1 < self.count else self.file_size)

    def rows(self, tile: int) -> range:
        """Return the output traces that a tile touches."""
        span = self.span(tile)
        layout = self.layout
        first = max(0, (span.start - layout.data_start) // layout.trace_bytes)
        return range(first, -(-(span.stop - layout.data_start) // layout.trace_bytes))


def _borders(spec: OutputSpec, numbers: Numbers) -> list[int]:
    """Return the output traces at which a band of the inputs' chunks begins, so that few are read by two tiles."""
    if not spec.chunk_grid:
        return []
    lines = max(grid.size[0] for grid in spec.chunk_grid)
    if reference_grid := spec.reference_cube.chunk_grid:
        firsts = np.arange(
            0,
            spec.reference_cube.traces,
            -(-lines // reference_grid.size[0]) * reference_grid.size[0] * reference_grid.grid[1],
        )
        borders = firsts - numbers.start if isinstance(numbers, range) else np.searchsorted(numbers, firsts)
        return list(np.maximum(borders, 0).tolist())
    return list(range(0, spec.traces, max(grid.size[0] * grid.grid[1] for grid in spec.chunk_grid)))


class SegySink(Sink):
    """The writer of a run's volumes as SEG-Y, one file for each."""

    header_bytes = HEADER_BYTES

    def __init__(self, spec: OutputSpec, words: Words, numbers: Numbers) -> None:
        super().__init__(spec, words, numbers)
        self.keeps_starts = isinstance(spec.reference_cube, SegyCube)
        assert isinstance(words, SegyWords)
        self.headers = OutputHeaders(spec.reference_cube, spec.axis, spec.traces, words.code, spec.is_resampled)
        self.tiling = Tiling.of(self.headers.layout, spec.tile_size, _borders(spec, numbers), spec.band)
        self.file_headers = self._file_headers(spec.captions)
        _ = self.headers.corrections  # a start that no header can hold is refused now, not by a worker

    def _file_headers(self, captions: Mapping[str, Caption]) -> dict[str, bytes]:
        return {name: self.headers.file_header(caption) for name, caption in captions.items()}

    @property
    def size(self) -> int:
        return self.tiling.file_size

    @property
    def tiles(self) -> int:
        return self.tiling.count

    def signature(self, captions: Mapping[str, Caption]) -> tuple[object, ...]:
        return self._file_headers(captions), self.tiling.starts or self.tiling.size

    def rows(self, tile: int) -> range:
        return self.tiling.rows(tile)

    def overlap(self, tile: int) -> int:
        return int(self.tiling.layout.offset(self.rows(tile).start) < self.tiling.span(tile).start)

    def create(self, part: Path) -> None:
        with part.open("xb") as file:
            system.set_size(file.fileno(), self.size)

    def opened(self, parts: Sequence[Path]) -> Parts:
        return _Files(self, parts)

    def copy_tiles(self, source: Path, target: Path, tiles: Sequence[int]) -> None:
        copy_ranges(source, target, map(self.tiling.span, tiles))

    def verify(self, part: Path) -> None:
        """Raise unless segyio, an independent reader, reads a volume back. It cannot open revision 2's long traces."""
        name = system.name_for_c(part)
        wanted = self.spec.traces, self.spec.axis.samples
        if name is None or self.spec.axis.samples >= 65536:
            return
        with segyio.open(name, ignore_geometry=True) as file:
            shape = file.tracecount, len(file.samples)
        if shape != wanted:
            raise RuntimeError(f"{part} reads back as {shape} traces and samples, not {wanted}")


class _Files(Parts):
    def __init__(self, sink: SegySink, parts: Sequence[Path]) -> None:
        super().__init__()
        self._sink = sink
        self._descriptors: list[int] = []
        with ExitStack() as opened:
            for part in parts:
                self._descriptors.append(system.open_existing(part))
                opened.callback(os.close, self._descriptors[-1])
            self.push(opened.pop_all())

    def begin(self, tile: int) -> None:
        span = self._sink.tiling.span(tile)
        for descriptor, header in zip(self._descriptors, self._sink.file_headers.values(), strict=True):
            system.reserve(descriptor, span.start, len(span))
            if not tile:
                write_at(descriptor, 0, header)

    def write(self, tile: int, rows: Numbers, reference_traces: Rows, volumes: Sequence[Rows]) -> None:
        self._sink.headers.stamp(reference_traces, volumes)
        span = self._sink.tiling.span(tile)
        for start, stop in runs(rows):
            offset = self._sink.tiling.layout.offset(int(rows[start]))
            within = slice(max(0, span.start - offset), span.stop - offset)
            for descriptor, traces in zip(self._descriptors, volumes, strict=True):
                content = traces[start:stop].reshape(-1)[within]
                write_at(descriptor, offset + within.start, content)
                if isinstance(rows, range):  # or else its pages are written to again
                    system.start_writeback(descriptor, offset + within.start, len(content))

    def sync(self, tiles: Sequence[int]) -> None:
        for descriptor in self._descriptors:
            system.sync_data(descriptor)
