"""A graph put in order, with everything that no output needs left out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.compiler.graph import INPUTS, Loop, Node
from rpvolume.compiler.kinds import Unsupported
from rpvolume.compiler.naming import Label, Namer

ROW = 8
"""The CPU reads this many columns of a table at once."""
_USUAL_TURNS = 24
"""A loop that may run for longer than this mostly ends early."""


class Step(NamedTuple):
    """One operation. `operands` are earlier steps; `detail` is a literal or an argument's position.

    A loop runs from a "loop" step, with the starting values and the number of turns, to an "end" step, with that
    "loop" step, the updated values and then the row to store. The "carried" values follow the "loop" step at once.
    If the "end" step's detail is true, the loop ends once its first updated value is true at every sample.
    A "branch" step has its condition and then its values where that fails, and ends in the same way. Its detail is
    true if few samples need it.
    """

    operation: str
    kind: str
    operands: tuple[int, ...] = ()
    detail: Any = None


class Total(NamedTuple):
    """A reduction over samples: the "sum", "min" or "max" of a float, or the "count" of a bool."""

    reduction: str
    node: Node


class Plane(NamedTuple):
    """Rows of 32-bit words within a flat buffer. Offset and stride count words, or bytes for `Program.rows`."""

    buffer: Any
    offset: int
    stride: int


@dataclass(eq=False)
class Program:
    """The steps of a kernel, and the values of its arguments for this run."""

    steps: list[Step] = field(default_factory=list)
    planes: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    """Inputs that are fetched from by the byte."""
    traces: list[str] = field(default_factory=list)
    """Inputs of plain floats that are read at other samples."""
    scalars: list[float] = field(default_factory=list)
    tables: list[NDArray[np.float32]] = field(default_factory=list)
    lookups: list[NDArray[np.float32]] = field(default_factory=list)
    """Tables that samples look up, and values for each turn of a loop. Steps address them as one array."""
    labels: list[Label] = field(default_factory=list)
    """One for each step, if the program is to be read as source."""
    subroutines: dict[str, "Program"] = field(default_factory=dict)
    outputs: dict[str, int] = field(default_factory=dict)
    totals: dict[str, tuple[str, int]] = field(default_factory=dict)
    trace_totals: dict[str, tuple[str, int]] = field(default_factory=dict)
    """Outputs with one float for each trace: the "sum", "min" or "max" of a step along it."""
    only_where: tuple[str, int] | None = None
    """On a GPU: an output and a bit of it. Samples at which an earlier kernel left that bit clear are passed over."""

    def inputs(self, operation: str) -> list[str]:
        """Return the names of its inputs of one of the kinds in `INPUTS`."""
        return {"plane": self.planes, "column": self.columns, "row": self.rows, "trace": self.traces}[operation]

    @property
    def read(self) -> list[str]:
        """Return the names of all its inputs."""
        return self.planes + self.columns + self.rows + self.traces

    @property
    def written(self) -> list[str]:
        """Return the names of all its outputs."""
        return [*self.outputs, *self.trace_totals]

    @property
    def runs_along_traces(self) -> bool:
        """Return True if a sample's results depend on those of the samples above it."""
        return bool(self.trace_totals) or any(step.operation == "cumulative" for step in self.steps)

    @property
    def signature(self) -> str:
        """Return a digest of the structure, which the values of parameters do not enter."""
        structure = self.steps, [*self.outputs.values()], [*self.totals.values()], *self.trace_totals.values()
        return sha256(repr(structure).encode()).hexdigest()

    @property
    def contents(self) -> tuple[object, ...]:
        """Return all that its results depend on, beside its inputs."""
        return self.signature, self.scalars, [table.tobytes() for table in self.tables + self.lookups]

    @cached_property
    def operations(self) -> int:
        """Return about how many operations it does for each sample, with every turn of its loops and no rare branch."""
        count, turns = 0, [1]
        for step in self.steps:
            if step.operation == "loop":
                turns.append(turns[-1] * min(step.detail, _USUAL_TURNS))
            elif step.operation == "branch":
                turns.append(0 if step.detail else turns[-1])
            elif step.operation == "end":
                turns.pop()
            elif step.operands:
                count += turns[-1]
        return count

    @property
    def constants(self) -> NDArray[np.float32]:
        """Return the scalars, the look-up tables, and room for a read that starts in their last row."""
        with np.errstate(over="ignore"):
            return np.concatenate([np.array(self.scalars, np.float32), *self.lookups, np.zeros(ROW, np.float32)])


def schedule(
    outputs: Mapping[str, Node],
    totals: Mapping[str, Total] | None = None,
    trace_totals: Mapping[str, Total] | None = None,
    *,
    readable: bool = False,
) -> Program:
    """Return the program that computes some values of a graph.

    Args:
        outputs: The words that are wanted for each sample, by name.
        totals: Reductions over all samples.
        trace_totals: Reductions over the samples of each trace.
        readable: Whether it is to be read as source. Then it has a label for each step, and calls its subroutines.
    """
    totals, trace_totals = totals or {}, trace_totals or {}
    reduced = [total.node for total in (*totals.values(), *trace_totals.values())]
    scheduler = _Scheduler([*outputs.values(), *reduced], readable)
    program = scheduler.program
    program.outputs = {name: scheduler.place(node) for name, node in outputs.items()}
    program.totals = {name: (how, scheduler.place(node)) for name, (how, node) in totals.items()}
    program.trace_totals = {name: (how, scheduler.place(node)) for name, (how, node) in trace_totals.items()}
    if readable:
        program.labels = list(map(Namer(scheduler.nodes).label, scheduler.nodes))
    return program


def _reached(roots: Sequence[Node], needs: Callable[[Node], Sequence[Node]]) -> dict[int, Node]:
    """Return the roots and all that they need, each by its id."""
    found: dict[int, Node] = {}
    waiting = list(reversed(roots))
    while waiting:
        if id(node := waiting.pop()) not in found:
            found[id(node)] = node
            waiting += reversed(needs(node))
    return found


def _choices_used(roots: Sequence[Node]) -> dict[int, dict[int, Node]]:
    """Return for each branch, by its id, the places of those of its choices that some root needs."""
    used: dict[int, dict[int, Node]] = {}

    def needs(node: Node) -> Sequence[Node]:
        if node.operation != "result" or (branch := node.operands[0]).operation != "branch":
            return () if node.on_host else node.operands
        choice: Node = branch.operands[node.detail]
        used.setdefault(id(branch), {})[node.detail] = choice
        return choice.operands

    _reached(roots, needs)
    return used


class _Scheduler:
    def __init__(self, roots: list[Node], readable: bool) -> None:
        self.program = Program()
        self.readable = readable
        self.nodes: list[Node] = []
        self._positions: dict[int, int] = {}
        self._open_loops: dict[int, int] = {}
        self._arguments: dict[int, Step] = {}
        self._choices = _choices_used(roots)
        self._unconditional = _reached(roots, self._needs).keys()

    def place(self, root: Node) -> int:
        """Return the step that gives a node, added after all that it needs."""
        # An explicit stack: long formulas nest deeper than Python lets functions recurse.
        stack = [root]
        while stack:
            node = stack[-1]
            if waiting := [each for each in self._needs(node) if id(each) not in self._positions]:
                stack.extend(reversed(waiting))
            elif id(stack.pop()) not in self._positions:
                make = {"loop": self._loop, "branch": self._branch}.get(node.operation, self._step)
                self._add(node, make(node))
        return self._positions[id(root)]

    def _needs(self, node: Node) -> tuple[Node, ...]:
        if self.readable and node.call:
            return (node.call[1],)
        if node.operation == "branch":
            return node.operands[0].operands[0], *(each.operands[2] for each in self._choices[id(node)].values())
        return () if node.on_host else node.operands

    def _expensive(self, node: Node) -> tuple[Node, ...]:
        """Return what a branch needs only where its condition holds."""
        return tuple(each.operands[1] for each in self._choices.get(id(node), {}).values())

    def _add(self, node: Node, step: Step) -> int:
        self._positions[id(node)] = len(self.nodes)
        self.nodes.append(node)
        self.program.steps.append(step)
        return self._positions[id(node)]

    def _loop(self, node: Node) -> Step:
        body: Loop = node.detail
        starts = tuple(map(self.place, node.operands[: len(body.carried)]))
        start = self._open_loops[body.depth] = self._add(node, Step("loop", "", starts, body.turns))
        for each in body.carried:
            self._add(each, Step("carried", each.kind, (start,), each.detail))
        return self._end(start, body.updated + body.row)._replace(detail=body.ends_early or None)

    def _branch(self, node: Node) -> Step:
        """Schedule a branch. What is needed outside it comes first; what only branches share is worked out in each."""
        expensive = self._expensive(node)
        outside = self._unconditional
        within = _reached(
            expensive, lambda each: () if id(each) in outside else self._needs(each) + self._expensive(each)
        )
        for shared in within.values():
            if id(shared) in outside:
                self.place(shared)
        start = self._add(node, Step("branch", "", tuple(map(self.place, self._needs(node))), node.detail))
        self._unconditional = _reached(expensive, self._needs).keys()
        end = self._end(start, expensive)
        self._unconditional = outside
        return end

    def _end(self, start: int, values: Sequence[Node]) -> Step:
        ends = tuple(map(self.place, values))
        for inner in self.nodes[start + 1 :]:
            if inner.operation == "cumulative":
                raise Unsupported("a running total must see every sample, so it cannot stand in a loop or a branch")
            self._positions.pop(id(inner), None)
        return Step("end", "", (start, *ends))

    def _step(self, node: Node) -> Step:
        program = self.program
        operands = tuple(self._positions[id(each)] for each in self._needs(node))
        if node.operation == "constant":
            literal = np.float32(node.value) if node.kind == "float" else node.value
            return Step("constant", node.kind, detail=literal.item())
        if node.on_host and node.depth:
            return self._argument(node)
        if node.on_host or node.operation in INPUTS:
            if id(node) not in self._arguments:
                self._arguments[id(node)] = self._argument(node)
            return self._arguments[id(node)]
        if node.operation == "result" and (choices := self._choices.get(id(node.operands[0]))):
            return Step("result", node.kind, operands, list(choices).index(node.detail))
        if node.operation == "item":
            return Step("item", node.kind, (self._open_loops[node.depth], *operands), node.detail)
        if self.readable and node.call:
            function, argument = node.call
            own = Node(type(node.graph)(), "plane", (), argument.kind)
            program.subroutines[function.__name__] = schedule({"result": function(own)}, readable=True)
            return Step("call", node.kind, operands, function.__name__)
        return Step(node.operation, node.kind, operands, node.detail)

    def _argument(self, node: Node) -> Step:
        program = self.program
        if not node.on_host:
            names = program.inputs(node.operation)
            names.append(node.name)
            return Step(node.operation, node.kind, detail=len(names) - 1)
        if not np.ndim(node.value):
            program.scalars.append(float(node.value))
            return Step("scalar", node.kind, detail=len(program.scalars) - 1)
        with np.errstate(over="ignore"):
            values = np.ascontiguousarray(node.value, np.float32)
        if not node.depth and node.operation != "lookup_table":
            program.tables.append(values)
            return Step("table", node.kind, detail=len(program.tables) - 1)
        offset = sum(map(len, program.lookups))
        program.lookups.append(np.pad(values, (0, -len(values) % ROW)))
        if node.depth:
            return Step("series", node.kind, (self._open_loops[node.depth],), offset)
        return Step("lookup_table", node.kind, detail=offset)
