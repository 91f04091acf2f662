"""Horizon exports: OpendTect, IESX, Charisma, Petrel points and CSV."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError, suggestion
from rpvolume.segy import nulls
from rpvolume.text import Row, narrowed, read_text, split_rows, to_number

_NAMES = {
    "inline": r"i(n?l(ine)?)(no|nr|number)?|line",
    "crossline": r"(x|cross|cr)l(ine)?(no|nr|number)?|trace",
    "x": r"(utm|cdp)?x(coord(inate)?)?|easting",
    "y": r"(utm|cdp)?y(coord(inate)?)?|northing",
    "z": r"z(value)?|twt|time|depth|tvd(ss)?|elevation",
}
_CHARISMA = re.compile(r"\s*INLINE\s*[:-]?\s+(\S+)\s+XLINE\s*[:-]?\s+(.*)", re.I)
_IESX = re.compile(r"(?:EOD)?\s*(\S+)\s+(\S+)\s+\d+\s+\d+\s+(\S+)\s+\S+\s+\S+\s+(\S+).*?(?:\sI\s+(-?\d+)\s.*)?$")
_MORE_NULLS = (9999900.0, 999999.0, -999999.0)


def read_points(table: Mapping[str, Any]) -> dict[str, NDArray[np.float64]]:
    """The columns "z", and "inline" and "crossline" or "x" and "y" or all four. A null is NaN."""
    path = table["path"]
    names, rows = _rows(narrowed(read_text(path)))
    if not rows:
        raise InputError(f"{path} holds no horizon: no line has three numbers.")
    rows = _of_one_horizon(path, rows, table.get("name"))
    width = min(len(row.cells) for row in rows[:100])
    first = np.array([[to_number(cell) for cell in row.cells[:width]] for row in rows[:2000]], float)
    columns = table.get("columns") or (names if _is_placed(names) else _guess(first))
    if "z" not in columns or not _is_placed(columns):
        raise InputError(f"{path}: 'columns' needs z, with inline and crossline or with x and y.")
    points = {name: _column(path, rows, k) for k, name in reversed(list(enumerate(columns))) if name in _NAMES}
    stated = [table["null"]] if "null" in table else []
    points["z"][nulls.is_null(points["z"], (*nulls.SENTINELS, *_MORE_NULLS, *stated))] = np.nan
    placed = np.all([np.isfinite(values) for name, values in points.items() if name != "z"], axis=0)
    if not np.isfinite(points["z"][placed]).any():
        raise InputError(f"{path}: every point of the horizon is null.")
    return {name: values[placed] for name, values in points.items()}


def _is_placed(names: Sequence[str]) -> bool:
    return {"x", "y"} <= set(names) or {"inline", "crossline"} <= set(names)


def _role(title: str) -> str:
    plain = re.sub(r"[^a-z]", "", re.sub(r"[(\[].*|^(float|int|string),|_(ms|m|ft|s)$", "", title.strip().lower()))
    return next((role for role, pattern in _NAMES.items() if re.fullmatch(pattern, plain)), "skip")


def _rows(text: str) -> tuple[list[str], list[Row]]:
    """The roles of the columns, if the file says, and the rows of points. A row may begin with a name."""
    lines = list(enumerate(text.split("\n"), 1))
    if re.match(r"\s*PROFILE\s", text):
        return _iesx(lines)
    if any(_CHARISMA.match(line) for _, line in lines[:50]):
        rows = [
            Row(number, [found[1], *found[2].split()]) for number, line in lines if (found := _CHARISMA.match(line))
        ]
        return ["inline", "crossline", "x", "y", "z"], rows
    petrel = re.search(r"BEGIN HEADER\n(.*?)END HEADER", text[:20000], re.S)
    titles = petrel[1].splitlines() if petrel else re.findall(r"^#\s*\d+:\s*(.*)", text[:20000], re.M)
    rows = []
    for row in split_rows(text):
        numbers = (
            sum(bool(re.search(r"\d", cell)) and to_number(cell) is not None for cell in row.cells[:6])
            if not rows or row.cells[0][:1] in "#!"
            else 3
        )
        roles = [_role(cell) for cell in row.cells if cell != "#"] if numbers < 2 else []
        if numbers >= 2 and len(row.cells) >= 3 and not row.cells[0].startswith(("#", "!")):
            rows.append(row)
        elif not titles and _is_placed(roles):
            titles = [cell for cell in row.cells if cell != "#"]
    roles = [_role(title) for title in titles]
    if (
        rows
        and to_number(rows[0].cells[0]) is None
        and roles
        and len(roles) >= len(rows[0].cells)
        and roles[0] == "skip"
    ):
        roles = roles[1:]
    if _is_placed(roles) and "z" not in roles and "skip" in roles:  # a column that is named for the horizon
        roles[roles.index("skip", 2 if "skip" in roles[2:] else 0)] = "z"
    return roles, rows


def _iesx(lines: list[tuple[int, str]]) -> tuple[list[str], list[Row]]:
    name, rows = "", []
    for number, line in lines:
        if line.startswith("PROFILE"):
            name = line[8:].split(" TYPE ")[0].strip()
        elif (found := _IESX.match(line)) and to_number(found[1]) is not None:
            rows.append(Row(number, [f"'{name}", *found.groups("")]))
    has_lines = all(row.cells[-1] for row in rows)
    return ["x", "y", "z", *(["crossline", "inline"] if has_lines else [])], rows


def _of_one_horizon(path: Path, rows: list[Row], wanted: str | None) -> list[Row]:
    if to_number(rows[0].cells[0]) is not None:
        return rows
    by_name: dict[str, list[Row]] = {}
    for line, (name, *cells) in rows:
        by_name.setdefault(name.lstrip("'"), []).append(Row(line, cells))
    if wanted is None and len(by_name) > 1:
        raise InputError(f"{path} holds several horizons: {', '.join(list(by_name)[:20])}. State the 'name' of one.")
    if wanted is not None and wanted not in by_name:
        raise InputError(f"{path} holds no horizon '{wanted}'. {suggestion(wanted, by_name)}")
    return by_name[wanted or next(iter(by_name))]


def _guess(table: NDArray[np.float64]) -> list[str]:
    """Without titles: line numbers are whole and small, and coordinates are not."""

    def are_lines(columns: NDArray[np.float64]) -> bool:
        return bool((columns % 1 == 0).all() and abs(columns).max() < 1e5)

    lines, places, has_five = ["inline", "crossline"], ["x", "y"], table.shape[1] >= 5
    if are_lines(table[:, :2]):
        return [*lines, *(places if has_five and 1e5 < abs(table[:, 3]).min() < 1e8 else []), "z"]
    return [*places, *(lines if has_five and are_lines(table[:, 2:4]) else []), "z"]


def _column(path: Path, rows: Sequence[Row], position: int) -> NDArray[np.float64]:
    values = []
    for line, cells in rows:
        value = to_number(cells[position]) if position < len(cells) else None
        if value is None:
            raise InputError(f"{path}, line {line}: column {position + 1} holds no number: {' '.join(cells)[:80]}")
        values.append(value)
    return np.array(values)
