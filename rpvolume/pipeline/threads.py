"""Tiles on this machine's threads, under Dask's local scheduler."""

import platform
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice
from typing import Any

from rpvolume.engine import backends
from rpvolume.engine.cpu import processor_count
from rpvolume.pipeline.job import Done, Job, Tile
from rpvolume.pipeline.task import run_tile

_WAVE = 4096
"""Tiles in one graph, so that the graph does not grow with the survey."""
_MOST_THREADS = 32


class Threads:
    """The default, with nothing to start."""

    def describe(self, backend: str) -> str:
        """Which back end runs, and why."""
        chosen = backends.choose(backend)
        return f"{chosen.name} ({chosen.reason})"

    def run(self, job: Job, tiles: Iterable[Tile], record: Callable[[Done], None]) -> None:
        """Run the tiles, and hand each to `record` once it is on disk."""
        import dask.config
        from dask.threaded import get

        def posttask(key: Any, result: Done, *_: Any) -> None:
            record(result)

        # Twice the cores, since a thread spends part of its time waiting for the disk.
        threads = dask.config.get("num_workers", None) or min(2 * processor_count(), _MOST_THREADS)
        stop, waiting = threading.Event(), iter(tiles)
        with ThreadPoolExecutor(threads) as pool:
            try:
                while wave := list(islice(waiting, _WAVE)):
                    # Dask starts the last key first, and the disk prefers the first tile first.
                    graph = {
                        ("tile", -tile.number): (partial(run_tile, job, tile, platform.node(), stop),) for tile in wave
                    }
                    get(graph, list(graph), pool=pool, callbacks=[(None, None, None, posttask, None)])
            finally:
                stop.set()
