"""Where traces lie: their line numbers and coordinates, and the header bytes that hold them."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.formats.segy import headers
from rpvolume.formats.segy.headers import HeaderField, Traces
from rpvolume.numerics.points import all_differ, spacing

FieldPair = tuple[HeaderField, HeaderField]
_LARGEST_LINE = 100_000
USUAL_BYTES = ((189, 193), (5, 21), (9, 21), (9, 13), (17, 13), (221, 21), (221, 225))


@dataclass(frozen=True)
class Geometry:
    """The fields that place a file's traces. Either pair is None when the file has none."""

    byte_order: str
    line_fields: FieldPair | None = None
    coordinate_fields: FieldPair | None = None
    notes: tuple[str, ...] = ()

    def lines(self, traces: Traces) -> NDArray[np.int64]:
        """Return the inline and crossline numbers, a row for each trace."""
        return self._pair(self.line_fields, traces).astype(np.int64)

    def coordinates(self, traces: Traces) -> NDArray[np.float64]:
        """Return X and Y, a row for each trace."""
        scalar = headers.COORDINATE_SCALAR.of(traces, self.byte_order)
        return headers.scaled(self._pair(self.coordinate_fields, traces), scalar[:, None])

    def describe(self) -> str:
        """Return the key bytes, in words."""
        if not self.line_fields:
            return "no line numbers"
        inline, crossline = (f"{field.span.start + 1}-{field.span.stop}" for field in self.line_fields)
        return f"inline at bytes {inline}, crossline at {crossline}"

    def _pair(self, fields: FieldPair | None, traces: Traces) -> NDArray[Any]:
        assert fields, "the caller checks that the file has these fields"
        return np.stack([field.of(traces, self.byte_order) for field in fields], axis=1)


STANDARD = Geometry(">", (HeaderField(189), HeaderField(193)), headers.CDP_XY)


def detect(
    live: Traces,
    byte_order: str,
    inline: HeaderField | None,
    crossline: HeaderField | None,
    coordinates: FieldPair | None = None,
) -> Geometry:
    """Find the header fields that place a file's traces. A field that the user gave is kept.

    Args:
        live: The headers of live traces from all along the file.
        byte_order: ">" or "<".
        inline, crossline, coordinates: The fields that the user stated, if any.

    Returns:
        The fields of the line numbers and of X and Y, as far as the file has them.
    """
    usual = [coordinates] if coordinates else [headers.CDP_XY, headers.SOURCE_XY]
    geometry = _detect(live, byte_order, inline, crossline, usual)
    if coordinates:
        return replace(geometry, coordinate_fields=coordinates)
    if geometry.line_fields and geometry.coordinate_fields and len(live) > 1:
        stored = [field.of(live, byte_order) for field in geometry.coordinate_fields]
        if any(np.array_equal(order, geometry.lines(live).T) for order in (stored, stored[::-1])):
            # Some writers repeat the line numbers where X and Y belong.
            return _detect(
                live, byte_order, *geometry.line_fields, [pair for pair in usual if pair != geometry.coordinate_fields]
            )
    return geometry


def seems_exchanged(geometry: Geometry, live: Traces) -> bool:
    """Return True if the bytes of X and Y hold a grid of small numbers, and those of the lines map coordinates."""
    if not (geometry.line_fields and geometry.coordinate_fields and len(live)):
        return False
    stored = np.column_stack([field.of(live, geometry.byte_order) for field in geometry.coordinate_fields])
    return bool(
        abs(stored).max() < _LARGEST_LINE < np.median(abs(geometry.lines(live)).max(axis=1)) and is_grid(stored)
    )


def _detect(
    live: Traces, byte_order: str, inline: HeaderField | None, crossline: HeaderField | None, usual: list[FieldPair]
) -> Geometry:
    given = [field for field in (inline, crossline) if field]
    places = [
        pair
        for pair in usual
        if any(field.of(live, byte_order).any() for field in pair)
        and not any(field.overlaps(key) for field in pair for key in given)
    ]
    moving = [pair for pair in places if spacing(Geometry(byte_order, None, pair).coordinates(live))]
    base = Geometry(byte_order, None, next(iter(moving or places), None))
    candidates = [
        replace(base, line_fields=(inline or HeaderField(first), crossline or HeaderField(second)))
        for first, second in USUAL_BYTES
    ]
    if len(given) == 2 or not len(live):
        return candidates[0] if given else base
    standard = candidates[0]
    lines = candidates[0].lines(live)
    if lines.any(axis=0).all() and np.ptp(lines, axis=0).any() and _follows_coordinates(standard, live):
        return standard  # even with repeats: gathers are then refused by name, not misread
    for shape in (is_grid, _is_one_line):
        for candidate in candidates:
            numbers = candidate.lines(live)
            if all_differ(numbers) and shape(numbers) and _follows_coordinates(candidate, live):
                return candidate
    if given or (lines.any() and all_differ(lines)):
        warning = () if _follows_coordinates(standard, live) else ("its line numbers do not follow its coordinates",)
        return replace(standard, notes=warning)
    return base


def is_grid(lines: NDArray[np.int64]) -> bool:
    """Return True if both line numbers vary and both repeat, which a running trace count does not."""
    return all(1 < len(set(column.tolist())) < len(lines) for column in lines.T)


def _is_one_line(lines: NDArray[np.int64]) -> bool:
    """Return True if one number is constant, and is not the 0 or 1 with which writers fill unused fields."""
    return any(np.ptp(column) == 0 and column[0] not in (0, 1) for column in lines.T) and bool(lines.any(axis=0).all())


def _follows_coordinates(geometry: Geometry, live: Traces) -> bool:
    """Return True if one rotation and stretch takes the line numbers to the coordinates, if there are any."""
    if not geometry.coordinate_fields:
        return True
    placed = live[geometry.coordinates(live).any(axis=1)]
    coordinates = geometry.coordinates(placed)
    lines = geometry.lines(placed)
    if not (step := spacing(coordinates)):
        return True
    lines = lines - lines.mean(axis=0)
    coordinates = coordinates - coordinates.mean(axis=0)
    misfit = coordinates - lines @ np.linalg.lstsq(lines, coordinates, rcond=None)[0]
    return bool(float(np.quantile(np.hypot(*misfit.T), 0.9)) < step / 4 + 1)


def grid_elsewhere(traces: Traces, order: str) -> tuple[int, int] | None:
    """Return any two bytes of the headers at which a grid of line numbers seems to stand."""
    columns = {byte: HeaderField(byte).of(traces, order).astype(np.int64) for byte in range(1, 240, 4)}
    varying = [byte for byte, column in columns.items() if 1 < len(set(column.tolist())) <= len(column) / 2]
    for first, second in combinations(varying, 2):
        lines = np.column_stack([columns[first], columns[second]])
        if is_grid(lines) and all_differ(lines):
            return first, second
    return None
