"""Values that depend on the vertical axis of a survey."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.units import LENGTH, TIME

NEEDS_DEPTH = 'On a cube in time that needs a depth model: add [depth], with at least velocity = "2500 m/s".'


class Position(NamedTuple):
    """A time or a depth. With no unit, it is in the unit of the vertical axis."""

    number: float
    unit: str | None = None

    @property
    def is_depth(self) -> bool:
        """Return True if it names a unit of length."""
        return self.unit in LENGTH.units

    def on_axis(self, axis_unit: str | None) -> float:
        """Return the position in the unit of the axis."""
        if self.unit is None:
            return self.number
        if axis_unit is None:
            raise InputError(
                f"The recipe gives a position in {self.unit}, and no SEG-Y header says whether a cube is in time "
                "or depth. State vertical_unit (ms, m or ft) under [survey]."
            )
        units = (TIME if axis_unit in TIME.units else LENGTH).units
        if self.unit not in units:
            mend = f" {NEEDS_DEPTH}" if self.is_depth else ""
            raise InputError(
                f"The recipe gives a position in {self.unit}, but the vertical axis is in {axis_unit}.{mend}"
            )
        return self.number * (units[self.unit] / units[axis_unit])


class Vertical(NamedTuple):
    """The positions of the samples along a trace or a well, and their unit, where these are known."""

    positions: NDArray[np.float64] | None = None
    unit: str | None = None
    why_unknown: str = "Pass 'position' to evaluate."
    depths: NDArray[np.float64] | None = None
    """On an axis in time, the depths at which trends in metres are worked out: of each sample, or of some nodes."""

    def take(self, rows: slice) -> "Vertical":
        """Return the axis of some of the samples."""
        positions, depths = (None if axis is None else axis[rows] for axis in (self.positions, self.depths))
        return self._replace(positions=positions, depths=depths)

    def require(self, purpose: str) -> NDArray[np.float64]:
        """Return the positions, or refuse by naming the `purpose` that cannot do without them."""
        if self.positions is None:
            raise InputError(f"{purpose} needs the vertical position of each sample. {self.why_unknown}")
        return self.positions


@dataclass(frozen=True)
class Trend:
    """A value that changes along the vertical axis: linear between points, and level beyond them."""

    points: tuple[tuple[Position, float], ...]
    gradient: float = 0.0
    """The change for each unit of the first point's position, or of the axis if that has no unit."""

    @property
    def is_in_depth(self) -> bool:
        """Return True if all its points are depths."""
        return all(position.is_depth for position, _ in self.points)

    def along(self, vertical: Vertical, key: str) -> NDArray[np.float64]:
        """Return the trend's value at each position of an axis. `key` names it in an error."""
        if self.is_in_depth and vertical.depths is not None:
            vertical = Vertical(vertical.depths, "m")
        positions = vertical.require(f"The trend of {key}")
        knots = [position.on_axis(vertical.unit) for position, _ in self.points]
        if (np.diff(knots) <= 0).any():
            raise InputError(f"The positions in the table of {key} must increase.")
        gradient = self.gradient / self.points[0][0]._replace(number=1.0).on_axis(vertical.unit)
        return np.asarray(np.interp(positions, knots, [value for _, value in self.points]) + gradient * positions)
