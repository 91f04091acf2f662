"""One tile, from the input's bytes to the output's. Only its totals go back to the scheduler."""

import threading
from collections import deque
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from math import prod

import numpy as np
from numpy.typing import NDArray

from rpvolume.compiler import backends
from rpvolume.errors import RunError
from rpvolume.formats.numbering import picked
from rpvolume.run.job import Done, KernelJob, Tile
from rpvolume.run.tiles.blocks import Reader
from rpvolume.run.tiles.coding import decoded
from rpvolume.run.tiles.gathering import GATHER_BYTES, in_reading_order
from rpvolume.run.tiles.runners import CPU_BLOCK_BYTES, DEVICE_BLOCK_BYTES, RING, CpuRunner, CudaRunner, Runner
from rpvolume.system import processor_count

_THREAD = threading.local()
_MOST_THREADS = 32
FEEDERS = 8
"""Threads for each GPU. One moves a few gigabytes a second, and PCIe carries some tens."""
_MEMORY = 300 << 20
_MEMORY_FOR_CHUNKS = 700 << 20


def thread_count(job: KernelJob, backend: str, gathered: int = 0) -> int:
    """As many as the cores or a GPU can use, as far as their buffers fit in a fixed amount of memory.

    `gathered` counts the secondary cubes that are not in step.
    """
    chunked = [each.cube for each in job.sources.values() if each.cube.chunk_grid]
    chunk_grid = [cube.row_bytes * prod(cube.chunk_grid.size) for cube in chunked if cube.chunk_grid]
    blocks = RING * DEVICE_BLOCK_BYTES if backend == "cuda" else CPU_BLOCK_BYTES
    # While a chunk is decoded, the library holds about twice as much again.
    each = blocks + gathered * GATHER_BYTES + sum(chunk_grid) + 2 * max(chunk_grid, default=0) + job.sink.bytes_held
    room = _MEMORY_FOR_CHUNKS if chunk_grid or job.sink.bytes_held else _MEMORY
    # One spare, since a thread spends part of its time waiting for the disk. More only crowd the cache.
    return max(1, min(processor_count() + 1, FEEDERS if backend == "cuda" else _MOST_THREADS, room // each))


def runner_for(job: KernelJob) -> Runner:
    """Each worker picks its own back end."""
    return CudaRunner.fitted(job) if backends.choose(job.backend).name == "cuda" else CpuRunner(job)


def _kept_runner(job: KernelJob, make: Callable[[KernelJob], Runner]) -> Runner:
    """Each thread keeps its buffers from tile to tile."""
    if getattr(_THREAD, "job", None) is not job:
        _THREAD.job = _THREAD.runner = None
        _THREAD.runner = make(job)
        _THREAD.job = job
    runner: Runner = _THREAD.runner
    return runner


def _blocks(rows: int, borrowed: int, capacity: int) -> Iterator[range]:
    if borrowed:
        yield range(borrowed)
    for start in range(borrowed, rows, capacity):
        yield range(start, min(start + capacity, rows))


@dataclass(frozen=True, kw_only=True)
class ConversionJob(KernelJob):
    """A conversion of cubes."""

    make_runner: Callable[[KernelJob], Runner] = runner_for

    def run(self, tile: Tile, worker: str, stop: threading.Event | None = None, *, sync: bool = True) -> Done:
        return run_tile(self, tile, worker, stop, sync=sync)

    def threads(self, backend: str, tile: Tile) -> int:
        return thread_count(self, backend, len(tile.partners))


def computed(job: KernelJob, tile: Tile, names: Collection[str] | None = None) -> dict[str, NDArray[np.float32]]:
    """Some volumes, or all, at some traces, by the CPU's kernel and with NaN for null. Nothing is written."""
    runner = _kept_runner(job, CpuRunner)
    block = runner.ring[0]
    found = {name: np.empty((len(tile.traces), job.axis.samples), np.float32) for name in names or block.written}
    null = job.geology.recipe.output.stored_null
    with Reader(job, tile, block.capacity) as reader:
        for rows in _blocks(len(tile.traces), 0, block.capacity):
            reader.fill(block, rows)
            runner.finish(0, runner.new_totals())
            for name, values in found.items():
                traces = block.written[name][: len(rows)]
                decoded(traces, job.sink.words, null, job.sink.header_bytes, values[rows.start : rows.stop])
    return found


def run_tile(
    job: ConversionJob, tile: Tile, worker: str, stop: threading.Event | None = None, *, sync: bool = True
) -> Done:
    """Compute and write a tile, as `Job.run` describes."""
    runner = _kept_runner(job, job.make_runner)
    capacity = runner.ring[0].capacity
    borrowed = job.sink.borrowed(tile.number)
    tile = in_reading_order(job, tile, borrowed, capacity)
    totals = runner.new_totals()
    uncounted = runner.new_totals()
    in_flight: deque[tuple[int, range]] = deque()
    with runner.stage(f"tile {tile.number}"), Reader(job, tile, capacity) as reader, job.parts() as parts:
        reader.callback(runner.settle)
        parts.begin(tile.number)

        def finish_oldest() -> None:
            slot, rows = in_flight.popleft()
            with runner.stage("wait"):
                runner.finish(slot, uncounted if rows.stop <= borrowed else totals)
            if not job.folder.is_dir():
                raise RunError(f"{job.folder} is gone: another attempt has taken over, or it was deleted.")
            block = runner.ring[slot]
            volumes = [traces[: len(rows)] for traces in block.written.values()]
            with runner.stage("write"):
                parts.write(tile.number, picked(tile.rows, rows), block.raw["ai"][: len(rows)], volumes)

        for turn, rows in enumerate(_blocks(len(tile.traces), borrowed, capacity)):
            if stop and stop.is_set():
                raise RunError("The run was stopped.")
            slot = turn % len(runner.ring)
            with runner.stage("read"):
                reader.fill(runner.ring[slot], rows)
            with runner.stage("launch"):
                runner.start(slot)
            in_flight.append((slot, rows))
            if len(in_flight) == len(runner.ring):
                finish_oldest()
        while in_flight:
            finish_oldest()
        parts.end(tile.number)
        if sync:
            parts.sync([tile.number])
    return Done(tile.number, totals.read(), worker, runner.name)
