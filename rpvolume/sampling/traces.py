"""Whole traces of some quantities, by the job that serves a whole survey."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.job import Gathered, Reducer, TraceBlock
from rpvolume.engine.quantities import Quantities, plane_of
from rpvolume.engine.stages import Stage
from rpvolume.engine.tiles.tile import run_tile
from rpvolume.formats.numbering import NO_TRACE
from rpvolume.survey.pairing import OutOfStep

_JOINING = threading.Lock()


def _copied(planes: Mapping[str, str], window: slice, block: TraceBlock) -> Gathered:
    return {name: block.results(plane)[:, window].copy() for name, plane in planes.items()}


class TraceSampler:
    """Reads or computes traces in the caller's thread, on the CPU. Nothing is written.

    Args:
        quantities: What the first stage gives.
        planes: The plane that holds each result, by the result's name. By default they are all the quantities.
        stages: Any that follow the first.
        backend: "numpy" spares a few traces the wait for a compiler.
    """

    def __init__(
        self,
        quantities: Quantities,
        planes: Mapping[str, str] | None = None,
        stages: Sequence[Stage] = (),
        backend: str = "auto",
    ) -> None:
        self._quantities = quantities
        self._planes = planes or {name: plane_of(name) for name in quantities.routes}
        reducer = Reducer(partial(_copied, self._planes, slice(None)), list(self._planes.values()))
        self._job = replace(quantities.job([quantities.stage, *stages], reducer=reducer), backend=backend)

    def at(self, numbers: NDArray[np.int64], window: slice = slice(None)) -> dict[str, NDArray[np.float32]]:
        """Return each result at some traces of the quantities' cube, by trace and sample, with NaN for null.

        Only the samples within `window` are kept.
        """
        quantities = self._quantities
        reducer = Reducer(partial(_copied, self._planes, window), list(self._planes.values()))
        job = self._job if window == slice(None) else replace(self._job, reducer=reducer)
        try:
            results = run_tile(job, quantities.tile(0, numbers, numbers)).gathered
        except OutOfStep as error:
            with _JOINING:
                quantities.rejoin(self._job, error.args)
            return self.at(numbers, window)
        if not results:
            return dict.fromkeys(self._planes, np.empty((0, quantities.axis.samples), np.float32))
        for values in results.values() if quantities.inputs else ():
            values[np.equal(quantities.selected_rows(numbers), NO_TRACE)] = np.nan
        return results
