"""Tiles on this machine's threads, under Dask's local scheduler."""

import platform
import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from itertools import islice

from rpvolume.compiler import backends
from rpvolume.compiler.backends import Backend, Workload
from rpvolume.compiler.cuda import cupy_runtime
from rpvolume.engine.job import Done, Job, Tile
from rpvolume.engine.tiles.tile import run_tile, thread_count
from rpvolume.formats.sinks import Parts

_WAVE = 4096
"""The most tiles in one graph, so that the graph does not grow with the survey."""


class Threads:
    """Runs tiles on this machine's threads. It is the default, and has nothing to start."""

    def choose(self, backend: str, workload: Workload) -> Backend:
        """Return the back end that runs a workload on this machine, and why."""
        return backends.choose(backend, workload)

    def run(self, job: Job, tiles: Iterable[Tile], record: Callable[[Done], None], note: Callable[[str], None]) -> None:
        """Run the tiles, and hand each to `record` once it is on disk."""
        if job.backend == "cuda":  # each thread has a current device of its own, and the caller's is meant
            job = replace(job, device=cupy_runtime.current_device())
        task = partial(run_tile, job, worker=platform.node())
        waiting = iter(tiles)
        wave = list(islice(waiting, _WAVE))
        stop = threading.Event()
        if len(wave) == 1:  # there is nothing to schedule, and importing Dask can take longer than the job
            with ThreadPoolExecutor(1) as pool, ExitStack() as stack:
                stack.callback(stop.set)
                return record(pool.submit(task, wave[0], stop=stop).result())

        import dask.config
        from dask.threaded import get

        threads = dask.config.get("num_workers", None) or thread_count(job, wave[0])
        opened = job.sink.opened(job.part_paths) if job.sink else nullcontext()
        with opened as parts, _committer(parts, record) as commit, ThreadPoolExecutor(threads) as pool:

            def run_and_commit(tile: Tile) -> None:  # it returns nothing, or Dask would hold every result
                commit(task(tile, stop=stop, sync=False))

            try:
                while wave:
                    # Dask starts the last key first, and the disk prefers the first tile first.
                    graph = {("tile", -tile.number): (partial(run_and_commit, tile),) for tile in wave}
                    get(graph, list(graph), pool=pool)
                    wave = list(islice(waiting, _WAVE))
            finally:
                stop.set()


@contextmanager
def _committer(parts: Parts | None, record: Callable[[Done], None]) -> Iterator[Callable[[Done], None]]:
    """Yield a function that hands written tiles to a thread, which syncs them in groups and then records them."""
    written: queue.SimpleQueue[Done | None] = queue.SimpleQueue()

    def keep_committing() -> None:
        while True:
            group = [written.get(), *(written.get() for _ in range(written.qsize()))]
            if parts:
                parts.sync([done.tile for done in group if done])
            for done in group:
                if done is None:
                    return
                record(done)

    def commit(done: Done) -> None:
        if committing.done():
            committing.result()
        written.put(done)

    with ThreadPoolExecutor(1) as thread:
        committing = thread.submit(keep_committing)
        try:
            yield commit
        finally:
            written.put(None)
        committing.result()
