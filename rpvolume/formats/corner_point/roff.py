"""RMS's format ROFF, binary or as text. It counts layers from the bottom, and its null is -999."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError, needing_extra, refusing_damage, suggestion
from rpvolume.formats.corner_point.grid import Array, CornerPointGrid, sized
from rpvolume.storage.files import open_input

NULL = -999.0
_SPLITS = np.zeros((9, 2, 4), np.uint8)
"""By a node's count of depths, which of them each cell around it takes: below or above it, and from the south-west."""
_SPLITS[2, 1], _SPLITS[4], _SPLITS[8] = 1, np.arange(4), np.arange(8).reshape(2, 4)


def _array(values: Any) -> NDArray[Any]:
    return np.frombuffer(values, np.uint8) if isinstance(values, bytes) else np.asarray(values)


def _tags(path: Path) -> list[tuple[str, dict[str, Any]]]:
    """Return each tag of a file with its keys."""
    roffio = needing_extra("roffio", "grids", f"Reading {path.name}")
    with open_input(path) as file, refusing_damage(path, "a ROFF file"):
        content = file.read()
        stream = (
            io.BytesIO(content) if content.startswith(b"roff-bin") else io.StringIO(content.decode("latin-1"), None)
        )
        with roffio.lazy_read(stream) as lazy:
            tags = [(name, dict(keys)) for name, keys in lazy]
    if not tags or tags[-1][0] != "eof":
        raise InputError(f"{path} is cut short: it does not end with the tag eof.")
    return tags


def read_roff(path: Path) -> CornerPointGrid:
    """Read a grid, which names no unit."""
    tags = dict(_tags(path))
    if lacking := [name for name in ("dimensions", "cornerLines", "zvalues") if name not in tags]:
        raise InputError(f"{path} has no {' and no '.join(lacking)}, so it holds no grid. Is it only a property?")
    with refusing_damage(path, "a ROFF grid"):
        ni, nj, nk = (int(tags["dimensions"][name]) for name in ("nX", "nY", "nZ"))
        offset = np.array([tags.get("translate", {}).get(f"{axis}offset", 0.0) for axis in "xyz"], float)
        scale = np.array(
            [tags.get("scale", {}).get(f"{axis}scale", usual) for axis, usual in zip("xyz", (1, 1, -1), strict=True)],
            float,
        )
        lines = sized(path, "cornerLines", _array(tags["cornerLines"]["data"]), 6 * (ni + 1) * (nj + 1))
        nodes = (ni + 1) * (nj + 1) * (nk + 1)
        splits = sized(path, "splitEnz", _array(tags["zvalues"].get("splitEnz", np.ones(nodes, np.uint8))), nodes)
        ends = np.cumsum(splits, dtype=np.int64)
        levels = (sized(path, "zvalues", _array(tags["zvalues"]["data"]), ends[-1]) + offset[2]) * scale[2]
        starts, splits = (values.reshape(ni + 1, nj + 1, nk + 1)[..., ::-1] for values in (ends - splits, splits))
        depths = np.empty((ni, nj, nk, 2, 2, 2), np.float32)
        for i, j, k in np.ndindex(2, 2, 2):
            at = np.s_[i : ni + i, j : nj + j, k : nk + k]
            depths[..., i, j, k] = levels[starts[at] + _SPLITS[:, k, 3 - i - 2 * j][splits[at]]]
        active = sized(path, "active", _array(tags.get("active", {}).get("data", np.ones(ni * nj * nk))), ni * nj * nk)
    pillars = (lines.reshape(ni + 1, nj + 1, 2, 3) + offset) * scale
    return CornerPointGrid(path, pillars, depths, np.ascontiguousarray(active.reshape(ni, nj, nk)[..., ::-1] > 0), None)


def read_property(path: Path, name: str | None, grid: CornerPointGrid) -> Array:
    """Return a property by i, j and k, with NaN where it is undefined. With no `name`, the file must hold only one."""
    tags = _tags(path)
    parameters = {keys.get("name", ""): keys for tag, keys in tags if tag == "parameter"}
    if name is None and len(parameters) != 1:
        raise InputError(f"{path} holds the properties {', '.join(parameters) or '(none)'}. State the 'name' of one.")
    if name is not None and name not in parameters:
        raise InputError(f"{path} has no property '{name}'. {suggestion(name, parameters)}")
    shape = tuple(int(size) for size in dict(tags).get("dimensions", {}).values())
    if shape != grid.shape:
        raise InputError(f"{path} is of a grid of {shape} cells, and {grid.path.name} has {grid.shape}.")
    values = _array(parameters[name or next(iter(parameters))].get("data", ()))
    values = sized(path, "its property", values, grid.is_active.size).astype(float).reshape(shape)[..., ::-1]
    return np.where(values == NULL, np.nan, values)


def roff_bytes(name: str, values: NDArray[Any], codes: dict[int, str] | None = None) -> bytes:
    """Return a property, given by i, j and k with NaN where it is undefined. With named `codes` it is discrete."""
    roffio = needing_extra("roffio", "grids", "Writing ROFF")
    parameter: dict[str, Any] = {"name": name}
    if codes:
        parameter |= {"codeNames": list(codes.values()), "codeValues": np.array(list(codes), np.int32)}
    parameter["data"] = np.nan_to_num(values[..., ::-1], nan=NULL).astype(np.int32 if codes else np.float32).ravel()
    dimensions = dict(zip(("nX", "nY", "nZ"), values.shape, strict=True))
    content = io.BytesIO()
    roffio.write(content, {"filedata": {"filetype": "parameter"}, "dimensions": dimensions, "parameter": parameter})
    return content.getvalue()
