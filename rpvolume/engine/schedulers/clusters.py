"""Joining or starting a cluster. What is started on this machine alone listens on loopback only, and demands TLS."""

import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from rpvolume.compiler import backends
from rpvolume.engine.schedulers.executor import Executor
from rpvolume.engine.schedulers.remote import ANY_PORT, LOOPBACK, NO_ROUTES, Remote
from rpvolume.engine.schedulers.threads import Threads
from rpvolume.engine.tiles.tile import MOST_THREADS
from rpvolume.errors import InputError
from rpvolume.recipe.schema import Cluster
from rpvolume.system import processor_count

_WAIT = 60.0
_QUEUE_WAIT = 4 * 3600.0


class Where(NamedTuple):
    """What the command line says about where to run."""

    scheduler: str | None = None
    workers: int | None = None
    gpus: str | None = None


@contextmanager
def executor(settings: Cluster, where: Where, client: Any = None) -> Iterator[Executor]:
    """Yield what runs the tiles: threads, unless flags, a current client or [cluster] say otherwise, in that order.

    Args:
        settings: The recipe's [cluster].
        where: The flags of the command line.
        client: The caller's Dask client, if there is one.
    """
    if sum(flag is not None for flag in where) > 1:
        raise InputError("Give only one of --scheduler, --workers and --gpus.")
    timeout = settings.timeout
    with ExitStack() as stack:
        if where.scheduler:
            yield Remote(cache(lambda: _join(stack, str(where.scheduler), timeout or _WAIT)), timeout or _WAIT)
        elif where.workers or where.gpus:
            environments = [{}] * where.workers if where.workers else _gpu_environments(str(where.gpus))
            yield Remote(
                cache(lambda: _client(stack, _local(environments))), timeout or _WAIT, has_gpus=bool(where.gpus)
            )
        elif client is not None:
            yield Remote(lambda: client, timeout or _WAIT)
        elif settings.kind:
            from rpvolume.engine.schedulers.queues import JobQueue

            jobs = cache(lambda: JobQueue(settings, stack))
            connect = cache(lambda: _client(stack, jobs().cluster, before_closing=jobs().cancel))
            yield Remote(connect, timeout or _QUEUE_WAIT, lambda note: jobs().tend(note))
        else:
            yield Threads()


def current_client() -> Any:
    """Return the caller's Dask client, if there is one."""
    with suppress(ValueError, KeyError):
        return sys.modules["distributed"].default_client()


def _hush(stack: ExitStack) -> None:
    """Silence Dask's logs, so that a lost scheduler is reported once and not by a traceback from each connection."""
    for logger in map(logging.getLogger, ("distributed", "distributed.client")):
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)


def _close(thing: Any) -> None:
    # Closing talks to the scheduler, which may be the very thing that has gone.
    with suppress(Exception):
        thing.close(timeout=10)


def _client(stack: ExitStack, cluster: Any, before_closing: Callable[[], None] = lambda: None) -> Any:
    from distributed import Client

    _hush(stack)
    stack.callback(_close, cluster)
    stack.callback(before_closing)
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
    """Return the environment of one worker for each GPU, in which it sees that GPU alone."""
    devices = backends.devices_seen_apart()
    if not (count := len(devices.names)):
        raise InputError(f"--gpus cannot run: {devices.problem}. Use --workers, or see 'rpvolume doctor'.")
    if request != "all" and not (request.isdecimal() and 1 <= int(request) <= count):
        raise InputError(f"--gpus takes 'all' or a number from 1 to {count}, not '{request}'.")
    visible = os.environ.get("CUDA_VISIBLE_DEVICES")
    names = visible.split(",")[:count] if visible else list(map(str, range(count)))
    wanted = count if request == "all" else int(request)
    for number, fault in devices.faults:
        if number < wanted:
            raise InputError(
                f"--gpus cannot run: GPU {names[number]} fails ({fault}). Leave it out of CUDA_VISIBLE_DEVICES."
            )
    return [{"CUDA_VISIBLE_DEVICES": name} for name in names[:wanted]]


def _local(environments: list[dict[str, str]]) -> Any:
    """Start a cluster on this machine. Other users can reach loopback too, so every port demands this run's keys."""
    import dask.config
    from distributed import Nanny, Scheduler, Security, SpecCluster

    security = Security.temporary()
    private = {"host": LOOPBACK, "dashboard_address": ANY_PORT, "dashboard": False}
    secured = private | {"protocol": "tls", "security": security}
    cores = processor_count() / len(environments)
    threads = max(2, min(MOST_THREADS, int(cores) + 1) if any(environments) else min(8, int(2 * cores)))
    options = secured | {"nthreads": threads, "memory_limit": 0, "silence_logs": logging.CRITICAL}
    with dask.config.set(NO_ROUTES):  # workers inherit it
        return SpecCluster(
            workers={f"local-{k}": {"cls": Nanny, "options": options | {"env": x}} for k, x in enumerate(environments)},
            scheduler={"cls": Scheduler, "options": secured | {"port": 0}},
            security=security,
            silence_logs=logging.CRITICAL,
        )
