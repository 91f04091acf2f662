"""The whole job on a field with horizons, a depth model and wells: each command, beside an earlier commit's.

Usage: job.py RECIPE [--earlier CHECKOUT] [--velocity-cube] [--case NAME] [--only COMMAND...] [--repeats N]

The recipe names the field's files, as a user's does. Results go to a folder beside it, and are removed afterwards.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import tomlkit
import xarray
from turns import in_turn, process, report, synced_copy, warm

import rpvolume
from rpvolume.recipe.recipe import load

COMMAND = [sys.executable, "-P", "-m", "rpvolume"]
CLOSED_FORM = ["--set=inputs.porosity=0.2", "--set=inputs.vshale=0.1", "--set=output.volumes=sw,rt"]
SIX_CUBES = "sw_mean,rt,porosity_mean,hydrocarbon_mean,pay_probability,rt_mean"

Contender = Callable[[], dict[str, float]]


def with_velocity_cube(recipe: Path, scratch: Path) -> Path:
    """Return a recipe whose velocity outside the zones is a cube at every tenth line and 32 ms, of the same mean."""
    loaded = load(recipe)
    impedance = rpvolume.open_volume(loaded.files["ai"].path)
    coarse = impedance[::10, ::10, 0].drop_vars(["sample", "vertical"])
    times = xarray.DataArray(np.arange(0.0, float(impedance["sample"].max()) + 64, 32), dims="sample")
    ripple = np.sin((coarse["inline"] + coarse["crossline"]) / 90 + times / 100)
    speeds = loaded.settings().depth.velocity * (1 + 0.01 * ripple)
    rpvolume.write_volume(speeds.assign_coords({**coarse.coords, "sample": times}), scratch / "velocity.sgy")
    cube = {"path": str(scratch / "velocity.sgy"), "kind": "interval", "unit": "m/s"}
    (scratch / "recipe.toml").write_text(tomlkit.dumps(loaded.changed({"depth.velocity": cube}).document))
    return scratch / "recipe.toml"


@dataclass
class Side:
    """One version of the program, with a folder of its own."""

    recipe: Path
    folder: Path
    environment: dict[str, str]

    def timed(self, *words: object, reads: list[Path], clears: str = "") -> dict[str, float]:
        """Run a command on a warm cache. What it wrote last time is removed first."""
        if clears:
            shutil.rmtree(self.folder / clears, ignore_errors=True)
        warm(*reads)
        return process(*COMMAND, *words, **self.environment)

    def contenders(self, case: str | None) -> dict[str, Contender]:
        """Return the commands in the order in which a user runs them."""
        folder, calibrated, run = self.folder, self.folder / "calibrated.toml", self.folder / "run"
        folder.mkdir()
        on_inputs = partial(partial, self.timed, reads=[table.path for table in load(self.recipe).files.values()])
        on_run = partial(partial, self.timed, reads=[run])

        def convert(recipe: Path, name: str, *flags: str) -> Contender:
            return on_inputs("convert", recipe, "--out", folder / name, *flags, clears=name)

        commands = {
            "check": on_inputs("check", self.recipe),
            "calibrate": on_inputs("calibrate", self.recipe, "--out", calibrated, "--overwrite"),
            "closed form": convert(self.closed_form(), "two", *CLOSED_FORM),
            "two cubes": convert(calibrated, "two", "--set=output.volumes=sw_mean,rt"),
            "six cubes": convert(calibrated, "run", f"--set=output.volumes={SIX_CUBES}"),
            "maps": on_run("maps", run),
            "depth": on_run("depth", run, "--step=5", "--out", folder / "deep", clears="deep"),
            "report": on_run("report", run),
        }
        if case:
            commands["timelapse"] = on_run("timelapse", run, "--case", case, "--out", folder / "4d", clears="4d")
        return commands

    def closed_form(self) -> Path:
        """Write the recipe of the same cube with no zones, contacts or depth model."""
        document = load(self.recipe).document
        (self.folder / "closed.toml").write_text(tomlkit.dumps({"inputs": {"ai": document["inputs"]["ai"]}}))
        return self.folder / "closed.toml"

    def hydrocarbon(self) -> float:
        """Return the sum of the zones' volumes, by which the two sides are shown to agree."""
        words = [*COMMAND, "maps", self.folder / "run", "--json"]
        done = subprocess.run(words, capture_output=True, check=True, env=os.environ | self.environment)
        return sum(zone["hydrocarbon_volume"] for zone in json.loads(done.stdout)["zones"].values())


def measure(arguments: argparse.Namespace, scratch: Path) -> dict:
    recipe = arguments.recipe.absolute()
    recipe = with_velocity_cube(recipe, scratch) if arguments.velocity_cube else recipe
    sides = {"": Side(recipe, scratch / "now", {})}
    if arguments.earlier:
        sides[", earlier"] = Side(recipe, scratch / "earlier", {"PYTHONPATH": arguments.earlier})
    commands = {suffix: side.contenders(arguments.case) for suffix, side in sides.items()}
    written = {"two cubes": "two", "six cubes": "run", "depth": "deep"}
    found: dict = {}
    for name in commands[""]:
        if arguments.only and name not in arguments.only:
            if name in ("calibrate", "six cubes"):  # later commands need their results
                for own in commands.values():
                    own[name]()
            continue
        contenders = {name + suffix: own[name] for suffix, own in commands.items()}
        if name in written:
            contenders[f"{name}, synced copy"] = partial(synced_copy, scratch / "now" / written[name], scratch / "copy")
        found |= in_turn(contenders, arguments.repeats, warm_up=[name])
        for each in sides.values() if name in ("two cubes", "depth") else ():
            shutil.rmtree(each.folder / written[name])
    return {"runs": found, "hydrocarbon": [side.hydrocarbon() for side in sides.values()]}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recipe", type=Path)
    parser.add_argument("--earlier")
    parser.add_argument("--velocity-cube", action="store_true")
    parser.add_argument("--case")
    parser.add_argument("--only", nargs="+")
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=given.recipe.parent.absolute()) as beside:
        report(measure(given, Path(beside)))
