"""The public functions."""

import os
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from rpvolume.recipe.recipe import load
from rpvolume.storage.paths import as_path

if TYPE_CHECKING:
    import xarray


def convert(
    recipe: str | os.PathLike[str] | Mapping[str, Any],
    *,
    overrides: Mapping[str, Any] | None = None,
    backend: str = "auto",
    overwrite: bool = False,
    dry_run: bool = False,
) -> dict[str, Any]:
    """Convert the files that a recipe names, and return what run.json holds.

    `recipe` is the path of a TOML file, or the same tables as a dictionary. `overrides` sets dotted keys,
    as in {"resistivity.rw": "0.04 ohm.m"}. The current Dask client runs the tiles if there is one, and
    otherwise this machine's threads do. With `dry_run` nothing is written, and the plan is returned.
    Warnings are issued through the `warnings` module. Anything that the caller can mend raises `InputError`.

    >>> record = convert("recipe.toml", overrides={"output.volumes": ["sw", "rt"]})
    >>> record["status"], list(record["volumes"])
    ('converted', ['sw', 'rt'])
    """
    from rpvolume.api import conversion

    return dict(conversion.convert_quietly(load(recipe, overrides), backend, overwrite=overwrite, dry_run=dry_run))


def evaluate(
    recipe: str | os.PathLike[str] | Mapping[str, Any],
    *,
    ai: Any,
    overrides: Mapping[str, Any] | None = None,
    position: Any = None,
    backend: str = "auto",
    **inputs: Any,
) -> dict[str, Any]:
    """Return the recipe's volumes for numbers, or NumPy, CuPy, Dask or xarray arrays, by name.

    The inputs are named as under [inputs], and have the units that the recipe states there; that of `ai`
    must be stated. Results are float32 in the units of the files, with NaN for null; `flags` is uint32.
    Dask arrays stay lazy, and xarray keeps its coordinates. `position` gives the time or depth along the last
    axis, or names an xarray coordinate, for trends and zones. Arrays from `open_volume` need none, and their own
    coordinates place them among horizons, compartments and the depth model. Arrays are computed where they lie, unless
    `backend` is "cuda", "numpy" for no compiling, or "reference" for the slow float64 evaluation in NumPy.

    >>> recipe = {"inputs": {"ai": {"unit": "m/s*g/cm3"}}, "resistivity": {"model": "archie", "rw": 0.05}}
    >>> round(evaluate(recipe, ai=7000.0, porosity=0.2, sw=0.5)["rt"])
    5
    """
    from rpvolume.engine.arrays import evaluation

    given = {name: value for name, value in {"ai": ai, **inputs}.items() if value is not None}
    return evaluation.evaluate(load(recipe, overrides), given, position, backend)


def forward(
    recipe: str | os.PathLike[str] | Mapping[str, Any],
    *,
    porosity: Any,
    vshale: Any = 0.0,
    sw: Any = 1.0,
    facies: Any = None,
    overrides: Mapping[str, Any] | None = None,
    position: Any = None,
) -> dict[str, Any]:
    """Run the recipe's models forwards, for `ai`, `vp`, `vs`, `density`, `shear_impedance`, `vp_vs` and `rt`.

    Inputs are fractions, as numbers or as NumPy, Dask or xarray arrays, and are placed in zones as for `evaluate`.
    Results are float64 in m/s, g/cm3 and ohm.m, with impedances in the recipe's unit, or else in m/s*g/cm3. No cut-off
    and no water contact changes the Sw that is given. Where the model has no shear modulus, Vs is by its Vp-Vs law.

    >>> round(forward({"resistivity": {"model": "archie", "rw": 0.05}}, porosity=0.2, sw=0.5)["rt"])
    5
    """
    from rpvolume.engine.arrays import evaluation

    given = {"porosity": porosity, "vshale": vshale, "sw": sw} | ({} if facies is None else {"facies": facies})
    in_fractions = {f"inputs.{name}": None for name in ("porosity", "vshale", "sw")}
    return evaluation.forward(load(recipe, overrides).changed(in_fractions), given, position)


def calibrate(
    recipe: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str],
    *,
    overrides: Mapping[str, Any] | None = None,
    overwrite: bool = False,
) -> dict[str, Any]:
    """Fit a recipe to its wells, test it on wells that it has not seen, and write the calibrated recipe to `out`.

    Returns what `rpvolume calibrate --json` prints. `recipe` and `overrides` are as for `convert`.

    >>> calibrate("recipe.toml", "calibrated.toml")["verdict"]
    'AI helps'
    """
    from rpvolume.calibration import results, writing
    from rpvolume.calibration.workflow import Progress

    study = writing.calibrate(load(recipe, overrides), as_path(out), Progress(), overwrite=overwrite)
    for text in study["warnings"]:
        warnings.warn(text, stacklevel=2)
    return dict(results.without_logs(study))


def validate(directory: str | os.PathLike[str]) -> dict[str, Any]:
    """Compare a finished run with its wells, and return what `rpvolume validate --json` prints.

    >>> record = convert("recipe.toml")
    >>> [well["name"] for well in validate("out")["wells"]]
    ['A']
    """
    from rpvolume.calibration.well_ties import validation
    from rpvolume.sampling.run import SampledRun

    checked = validation.validate(SampledRun(as_path(directory)))
    for text in checked["warnings"]:
        warnings.warn(text, stacklevel=2)
    return dict(checked)


def open_volume(path: str | os.PathLike[str]) -> "xarray.DataArray":
    """Return a volume in any format as a lazy float32 array, with NaN for null and where there is no trace.

    Its dimensions are inline, crossline and sample, whose coordinate is the time or depth; `vertical` is the
    same. A line with no line numbers has trace and sample. `x` and `y` are there if the file has them.

    >>> open_volume("ai.sgy").dims
    ('inline', 'crossline', 'sample')
    """
    from rpvolume.api import labelled

    return labelled.open_volume(as_path(path))


def open_run(directory: str | os.PathLike[str]) -> "xarray.Dataset":
    """Return all volumes of a finished run as one lazy dataset, each as `open_volume` gives it.

    Its `attrs` hold the run's `verdict` with its `reason`, and its `warnings`.

    >>> record = convert("recipe.toml", overrides={"output.volumes": ["sw", "rt"]})
    >>> open_run("out").rt.units
    'ohm.m'
    """
    from rpvolume.api import labelled

    return labelled.open_run(as_path(directory))


def write_volume(
    array: "xarray.DataArray", path: str | os.PathLike[str], *, null: float = -999.25, overwrite: bool = False
) -> None:
    """Write an array with the dimensions of `open_volume`: as Zarr if the path ends in .zarr, and else as SEG-Y.

    Line numbers, the vertical axis, `x`, `y` and the attribute `units` are kept. SEG-Y holds IEEE floats, with `null`
    for NaN. A Dask array is computed a piece at a time. The file appears only once it is whole.

    >>> write_volume(open_volume("ai.sgy") / 1000, "scaled.sgy")
    >>> bool(open_volume("scaled.sgy").max() < 20)
    True
    """
    from rpvolume.api import writing

    writing.write_volume(array, as_path(path), null, overwrite=overwrite)
