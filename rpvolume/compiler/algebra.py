"""Algebraic simplification of operations on traced values, as they are recorded."""

import numpy as np

from rpvolume.compiler.kinds import Unsupported
from rpvolume.numerics.operations import Field

_LOG2_E = float(np.log2(np.e))


def _is(node: Field, number: float) -> bool:
    return node.operation == "constant" and bool(node.value == number)


def simplified(operation: str, operands: tuple[Field, ...]) -> Field:
    """Return the operand that an operation leaves as it is, or None. Only literals count: parameters may change."""
    first, last = operands[0], operands[-1]
    if operation == "where":
        if first.operation == "constant" or operands[1] is last:
            return operands[1] if _is(first, True) else last
    elif operation in ("logical_and", "logical_or"):
        for fixed, other in ((first, last), (last, first)):
            if fixed.operation == "constant":
                return other if _is(fixed, operation == "logical_and") else fixed
    elif operation in ("add", "multiply") and _is(first, operation == "multiply"):
        return last
    elif operation in ("add", "subtract", "multiply", "divide"):
        return first if _is(last, operation in ("multiply", "divide")) else None
    return None


def rewritten(operation: str, operands: tuple[Field, ...]) -> Field:
    """Return an operation in terms of cheaper ones, or of those that the back ends have; None if it is so already."""
    first, last = operands[0], operands[-1]
    if operation == "divide" and (last.on_host or (first.on_host and first.depth > last.depth)):
        return first * (1 / last)
    if operation == "multiply" and first.operation == last.operation == "exp2" and first is not last:
        return np.exp2(first.operands[0] + last.operands[0])
    if operation == "power":
        return _power(first, last)
    if operation == "arccos" and first.operation == "where":
        # No kernel has this function. It is only taken of parameters, which zones choose between.
        return np.where(first.operands[0], *map(np.arccos, first.operands[1:]))
    if operation == "exp":
        return np.exp2(first * _LOG2_E)
    if operation == "log":
        return np.log2(first) / _LOG2_E
    return None


def _power(base: Field, exponent: Field) -> Field:
    """Return a power: by multiplication for a literal whole exponent, and else by logarithms, with NaN below zero."""
    if exponent.operation == "constant" and float(exponent.value).is_integer():
        count = int(exponent.value)
        if count <= 0:
            return 1 / _power(base, -exponent) if count else base.graph.constant(1.0, "float")
        if count == 2 and base.operation == "sqrt":
            return base.operands[0]
        half = base ** (count // 2)
        return half * half * base if count % 2 else half * half
    if base.on_host and np.any(base.value < 0):
        raise Unsupported("kernels raise a negative number only to a literal whole power")
    return np.exp2(exponent * np.log2(base))
