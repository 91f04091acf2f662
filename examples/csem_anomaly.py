"""Would a CSEM survey see the demo's reservoir? Solves it with and without its hydrocarbon, and plots the anomaly.

Usage: python examples/csem_anomaly.py DIR, after pip install ".[csem]". It writes DIR/anomaly.png.
"""

import subprocess
import sys
from pathlib import Path

import emg3d
import numpy as np
from matplotlib.figure import Figure

SEABED = 1500.0
"""The demo names no sea, so the example supplies one."""
FREQUENCY = 0.5
OFFSETS = np.arange(1000.0, 7001.0, 250.0)
NOISE_FLOOR = 1e-15


def rpvolume(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "rpvolume", *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)


def amplitudes(run: Path, volume: str) -> np.ndarray:
    """Of the inline electric field on the seabed, in V/m for a source of 1 A m just off the anticline."""
    path = run / f"{volume}.npz"
    rpvolume("csem", run, "--volume", volume, "--cell", "200,200,50", "--seabed", SEABED, "--out", path, "--overwrite")
    model = emg3d.load(str(path), verb=0)["model"]
    source = emg3d.TxElectricDipole((-1000, 760, 50 - SEABED, 0, 0))
    # The exported mesh is fine only under the survey, so the solver gets one that is fine along the receivers too.
    grid = emg3d.construct_mesh(
        FREQUENCY,
        [0.3, 1.5, 1.5],
        (-1000, 760, -SEABED),
        ([-1200, 6200], [200, 1300], [-2800, -SEABED + 100]),
        min_width_limits=([200, 200], [200, 200], [50, 50]),
        center_on_edge=True,
    )
    field = emg3d.solve_source(model.interpolate_to_grid(grid), source, FREQUENCY, verb=0)
    return abs(np.asarray(field.get_receiver((OFFSETS - 1000, 760, -SEABED, 0, 0))))


def main(folder: Path) -> None:
    if not (folder / "recipe.toml").exists():
        rpvolume("demo", folder)
    run = folder / "with_and_without"
    changes = ["--set", "substitution.brine.sw=1", "--set", "output.volumes=rt_q50,rt_brine"]
    rpvolume("convert", folder / "recipe.toml", *changes, "--out", run, "--overwrite")
    charged, wet = (amplitudes(run, volume) for volume in ("rt_q50", "rt_brine"))
    anomaly = charged / wet - 1

    figure = Figure((10, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2, sharex=True)
    left.semilogy(OFFSETS, charged, label="with hydrocarbon")
    left.semilogy(OFFSETS, wet, label="with brine")
    left.axhline(NOISE_FLOOR, color="grey", ls=":", label="a usual noise floor")
    left.set(xlabel="Offset (m)", ylabel="|Ex| (V/m)", title=f"{FREQUENCY} Hz")
    left.legend()
    right.plot(OFFSETS, 100 * anomaly, "k")
    right.set(xlabel="Offset (m)", ylabel="Anomaly (%)")
    figure.savefig(folder / "anomaly.png", dpi=90)
    print(f"Above the noise floor the largest anomaly is {abs(anomaly[wet > NOISE_FLOOR]).max():.0%}.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
