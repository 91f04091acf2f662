"""Values that depend on the vertical axis of a survey."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.recipe.units import LENGTH, TIME


class Position(NamedTuple):
    """A time or a depth. With no unit, it is in the unit of the vertical axis."""

    number: float
    unit: str | None = None

    def on_axis(self, axis_unit: str | None) -> float:
        """The position in the unit of the axis."""
        if self.unit is None:
            return self.number
        if axis_unit is None:
            raise InputError(
                f"The recipe gives a position in {self.unit}, and no SEG-Y header says whether a cube is in time "
                "or depth. State vertical_unit (ms, m or ft) under [survey]."
            )
        units = (TIME if axis_unit in TIME.units else LENGTH).units
        if self.unit not in units:
            raise InputError(f"The recipe gives a position in {self.unit}, but the vertical axis is in {axis_unit}.")
        return self.number * (units[self.unit] / units[axis_unit])


class Vertical(NamedTuple):
    """The positions of the samples along a trace or a well, and their unit, where these are known."""

    positions: NDArray[np.float64] | None = None
    unit: str | None = None
    why_unknown: str = "Pass 'position' to evaluate."

    def require(self, purpose: str) -> NDArray[np.float64]:
        """The positions, which `purpose` cannot do without."""
        if self.positions is None:
            raise InputError(f"{purpose} needs the vertical position of each sample. {self.why_unknown}")
        return self.positions


@dataclass(frozen=True)
class Trend:
    """A value that changes along the vertical axis: linear between points, and level beyond them."""

    points: tuple[tuple[Position, float], ...]
    gradient: float = 0.0
    """Added for each unit of the axis."""

    def along(self, vertical: Vertical, key: str) -> NDArray[np.float64]:
        """The value at each position."""
        positions = vertical.require(f"The trend of {key}")
        knots = [position.on_axis(vertical.unit) for position, _ in self.points]
        if (np.diff(knots) <= 0).any():
            raise InputError(f"The positions in the table of {key} must increase.")
        return np.asarray(np.interp(positions, knots, [value for _, value in self.points]) + self.gradient * positions)
