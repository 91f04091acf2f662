"""The CPU back end: a serial vector kernel, which Dask's threads call side by side."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from rpvolume.compiler import machine_code
from rpvolume.compiler.program import STARTS, Plane, Program

_REDUCTIONS: dict[str, np.ufunc] = {"sum": np.add, "count": np.add, "min": np.minimum, "max": np.maximum}


class CpuKernel:
    """A compiled program, with its arguments."""

    def __init__(self, program: Program, processor: machine_code.Processor | None = None) -> None:
        processor = processor or machine_code.host()
        self.program = program
        self._lanes = processor.lanes
        self._function = machine_code.load(program, processor)
        self._constants = program.constants

    def new_totals(self) -> NDArray[np.float64]:
        """Running totals for `run` to add to, one row of lanes for each."""
        starts = [STARTS[how] for how, _ in self.program.totals.values()]
        return np.repeat(np.array(starts, np.float64)[:, None], self._lanes, axis=1)

    def read_totals(self, totals: NDArray[np.float64]) -> dict[str, float]:
        """The final value of each total."""
        described = zip(self.program.totals.items(), totals, strict=True)
        return {name: float(_REDUCTIONS[how].reduce(lanes)) for (name, (how, _)), lanes in described}

    def bind(self, inputs: Mapping[str, Plane], outputs: Mapping[str, Plane], start: int = 0) -> NDArray[np.int64]:
        """Addresses for `run`, which begins at sample `start`. The caller keeps the buffers alive."""
        program = self.program
        planes = [
            *(_from(inputs[name], start) for name in program.planes),
            *(Plane(table, start, 0) for table in program.tables),
            *(inputs[name] for name in program.columns),
            *(_from(outputs[name], start) for name in program.outputs),
        ]
        return np.array([(p.buffer.ctypes.data + 4 * p.offset, 4 * p.stride) for p in planes], np.int64)

    def run(self, bound: NDArray[np.int64], rows: range, samples: int, totals: NDArray[np.float64]) -> None:
        """Compute the outputs for these rows, and add them to the totals."""
        addresses = (each.ctypes.data for each in (bound, self._constants, totals))
        self._function(rows.start, rows.stop, samples, *addresses)


def _from(plane: Plane, start: int) -> Plane:
    return plane._replace(offset=plane.offset + start)
