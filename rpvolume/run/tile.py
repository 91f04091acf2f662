"""One tile, from the input's bytes to the output's. Only its totals go back to the scheduler."""

import threading
from collections import deque
from collections.abc import Iterator

from rpvolume.compiler import backends
from rpvolume.errors import RunError
from rpvolume.run.blocks import Reader
from rpvolume.run.job import Done, Job, Tile
from rpvolume.run.runners import CpuRunner, CudaRunner

_THREAD = threading.local()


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


def run_tile(job: Job, tile: Tile, worker: str, stop: threading.Event | None = None, *, sync: bool = True) -> Done:
    """Compute and write a tile. With `sync` it is on disk on return. Running it twice does no harm."""
    runner = _runner(job)
    first = job.sink.rows(tile.number).start
    borrowed = job.sink.borrowed(tile.number)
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
            parts.write(tile.number, first + rows.start, block.raw["ai"][: len(rows)], volumes)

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
            parts.sync()
    return Done(tile.number, runner.kernel.read_totals(totals), worker, runner.name)
