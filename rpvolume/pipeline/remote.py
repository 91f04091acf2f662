"""Tiles on a dask.distributed cluster. The job travels as a file, and samples never travel at all."""

import os
import pickle
import queue
import time
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import lru_cache, partial
from hashlib import sha256
from pathlib import Path
from typing import Any

from rpvolume.engine import backends
from rpvolume.errors import InputError, RunError
from rpvolume.pipeline.job import Done, Job, Tile, identify
from rpvolume.pipeline.task import run_tile
from rpvolume.segy.storage import write_whole
from rpvolume.survey.pairing import OutOfStep
from rpvolume.version import __version__

RETRIES = 2
_POLL_SECONDS = 1.0
_RESUME = "The same command carries on from the finished tiles."


@lru_cache(maxsize=1)
def _job_at(path: str, digest: str) -> Job:
    """The job, once this worker has shown that it sees the same files as the client."""
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"it cannot see the output folder ({path}: {error.strerror})") from None
    # Unpickling runs code, so only the bytes that the client vouches for are loaded.
    if sha256(content).hexdigest() != digest:
        raise InputError(f"it sees another file at {path}")
    job: Job = pickle.loads(content)
    for source, identity in job.identities.items():
        if identify(source)[:2] != identity[:2]:
            raise InputError(f"it sees another file at {source}")
    backends.choose(job.backend)
    return job


def serve(path: str, digest: str, tile: bytes | None, worker: str) -> tuple[str, Any]:
    """On a worker: check it, and run the tile if there is one."""
    try:
        job = _job_at(path, digest)
    except InputError as error:
        return "unfit", f"Worker {worker} cannot take part: {str(error).rstrip('.')}."
    try:
        return "done", tile and tuple(run_tile(job, pickle.loads(tile), worker))
    except OutOfStep as found:
        return "out of step", found.args[0]


def _entry(version: str, path: str, digest: str) -> Callable[..., tuple[str, Any]]:
    """A local function is sent by value, so it runs even where rpvolume is missing or is another version."""

    def convert_tile(tile: bytes | None = None, dask_worker: Any = None) -> tuple[str, Any]:
        import platform

        import distributed

        own = dask_worker or distributed.get_worker()
        worker = f"{own.name} ({own.address} on {platform.node()})"
        try:
            from rpvolume import __version__ as found
        except ImportError:
            found = "missing"
        if found != version:
            return ("unfit", f"Worker {worker} cannot take part: its rpvolume is {found}, and this one is {version}.")
        from rpvolume.pipeline.remote import serve

        return serve(path, digest, tile, worker)

    return convert_tile


def _result(outcome: tuple[str, Any]) -> Any:
    kind, content = outcome
    if kind == "unfit":
        raise InputError(f"{content} Every worker needs the same version, and the same files at the same paths.")
    if kind == "out of step":
        raise OutOfStep(content)
    return content


class Remote:
    """Keeps a window of tiles on a cluster. `connect` gives the client, and is called only when there is work."""

    def __init__(self, connect: Callable[[], Any], timeout: float, tend: Callable[[], None] = lambda: None) -> None:
        self._connect, self._timeout, self._tend = connect, timeout, tend

    def describe(self, backend: str) -> str:
        """Each worker picks for itself."""
        return f"{backend}, on each worker of the cluster"

    def run(self, job: Job, tiles: Iterable[Tile], record: Callable[[Done], None]) -> None:
        """Run the tiles, and hand each to `record` once it is on disk."""
        client, content, path = self._connect(), pickle.dumps(job), job.folder / "job.pickle"
        write_whole(path, content)
        entry = _entry(__version__, str(path), sha256(content).hexdigest())
        waiting, token = iter(tiles), os.urandom(6).hex()
        running: dict[Any, Tile] = {}
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            threads, polled = self._threads(client), time.monotonic()
            for outcome in _ask(client, lambda: client.run(entry, on_error="ignore")).values():
                _result(outcome)
            while True:
                if len(running) <= 2 * threads:
                    batch = [tile for _, tile in zip(range(3 * threads - len(running)), waiting, strict=False)]
                    keys, payloads = (
                        [f"rpvolume-{token}-{tile.number}" for tile in batch],
                        list(map(pickle.dumps, batch)),
                    )
                    futures = (
                        _ask(client, partial(client.map, entry, payloads, key=keys, retries=RETRIES)) if batch else []
                    )
                    for future, tile in zip(futures, batch, strict=True):
                        running[future] = tile
                        future.add_done_callback(ended.put)
                if not running:
                    return
                for future, outcome in _collect(client, ended, running):
                    record(Done(*_result(outcome)))
                    running.pop(future)
                if time.monotonic() - polled > _POLL_SECONDS:
                    threads, polled = self._threads(client), time.monotonic()
        finally:
            for future in running:
                future.release()

    def _threads(self, client: Any) -> int:
        """The threads of the cluster, once it has any."""
        deadline = time.monotonic() + self._timeout
        while True:
            self._tend()
            if threads := sum(_ask(client, client.nthreads).values()):
                return int(threads)
            if time.monotonic() > deadline:
                raise InputError(
                    f"The cluster has had no workers for {self._timeout:g} s. Start some, look at their logs, "
                    f"or wait longer with --set cluster.timeout=SECONDS. {_RESUME}"
                )
            time.sleep(0.2)


def _ask(client: Any, question: Callable[[], Any]) -> Any:
    try:
        if client.status == "running":
            return question()
    except Exception as error:
        if client.status == "running" and not isinstance(error, OSError):
            raise
    raise RunError(f"The connection to the scheduler was lost. {_RESUME}")


def _collect(client: Any, ended: "queue.SimpleQueue[Any]", running: dict[Any, Tile]) -> list[tuple[Any, Any]]:
    """The outcomes of tasks that have ended, waiting a moment if none has."""
    try:
        futures = [ended.get(timeout=_POLL_SECONDS)]
    except queue.Empty:
        return []
    futures += [ended.get() for _ in range(ended.qsize())]
    for future in futures:
        if future.status in ("error", "cancelled"):
            error = _ask(client, future.exception) if future.status == "error" else None
            if error is None:
                raise RunError(f"The scheduler was lost, or it cancelled the run. {_RESUME}")
            cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            kind = InputError if isinstance(error, InputError | OSError) else RunError
            raise kind(f"The tile of {running[future].describe()} keeps failing. {cause.rstrip('.')}. {_RESUME}")
    # A result can go down with its worker. It is then computed again, which must not be waited for here.
    ready = [future for future in futures if future.status == "finished"]
    gather = partial(client.gather, ready, asynchronous=True)
    outcomes: list[tuple[Any, Any]] = []
    with suppress(TimeoutError, CancelledError, RunError):
        outcomes += zip(ready, _ask(client, lambda: client.sync(gather, callback_timeout=10)), strict=True)
    for future in set(futures) - {future for future, _ in outcomes}:
        future.add_done_callback(ended.put)
    return outcomes
