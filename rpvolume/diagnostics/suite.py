"""`rpvolume bench` and `rpvolume doctor`."""

import shutil
import statistics
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import dask.config

from rpvolume.compiler import backends
from rpvolume.diagnostics import checks, device_checks, kernels, limits
from rpvolume.diagnostics.pipelines import PIPELINES, recipe_of, write_cubes
from rpvolume.engine.plan import make_plan
from rpvolume.engine.schedulers.threads import Threads
from rpvolume.engine.tiles.runners import DEVICE_BLOCK_BYTES, RING
from rpvolume.engine.tiles.tile import MOST_THREADS
from rpvolume.errors import InputError
from rpvolume.recipe.recipe import Recipe
from rpvolume.system import processor_count

_MOST_FILES = 14
_SELF_TESTED = ("saturation", "substitution", "posterior")
_SELF_TEST_BYTES = 400_000
_CLOCK_TICK = 0.01
_TILE = "32 MiB"
"""The tile of a survey of a gigabyte, which is also the piece in which the bytes alone are moved."""


def _backends() -> list[str]:
    return ["cpu", *(["cuda"] if backends.devices().names else [])]


def _device_faults() -> Iterator[tuple[str, str, list[str]]]:
    """Yield a failed check for each GPU that CuPy should be able to use, and cannot."""
    found = backends.all_devices()
    for number, cause in found.faults:
        yield "cuda", f"a first kernel on GPU {number}", [cause]
    if found.is_faulty and not found.faults:
        yield "cuda", "finding the devices", [found.problem]


def _check_room(directory: Path, size: int) -> None:
    if not directory.is_dir() or shutil.disk_usage(directory).free < _MOST_FILES * size:
        raise InputError(
            f"The benchmark needs a folder with {_MOST_FILES * size / 1e9:.1f} GB free, and {directory} is not one."
        )


def measure(directory: Path, size: int, repeats: int, tell: Callable[[str], None]) -> dict[str, Any]:
    """Return rates in samples per second, and limits in bytes per second. Inputs are read from a warm cache."""
    _check_room(directory, size)
    for _, _, (fault,) in _device_faults():
        raise InputError(
            f"The GPU cannot be measured: {fault}. To measure the CPU alone, set CUDA_VISIBLE_DEVICES empty."
        )
    ceilings = {"memory": limits.memory_bandwidth(repeats)}
    ceilings |= kernels.device_limits(repeats) if "cuda" in _backends() else {}
    with tempfile.TemporaryDirectory(prefix="rpvolume-bench-", dir=directory) as scratch:
        samples = write_cubes(Path(scratch), size, with_shear=True)
        # The cubes stand for a whole survey, however small they are.
        recipes = {name: recipe_of(name, Path(scratch)).changed({"uncertainty.tabulate": True}) for name in PIPELINES}
        tell("Measuring the kernels")
        plans = {name: make_plan(recipe) for name, recipe in recipes.items()}
        on_cpu = kernels.cpu_rates(plans, repeats)
        results = []
        copying: dict[tuple[int, int], float] = {}
        for pipeline, recipe in recipes.items():
            wanted = checks.expected(recipe)
            for backend in _backends():
                tell(f"Measuring {pipeline} on {backend}")
                rates = on_cpu[pipeline] if backend == "cpu" else kernels.cuda_rates(pipeline, plans[pipeline], repeats)
                files = len(recipe.paths), len(recipe.volumes)
                if files not in copying:
                    copying[files] = _in_turn(recipe, [partial(_copying, recipe)], repeats)[0]
                (converting,) = _in_turn(recipe, [partial(_converting, recipe, backend)], repeats)
                disk, rates["file_to_file"] = samples / copying[files], samples / converting
                found = checks.written(recipe)
                results.append(
                    {"pipeline": pipeline, "backend": backend, **rates}
                    | _beside_limits(recipe, backend, rates["kernel"], disk, ceilings)
                    | {"disagreements": checks.disagreements(recipe, found, wanted)}
                )
                wanted = found
        tell("Measuring the host's side of the GPU path")
        host = _host_side(recipes["saturation"], samples, repeats)
    return {
        "format_version": 1,
        **limits.machine(),
        "samples": samples,
        "repeats": repeats,
        "bytes_per_second": ceilings,
        "results": results,
        "gpu_host": host,
    }


def _beside_limits(
    recipe: Recipe, backend: str, kernel: float, disk: float, ceilings: dict[str, float]
) -> dict[str, Any]:
    moved = 4 * (len(recipe.files) + len(recipe.volumes))
    bounds = {"kernel": kernel, "disk": disk, "memory": ceilings["memory"] / moved}
    share = kernel / bounds["memory"]
    if backend == "cuda":
        bounds["host-to-device copy"] = ceilings["host_to_device"] / moved
        share = kernel * (moved + 4) / ceilings["device_memory"]  # with the word of flags that it writes too
    return {"limits": bounds, "bound_by": min(bounds, key=bounds.__getitem__), "share_of_memory_bandwidth": share}


def _in_turn(recipe: Recipe, sides: Sequence[Callable[[], float]], repeats: int) -> list[float]:
    """Return the median of the seconds that each side gives, with an empty output folder."""

    def afresh(side: Callable[[], float]) -> float:
        shutil.rmtree(recipe.directory, ignore_errors=True)
        recipe.directory.mkdir()
        return side()

    rounds = [list(map(afresh, sides)) for _ in range(repeats)]
    return list(map(statistics.median, zip(*rounds, strict=True)))


def _copying(recipe: Recipe, *blocks: int) -> float:
    targets = [recipe.directory / volume.name for volume in recipe.volumes]
    return limits.seconds(lambda: limits.copy_files(recipe.paths, targets, *blocks))


def _converting(recipe: Recipe, backend: str, threads: Threads | None = None) -> float:
    """Return the seconds that a conversion takes once it is planned."""
    timings = checks.run(recipe, backend, threads)["timings"]
    return timings["total_seconds"] - timings["plan_seconds"]


def _feeding(recipe: Recipe, threads: int | None = None, feeder: Threads | None = None) -> float:
    """Return the GPU path with no kernel, on so many threads or on its usual number."""
    with dask.config.set(num_workers=threads):
        return _converting(recipe.changed({"output.tile_size": _TILE}), "auto", feeder or checks.HostAlone())


def _outside_the_system(recipe: Recipe) -> float:
    """Return the seconds that one feeding thread spends in this process's own code. Only there can it hold the GIL."""
    feeder = checks.HostAlone()
    _feeding(recipe, 1, feeder)
    return max(feeder.user_seconds, _CLOCK_TICK)


def _host_side(recipe: Recipe, samples: int, repeats: int) -> dict[str, Any]:
    """Time the GPU path with no kernel, beside moving the bytes through as much memory, and through the cache alone."""
    files = len(recipe.paths) + len(recipe.volumes)
    counts = [2**power for power in range(MOST_THREADS.bit_length() + 1) if 2**power <= 2 * processor_count()]
    sides = [
        partial(_feeding, recipe),
        partial(_copying, recipe, DEVICE_BLOCK_BYTES // files, RING * files),
        partial(_copying, recipe),
        partial(_outside_the_system, recipe),
        *(partial(_feeding, recipe, count) for count in counts),
    ]
    feeding, copying, in_cache, interpreting, *by_threads = _in_turn(recipe, sides, repeats)
    return {
        "rate": samples / feeding,
        "times_the_bytes": feeding / copying,
        "times_a_copy_in_cache": feeding / in_cache,
        "rate_by_threads": {str(count): samples / each for count, each in zip(counts, by_threads, strict=True)},
        "rate_that_the_gil_allows": samples / interpreting,
    }


def full_report(directory: Path, size: int, repeats: int, tell: Callable[[str], None]) -> dict[str, Any]:
    """Return `measure`, after the self-test and the wider checks, which run on a GPU if there is one."""
    _check_room(directory, size)
    tell("Running the self-test")
    outcomes = list(self_test())
    tell(f"Checking every model and awkward files on {_backends()[-1]}")
    outcomes += device_checks.run(_backends()[-1])
    found: dict[str, Any] = {"checks": [{"backend": on, "test": test, "wrong": wrong} for on, test, wrong in outcomes]}
    try:
        found = measure(directory, size, repeats, tell) | found
    except Exception as error:  # a device that fails is what the report is for
        found = {"format_version": 1, **limits.machine(), **found, "error": f"{type(error).__name__}: {error}"}
    faults = [wrong for *_, wrong in outcomes] + [each["disagreements"] for each in found.get("results", ())]
    return found | {"passed": not any(faults) and "error" not in found}


def self_test() -> Iterator[tuple[str, str, list[str]]]:
    """Return what is wrong with the volumes of some pipelines, for each back end."""
    yield from _device_faults()
    with tempfile.TemporaryDirectory(prefix="rpvolume-doctor-") as scratch:
        write_cubes(Path(scratch), _SELF_TEST_BYTES)
        for pipeline in _SELF_TESTED:
            # Several tiles, so that threads share the device as they do in a survey.
            recipe = recipe_of(pipeline, Path(scratch)).changed({"output.tile_size": _SELF_TEST_BYTES / 4 / 2**20})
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
