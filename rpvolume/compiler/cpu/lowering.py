"""A program as a function for LLVM, written with llvmlite, which is Numba's code generator.

Numba's auto-vectoriser gives up on loops with many arrays, so the loop along a trace is written as explicit vector
instructions. They need no type inference and little optimising, which would take most of a first run's time.
"""

import itertools
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

from llvmlite import ir

from rpvolume.compiler.cpu import elementary
from rpvolume.compiler.cpu.building import for_range, on_stack
from rpvolume.compiler.cpu.tallies import MOST_VECTORS, AlongTrace, Tallies
from rpvolume.compiler.cpu.vectors import FLOAT, INDEX, WORD, Vectors
from rpvolume.compiler.graph import Graph, Node
from rpvolume.compiler.program import ROW, Program, Step, schedule

_OF_BLOCKS = ("carried", "series", "item", "end", "result")


def _function(name: str) -> tuple[Any, Any]:
    """Return an empty function of three whole numbers and three addresses, in a module of its own, and its builder."""
    pointers = [kind.as_pointer() for kind in (INDEX, FLOAT, ir.DoubleType())]
    function = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), [INDEX] * 3 + pointers), name)
    function.attributes.add("nounwind")
    return function, ir.IRBuilder(function.append_basic_block("entry"))


def lower(program: Program, lanes: int, name: str) -> str:
    """Return the text of a module with one C function: (first row, stop row, samples, planes, scalars, totals)."""
    function, builder = _function(name)
    first, stop, *others = function.args
    with for_range(builder, first, stop, INDEX(1)) as row:
        _Sweep(builder, program, lanes, row, *others).emit()
    builder.ret_void()
    return str(function.module)


def lower_chain(name: str) -> str:
    """Return the text of a module whose C function runs several kernels on one row after another.

    It takes the first row, the stop row, the number of kernels and a table. For each kernel that holds its address and
    its last four arguments.
    """
    function, builder = _function(name)
    first, stop, count, table, *_ = function.args
    kinds = function.ftype.args
    with for_range(builder, first, stop, INDEX(1)) as row, for_range(builder, INDEX(0), count, INDEX(1)) as number:
        start = builder.gep(table, [builder.mul(number, INDEX(5))])
        address, samples, *others = (builder.load(builder.gep(start, [INDEX(place)])) for place in range(5))
        pointers = map(builder.inttoptr, others, kinds[3:])
        kernel = builder.inttoptr(address, function.ftype.as_pointer())
        builder.call(kernel, [row, builder.add(row, INDEX(1)), samples, *pointers])
    builder.ret_void()
    return str(function.module)


@cache
def _elementary(name: str) -> Program:
    return schedule({"result": elementary.FUNCTIONS[name](Node(Graph(), "plane", (), "float"))})


class _Branch:
    """Emits steps that are passed over unless some lane needs them. It is open until it is closed."""

    def __init__(self, vectors: Vectors, condition: Any, *otherwise: Any) -> None:
        self.builder, self.select = vectors.builder, vectors.select
        self.condition, self.carried = condition, otherwise
        self.before = self.builder.block
        body, self.after = map(self.builder.append_basic_block, ("needed", "after"))
        self.builder.cbranch(vectors.any(condition), body, self.after)
        self.builder.position_at_end(body)

    def close(self, values: Sequence[Any]) -> "_Branch":
        """End it with the values for the lanes in which the condition holds."""
        builder = self.builder
        chosen = [self.select(self.condition, *pair) for pair in zip(values, self.carried, strict=True)]
        last = builder.block
        builder.branch(self.after)
        builder.position_at_end(self.after)
        self.results = [builder.phi(value.type) for value in chosen]
        for result, value, otherwise in zip(self.results, chosen, self.carried, strict=True):
            result.add_incoming(value, last)
            result.add_incoming(otherwise, self.before)
        return self


class _Loop:
    """Emits a loop of a formula, which is open until it is closed."""

    def __init__(self, builder: Any, starts: list[Any], turns: int) -> None:
        self.builder, self.turns = builder, turns
        before = builder.block
        self.body = builder.append_basic_block("turn")
        builder.branch(self.body)
        builder.position_at_end(self.body)
        self.turn, *self.carried = (builder.phi(start.type) for start in (INDEX(0), *starts))
        for variable, start in zip((self.turn, *self.carried), (INDEX(0), *starts), strict=True):
            variable.add_incoming(start, before)

    def close(self, values: Sequence[Any], goes_on: Any = None) -> "_Loop":
        """End it with the updated values, and then the row to store. It ends early unless `goes_on`, if given."""
        builder = self.builder
        self.results = values[: len(self.carried)]
        row = values[len(self.carried) :]
        self.rows = [on_stack(builder, value.type, self.turns) for value in row]
        for array, value in zip(self.rows, row, strict=True):
            builder.store(value, builder.gep(array, [self.turn]))
        following = builder.add(self.turn, INDEX(1))
        after = builder.append_basic_block("after")
        for variable, value in zip((self.turn, *self.carried), (following, *self.results), strict=True):
            variable.add_incoming(value, builder.block)
        has_turns = builder.icmp_signed("<", following, INDEX(self.turns))
        builder.cbranch(has_turns if goes_on is None else builder.and_(has_turns, goes_on), self.body, after)
        builder.position_at_end(after)
        return self


class _Sweep(Vectors):
    """Emits the loop over one trace. `planes` holds an address and a row stride, in bytes, per array."""

    def __init__(self, builder: Any, program: Program, lanes: int, *arguments: Any) -> None:
        super().__init__(builder, lanes)
        self.program = program
        self.row, self.samples, self.planes, self.scalars, self.totals = arguments

    def emit(self) -> None:
        builder = self.builder
        program = self.program
        rows = map(self._row, itertools.count())
        sides = program.planes, program.tables, program.columns, program.traces, program.outputs, program.trace_totals
        inputs, self._tables, columns, self._traces, outputs, trace_totals = (
            list(itertools.islice(rows, len(side))) for side in sides
        )
        self._along = AlongTrace(self, program)
        self._fetched = [builder.bitcast(next(rows), ir.IntType(8).as_pointer()) for _ in program.rows]
        per_trace = [builder.load(builder.bitcast(row, FLOAT.as_pointer())) for row in columns]
        # A vector read from this table, at the right offset, marks the lanes before the end of the trace.
        table = ir.ArrayType(WORD, 2 * self.lanes)([-1] * self.lanes + [0] * self.lanes)
        constant = ir.GlobalVariable(builder.module, table.type, "live_lanes")
        constant.linkage, constant.global_constant, constant.initializer = "internal", True, table
        window = builder.bitcast(constant, WORD.as_pointer())
        stretch = INDEX(MOST_VECTORS * self.lanes)
        with for_range(builder, INDEX(0), self.samples, stretch) as start:
            stop = builder.add(start, stretch)
            stop = builder.select(builder.icmp_signed("<", stop, self.samples), stop, self.samples)
            tallies = Tallies(self, program)
            with for_range(builder, start, stop, INDEX(self.lanes)) as first:
                left = builder.sub(stop, first)
                whole = builder.icmp_signed(">=", left, INDEX(self.lanes))
                beyond = builder.select(whole, INDEX(0), builder.sub(INDEX(self.lanes), left))
                live = builder.load(self._at(window, beyond), align=4)
                words = self._load([self._at(row, first) for row in inputs], whole, self.bits(live))
                self._first, self._live = first, live
                values = self._run(program.steps, partial(self._argument, first, words, per_trace))
                tallies.add(values, live)
                self._along.add(values, live)
                results = [values[k] for k in program.outputs.values()]
                self._store([self._at(row, first) for row in outputs], results, whole, self.bits(live))
            tallies.hand_over(self.totals)
        self._along.store(trace_totals)

    def _run(self, steps: Sequence[Step], argument: Callable[[Step], Any]) -> list[Any]:
        values: list[Any] = []
        blended: dict[Any, list[Any]] = {}
        for step in steps:
            operands = [values[k] for k in step.operands]
            if step.operation == "blend":
                offsets, column = step.detail
                part = tuple(offset + column // ROW * ROW for offset in offsets)
                if (step.operands, part) not in blended:
                    blended[step.operands, part] = self.blend(operands[0], operands[1], operands[2:], part)
                values.append(blended[step.operands, part][column % ROW])
            else:
                values.append(self._step(step, operands, argument))
            if step.operation == "end":  # what was worked out within is out of reach
                blended.clear()
        return values

    def _step(self, step: Step, operands: list[Any], argument: Callable[[Step], Any]) -> Any:
        if step.operation == "constant":
            return self.filled(step.kind, step.detail)
        if step.operation == "loop":
            return _Loop(self.builder, operands, step.detail)
        if step.operation == "branch":
            return _Branch(self, *operands)
        if step.operation in _OF_BLOCKS:
            return self._of_block(step, *operands)
        if step.operation in ("lookup", "fetch"):
            return self.gather(operands[0], operands[1], step.kind)
        if step.operation == "gather":
            return self.gather_floats(*operands)
        if step.operation == "shifted":
            offset = self.builder.fptosi(self.builder.extract_element(operands[1], WORD(0)), INDEX)
            return self.shifted(operands[0], self.builder.add(self._first, offset), self.samples)
        if step.operation == "cumulative":
            return self._along.cumulative(step, *operands)
        if step.operation in elementary.FUNCTIONS:
            inner = _elementary(step.operation)
            return self._run(inner.steps, lambda _: operands[0])[inner.outputs["result"]]
        return self.operation(step, operands) if operands else argument(step)

    def _of_block(self, step: Step, loop: Any, *others: Any) -> Any:
        if step.operation == "end" and step.detail:
            return loop.close(others, self.any(self.builder.and_(self._live, self.builder.not_(others[0]))))
        if step.operation == "end":
            return loop.close(others)
        if step.operation == "item":
            return self.builder.load(self.builder.gep(others[0].rows[step.detail], [loop.turn]))
        if step.operation == "series":
            value = self.splat(self.builder.load(self.builder.gep(self._lookup_table(step), [loop.turn])))
            return self._as_kind(value, step.kind)
        return (loop.carried if step.operation == "carried" else loop.results)[step.detail]

    def _lookup_table(self, step: Step) -> Any:
        return self.builder.gep(self.scalars, [INDEX(len(self.program.scalars) + step.detail)])

    def _as_kind(self, value: Any, kind: str) -> Any:
        return self.compare("==", value, self.filled("float", 1.0)) if kind == "bool" else value

    def _argument(self, first: Any, words: list[Any], per_trace: list[Any], step: Step) -> Any:
        builder = self.builder
        if step.operation == "plane":
            return words[step.detail]
        if step.operation == "row":
            return self._fetched[step.detail]
        if step.operation == "trace":
            return self._traces[step.detail]
        if step.operation == "lookup_table":
            return self._lookup_table(step)
        if step.operation == "table":  # read where it is needed, and whole, since it is padded
            word = builder.load(self._at(self._tables[step.detail], first), align=4)
            value = builder.bitcast(word, self.type("float"))
        elif step.operation == "column":
            value = self.splat(per_trace[step.detail])
        else:
            value = self.splat(builder.load(builder.gep(self.scalars, [INDEX(step.detail)])))
        return self._as_kind(value, step.kind)

    def _load(self, pointers: list[Any], whole: Any, live: Any) -> list[Any]:
        builder = self.builder
        words = self.type("word")
        slots = [on_stack(builder, words) for _ in pointers]
        with builder.if_else(whole, likely=True) as (full, masked):
            with full:
                for pointer, slot in zip(pointers, slots, strict=True):
                    builder.store(builder.load(pointer, align=1), slot)
            with masked:
                for pointer, slot in zip(pointers, slots, strict=True):
                    operands = [pointer, WORD(1), live, self.filled("word", 0)]
                    builder.store(self.call(f"llvm.masked.load.v{self.lanes}i32.p0", words, operands), slot)
        return [builder.load(slot) for slot in slots]

    def _store(self, pointers: list[Any], values: list[Any], whole: Any, live: Any) -> None:
        with self.builder.if_else(whole, likely=True) as (full, masked):
            with full:
                for pointer, value in zip(pointers, values, strict=True):
                    self.builder.store(value, pointer, align=1)
            with masked:
                for pointer, value in zip(pointers, values, strict=True):
                    name = f"llvm.masked.store.v{self.lanes}i32.p0"
                    self.call(name, ir.VoidType(), [value, pointer, WORD(1), live])

    def _row(self, plane: int) -> Any:
        builder = self.builder
        address, stride = (builder.load(builder.gep(self.planes, [INDEX(2 * plane + k)])) for k in (0, 1))
        return builder.inttoptr(builder.add(address, builder.mul(self.row, stride)), WORD.as_pointer())

    def _at(self, row: Any, sample: Any) -> Any:
        return self.builder.bitcast(self.builder.gep(row, [sample]), self.type("word").as_pointer())
