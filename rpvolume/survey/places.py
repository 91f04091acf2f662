"""Places on the map, by line numbers and by X and Y, and the traces that lie at them."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.cubes import Cube, Rows
from rpvolume.formats.numbering import NO_TRACE
from rpvolume.formats.trace_grid import Bins, bins_of, is_placed
from rpvolume.numerics.points import pack, spacing
from rpvolume.survey import selection

Array = NDArray[np.float64]


class Places(NamedTuple):
    """A row of two numbers for each place. Either kind is None where it is not known."""

    lines: Array | None = None
    coordinates: Array | None = None

    @classmethod
    def of(cls, cube: Cube, rows: Rows) -> "Places":
        """Return the places of some traces."""
        lines = cube.lines(rows).astype(float) if cube.has_lines else None
        return cls(lines, cube.coordinates(rows) if cube.has_coordinates else None)

    @property
    def are_known(self) -> bool:
        """Return True if the line numbers or X and Y are known."""
        return any(kind is not None for kind in self)

    @property
    def size(self) -> int:
        """Return the number of places; 1 if nothing is known of them."""
        return next((len(kind) for kind in self if kind is not None), 1)

    def by(self, *, lines: bool, wanted_for: str) -> Array:
        """Return the line numbers, or else X and Y, which a file is placed by. Refuse if they are not known."""
        places = self.lines if lines else self.coordinates
        if places is None:
            kind, keys = ("line numbers", "'inline' and 'crossline'") if lines else ("X and Y", "'trajectory'")
            raise InputError(f"{wanted_for} is placed by {kind}, which are not known here. A well needs its {keys}.")
        return places

    def take(self, rows: Any) -> "Places":
        """Return some of the places."""
        return Places(*(None if kind is None else kind[rows] for kind in self))


@dataclass(frozen=True)
class Locator:
    """Finds places in a cube."""

    cube: Cube

    @cached_property
    def bins(self) -> Bins | None:
        """Return the map from line numbers to X and Y; None if the two do not both form a grid."""
        return bins_of(self.cube)

    def completed(self, places: Places) -> Places:
        """Return the same places in both kinds, as far as the cube's grid tells. X and Y have the last word."""
        if self.bins is None:
            return places
        middle, centre, steps = self.bins
        if places.coordinates is not None:
            return Places(middle + (places.coordinates - centre) @ np.linalg.inv(steps), places.coordinates)
        return places if places.lines is None else Places(places.lines, self.bins.at(places.lines))

    @cached_property
    def line_steps(self) -> NDArray[np.int64]:
        """Return the step from one inline to the next, and from one crossline to the next."""
        lines = self.cube.lines(self.cube.live_headers)
        return np.asarray(np.maximum(np.gcd.reduce(lines - lines[0], axis=0), 1))

    def traces_at(self, places: Places) -> NDArray[np.int64]:
        """Return the number of the trace in whose bin each place lies, or `NO_TRACE`."""
        lines, coordinates = self.completed(places)
        if lines is not None and self.cube.has_lines:
            first = self.cube.lines(self.cube.live_headers)[0]
            nodes = np.round((np.nan_to_num(lines, nan=1e8) - first) / self.line_steps).astype(np.int64)
            distinct, which = np.unique(first + nodes * self.line_steps, axis=0, return_inverse=True)
            return np.asarray(self._with_lines(distinct)[which.ravel()])
        if coordinates is None or not self.cube.has_coordinates:
            needs = "'inline' and 'crossline'" if self.cube.has_lines else "'trajectory', or 'x' and 'y'"
            raise InputError(f"the cube has {selection.extent(self.cube)}, so the well needs its {needs}")
        return self._nearest(coordinates)

    def _with_lines(self, wanted: NDArray[np.int64]) -> NDArray[np.int64]:
        """Return the traces at some line numbers: by bisection if the file is sorted, and otherwise in one pass."""
        sampled = self.cube.lines(self.cube.live_headers)
        for order, signs in product(([0, 1], [1, 0]), ((1, 1), (1, -1), (-1, 1), (-1, -1))):
            if (np.diff(pack(sampled[:, order] * signs)) > 0).all():
                with suppress(LookupError):
                    return self._by_halving(wanted, order, signs)
        numbers = np.full(len(wanted), NO_TRACE)
        keys = pack(wanted)  # in rising order already
        for first, block in self.cube.scan_headers():
            block_keys = pack(self.cube.lines(block))
            place = np.minimum(np.searchsorted(keys, block_keys), len(keys) - 1)
            rows = np.flatnonzero(keys[place] == block_keys)
            numbers[place[rows]] = first + rows
        return numbers

    def _by_halving(self, wanted: NDArray[np.int64], order: list[int], signs: tuple[int, int]) -> NDArray[np.int64]:
        """Find traces in a sorted file by bisection, all at once, so that a bucket's requests overlap."""

        def keys_at(numbers: NDArray[np.int64]) -> NDArray[np.int64]:
            distinct, which = np.unique(numbers, return_inverse=True)
            labels = self.cube.trace_headers(distinct)
            if not is_placed(self.cube, labels).all():
                raise LookupError("a dead trace with a blank label has no place in the order")
            return pack(self.cube.lines(labels)[:, order] * signs)[which]

        keys = pack(wanted[:, order] * signs)
        low, high = np.zeros(len(keys), np.int64), np.full(len(keys), self.cube.traces - 1)
        while (low < high).any():
            middle = (low + high) // 2
            is_before = (keys_at(middle) < keys) & (low < high)
            low, high = np.where(is_before, middle + 1, low), np.where(is_before, high, middle)
        return np.where(keys_at(low) == keys, low, NO_TRACE) if len(keys) else low

    def _nearest(self, coordinates: Array) -> NDArray[np.int64]:
        """Return the nearest traces on a line that follows no grid, if they lie within two of its steps."""
        from scipy.spatial import KDTree

        of_traces = np.concatenate([self.cube.coordinates(block) for _, block in self.cube.scan_headers()])
        distances, numbers = KDTree(of_traces).query(np.nan_to_num(coordinates, nan=1e30))
        return np.where(distances <= 2 * spacing(of_traces), numbers, NO_TRACE)


def extent_in_words(lowest: Iterable[float], highest: Iterable[float]) -> str:
    """Return the ranges of X, Y and depth in m that lie between two corners."""
    x, y, depth = (f"{low:.0f} to {high:.0f}" for low, high in zip(lowest, highest, strict=True))
    return f"X {x}, Y {y} and depth {depth} m"
