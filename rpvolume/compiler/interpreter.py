"""A program run step by step on whole NumPy or CuPy arrays of float32, with nothing compiled or fused."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from rpvolume.compiler.kinds import TYPES
from rpvolume.compiler.program import Plane, Program, Step
from rpvolume.compiler.totals import Totals
from rpvolume.numerics import loops

_METHODS: dict[str, Callable[[Any], Any]] = {
    "as_float": lambda word: word.view(np.float32),
    "as_word": lambda number: number.view(np.uint32),
    "to_float": lambda word: word.view(np.int32).astype(np.float32),
    "byteswap": lambda word: word.byteswap(),
}
_BYTES_HELD = 32 << 20
"""About this much is held by the values of all steps at once."""


class Interpreter:
    """Runs one program. `library` is the module numpy or cupy, which holds its tables."""

    def __init__(self, program: Program, library: Any = np) -> None:
        self.program = program
        self._library = library
        self._constants = program.constants
        self._lookups = library.asarray(self._constants[len(program.scalars) :])
        self._tables = list(map(library.asarray, program.tables))
        self._ends = {step.operands[0]: k for k, step in enumerate(program.steps) if step.operation == "end"}
        self._spent = self._last_uses()

    def _last_uses(self) -> dict[int, list[int]]:
        """For each step, the values that are not needed after it. What a loop takes from outside lasts to its end."""
        program = self.program
        last: dict[int, int] = {}
        for position, step in enumerate(program.steps):
            for k in step.operands:
                last[k] = max(
                    [
                        position,
                        last.get(k, 0),
                        *(end for start, end in self._ends.items() if k <= start <= position <= end),
                    ]
                )
        kept = {*program.outputs.values(), *(step for _, step in program.totals.values())}
        spent: dict[int, list[int]] = {}
        for k in last.keys() - kept:
            spent.setdefault(last[k], []).append(k)
        return spent

    def run(self, inputs: Mapping[str, Any]) -> list[Any]:
        """The value of each step that is an output or a total.

        Args:
            inputs: by name. A plane has words of shape (traces, samples), a column floats of shape (traces, 1),
                and a row bytes of shape (traces, bytes).
        """
        values: list[Any] = [None] * len(self.program.steps)
        with np.errstate(all="ignore"):
            self._run(range(len(values)), values, inputs)
        return values

    def _run(self, positions: range, values: list[Any], inputs: Mapping[str, Any]) -> None:
        position = positions.start
        while position < positions.stop:
            step = self.program.steps[position]
            if position in self._ends:
                block = self._loop if step.operation == "loop" else self._branch
                values[self._ends[position]] = block(position, values, inputs)
                position = self._ends[position]
            else:
                values[position] = self._step(step, [values[k] for k in step.operands], inputs)
            for k in self._spent.get(position, ()):
                values[k] = None
            position += 1

    def _body(self, start: int, values: list[Any], inputs: Mapping[str, Any]) -> list[Any]:
        """Run the steps of a loop or a branch once, and give the values that it ends with."""
        end = self._ends[start]
        self._run(range(start + 1, end), values, inputs)
        return [values[k] for k in self.program.steps[end].operands[1:]]

    def _loop(self, start: int, values: list[Any], inputs: Mapping[str, Any]) -> tuple[list[Any], list[Any]]:
        """Its last carried values, and the row of each turn."""
        step = self.program.steps[start]
        carried = [values[k] for k in step.operands]
        rows = []
        for turn in range(step.detail):
            values[start] = carried, turn
            ends = self._body(start, values, inputs)
            carried = ends[: len(carried)]
            rows.append(ends[len(carried) :])
        return carried, rows

    def _branch(self, start: int, values: list[Any], inputs: Mapping[str, Any]) -> tuple[list[Any]]:
        condition, *otherwise = (values[k] for k in self.program.steps[start].operands)
        if not np.any(condition.get() if hasattr(condition, "get") else condition):  # CuPy's comes to the host
            return (otherwise,)
        pairs = zip(self._body(start, values, inputs), otherwise, strict=True)
        return ([np.where(condition, *pair)[()] for pair in pairs],)

    def _step(self, step: Step, operands: list[Any], inputs: Mapping[str, Any]) -> Any:
        match step.operation, operands:
            case _, []:
                return self._argument(step, inputs)
            case "carried" | "result", [block]:
                return block[0][step.detail]
            case "item", [(_, turn), (_, rows)]:
                return rows[turn][step.detail]
            case "series", [(_, turn)]:
                return TYPES[step.kind](self._constants[len(self.program.scalars) + step.detail + turn])
            case "lookup", _:
                return loops.entry(*operands)
            case "blend", [table, first, *weights]:
                return loops.blend(table, first, weights, *step.detail)
            case "fetch", [row, place]:
                places = np.minimum(np.reshape(place, (-1, 1)).astype(np.intp) + np.arange(4), row.shape[1] - 1)
                return np.ascontiguousarray(row[:, places]).view(np.uint32)[..., 0]
            case "exp2", [exponent] if self._library is not np:  # CuPy's own calls pow in float64
                return np.exp(exponent * np.float32(np.log(2)))
        return (_METHODS.get(step.operation) or getattr(np, step.operation))(*operands)[()]

    def _argument(self, step: Step, inputs: Mapping[str, Any]) -> Any:
        program = self.program
        if names := {"plane": program.planes, "column": program.columns, "row": program.rows}.get(step.operation):
            return inputs[names[step.detail]]
        if step.operation == "lookup_table":
            return self._lookups[step.detail :]
        if step.operation == "table":
            return self._tables[step.detail].astype(TYPES[step.kind], copy=False)
        return TYPES[step.kind](step.detail if step.operation == "constant" else self._constants[step.detail])


class NumpyKernel:
    """The NumPy back end. It stands in for the CPU's compiled kernel, and is many times slower."""

    name = "numpy"

    def __init__(self, program: Program) -> None:
        self.program = program
        self._interpreter = Interpreter(program)

    def new_totals(self) -> Totals:
        """For `run` to add to."""
        return Totals(self.program)

    def bind(self, inputs: Mapping[str, Plane], outputs: Mapping[str, Plane]) -> Any:
        """The buffers for `run`."""
        return inputs, outputs

    def run(self, bound: Any, rows: range, samples: int, totals: Totals) -> None:
        """Compute the outputs for these rows, and add them to the totals."""
        inputs, outputs = bound
        program = self.program
        count = max(1, _BYTES_HELD // (4 * len(program.steps) * max(samples, 1)))
        for start in range(0, len(rows), count):
            part = rows[start : start + count]
            arrays = {name: _rows_of(inputs[name], part, samples, np.uint32) for name in program.planes}
            arrays |= {name: _rows_of(inputs[name], part, 1, np.float32) for name in program.columns}
            arrays |= {name: _rows_of(inputs[name], part, inputs[name].stride, np.uint8) for name in program.rows}
            values = self._interpreter.run(arrays)
            for name, step in program.outputs.items():
                _rows_of(outputs[name], part, samples, np.uint32)[:] = values[step]
            totals.add_samples(
                np.broadcast_to(values[step], (len(part), samples)) for _, step in program.totals.values()
            )


def _rows_of(plane: Plane, rows: range, width: int, kind: type) -> Any:
    """A view of some rows of a plane, whose offset and stride count elements of this kind."""
    flat = plane.buffer.view(kind)[plane.offset + rows.start * plane.stride :]
    return np.lib.stride_tricks.as_strided(flat, (len(rows), width), (plane.stride * flat.itemsize, flat.itemsize))
