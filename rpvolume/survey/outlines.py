"""Areas on the map."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rpvolume.formats.polygons import read_rings
from rpvolume.formats.text.tables import TableFile
from rpvolume.survey.places import Array, Places

_PAIRS_AT_ONCE = 500_000
_MOST_CHECKED = 1000


@dataclass(frozen=True)
class Outline:
    """Closed rings. A place is inside if an odd number of them hold it, so one within another is a hole."""

    name: str
    rings: Sequence[Array]
    by_lines: bool = False
    notes: Sequence[str] = ()

    @cached_property
    def box(self) -> Array:
        """The lowest and the highest of its corners."""
        corners = np.concatenate(self.rings)
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    def describe(self) -> str:
        """How it was read."""
        names = ("inline", "crossline") if self.by_lines else "XY"
        spans = (f"{name} {low:.0f} to {high:.0f}" for name, low, high in zip(names, *self.box, strict=True))
        rings = f" in {len(self.rings):,} rings" * (len(self.rings) > 1)
        return "; ".join(
            [f"{self.name} has {sum(map(len, self.rings)):,} corners{rings}", ", ".join(spans), *self.notes]
        )

    @property
    def crosses_itself(self) -> bool:
        """Whether two edges of a ring cross, as they do when several rings were joined or corners are out of order."""
        return any(_has_crossing(ring - ring[0]) for ring in self.rings if len(ring) <= _MOST_CHECKED)

    def holds(self, places: Places) -> NDArray[np.bool_]:
        """Which places lie inside."""
        points = places.by(lines=self.by_lines, wanted_for=self.name)
        inside = np.zeros(len(points), bool)
        near = np.flatnonzero(((points >= self.box[0]) & (points <= self.box[1])).all(axis=1))
        for ring in self.rings if len(near) else ():
            x0, y0 = ring.T
            x1, y1 = np.roll(ring, -1, axis=0).T
            for rows in np.array_split(near, 1 + len(near) * len(ring) // _PAIRS_AT_ONCE):
                x, y = points[rows, :1], points[rows, 1:]
                is_left = ((x - x0) * (y1 - y0) < (x1 - x0) * (y - y0)) == (y1 > y0)
                inside[rows] ^= (((y0 > y) != (y1 > y)) & is_left).sum(axis=1) % 2 == 1
        return inside


def _has_crossing(ring: Array) -> bool:
    edges = np.roll(ring, -1, axis=0) - ring
    towards = ring[None] - ring[:, None]
    sides = edges[:, None, 0] * towards[..., 1] - edges[:, None, 1] * towards[..., 0]
    sides[abs(sides) < 1e-6 * np.square(edges).sum(axis=1)[:, None]] = 0
    straddles = sides * np.roll(sides, -1, axis=1) < 0
    return bool((straddles & straddles.T).any())


def read_outline(file: TableFile) -> Outline:
    """From a table of corners, in order."""
    return Outline(file.path.name, *read_rings(file))
