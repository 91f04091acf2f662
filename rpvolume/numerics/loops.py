"""Loops, tables and subroutines for formulas.

On arrays these are ordinary Python. While a kernel is traced they are handed to the compiler, so that
the body of a loop stands once in the kernel too.
"""

from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar

import numpy as np

from rpvolume.numerics.operations import Field, total, where

State = TypeVar("State", bound=tuple[Any, ...])
"""A named tuple of fields."""
Rows = Any
"""What `collect` gathered, for a later loop to run over."""

TRACER: ContextVar[Any] = ContextVar("tracer", default=None)
"""The graph that records loops, while one is being traced."""


def collect(step: Callable[[State, Any], tuple[State, Any]], state: State, items: int | Rows) -> tuple[State, Rows]:
    """Run a loop that carries a state and gathers a row at each turn, as a scan does.

    Args:
        step: Gives the new state and a row, both named tuples, from the state and an item.
        state: The first state.
        items: The rows of an earlier loop, or a count for the numbers from 0 up to it.

    Returns:
        The last state, and the rows.
    """
    tracer = TRACER.get()
    if tracer and tracer.keeps(items):
        return tracer.loop(step, state, items)  # type: ignore[no-any-return]
    rows = []
    turns: Iterable[Any] = range(items) if isinstance(items, int) else items
    for item in turns:
        state, row = step(state, item)
        rows.append(row)
    return state, rows


def repeat(step: Callable[[State, Any], State], state: State, items: int | Rows) -> State:
    """Carry a state through `step` for each item, as `collect` does, and return only the last state."""

    @wraps(step)
    def without_row(so_far: State, item: Any) -> tuple[State, tuple[()]]:
        return step(so_far, item), ()

    return collect(without_row, state, items)[0]


def repeat_until(step: Callable[[State, Any], State], state: State, most_turns: int) -> State:
    """Carry a state through `step` until its first field is true at every sample, or for `most_turns`.

    Samples are worked on together, so one that is done may be given more turns. They must leave its results alone.
    """

    @wraps(step)
    def without_row(so_far: State, turn: Any) -> tuple[State, tuple[()]]:
        return step(so_far, turn), ()

    if tracer := TRACER.get():
        return tracer.loop(without_row, state, most_turns, ends_early=True)[0]  # type: ignore[no-any-return]
    for turn in range(most_turns):
        state = step(state, turn)
        if np.all(state[0]):
            break
    return state


def where_needed(condition: Field, expensive: Sequence[Field], otherwise: Sequence[Field]) -> list[Field]:
    """Choose between two lists of values by a condition. A kernel skips the expensive ones where no lane needs them."""
    if tracer := TRACER.get():
        return tracer.branch(condition, expensive, otherwise)  # type: ignore[no-any-return]
    return [where(condition, *pair) for pair in zip(expensive, otherwise, strict=True)]


def where_rare(
    condition: Field, expensive: Callable[[], Sequence[Field]], otherwise: Sequence[Field]
) -> tuple[list[Field], Field]:
    """Choose between two sets of values, of which the first takes long and is needed by few samples.

    A GPU's main kernel leaves that case out, since every thread would pay for its memory. A second kernel does it.

    Args:
        condition: Where the expensive values are needed.
        expensive: The function that works them out. On arrays it is called only if some sample needs it.
        otherwise: The values everywhere else.

    Returns:
        The chosen values, and where the expensive ones were needed but left undone.
    """
    tracer = TRACER.get()
    if not tracer:
        return where_needed(condition, expensive(), otherwise) if np.any(condition) else list(otherwise), np.False_
    values = expensive()  # both kernels trace it, so that they take the same parameters
    if tracer.defers_rare_cases:
        return list(otherwise), condition
    return tracer.branch(condition, values, otherwise, is_rare=True), np.False_


def entry(table: Field, index: Field) -> Field:
    """Return the entries of a flat table at whole-numbered places, which the caller keeps within it."""
    if hasattr(table, "entry"):
        return table.entry(index)
    return table[index if isinstance(index, int) else index.astype(np.intp)]


def blend(table: Field, first: Field, weights: Sequence[Field], offsets: Sequence[int], column: int) -> Field:
    """Return a weighted sum of one column over some rows of a flat table.

    Args:
        table: The table.
        first: The place that the rows are counted from, at each sample.
        weights: The weight of each row.
        offsets: How far after `first` each row starts.
        column: The column within a row.
    """
    if hasattr(table, "blend"):
        return table.blend(first, weights, offsets, column)
    return total(weight * entry(table, first + (at + column)) for weight, at in zip(weights, offsets, strict=True))


def cell_of(place: Field, nodes: Field) -> tuple[Field, Field]:
    """Return the node at or before a place on an axis of nodes 0, 1, 2..., and the share of the way to the next.

    A place beyond the axis is held at its end, and NaN at its start, so that no table is read outside.
    """
    place = where(place > 0, place, 0.0)
    place = where(place < nodes - 1, place, nodes - 1)
    node = np.floor(where(place < nodes - 2, place, nodes - 2))
    return node, place - node


def subroutine(function: Callable[[Field], Field]) -> Callable[[Field], Field]:
    """Mark a function of one value, so that CUDA source shows it once, as a device function."""

    @wraps(function)
    def marked(argument: Field) -> Field:
        result = function(argument)
        if hasattr(result, "call"):
            result.call = (function, argument)
        return result

    return marked


def named(value: Field, name: str) -> Field:
    """Return the value, which CUDA source shows under this name unless it has one already."""
    if hasattr(value, "call") and not value.name:
        value.name = name
    return value
