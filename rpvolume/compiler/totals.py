"""A program's totals while they are gathered: a row for each, with a place for each lane or device thread."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.compiler.program import Program

STARTS = {"sum": 0.0, "count": 0, "min": np.inf, "max": -np.inf}
"""What each kind of total is before any sample."""
_REDUCTIONS: dict[str, np.ufunc] = {"sum": np.add, "count": np.add, "min": np.minimum, "max": np.maximum}
ALONG_TRACES: dict[str, np.ufunc] = {"sum": np.add, "count": np.add, "min": np.fmin, "max": np.fmax}
"""How samples enter each kind of total. The least and the greatest pass over NaN."""
_MOST_WAITING = 16


class Totals:
    """A program's totals so far, in float64, since a tile has more samples than float32 can count."""

    def __init__(self, program: Program, lanes: int = 1) -> None:
        self._kinds = {name: how for name, (how, _) in program.totals.items()}
        starts = np.array([STARTS[how] for how in self._kinds.values()], np.float64)
        self.running = np.repeat(starts[:, None], lanes, axis=1)
        self._waiting: list[NDArray[np.float32]] = []

    def add(self, parts: NDArray[np.float32]) -> None:
        """Take in what a device's threads found in one block: a flat array, with a row for each total."""
        self._waiting.append(parts.reshape(len(self._kinds), -1).copy())
        if len(self._waiting) >= _MOST_WAITING:
            self._merge()

    def _merge(self) -> None:
        """Merge the totals of many blocks at once, which takes the interpreter no longer than one."""
        parts = np.concatenate(self._waiting, axis=1)
        self._waiting.clear()
        for row, how in enumerate(self._kinds.values()):
            self.running[row, 0] = _REDUCTIONS[how].reduce(parts[row], dtype=np.float64, initial=self.running[row, 0])

    def add_samples(self, values: Iterable[NDArray[Any]]) -> None:
        """Take in an array of samples for each total."""
        for row, (how, own) in enumerate(zip(self._kinds.values(), values, strict=True)):
            merge = ALONG_TRACES[how]
            self.running[row, 0] = merge.reduce(own, axis=None, dtype=np.float64, initial=self.running[row, 0])

    def read(self) -> dict[str, float]:
        """Return the value of each total."""
        if self._waiting:
            self._merge()
        described = zip(self._kinds.items(), self.running, strict=True)
        return {name: float(_REDUCTIONS[how].reduce(lanes)) for (name, how), lanes in described}
