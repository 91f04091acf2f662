"""The part of a survey that is converted."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.cubes import Axis, Cube, Rows
from rpvolume.formats.numbering import Numbers
from rpvolume.formats.trace_grid import assumed_grid
from rpvolume.storage.paths import in_bucket

LineRanges: TypeAlias = Sequence[tuple[int, int] | None]
"""The inlines and the crosslines that are wanted, ends included; None for all."""
_PROBES = 2048


def window(axis: Axis, ends: Sequence[float] | None) -> Axis:
    """Return the samples of an axis between two positions, ends included."""
    if ends is None:
        return axis
    slack = 1e-6 * axis.interval
    inside = axis.positions[(axis.positions >= min(ends) - slack) & (axis.positions <= max(ends) + slack)]
    if not len(inside):
        raise InputError(f"survey.vertical is {ends[0]:g} to {ends[1]:g}, but the impedance has {axis.describe()}.")
    return Axis(float(inside[0]), axis.interval, len(inside))


def bracket(cube: Cube, ranges: LineRanges) -> range:
    """Return the stretch of a sorted file that can hold these lines, so that a trial need not read it all."""
    count = cube.traces
    if count <= 8 * _PROBES or not any(ranges):
        return range(count)
    # In a bucket each place costs a request, so the probes lie in runs.
    numbers = cube.sampled(_PROBES) if in_bucket(cube.path) else np.linspace(0, count - 1, _PROBES).astype(np.int64)
    probes = cube.trace_headers(numbers)
    live = ~cube.is_dead(probes)
    numbers = numbers[live]
    for ends, lines in zip(ranges, cube.lines(probes[live]).T, strict=True):
        for sign in (1, -1):
            if ends and len(lines) > _PROBES // 8 and (np.diff(sign * lines) >= 0).all():
                low, high = sorted(sign * end for end in ends)
                before, after = numbers[sign * lines < low], numbers[sign * lines > high]
                return range(int(before[-1]) if len(before) else 0, int(after[0]) if len(after) else count)
    return range(count)


def _is_between(lines: NDArray[np.int64], ends: tuple[int, int] | None) -> NDArray[np.bool_]:
    return (lines >= min(ends)) & (lines <= max(ends)) if ends else np.ones(len(lines), bool)


def within(cube: Cube, ranges: LineRanges) -> Iterator[tuple[NDArray[np.uint32], Rows]]:
    """Yield the numbers and headers of the traces on these lines, a block at a time."""
    for first, block in cube.scan_headers(bracket(cube, ranges)):
        inside = np.ones(len(block), bool)
        if any(ranges):
            inside = np.logical_and(*map(_is_between, cube.lines(block).T, ranges))
        yield (first + np.flatnonzero(inside)).astype(np.uint32), block[inside]


def select(cube: Cube, ranges: LineRanges) -> Numbers:
    """Return the traces on these lines, in rising order."""
    if not any(ranges):
        return cube.present(range(cube.traces))
    if not cube.has_lines:
        raise InputError(f"{cube.path} has no line numbers to select by. State 'inline_byte' and 'crossline_byte'.")
    if grid := assumed_grid(cube):
        rows, columns = (np.flatnonzero(_is_between(*pair)) for pair in zip(grid.axes, ranges, strict=True))
        numbers: Numbers = np.sort(grid.traces_at(rows[:, None], columns).astype(np.uint32), axis=None)
    else:
        numbers = cube.present(np.concatenate([numbers for numbers, _ in within(cube, ranges)]))
    if not len(numbers):
        raise InputError(f"No trace of {cube.path} lies on the lines under [survey]. It has {extent(cube)}.")
    return range(int(numbers[0]), int(numbers[-1]) + 1) if numbers[-1] - numbers[0] == len(numbers) - 1 else numbers


def extent(cube: Cube) -> str:
    """Return roughly where a cube lies, in words."""
    live = cube.live_headers
    if not len(live):
        return "no live trace"
    spans = []
    for names, is_known, read in (
        (("inlines", "crosslines"), cube.has_lines, cube.lines),
        (("X", "Y"), cube.has_coordinates, cube.coordinates),
    ):
        if is_known:
            spans += [
                f"{name} {each.min():.0f} to {each.max():.0f}" for name, each in zip(names, read(live).T, strict=True)
            ]
    return f"{', '.join(spans) or 'no coordinates'} ({cube.keys})"
