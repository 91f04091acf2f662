"""Traced values: running a formula on them records it as a graph.

A value that does not depend on any sample is a *host* value. It is worked out at once in float64,
and reaches the kernel as an argument, so a changed parameter never changes the kernel.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from types import FrameType
from typing import Any, NamedTuple

import numpy as np

from rpvolume.compiler import algebra
from rpvolume.compiler.kinds import Unsupported, kind_of_number, literal, result_kind
from rpvolume.numerics import loops
from rpvolume.numerics.operations import Field, where

_MIRRORED = {"greater": "less", "greater_equal": "less_equal"}
INPUTS = ("plane", "column", "row", "trace")
"""The operations that stand for a kernel's inputs."""
PLUMBING = {__name__, algebra.__name__, loops.__name__, "rpvolume.numerics.operations", "rpvolume.compiler.traces"}
"""Modules whose functions are operations, and not formulas with names worth showing."""


class Loop(NamedTuple):
    """The body of a loop: from the `carried` values to the `updated` ones, and to the `row` that it stores."""

    title: str
    depth: int
    turns: int
    carried: tuple[Node, ...]
    updated: tuple[Node, ...]
    row: tuple[Node, ...]
    row_type: Any
    ends_early: bool = False
    """Whether it ends once the first of the updated values is true at every sample."""


class Graph:
    """Owns the nodes of one trace, and gives the same node for the same operation."""

    def __init__(self, longest_unrolled: int = 0, *, defers_rare_cases: bool = False) -> None:
        self.defers_rare_cases = defers_rare_cases
        """Whether `loops.where_rare` leaves its work to another kernel."""
        self._longest_unrolled = longest_unrolled
        self._nodes: dict[tuple[Any, ...], Node] = {}
        self._depth = 0

    def parameter(self, value: Field, name: str = "") -> Node:
        """Return a run-time argument: one number, or an array with a number for each vertical position."""
        return Node(self, "parameter", (), "float", np.asarray(value, np.float64)[()], name)

    def table(self, values: Field, name: str) -> Node:
        """Return a run-time argument that samples look up entries in."""
        return Node(self, "lookup_table", (), "float", np.asarray(values, np.float64), name)

    def plane(self, name: str) -> Node:
        """Return an input with a 32-bit word for each sample."""
        return self._input("plane", "word", name)

    def whole(self, operation: str, name: str) -> Node:
        """Return an input that gives all of each trace: a "row" of bytes, or a "trace" of floats."""
        return self._input(operation, "", name)

    def _input(self, operation: str, kind: str, name: str) -> Node:
        return self._nodes.setdefault((operation, name), Node(self, operation, (), kind, name=name))

    def fetch(self, name: str, place: Field) -> Node:
        """Return the word that starts at this byte of each trace of an input, whose samples may be of any width."""
        return self.node("fetch", (self.whole("row", name), self.as_node(place)), "word")

    def column(self, name: str) -> Node:
        """Return an input with a float for each trace."""
        return self._input("column", "float", name)

    def constant(self, value: Any, kind: str) -> Node:
        """Return a literal of the kernel's source."""
        value = literal(value, kind)
        key = (kind, value.tobytes())
        if key not in self._nodes:
            self._nodes[key] = Node(self, "constant", (), kind, value)
        return self._nodes[key]

    def node(self, operation: str, operands: tuple[Node, ...], kind: str) -> Node:
        """Return the result of an operation, which is evaluated now if the host can."""
        key = (operation, *map(id, operands))
        if key not in self._nodes:
            value = None
            if operation == "lookup":
                value = loops.entry(operands[0].value, operands[1].value) if operands[1].on_host else None
            elif _host_can(operands) and hasattr(np, operation):  # only kernels see the bits of a number
                with np.errstate(all="ignore"):
                    value = getattr(np, operation)(*(operand.value for operand in operands))[()]
                if all(operand.operation == "constant" for operand in operands):
                    return self.constant(value, kind)
            self._nodes[key] = Node(self, operation, operands, kind, value)
        return self._nodes[key]

    def blend(self, given: Sequence[Field], detail: tuple[tuple[int, ...], int]) -> Node:
        """Return one column of a blend. Its operands are the table, the first place and the weights."""
        operands = tuple(map(self.as_node, given))
        node = Node(self, "blend", operands, "float", detail=detail)
        if _host_can(operands[1:]):
            table, first, *weights = (operand.value for operand in operands)
            node.value = loops.blend(table, np.asarray(first), weights, *detail)
        return self._nodes.setdefault(("blend", *map(id, operands), detail), node)

    def cumulative(self, reduction: str, value: Node) -> Node:
        """Return the "sum" or the "max" of a float from the trace's first sample down to each.

        A "max" passes over NaN.
        """
        node = Node(self, "cumulative", (value,), "float", detail=reduction)
        return self._nodes.setdefault(("cumulative", id(value), reduction), node)

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Record the loops of formulas in this graph while the context lasts."""
        token = loops.TRACER.set(self)
        try:
            yield
        finally:
            loops.TRACER.reset(token)

    def keeps(self, items: Any) -> bool:
        """Return True if a loop over these items is recorded as a loop, and not turn by turn."""
        return isinstance(items, Node) or (isinstance(items, int) and items > self._longest_unrolled)

    def loop(
        self, step: Callable[[Any, Any], tuple[Any, Any]], state: Any, items: int | Node, *, ends_early: bool = False
    ) -> tuple[Any, Node]:
        """Trace `loops.collect` once, and return its state and the node that stands for its rows."""
        self._depth += 1
        starts = tuple(map(self.as_node, state))
        described = enumerate(zip(state._fields, starts, strict=True))
        carried = tuple(self._variable("carried", (), start.kind, name, k) for k, (name, start) in described)
        turns, item = self._items(items)
        updated, row = step(state._make(carried), item)
        updated_nodes = tuple(map(self.as_node, updated))
        row_nodes = tuple(map(self.as_node, row))
        body = Loop(step.__name__, self._depth, turns, carried, updated_nodes, row_nodes, row, ends_early)
        self._depth -= 1

        key = ("loop", turns, ends_early, *map(id, starts + carried + body.updated + body.row))
        loop = self._nodes.setdefault(key, Node(self, "loop", starts + _used_within(body), "", detail=body))
        return state._make(self._result(loop, each.kind, k) for k, each in enumerate(carried)), loop

    def branch(
        self, condition: Field, expensive: Sequence[Field], otherwise: Sequence[Field], *, is_rare: bool = False
    ) -> list[Field]:
        """Trace `loops.where_needed`. The node of the branch has the plain choices as its operands."""
        choices = [where(condition, *pair) for pair in zip(expensive, otherwise, strict=True)]
        skipped = {id(choice): choice for choice in choices if _can_be_skipped(choice, condition)}
        if self._depth or not skipped:
            return choices
        node = Node(self, "branch", tuple(skipped.values()), "", detail=is_rare or None)
        branch = self._nodes.setdefault(("branch", *skipped), node)
        results = {key: self._result(branch, each.kind, k) for k, (key, each) in enumerate(skipped.items())}
        return [results.get(id(choice), choice) for choice in choices]

    def _result(self, block: Node, kind: str, place: int) -> Node:
        return self._nodes.setdefault(("result", id(block), place), Node(self, "result", (block,), kind, detail=place))

    def _items(self, items: int | Node) -> tuple[int, Any]:
        if isinstance(items, int):
            return items, self._variable("turn", (), "float", "turn", items, np.arange(items, dtype=np.float64))
        body: Loop = items.detail
        described = enumerate(zip(body.row_type._fields, body.row, strict=True))
        turn = self._items(body.turns)[1]  # a row that holds the number of its turn leaves it known to the host
        row = (
            turn if each.operation == "turn" else self._variable("item", (items,), each.kind, name, k)
            for k, (name, each) in described
        )
        return body.turns, body.row_type._make(row)

    def _variable(
        self, operation: str, operands: tuple[Node, ...], kind: str, name: str, detail: int, value: Any = None
    ) -> Node:
        """Return a loop's variable. Loops of one depth share them, so that a loop that is traced twice stands once."""
        node = Node(self, operation, operands, kind, value, name, detail)
        node.depth = self._depth
        return self._nodes.setdefault((operation, *map(id, operands), kind, name, detail, self._depth), node)

    def as_node(self, value: Field) -> Node:
        """Return a traced value as it is, and a plain number as a literal."""
        return value if isinstance(value, Node) else self.constant(value, _kind((value,)))


def _host_can(operands: Sequence[Node]) -> bool:
    """Return True if the host can work a step out: it keeps values by position or by turn of a loop, not by both."""
    if not all(operand.on_host for operand in operands):
        return False
    return len({operand.depth for operand in operands if np.ndim(operand.value)}) <= 1


def _can_be_skipped(choice: Any, condition: Field) -> bool:
    is_choice = isinstance(choice, Node) and choice.operation == "where" and choice.operands[0] is condition
    return is_choice and not choice.on_host


def _used_within(body: Loop) -> tuple[Node, ...]:
    """Return the values that a loop reads and that do not change within it. They are worked out before it."""
    seen: dict[int, Node] = {}
    waiting = [*body.updated, *body.row]
    while waiting:
        node = waiting.pop()
        if id(node) not in seen:
            seen[id(node)] = node
            if node.depth == body.depth and not node.on_host:
                waiting += node.operands
    return tuple(node for node in reversed(seen.values()) if node.depth < body.depth)


def _calling_formula() -> FrameType | None:
    frame: FrameType | None = sys._getframe(2)
    while frame and (frame.f_globals.get("__name__") in PLUMBING or frame.f_code.co_name[0] == "<"):
        frame = frame.f_back
    return frame


def _operator(name: str, *, reflected: bool = False) -> Callable[..., Node]:
    def method(*operands: Any) -> Node:
        return apply(name, *(reversed(operands) if reflected else operands))

    return method


class Node:
    """One value of the graph: a "float", a "bool" or an unsigned 32-bit "word"."""

    __slots__ = ("call", "depth", "detail", "frame", "graph", "kind", "name", "operands", "operation", "value")

    def __init__(
        self,
        graph: Graph,
        operation: str,
        operands: tuple[Node, ...],
        kind: str,
        value: Any = None,
        name: str = "",
        detail: Any = None,
    ) -> None:
        self.graph, self.operation, self.operands, self.kind = graph, operation, operands, kind
        self.value, self.name, self.detail = value, name, detail
        self.depth: int = max((operand.depth for operand in operands), default=0)
        """Of the innermost loop in which the value changes; 0 outside all loops."""
        self.frame = _calling_formula()
        """The call that made it, whose variables give it a name."""
        self.call: tuple[Callable[[Field], Field], Node] | None = None
        """The subroutine that it is the result of, and the argument."""

    @property
    def on_host(self) -> bool:
        """Return True if the value is the same for every trace, and is known already."""
        return self.value is not None

    __add__ = _operator("add")
    __radd__ = _operator("add", reflected=True)
    __sub__ = _operator("subtract")
    __rsub__ = _operator("subtract", reflected=True)
    __mul__ = _operator("multiply")
    __rmul__ = _operator("multiply", reflected=True)
    __truediv__ = _operator("divide")
    __rtruediv__ = _operator("divide", reflected=True)
    __pow__ = _operator("power")
    __rpow__ = _operator("power", reflected=True)
    __lt__ = _operator("less")
    __le__ = _operator("less_equal")
    __gt__ = _operator("greater")
    __ge__ = _operator("greater_equal")
    __eq__ = _operator("equal")  # type: ignore[assignment]
    __ne__ = _operator("not_equal")  # type: ignore[assignment]
    __hash__ = object.__hash__
    __and__ = _operator("bitwise_and")
    __or__ = _operator("bitwise_or")
    __lshift__ = _operator("left_shift")
    __rshift__ = _operator("right_shift")
    __rlshift__ = _operator("left_shift", reflected=True)
    __neg__ = _operator("negative")
    __abs__ = _operator("absolute")
    byteswap = _operator("byteswap")

    def view(self, dtype: Any) -> Node:
        """Return the same bits as float32 or uint32, like `ndarray.view`."""
        return apply({np.float32: "as_float", np.uint32: "as_word"}.get(dtype, f"view as {dtype}"), self)

    def astype(self, dtype: type[np.float32]) -> Node:
        """Return a word, read as a signed integer, converted to float32."""
        return apply("to_float" if dtype is np.float32 else f"conversion to {dtype}", self)

    def entry(self, index: Field) -> Node:
        """Return `loops.entry` of this table."""
        return apply("lookup", self, index)

    def blend(self, first: Field, weights: Sequence[Field], offsets: Sequence[int], column: int) -> Node:
        """Return `loops.blend` of this table."""
        return self.graph.blend((self, first, *weights), (tuple(offsets), column))

    def __bool__(self) -> bool:
        raise Unsupported("a formula must choose with where(), not with if")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **keywords: Any) -> Node:
        if method != "__call__" or keywords:
            raise Unsupported(f"kernels have {ufunc.__name__} only as a plain call")
        return apply(ufunc.__name__, *operands)

    def __array_function__(self, function: Any, types: Any, operands: Any, keywords: Any) -> Node:
        if function is not np.where or len(operands) != 3:
            raise Unsupported(f"kernels have no {function.__name__} of {len(operands)} arguments")
        return apply("where", *operands)


def apply(operation: str, *given: Any) -> Node:
    """Record a NumPy operation, given by name, on nodes and plain numbers. What kernels lack raises `Unsupported`."""
    if operation in _MIRRORED:
        return apply(_MIRRORED[operation], *reversed(given))
    if operation == "not_equal":
        return apply("logical_not", apply("equal", *given))
    graph = next(operand.graph for operand in given if isinstance(operand, Node))
    kinds = ["bool", *[_kind(given[1:])] * 2] if operation == "where" else [_kind(given)] * len(given)
    operands = tuple(
        operand if isinstance(operand, Node) else graph.constant(operand, kind)
        for operand, kind in zip(given, kinds, strict=True)
    )
    on_host = _host_can(operands)
    rewritten: Node | None = (
        None
        if on_host or {operand.kind for operand in operands} != {"float"}
        else algebra.rewritten(operation, operands)
    )
    if rewritten is not None:
        return rewritten
    kind = result_kind(operation, [operand.kind for operand in operands], on_host=on_host)
    simpler: Node | None = algebra.simplified(operation, operands)
    return graph.node(operation, operands, kind) if simpler is None else simpler


def _kind(values: tuple[Any, ...]) -> str:
    return next((value.kind for value in values if isinstance(value, Node)), kind_of_number(values[0]))
