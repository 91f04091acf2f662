"""Only reading three cubes and writing two, with the formats' own libraries on all cores. Nothing is computed.

Usage: peer_stores.py FOLDER OUT zgy|zarr zarr|ieee
"""

import os
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np

warnings.simplefilter("ignore")
folder, out, source, target = Path(sys.argv[1]), Path(sys.argv[2]), *sys.argv[3:]
names = ("ai", "porosity", "vshale")
out.mkdir()
if "zarr" in (source, target):
    import zarr
if source == "zgy":
    from openzgy.api import ZgyReader

    cubes = [ZgyReader(str(folder / f"{name}.zgy")) for name in names]
    shape, side = cubes[0].size, 64
else:
    cubes = [zarr.open_group(folder / f"{name}.zarr", mode="r")[name] for name in names]
    shape, side = cubes[0].shape, cubes[0].chunks[0]
if target == "zarr":
    layout = {"shape": shape, "chunks": (16, 64, shape[2]), "dtype": "f4", "compressors": None}
    volumes = [zarr.create_array(out / f"{name}.zarr", **layout) for name in ("sw", "rt")]
else:  # bare samples, since segyio's own writing is several times slower than rpvolume
    volumes = [os.open(out / name, os.O_WRONLY | os.O_CREAT) for name in ("sw", "rt")]


def read(cube: object, line: int, along: int) -> np.ndarray:
    if source == "zarr":
        return cube[line : line + side, along : along + side]
    block = np.empty((min(side, shape[0] - line), min(side, shape[1] - along), shape[2]), np.float32)
    cube.read((line, along, 0), block)
    return block


def move(corner: tuple[int, int]) -> None:
    line, along = corner
    for volume, block in zip(volumes, [read(cube, line, along) for cube in cubes], strict=False):
        if target == "zarr":
            volume[line : line + side, along : along + side] = block
        else:
            for k, traces in enumerate(block):
                os.pwrite(volume, traces, 4 * shape[2] * ((line + k) * shape[1] + along))


with ThreadPoolExecutor(os.cpu_count()) as pool:
    list(pool.map(move, product(range(0, shape[0], side), range(0, shape[1], side))))
os.sync()
