"""A program's totals on the CPU, along a stretch of a trace. Each lane keeps its own."""

from collections.abc import Sequence
from math import isnan
from typing import Any

from llvmlite import ir

from rpvolume.compiler.cpu.building import variable
from rpvolume.compiler.cpu.vectors import FLOAT, INDEX, WORD, Vectors
from rpvolume.compiler.program import Program, Step
from rpvolume.compiler.totals import STARTS

MOST_VECTORS = 255
"""The most vectors in a stretch, since a count has one byte. Unpacked counts would take a third of a kernel."""


class Tallies:
    """Emits a program's totals over all samples. They start at the place in the code where this is made."""

    def __init__(self, vectors: Vectors, program: Program) -> None:
        self._vectors, self._builder = vectors, vectors.builder
        self._steps = program.steps
        self._totals = list(program.totals.values())
        counts = list(dict.fromkeys(step for how, step in self._totals if how == "count"))
        self._fours = [counts[first : first + 4] for first in range(0, len(counts), 4)]
        self._counts = [self._variable("word", 0) for _ in self._fours]
        others = {row: how for row, (how, _) in enumerate(self._totals) if how != "count"}
        self._floats = {row: self._variable("float", STARTS[how]) for row, how in others.items()}

    def _variable(self, kind: str, start: float) -> Any:
        return variable(self._builder, self._vectors.filled(kind, start))

    def add(self, values: Sequence[Any], live: Any) -> None:
        """Take in the values of the steps, in the lanes where a condition holds."""
        builder = self._builder
        for slot, steps in zip(self._counts, self._fours, strict=True):
            raised = self._packed([values[step] for step in steps])
            ones = builder.and_(live, self._vectors.filled("word", 0x01010101))
            builder.store(builder.add(builder.load(slot), builder.and_(raised, ones)), slot)
        for row, slot in self._floats.items():
            how, step = self._totals[row]
            value, counted = self._unmasked(values, step, live)
            word = builder.bitcast(value, live.type)
            word = (
                builder.and_(word, counted) if how == "sum" else builder.or_(word, builder.not_(counted))
            )  # 0, or NaN
            builder.store(self._vectors.merged(how, builder.load(slot), builder.bitcast(word, value.type)), slot)

    def _unmasked(self, values: Sequence[Any], step: int, live: Any) -> tuple[Any, Any]:
        """Return a value and the lanes that count. One that is left out where it is null needs no mask of its own."""
        if self._steps[step].operation == "where":
            null, filler, value = self._steps[step].operands
            if self._steps[filler].operation == "constant" and self._is_neutral(step, self._steps[filler].detail):
                return values[value], self._builder.and_(live, self._builder.not_(values[null]))
        return values[step], live

    def _is_neutral(self, step: int, filler: float) -> bool:
        return all(filler == 0 if how == "sum" else isnan(filler) for how, own in self._totals if own == step)

    def _packed(self, conditions: Sequence[Any]) -> Any:
        """Return up to four conditions packed into one word, a byte for each."""
        first, second, third, fourth = [*conditions, *[conditions[-1]] * 3][:4]
        return self._alternating(self._alternating(first, third, 16), self._alternating(second, fourth, 16), 8)

    def _alternating(self, even: Any, odd: Any, bits: int) -> Any:
        count = self._vectors.lanes * 32 // bits
        parts = (self._builder.bitcast(each, ir.VectorType(ir.IntType(bits), count)) for each in (even, odd))
        mixed = self._vectors.shuffled(next(parts), next(parts), [k + k % 2 * count for k in range(count)])
        return self._builder.bitcast(mixed, even.type)

    def hand_over(self, totals: Any) -> None:
        """Merge them into float64 lanes, before a count could overflow or a float32 sum lose digits."""
        builder, vectors = self._builder, self._vectors
        doubles = ir.VectorType(ir.DoubleType(), vectors.lanes)
        counts = {}
        for slot, steps in zip(self._counts, self._fours, strict=True):
            for byte, step in enumerate(steps):
                shifted = builder.lshr(builder.load(slot), vectors.filled("word", 8 * byte))
                counts[step] = builder.sitofp(builder.and_(shifted, vectors.filled("word", 0xFF)), doubles)
        for row, (how, step) in enumerate(self._totals):
            value = counts[step] if how == "count" else builder.fpext(builder.load(self._floats[row]), doubles)
            target = builder.bitcast(builder.gep(totals, [INDEX(row * vectors.lanes)]), doubles.as_pointer())
            builder.store(self._vectors.merged(how, builder.load(target, align=8), value), target, align=8)


class AlongTrace:
    """A program's running totals and its totals for each trace. They start where this is made."""

    def __init__(self, vectors: Vectors, program: Program) -> None:
        self._vectors, self._builder = vectors, vectors.builder
        self._totals = list(program.trace_totals.values())
        self._lanes = [self._started(how) for how, _ in self._totals]
        self._carried = {step: self._started(step.detail) for step in program.steps if step.operation == "cumulative"}

    def _started(self, reduction: str) -> Any:
        return variable(self._builder, self._vectors.filled("float", STARTS[reduction]))

    def _scanned(self, reduction: str, value: Any) -> Any:
        """Return the running total across the lanes of one vector, by doubling (Hillis and Steele, 1986)."""
        vectors, lanes = self._vectors, self._vectors.lanes
        start = vectors.filled("float", STARTS[reduction])
        value = vectors.merged(reduction, start, value)
        for power in range(lanes.bit_length() - 1):
            earlier = vectors.shuffled(start, value, range(lanes - (1 << power), 2 * lanes - (1 << power)))
            value = vectors.merged(reduction, value, earlier)
        return value

    def cumulative(self, step: Step, value: Any) -> Any:
        """Return the running total at each lane's sample."""
        vectors, carried = self._vectors, self._carried[step]
        running = vectors.merged(step.detail, self._builder.load(carried), self._scanned(step.detail, value))
        self._builder.store(vectors.shuffled(running, running, [vectors.lanes - 1] * vectors.lanes), carried)
        return running

    def add(self, values: Sequence[Any], live: Any) -> None:
        """Take in the values of the steps, in the lanes where a condition holds."""
        vectors = self._vectors
        for slot, (how, step) in zip(self._lanes, self._totals, strict=True):
            so_far = self._builder.load(slot)
            self._builder.store(vectors.select(live, vectors.merged(how, so_far, values[step]), so_far), slot)

    def store(self, targets: Sequence[Any]) -> None:
        """Merge the lanes of each total, and write it to its address."""
        builder, vectors = self._builder, self._vectors
        for slot, (how, _), target in zip(self._lanes, self._totals, targets, strict=True):
            total = builder.load(slot)
            while (half := total.type.count // 2) >= 1:
                halves = (vectors.shuffled(total, total, range(first, first + half)) for first in (0, half))
                total = vectors.merged(how, *halves)
            builder.store(builder.extract_element(total, WORD(0)), builder.bitcast(target, FLOAT.as_pointer()))
