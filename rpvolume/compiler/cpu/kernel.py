"""The CPU back end: a serial vector kernel, which Dask's threads call side by side."""

import ctypes
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.compiler.cpu import machine_code
from rpvolume.compiler.program import ROW, Plane, Program
from rpvolume.compiler.totals import Totals


class CpuKernel:
    """A compiled program, with its arguments."""

    name = "cpu"

    def __init__(self, program: Program, processor: machine_code.Processor | None = None) -> None:
        processor = processor or machine_code.host()
        self.program = program
        self.lanes = processor.lanes_for(program)
        self._function = machine_code.load(program, processor)
        self._constants = _aligned(program.constants, len(program.scalars))
        self._tables = [np.pad(table, (0, self.lanes)) for table in program.tables]

    def new_totals(self) -> Totals:
        """Return empty totals for `run` to add to."""
        return Totals(self.program, self.lanes)

    def bind(self, inputs: Mapping[str, Plane], outputs: Mapping[str, Plane]) -> NDArray[np.int64]:
        """Return the addresses of the buffers, for `run`. The caller keeps the buffers alive."""
        program = self.program
        planes = [
            *(inputs[name] for name in program.planes),
            *(Plane(table, 0, 0) for table in self._tables),
            *(inputs[name] for name in program.columns),
            *(inputs[name] for name in program.traces),
            *(outputs[name] for name in program.written),
        ]
        sized = [*((plane, 4) for plane in planes), *((inputs[name], 1) for name in program.rows)]
        return np.array([(p.buffer.ctypes.data + size * p.offset, size * p.stride) for p, size in sized], np.int64)

    def run(self, bound: NDArray[np.int64], rows: range, samples: int, totals: Totals) -> None:
        """Compute the outputs for these rows, and add them to the totals."""
        addresses = (each.ctypes.data for each in (bound, self._constants, totals.running))
        self._function(rows.start, rows.stop, samples, *addresses)

    def call(self, bound: NDArray[np.int64], samples: int, totals: Totals) -> list[int]:
        """Return its address and the arguments of `run`, as `run_in_turn` takes them."""
        address = ctypes.cast(self._function, ctypes.c_void_p).value or 0
        return [address, samples, *(each.ctypes.data for each in (bound, self._constants, totals.running))]


def run_in_turn(calls: Sequence[list[int]], rows: range) -> None:
    """Run several kernels on one row after another, so that what one leaves for the next stays in the cache."""
    table = np.array(calls, np.int64)
    _chain()(rows.start, rows.stop, len(table), table.ctypes.data, None, None)


@cache
def _chain() -> Any:
    return machine_code.load(None, machine_code.host())


def _aligned(values: NDArray[np.float32], first: int) -> NDArray[np.float32]:
    """Return a copy in which no row of a table, from a place on, straddles two lines of the cache."""
    room = np.empty(len(values) + ROW, np.float32)
    copy = room[-(room.ctypes.data // 4 + first) % ROW :][: len(values)]
    copy[:] = values
    return copy
