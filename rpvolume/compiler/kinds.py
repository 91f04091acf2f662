"""The operations that every back end has, and the kinds of value that each takes: "float", "word" or "bool"."""

from collections.abc import Sequence
from typing import Any

import numpy as np

TYPES = {"float": np.float32, "word": np.uint32, "bool": np.bool_}
"""The NumPy type of each kind of value. A word is an unsigned 32-bit integer."""

_SAME_KIND = {
    "float": "add subtract multiply divide negative absolute floor sqrt exp2 log2 expm1 log1p",
    "word": "add subtract multiply bitwise_and bitwise_or left_shift right_shift byteswap",
    "bool": "logical_and logical_or logical_xor logical_not bitwise_and bitwise_or",
}
_RESULTS = {(name, kind): kind for kind, names in _SAME_KIND.items() for name in names.split()}
_RESULTS |= {(name, kind): "bool" for name in ("less", "less_equal", "equal") for kind in ("float", "word")}
_RESULTS |= {("as_word", "float"): "word", ("as_float", "word"): "float", ("to_float", "word"): "float"}
_RESULTS |= {("lookup", "float"): "float", **{("where", kind): kind for kind in TYPES}}


class Unsupported(TypeError):
    """A formula does something that kernels cannot."""


def result_kind(operation: str, kinds: Sequence[str], *, on_host: bool) -> str:
    """Return the kind of an operation's result.

    The host, which knows its operands, also has NumPy's functions of floats.
    """
    condition, values = (kinds[0], kinds[1:]) if operation == "where" else ("bool", kinds)
    if condition == "bool" and len(set(values)) == 1:
        if (operation, values[0]) in _RESULTS:
            return _RESULTS[operation, values[0]]
        signature = "d" * len(values) + "->d"
        if on_host and values[0] == "float" and signature in getattr(getattr(np, operation, None), "types", ()):
            return "float"
    raise Unsupported(f"kernels have no {operation}({', '.join(kinds)})")


def kind_of_number(value: Any) -> str:
    """Return the kind of a plain number, where no traced value stands beside it."""
    return {np.uint32: "word", np.bool_: "bool", bool: "bool"}.get(type(value), "float")


def literal(value: Any, kind: str) -> Any:
    """Return a plain number as one of a kind, in float64 if that is "float"."""
    if np.ndim(value):
        raise Unsupported("an array enters a kernel as a parameter or a table, and not as a literal")
    if kind == "float":
        return np.float64(value)
    if (kind == "bool") != (kind_of_number(value) == "bool") or not (0 <= value < 2**32 and value == int(value)):
        raise Unsupported(f"{value!r} is no {kind}")
    return TYPES[kind](value)
