"""A graph put in order, with everything that no output needs left out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.graph import Node


class Step(NamedTuple):
    """One operation. `operands` are earlier steps; `detail` is a literal or an argument's position."""

    operation: str
    kind: str
    operands: tuple[int, ...] = ()
    detail: Any = None


class Total(NamedTuple):
    """A reduction over samples: the "sum", "min" or "max" of a float, or the "count" of a bool."""

    reduction: str
    node: Node


class Plane(NamedTuple):
    """Rows of 32-bit words within a flat buffer. Offset and stride count words."""

    buffer: Any
    offset: int
    stride: int


@dataclass
class Program:
    """The steps of a kernel, and the values of its arguments for this run."""

    steps: list[Step] = field(default_factory=list)
    planes: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    scalars: list[float] = field(default_factory=list)
    tables: list[NDArray[np.float32]] = field(default_factory=list)
    outputs: dict[str, int] = field(default_factory=dict)
    totals: dict[str, tuple[str, int]] = field(default_factory=dict)

    @property
    def signature(self) -> str:
        """A digest of the structure, which the values of parameters do not enter."""
        return sha256(repr((self.steps, [*self.outputs.values()], [*self.totals.values()])).encode()).hexdigest()


def schedule(outputs: Mapping[str, Node], totals: Mapping[str, Total] | None = None) -> Program:
    """The program that computes these words for each sample, and these totals over samples."""
    program = Program()
    place = _placer(program)
    program.outputs = {name: place(node) for name, node in outputs.items()}
    program.totals = {name: (total.reduction, place(total.node)) for name, total in (totals or {}).items()}
    return program


def _placer(program: Program) -> Callable[[Node], int]:
    positions: dict[int, int] = {}

    def place(root: Node) -> int:
        # An explicit stack: unrolled solvers nest deeper than Python lets functions recurse.
        stack = [root]
        while stack:
            node = stack[-1]
            waiting = [] if node.on_host else [each for each in node.operands if id(each) not in positions]
            if waiting:
                stack.extend(reversed(waiting))
            elif id(stack.pop()) not in positions:
                program.steps.append(_step(node, program, positions))
                positions[id(node)] = len(program.steps) - 1
        return positions[id(root)]

    return place


def _step(node: Node, program: Program, positions: dict[int, int]) -> Step:
    def argument(operation: str, slots: list[Any], content: Any) -> Step:
        slots.append(content)
        return Step(operation, node.kind, detail=len(slots) - 1)

    if node.operation == "constant":
        literal = np.float32(node.value) if node.kind == "float" else node.value
        return Step("constant", node.kind, detail=literal.item())
    if node.on_host and np.ndim(node.value):
        return argument("table", program.tables, np.ascontiguousarray(node.value, np.float32))
    if node.on_host:
        return argument("scalar", program.scalars, float(node.value))
    if node.operation in ("plane", "column"):
        return argument(node.operation, program.planes if node.operation == "plane" else program.columns, node.name)
    return Step(node.operation, node.kind, tuple(positions[id(operand)] for operand in node.operands))
