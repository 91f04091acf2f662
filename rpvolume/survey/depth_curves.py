"""Depth against two-way time at some places: a few curves, and for each place the times between which each holds.

No curve is worked out at every sample of every place. Times are in ms and depths in metres. Arrays have a row for each
place, or one row for all, and a column for each time or depth.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.numerics.operations import Field, where
from rpvolume.rock.parameters import Lift
from rpvolume.survey.places import Array

CUBE_CURVES = "velocity cube"
"""The input from which a kernel reads each trace's depths at the nodes of a velocity cube."""
LAYER = "depth layer"
"""How the names of the columns begin that hold the bounds of layers."""


def _interval_of(nodes: Array, values: Array) -> NDArray[np.intp]:
    """Return the node at the start of the interval that holds each value. The outer intervals go on for ever."""
    return np.searchsorted(nodes[1:-1], values)


def _on_line(x: Array, x_start: Array, x_stop: Array, y_start: Array, y_stop: Array) -> Array:
    """Return y at x on the straight line through two points."""
    return np.asarray(y_start + (y_stop - y_start) * ((x - x_start) / (x_stop - x_start)))


class SharedCurve(NamedTuple):
    """A curve that is the same at every place. It is linear between its nodes and beyond them."""

    times: Array
    depths: Array

    def depth_at(self, times: Array) -> Array:
        """Return the depth at each time."""
        node = _interval_of(self.times, times)
        return _on_line(times, self.times[node], self.times[node + 1], self.depths[node], self.depths[node + 1])

    def time_at(self, depths: Array) -> Array:
        """Return the time at each depth."""
        return SharedCurve(self.depths, self.times).depth_at(depths)


class CubeCurves(NamedTuple):
    """The curves that a velocity cube gives: at each place, a weighted mean of those of a few of its traces."""

    times: Array
    trace_depths: Array
    """The depths in m, by trace of the cube and by node. Below a null, all is null."""
    traces: NDArray[np.intp]
    """The rows of `trace_depths` that are averaged, by corner and place."""
    weights: Array
    """The weight of each of those rows; NaN outside the cube."""
    latest: float
    """There is no depth after this time. Up to it, the last interval goes on."""

    def _at(self, node: NDArray[np.intp]) -> Array:
        return np.asarray((self.weights[..., None] * self.trace_depths[self.traces[..., None], node]).sum(axis=0))

    def depth_at(self, times: Array) -> Array:
        """Return the depth at each time."""
        node = _interval_of(self.times, times)
        depths = _on_line(times, self.times[node], self.times[node + 1], self._at(node), self._at(node + 1))
        return np.where(times <= self.latest, depths, np.nan)

    def time_at(self, depths: Array) -> Array:
        """Return the time at each depth, by bisection over the nodes."""
        last = len(self.times) - 2
        node = np.zeros(depths.shape, np.intp)
        for power in reversed(range(last.bit_length())):
            candidate = np.minimum(node + (1 << power), last)
            node = np.where(self._at(candidate) < depths, candidate, node)
        times = _on_line(depths, self._at(node), self._at(node + 1), self.times[node], self.times[node + 1])
        return np.where(times <= self.latest, times, np.nan)


class Bounds(NamedTuple):
    """Where a layer lies at each place, and the depths that join its curve to those above and below it."""

    top: Field
    """The layer's top in ms, which is the unit of its base too."""
    base: Field
    offset: Field
    """The depth that is added to the layer's own curve, within the layer."""
    offset_below: Field
    """The depth that is added below the layer to the curve without it."""

    def joined(self, times: Field, own: Field, without: Field) -> Field:
        """Return the depth at some times, from that on the layer's own curve and that without the layer."""
        from_top = where(times < self.base, own + self.offset, without + self.offset_below)
        return where(times < self.top, without, from_top)


@dataclass(frozen=True)
class Layered:
    """Curves that follow `own` within a layer, and `without` above and below it."""

    without: "Curve"
    own: "Curve"
    bounds: Bounds
    top_depth: Array
    base_depth: Array

    @classmethod
    def from_top(cls, without: "Curve", own: "Curve", top: Array) -> "Layered":
        """Return a layer that begins at a time and has no base. Where that time is NaN, no sample has a depth."""
        top = np.maximum(top, 0.0)
        top_depth = without.depth_at(top)
        offset = top_depth - own.depth_at(top)
        # A layer that begins at the datum goes on above it.
        top, top_depth = (np.where(top > 0, level, -np.inf) for level in (top, top_depth))
        endless = np.full((1, 1), np.inf)
        return cls(without, own, Bounds(top, endless, offset, np.zeros((1, 1))), top_depth, endless)

    def down_to(self, base: Array) -> "Layered":
        """Return this layer with a base at a time. Where that time is NaN, no sample has a depth."""
        base = np.maximum(base, np.maximum(self.bounds.top, 0.0))
        base_depth = self.own.depth_at(base) + self.bounds.offset
        offset_below = base_depth - self.without.depth_at(base)
        base, base_depth, top, top_depth = (
            np.where(base > 0, level, -np.inf) for level in (base, base_depth, self.bounds.top, self.top_depth)
        )
        return Layered(
            self.without, self.own, Bounds(top, base, self.bounds.offset, offset_below), top_depth, base_depth
        )

    def absent_at(self, is_absent: NDArray[np.bool_]) -> "Layered":
        """Return this layer, left out at some places."""
        top, top_depth = (np.where(is_absent, np.inf, level) for level in (self.bounds.top, self.top_depth))
        base_depth = np.where(is_absent, np.inf, self.base_depth)
        return replace(self, bounds=self.bounds._replace(top=top), top_depth=top_depth, base_depth=base_depth)

    def depth_at(self, times: Array) -> Array:
        """Return the depth at each time."""
        return np.asarray(self.bounds.joined(times, self.own.depth_at(times), self.without.depth_at(times)))

    def time_at(self, depths: Array) -> Array:
        """Return the time at each depth."""
        is_below = depths >= self.base_depth
        outside = self.without.time_at(np.where(is_below, depths - self.bounds.offset_below, depths))
        is_inside = (depths >= self.top_depth) & ~is_below
        return np.where(is_inside, self.own.time_at(depths - self.bounds.offset), outside)


Curve = SharedCurve | CubeCurves | Layered


class DepthCurves(NamedTuple):
    """The depth model at some places."""

    curve: Curve
    latest: float
    """The last time that the model was made for. Beyond it, its last layer goes on."""

    def along(self, times: Array) -> Array:
        """Return the depth at each of these times, with a row for each place or one for all."""
        return self.curve.depth_at(times[None])

    def depth_at(self, times: Array | float) -> Array:
        """Return the depth at one time for each place."""
        return self.curve.depth_at(np.reshape(times, (-1, 1)))[:, 0]

    def time_at(self, depths: Array | float) -> Array:
        """Return the time at one depth for each place."""
        return self.curve.time_at(np.reshape(depths, (-1, 1)))[:, 0]

    @property
    def parts(self) -> list[Curve]:
        """Return every curve that it is made of, once, each after those that it is made of."""
        ordered: dict[int, Curve] = {}

        def visit(curve: Curve) -> None:
            if id(curve) not in ordered and isinstance(curve, Layered):
                visit(curve.without)
                visit(curve.own)
            ordered[id(curve)] = curve

        visit(self.curve)
        return list(ordered.values())

    def column(self, label: str) -> Array:
        """Return one of the bounds of a layer at each place, by the name that `formula` gave its column."""
        number, bound = label.removeprefix(LAYER).split()
        layer = self.parts[int(number)]
        assert isinstance(layer, Layered)
        return np.asarray(getattr(layer.bounds, bound)[:, 0])

    def fill_cube_curves(self, rows: NDArray[np.float32]) -> None:
        """Fill a row for each place with its depths at the nodes of the velocity cube."""
        cube = next(part for part in self.parts if isinstance(part, CubeCurves))
        corners = cube.trace_depths.astype(np.float32)[cube.traces]
        np.einsum("cp,cpn->pn", cube.weights.astype(np.float32), corners, out=rows)

    def formula(
        self, times: Array, lift: Lift, column: Callable[[str], Field], from_row: Callable[[str, Field], Field]
    ) -> Field:
        """Return the depth at some times as a kernel works it out, for any places of the same depth model.

        Args:
            times: In ms.
            lift: Makes a named parameter of values along the trace.
            column: Gives an input with one value for each trace, which `column` fills.
            from_row: Gives some nodes of an input with a row for each trace, which `fill_cube_curves` fills.
        """
        position = lift(times, "position")
        depths: dict[int, Field] = {}
        for number, part in enumerate(self.parts):
            if isinstance(part, SharedCurve):
                depth = lift(part.depth_at(times), "depth")
            elif isinstance(part, CubeCurves):
                node = _interval_of(part.times, times)
                share = _on_line(times, part.times[node], part.times[node + 1], np.zeros(1), np.ones(1))
                upper, lower = from_row(CUBE_CURVES, node), from_row(CUBE_CURVES, node + 1)
                depth = upper + (lower - upper) * lift(np.where(times <= part.latest, share, np.nan), "node_share")
            else:
                bounds = Bounds(*(column(f"{LAYER} {number} {bound}") for bound in Bounds._fields))
                depth = bounds.joined(position, depths[id(part.own)], depths[id(part.without)])
            depths[id(part)] = depth
        return depths[id(self.curve)]
