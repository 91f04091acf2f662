"""`rpvolume bench` and `rpvolume doctor`."""

import shutil
import statistics
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from rpvolume.compiler import backends
from rpvolume.diagnostics import checks, kernels, limits
from rpvolume.diagnostics.pipelines import PIPELINES, recipe_of, write_cubes
from rpvolume.errors import InputError
from rpvolume.recipe.recipe import Recipe
from rpvolume.run.plan import make_plan

_MOST_FILES = 11


def _backends() -> list[str]:
    return ["cpu", *(["cuda"] if backends.devices().names else [])]


def measure(directory: Path, size: int, repeats: int, tell: Callable[[str], None]) -> dict[str, Any]:
    """Rates in samples per second, and limits in bytes per second. Inputs are read from a warm cache."""
    if not directory.is_dir() or shutil.disk_usage(directory).free < _MOST_FILES * size:
        raise InputError(
            f"The benchmark needs a folder with {_MOST_FILES * size / 1e9:.1f} GB free, and {directory} is not one."
        )
    ceilings = {"memory": limits.memory_bandwidth(repeats)}
    ceilings |= kernels.device_limits(repeats) if "cuda" in _backends() else {}
    results = []
    with tempfile.TemporaryDirectory(prefix="rpvolume-bench-", dir=directory) as scratch:
        samples = write_cubes(Path(scratch), size)
        for pipeline in PIPELINES:
            recipe = recipe_of(pipeline, Path(scratch))
            on_cpu = None
            for backend in _backends():
                tell(f"Measuring {pipeline} on {backend}")
                rates = (kernels.cpu_rates if backend == "cpu" else kernels.cuda_rates)(
                    make_plan(recipe, backend), repeats
                )
                disk, converting = _file_seconds(recipe, backend, repeats)
                found = checks.written(recipe)
                wrong = checks.disagreements(recipe, found, on_cpu or checks.expected(recipe))
                on_cpu = on_cpu or found
                moved = 4 * (len(recipe.files) + len(recipe.volumes))
                bounds = {"kernel": rates["kernel"], "disk": samples / disk, "memory": ceilings["memory"] / moved}
                bounds |= {"host-to-device copy": ceilings["host_to_device"] / moved} if backend == "cuda" else {}
                results.append(
                    {"pipeline": pipeline, "backend": backend, **rates, "file_to_file": samples / converting}
                    | {"limits": bounds, "bound_by": min(bounds, key=bounds.__getitem__), "disagreements": wrong}
                )
    return {
        "format_version": 1,
        **limits.machine(),
        "samples": samples,
        "repeats": repeats,
        "bytes_per_second": ceilings,
        "results": results,
    }


def _file_seconds(recipe: Recipe, backend: str, repeats: int) -> tuple[float, float]:
    """The median time of only moving the bytes, and of converting them once planned, taken in turn."""
    sources = recipe.paths
    targets = [recipe.directory / volume.name for volume in recipe.volumes]
    times = []
    for _ in range(repeats):
        shutil.rmtree(recipe.directory, ignore_errors=True)
        recipe.directory.mkdir()
        copying = limits.seconds(lambda: limits.copy_files(sources, targets))
        timings = checks.run(recipe, backend)["timings"]
        times.append((copying, timings["total_seconds"] - timings["plan_seconds"]))
    copying, converting = map(statistics.median, zip(*times, strict=True))
    return copying, converting


def self_test() -> Iterator[tuple[str, str, list[str]]]:
    """For each back end and some pipelines, what is wrong with its volumes."""
    with tempfile.TemporaryDirectory(prefix="rpvolume-doctor-") as scratch:
        write_cubes(Path(scratch), 400_000)
        for pipeline in ("saturation", "substitution", "posterior"):
            recipe = recipe_of(pipeline, Path(scratch))
            standards = {"float64": checks.expected(recipe)}
            for backend in _backends():
                try:
                    checks.run(recipe, backend)
                except Exception as error:  # telling what went wrong is the whole purpose
                    yield backend, pipeline, [f"{type(error).__name__}: {error}"]
                    continue
                found = checks.written(recipe)
                for name, wanted in standards.items():
                    yield backend, f"{pipeline} against {name}", checks.disagreements(recipe, found, wanted)
                standards[backend] = found
