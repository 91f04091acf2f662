"""Which key joins a companion to the impedance, and whether the two cubes mean the same by it."""

from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.ranks import quantile
from rpvolume.segy import headers, reading
from rpvolume.segy.cube import SAMPLED_HEADERS, Cube
from rpvolume.segy.geometry import USUAL_BYTES, all_differ, is_grid, spacing
from rpvolume.segy.headers import HeaderField
from rpvolume.survey.pairing import KEY_NAMES, Pairing, repeated

_BY_ORDER = 'if you know that the traces are in the same order, pair_by = "order" under [survey].'


def pair(leader: Cube, companion: Cube, request: str) -> Pairing:
    """Choose the key, and check it on a sample of traces."""
    cubes = leader, companion
    if request == "order":
        if leader.layout.traces != companion.layout.traces:
            counts = " and ".join(f"{cube.path} has {cube.layout.traces:,}" for cube in cubes)
            raise InputError(f"Pairing by order needs the same number of traces, but {counts}.")
        return Pairing(*cubes, request)
    step = min(spacing(_places(cube)) if cube.geometry.coordinate_fields else 0 for cube in cubes)
    usable = {
        "lines": all(cube.geometry.line_fields for cube in cubes),
        "coordinates": step > 0,
        "cdp": all(headers.CDP.of(cube.live_headers, cube.layout.byte_order).any() for cube in cubes),
    }
    by = next((name for name, can in usable.items() if can and request in ("auto", name)), None)
    if by is None:
        wanted = "line numbers, coordinates or CDP numbers" if request == "auto" else KEY_NAMES[request]
        raise InputError(
            f"{companion.path} cannot be joined to {leader.path}: they do not both have {wanted}. State "
            f"'inline_byte' and 'crossline_byte', or, {_BY_ORDER}"
        )
    pairing = Pairing(*cubes, by, step / 4 if by == "coordinates" else 0.0)
    for cube in cubes:
        if not all_differ(keys := pairing.keys(cube, cube.live_headers)):
            pairing.refuse_repeats(cube, repeated(keys))
        if request == "auto" and not usable["coordinates"]:
            _refuse_counter(cube, by)
    if request == "auto" and by == "lines":
        _check_same_grid(leader, companion, step)
    return pairing


def _places(cube: Cube) -> NDArray[np.float64]:
    return cube.geometry.coordinates(cube.live_headers)


def _refuse_counter(cube: Cube, by: str) -> None:
    """A number that only counts a file's traces would pair them by their order."""
    fields, order = cube.geometry.line_fields if by == "lines" else (headers.CDP,), cube.layout.byte_order
    assert fields
    found = tuple(field.byte for field in fields)
    if cube.layout.traces < 2 or (by == "lines" and (found not in USUAL_BYTES[1:] or cube.states_lines)):
        return
    numbers = reading.spread(cube.layout.traces, SAMPLED_HEADERS)
    sampled = reading.read_headers(cube.layout, numbers)
    live = ~cube.is_dead(sampled)
    for field in fields:
        starts = field.of(sampled[live], order) - numbers[live]
        if not len(starts) or np.ptp(starts):
            continue
        # The CDPs of a 2D line count up too, but seldom from 1, and with no grid of lines beside them.
        grid = _grid_elsewhere(sampled[live], order)
        if grid or starts[0] in (0, 1):
            seen = f" (bytes {grid[0]} and {grid[1]} look like line numbers)" if grid else ""
            raise InputError(
                f"{cube.path} cannot be joined by bytes {field.byte}-{field.span.stop}, which only count its traces. "
                f"State 'inline_byte' and 'crossline_byte'{seen}, or, {_BY_ORDER}"
            )


def _grid_elsewhere(traces: headers.Traces, order: str) -> tuple[int, int] | None:
    columns = {byte: HeaderField(byte).of(traces, order).astype(np.int64) for byte in range(1, 240, 4)}
    varying = [byte for byte, column in columns.items() if 1 < len(set(column.tolist())) <= len(column) / 2]
    for first, second in combinations(varying, 2):
        lines = np.column_stack([columns[first], columns[second]])
        if is_grid(lines) and all_differ(lines):
            return first, second
    return None


def _check_same_grid(leader: Cube, companion: Cube, step: float) -> None:
    """Two surveys can use the same line numbers for different places, or hold them in each other's bytes."""
    own, other = (cube.geometry.lines(cube.live_headers) for cube in (leader, companion))
    if not (len(own) and len(other)):
        return
    apart, if_swapped = (
        _distance(own, _places(leader), each, _places(companion)) if step else None for each in (other, other[:, ::-1])
    )
    tolerance = 0.6 * step + 1
    if apart is not None and apart <= tolerance:
        return
    if (if_swapped is not None and if_swapped <= tolerance) or _overlap(own, other[:, ::-1]) > max(
        0.8, 1.2 * _overlap(own, other)
    ):
        assert companion.geometry.line_fields
        inline, crossline = (field.byte for field in companion.geometry.line_fields)
        raise InputError(
            f"{companion.path} seems to have its inline and crossline swapped: they fit those of {leader.path} the "
            f"other way round. State inline_byte = {crossline} and crossline_byte = {inline} for it, or, if they are "
            'right as they are, pair_by = "lines" under [survey].'
        )
    if apart is not None:
        raise InputError(
            f"{companion.path} puts the same line numbers about {apart:,.0f} away from where "
            f'{leader.path} does, with traces {step:g} apart. Under [survey], state pair_by = "coordinates" '
            'if its lines are numbered differently, or "lines" if only its coordinate system differs.'
        )


def _overlap(first: NDArray[Any], second: NDArray[Any]) -> float:
    """What the boxes around two sets of lines share, of the larger one."""
    lows, highs = (np.array([end(each, axis=0) for each in (first, second)], float) for end in (np.min, np.max))
    common = np.maximum(highs.min(axis=0) - lows.max(axis=0) + 1, 0).prod()
    return float(common / (highs - lows + 1).prod(axis=1).max())


def _distance(*lines_and_places: NDArray[Any]) -> float | None:
    """How far apart two cubes put the same line numbers; None if one line is all that is known."""
    placed = []
    for lines, places in (lines_and_places[:2], lines_and_places[2:]):
        known = places.any(axis=1)
        placed.append((np.column_stack([lines[known], np.ones(known.sum())]), places[known]))
    (lines, places), (other_lines, _) = sorted(placed, key=lambda each: -np.linalg.matrix_rank(each[0]))
    if np.linalg.matrix_rank(np.vstack([lines, other_lines])) > np.linalg.matrix_rank(lines):
        return None
    grid = np.linalg.lstsq(lines, places, rcond=None)[0]
    own, other = (quantile(np.hypot(*(terms @ grid - where).T)) for terms, where in placed)
    return abs(other - own)
