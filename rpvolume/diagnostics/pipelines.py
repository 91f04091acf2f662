"""The standard pipelines, and cubes to run them on."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.compiler.program import Program
from rpvolume.demo.cubes import encoded, write_cube
from rpvolume.engine.model import Model
from rpvolume.engine.stages import Stage
from rpvolume.formats.cubes import Axis
from rpvolume.formats.segy.codec import IBM, IEEE, SegyWords
from rpvolume.recipe.recipe import Recipe, load
from rpvolume.recipe.schema import Settings
from rpvolume.recipe.volumes import UNCERTAIN
from rpvolume.rock.forward import shear_impedance
from rpvolume.rock.models import elastic
from rpvolume.rock.parameters import Rock
from rpvolume.survey.sources import Encoding

AXIS = Axis(0.0, 2.0, 1501)
CROSSLINES = 400
IMPEDANCE_UNIT = 1000.0
_DISTINCT = 1009
_CUBES = ("ai", "porosity", "vshale")
_SW_RT = {"output.volumes": "sw,rt"}
_CONTACT = {"survey.vertical_unit": "ms", "compartments.field": {"contact": "1800 ms", "contact_error": "2 ms"}}
_ALONE = {
    "inputs.porosity": None,
    "inputs.vshale": None,
    "uncertainty.rock": {"porosity": [0.08, 0.33], "vshale": [0, 0.45]},
    **_SW_RT,
}
_CALIBRATED = {
    "elastic": {"model": "gassmann", "frame": "krief"},
    "resistivity.model": "simandoux",
    "resistivity.rw": {"table": [["0 ms", 0.09], ["3000 ms", 0.04]]},
    "uncertainty": {"misfit": 0.04, "misfit_porosity_slope": 2, "bias": 0.005, "degrees_of_freedom": 10},
    "uncertainty.rt_misfit": 0.18,
    "uncertainty.porosity": 0.007,
    "uncertainty.vshale": 0.02,
    "uncertainty.prior": {"histogram": [10, 12, 12, 11, 9, 8, 7, 6, 5, 4, 4, 3, 3, 2, 2, 2], "brine": 0.03},
    "uncertainty.prior.porosity_slope": -20,
    "uncertainty.prior.porosity_power": -4,
    "uncertainty.prior.vshale_power": 3,
    "uncertainty.prior.height_power": -0.6,
    "output.volumes": "sw_mean,rt_q50",
    **_CONTACT,
}
"""The keys that `calibrate` writes, with usual values. Three fifths of each trace lie above the contact."""
PIPELINES: dict[str, dict[str, Any]] = {
    "saturation": _SW_RT,
    "porosity": {"inputs.porosity": None, "inputs.sw": 1.0, "output.volumes": "porosity,rt"},
    "substitution": {
        "substitution.gas": {"sw": 0.3, "hydrocarbon": "gas"},
        "output.volumes": "vp_gas,vs_gas,density_gas,flags",
    },
    "production": {
        "conditions": {"temperature": 80, "pressure": 30, "effective_pressure": 25, "salinity": 50000},
        "elastic.pressure_preset": "forties",
        "materials.gas": "batzle-wang-gas",
        "substitution.blowdown": {"sw": 0.5, "sg": 0.2, "pressure_change": -8},
        "output.volumes": "vp_blowdown,vs_blowdown,density_blowdown,flags",
    },
    "soft-sand": {"elastic": {"model": "gassmann", "frame": "soft-sand"}, **_SW_RT},
    "raymer": {"elastic.model": "raymer", **_SW_RT},
    "posterior": {
        "uncertainty": {"misfit": 0.02, "porosity": 0.005, "vshale": 0.02},
        "output.volumes": list(UNCERTAIN),
    },
    "calibrated": _CALIBRATED,
    "calibrated-gas": _CALIBRATED | {"materials.hydrocarbon": "gas"},
    "calibrated-shear": _CALIBRATED | {"uncertainty.shear_misfit": 0.06, "uncertainty.shear_correlation": 0.8},
    "impedance-alone": _ALONE,
    "impedance-alone-contact": _ALONE | _CONTACT | {"depth.velocity": 2400, "compartments.field.contact": "2160 m"},
    "zones": {
        "zones.upper": {"top": 300, "base": 1200, "resistivity": {"rw": "0.08 ohm.m"}},
        "zones.soft": {"top": 1200, "base": 2000, "elastic": {"model": "gassmann", "frame": "soft-sand"}},
        "zones.lower": {"top": 2000, "materials": {"matrix": "calcite"}, "resistivity": {"m": 2.1}},
        "compartments.shallow": {"zones": ["upper", "soft"], "gas_contact": 900, "contact": 1900},
        "compartments.deep": {"zones": ["lower"], "contact": 2850},
        **_SW_RT,
    },
}
"""What each changes in a recipe of three cubes. The first is the main job, and raymer stands for the searches."""


def cubes_of(pipeline: str) -> tuple[str, ...]:
    """Return the names of a pipeline's inputs."""
    return (*_CUBES, "vp_vs") if "uncertainty.shear_misfit" in PIPELINES[pipeline] else _CUBES


def recipe_of(pipeline: str, folder: Path) -> Recipe:
    """Return a standard pipeline on the cubes in a folder."""
    inputs = {name: {"path": folder / f"{name}.sgy"} for name in cubes_of(pipeline)}
    tables = {"inputs": inputs, "resistivity": {"m": 1.87, "n": 2.13}, "output": {"directory": folder / "out"}}
    return load(tables, {"inputs.ai.unit": "m/s*g/cm3", **PIPELINES[pipeline]})


def settings_of(recipe: Recipe) -> Settings:
    """Return a pipeline's settings along the traces of its cubes."""
    return recipe.settings(recipe.vertical_of(AXIS.positions))


def programs_of(pipeline: str) -> Mapping[str, Program]:
    """Return a pipeline's program for each back end, from IBM cubes to IEEE volumes."""
    recipe = recipe_of(pipeline, Path())
    inputs = {name: Encoding(SegyWords(IBM), IMPEDANCE_UNIT if name == "ai" else 1.0) for name in recipe.files}
    output = Encoding(SegyWords(IEEE), null=-999.25)
    model = Model(settings_of(recipe), recipe.volumes, inputs, IMPEDANCE_UNIT, can_miss=True, samples=10**9)
    stage = Stage.of(model, AXIS.samples, output).for_device()
    assert stage.device
    programs = {"cpu": stage.cpu, "cuda": stage.device.main, "rare": stage.device.rare, "tally": stage.device.tally}
    return {name: program for name, program in programs.items() if program}


def rock_samples(shape: tuple[int, ...], pipeline: str = "saturation") -> dict[str, NDArray[np.float32]]:
    """Return noisy rock that a pipeline's model fits, with AI in m/s*g/cm3."""
    random = np.random.default_rng(7)
    porosity, vshale, sw = (random.uniform(low, high, shape) for low, high in ((0.08, 0.33), (0, 0.45), (0.1, 1)))
    rock = Rock.uniform(recipe_of(pipeline, Path()).settings())
    response = elastic.respond(rock, porosity, vshale)
    ai = response.impedance(sw) / IMPEDANCE_UNIT * random.normal(1, 0.005, shape)
    values = {"ai": ai, "porosity": porosity, "vshale": vshale}
    if "vp_vs" in cubes_of(pipeline):
        values["vp_vs"] = response.impedance(sw) / shear_impedance(response, sw) * random.normal(1, 0.02, shape)
    return {name: value.astype(np.float32) for name, value in values.items()}


def write_cubes(
    folder: Path,
    size: int,
    *,
    transposed: str = "",
    ragged: bool = False,
    line: int = CROSSLINES,
    with_shear: bool = False,
) -> int:
    """Write three IBM cubes of about `size` bytes, with 2 % nulls and `line` traces a line; return their samples.

    The cube named by `transposed` is sorted by crossline. If `ragged`, each cube has an outline of its own.
    `with_shear` adds a fourth, of Vp/Vs.
    """
    traces = max(2, size // (240 + 4 * AXIS.samples))
    width = min(line, traces // 2)
    grid = np.indices((traces // width, width)).reshape(2, -1).T
    samples = rock_samples((min(_DISTINCT, len(grid)), AXIS.samples))
    if with_shear:
        samples["vp_vs"] = rock_samples(samples["ai"].shape, "calibrated-shear")["vp_vs"]
    samples["ai"][:, : AXIS.samples // 50] = -999.25

    def blocks(lines: NDArray[np.int64], words: NDArray[np.uint32]) -> Iterator[tuple[Any, Any]]:
        for start in range(0, len(lines), 2000):
            part = lines[start : start + 2000]
            yield part + 100, words[(part[:, 0] * width + part[:, 1]) % len(words)]

    for number, (name, values) in enumerate(samples.items()):
        lines = grid[np.lexsort(grid.T)] if name == transposed else grid
        lines = lines[lines[:, 1] >= (lines[:, 0] * (3 + 2 * number)) % 17] if ragged else lines
        write_cube(folder / f"{name}.sgy", f"rpvolume bench: {name}", AXIS, blocks(lines, encoded(values)))
    return len(grid) * AXIS.samples
