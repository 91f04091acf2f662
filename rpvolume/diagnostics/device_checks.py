"""What the device tests check, for a machine that has rpvolume and not its tests."""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle
from math import isclose
from pathlib import Path
from typing import Any

import numpy as np

from rpvolume.compiler.cuda import cupy_runtime
from rpvolume.diagnostics import checks
from rpvolume.diagnostics.pipelines import AXIS, IMPEDANCE_UNIT, recipe_of, rock_samples, write_cubes
from rpvolume.engine.arrays.evaluation import evaluate
from rpvolume.recipe.recipe import load
from rpvolume.rock.models import elastic, electrical, substitution
from rpvolume.rock.parameters import Rock

_SAMPLES = 2000
_CUBE_BYTES = 24_000_000
"""In one tile, so much goes round the ring of blocks several times."""


def run(backend: str) -> Iterator[tuple[str, str, list[str]]]:
    """Run the checks, and yield the back end, the name of each check, and what it found wrong."""
    tests: dict[str, Callable[[str], list[str]]] = {name: partial(_model, tables) for name, tables in _models()}
    tests["ragged, turned and resampled files, with their totals"] = _awkward_files
    for name, test in tests.items():
        try:
            yield backend, name, test(backend)
        except Exception as error:  # telling what went wrong is the whole purpose
            yield backend, name, [f"{type(error).__name__}: {error}"]


def _models() -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each elastic model, with the resistivity models and the ways to substitute dealt out among them."""
    models = {name: {"model": name} for name in elastic.LAWS}
    models |= {name: {"model": "gassmann", "frame": name} for name in elastic.FRAMES}
    methods = (name for name in substitution.METHODS if name != "measured")
    for name, law, method in zip(models, cycle(electrical.MODELS), cycle(methods)):
        tables = {
            "inputs": {"ai": {"unit": "m/s*g/cm3"}},
            "elastic": models[name] | {"vs_coefficients": [-0.8, 0.8]},
            "resistivity": {"model": law, "qv": 0.2, "swb": 0.04},
            "substitution": {"new": {"sw": 0.4, "method": method}},
            "output": {"volumes": ["sw", "rt", "vp_new", "density_new"]},
        }
        yield f"{name}, {law} and {method} on arrays", tables


def _model(tables: dict[str, Any], backend: str) -> list[str]:
    recipe = load(tables)
    given = rock_samples((_SAMPLES,))
    response = elastic.respond(Rock.uniform(recipe.settings()), given["porosity"], given["vshale"])
    given["ai"] = (response.impedance(np.linspace(0.1, 0.99, _SAMPLES)) / IMPEDANCE_UNIT).astype(np.float32)
    library = cupy_runtime.library() if backend == "cuda" else np
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        wanted = evaluate(recipe, given, None, "reference")
        found = evaluate(recipe, {name: library.asarray(each) for name, each in given.items()}, None, backend)
    on_host = {name: cupy_runtime.on_host(each) for name, each in found.items()}
    return checks.disagreements(recipe, on_host, wanted)


def _awkward_files(backend: str) -> list[str]:
    """Check a back end on awkward files against the CPU, with other tiles."""
    with tempfile.TemporaryDirectory(prefix="rpvolume-check-") as scratch:
        write_cubes(Path(scratch), _CUBE_BYTES, transposed="porosity", ragged=True)
        changes = {"inputs.vshale.first_sample": AXIS.interval / 2, "output.format": "ibm"}
        recipe = recipe_of("zones", Path(scratch)).changed(changes)
        on_cpu = checks.run(recipe, "cpu")
        wanted = checks.written(recipe)
        record = checks.run(recipe.changed({"output.tile_size": "32 MiB"}), backend)
        wrong = checks.disagreements(recipe, checks.written(recipe), wanted)
    counts = {name: (flag["count"], on_cpu["flags"][name]["count"]) for name, flag in record["flags"].items()}
    wrong += [
        f"the count of {name} differs" for name, pair in counts.items() if not isclose(*pair, rel_tol=1e-3, abs_tol=5)
    ]
    for name, volume in record["volumes"].items():
        other = on_cpu["volumes"][name]
        if volume["nulls"] != other["nulls"] or not isclose(volume["mean"] or 0, other["mean"] or 0, rel_tol=1e-3):
            wrong.append(f"the totals of {name} differ")
    return wrong
