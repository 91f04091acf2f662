"""A cube on a grid of a million cells: rpvolume beside xtgeo, and beside only reading the cube.

Usage: grid.py RECIPE, where the recipe is calibrated and its survey in time. xtgeo needs a cube in depth.
"""

import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import xtgeo
from turns import call, in_turn, process, report, warm

import rpvolume

VOLUME = "porosity_mean"
PEER = """
import sys, xtgeo
cube, grid = xtgeo.cube_from_file(sys.argv[1]), xtgeo.grid_from_file(sys.argv[2])
xtgeo.gridproperty_from_cube(grid, cube, name="porosity").to_file(sys.argv[3])
"""


def write_grid(cube: Path, path: Path) -> None:
    """A box of 200 by 200 by 25 cells over the survey, and 100 m thick about the most porous level."""
    volume = rpvolume.open_volume(cube)
    level = float(volume[::20, ::20].mean(("inline", "crossline")).idxmax())
    first, last = (np.array([float(volume[name][end, end]) for name in "xy"]) for end in (0, -1))
    origin, size = np.minimum(first, last), abs(last - first) / 200
    xtgeo.create_box_grid((200, 200, 25), origin=(*origin, level - 50), increment=(*size, 4.0), rotation=0).to_file(
        path
    )


def gridded(run: Path, grid: Path, out: Path) -> dict[str, float]:
    shutil.rmtree(out, ignore_errors=True)
    return process(sys.executable, "-m", "rpvolume", "grid", run, "--grid", grid, "--volumes", VOLUME, "--out", out)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        run, deep, grid, out = (Path(scratch, name) for name in ("run", "deep", "grid.roff", "out"))
        rpvolume.convert(sys.argv[1], overrides={"output.directory": run, "output.volumes": [VOLUME]})
        rpvolume.depth(run, deep, step=5)
        cube = deep / f"{VOLUME}.sgy"
        write_grid(cube, grid)
        contenders = {
            "rpvolume in depth": partial(gridded, deep, grid, out),
            "rpvolume in time": partial(gridded, run, grid, out),
            "xtgeo": partial(process, sys.executable, "-c", PEER, cube, grid, Path(scratch, "peer.roff")),
            "reading the cube with segyio": partial(
                process, sys.executable, "-c", "import segyio, sys; segyio.tools.cube(sys.argv[1])", cube
            ),
            "reading its bytes": call(partial(warm, cube)),
        }
        report(in_turn(contenders, 3) | {"cube_mb": cube.stat().st_size / 1e6})
