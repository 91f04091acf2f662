"""What names and attributes mean in a Zarr group, by the conventions of xarray, CF and MDIO."""

import base64
import json
import re
from collections.abc import Sequence
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError, needing_extra, suggestion
from rpvolume.storage.paths import in_bucket
from rpvolume.system import provide_cupy_cache

MARK = "rpvolume"
"""The attribute of a group that rpvolume wrote."""
VERSION = 1
MASK = "trace_mask"
DIMENSIONS = {
    "inline": r"i(n_?)?lines?(_?(no|3d))?|il",
    "crossline": r"(x|cross_?)lines?(_?(no|3d))?|xl",
    "sample": r"samples?|time|twt|depth|tvdss|z",
}
_MAPS = {"x": r"(cdp_?|utm_?)?x|easting", "y": r"(cdp_?|utm_?)?y|northing", "mask": MASK, "headers": "headers"}
_LARGEST_CHUNK = 1 << 30


def is_array(path: Path) -> bool:
    """Return True if a store is one array, and not a group."""
    try:
        return bool(json.loads((path / "zarr.json").read_bytes())["node_type"] == "array")
    except (OSError, json.JSONDecodeError, UnicodeError, LookupError, TypeError):
        return (path / ".zarray").is_file()


def store_at(folder: Path) -> Any:
    """Return the zarr library's store for reading a folder, which is local or in a bucket."""
    zarr = zarr_library(f"{folder}, a Zarr store,")
    if in_bucket(folder):
        from rpvolume.formats.zarr.bucket_store import BucketStore

        return BucketStore(folder)
    return zarr.storage.LocalStore(folder, read_only=True)


def is_saved_anew(array: Any) -> bool:
    """Return True if another program wrote an array of a group that has our mark, which xarray copies.

    It may then have left out chunks that are all NaN. We name chunks with points, and give no _FillValue.
    """
    separator = getattr(getattr(array.metadata, "chunk_key_encoding", None), "separator", None)
    return separator != "." or "_FillValue" in array.attrs


def dimensions_of(array: Any) -> tuple[str, ...]:
    """Return the names of an array's dimensions, as stored."""
    return tuple(getattr(array.metadata, "dimension_names", None) or array.attrs.get("_ARRAY_DIMENSIONS", ()))


def unit_name(array: Any) -> str:
    """Return an array's unit as CF or MDIO gives it, or "" if neither does."""
    return str(array.attrs.get("units") or next(iter(array.attrs.get("unitsV1", {}).values()), ""))


def _is_cube(array: Any) -> bool:
    """Return True if an array is a cube. A stack may keep further dimensions of length one, such as its offset."""
    return bool(array.ndim >= 3 >= sum(size > 1 for size in array.shape) and array.dtype.kind in "fiu")


def variable_of(path: Path, attributes: dict[str, Any], arrays: dict[str, Any], stated: str | None) -> str:
    """Return the name of the array that holds the samples."""
    cubes = sorted(name for name, array in arrays.items() if _is_cube(array))
    if not cubes:
        raise InputError(f"{path} holds no array of numbers by inline, crossline and sample. Gathers must be stacked.")
    wanted = stated or attributes.get("attributes", {}).get("defaultVariableName")
    if wanted is None and len(cubes) > 1:
        raise InputError(f'{path} holds {", ".join(cubes)}. Choose one for the input, as in variable = "{cubes[0]}".')
    if wanted and wanted not in cubes:
        raise InputError(f"{path} has no cube '{wanted}'. {suggestion(wanted, cubes)}")
    return str(wanted or cubes[0])


def in_survey_order(path: Path, array: Any, stated: Sequence[str]) -> tuple[str, ...]:
    """Return the dimensions that are inline, crossline and sample. Their order in the file never decides."""
    names = dimensions_of(array)
    if len(set(filter(None, names))) != array.ndim:
        raise InputError(f"{path} does not name its dimensions. Write it with xarray, which does.")
    ordered = stated or [name for pattern in DIMENSIONS.values() for name in names if re.fullmatch(pattern, name, re.I)]
    others = [size for name, size in zip(names, array.shape, strict=True) if name not in ordered]
    if len(set(ordered) & set(names)) != 3 or len(ordered) != 3 or prod(others) > 1:
        raise InputError(
            f"{path} has the dimensions {', '.join(names)}. Name them for the input in the order inline, crossline, "
            f"sample, as in dimensions = {json.dumps(names)}."
        )
    return tuple(ordered)


def _is_readable(array: Any) -> bool:
    return bool(prod(array.chunks) * array.dtype.itemsize <= _LARGEST_CHUNK)


def _is_map(name: str, array: Any, lines: Sequence[str]) -> bool:
    """Return True if it has a value for each trace. On a grid that points north, X and Y each follow one dimension."""
    names = dimensions_of(array)
    spanned = {dimension for dimension, size in zip(names, array.shape, strict=False) if size > 1 or dimension in lines}
    is_axis = len(names) == 1 and names[0] in lines and name not in (*lines, MASK, "headers")
    return spanned == set(lines) or is_axis


def coordinate_scale(attributes: dict[str, Any], array: Any) -> float:
    """Return what X or Y is to be multiplied by, where segysak has kept SEG-Y's scalar and not yet applied it."""
    seisnc = attributes.get("seisnc") or array.attrs.get("seisnc") or {}
    seisnc = json.loads(seisnc) if isinstance(seisnc, str) else seisnc
    scalar = float(seisnc.get("coord_scalar") or 1)
    return 1.0 if seisnc.get("coord_scaled", True) else scalar if scalar > 0 else -1 / scalar


def maps_of(arrays: dict[str, Any], lines: Sequence[str]) -> dict[str, str]:
    """Return the arrays that give each trace's "x", "y", "mask" or "headers"."""
    flat = [name for name, array in arrays.items() if _is_readable(array) and _is_map(name, array, lines)]
    maps = {role: name for role, usual in _MAPS.items() for name in sorted(flat) if re.fullmatch(usual, name, re.I)}
    return {role: name for role, name in maps.items() if role not in "xy" or maps.keys() >= {"x", "y"}}


def coordinate(arrays: dict[str, Any], name: str, size: int) -> NDArray[np.float64] | None:
    """Return the values along a dimension, if the group has them."""
    if name not in arrays:
        return None
    array = arrays[name]
    if array.shape != (size,) or not _is_readable(array):
        raise ValueError(f"'{name}' has the shape {array.shape}, and the cube {size} along it")
    return packing_of(array)._replace(fills=()).unpacked(np.asarray(array[:]), float)


class Packing(NamedTuple):
    """How stored numbers become values: the fill values, the scale and the offset."""

    fills: tuple[float, ...] = ()
    scale: float = 1.0
    offset: float = 0.0
    kind: str = ""
    """The kind "u" or "i", where the attribute _Unsigned says that whole numbers are not of the stored kind."""

    def unpacked(self, stored: NDArray[Any], kind: type = np.float32) -> NDArray[Any]:
        """Return the values of stored numbers, with NaN for each fill value."""
        meant = stored.astype(f"{self.kind}{stored.itemsize}") if self.kind else stored
        with np.errstate(over="ignore"):
            is_plain = (self.scale, self.offset) == (1, 0)
            values: NDArray[Any] = (meant if is_plain else meant * self.scale + self.offset).astype(kind, copy=False)
            for fill in self.fills:
                values = np.where((stored == fill) | (meant == fill) if self.kind else stored == fill, np.nan, values)
        return np.asarray(values)


def packing_of(array: Any) -> Packing:
    """Return an array's packing. xarray keeps _FillValue as the fill value in Zarr 2, and as an attribute in 3."""
    attributes = array.attrs
    fill = array.metadata.fill_value if array.metadata.zarr_format == 2 else attributes.get("_FillValue")
    if isinstance(fill, str):
        fill = np.frombuffer(base64.standard_b64decode(fill), "<f8")[0]
    stated = [value for value in (fill, attributes.get("missing_value")) if value is not None]
    fills = tuple(float(value) for values in stated for value in np.ravel(values) if np.isfinite(float(value)))
    kinds = {"true": "u", "false": "i"} if array.dtype.kind in "iu" else {}
    kind = kinds.get(str(attributes.get("_Unsigned")).lower(), "")
    return Packing(fills, float(attributes.get("scale_factor", 1)), float(attributes.get("add_offset", 0)), kind)


def zarr_library(purpose: str) -> Any:
    """Return the module zarr, which `purpose` needs. It imports CuPy wherever that is installed."""
    provide_cupy_cache()
    return needing_extra("zarr", "zarr", purpose)
