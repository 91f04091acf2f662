"""The operations of a program as LLVM's vector instructions, which are not tied to any processor."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir

from rpvolume.compiler.cpu.building import for_range, on_stack, variable
from rpvolume.compiler.program import ROW, Step

WORD = ir.IntType(32)
FLOAT = ir.FloatType()
INDEX = ir.IntType(64)
_ELEMENTS = {"float": FLOAT, "word": WORD, "bool": WORD}
"""A condition has all bits of a word set, or none. LLVM would pack narrower ones and unpack them again."""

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
}
_INTRINSICS = {"sqrt": "llvm.sqrt", "floor": "llvm.floor", "absolute": "llvm.fabs", "byteswap": "llvm.bswap"}
_CASTS = {"as_float": "bitcast", "as_word": "bitcast", "to_float": "sitofp"}
_SSE2_LANES = 8
_FUSED = ("contract",)
"""Fused multiply-add is the only liberty: full fast-math would delete the tests for NaN."""
_TRANSPOSITION = (
    (4, (0, 1, 2, 3, 8, 9, 10, 11), (4, 5, 6, 7, 12, 13, 14, 15)),
    (2, (0, 1, 8, 9, 4, 5, 12, 13), (2, 3, 10, 11, 6, 7, 14, 15)),
    (1, (0, 8, 2, 10, 4, 12, 6, 14), (1, 9, 3, 11, 5, 13, 7, 15)),
)
"""The rounds that transpose a square of `ROW` rows. In each, rows this far apart exchange blocks of that size."""


class Vectors:
    """Writes instructions that work on `lanes` samples at once."""

    def __init__(self, builder: Any, lanes: int) -> None:
        self.builder, self.lanes = builder, lanes
        self._literals: dict[tuple[str, str], Any] = {}
        self._intrinsics: dict[str, Any] = {}

    def type(self, kind: str) -> Any:
        """Return the type of a vector with a "float", a "word" or a "bool" in each lane."""
        return ir.VectorType(_ELEMENTS[kind], self.lanes)

    def filled(self, kind: str, value: Any) -> Any:
        """Return a literal in every lane."""
        key = kind, repr(value)
        if key not in self._literals:  # so that llvmlite prints its lanes once
            self._literals[key] = self.type(kind)(
                [_ELEMENTS[kind](-int(value) if kind == "bool" else value)] * self.lanes
            )
        return self._literals[key]

    def splat(self, scalar: Any, lanes: int | None = None) -> Any:
        """Return a vector with one value in every lane."""
        empty = ir.VectorType(scalar.type, lanes or self.lanes)(ir.Undefined)
        first = ir.VectorType(WORD, lanes or self.lanes)(None)
        return self.builder.shuffle_vector(self.builder.insert_element(empty, scalar, WORD(0)), empty, first)

    def call(self, name: str, result: Any, operands: Sequence[Any]) -> Any:
        """Emit a call of one of LLVM's intrinsic functions."""
        if name not in self._intrinsics:
            signature = ir.FunctionType(result, [operand.type for operand in operands])
            self._intrinsics[name] = ir.Function(self.builder.module, signature, name)
        return self.builder.call(self._intrinsics[name], operands)

    def bits(self, condition: Any) -> Any:
        """Return a condition as LLVM's instructions take it."""
        return self.builder.icmp_signed("<", condition, self.filled("word", 0))

    def compare(self, sign: str, first: Any, second: Any) -> Any:
        """Compare two vectors of floats, of which NaN fails every test, or of unsigned words."""
        compare = self.builder.fcmp_ordered if first.type.element == FLOAT else self.builder.icmp_unsigned
        return self.builder.sext(compare(sign, first, second), self.type("bool"))

    def select(self, condition: Any, if_true: Any, if_false: Any) -> Any:
        """Return one of two values in each lane, as `where` does."""
        return self.builder.select(self.bits(condition), if_true, if_false)

    def any(self, condition: Any) -> Any:
        """Return whether a condition holds in some lane."""
        return self.call(f"llvm.vector.reduce.or.v{self.lanes}i1", ir.IntType(1), [self.bits(condition)])

    def operation(self, step: Step, operands: Sequence[Any]) -> Any:
        """Emit a step that works lane by lane."""
        builder = self.builder
        name = step.operation
        on_floats = operands[0].type.element == FLOAT
        if name in _ARITHMETIC and on_floats:
            return getattr(builder, "f" + _ARITHMETIC[name])(*operands, flags=_FUSED)
        if name in _ARITHMETIC or name in _BITWISE:
            return getattr(builder, (_ARITHMETIC | _BITWISE)[name])(*operands)
        if name in _COMPARISONS:
            return self.compare(_COMPARISONS[name], *operands)
        if name == "where":
            return self.select(*operands)
        if name in _CASTS:
            return getattr(builder, _CASTS[name])(*operands, self.type(step.kind))
        if name == "floor" and self.lanes <= _SSE2_LANES:
            return self._floor_by_truncation(*operands)
        if name == "negative":
            return builder.fneg(*operands)
        suffix = f".v{self.lanes}{'f32' if on_floats else 'i32'}"
        return self.call(_INTRINSICS[name] + suffix, operands[0].type, operands)

    def _floor_by_truncation(self, value: Any) -> Any:
        """Return the floor of a float, for which SSE2 has no instruction. From 2^23 on, every float is whole."""
        builder = self.builder
        whole = builder.sitofp(builder.fptosi(value, self.type("word")), value.type)
        lower = builder.fsub(whole, self.filled("float", 1.0))
        floor = builder.select(builder.fcmp_ordered(">", whole, value), lower, whole)
        size = self.operation(Step("absolute", "float"), [value])
        return builder.select(builder.fcmp_ordered("<", size, self.filled("float", 2.0**23)), floor, value)

    def gather(self, table: Any, places: Any, kind: str) -> Any:
        """Read entries of a table lane by lane, which most processors do no slower than by their gather instruction."""
        builder = self.builder
        result = self.type(kind)(ir.Undefined)
        places = builder.fptosi(places, self.type("word"))
        for lane in map(WORD, range(self.lanes)):
            place = builder.zext(builder.extract_element(places, lane), INDEX)
            address = builder.bitcast(builder.gep(table, [place]), _ELEMENTS[kind].as_pointer())
            result = builder.insert_element(result, builder.load(address, align=1), lane)
        return result

    def gather_floats(self, table: Any, places: Any) -> Any:
        """Read floats of a table by the processor's own gather instruction, where LLVM finds that to be faster."""
        builder = self.builder
        wide = ir.VectorType(INDEX, self.lanes)
        offsets = builder.sext(builder.fptosi(places, self.type("word")), wide)
        addresses = builder.add(
            self.splat(builder.ptrtoint(table, INDEX)), builder.shl(offsets, wide([2] * self.lanes))
        )
        pointers = builder.inttoptr(addresses, ir.VectorType(FLOAT.as_pointer(), self.lanes))
        every = ir.VectorType(ir.IntType(1), self.lanes)([1] * self.lanes)
        name = f"llvm.masked.gather.v{self.lanes}f32.v{self.lanes}p0"
        return self.call(name, self.type("float"), [pointers, WORD(4), every, self.filled("float", 0.0)])

    def shifted(self, trace: Any, first: Any, samples: Any) -> Any:
        """Return the floats of a trace from a sample on, with NaN in the lanes that lie beyond its ends."""
        builder = self.builder
        numbers = builder.add(self.splat(builder.trunc(first, WORD)), self.type("word")(list(range(self.lanes))))
        is_within = builder.icmp_unsigned("<", numbers, self.splat(builder.trunc(samples, WORD)))
        pointer = builder.bitcast(builder.gep(trace, [first]), self.type("float").as_pointer())
        operands = [pointer, WORD(1), is_within, self.filled("float", float("nan"))]
        return self.call(f"llvm.masked.load.v{self.lanes}f32.p0", self.type("float"), operands)

    def merged(self, reduction: str, so_far: Any, value: Any) -> Any:
        """Return a "sum", "min" or "max" with one more value in each lane. An ordered comparison passes over NaN."""
        if reduction in ("min", "max"):
            is_better = self.builder.fcmp_ordered("<" if reduction == "min" else ">", value, so_far)
            return self.builder.select(is_better, value, so_far)
        return self.builder.fadd(so_far, value)

    def blend(self, table: Any, first: Any, weights: Sequence[Any], offsets: Sequence[int]) -> list[Any]:
        """Return `ROW` columns of `loops.blend`.

        Each lane sums whole rows, which takes far fewer loads than gathering.
        """
        builder = self.builder
        row_type = ir.VectorType(FLOAT, ROW)
        places = self._in_memory(builder.fptosi(first, self.type("word")))
        weights = [self._in_memory(weight) for weight in weights]
        rows = on_stack(builder, row_type, self.lanes)
        with for_range(builder, INDEX(0), INDEX(self.lanes), INDEX(1)) as lane:
            start = builder.gep(table, [builder.zext(builder.load(builder.gep(places, [lane])), INDEX)])
            summed = None
            for weight, offset in zip(weights, offsets, strict=True):
                row = builder.load(builder.bitcast(builder.gep(start, [INDEX(offset)]), row_type.as_pointer()), align=4)
                term = builder.fmul(row, self.splat(builder.load(builder.gep(weight, [lane])), ROW), flags=_FUSED)
                summed = term if summed is None else builder.fadd(summed, term, flags=_FUSED)
            builder.store(summed, builder.gep(rows, [lane]))
        loaded = [builder.load(builder.gep(rows, [INDEX(lane)])) for lane in range(self.lanes)]
        squares = [self._transposed(loaded[lane : lane + ROW]) for lane in range(0, self.lanes, ROW)]
        return [self._joined(parts) for parts in zip(*squares, strict=True)]

    def _in_memory(self, vector: Any) -> Any:
        """Return the address of its first lane."""
        return self.builder.bitcast(variable(self.builder, vector), vector.type.element.as_pointer())

    def shuffled(self, first: Any, second: Any, order: Sequence[int]) -> Any:
        """Return the elements at these places of two vectors that lie end to end."""
        return self.builder.shuffle_vector(first, second, ir.VectorType(WORD, len(order))(list(order)))

    def _transposed(self, rows: list[Any]) -> list[Any]:
        for apart, lower, upper in _TRANSPOSITION:
            rows = [self.shuffled(rows[k & ~apart], rows[k | apart], upper if k & apart else lower) for k in range(ROW)]
        return rows

    def _joined(self, parts: Sequence[Any]) -> Any:
        if len(parts) == 1:
            return parts[0]
        half = len(parts) // 2
        return self.shuffled(self._joined(parts[:half]), self._joined(parts[half:]), range(ROW * len(parts)))
