"""Start-up, the first run's compilation, and the size of each CUDA kernel. It needs the test extra, and no device.

An argument names a checkout of an earlier commit, to compare the first run with.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import tomlkit
from turns import in_turn, process, report

from rpvolume.compiler.cuda import cupy_runtime
from rpvolume.compiler.cuda.source import cuda_source
from rpvolume.diagnostics.pipelines import PIPELINES, programs_of, recipe_of, write_cubes

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from cuda_tools import compiled

# Everything dear at once: a search, the posterior, two iterated cases, and a zone with another model.
HEAVIEST = PIPELINES["posterior"] | {
    "elastic.model": "raymer",
    "substitution": {"gas": {"sw": 0.3, "hydrocarbon": "gas"}, "brine": {"sw": 1.0}},
    "zones.soft": {"base": 1000, "elastic": {"model": "gassmann", "frame": "soft-sand"}},
    "output.volumes": None,
}


def convert(recipe: Path, cache: Path | None, **environment: str) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-P", "-m", "rpvolume", "convert", recipe, "--backend", "cpu", "--out", out]
        return process(*command, XDG_CACHE_HOME=str(cache or out), **environment)


def times(folder: Path, earlier: str | None) -> dict:
    write_cubes(folder, 100_000)
    runs = {"--help": partial(process, sys.executable, "-m", "rpvolume", "--help")}
    runs["imports"] = partial(process, sys.executable, "-c", "import numpy, dask.threaded", OPENBLAS_NUM_THREADS="1")
    recipes = {"saturation": {}, "in tiles": {"output.tile_size": "32 KiB"}, "heaviest": HEAVIEST}
    for name, changes in recipes.items():
        path = folder / f"{name}.toml"
        path.write_text(tomlkit.dumps(recipe_of("saturation", folder).changed(changes).document))
        runs |= {f"{name}, first": partial(convert, path, None), f"{name}, later": partial(convert, path, folder)}
    pairs = [("saturation, later", "imports"), ("in tiles, later", "imports")]
    if earlier:
        runs["earlier"] = partial(convert, folder / "heaviest.toml", None, PYTHONPATH=earlier)
        pairs.append(("heaviest, first", "earlier"))
    found = in_turn(runs, 11)
    return {
        "runs": found,
        "ratios": {" / ".join(pair): found[pair[0]]["seconds"] / found[pair[1]]["seconds"] for pair in pairs},
    }


def size(pipeline: str, architecture: int) -> dict[str, int]:
    found = compiled(cupy_runtime.elementwise(cuda_source(programs_of(pipeline)["cuda"])), architecture)
    return found._asdict() | {"instructions": len(found.instructions)}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sizes = {f"{pipeline}, sm_{each}": size(pipeline, each) for pipeline in PIPELINES for each in (80, 90)}
        report({**times(Path(scratch), next(iter(sys.argv[1:]), None)), "cuda": sizes})
