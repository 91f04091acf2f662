"""Tiles on a dask.distributed cluster. The job travels as a file, and samples never travel at all."""

import os
import pickle
import queue
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache, partial
from hashlib import sha256
from itertools import islice
from typing import Any

from rpvolume.compiler import backends
from rpvolume.compiler.backends import Backend, Workload
from rpvolume.engine.job import SHARED, Done, Job, Tile
from rpvolume.engine.schedulers.executor import Note
from rpvolume.engine.tiles.tile import run_tile, runs_on_device, thread_count
from rpvolume.errors import InputError, RunError
from rpvolume.storage.files import write_whole
from rpvolume.storage.manifest import Manifest, State
from rpvolume.storage.paths import as_path
from rpvolume.survey.pairing import OutOfStep
from rpvolume.version import __version__

LOOPBACK = "127.0.0.1"
ANY_PORT = "127.0.0.1:0"
NO_ROUTES: dict[str, list[str]] = {f"distributed.{server}.http.routes": [] for server in ("scheduler", "worker")}
"""The setting by which Dask's HTTP port serves nothing. It always opens one, which asks for no keys."""
RETRIES = 2
MOST_LOSSES = 5
"""How often Dask may give a tile up because its workers kept ending, while no other tile is finished."""
_USUAL_FEEDERS = 16
"""The threads that a worker with a GPU is taken to have, so that enough tiles are sent to it."""
_POLL_SECONDS = 1.0
RESUME = "The same command carries on from the finished tiles."


@lru_cache(maxsize=1)
def _job_at(path: str, digest: str) -> Job:
    """Load the job on a worker, and check that the worker sees the same files as the client."""
    try:
        content = as_path(path).read_bytes()
    except OSError as error:
        raise InputError(f"it cannot see the output folder ({path}: {error.strerror})") from None
    # Unpickling runs code, so only the bytes that the client vouches for are loaded.
    if sha256(content).hexdigest() != digest:
        raise InputError(f"it sees another file at {path}")
    job: Job = pickle.loads(content)
    manifest = job.source.manifest
    for source in manifest.identities:
        if not (state := manifest.state(source)).may_be_same:
            raise InputError(f"it sees {'no' if state is State.GONE else 'another'} file at {source}")
    if job.is_for_device:
        backends.choose(job.backend)
    # A file system can give each host its own times.
    return replace(job, source=replace(job.source, manifest=Manifest.of(manifest.identities)))


@cache
def _feeders(threads: int) -> tuple[ThreadPoolExecutor, threading.Semaphore]:
    return ThreadPoolExecutor(threads), threading.Semaphore(threads)


def _run(job: Job, tile: Tile, worker: str, own_threads: int) -> Done:
    """Run a tile. A worker that has one thread for its GPU, as dask-cuda's have, is lent one for each core."""
    if own_threads > 1 or not runs_on_device(job):
        return run_tile(job, tile, worker)
    from distributed import secede

    pool, places = _feeders(thread_count(job, tile))
    with places:
        secede()  # so the worker takes the next tile, which waits here once all places are taken
        return pool.submit(run_tile, job, tile, worker).result()


def serve(path: str, digest: str, tile: bytes | None, worker: str, threads: int) -> tuple[str, Any]:
    """Check a worker, and run a tile on it if there is one.

    Args:
        path: The file of the pickled job.
        digest: That file's SHA-256, as the client wrote it.
        tile: The pickled tile, or None only to check.
        worker: The worker's name, for messages and the record.
        threads: The worker's number of threads.

    Returns:
        "done" and the finished tile, "unfit" and the cause, or "out of step" and the name of the input.
    """
    try:
        job = _job_at(path, digest)
    except InputError as error:
        return "unfit", f"Worker {worker} cannot take part: {str(error).rstrip('.')}."
    try:
        return "done", tile and tuple(_run(job, pickle.loads(tile), worker, threads))
    except OutOfStep as found:
        return "out of step", found.args[0]


def _entry(version: str, path: str, digest: str) -> Callable[..., tuple[str, Any]]:
    """Return the function that workers run. It is local, so it is sent by value and runs under any rpvolume or none."""

    def convert_tile(tile: bytes | None = None, dask_worker: Any = None) -> tuple[str, Any]:
        import importlib
        import platform

        import distributed

        this_worker = dask_worker or distributed.get_worker()
        worker = f"{this_worker.name} ({this_worker.address} on {platform.node()})"
        try:
            installed = importlib.import_module("rpvolume").__version__
        except ImportError:
            installed = "missing"
        if installed != version:
            return (
                "unfit",
                f"Worker {worker} cannot take part: its rpvolume is {installed}, and this one is {version}.",
            )
        from rpvolume.engine.schedulers.remote import serve

        return serve(path, digest, tile, worker, this_worker.state.nthreads)

    return convert_tile


def _result(outcome: tuple[str, Any]) -> Any:
    kind, content = outcome
    if kind == "unfit":
        raise InputError(f"{content} Every worker needs the same version, and the same files at the same paths.")
    if kind == "out of step":
        raise OutOfStep(content)
    return content


class Remote:
    """Runs tiles on a Dask cluster, keeping a window of them there.

    Args:
        connect: Gives the client. It is called only when there is work.
        timeout: The seconds to wait for workers.
        tend: Is called every second or so, to keep the cluster's workers coming.
        has_gpus: Whether the workers were started for their GPUs.
    """

    def __init__(
        self,
        connect: Callable[[], Any],
        timeout: float,
        tend: Callable[[Note], None] | None = None,
        *,
        has_gpus: bool = False,
    ) -> None:
        self._connect, self._timeout, self._tend, self._has_gpus = connect, timeout, tend, has_gpus

    def choose(self, backend: str, workload: Workload) -> Backend:
        """Return the back end as far as it is known here. Workers that were started for their GPUs must use them."""
        backends.check_name(backend)
        return Backend("cuda" if self._has_gpus and backend == "auto" else backend, "on each worker of the cluster")

    def run(self, job: Job, tiles: Iterable[Tile], record: Callable[[Done], None], note: Note) -> None:
        """Run the tiles, and hand each to `record` once it is on disk."""
        client = self._connect()
        content = pickle.dumps(job)
        path = job.folder / SHARED
        job.folder.mkdir(exist_ok=True)
        write_whole(path, content)
        entry = _entry(__version__, str(path), sha256(content).hexdigest())
        window = _Window(client, entry, tiles)
        feeders = 1
        try:
            threads = self._threads(client, note, feeders)
            polled = time.monotonic()
            for outcome in _ask(client, lambda: client.run(entry, on_error="ignore")).values():
                _result(outcome)
            while window.fill(threads):
                for outcome in window.collect():
                    record(done := Done(*_result(outcome)))
                    feeders = _USUAL_FEEDERS if done.backend == "cuda" else feeders
                if time.monotonic() - polled > _POLL_SECONDS:
                    threads = self._threads(client, note, feeders)
                    polled = time.monotonic()
        finally:
            window.release()

    def _threads(self, client: Any, note: Note, least: int) -> int:
        """Return the threads of the cluster, once it has any, counting at least so many for each worker."""
        started = time.monotonic()
        is_told = bool(self._tend)
        while True:
            if self._tend:
                self._tend(note)
            if threads := sum(max(count, least) for count in _ask(client, client.nthreads).values()):
                return int(threads)
            if time.monotonic() - started > self._timeout:
                raise InputError(
                    f"The cluster has had no workers for {self._timeout:g} s. Start some, look at their logs, "
                    f"or wait longer with --set cluster.timeout=SECONDS. {RESUME}"
                )
            if time.monotonic() - started > 10 and not is_told:
                is_told = True
                note(f"the cluster has no workers yet; waiting up to {self._timeout:g} s")
            time.sleep(0.2)


class _Window:
    """The tiles that are on the cluster now."""

    def __init__(self, client: Any, entry: Callable[..., Any], tiles: Iterable[Tile]) -> None:
        self._client = client
        self._entry = entry
        self._waiting = iter(tiles)
        self._running: dict[Any, Tile] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._again: list[Tile] = []
        self._losses = Counter[int]()

    def fill(self, threads: int) -> bool:
        """Submit tiles until the window is full for so many threads, and return whether any tile is left."""
        if len(self._running) <= 2 * threads:
            batch = [*self._again, *islice(self._waiting, 3 * threads - len(self._running))]
            keys = [f"rpvolume-{os.urandom(6).hex()}-{tile.number}" for tile in batch]
            submit = partial(self._client.map, self._entry, list(map(pickle.dumps, batch)), key=keys, retries=RETRIES)
            for future, tile in zip(_ask(self._client, submit) if batch else [], batch, strict=True):
                self._running[future] = tile
                future.add_done_callback(self._ended.put)
            self._again = []
        return bool(self._running)

    def collect(self) -> list[Any]:
        """Return the outcomes of tasks that have ended, waiting a moment if none has."""
        client = self._client
        try:
            futures = [self._ended.get(timeout=_POLL_SECONDS)]
        except queue.Empty:
            return []
        futures += [self._ended.get() for _ in range(self._ended.qsize())]
        for future in futures:
            if future.status in ("error", "cancelled"):
                self._failed(future)
        # A result can go down with its worker. It is then computed again, which must not be waited for here.
        ready = [future for future in futures if future.status == "finished"]
        gather = partial(client.gather, ready, asynchronous=True)
        outcomes = []
        with suppress(TimeoutError, CancelledError, RunError):
            outcomes = _ask(client, lambda: client.sync(gather, callback_timeout=10))
        if outcomes:
            self._losses.clear()
            for future in ready:
                del self._running[future]
        for future in self._running.keys() & futures:
            future.add_done_callback(self._ended.put)
        return outcomes

    def _failed(self, future: Any) -> None:
        from distributed import KilledWorker

        error = _ask(self._client, future.exception) if future.status == "error" else None
        if error is None:
            raise RunError(f"The scheduler was lost, or it cancelled the run. {RESUME}")
        tile = self._running.pop(future)
        if not isinstance(error, KilledWorker):
            cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            kind = InputError if isinstance(error, InputError | OSError) else RunError
            raise kind(f"The tile of {tile.describe()} keeps failing. {cause.rstrip('.')}. {RESUME}")
        # Dask blames a task for each worker that ends under it, as every job does at its wall time.
        self._losses[tile.number] += 1
        if self._losses[tile.number] >= MOST_LOSSES:
            raise RunError(
                f"Workers keep ending before they finish the tile of {tile.describe()}. Give them more time or "
                f"memory, or make output.tile_size smaller. {RESUME}"
            )
        self._again.append(tile)

    def release(self) -> None:
        """Have the cluster forget what is left."""
        for future in self._running:
            future.release()


def _ask(client: Any, question: Callable[[], Any]) -> Any:
    try:
        if client.status == "running":
            return question()
    except Exception as error:
        if client.status == "running" and not isinstance(error, OSError):
            raise
    raise RunError(f"The connection to the scheduler was lost. {RESUME}")
