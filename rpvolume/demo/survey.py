"""The demo: sands and shales folded into an anticline, with gas over oil over water, and four wells."""

import io
import tempfile
import tomllib
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import lasio
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from rpvolume.demo.cubes import coordinates, encoded, write_cube
from rpvolume.errors import InputError
from rpvolume.formats.cubes import Axis
from rpvolume.physics.elasticity import wave_velocity
from rpvolume.physics.velocity import FOOT
from rpvolume.recipe.positions import Vertical
from rpvolume.recipe.recipe import load
from rpvolume.rock.forward import shear_modulus
from rpvolume.rock.models import elastic, electrical
from rpvolume.rock.parameters import Member, Rock
from rpvolume.rock.zones import Surroundings, zoning
from rpvolume.storage.files import write_whole

Array = NDArray[np.float64]
AXIS = Axis(1800.0, 2.0, 171)
ALONE = "alone.toml"
PRODUCTION = "production.toml"
PICTURED = {
    "out": {"ai": "Acoustic impedance, the input", "sw_mean": "Sw, given cubes of porosity and shale"},
    "alone": {"porosity_mean": "Porosity, from impedance alone", "sw_mean": "Sw, from impedance and the contacts"},
}
"""The volumes of each run that are drawn, with their titles."""
_BLUR = 1.5
"""The standard deviation, in samples, of the curve that limits the cubes' bandwidth."""
_RESERVOIR = (-3, 107)
"""The reservoir's top and base, in the ms of `_BEDS`."""
_STORE = (135, 160)
_PLUME_BASE = 2045.0
_INLINES = np.arange(100, 161)
_CROSSLINES = np.arange(300, 441)
_OIL_WATER_CONTACT = 1985.0
_METRES_PER_MS = 1.3
_WELLS = {"A-1": (130, 368), "A-2": (126, 388), "A-3": (138, 344)}
_DEVIATED_KEYS = """
[[wells]]                                # its checkshots are 8 ms early, which 'rpvolume validate' finds
path = "A-4.las"
trajectory = "A-4_path.csv"
markers = "A-4_markers.csv"
time_depth = "A-4_checkshots.csv"
"""
_SEED = 2006
_EARLY = 8.0
_DERRICK_FLOOR = 25.0

# The base of each bed in ms below the top of the reservoir, with its porosity and shale.
_BEDS = np.array(
    [
        (-150, 0.06, 0.72), (-128, 0.24, 0.25), (-92, 0.04, 0.74), (-78, 0.16, 0.10), (-52, 0.07, 0.80),
        (-38, 0.21, 0.35), (0, 0.03, 0.72), (30, 0.28, 0.06), (37, 0.05, 0.68), (72, 0.25, 0.12),
        (78, 0.14, 0.40), (104, 0.27, 0.08), (135, 0.03, 0.70), (160, 0.20, 0.20), (178, 0.14, 0.12),
        (400, 0.04, 0.72),
    ]
)  # fmt: skip


def _recipe_text(file: str = "recipe.toml") -> str:
    own, rock = (files("rpvolume.demo").joinpath(each).read_text("utf-8") for each in (file, "rock.toml"))
    if "[compartments." in own:
        rock = rock.replace("[survey]\n", "[survey]\nwet_outside_compartments = true\n")
    text = Template(own).substitute(rock=rock)
    for name, (inline, crossline) in _WELLS.items():
        text += f'\n[[wells]]\npath = "{name}.las"\ntime_depth = "time_depth.txt"\n'
        text += f"inline = {inline}\ncrossline = {crossline}\n"
    return text + _DEVIATED_KEYS + (f'time_shift = "{_EARLY:g} ms"\n' if file != "recipe.toml" else "")


def _noise(random: np.random.Generator, shape: tuple[int, ...], smoothing: Any) -> Array:
    values = gaussian_filter(random.standard_normal(shape), smoothing)
    return np.asarray(values / values.std())


def _below_top(inline: Any, crossline: Any, times: Array) -> Array:
    """Return how far below the top of the reservoir, in the ms of `_BEDS`."""
    dome = np.exp(-(((inline - 130) / 30) ** 2) - ((crossline - 368) / 42) ** 2)
    top = 2020 - 135 * dome + 0.12 * (crossline - 368) + 3 * np.sin(crossline / 9 + inline / 7)
    return np.asarray((times - top) * (1 + 0.12 * dome))  # the beds thin over the crest


def _earth(inline: Any, crossline: Any, times: Array, random: np.random.Generator, smoothing: Any) -> dict[str, Any]:
    """Return the true rock. The last axis is vertical."""
    below = _below_top(inline, crossline, times)
    shares = np.diff(1 / (1 + np.exp(np.clip(below[..., None] - _BEDS[:, 0], -50, 50) / 0.9)), prepend=0)
    porosity = shares @ _BEDS[:, 1]
    vshale = shares @ _BEDS[:, 2]
    texture = _noise(random, below.shape, smoothing)
    porosity = porosity * (1 + 0.06 * texture)
    vshale = np.clip(vshale + 0.025 * (_noise(random, below.shape, smoothing) - texture), 0, 1 - porosity)
    height = np.maximum(_OIL_WATER_CONTACT - times, 0) * (
        (below > _RESERVOIR[0]) & (below < _RESERVOIR[1]) & (vshale < 0.6)
    )
    irreducible = 0.1 + 0.7 * vshale
    sw = irreducible + (1 - irreducible) * np.exp(-height / 6)

    settings = load(tomllib.loads(_recipe_text())).settings(Vertical(times, "ms"))
    members: list[Member] = zoning(settings, Surroundings(), None).members
    rock = Rock(members)
    response = elastic.respond(rock, porosity, vshale)
    density = response.mixture.density(rock.pore_fluid(sw))
    return {
        "ai": response.impedance(sw) * (1 + 0.02 * _noise(random, below.shape, smoothing)),
        "porosity": porosity,
        "vshale": vshale,
        "sw": sw,
        "density": density,
        "vs": wave_velocity(shear_modulus(response), density),
        "rt": electrical.true_resistivity(rock, sw, porosity, vshale),
    }


def true_earth(random: np.random.Generator | None = None) -> dict[str, Any]:
    """Return the rock behind the cubes, by inline, crossline and sample, before an inversion has blurred it."""
    random = random or np.random.default_rng(_SEED)
    return _earth(_INLINES[:, None, None], _CROSSLINES[:, None], AXIS.positions, random, (4, 6, 0.8))


def _inverted(log_ai: Array, random: np.random.Generator) -> Array:
    """Return ln AI as an inversion sees it: blurred, with 85 % of its contrast, and errors of 2 and 2.5 %."""
    trend = gaussian_filter(log_ai, 15, axes=-1)
    contrast = gaussian_filter(log_ai, _BLUR, axes=-1) - trend
    smooth = 0.02 * _noise(random, log_ai.shape, (12, 12, 20))
    rough = 0.025 * _noise(random, log_ai.shape, (1.5, 1.5, 1.5))
    return np.asarray(trend + 0.85 * contrast + smooth + rough)


def _plume(inline: Any, crossline: Any) -> Array:
    """Return Sw once CO2 has gathered under the crest of a sand below the reservoir."""
    below = _below_top(inline, crossline, AXIS.positions)
    height = np.maximum(_PLUME_BASE - AXIS.positions, 0) * ((below > _STORE[0]) & (below < _STORE[1]))
    return np.asarray(0.4 + 0.6 * np.exp(-height / 10))


def _write_cubes(folder: Path, random: np.random.Generator) -> None:
    inline, crossline = np.meshgrid(_INLINES, _CROSSLINES, indexing="ij")
    earth = true_earth(random)
    earth["ai"] = np.exp(_inverted(np.log(earth["ai"] / 1000), random))
    earth |= {name: gaussian_filter(earth[name], _BLUR, axes=-1) for name in ("porosity", "vshale")}
    ragged = 4 * _noise(random, (len(_INLINES), 1), 1.5)
    shot = (crossline > 302 + ragged + 1.2 * np.maximum(inline - 142, 0)) & (
        crossline < 437 + ragged[::-1] - np.maximum(114 - inline, 0)
    )
    earth["sw_store"] = _plume(inline[..., None], crossline[..., None])
    for name in ("ai", "porosity", "vshale", "sw_store"):
        block = np.column_stack([inline[shot], crossline[shot]]), encoded(earth[name][shot])
        write_cube(folder / f"{name}.sgy", f"rpvolume demo: {name}", AXIS, [block])


def _write_text(path: Path, *lines: str) -> None:
    path.write_text("".join(f"{line}\n" for line in lines), newline="\n")


def _write_horizons(folder: Path) -> None:
    inline, crossline = (each.ravel() for each in np.meshgrid(_INLINES[::2], _CROSSLINES[::2], indexing="ij"))
    at_zero, at_one = (_below_top(inline, crossline, np.array(time)) for time in (0.0, 1.0))
    for name, below in zip(("top", "base"), _RESERVOIR, strict=True):
        rows = zip(inline, crossline, (below - at_zero) / (at_one - at_zero), strict=True)
        _write_text(folder / f"{name}.csv", "Inline,Crossline,TWT (ms)", *("{},{},{:.2f}".format(*row) for row in rows))


def _write_logs(path: Path, depth: Array, earth: dict[str, Any], random: np.random.Generator) -> None:
    las = lasio.LASFile()
    las.well["WELL"].value = path.stem
    las.append_curve("DEPT", depth, "m")
    las.append_curve("DT", 1e6 * FOOT * earth["density"] / earth["ai"], "us/ft")
    las.append_curve("DTS", 1e6 * FOOT / earth["vs"] * (1 + 0.02 * _noise(random, depth.shape, 2)), "us/ft")
    las.append_curve("RHOB", earth["density"] / 1000, "g/cm3")
    las.append_curve("RT", earth["rt"] * np.exp(0.1 * _noise(random, depth.shape, 2)), "ohm.m")
    for mnemonic, quantity in (("PHIE", "porosity"), ("VSH", "vshale"), ("SW", "sw")):
        las.append_curve(mnemonic, earth[quantity], "v/v")
    text = io.StringIO()
    las.write(text, version=2.0)
    _write_text(path, text.getvalue().rstrip("\n"))


def _write_wells(folder: Path, random: np.random.Generator) -> None:
    times = np.arange(AXIS.first + 0.1, AXIS.positions[-1], 0.25 / _METRES_PER_MS)
    _write_text(folder / "time_depth.txt", "MD (m)  TWT (ms)", "0 0", f"{3000 * _METRES_PER_MS:g} 3000")
    for name, (inline, crossline) in _WELLS.items():
        _write_logs(folder / f"{name}.las", times * _METRES_PER_MS, _earth(inline, crossline, times, random, 2), random)
    _write_deviated_well(folder, times, random)


def _write_deviated_well(folder: Path, times: Array, random: np.random.Generator) -> None:
    """Write the files of a well that leaves the crest and builds angle down the flank."""
    stations = np.arange(0.0, 2200.1, 10.0)
    lines = np.array([128, 362]) + np.outer((np.maximum(stations - 1500, 0) / 700) ** 2, [8, 24])
    places = np.column_stack([coordinates(lines), stations * _METRES_PER_MS])
    depths = _DERRICK_FLOOR + np.cumsum([0, *np.linalg.norm(np.diff(places, axis=0), axis=1)])
    rows = (",".join(f"{each:.2f}" for each in row) for row in np.column_stack([depths, places]))
    _write_text(folder / "A-4_path.csv", "MD,X,Y,TVDSS", *rows)
    shots = (f"{time * _METRES_PER_MS:g},{time - _EARLY:g}" for time in stations[20::20])
    _write_text(folder / "A-4_checkshots.csv", "TVDSS (m),TWT (ms)", *shots)
    inline, crossline, depth = (np.interp(times, stations, each) for each in (*lines.T, depths))
    _write_logs(folder / "A-4.las", depth, _earth(inline, crossline, times, random, 2), random)
    top, base = np.interp([0, 104], _below_top(inline, crossline, times), depth)
    _write_text(folder / "A-4_markers.csv", "Marker,MD", f"Top reservoir,{top:.1f}", f"Base reservoir,{base:.1f}")


def _write_grid(folder: Path) -> None:
    """Write a geomodel's grid of the reservoir as GRDECL, with cells of 100 m in 20 layers, active where it is shot."""
    inlines, crosslines = np.meshgrid(_INLINES[2::4], _CROSSLINES[2::4])
    start = _below_top(inlines, crosslines, np.zeros(1))
    per_ms = _below_top(inlines, crosslines, np.ones(1)) - start
    depths = _METRES_PER_MS * (np.linspace(*_RESERVOIR, 21)[:, None, None] - start) / per_ms
    for axis in range(3):  # each cell has its own copy of a corner
        depths = np.repeat(depths, 2, axis).take(range(1, 2 * depths.shape[axis] - 1), axis)
    places = coordinates(np.column_stack([inlines.ravel(), crosslines.ravel()]))
    pillars = np.column_stack([places, np.full(len(places), 2000), places, np.full(len(places), 3000)])
    with open(folder / "grid.grdecl", "w", encoding="ascii", newline="\n") as file:
        file.write(f"SPECGRID\n{inlines.shape[1] - 1} {inlines.shape[0] - 1} 20 1 F /\nGRIDUNIT\nMETRES /\n")
        np.savetxt(file, pillars, "%d", header="COORD", footer="/", comments="")
        np.savetxt(file, depths.reshape(-1, 8), "%.1f", header="ZCORN", footer="/", comments="")
        inline, crossline = inlines[1:, 1:], crosslines[1:, 1:]
        is_shot = (crossline > 318 + 1.2 * np.maximum(inline - 142, 0)) & (
            crossline < 426 - np.maximum(118 - inline, 0)
        )
        np.savetxt(file, np.tile(is_shot, (20, 1)), "%d", header="ACTNUM", footer="/", comments="")


def _write_planned_path(folder: Path) -> None:
    """Write the path of a well that is not drilled yet, which leans at 50 degrees from 2200 m down."""
    md = np.array([0.0, 2200.0 + _DERRICK_FLOOR, 3000.0])
    along = np.maximum(md - md[1], 0)
    x, y = coordinates(np.array([133, 372]))
    rows = [
        md,
        x + along * np.sin(np.radians(50)),
        y + 0 * md,
        md - along * (1 - np.cos(np.radians(50))) - _DERRICK_FLOOR,
    ]
    with open(folder / "P-1.csv", "w", encoding="ascii", newline="\n") as file:
        np.savetxt(file, np.column_stack(rows), "%.1f", ",", header="MD (m),X,Y,TVDSS (m)", comments="")


def write_survey(folder: Path) -> Path:
    """Write the cubes, wells and recipe, and give the recipe's path. No other file is ever replaced."""
    random = np.random.default_rng(_SEED)
    with tempfile.TemporaryDirectory() as scratch:
        _write_cubes(Path(scratch), random)
        _write_wells(Path(scratch), random)
        _write_horizons(Path(scratch))
        _write_grid(Path(scratch))
        _write_planned_path(Path(scratch))
        contents = {folder / path.name: path.read_bytes() for path in Path(scratch).iterdir()}
    contents |= {folder / name: _recipe_text(name).encode() for name in ("recipe.toml", ALONE, PRODUCTION)}
    for path, content in contents.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError(f"{path} exists and is not the demo's own. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in contents.items():
        if not path.exists():
            write_whole(path, content)
    return folder / "recipe.toml"
