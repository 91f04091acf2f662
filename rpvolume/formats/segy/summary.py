"""Everything that `info` says about a file, from one pass over it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.formats import nulls
from rpvolume.formats.segy.codec import FORMATS
from rpvolume.formats.segy.cube import SegyCube
from rpvolume.formats.segy.layout import TEXT_BYTES
from rpvolume.numerics.points import pack


def summarise(cube: SegyCube) -> dict[str, Any]:
    """Layout, geometry and values as plain data. The range leaves out nulls and dead traces."""
    layout = cube.layout
    geometry = cube.geometry
    sampled = cube.values(cube.sample())
    values = _Values(nulls.sentinels_in(sampled))
    keys: list[NDArray[np.int64]] = []
    outline: list[NDArray[np.float64]] = []
    dead = 0
    for _, block in cube.scan():
        is_dead = cube.is_dead(block)
        dead += int(is_dead.sum())
        values.add(cube.values(block[~is_dead]))
        if geometry.line_fields:
            is_placed = ~is_dead | geometry.lines(block).any(axis=1)
            block = block[is_placed, : layout.header_bytes]
            keys.append(pack(geometry.lines(block)))
        if len(block):
            outline.append(_extremes(cube, block))
    return {
        "path": str(cube.path),
        "revision": layout.revision,
        "format": layout.format,
        "format_name": FORMATS[layout.format].name,
        "byte_order": "big" if layout.byte_order == ">" else "little",
        "traces": layout.traces,
        "live_traces": layout.traces - dead,
        "dead_traces": dead,
        "samples": layout.samples,
        "first_sample": cube.axis.first,
        "sample_interval": cube.axis.interval or None,
        **_lines(cube, np.concatenate(keys) if keys else None),
        "corners": _corners(cube, np.concatenate(outline)) if outline else [],
        **values.summary(),
        "notes": list(cube.notes),
        "warnings": list(cube.doubts),
        "text": _text(layout.file_header[:TEXT_BYTES]),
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


def _lines(cube: SegyCube, keys: NDArray[np.int64] | None) -> dict[str, Any]:
    names = ("inline_byte", "crossline_byte", "inlines", "crosslines", "missing_traces", "duplicate_traces")
    if keys is None or not len(keys) or not cube.geometry.line_fields:
        return dict.fromkeys(names)
    distinct = np.unique(keys)
    ranges = []
    for numbers in (np.unique(distinct >> 32), np.unique((distinct & 0xFFFFFFFF) - (1 << 31))):
        step = int(np.gcd.reduce(np.diff(numbers))) or 1
        ranges.append({"first": int(numbers[0]), "last": int(numbers[-1]), "step": step})
    inlines, crosslines = ((each["last"] - each["first"]) // each["step"] + 1 for each in ranges)
    found = (*(field.byte for field in cube.geometry.line_fields), *ranges)
    return dict(zip(names, (*found, inlines * crosslines - len(distinct), len(keys) - len(distinct)), strict=True))


def _extremes(cube: SegyCube, block: Any) -> NDArray[np.float64]:
    """Inline, crossline, X and Y of the traces of a block that could be corners."""
    geometry = cube.geometry
    blank = np.zeros((len(block), 2))
    lines = geometry.lines(block) if geometry.line_fields else blank
    return _outermost(cube, np.hstack([lines, geometry.coordinates(block) if geometry.coordinate_fields else blank]))


def _outermost(cube: SegyCube, places: NDArray[np.float64]) -> NDArray[np.float64]:
    if not cube.geometry.line_fields:
        return places[[0, -1]]
    return places[[np.argmax(places[:, :2] @ direction) for direction in ((-1, -1), (-1, 1), (1, 1), (1, -1))]]


def _corners(cube: SegyCube, places: NDArray[np.float64]) -> list[dict[str, float]]:
    corners = []
    for inline, crossline, x, y in dict.fromkeys(map(tuple, _outermost(cube, places).tolist())):
        lines = {"inline": int(inline), "crossline": int(crossline)} if cube.geometry.line_fields else {}
        corners.append(lines | ({"x": x, "y": y} if cube.geometry.coordinate_fields else {}))
    return [corner for corner in corners if corner]


def _text(raw: bytes) -> list[str]:
    text = raw.decode("cp037" if raw.count(0x40) > raw.count(0x20) else "latin-1")
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return [text[start : start + 80].rstrip() for start in range(0, TEXT_BYTES, 80)]
