"""One tile, from the input's bytes to the output's. Only its totals go back to the scheduler."""

import threading
from collections import deque
from collections.abc import Iterator
from math import prod

import numpy as np

from rpvolume.compiler import backends
from rpvolume.errors import RunError
from rpvolume.formats.numbering import picked
from rpvolume.run.blocks import Reader
from rpvolume.run.job import Done, Job, Tile
from rpvolume.run.runners import CPU_BLOCK_BYTES, CpuRunner, CudaRunner
from rpvolume.system import processor_count

_THREAD = threading.local()
_MOST_THREADS = 32
_MEMORY = 330 << 20
_MEMORY_FOR_PATCHES = 700 << 20


def thread_count(job: Job) -> int:
    """As many as there are cores, as far as their buffers fit in a fixed amount of memory."""
    patched = [each.cube for each in job.sources.values() if each.cube.patches]
    patches = [cube.row_bytes * prod(cube.patches.size) for cube in patched if cube.patches]
    # While a patch is decoded, the library holds about twice as much again.
    each = CPU_BLOCK_BYTES + sum(patches) + 2 * max(patches, default=0) + job.sink.bytes_held
    room = _MEMORY_FOR_PATCHES if patches or job.sink.bytes_held else _MEMORY
    # One spare, since a thread spends part of its time waiting for the disk. More only crowd the cache.
    return max(1, min(processor_count() + 1, _MOST_THREADS, room // each))


def _runner(job: Job) -> CpuRunner | CudaRunner:
    """Each worker picks its own back end, and each of its threads keeps its buffers from tile to tile."""
    if getattr(_THREAD, "job", None) is not job:
        _THREAD.job = _THREAD.runner = None
        _THREAD.runner = (CudaRunner if backends.choose(job.backend).name == "cuda" else CpuRunner)(job)
        _THREAD.job = job
    runner: CpuRunner | CudaRunner = _THREAD.runner
    return runner


def _blocks(rows: int, borrowed: int, capacity: int) -> Iterator[range]:
    if borrowed:
        yield range(borrowed)
    for start in range(borrowed, rows, capacity):
        yield range(start, min(start + capacity, rows))


def _in_reading_order(job: Job, tile: Tile, borrowed: int) -> Tile:
    """Patch by patch for the inputs that have patches, the largest first. Borrowed traces stay in front."""
    patched = [(each.cube.patches, name) for name, each in job.sources.items() if each.cube.patches]
    if not patched:
        return tile
    patched.sort(key=lambda each: prod(each[0].size))
    keys = [patches.of(tile.partners.get(name, tile.traces)) for patches, name in patched]
    return tile.take(np.lexsort([*keys, np.arange(len(tile.traces)) >= borrowed]))


def run_tile(job: Job, tile: Tile, worker: str, stop: threading.Event | None = None, *, sync: bool = True) -> Done:
    """Compute and write a tile. With `sync` it is on disk on return. Running it twice does no harm."""
    runner = _runner(job)
    borrowed = job.sink.borrowed(tile.number)
    tile = _in_reading_order(job, tile, borrowed)
    totals = runner.kernel.new_totals()
    uncounted = runner.kernel.new_totals()
    in_flight: deque[tuple[int, range]] = deque()
    with Reader(job, tile) as reader, job.parts() as parts:
        reader.callback(runner.settle)
        parts.begin(tile.number)

        def finish_oldest() -> None:
            slot, rows = in_flight.popleft()
            runner.finish(slot, uncounted if rows.stop <= borrowed else totals)
            if not job.folder.is_dir():
                raise RunError(f"{job.folder} is gone: another attempt has taken over, or it was deleted.")
            block = runner.ring[slot]
            volumes = [traces[: len(rows)] for traces in block.written.values()]
            parts.write(tile.number, picked(tile.rows, rows), block.raw["ai"][: len(rows)], volumes)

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
        parts.end(tile.number)
        if sync:
            parts.sync([tile.number])
    return Done(tile.number, runner.kernel.read_totals(totals), worker, runner.name)
