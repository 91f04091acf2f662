"""Compiles a program with Numba, into machine code that a later run can load without Numba.

Numba's auto-vectoriser gives up on loops with many arrays, so the loop along a trace is written as
explicit vector instructions through Numba's extension interface. They are not tied to any processor.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from rpvolume.compiler import elementary
from rpvolume.compiler.graph import Graph, Node
from rpvolume.compiler.program import Program, Step, schedule

_WORD = ir.IntType(32)
_FLOAT = ir.FloatType()
_INDEX = ir.IntType(64)
_BIT = ir.IntType(1)
_ELEMENTS = {"float": _FLOAT, "word": _WORD, "bool": _BIT}

_ARITHMETIC = {"add": "add", "subtract": "sub", "multiply": "mul", "divide": "div"}
_COMPARISONS = {"less": "<", "less_equal": "<=", "equal": "=="}
_BITWISE = {
    "logical_and": "and_",
    "logical_or": "or_",
    "logical_xor": "xor",
    "logical_not": "not_",
    "bitwise_and": "and_",
    "bitwise_or": "or_",
    "left_shift": "shl",
    "right_shift": "lshr",
    "where": "select",
}
_INTRINSICS = {"sqrt": "llvm.sqrt", "absolute": "llvm.fabs", "byteswap": "llvm.bswap"}
_CASTS = {"as_float": "bitcast", "as_word": "bitcast", "to_float": "sitofp"}
_OF_LOOPS = ("carried", "series", "item", "end", "result")
_IDENTITIES = {"sum": 0.0, "count": 0, "min": float("inf"), "max": float("-inf")}


def lower(program: Program, lanes: int) -> tuple[str, str]:
    """The optimised LLVM module of a program, and the name of its C-callable entry point."""

    @intrinsic  # type: ignore[untyped-decorator]
    def sweep(context: Any, row: Any, samples: Any, planes: Any, scalars: Any, totals: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            _Sweep(builder, program, lanes, *arguments).emit()
            return context.get_dummy_value()

        return types.void(row, samples, planes, scalars, totals), generate

    def kernel(first: int, stop: int, samples: int, planes: Any, scalars: Any, totals: Any) -> None:
        for row in range(first, stop):
            sweep(row, samples, planes, scalars, totals)

    pointers = [types.CPointer(kind) for kind in (types.int64, types.float32, types.float64)]
    compiled = numba.cfunc(types.void(*[types.int64] * 3, *pointers), error_model="numpy")(kernel)
    return compiled.inspect_llvm(), compiled.native_name


class _Loop:
    """Emits a loop of a formula, which is open until it is closed."""

    def __init__(self, builder: Any, starts: list[Any], turns: int) -> None:
        self.builder, self.turns = builder, turns
        before = builder.block
        self.body = builder.append_basic_block("turn")
        builder.branch(self.body)
        builder.position_at_end(self.body)
        self.turn, *self.carried = (builder.phi(start.type) for start in (_INDEX(0), *starts))
        for variable, start in zip((self.turn, *self.carried), (_INDEX(0), *starts), strict=True):
            variable.add_incoming(start, before)

    def close(self, values: Sequence[Any]) -> "_Loop":
        """End it with the updated values, and then the row to store."""
        builder = self.builder
        self.results = values[: len(self.carried)]
        row = values[len(self.carried) :]
        self.rows = [cgutils.alloca_once(builder, value.type, self.turns) for value in row]
        for array, value in zip(self.rows, row, strict=True):
            builder.store(value, builder.gep(array, [self.turn]))
        following = builder.add(self.turn, _INDEX(1))
        after = builder.append_basic_block("after")
        for variable, value in zip((self.turn, *self.carried), (following, *self.results), strict=True):
            variable.add_incoming(value, builder.block)
        builder.cbranch(builder.icmp_signed("<", following, _INDEX(self.turns)), self.body, after)
        builder.position_at_end(after)
        return self


class _Sweep:
    """Emits the loop over one trace. `planes` holds an address and a row stride, in bytes, per array."""

    def __init__(self, builder: Any, program: Program, lanes: int, *arguments: Any) -> None:
        self.builder, self.program, self.lanes = builder, program, lanes
        self.row, self.samples, self.planes, self.scalars, self.totals = arguments

    def emit(self) -> None:
        builder = self.builder
        program = self.program
        rows = map(self._row, itertools.count())
        inputs, columns, outputs = (
            list(itertools.islice(rows, size))
            for size in (len(program.planes) + len(program.tables), len(program.columns), len(program.outputs))
        )
        per_trace = [builder.load(builder.bitcast(row, _FLOAT.as_pointer())) for row in columns]
        running = [
            cgutils.alloca_once_value(builder, self._filled("word" if how == "count" else "float", _IDENTITIES[how]))
            for how, _ in program.totals.values()
        ]
        # A vector read from this table, at the right offset, marks the lanes before the end of the trace.
        table = ir.ArrayType(_WORD, 2 * self.lanes)([-1] * self.lanes + [0] * self.lanes)
        window = builder.bitcast(cgutils.global_constant(builder, "live_lanes", table), _WORD.as_pointer())
        with cgutils.for_range_slice(builder, _INDEX(0), self.samples, _INDEX(self.lanes)) as (first, _):
            left = builder.sub(self.samples, first)
            whole = builder.icmp_signed(">=", left, _INDEX(self.lanes))
            beyond = builder.select(whole, _INDEX(0), builder.sub(_INDEX(self.lanes), left))
            ones = builder.load(self._at(window, beyond), align=4)
            live = builder.icmp_signed("<", ones, self._filled("word", 0))
            words = self._load([self._at(row, first) for row in inputs], whole, live)
            values = self._run(program.steps, lambda step: self._argument(step, words, per_trace))
            self._store(
                [self._at(row, first) for row in outputs], [values[k] for k in program.outputs.values()], whole, live
            )
            for slot, (how, step) in zip(running, program.totals.values(), strict=True):
                builder.store(self._tally(how, builder.load(slot), values[step], ones), slot)
        self._hand_over(running)

    def _tally(self, how: str, so_far: Any, value: Any, ones: Any) -> Any:
        """A running total with the live lanes added. `ones` has all bits set in those, which is also -1."""
        builder = self.builder
        if how == "count":
            return builder.select(value, builder.sub(so_far, ones), so_far)
        word = builder.bitcast(value, ones.type)
        word = builder.and_(word, ones) if how == "sum" else builder.or_(word, builder.not_(ones))  # zero, or NaN
        return self._reduce(how, so_far, builder.bitcast(word, value.type))

    def _hand_over(self, running: list[Any]) -> None:
        """Merge a trace's totals into float64 lanes, before float32 sums could lose digits."""
        builder = self.builder
        doubles = ir.VectorType(ir.DoubleType(), self.lanes)
        for k, (slot, (how, _)) in enumerate(zip(running, self.program.totals.values(), strict=True)):
            target = builder.bitcast(builder.gep(self.totals, [_INDEX(k * self.lanes)]), doubles.as_pointer())
            widened = (builder.sitofp if how == "count" else builder.fpext)(builder.load(slot), doubles)
            merged = self._reduce(how, builder.load(target, align=8), widened)
            builder.store(merged, target, align=8)

    def _reduce(self, how: str, so_far: Any, value: Any) -> Any:
        if how in ("min", "max"):  # an ordered comparison passes over NaN
            better = self.builder.fcmp_ordered("<" if how == "min" else ">", value, so_far)
            return self.builder.select(better, value, so_far)
        return self.builder.fadd(so_far, value)

    def _run(self, steps: Sequence[Step], argument: Callable[[Step], Any]) -> list[Any]:
        values: list[Any] = []
        for step in steps:
            operands = [values[k] for k in step.operands]
            if step.operation == "constant":
                values.append(self._filled(step.kind, step.detail))
            elif step.operation == "loop":
                values.append(_Loop(self.builder, operands, step.detail))
            elif step.operation in _OF_LOOPS:
                values.append(self._of_loop(step, *operands))
            elif step.operation == "lookup":
                values.append(self._gather(*operands))
            else:
                values.append(self._operation(step, operands) if operands else argument(step))
        return values

    def _of_loop(self, step: Step, loop: "_Loop", *others: Any) -> Any:
        if step.operation == "end":
            return loop.close(others)
        if step.operation == "item":
            return self.builder.load(self.builder.gep(others[0].rows[step.detail], [loop.turn]))
        if step.operation == "series":
            value = self._splat(self.builder.load(self.builder.gep(self._lookup_table(step), [loop.turn])))
            return self._as_kind(value, step.kind)
        return (loop.carried if step.operation == "carried" else loop.results)[step.detail]

    def _lookup_table(self, step: Step) -> Any:
        return self.builder.gep(self.scalars, [_INDEX(len(self.program.scalars) + step.detail)])

    def _gather(self, table: Any, places: Any) -> Any:
        """Lane by lane, which every processor can do, and most no slower than with their gather instruction."""
        builder = self.builder
        result = self._type("float")(ir.Undefined)
        places = builder.fptosi(places, self._type("word"))
        for lane in map(_WORD, range(self.lanes)):
            place = builder.zext(builder.extract_element(places, lane), _INDEX)
            result = builder.insert_element(result, builder.load(builder.gep(table, [place])), lane)
        return result

    def _as_kind(self, value: Any, kind: str) -> Any:
        return self.builder.fcmp_ordered("==", value, self._filled("float", 1.0)) if kind == "bool" else value

    def _argument(self, step: Step, words: list[Any], per_trace: list[Any]) -> Any:
        builder = self.builder
        if step.operation == "plane":
            return words[step.detail]
        if step.operation == "lookup_table":
            return self._lookup_table(step)
        if step.operation == "table":
            value = builder.bitcast(words[len(self.program.planes) + step.detail], self._type("float"))
        elif step.operation == "column":
            value = self._splat(per_trace[step.detail])
        else:
            value = self._splat(builder.load(builder.gep(self.scalars, [_INDEX(step.detail)])))
        return self._as_kind(value, step.kind)

    def _operation(self, step: Step, operands: list[Any]) -> Any:
        builder = self.builder
        name = step.operation
        on_floats = operands[0].type.element == _FLOAT
        if name in _ARITHMETIC and on_floats:
            # Fused multiply-add is the only liberty: full fast-math would delete the tests for NaN.
            return getattr(builder, "f" + _ARITHMETIC[name])(*operands, flags=("contract",))
        if name in _ARITHMETIC or name in _BITWISE:
            return getattr(builder, (_ARITHMETIC | _BITWISE)[name])(*operands)
        if name in _COMPARISONS:
            return (builder.fcmp_ordered if on_floats else builder.icmp_unsigned)(_COMPARISONS[name], *operands)
        if name in _CASTS:
            return getattr(builder, _CASTS[name])(*operands, self._type(step.kind))
        if name in _INTRINSICS:
            suffix = f".v{self.lanes}{'f32' if on_floats else 'i32'}"
            return self._call(_INTRINSICS[name] + suffix, operands[0].type, operands)
        if name == "floor":  # only ever of small numbers from zero up, and SSE2 has no instruction for it
            return builder.sitofp(builder.fptosi(*operands, self._type("word")), self._type("float"))
        if name == "negative":
            return builder.fneg(*operands)
        inner = schedule({"result": elementary.FUNCTIONS[name](Node(Graph(), "plane", (), "float"))})
        return self._run(inner.steps, lambda _: operands[0])[inner.outputs["result"]]

    def _load(self, pointers: list[Any], whole: Any, live: Any) -> list[Any]:
        builder = self.builder
        words = self._type("word")
        slots = [cgutils.alloca_once(builder, words) for _ in pointers]
        with builder.if_else(whole, likely=True) as (full, partial):
            with full:
                for pointer, slot in zip(pointers, slots, strict=True):
                    builder.store(builder.load(pointer, align=1), slot)
            with partial:
                for pointer, slot in zip(pointers, slots, strict=True):
                    operands = [pointer, _WORD(1), live, self._filled("word", 0)]
                    builder.store(self._call(f"llvm.masked.load.v{self.lanes}i32.p0", words, operands), slot)
        return [builder.load(slot) for slot in slots]

    def _store(self, pointers: list[Any], values: list[Any], whole: Any, live: Any) -> None:
        with self.builder.if_else(whole, likely=True) as (full, partial):
            with full:
                for pointer, value in zip(pointers, values, strict=True):
                    self.builder.store(value, pointer, align=1)
            with partial:
                for pointer, value in zip(pointers, values, strict=True):
                    name = f"llvm.masked.store.v{self.lanes}i32.p0"
                    self._call(name, ir.VoidType(), [value, pointer, _WORD(1), live])

    def _row(self, plane: int) -> Any:
        builder = self.builder
        address, stride = (builder.load(builder.gep(self.planes, [_INDEX(2 * plane + k)])) for k in (0, 1))
        return builder.inttoptr(builder.add(address, builder.mul(self.row, stride)), _WORD.as_pointer())

    def _at(self, row: Any, sample: Any) -> Any:
        return self.builder.bitcast(self.builder.gep(row, [sample]), self._type("word").as_pointer())

    def _call(self, name: str, result: Any, operands: list[Any]) -> Any:
        signature = ir.FunctionType(result, [operand.type for operand in operands])
        return self.builder.call(cgutils.get_or_insert_function(self.builder.module, signature, name), operands)

    def _type(self, kind: str) -> Any:
        return ir.VectorType(_ELEMENTS[kind], self.lanes)

    def _filled(self, kind: str, value: Any) -> Any:
        # A splat is folded to a constant, and is far shorter to print and parse than one per lane.
        return self._splat(_ELEMENTS[kind](value))

    def _splat(self, scalar: Any) -> Any:
        empty = ir.VectorType(scalar.type, self.lanes)(ir.Undefined)
        return self.builder.shuffle_vector(
            self.builder.insert_element(empty, scalar, _WORD(0)), empty, self._type("word")(None)
        )
