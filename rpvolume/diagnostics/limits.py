"""What this machine can do at best, and what it is."""

import platform
import statistics
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from importlib import metadata
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from rpvolume.compiler import backends
from rpvolume.compiler.cpu import machine_code
from rpvolume.storage.files import open_input, read_into, write_at
from rpvolume.system import processor_count, reserve, set_size, start_writeback, sync_data
from rpvolume.version import __version__

_PACKAGES = ("numpy", "numba", "llvmlite", "dask", "distributed", "segyio", "cupy-cuda12x", "cupy-cuda13x", "dask-cuda")
_SHARE = 32 << 20


def machine() -> dict[str, Any]:
    """Return the hardware and the versions."""
    versions = {"rpvolume": __version__, "python": platform.python_version()}
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    host = machine_code.host()
    devices = backends.devices()
    hardware = {
        "system": f"{platform.system()} {platform.machine()}",
        "processor": host.name,
        "cores": processor_count(),
    }
    hardware |= {"memory_gb": round(psutil.virtual_memory().total / 1e9)}
    return {"hardware": hardware | {"gpus": list(devices.names) or devices.problem}, "versions": versions}


def seconds(work: Callable[[], Any]) -> float:
    """Return the wall time of one call."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def on_all_cores(makers: Sequence[Callable[[], Callable[[], Any]]], repeats: int) -> list[float]:
    """Return for each kind of work the median time for every core to run its own piece once. Kinds take turns."""
    kinds = [[make() for _ in range(processor_count())] for make in makers]
    with ThreadPoolExecutor(processor_count()) as pool:

        def run(pieces: list[Callable[[], Any]]) -> None:
            list(pool.map(lambda piece: piece(), pieces))

        rounds = [[seconds(partial(run, pieces)) for pieces in kinds] for _ in range(repeats + 1)]
    return [statistics.median(times) for times in zip(*rounds[1:], strict=True)]


def memory_bandwidth(repeats: int) -> float:
    """Return the bytes read and written each second by copies far larger than any cache."""
    size = max(16 << 20, (256 << 20) // processor_count())

    def make() -> Callable[[], None]:
        source = np.ones(size, np.uint8)
        target = np.ones(size, np.uint8)
        return lambda: np.copyto(target, source)

    return 2 * size * processor_count() / on_all_cores([make], repeats)[0]


def copy_files(sources: Sequence[Path], targets: Sequence[Path], block: int = 1 << 20, blocks: int = 1) -> None:
    """Read the sources and write as many bytes to each target, synced: a conversion with no arithmetic.

    Each thread goes round so many `blocks` of memory. One small one is fastest, as it never leaves the cache.
    """
    size = min(path.stat().st_size for path in sources)
    own = threading.local()
    with ExitStack() as stack:
        inputs = [stack.enter_context(open_input(path)) for path in sources]
        outputs = [stack.enter_context(path.open("xb")).fileno() for path in targets]
        for descriptor in outputs:
            set_size(descriptor, size)

        def prepare() -> None:
            own.buffers = cycle(np.zeros((blocks, block), np.uint8))

        def copy(start: int) -> None:
            stop = min(start + _SHARE, size)
            for descriptor in outputs:
                reserve(descriptor, start, stop - start)
            for offset in range(start, stop, block):
                for file in inputs:
                    read_into(file, offset, next(own.buffers)[: stop - offset])
                for descriptor in outputs:
                    write_at(descriptor, offset, next(own.buffers)[: stop - offset])
            for descriptor in outputs:
                start_writeback(descriptor, start, _SHARE)

        with ThreadPoolExecutor(2 * processor_count(), initializer=prepare) as pool:
            list(pool.map(copy, range(0, size, _SHARE)))
            list(pool.map(sync_data, outputs))
