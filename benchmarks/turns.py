"""What the benchmarks share: runs taken in turn, so that a machine's moods fall on every side alike."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from itertools import chain
from pathlib import Path

from rpvolume.diagnostics.limits import machine
from rpvolume.storage.files import files_of

_WATCH = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=sys.stderr).pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def process(*command: object, **environment: str) -> dict[str, float]:
    """The time and peak memory of a whole process. A small parent starts it, as a child inherits its peak."""
    watched = [sys.executable, "-S", "-c", _WATCH, *map(str, command)]
    done = subprocess.run(watched, capture_output=True, text=True, env=os.environ | environment)
    if done.returncode:
        sys.exit(done.stderr)
    seconds, peak = map(float, done.stdout.split())
    return {"seconds": seconds, "peak_mb": peak * (1 if sys.platform == "darwin" else 1024) / 1e6}


def warm(*paths: Path) -> None:
    """Read files into the cache. Some machines empty it of idle files, which would slow whichever side runs first."""
    buffer = bytearray(1 << 20)
    for path in chain(*map(files_of, paths)):
        with path.open("rb", buffering=0) as file:
            while file.readinto(buffer):
                pass


def call(work: Callable[[], object]) -> Callable[[], dict[str, float]]:
    """A contender that runs in this process."""

    def timed() -> dict[str, float]:
        start = time.perf_counter()
        work()
        return {"seconds": time.perf_counter() - start}

    return timed


def in_turn(contenders: Mapping[str, Callable[[], dict[str, float]]], repeats: int) -> dict[str, dict]:
    """Each one's medians, and its fastest and slowest time, after a round that warms the caches."""
    runs = {name: [] for name in contenders}
    for _ in range(repeats + 1):
        for name, run in contenders.items():
            runs[name].append(run())
            print(f"{name}: {runs[name][-1]['seconds']:.2f} s", file=sys.stderr)
    return {
        name: {key: statistics.median(each[key] for each in found) for key in found[0]}
        | {"range": [end(each["seconds"] for each in found) for end in (min, max)]}
        for name, (_, *found) in runs.items()
    }


def report(results: dict) -> None:
    """Print the results as JSON, with the machine that gave them."""
    rounded = json.loads(json.dumps(results), parse_float=lambda text: float(f"{float(text):.4g}"))
    print(json.dumps(rounded | machine(), indent=1))
