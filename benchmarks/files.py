"""Three IBM cubes to Sw and Rt, as whole processes that end synced to disk.

peers    against segyio + NumPy and against only moving the bytes, at the full size and at a tenth of it
recipes  calibrated recipes against the closed form; --size 832 is 200 million samples
table    a Gaussian posterior from its table of Sw, against the same on fixed cells and by the search
numpy    the calibrated recipe against the same posterior in segyio + NumPy
awkward  a cold cache, a ragged survey and a companion sorted the other way, against the plain case
turned   that companion again, with 4,000 traces to a line, against the plain case; both with a cold cache
scale    time and memory at ten times the size, with 32 threads, and calibrated; it needs room for 75 cubes
segysak  against segysak + xarray + Dask; --python names an environment that has segysak
"""

import argparse
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import segyio
import tomlkit
from turns import call, in_turn, process, report, warm

from rpvolume.diagnostics.limits import copy_files
from rpvolume.diagnostics.pipelines import recipe_of, write_cubes

HERE = Path(__file__).parent
INPUTS, OUTPUTS = ("ai.sgy", "porosity.sgy", "vshale.sgy"), ("sw.sgy", "rt.sgy")


def cubes(folder: Path, size: int, **options: object) -> Path:
    folder.mkdir()
    write_cubes(folder, size, **options)
    os.sync()
    return folder


def emptied(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    os.sync()
    return folder


def rpvolume(folder: Path, cold: bool = False, **environment: str) -> dict[str, float]:
    warm(*(folder / name for name in INPUTS if not cold))
    for name in INPUTS if cold else ():
        with (folder / name).open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    flags = [part for name in INPUTS for part in (f"--{Path(name).stem}", folder / name)]
    flags += ["--ai-unit", "m/s*g/cm3", "--set", "resistivity.m=1.87", "--set", "resistivity.n=2.13"]
    out = emptied(folder / "rpvolume")
    return process(
        sys.executable, "-m", "rpvolume", "convert", *flags, "--volumes", "sw,rt", "--out", out, **environment
    )


def peer(folder: Path, name: str, python: str = sys.executable) -> dict[str, float]:
    warm(*(folder / each for each in INPUTS))
    return process(python, HERE / f"peer_{name}.py", folder, emptied(folder / name), OPENBLAS_NUM_THREADS="1")


def only_bytes(folder: Path) -> dict[str, float]:
    emptied(folder / "bytes").mkdir()
    warm(*(folder / each for each in INPUTS))
    return call(
        partial(copy_files, [folder / each for each in INPUTS], [folder / "bytes" / each for each in OUTPUTS])
    )()


def check(first: Path, second: Path, names: Sequence[str] = OUTPUTS, of_sw: float = 1e-4, of_rt: float = 5e-3) -> None:
    """Every sample of both volumes agrees, as segyio reads them."""
    for name, tolerance in zip(names, ({"rtol": 0, "atol": of_sw}, {"rtol": of_rt}), strict=True):
        with (
            segyio.open(first / name, ignore_geometry=True) as one,
            segyio.open(second / name, ignore_geometry=True) as other,
        ):
            assert one.tracecount == other.tracecount
            for start in range(0, one.tracecount, 4096):
                np.testing.assert_allclose(
                    *(file.trace.raw[start : start + 4096] for file in (one, other)), **tolerance
                )


def peers(scratch: Path, options: argparse.Namespace) -> dict:
    folders = {"full": cubes(scratch / "full", options.size), "tenth": cubes(scratch / "tenth", options.size // 10)}
    sides = {"rpvolume": rpvolume, "segyio": partial(peer, name="segyio"), "only bytes": only_bytes}
    runs = {f"{side}, {size}": partial(run, folder) for size, folder in folders.items() for side, run in sides.items()}
    found = in_turn(runs, options.repeats)
    check(folders["full"] / "rpvolume", folders["full"] / "segyio")
    gigabytes = 0.9 * len(INPUTS) * options.size / 1e9
    added = {
        side: (found[f"{side}, full"]["seconds"] - found[f"{side}, tenth"]["seconds"]) / gigabytes for side in sides
    }
    ratios = {
        "segyio / rpvolume, whole process": found["segyio, full"]["seconds"] / found["rpvolume, full"]["seconds"],
        "segyio / rpvolume, per added GB": added["segyio"] / added["rpvolume"],
        "rpvolume / only bytes, per added GB": added["rpvolume"] / added["only bytes"],
        "peak memory, full / tenth": found["rpvolume, full"]["peak_mb"] / found["rpvolume, tenth"]["peak_mb"],
    }
    return {"runs": found, "seconds per added GB of input": added, "ratios": ratios}


def pipeline(folder: Path, name: str, changes: dict | None = None) -> dict[str, float]:
    recipe = recipe_of(name, folder).changed(changes or {})
    (folder / "recipe.toml").write_text(tomlkit.dumps(recipe.document))
    emptied(recipe.directory)
    warm(*recipe.paths)
    return process(sys.executable, "-m", "rpvolume", "convert", folder / "recipe.toml")


def recipes(scratch: Path, options: argparse.Namespace) -> dict:
    folder = cubes(scratch / "cubes", options.size, with_shear=True)
    names = "saturation", "calibrated", "calibrated-gas", "calibrated-shear", "impedance-alone-contact"
    runs = {name: partial(pipeline, folder, name) for name in names} | {"segyio": partial(peer, folder, "segyio")}
    found = in_turn(runs, options.repeats)
    return {"runs": found, "ratios": {name: found[name]["seconds"] / found[names[0]]["seconds"] for name in found}}


def table(scratch: Path, options: argparse.Namespace) -> dict:
    folder = cubes(scratch / "cubes", options.size)
    ways = {
        "table": {"uncertainty.tabulate": True},
        # Student's t with so many degrees of freedom is a Gaussian, and takes the fixed cells.
        "fixed cells": {"uncertainty.degrees_of_freedom": 1000},
        "search": {"uncertainty.tabulate": False},
    }
    volumes = {"output.volumes": ["sw_mean", "rt_q50"]}
    runs = {way: partial(pipeline, folder, "posterior", changes | volumes) for way, changes in ways.items()}
    found = in_turn(runs, options.repeats)
    return {"runs": found, "ratios": {way: found[way]["seconds"] / found["table"]["seconds"] for way in found}}


def numpy(scratch: Path, options: argparse.Namespace) -> dict:
    folder = cubes(scratch / "cubes", options.size)
    runs = {"rpvolume": partial(pipeline, folder, "calibrated"), "numpy": partial(peer, folder, "calibrated")}
    found = in_turn(runs, options.repeats)
    check(folder / "out", folder / "calibrated", ("sw_mean.sgy", "rt_q50.sgy"), 0.01, 0.05)
    return {"runs": found, "ratios": {"numpy / rpvolume": found["numpy"]["seconds"] / found["rpvolume"]["seconds"]}}


def awkward(scratch: Path, options: argparse.Namespace) -> dict:
    plain, ragged, turned = (
        cubes(scratch / name, options.size, **changes)
        for name, changes in {"plain": {}, "ragged": {"ragged": True}, "turned": {"transposed": "porosity"}}.items()
    )
    runs = {"plain": partial(rpvolume, plain), "cold cache": partial(rpvolume, plain, cold=True)}
    runs |= {"ragged": partial(rpvolume, ragged), "transposed": partial(rpvolume, turned)}
    found = in_turn(runs, options.repeats)
    check(plain / "rpvolume", turned / "rpvolume")
    return {
        "runs": found,
        "ratios": {name: each["seconds"] / found["plain"]["seconds"] for name, each in found.items()},
    }


def turned(scratch: Path, options: argparse.Namespace) -> dict:
    kinds = {"plain": "", "transposed": "porosity"}
    folders = {name: cubes(scratch / name, options.size, transposed=kind, line=4000) for name, kind in kinds.items()}
    found = in_turn({name: partial(rpvolume, folder, cold=True) for name, folder in folders.items()}, options.repeats)
    check(*(folder / "rpvolume" for folder in folders.values()))
    return {"runs": found, "ratios": {"transposed / plain": found["transposed"]["seconds"] / found["plain"]["seconds"]}}


def scale(scratch: Path, options: argparse.Namespace) -> dict:
    folders = {f"{times} x": cubes(scratch / str(times), times * options.size) for times in (1, 10)}
    runs = {name: partial(rpvolume, folder, cold=True) for name, folder in folders.items()}
    runs["32 threads"] = partial(rpvolume, folders["1 x"], cold=True, DASK_NUM_WORKERS="32")
    runs |= {f"calibrated, {name}": partial(pipeline, folder, "calibrated") for name, folder in folders.items()}
    found = in_turn(runs, options.repeats)
    return {"runs": found, "ratios": {key: found["10 x"][key] / found["1 x"][key] for key in ("seconds", "peak_mb")}}


def segysak(scratch: Path, options: argparse.Namespace) -> dict:
    folder = cubes(scratch / "cubes", options.size)
    runs = {"rpvolume": partial(rpvolume, folder), "segysak": partial(peer, folder, "segysak", options.python)}
    found = in_turn(runs, options.repeats)
    check(folder / "rpvolume", folder / "segysak")
    return {"runs": found, "ratios": {"segysak / rpvolume": found["segysak"]["seconds"] / found["rpvolume"]["seconds"]}}


if __name__ == "__main__":
    cases = {case.__name__: case for case in (peers, recipes, table, numpy, awkward, turned, scale, segysak)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", choices=cases)
    parser.add_argument("directory", help="a folder on the disk to measure, with room for 15 cubes")
    parser.add_argument("--size", type=lambda text: int(text) * 10**6, default="1300", help="of each cube, in MB")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--python", default=sys.executable)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=given.directory) as temporary:
        report(cases[given.case](Path(temporary), given))
