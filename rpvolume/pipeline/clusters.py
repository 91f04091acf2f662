"""Joining or starting a cluster. What is started on this machine alone listens on loopback only."""

import logging
import os
import shlex
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from tempfile import _TemporaryFileWrapper
from typing import Any, NamedTuple

from platformdirs import user_cache_path

from rpvolume.engine import backends
from rpvolume.engine.cpu import processor_count
from rpvolume.errors import InputError
from rpvolume.pipeline.remote import Remote
from rpvolume.pipeline.run import Executor
from rpvolume.pipeline.threads import Threads
from rpvolume.settings.view import Settings

_LOOPBACK, _ANY_PORT = "127.0.0.1", "127.0.0.1:0"
_WAIT, _QUEUE_WAIT = 60.0, 4 * 3600.0
_QUEUES = {
    "slurm": ("SLURMCluster", "sbatch", "--gres=gpu:1"),
    "pbs": ("PBSCluster", "qsub", None),
    "lsf": ("LSFCluster", "bsub", "-gpu num=1"),
}


class Where(NamedTuple):
    """What the command line says about where to run."""

    scheduler: str | None = None
    workers: int | None = None
    gpus: str | None = None


@contextmanager
def executor(settings: Settings, where: Where, client: Any = None) -> Iterator[Executor]:
    """Threads, unless flags, a current client or [cluster] say otherwise, in that order."""
    if sum(each is not None for each in where) > 1:
        raise InputError("Give only one of --scheduler, --workers and --gpus.")
    timeout = settings.peek("cluster.timeout")
    with ExitStack() as stack:
        if where.scheduler:
            yield Remote(cache(lambda: _join(stack, str(where.scheduler), timeout or _WAIT)), timeout or _WAIT)
        elif where.workers or where.gpus:
            environments = [{}] * where.workers if where.workers else _gpu_environments(str(where.gpus))
            yield Remote(cache(lambda: _client(stack, _local(environments))), timeout or _WAIT)
        elif client is not None:
            yield Remote(lambda: client, timeout or _WAIT)
        elif settings.peek("cluster.kind"):
            connect: Callable[[], Any] = cache(lambda: _client(stack, job_queue(settings, stack)))
            # Scaling to the same size submits a new job for each one that has ended.
            yield Remote(connect, timeout or _QUEUE_WAIT, lambda: _scale(connect().cluster, settings))
        else:
            yield Threads()


def current_client() -> Any:
    """The caller's Dask client, if there is one."""
    with suppress(ValueError, KeyError):
        return sys.modules["distributed"].default_client()


def _hush(stack: ExitStack) -> None:
    """A lost scheduler is reported once, in plain words, and not by a traceback from each of its connections."""
    for logger in map(logging.getLogger, ("distributed", "distributed.client")):
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)


def _close(thing: Any) -> None:
    # Closing talks to the scheduler, which may be the very thing that has gone.
    with suppress(Exception):
        thing.close(timeout=10)


def _client(stack: ExitStack, cluster: Any) -> Any:
    from distributed import Client

    _hush(stack)
    stack.callback(_close, cluster)
    client = Client(cluster, set_as_default=False)
    stack.callback(_close, client)
    return client


def _join(stack: ExitStack, scheduler: str, timeout: float) -> Any:
    from distributed import Client

    _hush(stack)
    is_file = ":" not in scheduler or Path(scheduler).is_file()
    if is_file and not Path(scheduler).is_file():
        raise InputError(
            f"--scheduler {scheduler} is neither an address such as tcp://host:8786 nor a file that exists."
        )
    try:
        client = Client(
            **{"scheduler_file" if is_file else "address": scheduler}, timeout=min(timeout, 20), set_as_default=False
        )
    except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise InputError(
            f"The scheduler at {scheduler} cannot be reached: {error}. Check that it runs, and for tls:// that Dask's "
            "configuration (distributed.comm.tls) names your certificates."
        ) from error
    stack.callback(_close, client)
    return client


def _gpu_environments(request: str) -> list[dict[str, str]]:
    """One worker for each GPU, which sees that GPU alone."""
    backends.choose("cuda")
    count = len(backends.devices().names)
    if request != "all" and not (request.isdecimal() and 1 <= int(request) <= count):
        raise InputError(f"--gpus takes 'all' or a number from 1 to {count}, not '{request}'.")
    visible = os.environ.get("CUDA_VISIBLE_DEVICES")
    names = visible.split(",")[:count] if visible else list(map(str, range(count)))
    return [{"CUDA_VISIBLE_DEVICES": name} for name in names[: count if request == "all" else int(request)]]


def _local(environments: list[dict[str, str]]) -> Any:
    from distributed import Nanny, Scheduler, SpecCluster

    private = {"host": _LOOPBACK, "dashboard_address": _ANY_PORT, "dashboard": False}
    threads = max(2, min(8, 2 * processor_count() // len(environments)))
    options = private | {"nthreads": threads, "memory_limit": 0, "silence_logs": logging.CRITICAL}
    return SpecCluster(
        workers={f"local-{k}": {"cls": Nanny, "options": options | {"env": env}} for k, env in enumerate(environments)},
        scheduler={"cls": Scheduler, "options": private | {"port": 0}},
        silence_logs=logging.CRITICAL,
    )


def job_queue(settings: Settings, stack: ExitStack) -> Any:
    """A dask-jobqueue cluster with no jobs yet. What [cluster] leaves out, Dask's own configuration decides."""
    import dask.config
    import dask_jobqueue

    kind = settings.get("cluster.kind")
    name, submit, gpu = _QUEUES[kind]
    if not shutil.which(submit):
        raise InputError(f"[cluster] asks for {kind}, but this machine has no '{submit}' command.")

    def configured(key: str, fallback: Any = None) -> Any:
        return dask.config.get(f"jobqueue.{kind}.{key}", None) or fallback

    directives = [*configured("job-extra-directives", []), *settings.get("cluster.directives")]
    if settings.get("cluster.gpu"):
        if gpu is None:
            raise InputError("PBS sites differ in how they ask for a GPU: set jobqueue.pbs.resource-spec for Dask.")
        directives.append(gpu)
    private = user_cache_path("rpvolume") / "jobs"
    private.mkdir(parents=True, exist_ok=True, mode=0o700)
    host, walltime = settings.peek("cluster.host"), (settings.get("cluster.walltime") + ":00").split(":")
    options = {
        "cores": settings.get("cluster.cores"),
        "processes": 1,  # a job that ends is replaced only if it holds a single worker
        "memory": settings.get("cluster.memory"),
        "walltime": ":".join(walltime[: 2 if kind == "lsf" else 3]),
        "queue": settings.peek("cluster.queue"),
        "project" if kind == "lsf" else "account": settings.peek("cluster.account"),
        "interface": settings.peek("cluster.interface"),
        "job_name": "rpvolume",
        "python": configured("python", shlex.quote(sys.executable)),
        "job_extra_directives": directives,
        "worker_extra_args": [*configured("worker-extra-args", []), "--no-dashboard", "--dashboard-address", _ANY_PORT],
        "log_directory": configured("log-directory", str(private)),
        "shared_temp_directory": configured("shared-temp-directory", str(private)),
        "security": settings.get("cluster.tls") or None,
        "scheduler_options": configured("scheduler-options", {})
        | {"dashboard": False, "dashboard_address": _ANY_PORT}
        | ({"host": host} if host else {}),
        "silence_logs": "critical",
    }
    try:
        cluster = getattr(dask_jobqueue, name)(**options)
    except (ValueError, RuntimeError, OSError) as error:
        raise InputError(f"The {kind} cluster cannot start: {error}") from error
    # dask-jobqueue leaves the files of its temporary keys to the garbage collector, which may never come.
    for held in vars(cluster).values():
        if isinstance(held, _TemporaryFileWrapper):
            stack.callback(held.close)
    return cluster


def _scale(cluster: Any, settings: Settings) -> None:
    async def submitted() -> None:
        cluster.scale(jobs=settings.get("cluster.jobs"))
        await cluster

    try:
        cluster.sync(submitted)
    except RuntimeError as error:
        raise InputError(f"The queue refused a job. {error}") from error
