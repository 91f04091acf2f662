"""What the benchmarks share: runs taken in turn, so that a machine's moods fall on every side alike."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Collection, Mapping
from itertools import chain
from pathlib import Path

from rpvolume.diagnostics.limits import machine
from rpvolume.storage.files import files_of

_WATCH = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=sys.stderr).pid, 0)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def process(*command: object, **environment: str) -> dict[str, float]:
    """The times and peak memory of a whole process. A small parent starts it, as a child inherits its peak."""
    watched = [sys.executable, "-S", "-c", _WATCH, *map(str, command)]
    done = subprocess.run(watched, capture_output=True, text=True, env=os.environ | environment)
    if done.returncode:
        sys.exit(done.stderr)
    seconds, processor, peak = map(float, done.stdout.split())
    peak_mb = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    return {"seconds": seconds, "processor_seconds": processor, "peak_mb": peak_mb}


def warm(*paths: Path) -> None:
    """Read files into the cache. Some machines empty it of idle files, which would slow whichever side runs first."""
    buffer = bytearray(1 << 20)
    for path in chain(*map(files_of, paths)):
        with path.open("rb", buffering=0) as file:
            while file.readinto(buffer):
                pass


def synced_copy(source: Path, target: Path) -> dict[str, float]:
    """Time a copy of a folder's SEG-Y files from a warm cache to another folder, until they are on the disk."""
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir()
    paths = list(source.glob("*.sgy"))
    warm(*paths)
    start = time.perf_counter()
    for path in paths:
        with path.open("rb") as original, (target / path.name).open("wb") as copy:
            shutil.copyfileobj(original, copy, 1 << 23)
            copy.flush()
            os.fsync(copy.fileno())
    seconds = time.perf_counter() - start
    shutil.rmtree(target)
    return {"seconds": seconds}


def call(work: Callable[[], object]) -> Callable[[], dict[str, float]]:
    """A contender that runs in this process."""

    def timed() -> dict[str, float]:
        start = time.perf_counter()
        work()
        return {"seconds": time.perf_counter() - start}

    return timed


def in_turn(
    contenders: Mapping[str, Callable[[], dict[str, float]]], repeats: int, warm_up: Collection[str] | None = None
) -> dict[str, dict]:
    """Each one's medians, and its fastest and slowest time. Those in `warm_up`, or else all, first run once untimed."""
    for name in contenders if warm_up is None else warm_up:
        contenders[name]()
    runs = {name: [] for name in contenders}
    for _ in range(repeats):
        for name, run in contenders.items():
            runs[name].append(run())
            print(f"{name}: {runs[name][-1]['seconds']:.2f} s", file=sys.stderr)
    return {
        name: {key: statistics.median(each[key] for each in found) for key in found[0]}
        | {"range": [end(each["seconds"] for each in found) for end in (min, max)]}
        for name, found in runs.items()
    }


def report(results: dict) -> None:
    """Print the results as JSON, with the machine that gave them."""
    rounded = json.loads(json.dumps(results), parse_float=lambda text: float(f"{float(text):.4g}"))
    print(json.dumps(rounded | machine(), indent=1))
