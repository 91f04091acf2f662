"""Eclipse's formats: grids as EGRID or GRDECL, properties as GRDECL, and the states in a unified restart file."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume import units
from rpvolume.errors import InputError, needing_extra, refusing_damage
from rpvolume.formats.corner_point.grid import Array, CornerPointGrid, sized
from rpvolume.storage.files import open_input

Keywords = Mapping[str, Any]
_METRES = {"METRES": 1.0, "METERS": 1.0, "FEET": units.LENGTH.units["ft"], "CM": 0.01}
_PASCALS = {1: 1e5, 2: 6894.757293168, 3: 101_325.0, 4: 101_325.0}
"""The unit of pressure in the unit systems METRIC, FIELD, LAB and PVT-M, by their numbers in INTEHEAD."""
_NUMBERS = ("COORD", "ZCORN", "ACTNUM", "MAPAXES")
_WORDS = ("SPECGRID", "DIMENS", "MAPUNITS", "GRIDUNIT", "INCLUDE")
_REFUSED = {
    **dict.fromkeys(("LGR", "CARFIN", "RADFIN", "RADFIN4"), "local grids"),
    **dict.fromkeys(("DUALPORO", "DUALPERM"), "dual porosity"),
    "RADIAL": "radial cells",
}
_KEYWORD = re.compile(rf"^[ \t]*({'|'.join([*_NUMBERS, *_WORDS, *_REFUSED, 'FIELD'])})(?!\S)", re.MULTILINE)
_DEEPEST_INCLUDE = 10
_READ = {*_NUMBERS, *_WORDS, "FILEHEAD", "GRIDHEAD", "INTEHEAD", "SWAT", "SGAS", "SOIL", "PRESSURE"}


def _binary_keywords(path: Path, kind: str) -> Iterator[tuple[str, Any]]:
    """Yield each keyword of a binary or formatted file, with its array if it is one of `_READ`."""
    resfo = needing_extra("resfo", "grids", f"Reading {path.name}")
    with open_input(path) as file, refusing_damage(path, kind):
        is_formatted = path.suffix.upper() in (".FEGRID", ".FUNRST")
        stream = io.TextIOWrapper(file, "latin-1") if is_formatted else file
        for entry in resfo.lazy_read(stream, resfo.Format.FORMATTED if is_formatted else resfo.Format.UNFORMATTED):
            name = entry.read_keyword().strip()
            yield name, entry.read_array() if name in _READ else None


def _text_keywords(path: Path, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Yield the keywords of a GRDECL file that describe a grid, with their values, and those of what it includes."""
    with open_input(path) as file:
        text = re.sub(r"--.*", "", io.TextIOWrapper(file, "utf-8-sig", "surrogateescape").read())
    for match in _KEYWORD.finditer(text):
        name = match[1]
        if name not in (*_NUMBERS, *_WORDS):
            yield name, None
            continue
        record = re.compile(r"((?:'[^']*'|[^/']+)*+)/").match(text, match.end())
        if record is None:
            raise InputError(f"{path} is cut short: {name} does not end with a slash.")
        if name in _NUMBERS:
            yield name, _numbers(path, name, record[1])
            continue
        words = [quoted or plain for quoted, plain in re.findall(r"'([^']*)'|(\S+)", record[1])]
        if name != "INCLUDE":
            yield name, words
        elif words and depth < _DEEPEST_INCLUDE:
            yield from _text_keywords(path.parent / words[0].replace("\\", "/"), depth + 1)


def _numbers(path: Path, name: str, text: str) -> Array:
    """Return the numbers of a record, in which 3*1.5 stands for three of 1.5."""
    words = text.upper().replace("D", "E").split()
    try:
        if "*" not in text:
            return np.array(words, float)
        counts, _, values = zip(*(word.rpartition("*") for word in words), strict=True)
        return np.repeat(np.array(values, float), [int(count or 1) for count in counts])
    except ValueError as error:
        raise InputError(f"{path} is damaged: {name} holds what is no number ({error}).") from None


def _length_unit(path: Path, keywords: Keywords, name: str) -> float | None:
    """Return the metres in the unit that a keyword names, or None if it is not there."""
    word = _word(keywords.get(name, [""]), 0)
    if word and word not in _METRES:
        raise InputError(f"{path}: {name} is '{word}', which is none of {', '.join(_METRES)}.")
    return _METRES.get(word)


def _word(words: Any, place: int) -> str:
    word = words[place] if len(words) > place else ""
    return (word.decode("latin-1") if isinstance(word, bytes) else str(word)).strip().upper()


def _grid(path: Path, entries: Iterator[tuple[str, Any]]) -> CornerPointGrid:
    """Return the grid that some keywords describe, in whatever order they come."""
    keywords: dict[str, Any] = {}
    for name, values in entries:
        is_dual = name == "FILEHEAD" and len(values) > 5 and values[5] != 0
        if name in _REFUSED or is_dual:
            raise InputError(
                f"{path} has {_REFUSED.get(name, 'dual porosity')}, which rpvolume does not read. Export the main "
                "grid alone, with single porosity."
            )
        keywords.setdefault(name, values)
    dimensions: Any = (
        keywords["GRIDHEAD"][1:] if "GRIDHEAD" in keywords else keywords.get("SPECGRID", keywords.get("DIMENS"))
    )
    lacking = [name for name in ("COORD", "ZCORN") if name not in keywords] + ["SPECGRID"] * (dimensions is None)
    if "GRIDHEAD" in keywords and "ENDGRID" not in keywords:
        lacking.append("ENDGRID")
    if lacking:
        raise InputError(f"{path} has no {' and no '.join(lacking)}, so it is cut short or is no corner-point grid.")
    with refusing_damage(path, "a corner-point grid"):
        ni, nj, nk = (int(size) for size in dimensions[:3])
    coord = sized(path, "COORD", keywords["COORD"], 6 * (ni + 1) * (nj + 1))
    pillars = coord.astype(float).reshape(nj + 1, ni + 1, 2, 3).transpose(1, 0, 2, 3)
    zcorn = sized(path, "ZCORN", keywords["ZCORN"], 8 * ni * nj * nk).reshape(nk, 2, nj, 2, ni, 2)
    actnum = sized(path, "ACTNUM", keywords.get("ACTNUM", np.ones(ni * nj * nk)), ni * nj * nk)
    metres = _length_unit(path, keywords, "GRIDUNIT") or (_METRES["FEET"] if "FIELD" in keywords else None)
    if "MAPAXES" in keywords and _word(keywords.get("GRIDUNIT", ()), 1) != "MAP":
        of_map = _length_unit(path, keywords, "MAPUNITS")
        metres = metres or of_map
        axes = sized(path, "MAPAXES", keywords["MAPAXES"], 6).astype(float).reshape(3, 2)
        ways = axes[[2, 0]] - axes[1]
        if np.linalg.det(ways):  # some programs write zeros where there are no axes
            origin = axes[1] * (of_map / metres if of_map and metres else 1.0)
            pillars[..., :2] = origin + pillars[..., :2] @ (ways / np.linalg.norm(ways, axis=1, keepdims=True))
    depths = np.ascontiguousarray(zcorn.transpose(4, 2, 0, 5, 3, 1), np.float32)
    return CornerPointGrid(path, pillars, depths, np.ascontiguousarray(actnum.reshape(nk, nj, ni).T > 0), metres)


def read_egrid(path: Path) -> CornerPointGrid:
    """Read the main grid of an EGRID or FEGRID file."""
    return _grid(path, _binary_keywords(path, "an EGRID file"))


def read_grdecl(path: Path) -> CornerPointGrid:
    """Read a grid from GRDECL text."""
    return _grid(path, _text_keywords(path))


def grdecl_bytes(name: str, values: NDArray[Any], null: float) -> bytes:
    """Return a property, given by i, j and k with NaN where it is undefined, as a GRDECL keyword."""
    flat = np.nan_to_num(values.T.ravel(), nan=null).tolist()
    lines = "%.7g %.7g %.7g %.7g %.7g %.7g\n" * (len(flat) // 6) + "%.7g " * (len(flat) % 6)
    return f"-- Made by rpvolume. Undefined cells hold {null:g}.\n{name.upper()}\n{lines % tuple(flat)}/\n".encode()


class SimulatorState(NamedTuple):
    """A simulator's state, by i, j and k and with 0 in inactive cells. `sg` is None unless gas is a third phase."""

    sw: Array
    sg: Array | None
    pressure: Array | None
    """The pore pressure, in Pa."""


def _state(path: Path, grid: CornerPointGrid, keywords: Keywords) -> SimulatorState:
    """Return one report step's state. A phase that the simulator did not write is what the others leave."""
    head, is_active = keywords["INTEHEAD"], grid.is_active.T
    if tuple(head[8:11]) != grid.shape:
        sizes = (" by ".join(map(str, shape)) for shape in (head[8:11], grid.shape))
        raise InputError(f"{path} is of a grid of {next(sizes)} cells, and {grid.path.name} has {next(sizes)}.")
    if 0 < head[11] != is_active.sum():
        raise InputError(
            f"{path} is of {head[11]:,} active cells, and {grid.path.name} has {is_active.sum():,}. A simulator may "
            "leave out cells, such as those with little pore volume. Give the grid that the simulator itself wrote, or "
            "one with the same ACTNUM."
        )

    def on_grid(name: str) -> Array:
        values = np.zeros(is_active.shape)
        values[is_active] = sized(path, f"{name}, one for each active cell,", keywords[name], int(is_active.sum()))
        return values.T

    if not keywords.keys() & {"SWAT", "SGAS", "SOIL"} or head[2] not in _PASCALS:
        raise InputError(f"{path} has no saturations at that date, or a unit system that is not known.")
    # The bits of the phases are oil 1, water 2 and gas 4. Some simulators leave them out.
    phases = head[14] if 0 < head[14] <= 7 else 6 + ("SOIL" in keywords or "RS" in keywords)
    sw = on_grid("SWAT") if "SWAT" in keywords else None
    if sw is None:
        others = sum(on_grid(name) for name in ("SGAS", "SOIL") if name in keywords)
        sw = grid.is_active * (1.0 - others) * bool(phases & 2)
    sg = on_grid("SGAS") if "SGAS" in keywords and phases & 1 else None
    return SimulatorState(sw, sg, on_grid("PRESSURE") * _PASCALS[head[2]] if "PRESSURE" in keywords else None)


def read_states(path: Path, grid: CornerPointGrid, dates: Sequence[date]) -> list[SimulatorState]:
    """Return the state at each of some dates from a unified restart file, or refuse with the dates that it has."""
    steps: dict[date, dict[str, Any]] = {}
    step: dict[str, Any] = {}
    for name, values in _binary_keywords(path, "a restart file"):
        if name == "INTEHEAD":
            with refusing_damage(path, "a restart file"):
                day = date(*(int(number) for number in values[66:63:-1]))
            step = {}
            steps[day] = step if day in dates else {}
        elif name == "LGR":
            raise InputError(f"{path} has local grids, which rpvolume does not read.")
        step[name] = values
    lacking = [str(day) for day in dict.fromkeys(dates) if day not in steps]
    if lacking or not dates:
        cause = f"It has no state at {' or '.join(lacking)}" if dates else "State two of its 'dates'"
        raise InputError(f"{path}: {cause}. Its dates are {', '.join(map(str, steps)) or 'none'}.")
    return [_state(path, grid, steps[day]) for day in dates]
