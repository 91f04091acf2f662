"""A corner-point grid in memory (Ponting, 1989): straight pillars, and the depths of each cell's eight corners."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError

Array = NDArray[np.float64]


@dataclass(frozen=True)
class CornerPointGrid:
    """A grid whose cells are counted by i, j and then k from the top, as its file has them.

    Attributes:
        path: Its file.
        pillars: By i and j, the X, Y and depth of two points on each pillar.
        depths: By i, j and k, and then by the side along each of those, the depths of the corners.
        is_active: By i, j and k, which cells are active.
        metres: The length in metres of the unit of all those numbers; None if the file does not say.
    """

    path: Path
    pillars: Array
    depths: NDArray[np.float32]
    is_active: NDArray[np.bool_]
    metres: float | None

    def __post_init__(self) -> None:
        if not (np.isfinite(self.pillars).all() and np.isfinite(self.depths).all()):
            raise InputError(f"{self.path} is damaged: some of its corners are not numbers.")
        if not self.is_active.any():
            raise InputError(f"{self.path} has no active cell.")

    @property
    def shape(self) -> tuple[int, ...]:
        """Return the number of cells along i, j and k."""
        return self.is_active.shape

    def corners(self, cells: NDArray[np.intp]) -> Array:
        """Return X, Y and depth, each by cell and by the side along i, j and k, of cells with these flat numbers."""
        i, j, _ = np.unravel_index(cells, self.shape)
        sides = np.arange(2)
        pillars = self.pillars[i[:, None, None] + sides[:, None], j[:, None, None] + sides]
        start, way = pillars[..., 0, :], pillars[..., 1, :] - pillars[..., 0, :]
        depths = self.depths.reshape(-1, 2, 2, 2)[cells].astype(float)
        along = (depths - start[..., 2:]) / np.where(abs(way[..., 2:]) > 1e-6, way[..., 2:], np.inf)
        return np.array([start[..., :1] + along * way[..., :1], start[..., 1:2] + along * way[..., 1:2], depths])


def sized(path: Path, name: str, values: NDArray[Any], count: int) -> NDArray[Any]:
    """Return an array of a file, or refuse the file if that has not the length that its dimensions call for."""
    if len(values) != count:
        raise InputError(f"{path} is damaged or cut short: {name} has {len(values):,} values, and needs {count:,}.")
    return values
