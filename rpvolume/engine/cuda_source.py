"""A program as the arguments of a CuPy ElementwiseKernel."""

import math
from typing import NamedTuple

import numpy as np

from rpvolume.engine.program import Program, Step

BY_VALUE = 768
"""Scalars beyond this many go in an array, because a launch carries only 4 kB of arguments."""

OPTIONS = ("--prec-div=false", "--prec-sqrt=false")
"""Division and roots within 2 ulp, in place of exactly rounded ones that need a subroutine each."""

_TYPES = {"float": "float", "word": "unsigned", "bool": "bool"}
_EXPRESSIONS = {
    "add": "{} + {}",
    "subtract": "{} - {}",
    "multiply": "{} * {}",
    "divide": "{} / {}",
    "negative": "-{}",
    "absolute": "fabsf({})",
    "sqrt": "sqrtf({})",
    "exp2": "exp2f({})",
    "log2": "__log2f({})",
    "expm1": "expm1f({})",
    "log1p": "log1pf({})",
    "less": "{} < {}",
    "less_equal": "{} <= {}",
    "equal": "{} == {}",
    "logical_and": "{} & {}",
    "logical_or": "{} | {}",
    "logical_xor": "{} != {}",
    "logical_not": "!{}",
    "where": "{} ? {} : {}",
    "bitwise_and": "{} & {}",
    "bitwise_or": "{} | {}",
    "left_shift": "{} << {}",
    "right_shift": "{} >> {}",
    "byteswap": "__byte_perm({}, 0, 0x0123)",
    "as_float": "__uint_as_float({})",
    "as_word": "__float_as_uint({})",
    "to_float": "(float)(int){}",
}


class CudaSource(NamedTuple):
    """The first three arguments of `cupy.ElementwiseKernel`."""

    in_params: str
    out_params: str
    operation: str


def cuda_source(program: Program) -> CudaSource:
    """One thread per sample. Arrays are raw, as they hold whole traces with their headers."""
    inputs = [f"in{k}" for k in range(len(program.planes) + len(program.columns))]
    outputs = [f"out{k}" for k in range(len(program.outputs))]
    parameters = [
        "uint32 samples",
        "raw float32 tables",
        "raw float32 overflow",
        *(f"raw uint32 {name}" for name in inputs),
        *(f"uint32 {name}_{part}" for name in inputs + outputs for part in ("offset", "stride")),
        *(f"float32 p{k}" for k in range(min(len(program.scalars), BY_VALUE))),
    ]
    lines = ["const unsigned trace = (unsigned)i / samples;", "const unsigned sample = (unsigned)i - trace * samples;"]
    names: list[str] = []
    for position, step in enumerate(program.steps):
        text = _expression(step, names, program)
        if step.operation == "constant" or text.isidentifier():
            names.append(text)
        else:
            names.append(f"v{position}")
            lines.append(f"const {_TYPES[step.kind]} v{position} = {text};")
    lines += [f"{_element(name)} = {names[k]};" for name, k in zip(outputs, program.outputs.values(), strict=True)]
    return CudaSource(", ".join(parameters), ", ".join(f"raw uint32 {name}" for name in outputs), "\n".join(lines))


def _element(array: str, sample: str = " + sample") -> str:
    return f"{array}[{array}_offset + trace * {array}_stride{sample}]"


def _expression(step: Step, names: list[str], program: Program) -> str:
    if step.operands:
        return _EXPRESSIONS[step.operation].format(*(names[k] for k in step.operands))
    if step.operation == "constant":
        return _literal(step)
    if step.operation == "plane":
        return _element(f"in{step.detail}")
    if step.operation == "column":
        return f"__uint_as_float({_element(f'in{len(program.planes) + step.detail}', '')})"
    if step.operation == "table":
        text = f"tables[{step.detail}u * samples + sample]"
    else:
        text = f"p{step.detail}" if step.detail < BY_VALUE else f"overflow[{step.detail - BY_VALUE}]"
    return f"{text} == 1.0f" if step.kind == "bool" else text


def _literal(step: Step) -> str:
    if step.kind == "bool":
        return str(step.detail).lower()
    if step.kind == "word":
        return f"{step.detail:#x}u"
    if not math.isfinite(step.detail):
        return f"__uint_as_float({int(np.float32(step.detail).view(np.uint32)):#x}u)"
    return f"({np.float32(step.detail)!s}f)"
