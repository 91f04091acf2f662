"""The two public functions."""

import os
from collections.abc import Mapping
from typing import Any

from rpvolume.recipe.recipe import load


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
    """The recipe's volumes for numbers, or NumPy, CuPy, Dask or xarray arrays, by name.

    The inputs are named as under [inputs], and have the units that the recipe states there; that of `ai`
    must be stated. Results are float32 in the units of the files, with NaN for null; `flags` is uint32.
    Dask arrays stay lazy, and xarray keeps its coordinates. `position` gives the time or depth along the last
    axis, or names an xarray coordinate, for trends and zones. Arrays are computed where they lie, unless
    `backend` is "cuda", or "reference" for the slow float64 evaluation in NumPy.
    """
    from rpvolume.run import arrays

    given = {name: value for name, value in {"ai": ai, **inputs}.items() if value is not None}
    return arrays.evaluate(load(recipe, overrides), given, position, backend)
