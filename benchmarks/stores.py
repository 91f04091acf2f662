"""ZGY and Zarr against only reading and writing them with their own libraries, and memory at a quarter of the size.

Three cubes become Sw and Rt, as whole processes that end synced. The Zarr inputs are chunked and compressed as
MDIO's are.
"""

import argparse
import sys
import tempfile
import warnings
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import xarray
from files import HERE, emptied
from turns import in_turn, process, report, warm
from zarr.codecs import BloscCodec

import rpvolume
from rpvolume.diagnostics.pipelines import write_cubes

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    from openzgy.api import ZgyWriter

NAMES = ("ai", "porosity", "vshale")
ROUTES = (("zgy", "ieee"), ("zgy", "zarr"), ("zarr", "zarr"))
SAMPLES = 1024


def stores(folder: Path, size: int) -> Path:
    """Of about `size` bytes each, in whole chunks, filled with the traces of a small made-up survey."""
    folder.mkdir()
    write_cubes(folder, 20_000_000)
    side = max(1, round((size / 4 / SAMPLES) ** 0.5 / 128)) * 128
    axes = {"inline": np.arange(side) + 1, "crossline": np.arange(side) + 1, "time": 4.0 * np.arange(SAMPLES)}
    for name in NAMES:
        samples = rpvolume.open_volume(folder / f"{name}.sgy").values
        values = np.resize(samples, (side, side, SAMPLES))
        codec = {"chunks": (128, 128, 128), "compressors": BloscCodec(cname="zstd", shuffle="shuffle")}
        made = xarray.Dataset({name: (list(axes), values)}, axes)
        made.to_zarr(folder / f"{name}.zarr", encoding={name: codec}, consolidated=False)
        with ZgyWriter(
            str(folder / f"{name}.zgy"), size=values.shape, zinc=4, annotstart=(1, 1), annotinc=(1, 1)
        ) as file:
            for line, along in product(range(0, side, 64), repeat=2):
                file.write((line, along, 0), values[line : line + 64, along : along + 64].copy())
            file._dirty = False  # the coarser copies take minutes to make, and nothing here reads them
    return folder


def converted(folder: Path, source: str, target: str) -> dict[str, float]:
    warm(*folder.glob(f"*.{source}"))
    flags = [part for name in NAMES for part in (f"--{name}", folder / f"{name}.{source}")]
    flags += ["--ai-unit", "m/s*g/cm3", "--volumes", "sw,rt", "--set", f"output.format={target}"]
    return process(sys.executable, "-m", "rpvolume", "convert", *flags, "--out", emptied(folder / f"{source}-{target}"))


def moved(folder: Path, source: str, target: str) -> dict[str, float]:
    warm(*folder.glob(f"*.{source}"))
    return process(sys.executable, HERE / "peer_stores.py", folder, emptied(folder / "moved"), source, target)


def measure(scratch: Path, size: int, repeats: int) -> dict:
    full, quarter = stores(scratch / "full", size), stores(scratch / "quarter", size // 4)
    sides = {"rpvolume": partial(converted, full), "libraries": partial(moved, full)}
    sides["rpvolume, quarter"] = partial(converted, quarter)
    names = {" to ".join(route): route for route in ROUTES}
    runs = {f"{name}, {side}": partial(run, *route) for name, route in names.items() for side, run in sides.items()}
    found = in_turn(runs, repeats)
    first, *others = (rpvolume.open_volume(next((full / "-".join(route)).glob("sw.*"))) for route in ROUTES)
    assert np.isfinite(first).mean() > 0.9 and all(first.variable.equals(other.variable) for other in others)
    ratios = {name: found[f"{name}, rpvolume"]["seconds"] / found[f"{name}, libraries"]["seconds"] for name in names}
    return {"runs": found, "rpvolume / libraries": ratios}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", help="a folder on the disk to measure, with room for 20 cubes")
    parser.add_argument("--size", type=lambda text: int(text) * 10**6, default="1100", help="of each cube, in MB")
    parser.add_argument("--repeats", type=int, default=5)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=given.directory) as temporary:
        report(measure(Path(temporary), given.size, given.repeats))
