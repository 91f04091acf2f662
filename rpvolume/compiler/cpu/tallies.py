"""A program's totals on the CPU, along a stretch of a trace. Each lane keeps its own."""

from collections.abc import Sequence
from math import isnan
from typing import Any

from llvmlite import ir

from rpvolume.compiler.cpu.building import variable
from rpvolume.compiler.cpu.vectors import INDEX, Vectors
from rpvolume.compiler.program import Program
from rpvolume.compiler.totals import STARTS

MOST_VECTORS = 255
"""In a stretch, since a count has one byte. Four share a word, or counting would take a third of a simple kernel."""


class Tallies:
    """They start where this is made."""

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
            builder.store(self._merged(how, builder.load(slot), builder.bitcast(word, value.type)), slot)

    def _unmasked(self, values: Sequence[Any], step: int, live: Any) -> tuple[Any, Any]:
        """A value and the lanes that count. One that is left out where it is null needs no mask of its own."""
        if self._steps[step].operation == "where":
            null, filler, value = self._steps[step].operands
            if self._steps[filler].operation == "constant" and self._is_neutral(step, self._steps[filler].detail):
                return values[value], self._builder.and_(live, self._builder.not_(values[null]))
        return values[step], live

    def _is_neutral(self, step: int, filler: float) -> bool:
        return all(filler == 0 if how == "sum" else isnan(filler) for how, own in self._totals if own == step)

    def _packed(self, conditions: Sequence[Any]) -> Any:
        """A byte of each of up to four."""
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
            builder.store(self._merged(how, builder.load(target, align=8), value), target, align=8)

    def _merged(self, how: str, so_far: Any, value: Any) -> Any:
        if how in ("min", "max"):  # an ordered comparison passes over NaN
            better = self._builder.fcmp_ordered("<" if how == "min" else ">", value, so_far)
            return self._builder.select(better, value, so_far)
        return self._builder.fadd(so_far, value)
