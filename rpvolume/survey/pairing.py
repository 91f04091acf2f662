"""Which trace of a secondary cube belongs to each trace of the impedance. Position alone never decides."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.cubes import SAMPLED_HEADERS, Cube, Rows
from rpvolume.formats.numbering import evenly_spaced
from rpvolume.numerics.points import all_differ, pack
from rpvolume.survey.selection import LineRanges, extent, within

NO_PARTNER = np.uint32(0xFFFFFFFF)
KEY_NAMES = {"lines": "inline and crossline", "coordinates": "coordinates", "cdp": "CDP number", "order": "order"}
_BAND_LINES = (8, 32)
"""A tile of so many lines reads such a secondary cube in stretches of as many traces."""
_USUAL_TILES = 32


class OutOfStep(Exception):
    """A secondary cube that seemed to match trace for trace does not. The argument is its name."""


@dataclass(frozen=True)
class Pairing:
    """How a secondary cube is joined to the impedance cube."""

    reference_cube: Cube
    secondary: Cube
    by: str
    tolerance: float = 0.0

    def describe(self) -> str:
        """Return the key, in words."""
        return KEY_NAMES[self.by]

    def keys(self, cube: Cube, traces: Rows) -> NDArray[Any]:
        """Return two numbers for each trace of either cube."""
        if self.by == "cdp":
            return np.repeat(cube.cdp(traces)[:, None], 2, axis=1)
        return cube.lines(traces) if self.by == "lines" else cube.coordinates(traces)

    def in_step(self, reference_traces: Rows, following: Rows) -> bool:
        """Return True if these traces of the two cubes are each other's partners. Dead impedance needs none."""
        if self.by == "order":
            return True
        # Nearly always the very bytes are equal, which takes no arithmetic to see.
        if self.by == "lines" and self.reference_cube.line_signature(reference_traces) == self.secondary.line_signature(
            following
        ):
            return True
        apart = (
            abs(self.keys(self.reference_cube, reference_traces) - self.keys(self.secondary, following))
            > self.tolerance
        )
        return not apart.any() or not apart[~self.reference_cube.is_dead(reference_traces)].any()

    def seems_in_step(self) -> bool:
        """Return True if traces from all along the files match. Each tile then checks its own."""
        if self.reference_cube.traces != self.secondary.traces:
            return False
        numbers = evenly_spaced(self.reference_cube.traces, SAMPLED_HEADERS)
        return self.in_step(self.reference_cube.trace_headers(numbers), self.secondary.trace_headers(numbers))

    def band(self, traces: int) -> int:
        """Return how many of some traces are best converted together, if the secondary cube is sorted the other way."""
        if self.by != "lines" or self.secondary.chunk_grid:
            return 0
        lines = [cube.lines(cube.live_headers) for cube in (self.reference_cube, self.secondary)]
        own, other = (np.count_nonzero(np.diff(line, axis=0), axis=0).argmax() for line in lines)
        if own == other:
            return 0
        count = 1 + np.ptp(lines[0][:, other]) // max(1, np.gcd.reduce(np.diff(lines[1][:, other])))
        per_line = self.reference_cube.traces / count
        return int(per_line * np.clip(traces / per_line / _USUAL_TILES, *_BAND_LINES))

    def index(self, ranges: LineRanges) -> NDArray[np.uint32]:
        """Return the partner of each selected trace of the impedance, from one sequential pass over both files."""
        numbers, keys = self._live_keys(within(self.secondary, ranges if self.by == "lines" else ()))
        if not len(numbers):
            self._refuse_apart()
        find = self._nearest(keys) if self.by == "coordinates" else self._equal(keys)
        del keys
        parts = []
        for _, block in within(self.reference_cube, ranges):
            position, has_partner = find(self.keys(self.reference_cube, block))
            parts.append(np.where(has_partner & ~self.reference_cube.is_dead(block), numbers[position], NO_PARTNER))
        partners = np.concatenate(parts)
        taken = np.sort(partners[partners != NO_PARTNER])
        if not len(taken):
            self._refuse_apart()
        if len(twice := taken[1:][taken[1:] == taken[:-1]]):
            self.refuse_repeats(
                self.reference_cube, self.keys(self.secondary, self.secondary.trace_headers(twice[:1]))[0]
            )
        return partners

    def _live_keys(self, blocks: Iterable[tuple[NDArray[np.uint32], Rows]]) -> tuple[NDArray[np.uint32], NDArray[Any]]:
        """Return the live traces in the order of their keys, with those keys."""
        numbers = []
        keys = []
        for of_block, block in blocks:
            live = ~self.secondary.is_dead(block)
            block_keys = self.keys(self.secondary, block[live])
            numbers.append(of_block[live])
            keys.append(block_keys if self.by == "coordinates" else pack(block_keys))
        all_numbers = np.concatenate(numbers)
        all_keys = np.concatenate(keys)
        del numbers, keys
        if self.by != "coordinates":
            all_numbers = all_numbers[np.argsort(all_keys, kind="stable")]
            all_keys.sort()
            if len(twice := np.flatnonzero(all_keys[1:] == all_keys[:-1])):
                header = self.secondary.trace_headers(all_numbers[twice[:1]])
                self.refuse_repeats(self.secondary, self.keys(self.secondary, header)[0])
        return all_numbers, all_keys

    def _equal(self, keys: NDArray[np.int64]) -> Any:
        def find(wanted: NDArray[np.int64]) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
            position = np.minimum(np.searchsorted(keys, pack(wanted)), len(keys) - 1)
            return position, keys[position] == pack(wanted)

        return find

    def _nearest(self, places: NDArray[np.float64]) -> Any:
        from scipy.spatial import KDTree

        if not all_differ(places):
            self.refuse_repeats(self.secondary, repeated(places))
        tree = KDTree(places)

        def find(wanted: NDArray[np.float64]) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
            distance, position = tree.query(wanted, p=np.inf)
            return position, distance <= self.tolerance

        return find

    def refuse_repeats(self, cube: Cube, key: NDArray[Any]) -> NoReturn:
        """Raise the error for a key that stands twice."""
        shown = f"{key[0]:.10g}" if self.by == "cdp" else f"{key[0]:.10g}, {key[1]:.10g}"
        raise InputError(
            f"{cube.path} has duplicate traces at {self.describe()} {shown} ({cube.keys}), so it cannot "
            "be joined to another cube. Gathers must be stacked first; if the bytes are wrong, state 'inline_byte' "
            "and 'crossline_byte'."
        )

    def _refuse_apart(self) -> NoReturn:
        raise InputError(
            f"{self.secondary.path} and {self.reference_cube.path} have no trace in common by {self.describe()}: "
            "they do not "
            f"overlap. The first has {extent(self.secondary)}; the second has {extent(self.reference_cube)}."
        )


def repeated(keys: NDArray[Any]) -> NDArray[Any]:
    distinct, counts = np.unique(keys, axis=0, return_counts=True)
    return np.asarray(distinct[counts.argmax()])
