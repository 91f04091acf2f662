"""Gridded surfaces: IRAP in text and binary, ZMAP+, CPS-3, and the text grids of Surfer and ESRI."""

import re
import struct
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.text.pieces import NUMBER, Piece, first_bytes, read_pieces

_IRAP_MARK = struct.pack(">ii", 32, -996)
_IRAP_NULL = 9999900.0
_IRAP_HEADER = 19


@dataclass(frozen=True)
class Grid:
    """A gridded surface, whose node [j, k] lies at origin + j steps[0] + k steps[1]. A null is NaN."""

    origin: NDArray[np.float64]
    steps: NDArray[np.float64]
    levels: NDArray[np.float32]
    kind: str = ""
    remarks: str = ""

    @property
    def corners(self) -> NDArray[np.float64]:
        """Return the places of its four corners."""
        nodes = np.array([(0, 0), (0, 1), (1, 1), (1, 0)]) * (np.array(self.levels.shape) - 1)
        return np.asarray(self.origin + nodes @ self.steps)


def read_grid(path: Path) -> Grid | None:
    """Return the grid in a file, which is told by its content; None if it holds something else."""
    if first_bytes(path).startswith(_IRAP_MARK):
        return _binary_irap(path)
    if first_bytes(path)[:4] in (b"DSBB", b"DSRB"):
        raise InputError(f"{path} is a binary Surfer grid. Save it as a Surfer text grid.")
    pieces = read_pieces(path)
    start = next(pieces, Piece(1, ""))
    reader = next((read for pattern, read in _READERS if re.search(pattern, start.text[:20000], re.M | re.I)), None)
    try:
        return reader and reader(path, start.text, (piece.text for piece in pieces))
    except InputError:
        raise
    except (ValueError, IndexError, OverflowError) as error:
        raise InputError(f"{path} starts as a grid, but its header or a value is damaged: {error}.") from None


def _check_size(path: Path, claimed: float, count: int) -> None:
    if claimed != count or not count:
        raise InputError(f"{path} is damaged or cut short: its header counts {claimed:,.0f} nodes, not {count:,}.")


def _turned(path: Path, x_step: float, y_step: float, degrees: float = 0.0) -> NDArray[np.float64]:
    """Return the steps of a grid that is turned anticlockwise."""
    if not (np.isfinite([x_step, y_step, degrees]).all() and x_step and y_step):
        raise InputError(f"{path} gives its nodes a spacing of {x_step:g} by {y_step:g}.")
    cosine = np.cos(np.radians(degrees))
    sine = np.sin(np.radians(degrees))
    return np.array([[x_step * cosine, x_step * sine], [-y_step * sine, y_step * cosine]])


def _binary_irap(path: Path) -> Grid:
    import surfio

    content = path.read_bytes()
    rows, columns = (struct.unpack_from(">i", content.ljust(48, b"\0"), offset)[0] for offset in (8, 44))
    if min(rows, columns) < 1 or 4 * rows * columns > len(content):
        _check_size(path, rows * columns, max(0, len(content) - 100) // 4)
    try:
        surface = surfio.IrapSurface.from_binary_buffer(content)
    except (ValueError, RuntimeError, IndexError) as error:
        raise InputError(f"{path} is a damaged IRAP grid, or is cut short: {error}.") from None
    header = surface.header
    steps = _turned(path, header.xinc, header.yinc, header.rot)
    return Grid(np.array([header.xori, header.yori]), steps, np.array(surface.values), "a binary IRAP grid")


def _values(texts: Iterable[str], null: str) -> NDArray[np.float32]:
    """Return the numbers in some pieces of text. Fixed-width writers leave no space before a minus sign."""
    values = array("f")
    for text in texts:
        text = re.sub(r"^\s*(?:[!+#](?![\d.])|->).*", "", text, flags=re.M)
        text = re.sub(r"(?<=[\d.])-", " -", text).replace(",", " ").replace("D", "E")
        for start in re.finditer(r"\S.{0,65536}(?!\S)", text, re.S):
            values.extend(map(float, start[0].split()))
    levels = np.frombuffer(values, np.float32)
    with np.errstate(over="ignore"):
        levels[np.isclose(levels, np.float32(null or "nan"), rtol=1e-6, atol=0) | ~(abs(levels) < 1e29)] = np.nan
    return levels


def _text_irap(path: Path, start: str, rest: Iterator[str]) -> Grid:
    """Read an IRAP text grid. surfio is not used, since it takes the whole text at once, and only as ASCII."""
    *header, first = start.split(None, _IRAP_HEADER)
    _, rows, x_step, y_step, x, _, y, _, columns, degrees, *_ = map(float, header)
    levels = _values(chain([first], rest), str(_IRAP_NULL))
    _check_size(path, rows * columns, len(levels))
    levels = levels.reshape(int(rows), int(columns)).T
    return Grid(np.array([x, y]), _turned(path, x_step, y_step, degrees), levels, "an IRAP grid")


def _from_north(path: Path, shape: list[float], limits: list[float], levels: NDArray[np.float32], *about: str) -> Grid:
    """Return the grid whose values run in columns from west to east, each from north to south."""
    (rows, columns), (west, east, south, north) = shape, limits
    _check_size(path, rows * columns, len(levels))
    steps = _turned(path, (east - west) / max(columns - 1, 1), (north - south) / max(rows - 1, 1))
    return Grid(np.array([west, south]), steps, levels.reshape(int(columns), int(rows))[:, ::-1], *about)


def _zmap(path: Path, start: str, rest: Iterator[str]) -> Grid:
    remarks, header, first = re.split(r"^\s*@.*\n?", start, maxsplit=2, flags=re.M)
    lines = [line.split(",") for line in header.split("\n") if line.strip() and line.lstrip()[0] != "!"]
    _, null, null_text, decimals, *_ = (cell.strip() for cell in lines[0])
    sizes = [float(cell) for line in lines[1:] for cell in line if cell.strip()]
    levels = _values(chain([first], rest), null or null_text)
    # With no point written, the header says how many of the digits are decimals.
    if not re.search(r"^[^!+].*\d\.|^\s*\d*\.", first, re.M) and int(decimals or 0) and np.nanmax(abs(levels)) > 1e5:
        levels /= 10 ** int(decimals)
    return _from_north(path, sizes[:2], sizes[2:6], levels, "a ZMAP+ grid", remarks)


def _cps3(path: Path, start: str, rest: Iterator[str]) -> Grid:
    lines = list(re.finditer(r"^\s*(FS[A-Z]{4})(.*)", start, re.M))
    facts = {line[1]: re.findall(NUMBER, re.sub(r'"[^"]*"', "", line[2])) for line in lines}
    for name in {"FSLIMI", "FSNROW"} - facts.keys():
        raise InputError(f"{path} is a CPS-3 grid without its {name} line.")
    levels = _values(chain([start[lines[-1].end() :]], rest), facts["FSASCI"][-1])
    shape, limits = (list(map(float, facts[name])) for name in ("FSNROW", "FSLIMI"))
    remarks = "\n".join(re.findall(r"^\s*(?:!|->).*", start, re.M))
    return _from_north(path, shape[:2], limits[:4], levels, "a CPS-3 grid", remarks)


def _surfer(path: Path, start: str, rest: Iterator[str]) -> Grid:
    """Read a Surfer text grid, whose rows run from south to north, each from west to east."""
    _, *header, first = start.split(None, 9)
    columns, rows, *limits = map(float, header[:6])
    levels = _values(chain([first], rest), "")
    _check_size(path, rows * columns, len(levels))
    by_columns = levels.reshape(int(rows), int(columns))[::-1].T.ravel()
    return _from_north(path, [rows, columns], limits, by_columns, "a Surfer grid")


def _esri(path: Path, start: str, rest: Iterator[str]) -> Grid:
    """Read an ESRI text grid, whose rows run from north to south. Its origin is in the south-western cell."""
    lines = list(re.finditer(rf"^\s*([a-z_]{{2,}})\s+({NUMBER})\s*$", start[:2000], re.M | re.I))
    facts = {line[1].lower(): float(line[2]) for line in lines}
    levels = _values(chain([start[lines[-1].end() :]], rest), str(facts.get("nodata_value", "")))
    try:
        shape = facts["nrows"], facts["ncols"]
        steps = [facts.get("cellsize") or facts[f"d{axis}"] for axis in "xy"]
        origin = [
            facts[f"{axis}llcenter"] if f"{axis}llcenter" in facts else facts[f"{axis}llcorner"] + step / 2
            for axis, step in zip("xy", steps, strict=True)
        ]
    except KeyError as missing:
        raise InputError(f"{path} is an ESRI grid without its {missing} line.") from None
    _check_size(path, shape[0] * shape[1], len(levels))
    levels = levels.reshape(int(shape[0]), int(shape[1]))[::-1].T
    return Grid(np.array(origin), _turned(path, steps[0], steps[1]), levels, "an ESRI grid")


_READERS = (
    (r"\A\s*-996\s", _text_irap),
    (r"^\s*@.*,\s*GRID\b", _zmap),
    (r"^\s*FSASCI\b", _cps3),
    (r"\A\s*DSAA\s", _surfer),
    (r"\A\s*ncols\s", _esri),
)


def irap_bytes(values: NDArray[np.float32], origin: Any, steps: Any, degrees: float) -> bytes:
    """Return the bytes of a binary IRAP grid.

    Args:
        values: The nodes by column and row, with NaN for null.
        origin: X and Y of the first node.
        steps: The distances between columns and between rows, in the unit of X and Y.
        degrees: The grid's anticlockwise rotation about its first node.
    """
    import surfio

    columns, rows = values.shape
    x, y = map(float, origin)
    x_step, y_step = map(float, steps)
    header = surfio.IrapHeader(
        ncol=columns, nrow=rows, xori=x, yori=y, xmax=x + (columns - 1) * x_step, ymax=y + (rows - 1) * y_step,
        xinc=x_step, yinc=y_step, rot=degrees % 360, xrot=x, yrot=y,
    )  # fmt: skip
    return bytes(surfio.IrapSurface(header, np.ascontiguousarray(values)).to_binary_buffer())
