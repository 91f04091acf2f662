"""Names for the values of a graph, taken from the variables of the formulas that made them."""

from collections.abc import Iterable, Iterator
from types import FrameType
from typing import NamedTuple

from rpvolume.compiler.graph import INPUTS, PLUMBING, Node

_VAGUE = {
    "self",
    "value",
    "each",
    "result",
    "first",
    "second",
    "a",
    "b",
    "c",
    "x",
    "field",
    "chosen",
    "raised",
    "word",
    "ordered",
}
_CALLERS = 4
_SHORT = 32
_LONGEST = 64
_NEGLIGIBLE = 1e-3
"""A margin for rounding, which does not make a limit another thing."""
_SPOKEN = {
    "add": "{}_plus_{}",
    "subtract": "{}_minus_{}",
    "multiply": "{}_times_{}",
    "divide": "{}_over_{}",
    "negative": "minus_{}",
    "logical_not": "not_{}",
    "sqrt": "root_of_{}",
}


class Label(NamedTuple):
    """What a step is called, if anything, and the formula that it is part of."""

    name: str
    formula: str
    parts: tuple[str, ...] = ()
    """For a loop, the names of what it stores."""
    is_physics: bool = False
    fallback: str = ""
    """What to call it if it has no name, and must have one."""


class Namer:
    """Names nodes after the Python variables that held them, which outlive their call while a node holds its frame."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self._by_frame: dict[FrameType, dict[int, str]] = {}
        self._anywhere: dict[int, str] = {}
        self._names: dict[int, str] = {}
        for node in nodes:
            for frame in _callers(node):
                if frame not in self._by_frame:
                    self._by_frame[frame] = dict(_variables(frame))
                    for key, name in self._by_frame[frame].items():
                        self._anywhere.setdefault(key, name)

    def label(self, node: Node) -> Label:
        """Return the label of one of the nodes."""
        formulas = [_title(frame) for frame in _callers(node)]
        # Small formulas such as a mean serve many others, so the one that called is named too.
        is_physics = node.frame is not None and ".physics." in _module(node.frame)
        formula = " in ".join(formulas[: 1 + is_physics])
        if node.operation == "loop":
            return Label(node.detail.title, formula, getattr(node.detail.row_type, "_fields", ()))
        if node.operation in INPUTS:
            return Label("", formula, fallback=f"{node.name}_read")
        return Label(self._name(node), formula, is_physics=is_physics, fallback=self._spoken(node))

    def _name(self, node: Node) -> str:
        # Values share their operands, so without this a long sum of parameters would take for ever.
        if id(node) not in self._names:
            self._names[id(node)] = self._new_name(node)
        return self._names[id(node)]

    def _new_name(self, node: Node) -> str:
        own = (self._by_frame.get(frame, {}).get(id(node)) for frame in _callers(node))
        variable = next(filter(None, own), "") or self._anywhere.get(id(node), "")
        spoken = self._spoken(node) if node.on_host else ""
        return node.name or (spoken if len(spoken) <= _SHORT else "") or variable or spoken

    def _spoken(self, node: Node) -> str:
        """Return a name made of the value's arithmetic, if that is short."""
        if node.operation == "constant":
            return "one" if node.value == 1 else ""
        if node.operation == "where":  # one of the zones' values, or one held within a limit
            return self._name(node.operands[-1])
        if node.operation not in _SPOKEN:
            return ""
        first, last = node.operands[0], node.operands[-1]
        if last.operation == "constant" and abs(last.value) < _NEGLIGIBLE:
            return self._name(first)
        parts = list(map(self._name, node.operands))
        spoken = _SPOKEN[node.operation].format(*parts)
        return spoken if all(parts) and len(spoken) <= _LONGEST else ""


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


def _title(frame: FrameType) -> str:
    qualified = frame.f_code.co_qualname.rpartition("<locals>.")[2].removesuffix(".__init__")
    return qualified if "." in qualified else f"{_module(frame).rpartition('.')[2]}.{qualified}"


def _callers(node: Node) -> Iterator[FrameType]:
    frame = node.frame
    left = _CALLERS
    while frame and left and _module(frame).startswith("rpvolume."):
        if _module(frame) not in PLUMBING and frame.f_code.co_name[0] != "<":
            left -= 1
            yield frame
        frame = frame.f_back


def _variables(frame: FrameType) -> Iterator[tuple[int, str]]:
    """Yield a call's variables. Fields of named tuples come first, so that a plain variable replaces them."""
    variables = getattr(frame.f_locals.get("self"), "__dict__", {}) | dict(frame.f_locals)
    for name, value in variables.items():
        if isinstance(value, tuple):
            for part, inner in zip(getattr(value, "_fields", ()), value, strict=False):
                if isinstance(inner, Node) and name not in _VAGUE:
                    yield id(inner), name if part == "value" else f"{name}_{part}"
    for name, value in variables.items():
        if isinstance(value, Node) and name not in _VAGUE:
            yield id(value), name
