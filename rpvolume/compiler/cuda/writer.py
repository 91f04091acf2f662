"""The steps of a program as statements of CUDA C, written for people to read."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rpvolume.compiler.program import Program, Step

BY_VALUE = 768
"""Scalars beyond this many are read from an array, because a launch carries only 4 kB of arguments."""

TYPES = {"float": "float", "word": "unsigned", "bool": "bool"}
_ATOM, _UNARY, _PRODUCT, _SUM, _COMPARISON, _OTHER = range(6)
"""How loosely an expression binds."""
_OPERATORS = {
    "multiply": ("*", _PRODUCT),
    "divide": ("/", _PRODUCT),
    "add": ("+", _SUM),
    "subtract": ("-", _SUM),
    "less": ("<", _COMPARISON),
    "less_equal": ("<=", _COMPARISON),
    "equal": ("==", _COMPARISON),
    "logical_and": ("&", _OTHER),
    "logical_or": ("|", _OTHER),
    "logical_xor": ("^", _OTHER),
    "bitwise_and": ("&", _OTHER),
    "bitwise_or": ("|", _OTHER),
    "left_shift": ("<<", _OTHER),
    "right_shift": (">>", _OTHER),
}
MERGES = {
    "count": "{0} += {1} ? 1.0f : 0.0f;",
    "sum": "{0} += {1};",
    "min": "{0} = fminf({0}, {1});",
    "max": "{0} = fmaxf({0}, {1});",
}
"""The statement that takes one more value into each kind of total."""
_FIXED = ("constant", "scalar")
_PREFIXES = {"negative": "-", "logical_not": "!", "to_float": "(float)(int)"}
_FUNCTIONS = {
    "absolute": "fabsf({})",
    "floor": "floorf({})",
    "sqrt": "sqrtf({})",
    "exp2": "exp2f({})",
    "log2": "__log2f({})",
    "expm1": "expm1f({})",
    "log1p": "log1pf({})",
    "byteswap": "__byte_perm({}, 0, 0x0123)",
    "as_float": "__uint_as_float({})",
    "as_word": "__float_as_uint({})",
}
_TAKEN = re.findall(
    r"\w+",
    "i n k fetch shifted size threads parts trace sample samples tables constants "
    "and asm auto bool break case catch char class const continue default "
    "delete do double else enum explicit export extern false float for friend goto if inline int long mutable "
    "namespace new not operator or private protected public register requires return short signed sizeof static "
    "struct switch template this throw true try typedef typename union unsigned using virtual void volatile while xor "
    "raw linux unix min max",
)
"""By CuPy, by the kernel's frame, and by C++."""
_LONGEST_EXPRESSION = 50
_VECTOR = 4
_LONGEST_UNROLLED = 12
_MOST_ROWS_IN_REGISTERS = 16
"""A posterior keeps up to six values for each cell, and a thread has at most 255 registers."""


class _Text(NamedTuple):
    code: str
    binding: int = _ATOM
    formulas: tuple[str, ...] = ()
    """The formulas of physics/ that went into it."""

    def within(self, binding: int) -> str:
        return self.code if self.binding <= binding else f"({self.code})"


def element(array: str, sample: str = " + sample") -> str:
    return f"{array}[{array}_offset + trace * {array}_stride{sample}]"


def _entry(row: int, first: str, column: int) -> str:
    return f"constants[{row + column} + (int){first}]"


class StatementWriter:
    """Turns steps into statements. A value with no name that is used once stays in the expression."""

    def __init__(self, program: Program, argument: str = "") -> None:
        self.program = program
        self.lines = list[str]()
        self._is_function = bool(argument)
        self._taken = {*_TAKEN, *program.subroutines}
        self.inputs = [self.unique(argument or f"{name}_in") for name in program.read]
        self.outputs = [self.unique(f"{name}_out") for name in program.written]
        self._taken |= {f"{name}_{part}" for name in self.inputs + self.outputs for part in ("offset", "stride")}
        self.scalars: list[str] = []
        self._texts: list[_Text] = []
        self.running: dict[str, str] = {}
        """The variable of each running total, with its kind."""
        reduced = (step for _, step in (*program.totals.values(), *program.trace_totals.values()))
        self._results = [*program.outputs.values(), *reduced]
        self._uses = Counter(k for step in program.steps for k in step.operands) + Counter(self._results)
        self._user = {k: position for position, step in enumerate(program.steps) for k in step.operands}
        self._ends = {step.operands[0]: step for step in program.steps if step.operation == "end"}
        self._ends_at = {step.operands[0]: k for k, step in enumerate(program.steps) if step.operation == "end"}
        row_counts = [
            program.steps[start].detail
            for start in self._ends
            if program.steps[start].operation == "loop" and program.labels[start].parts
        ]
        self.keeps_rows_in_registers = max(row_counts, default=0) <= _MOST_ROWS_IN_REGISTERS
        self._carried: dict[int, list[str]] = {}
        self._rows: dict[int, list[str]] = {}
        self._vectors: dict[str, str] = {}
        self._indent, self._formula = "", ""

    def write(self) -> list[str]:
        """Add the statements to `lines`, and give the code of each output, and then of each total's value."""
        for position, step in enumerate(self.program.steps):
            self._texts.append(self._step(position, step))
        return [self._texts[k].code for k in self._results]

    def _step(self, position: int, step: Step) -> _Text:
        if step.operation == "loop":
            return self._begin_loop(position, step)
        if step.operation == "branch":
            return self._begin_branch(position, step)
        if step.operation == "end":
            return self._end_block(step)
        if step.operation == "cumulative":
            name = self._name(position)
            self.running[name] = step.detail
            self._statement(MERGES[step.detail].format(name, self._texts[step.operands[0]].within(_ATOM)))
            return _Text(name)
        text = self._expression(position, step)
        label = self.program.labels[position]
        if step.operation == "constant" or re.fullmatch(r"\w+", text.code):
            return text
        formulas = [formula for k in step.operands for formula in self._texts[k].formulas]
        if label.is_physics:
            formulas.append(label.formula)
        user = self._user.get(position, position)
        is_part = not label.name and self._uses[position] == 1 and len(text.code) <= _LONGEST_EXPRESSION
        crosses_loop = any(position < start < user <= self._ends_at[start] for start in self._ends)
        if is_part and not crosses_loop:
            return text._replace(formulas=tuple(formulas))
        name = self._name(position)
        comment = ", ".join(dict.fromkeys(formulas)) or label.formula
        self._statement(f"const {TYPES[step.kind]} {name} = {text.code};", comment)
        return _Text(name)

    def _statement(self, code: str, formula: str = "") -> None:
        if formula not in ("", self._formula):
            self.lines.append(f"{self._indent}// {formula}")
            self._formula = formula
        self.lines.append(self._indent + code)

    def _name(self, position: int) -> str:
        label = self.program.labels[position]
        formula = label.formula.partition(" ")[0].rpartition(".")[2]
        is_result = self.program.labels[self._user.get(position, position)].formula != label.formula
        return self.unique(label.name or label.fallback or (formula if is_result else f"{formula}_term"))

    def unique(self, wanted: str) -> str:
        """Return an unused variable name. Names can come from a recipe, so only plain letters and digits pass."""
        name = base = "_".join(re.findall("[a-z0-9]+", wanted.lower())).lstrip("0123456789_") or "term"
        count = 1
        while name in self._taken:
            count += 1
            name = f"{base}_{count}"
        self._taken.add(name)
        return name

    def _begin_loop(self, position: int, step: Step) -> _Text:
        steps = self.program.steps
        label = self.program.labels[position]
        turn = self.unique("turn")
        self.lines += ["", f"{self._indent}// Loop: {label.name.strip('_')}, in {label.formula}"]
        self._declare(position, step.operands, range(position + 1, position + 1 + len(step.operands)))
        self._rows[position] = [self.unique(f"{name}_of") for name in label.parts]
        for name, value in zip(
            self._rows[position], self._ends[position].operands[len(step.operands) + 1 :], strict=True
        ):
            self._statement(f"{TYPES[steps[value].kind]} {name}[{step.detail}];")
        body = steps[position + 1 : self._ends_at[position]]
        uses_rows = label.parts or any(each.operation == "item" and each.operands[0] == position for each in body)
        is_long = step.detail > _LONGEST_UNROLLED or self._ends[position].detail
        # An array stays in registers only if every loop over it is unrolled. Otherwise it lies in local memory.
        if uses_rows and self.keeps_rows_in_registers:
            self._statement("#pragma unroll")
        elif uses_rows or is_long or any(each.operation == "loop" for each in body):
            self._statement("#pragma unroll 1")
        self._open(f"for (int {turn} = 0; {turn} < {step.detail}; {turn}++)")
        return _Text(turn)

    def _begin_branch(self, position: int, step: Step) -> _Text:
        condition, *otherwise = step.operands
        self.lines.append("")
        self._declare(position, otherwise, self._ends[position].operands[1:])
        self._rows[position] = []
        self._open(f"if ({self._texts[condition].code})")
        return _Text("")

    def _declare(self, position: int, starts: Sequence[int], namesakes: Sequence[int]) -> None:
        """Declare the variables that a loop or a branch changes."""
        self._carried[position] = list(map(self._name, namesakes))
        for name, start in zip(self._carried[position], starts, strict=True):
            self._statement(f"{TYPES[self.program.steps[start].kind]} {name} = {self._texts[start].code};")

    def _open(self, heading: str) -> None:
        self._statement(f"{heading} {{")
        self._indent = self._indent + "    "
        self._formula = ""

    def _end_block(self, step: Step) -> _Text:
        start, *values = step.operands
        carried = self._carried[start]
        turn = self._texts[start].code
        for name, value in zip(self._rows[start], values[len(carried) :], strict=True):
            self._statement(f"{name}[{turn}] = {self._texts[value].code};")
        updates = {name: self._texts[value].code for name, value in zip(carried, values, strict=False)}
        # All are updated at once, so one that reads an earlier one is worked out first.
        for place, ((name, code), value) in enumerate(zip(list(updates.items()), values, strict=False)):
            if set(re.findall(r"\w+", code)) & set(carried[:place]):
                updates[name] = self.unique(f"next_{name}")
                self._statement(f"const {TYPES[self.program.steps[value].kind]} {updates[name]} = {code};")
        for name, code in updates.items():
            self._statement(f"{name} = {code};")
        if step.detail:
            self._statement(f"if ({carried[0]}) break;")
        self._indent = self._indent[4:]
        self._vectors.clear()  # those of the block are out of scope
        self._formula = ""
        self.lines += [f"{self._indent}}}", ""]
        return _Text(str(start))

    def _expression(self, position: int, step: Step) -> _Text:
        operation = step.operation
        operands = [self._texts[k] for k in step.operands]
        if operation in _OPERATORS:
            sign, binding = _OPERATORS[operation]
            if sign[0] == "<" and binding == _COMPARISON and self.program.steps[step.operands[0]].operation in _FIXED:
                sign, operands = sign.replace("<", ">"), operands[::-1]
            # C's own order is kept for arithmetic. Anything else gets brackets, which is easier to read.
            left, right = (binding, binding - 1) if binding <= _SUM else (_SUM if binding < _OTHER else _UNARY,) * 2
            return _Text(f"{operands[0].within(left)} {sign} {operands[1].within(right)}", binding)
        if operation in _PREFIXES:
            return _Text(_PREFIXES[operation] + operands[0].within(_ATOM), _UNARY)
        if operation in _FUNCTIONS or operation == "call":
            return _Text(_FUNCTIONS.get(operation, f"{step.detail}({{}})").format(operands[0].code))
        if operation == "where":
            return _Text("{} ? {} : {}".format(*(operand.within(_COMPARISON) for operand in operands)), _OTHER)
        if operation == "carried":
            return _Text(self._carried[step.operands[0]][step.detail])
        if operation == "result":
            return _Text(self._carried[int(operands[0].code)][step.detail])
        if operation == "item":
            return _Text(f"{self._rows[int(operands[1].code)][step.detail]}[{operands[0].code}]")
        if operation == "lookup":
            return _Text(f"constants[{operands[0].code} + (int){operands[1].within(_ATOM)}]")
        if operation == "fetch":
            row, place = operands
            start = f"{row.code}_offset + trace * {row.code}_stride"
            return _Text(f"fetch(&{row.code}[0], {start} + (unsigned){place.within(_ATOM)})")
        if operation == "gather":
            return _Text(f"__uint_as_float({element(operands[0].code, f' + (int){operands[1].within(_ATOM)}')})")
        if operation == "shifted":
            start = element(operands[0].code, "")
            return _Text(f"shifted(&{start}, (int)sample + (int){operands[1].within(_ATOM)}, samples)")
        if operation == "blend":
            table, first, *weights = (operand.within(_ATOM) for operand in operands)
            offsets, column = step.detail
            read = self._from_vector if len(offsets) > 1 and not any(at % _VECTOR for at in offsets) else _entry
            entries = [read(int(table) + offset, first, column) for offset in offsets]
            return _Text(" + ".join(map("{} * {}".format, weights, entries)), _SUM)
        if operation == "constant":
            return literal(step)
        code = self._argument(position, step)
        return _Text(f"{code} == 1.0f", _COMPARISON) if step.kind == "bool" else _Text(code)

    def _from_vector(self, row: int, first: str, column: int) -> str:
        """Return an entry of an aligned row. One load through the read-only cache serves four columns."""
        start = _entry(row, first, column - column % _VECTOR)
        if start not in self._vectors:
            self._vectors[start] = self.unique("row")
            self._statement(f"const float4 {self._vectors[start]} = __ldg((const float4*)&{start});")
        return f"{self._vectors[start]}.{'xyzw'[column % _VECTOR]}"

    def _argument(self, position: int, step: Step) -> str:
        program = self.program
        if step.operation == "plane":
            return self.inputs[step.detail] if self._is_function else element(self.inputs[step.detail])
        if step.operation == "column":
            return f"__uint_as_float({element(self.inputs[len(program.planes) + step.detail], '')})"
        if step.operation == "row":
            return self.inputs[len(program.planes + program.columns) + int(step.detail)]
        if step.operation == "trace":
            return self.inputs[len(program.planes + program.columns + program.rows) + int(step.detail)]
        if step.operation == "table":
            return f"tables[{step.detail}u * samples + sample]"
        if step.operation == "lookup_table":
            return str(len(program.scalars) + step.detail)
        if step.operation == "series":
            return f"constants[{len(program.scalars) + step.detail} + {self._texts[step.operands[0]].code}]"
        if step.detail >= BY_VALUE:
            return f"constants[{step.detail}]"
        if step.detail == len(self.scalars):
            label = program.labels[position]
            formula = label.formula.partition(" ")[0].rpartition(".")[2]
            self.scalars.append(self.unique(label.name or f"{formula}_factor"))
        return self.scalars[int(step.detail)]


def literal(step: Step) -> _Text:
    if step.kind == "bool":
        return _Text(str(step.detail).lower())
    if step.kind == "word":
        return _Text(f"{step.detail:#x}u" if step.detail > 255 else f"{step.detail}u")
    if not math.isfinite(step.detail):
        return _Text(f"__uint_as_float({int(np.float32(step.detail).view(np.uint32)):#x}u)")
    # NumPy's releases differ in where they turn to exponents, so it only finds the fewest digits.
    shortest = float(np.format_float_scientific(np.float32(step.detail)))
    return _Text(f"{shortest!r}f", _UNARY if math.copysign(1, step.detail) < 0 else _ATOM)
