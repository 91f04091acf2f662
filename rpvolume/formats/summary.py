"""The statistics that `info` prints of a cube, from one pass over it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.formats import nulls
from rpvolume.formats.cubes import Cube, Rows
from rpvolume.formats.trace_grid import is_placed
from rpvolume.numerics.points import pack


def summarise(cube: Cube) -> dict[str, Any]:
    """Return a cube's layout, geometry and values as plain data. The range leaves out nulls and dead traces."""
    sampled = cube.values(cube.sample())
    values = _Values(nulls.sentinels_in(sampled))
    keys: list[NDArray[np.int64]] = []
    outline: list[NDArray[np.float64]] = []
    traces = dead = 0
    for block in cube.scan():
        is_dead = cube.is_dead(block)
        dead += int(is_dead.sum())
        values.add(cube.values(block[~is_dead]))
        labels = block[:, : cube.header_bytes]
        traces += len(labels)
        if cube.has_lines:
            labels = labels[is_placed(cube, labels)]
            keys.append(pack(cube.lines(labels)))
        if len(labels):
            outline.append(_extremes(cube, labels))
    return {
        "path": str(cube.path),
        **dict.fromkeys(("revision", "format", "byte_order", "inline_byte", "crossline_byte")),
        **cube.facts,
        "traces": traces,
        "live_traces": traces - dead,
        "dead_traces": dead,
        "samples": cube.axis.samples,
        "vertical_unit": cube.vertical_unit,
        "first_sample": cube.axis.first,
        "sample_interval": cube.axis.interval or None,
        **_lines(np.concatenate(keys) if keys else None),
        "corners": _corners(cube, np.concatenate(outline)) if outline else [],
        **values.summary(),
        "notes": list(cube.notes),
        "warnings": list(cube.warnings),
    }


class _Values:
    def __init__(self, sentinels: list[float]) -> None:
        self.sentinels = sentinels
        self.lowest = np.inf
        self.highest = -np.inf
        self.nulls: dict[str, int] = {}

    def add(self, values: NDArray[Any]) -> None:
        is_null = nulls.is_null(values, self.sentinels)
        if is_null.any():
            for value, count in zip(*np.unique(values[is_null], return_counts=True), strict=True):
                name = f"{value:.6g}" if abs(value) < nulls.HUGE else f"{value:.3g}"
                self.nulls[name] = self.nulls.get(name, 0) + int(count)
            values = values[~is_null]
        if values.size:
            self.lowest = min(self.lowest, float(values.min()))
            self.highest = max(self.highest, float(values.max()))

    def summary(self) -> dict[str, Any]:
        any_live = self.lowest <= self.highest
        return {
            "min": self.lowest if any_live else None,
            "max": self.highest if any_live else None,
            "null_samples": sum(self.nulls.values()),
            "likely_null": max(self.nulls, key=self.nulls.__getitem__, default=None),
        }


def _lines(keys: NDArray[np.int64] | None) -> dict[str, Any]:
    names = ("inlines", "crosslines", "missing_traces", "duplicate_traces")
    if keys is None or not len(keys):
        return dict.fromkeys(names)
    distinct = np.unique(keys)
    ranges = []
    for numbers in (np.unique(distinct >> 32), np.unique((distinct & 0xFFFFFFFF) - (1 << 31))):
        step = int(np.gcd.reduce(np.diff(numbers))) or 1
        ranges.append({"first": int(numbers[0]), "last": int(numbers[-1]), "step": step})
    inlines, crosslines = ((lines["last"] - lines["first"]) // lines["step"] + 1 for lines in ranges)
    return dict(zip(names, (*ranges, inlines * crosslines - len(distinct), len(keys) - len(distinct)), strict=True))


def _extremes(cube: Cube, block: Rows) -> NDArray[np.float64]:
    """Return the inline, crossline, X and Y of those traces of a block that could be corners."""
    blank = np.zeros((len(block), 2))
    lines = cube.lines(block) if cube.has_lines else blank
    return _outermost(cube, np.hstack([lines, cube.coordinates(block) if cube.has_coordinates else blank]))


def _outermost(cube: Cube, places: NDArray[np.float64]) -> NDArray[np.float64]:
    if not cube.has_lines:
        return places[[0, -1]]
    return places[[np.argmax(places[:, :2] @ direction) for direction in ((-1, -1), (-1, 1), (1, 1), (1, -1))]]


def _corners(cube: Cube, places: NDArray[np.float64]) -> list[dict[str, float]]:
    corners = []
    for inline, crossline, x, y in dict.fromkeys(map(tuple, _outermost(cube, places).tolist())):
        lines = {"inline": int(inline), "crossline": int(crossline)} if cube.has_lines else {}
        corners.append(lines | ({"x": x, "y": y} if cube.has_coordinates else {}))
    return [corner for corner in corners if corner]
