"""A program run step by step on whole NumPy or CuPy arrays of float32, with nothing compiled or fused."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from rpvolume.compiler.graph import INPUTS
from rpvolume.compiler.kinds import TYPES
from rpvolume.compiler.program import Plane, Program, Step
from rpvolume.compiler.totals import ALONG_TRACES, STARTS, Totals
from rpvolume.numerics import loops

_METHODS: dict[str, Callable[[Any], Any]] = {
    "as_float": lambda word: word.view(np.float32),
    "as_word": lambda number: number.view(np.uint32),
    "to_float": lambda word: word.view(np.int32).astype(np.float32),
    "byteswap": lambda word: word.byteswap(),
}
Inputs = Mapping[tuple[str, str], Any]
_BYTES_HELD = 32 << 20
"""About how many bytes the values of all steps may hold at once."""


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
        """Return for each step the values that are not needed after it.

        What a loop takes from outside lasts to its end.
        """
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
        kept = {
            *program.outputs.values(),
            *(step for _, step in (*program.totals.values(), *program.trace_totals.values())),
        }
        spent: dict[int, list[int]] = {}
        for k in last.keys() - kept:
            spent.setdefault(last[k], []).append(k)
        return spent

    def run(self, inputs: Inputs) -> list[Any]:
        """Return the value of each step that is an output or a total.

        Args:
            inputs: By kind and name. A plane has words of shape (traces, samples), a column floats of shape
                (traces, 1), a row bytes of shape (traces, bytes), and a trace floats of any one length.
        """
        values: list[Any] = [None] * len(self.program.steps)
        with np.errstate(all="ignore"):
            self._run(range(len(values)), values, inputs)
        return values

    def _run(self, positions: range, values: list[Any], inputs: Inputs) -> None:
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

    def _body(self, start: int, values: list[Any], inputs: Inputs) -> list[Any]:
        """Run the steps of a loop or a branch once, and give the values that it ends with."""
        end = self._ends[start]
        self._run(range(start + 1, end), values, inputs)
        return [values[k] for k in self.program.steps[end].operands[1:]]

    def _loop(self, start: int, values: list[Any], inputs: Inputs) -> tuple[list[Any], list[Any]]:
        """Return its last carried values, and the row of each turn."""
        step = self.program.steps[start]
        carried = [values[k] for k in step.operands]
        rows = []
        for turn in range(step.detail):
            values[start] = carried, turn
            ends = self._body(start, values, inputs)
            carried = ends[: len(carried)]
            rows.append(ends[len(carried) :])
            if self.program.steps[self._ends[start]].detail and np.all(carried[0]):
                break
        return carried, rows

    def _branch(self, start: int, values: list[Any], inputs: Inputs) -> tuple[list[Any]]:
        condition, *otherwise = (values[k] for k in self.program.steps[start].operands)
        if not np.any(condition.get() if hasattr(condition, "get") else condition):  # CuPy's comes to the host
            return (otherwise,)
        pairs = zip(self._body(start, values, inputs), otherwise, strict=True)
        return ([np.where(condition, *pair)[()] for pair in pairs],)

    def _step(self, step: Step, operands: list[Any], inputs: Inputs) -> Any:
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
            case "gather", [trace, sample]:
                return trace[np.arange(len(trace))[:, None], np.asarray(sample, np.intp)]
            case "shifted", [trace, offset]:
                samples = np.arange(trace.shape[1]) + int(offset)
                is_within = (samples >= 0) & (samples < trace.shape[1])
                return np.where(is_within, trace[:, samples * is_within], np.float32("nan"))
            case "cumulative", [value]:
                return ALONG_TRACES[step.detail].accumulate(value, axis=-1)
            case "exp2", [exponent] if self._library is not np:  # CuPy's own calls pow in float64
                return np.exp(exponent * np.float32(np.log(2)))
        return (_METHODS.get(step.operation) or getattr(np, step.operation))(*operands)[()]

    def _argument(self, step: Step, inputs: Inputs) -> Any:
        program = self.program
        if step.operation in INPUTS:
            return inputs[step.operation, program.inputs(step.operation)[step.detail]]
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
        """Return empty totals for `run` to add to."""
        return Totals(self.program)

    def bind(self, inputs: Mapping[str, Plane], outputs: Mapping[str, Plane]) -> Any:
        """Return the buffers for `run`."""
        return inputs, outputs

    def run(self, bound: Any, rows: range, samples: int, totals: Totals) -> None:
        """Compute the outputs for these rows, and add them to the totals."""
        inputs, outputs = bound
        program = self.program
        count = max(1, _BYTES_HELD // (4 * len(program.steps) * max(samples, 1)))
        for start in range(0, len(rows), count):
            part = rows[start : start + count]
            shapes = {"plane": (samples, np.uint32), "column": (1, np.float32), "row": (0, np.uint8)}
            shapes["trace"] = 0, np.float32
            arrays = {
                (operation, name): _rows_of(inputs[name], part, width or inputs[name].stride, kind)
                for operation, (width, kind) in shapes.items()
                for name in program.inputs(operation)
            }
            values = self._interpreter.run(arrays)
            for name, (how, step) in program.trace_totals.items():
                along = np.broadcast_to(values[step], (len(part), samples))
                reduced = ALONG_TRACES[how].reduce(along, axis=1, initial=STARTS[how], keepdims=True)
                _rows_of(outputs[name], part, 1, np.float32)[:] = reduced
            for name, step in program.outputs.items():
                _rows_of(outputs[name], part, samples, np.uint32)[:] = values[step]
            totals.add_samples(
                np.broadcast_to(values[step], (len(part), samples)) for _, step in program.totals.values()
            )


def _rows_of(plane: Plane, rows: range, width: int, kind: type) -> Any:
    """Return a view of some rows of a plane, whose offset and stride count elements of this kind."""
    flat = plane.buffer.view(kind)[plane.offset + rows.start * plane.stride :]
    return np.lib.stride_tricks.as_strided(flat, (len(rows), width), (plane.stride * flat.itemsize, flat.itemsize))
