"""Areas on the map."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rpvolume.formats.polygons import read_rings
from rpvolume.formats.text.tables import TableFile
from rpvolume.survey.places import Array, Places

_NUDGE = (1e-6, 1e-9)
"""A place on an edge counts as just east and north of it, so that neighbouring outlines never share a trace."""


@dataclass(frozen=True)
class Outline:
    """An area of closed rings. A place is inside if an odd number of them hold it, so one within another is a hole."""

    name: str
    rings: Sequence[Array]
    by_lines: bool = False
    notes: Sequence[str] = ()

    @cached_property
    def box(self) -> Array:
        """Return the lowest and the highest of its corners."""
        corners = np.concatenate(self.rings)
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    def describe(self) -> str:
        """Return how the outline was read, in words."""
        names = ("inline", "crossline") if self.by_lines else "XY"
        spans = (f"{name} {low:.0f} to {high:.0f}" for name, low, high in zip(names, *self.box, strict=True))
        rings = f" in {len(self.rings):,} rings" if len(self.rings) > 1 else ""
        return "; ".join(
            [f"{self.name} has {sum(map(len, self.rings)):,} corners{rings}", ", ".join(spans), *self.notes]
        )

    @property
    def crosses_itself(self) -> bool:
        """Return True if two edges of a ring cross, as when several rings were joined or corners are out of order."""
        import shapely

        polygons = [shapely.Polygon(ring - self.box[0]) for ring in self.rings]
        # A ring that only touches itself, as one with a cut to a hole does, has the same area once it is mended.
        return not all(np.isclose(shapely.make_valid(polygon).area, polygon.area, rtol=1e-4) for polygon in polygons)

    def holds(self, places: Places) -> NDArray[np.bool_]:
        """Return which places lie inside."""
        import shapely

        points = places.by(lines=self.by_lines, wanted_for=self.name)
        inside = np.zeros(len(points), bool)
        near = np.flatnonzero(((points >= self.box[0]) & (points <= self.box[1])).all(axis=1))
        nudged = points[near] - self.box[0] + _NUDGE
        for ring in self.rings:
            polygon = shapely.Polygon(ring - self.box[0])
            shapely.prepare(polygon)
            inside[near] ^= shapely.contains_xy(polygon, nudged)
        return inside


def read_outline(file: TableFile) -> Outline:
    """Read an outline from a table of its corners, in order."""
    return Outline(file.path.name, *read_rings(file))
