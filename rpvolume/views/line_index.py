"""The traces on a line or on a map, found without reading every header wherever that can be helped."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rpvolume.formats.cubes import Cube
from rpvolume.formats.gridded import GridCube
from rpvolume.formats.numbering import NO_TRACE
from rpvolume.formats.trace_grid import RegularGrid, assumed_grid, trace_grid
from rpvolume.survey import selection

Report = Callable[[float], None]
"""Hears the share of some work that is done, and raises if that work is no longer wanted."""
Whole = NDArray[np.int64]
_INDEXED_AT_ONCE = 100_000
_MOST_ON_A_LINE = 6000
_SAMPLED_SIDE = 90


class LineIndex:
    """Finds the traces of a cube by inline and crossline.

    Attributes:
        axes: The numbers of the inlines and of the crosslines.
        has_grid: False for a line with no grid, which counts as one inline that is numbered by its traces.
    """

    def __init__(self, cube: Cube) -> None:
        self._cube = cube
        self._numbers: Whole | None = None
        self._strides: Whole | None = None
        self.has_grid = True
        self.axes: list[Whole] = []
        if isinstance(cube, GridCube):
            self.axes, self._strides = cube.axes, np.array([len(cube.crosslines), 1, 0])
        elif grid := assumed_grid(cube):
            self.axes, self._strides = grid
        elif not cube.has_lines or cube.traces <= _INDEXED_AT_ONCE:
            self._index(lambda share: None)
        else:
            self._sample()

    def _sample(self) -> None:
        """Take the extent from some headers, and the traces' arithmetic if they are those of a full, sorted grid."""
        cube = self._cube
        numbers = np.unique(np.concatenate([cube.sampled(2048), np.random.default_rng(0).choice(cube.traces, 2048)]))
        headers = cube.trace_headers(numbers)
        is_live = ~cube.is_dead(headers)
        self.axes, self._strides = RegularGrid.fitted(cube, numbers[is_live], cube.lines(headers[is_live]))
        if len(self.axes[0]) * len(self.axes[1]) > 100 * cube.traces:  # a crooked line
            self._as_one_line()

    def _index(self, report: Report) -> None:
        if grid := trace_grid(self._cube, None, report):
            self.axes, self._numbers = grid.axes, grid.numbers
        else:
            self._as_one_line()

    def _as_one_line(self) -> None:
        self._numbers = np.arange(0, self._cube.traces, -(-self._cube.traces // _MOST_ON_A_LINE))[None]
        self.axes, self.has_grid = [np.ones(1, np.int64), self._numbers[0] + 1], False

    def at(self, inlines: Whole, crosslines: Whole, report: Report) -> Whole:
        """Return the trace at each of these inlines and crosslines, which are among `axes`; or `NO_TRACE`."""
        if self._numbers is None and self._strides is None:
            if (traces := self._by_bracketing(inlines, crosslines)) is not None:
                return traces
            self._index(report)
        rows, columns = map(np.searchsorted, self.axes, (inlines, crosslines))
        if self._numbers is not None:
            return self._numbers[np.ix_(rows, columns)]
        return RegularGrid(self.axes, self._strides).traces_at(rows[:, None], columns)

    @property
    def sorted_by(self) -> int | None:
        """Return the axis (0 for inlines) whose lines alone are found without reading every header; None for both."""
        if self._numbers is not None or self._strides is not None:
            return None
        lines = self._cube.lines(self._cube.live_headers)
        return int(np.argmin(abs(np.diff(lines, axis=0)).sum(axis=0)))

    def thinned(self, most: int, report: Report, *, may_sample: bool) -> tuple[Whole, Whole, Whole]:
        """Return every so many inlines and crosslines, and the trace at each of their crossings or `NO_TRACE`.

        Args:
            most: The largest number of lines each way.
            report: Is told the progress of reading every header, if that is needed.
            may_sample: Whether a large, ragged file may give a trace near each crossing, from a random sample of its
                headers. What is read then does not grow with the survey.
        """
        is_sampled = may_sample and self.sorted_by is not None
        most = min(most, _SAMPLED_SIDE) if is_sampled else most
        inlines, crosslines = (axis[:: -(-len(axis) // most)] for axis in self.axes)
        if not is_sampled:
            return inlines, crosslines, self.at(inlines, crosslines, report)
        numbers = np.unique(np.random.default_rng(0).choice(self._cube.traces, 5 * _SAMPLED_SIDE**2))
        lines = self._cube.lines(self._cube.trace_headers(numbers))
        rows, columns = (
            np.rint(np.interp(numbered, axis, np.arange(len(axis)))).astype(int)
            for numbered, axis in zip(lines.T, (inlines, crosslines), strict=True)
        )
        traces = np.full((len(inlines), len(crosslines)), NO_TRACE)
        traces[rows, columns] = numbers
        return inlines, crosslines, traces

    def _by_bracketing(self, *wanted: Whole) -> Whole | None:
        """Return the traces of one line from the stretch of a sorted file that holds it; None if unsorted."""
        ranges = [(int(numbered[0]),) * 2 if len(numbered) == 1 else None for numbered in wanted]
        if len(selection.bracket(self._cube, ranges)) == self._cube.traces:
            return None
        traces = np.full(list(map(len, wanted)), NO_TRACE)
        for numbers, headers in selection.within(self._cube, ranges):
            lines = self._cube.lines(headers).T
            is_wanted = np.isin(lines[0], wanted[0]) & np.isin(lines[1], wanted[1])
            traces[tuple(map(np.searchsorted, wanted, lines[:, is_wanted]))] = numbers[is_wanted]
        return traces
