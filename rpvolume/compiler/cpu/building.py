"""Loops and stack variables, built from the documented methods of llvmlite's IRBuilder."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def for_range(builder: Any, start: Any, stop: Any, step: Any) -> Iterator[Any]:
    """Emit a loop from `start` to before `stop` around what is emitted within this, and yield its index."""
    before = builder.block
    test, body, after = map(builder.append_basic_block, ("test", "body", "after"))
    builder.branch(test)
    builder.position_at_end(test)
    index = builder.phi(start.type)
    index.add_incoming(start, before)
    builder.cbranch(builder.icmp_signed("<", index, stop), body, after)
    builder.position_at_end(body)
    yield index
    index.add_incoming(builder.add(index, step, flags=["nsw"]), builder.block)
    builder.branch(test)
    builder.position_at_end(after)


def on_stack(builder: Any, kind: Any, count: int | None = None) -> Any:
    """Return the address of room for one value or for several. It is taken once, however often a loop comes here."""
    with builder.goto_entry_block():
        return builder.alloca(kind, count)


def variable(builder: Any, value: Any) -> Any:
    """Return the address of a variable that holds a value from here on."""
    address = on_stack(builder, value.type)
    builder.store(value, address)
    return address
