"""Planning a survey of three 10 TB cubes, and what one task costs a scheduler and its client.

Usage: cluster.py DIRECTORY, on a file system that has sparse files of that size, such as ext4 or XFS.
"""

import os
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
import psutil
from turns import in_turn, process, report

from rpvolume.demo.cubes import encoded, write_cube
from rpvolume.diagnostics.pipelines import AXIS, recipe_of, rock_samples, write_cubes
from rpvolume.engine.output.record import describe_plan
from rpvolume.engine.plan import make_plan
from rpvolume.engine.probe import input_warnings

_STRIDE, _CROSSLINES = 240 + 4 * AXIS.samples, 40_000
_TRACES = 10**13 // _STRIDE


def plan(folder: Path) -> int:
    """All that a run does before its first tile, and the description of every tile. Gives their number."""
    planned = make_plan(recipe_of("saturation", folder))
    assert (
        not planned.join() + input_warnings(planned.recipe, planned.probe, None)
        and describe_plan(planned)["traces"] == _TRACES
    )
    return sum(1 for _ in map(planned.tile, range(planned.sink.tiles)))


def sparse_cubes(folder: Path) -> int:
    """Cubes that hold traces only where planning reads, which a first planning finds out."""
    words, names = {name: encoded(each) for name, each in rock_samples((101, AXIS.samples)).items()}, {}

    def content(name: str, numbers: np.ndarray) -> bytes:
        lines = np.column_stack(np.divmod(numbers, _CROSSLINES)) + 1
        write_cube(folder / "draft", name, AXIS, [(lines, words[name][numbers % 101])])
        return (folder / "draft").read_bytes()

    for name in words:
        (path := folder / f"{name}.sgy").write_bytes(content(name, np.arange(1)))
        os.truncate(path, 3600 + _TRACES * _STRIDE)
        names[path.stat().st_ino] = name

    def fill(descriptor: int, offset: int, size: int) -> None:
        name, first = names[os.fstat(descriptor).st_ino], max(0, offset - 3600) // _STRIDE
        with (folder / f"{name}.sgy").open("r+b") as file:
            file.seek(3600 + first * _STRIDE)
            file.write(content(name, np.arange(first, min(_TRACES, first + size // _STRIDE + 2)))[3600:])

    pread, preadv = os.pread, os.preadv
    with (
        mock.patch("os.pread", lambda file, size, at: fill(file, at, size) or pread(file, size, at)),
        mock.patch("os.preadv", lambda file, into, at: fill(file, at, len(into[0])) or preadv(file, into, at)),
    ):
        return plan(folder)


def scheduling(folder: Path) -> dict:
    """Processor time per task in the process that holds both scheduler and client, as `--workers` and [cluster] do."""
    from rpvolume.engine.cubes import convert_cubes
    from rpvolume.engine.lifecycle import Listener
    from rpvolume.engine.schedulers import clusters

    write_cubes(folder, 12_000_000)
    recipe, own = recipe_of("saturation", folder), psutil.Process()
    with clusters.executor(recipe.cluster, clusters.Where(workers=2)) as executor:

        def run() -> dict[str, float]:
            fresh = recipe.changed({"output.tile_size": "4 KiB", "output.directory": tempfile.mkdtemp(dir=folder)})
            before, start = sum(own.cpu_times()[:2]), time.perf_counter()
            tiles = convert_cubes(fresh, "cpu", executor, Listener(), overwrite=False, dry_run=False)["tiles"]
            cost = 1000 * (sum(own.cpu_times()[:2]) - before) / tiles
            return {"seconds": time.perf_counter() - start, "tiles": tiles, "ms per task": cost}

        return in_turn({"scheduling": run}, 5)


if __name__ == "__main__" and sys.argv[1] == "--plan":
    plan(Path(sys.argv[2]))
elif __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=sys.argv[1]) as scratch:
        count = sparse_cubes(Path(scratch))
        planning = in_turn({"planning": lambda: process(sys.executable, __file__, "--plan", scratch)}, 5)
        report({"tiles": count, "runs": planning | scheduling(Path(scratch))})
