"""The products: their time and memory at two sizes, a CSEM response, and the demo's volume.

Usage: products.py scale DIR [MEGABYTES] | products.py layered DIR | products.py demo DIR
"""

import json
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
from turns import in_turn, process, report, synced_copy

import rpvolume
from rpvolume.demo.cubes import encoded, write_cube
from rpvolume.demo.survey import AXIS, true_earth
from rpvolume.diagnostics import pipelines
from rpvolume.formats.cubes import Axis

COMMAND = [sys.executable, "-m", "rpvolume"]
IN_TIME = {"survey.vertical_unit": "ms", "depth.velocity": "2000 m/s"}


def command(*arguments: object) -> str:
    return subprocess.run([*COMMAND, *map(str, arguments)], check=True, capture_output=True, text=True).stdout


def afresh(target: Path, *arguments: object) -> dict[str, float]:
    shutil.rmtree(target, ignore_errors=True)
    return process(*COMMAND, *arguments, "--out", target)


def at_size(folder: Path, megabytes: float) -> dict:
    """With a step of one sample, `depth` writes as many bytes as it reads."""
    folder.mkdir(parents=True, exist_ok=True)
    pipelines.write_cubes(folder, round(megabytes * 1e6))
    changes = IN_TIME | {"output.volumes": "sw,rt,porosity"}
    rpvolume.convert(pipelines.recipe_of("saturation", folder).document, overrides=changes, overwrite=True)
    run = folder / "out"

    model = ["--cell", "200,200,50", "--out", folder / "model.npz", "--overwrite"]
    contenders = {
        "copy": partial(synced_copy, run, folder / "copy"),
        "depth": partial(afresh, folder / "deep", "depth", run, "--step", 2),
        "maps": partial(process, *COMMAND, "maps", run),
        "csem": partial(process, *COMMAND, "csem", run, *model),
    }
    return in_turn(contenders, 3) | timelapse(folder)


def timelapse(folder: Path) -> dict:
    """Every trace changes. The run has the four volumes that are read, or else its kernel works them out again."""
    recipe = pipelines.recipe_of("production", folder).document
    stored = {"output.volumes": "vp,density,vp_blowdown,density_blowdown"}
    contenders = {}
    for name, volumes in (("timelapse", stored), ("timelapse_from_inputs", {})):
        changes = IN_TIME | volumes | {"output.directory": folder / name}
        rpvolume.convert(recipe, overrides=changes, overwrite=True)
        words = ["timelapse", folder / name, "--case", "blowdown"]
        contenders[name] = partial(afresh, folder / "4d", *words)
    return in_turn(contenders | {"copy_of_four": partial(synced_copy, folder / "4d", folder / "copy")}, 3)


def scale(folder: Path, megabytes: str = "60") -> dict:
    return {f"{size:g} MB": at_size(folder, size) for size in (float(megabytes), 10 * float(megabytes))}


def layered(folder: Path) -> dict:
    """emg3d on the exported mesh itself against empymod: 1000 m of sea, and 100 m of 50 ohm.m 1000 m below it."""
    import emg3d
    import empymod

    folder.mkdir(parents=True, exist_ok=True)
    lines = 4 * np.indices((5, 72)).reshape(2, -1).T
    write_cube(folder / "ai.sgy", "layers", Axis(1905.0, 10.0, 30), [(lines, encoded(np.full((len(lines), 30), 7e3)))])
    inputs = {"ai": {"path": folder / "ai.sgy", "unit": "m/s*g/cm3"}, "porosity": 0.25, "sw": 1}
    zones = {"pay": {"top": 2000, "base": 2100, "inputs": {"sw": 50**-0.5}}}
    recipe = {"inputs": inputs, "zones": zones, "resistivity": {"rw": 0.0625}, "output": {"directory": folder / "out"}}
    rpvolume.convert(recipe, overrides=IN_TIME | {"depth.seabed": "0 m"}, overwrite=True)
    path = folder / "model.npz"
    command("csem", folder / "out", "--cell", "100,100,50", "--seabed", 1000, "--out", path, "--overwrite")
    offsets = np.arange(2000.0, 5001.0, 250.0)
    source = emg3d.TxElectricDipole((950, 200, -950, 0, 0))
    field = emg3d.solve_source(emg3d.load(str(path), verb=0)["model"], source, 0.5, verb=0)
    found = np.asarray(field.get_receiver((950 + offsets, 200, -1000, 0, 0), method="linear"))
    layers = [0, 1000, 2000, 2100], [1e8, 0.3, 1, 50, 1]
    exact = empymod.dipole([0, 0, 950], [offsets, 0 * offsets, 1000], *layers, 0.5, verb=0)
    return {"offsets": offsets.tolist(), "relative_error": abs(found / np.asarray(exact) - 1).tolist()}


def demo(folder: Path) -> dict:
    """Hydrocarbon in m3, in bins of 25 m and samples of 2.6 m."""
    command("demo", folder)
    earth = true_earth()
    is_shot = rpvolume.open_volume(folder / "ai.sgy").notnull()
    is_shot = is_shot.reindex(inline=range(100, 161), crossline=range(300, 441), fill_value=False).values
    truth = float((earth["porosity"] * (1 - earth["sw"]))[is_shot].sum() * 25**2 * 1.3 * AXIS.interval)
    found = {"truth": truth}
    for run in ("sw", "sw_mean", "alone"):
        if run != "alone":
            command("convert", folder / "recipe.toml", "--set", f"output.volumes={run}", "--out", folder / run)
        record = json.loads(command("maps", folder / run, "--json"))
        inside = sum(zone["hydrocarbon_volume"] for zone in record["zones"].values())
        found[run] = (inside + record["hydrocarbon_outside_zones"]) / truth - 1
    return found


if __name__ == "__main__":
    report({"scale": scale, "layered": layered, "demo": demo}[sys.argv[1]](Path(sys.argv[2]).absolute(), *sys.argv[3:]))
