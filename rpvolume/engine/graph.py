"""Traced values: running a formula on them records it as a graph.

A value that does not depend on any sample is a *host* value. It is worked out at once in float64,
and reaches the kernel as an argument, so a changed parameter never changes the kernel.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from rpvolume.physics.operations import Field

_COMPARISONS = {"less", "less_equal", "equal"}
_MIRRORED = {"greater": "less", "greater_equal": "less_equal"}
_LOGICAL = {"logical_and", "logical_or", "logical_xor", "logical_not"}
_RESULT_KINDS = {"as_word": "word", "as_float": "float", "to_float": "float"}
_LOG2_E = float(np.log2(np.e))


class Graph:
    """Owns the nodes of one trace, and gives the same node for the same operation."""

    def __init__(self) -> None:
        self._nodes: dict[tuple[Any, ...], Node] = {}

    def parameter(self, value: Field) -> Node:
        """A run-time argument: one number, or an array with a number for each vertical position."""
        return Node(self, "parameter", (), "float", np.asarray(value, np.float64)[()])

    def plane(self, name: str) -> Node:
        """An input with a 32-bit word for each sample."""
        return Node(self, "plane", (), "word", name=name)

    def column(self, name: str) -> Node:
        """An input with a float for each trace."""
        return Node(self, "column", (), "float", name=name)

    def constant(self, value: Any, kind: str) -> Node:
        """A literal of the kernel's source."""
        value = {"float": np.float64, "word": np.uint32, "bool": np.bool_}[kind](value)
        key = (kind, value.tobytes())
        if key not in self._nodes:
            self._nodes[key] = Node(self, "constant", (), kind, value)
        return self._nodes[key]

    def node(self, operation: str, operands: tuple[Node, ...], kind: str) -> Node:
        """The result of an operation, which is evaluated now if its operands are all on the host."""
        key = (operation, *map(id, operands))
        if key not in self._nodes:
            value = None
            if all(operand.on_host for operand in operands):
                with np.errstate(all="ignore"):
                    value = getattr(np, operation)(*(operand.value for operand in operands))[()]
                if all(operand.operation == "constant" for operand in operands):
                    return self.constant(value, kind)
            self._nodes[key] = Node(self, operation, operands, kind, value)
        return self._nodes[key]


def _operator(name: str, *, reflected: bool = False) -> Callable[..., Node]:
    def method(*operands: Any) -> Node:
        return apply(name, *(reversed(operands) if reflected else operands))

    return method


class Node:
    """One value of the graph: a "float", a "bool" or an unsigned 32-bit "word"."""

    __slots__ = ("graph", "kind", "name", "on_host", "operands", "operation", "value")

    def __init__(
        self, graph: Graph, operation: str, operands: tuple[Node, ...], kind: str, value: Any = None, name: str = ""
    ) -> None:
        self.graph, self.operation, self.operands, self.kind = graph, operation, operands, kind
        self.value, self.name, self.on_host = value, name, value is not None

    __add__, __radd__ = _operator("add"), _operator("add", reflected=True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", reflected=True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", reflected=True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", reflected=True)
    __pow__, __rpow__ = _operator("power"), _operator("power", reflected=True)
    __lt__, __le__ = _operator("less"), _operator("less_equal")
    __gt__, __ge__ = _operator("greater"), _operator("greater_equal")
    __and__, __or__ = _operator("bitwise_and"), _operator("bitwise_or")
    __lshift__, __rshift__ = _operator("left_shift"), _operator("right_shift")
    __rlshift__ = _operator("left_shift", reflected=True)
    __neg__, __abs__, byteswap = _operator("negative"), _operator("absolute"), _operator("byteswap")

    def view(self, dtype: Any) -> Node:
        """The same bits as float32 or uint32, like `ndarray.view`."""
        return apply("as_float" if dtype is np.float32 else "as_word", self)

    def astype(self, dtype: type[np.float32]) -> Node:
        """A word, read as a signed integer, converted to float32."""
        return apply("to_float", self)

    def __bool__(self) -> bool:
        raise TypeError("a formula must choose with where(), not with if")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any) -> Node:
        return apply(ufunc.__name__, *operands)

    def __array_function__(self, function: Any, types: Any, operands: Any, keywords: Any) -> Node:
        return apply(function.__name__, *operands)


def apply(operation: str, *given: Any) -> Node:
    """Record a NumPy operation, given by name, on nodes and plain numbers."""
    if operation in _MIRRORED:
        return apply(_MIRRORED[operation], *reversed(given))
    graph = next(operand.graph for operand in given if isinstance(operand, Node))
    values = given[1:] if operation == "where" else given
    kind = "bool" if operation in _LOGICAL else _kind(values)
    operands = tuple(
        operand
        if isinstance(operand, Node)
        else graph.constant(operand, "bool" if operation == "where" and position == 0 else kind)
        for position, operand in enumerate(given)
    )
    simpler = _simplify(operation, operands)
    if simpler is None and not all(operand.on_host for operand in operands):
        simpler = _rewrite(operation, operands)
    if simpler is not None:
        return simpler
    return graph.node(operation, operands, "bool" if operation in _COMPARISONS else _RESULT_KINDS.get(operation, kind))


def _kind(values: tuple[Any, ...]) -> str:
    for value in values:
        if isinstance(value, Node):
            return value.kind
    return {np.uint32: "word", np.bool_: "bool"}.get(type(values[0]), "float")


def _is(node: Node, number: float) -> bool:
    return node.operation == "constant" and bool(node.value == number)


def _simplify(operation: str, operands: tuple[Node, ...]) -> Node | None:
    """Drop operations that do nothing. Only literals count: a parameter may change between runs."""
    first, last = operands[0], operands[-1]
    if operation == "where":
        if first.operation == "constant" or operands[1] is last:
            return operands[1] if _is(first, True) else last
    elif operation in ("logical_and", "logical_or"):
        for literal, other in ((first, last), (last, first)):
            if literal.operation == "constant":
                return other if _is(literal, operation == "logical_and") else literal
    elif operation in ("add", "multiply") and _is(first, operation == "multiply"):
        return last
    elif operation in ("add", "subtract", "multiply", "divide"):
        return first if _is(last, operation in ("multiply", "divide")) else None
    return None


def _rewrite(operation: str, operands: tuple[Node, ...]) -> Node | None:
    """Express per-sample work in the few operations that the back ends have, and in the cheaper ones."""
    first, last = operands[0], operands[-1]
    if operation == "divide" and last.on_host:
        return first * (1 / last)
    if operation == "multiply" and first.operation == last.operation == "exp2" and first is not last:
        return apply("exp2", first.operands[0] + last.operands[0])
    if operation == "power":
        return first * first if _is(last, 2) else apply("exp2", last * apply("log2", first))
    if operation == "arccos" and first.operation == "where":
        # No kernel has this function. It is only taken of parameters, which zones choose between.
        return apply("where", first.operands[0], *(apply(operation, each) for each in first.operands[1:]))
    if operation == "exp":
        return apply("exp2", first * _LOG2_E)
    if operation == "log":
        return apply("log2", first) / _LOG2_E
    return None
