"""One tile, from the input's bytes to the output's. Only its totals go back to the scheduler."""

import os
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from rpvolume.engine import backends
from rpvolume.errors import RunError
from rpvolume.pipeline.blocks import Block, Reader
from rpvolume.pipeline.job import Done, Job, Tile
from rpvolume.pipeline.runners import CpuRunner, CudaRunner
from rpvolume.segy.storage import reserve, start_writeback, sync_data, write_at

_THREAD = threading.local()


def part_path(folder: Path, volume: str) -> Path:
    """Where a volume lies until it is complete."""
    return folder / f"{volume}.part"


def _runner(job: Job) -> CpuRunner | CudaRunner:
    """Each worker picks its own back end, and each of its threads keeps its buffers from tile to tile."""
    if getattr(_THREAD, "job", None) is not job:
        _THREAD.job = _THREAD.runner = None
        _THREAD.runner = (CudaRunner if backends.choose(job.backend).name == "cuda" else CpuRunner)(job)
        _THREAD.job = job
    runner: CpuRunner | CudaRunner = _THREAD.runner
    return runner


class Parts(ExitStack):
    """The unfinished volumes of a job, open for writing."""

    def __init__(self, job: Job) -> None:
        super().__init__()
        with ExitStack() as opened:
            self.descriptors = []
            for name in job.file_headers:
                # Nothing is created here, so a task that outlives its attempt finds nothing to write to.
                self.descriptors.append(os.open(part_path(job.folder, name), os.O_WRONLY))
                opened.callback(os.close, self.descriptors[-1])
            self.push(opened.pop_all())

    def sync(self) -> None:
        """Return once all that this machine has written to them is on disk."""
        for descriptor in self.descriptors:
            sync_data(descriptor)


class _Writer(Parts):
    """Writes what falls within one tile."""

    def __init__(self, job: Job, tile: Tile) -> None:
        super().__init__(job)
        self.job, self.span = job, job.tiling.span(tile.number)
        self.first_row = job.tiling.rows(tile.number).start
        for descriptor in self.descriptors:
            reserve(descriptor, self.span.start, len(self.span))

    def write_file_headers(self) -> None:
        for descriptor, header in zip(self.descriptors, self.job.file_headers.values(), strict=True):
            write_at(descriptor, 0, header)

    def write(self, block: Block, rows: range) -> None:
        if not self.job.folder.is_dir():
            raise RunError(f"{self.job.folder} is gone: another attempt has taken over, or it was deleted.")
        targets = [traces[: len(rows)] for traces in block.written.values()]
        self.job.headers.stamp(block.raw["ai"][: len(rows)], targets)
        offset = self.job.tiling.layout.offset(self.first_row + rows.start)
        part = slice(max(0, self.span.start - offset), self.span.stop - offset)
        for descriptor, traces in zip(self.descriptors, targets, strict=True):
            content = traces.reshape(-1)[part]
            write_at(descriptor, offset + part.start, content)
            start_writeback(descriptor, offset + part.start, len(content))


def _blocks(rows: int, borrowed: int, capacity: int) -> Iterator[range]:
    if borrowed:
        yield range(borrowed)
    for start in range(borrowed, rows, capacity):
        yield range(start, min(start + capacity, rows))


def run_tile(job: Job, tile: Tile, worker: str, stop: threading.Event | None = None, *, sync: bool = True) -> Done:
    """Compute and write a tile. With `sync` it is on disk on return. Running it twice does no harm."""
    runner, tiling = _runner(job), job.tiling
    # A trace is counted by the tile in which it starts.
    borrowed = int(tiling.layout.offset(tiling.rows(tile.number).start) < tiling.span(tile.number).start)
    totals, uncounted = runner.kernel.new_totals(), runner.kernel.new_totals()
    in_flight: deque[tuple[int, range]] = deque()
    with Reader(job, tile) as reader, _Writer(job, tile) as writer:
        reader.callback(runner.settle)
        if not tile.number:
            writer.write_file_headers()

        def finish_oldest() -> None:
            slot, rows = in_flight.popleft()
            runner.finish(slot, uncounted if rows.stop <= borrowed else totals)
            writer.write(runner.ring[slot], rows)

        for turn, rows in enumerate(_blocks(len(tile.traces), borrowed, runner.ring[0].capacity)):
            if stop and stop.is_set():
                raise RunError("The run was stopped.")
            slot = turn % len(runner.ring)
            reader.fill(runner.ring[slot], rows)
            runner.start(slot)
            in_flight.append((slot, rows))
            if len(in_flight) == len(runner.ring):
                finish_oldest()
        while in_flight:
            finish_oldest()
        if sync:
            writer.sync()
    return Done(tile.number, runner.kernel.read_totals(totals), worker, runner.name)
