"""One tile of any job, from the source's bytes to the sink's. Only totals and what a reducer kept go back."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial
from math import prod

import numpy as np

from rpvolume.compiler import backends
from rpvolume.engine.job import STORED, Done, Gathered, Job, Tile
from rpvolume.engine.tiles.gathering import GATHER_BYTES, in_reading_order
from rpvolume.engine.tiles.reading import Reader
from rpvolume.engine.tiles.runners import DEVICE_BLOCK_BYTES, RING, CpuRunner, CudaRunner, Runner, cpu_block_bytes
from rpvolume.errors import RunError
from rpvolume.formats.numbering import picked
from rpvolume.formats.segy.read_ahead import READ_AHEAD_BYTES
from rpvolume.storage.paths import in_bucket
from rpvolume.system import processor_count

_THREAD = threading.local()
MOST_THREADS = 32
_SPARE_FOR_BUCKETS = 4
"""The threads beyond one for each core that a job in a bucket gets, since each mostly waits for replies."""
_MEMORY = 300 << 20
_MEMORY_FOR_CHUNKS = 700 << 20


def runs_on_device(job: Job) -> bool:
    """Return whether this machine runs a job on a GPU. Each worker picks its own back end."""
    return job.is_for_device and (bool(job.make_runner) or backends.choose(job.backend).name == "cuda")


def thread_count(job: Job, tile: Tile) -> int:
    """Return how many tiles like this one to run at once: one for each core, as far as their buffers fit."""
    chunked = [cube for cube in job.source.cubes.values() if cube.chunk_grid]
    chunks = [cube.row_bytes * prod(cube.chunk_grid.size) for cube in chunked if cube.chunk_grid]
    held = job.sink.bytes_held if job.sink else 0
    # While a chunk is decoded, the library holds about twice as much again.
    per_thread = len(tile.partners.keys() - {STORED}) * GATHER_BYTES + sum(chunks) + 2 * max(chunks, default=0) + held
    remote = [cube for cube in job.source.cubes.values() if in_bucket(cube.path)]
    per_thread += sum(
        min(READ_AHEAD_BYTES, len(tile.traces) * cube.row_bytes) for cube in remote if not cube.chunk_grid
    )
    room = _MEMORY_FOR_CHUNKS if chunks or held or remote else _MEMORY
    if runs_on_device(job):
        # The host's reading and writing bind a GPU, so it gets every core, and its pinned blocks come on top.
        per_thread, room = per_thread + RING * DEVICE_BLOCK_BYTES, room + MOST_THREADS * RING * DEVICE_BLOCK_BYTES
    else:
        per_thread, room = per_thread + cpu_block_bytes(job), max(room, MOST_THREADS * cpu_block_bytes(job))
    # One spare, since a thread spends part of its time waiting for the disk. More only crowd the cache.
    spare = _SPARE_FOR_BUCKETS if remote or in_bucket(job.folder) else 1
    return max(1, min(processor_count() + spare, MOST_THREADS, room // per_thread))


def _kept_runner(job: Job, rows: int) -> Runner:
    """Return this thread's runner for a job. It keeps its buffers from tile to tile, unless a tile needs more rows."""
    if getattr(_THREAD, "job", None) is not job or rows > _THREAD.rows:
        forget_runner()
        _THREAD.rows = 2 * rows
        make = job.make_runner or (CudaRunner.fitted if runs_on_device(job) else CpuRunner)
        _THREAD.runner = make(job, _THREAD.rows)
        _THREAD.job = job
    runner: Runner = _THREAD.runner
    return runner


def forget_runner() -> None:
    """Free this thread's blocks, and let go of the job that they served."""
    _THREAD.job = _THREAD.runner = None


def _blocks(rows: int, overlap: int, capacity: int) -> Iterator[range]:
    if overlap:
        yield range(overlap)
    for start in range(overlap, rows, capacity):
        yield range(start, min(start + capacity, rows))


def _refuse_ended_attempt(job: Job) -> None:
    if not job.folder.is_dir():
        raise RunError(f"{job.folder} is gone: another attempt has taken over, or it was deleted.")


def run_tile(job: Job, tile: Tile, worker: str = "", stop: threading.Event | None = None, *, sync: bool = True) -> Done:
    """Take one tile through a job's stages to its sink and its reducer. Running it twice does no harm.

    Args:
        job: The work.
        tile: Its traces. Without a sink they are worked on in the order given.
        worker: Who runs it, for the record.
        stop: Once this is set, the tile is given up.
        sync: Whether the volumes must be on disk on return.

    Returns:
        The tile's totals, and what the reducer kept of it.
    """
    runner = _kept_runner(job, len(tile.traces))
    capacity = runner.ring[0].capacity
    sink, reducer = job.sink, job.reducer
    overlap = sink.overlap(tile.number) if sink else 0
    tile = in_reading_order(job.source, tile, overlap, capacity) if sink else tile
    totals = runner.new_totals()
    uncounted = runner.new_totals()
    gathered: list[Gathered] = []
    in_flight: deque[tuple[int, range]] = deque()
    opened = sink.opened(job.part_paths) if sink else nullcontext()
    with runner.stage(f"tile {tile.number}"), Reader(job, tile, capacity) as reader, opened as parts:
        reader.callback(runner.settle)

        def finish_oldest() -> None:
            slot, rows = in_flight.popleft()
            block = runner.ring[slot]
            is_own = rows.stop > overlap
            with runner.stage("wait"):
                runner.finish(slot, totals if is_own else uncounted)
            if reducer and is_own:
                with runner.stage("reduce"), np.errstate(all="ignore"):
                    gathered.append(reducer.function(block))
            if sink and parts:
                if not in_bucket(job.folder) or rows.start == 0:
                    _refuse_ended_attempt(job)
                headers = block.raw[job.source.header_name][: len(rows)]
                volumes = [block.made[name][: len(rows)] for name in sink.spec.captions]
                with runner.stage("write"):
                    parts.write(tile.number, picked(tile.rows, rows), headers, volumes)

        if parts:
            parts.refuse_ended_attempt = partial(_refuse_ended_attempt, job)
            parts.begin(tile.number)
        for turn, rows in enumerate(_blocks(len(tile.traces), overlap, capacity)):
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
        if parts:
            parts.end(tile.number)
            if sync:
                parts.sync([tile.number])
    counts = {name: total for stage in totals for name, total in stage.read().items()}
    joined = {name: np.concatenate([block[name] for block in gathered]) for name in gathered[0]} if gathered else {}
    warning = backends.fault() if job.is_for_device and runner.name != "cuda" else ""
    return Done(tile.number, counts, worker, runner.name, joined if reducer else None, warning)
