"""Where a key's value comes from: a zone, else the recipe, else the key's default."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from rpvolume.errors import InputError
from rpvolume.recipe.parsing.keys import Address, Inner, Key, Quantity
from rpvolume.recipe.positions import Trend, Vertical


@dataclass
class Usage:
    """The record of which keys a run asked its recipe for, and which defaults it took."""

    defaults: dict[str, Any] = field(default_factory=dict)
    """The dotted keys that fell to their defaults, with those as a recipe would give them."""
    conditional: set[str] = field(default_factory=set)
    """The dotted keys among `defaults` whose default follows from another key."""
    asked: set[Address] = field(default_factory=set)
    worked_out: dict[Any, Any] = field(default_factory=dict)
    """Tables that take too long to be made twice."""

    def add(self, other: "Usage") -> None:
        """Count what was asked elsewhere as asked here."""
        self.defaults |= other.defaults
        self.conditional |= other.conditional
        self.asked |= other.asked

    @contextmanager
    def apart(self) -> Iterator["Usage"]:
        """Yield a record of what is asked within a block alone. That is counted in this record all the same."""
        before, within = Usage(self.defaults, self.conditional, self.asked), Usage()
        self.defaults, self.conditional, self.asked = within.defaults, within.conditional, within.asked
        try:
            yield within
        finally:
            self.defaults, self.conditional, self.asked = before.defaults, before.conditional, before.asked
            self.add(within)


class ValueSource(Protocol):
    """What a table of keys reads its values from: `Layers`, or those of several zones at once."""

    def value(self, path: Address, key: Key[Any], default: Any) -> Any:
        """Return the value of a key that is no table."""

    def ask(self, question: Callable[["Layers"], Inner]) -> Inner:
        """Return the answer to a question about the layers, which must be the same for all samples."""


@dataclass(frozen=True)
class Layers:
    """Tables of checked values, of which the first that has a key wins."""

    tables: Sequence[Mapping[str, Any]]
    vertical: Vertical = field(default_factory=Vertical)
    usage: Usage = field(default_factory=Usage)

    def ask(self, question: Callable[["Layers"], Inner]) -> Inner:
        """Return the answer for these layers."""
        return question(self)

    def stated(self, path: Address) -> list[Any]:
        """Return what each layer that has a key gives for it."""
        return [value for table in self.tables if (value := _within(table, path)) is not None]

    def nearest(self, rivals: Sequence[Address]) -> int | None:
        """Return the place, among keys that stand in for each other, of the one that the strongest layer gives."""
        for table in self.tables:
            given = [path for path in rivals if _within(table, path) is not None]
            if len(given) > 1:
                raise InputError(f"The recipe gives both {'.'.join(given[0])} and {'.'.join(given[1])}. Keep one.")
            if given:
                return rivals.index(given[0])
        return None

    def value(self, path: Address, key: Key[Any], default: Any = None) -> Any:
        """Return the value, with a trend worked out along the vertical axis. `default` replaces the key's own."""
        self.usage.asked.add(path)
        if stated := self.stated(path):
            return self._along_axis(path, key, stated[0]) if isinstance(stated[0], Trend) else key.typed(stated[0])
        dotted = ".".join(path)
        if default is not None:
            self.usage.conditional.add(dotted)
        elif key.default is not None:
            default = key.default
        elif key.is_optional:
            return None
        else:
            raise InputError(f"The recipe needs '{dotted}': {key.doc or 'it has no default'}.")
        self.usage.defaults[dotted] = default
        return key.typed(key.default_value if default is key.default else key.read(default))

    def _along_axis(self, path: Address, key: Key[Any], trend: Trend) -> Any:
        dotted = ".".join(path)
        values = trend.along(self.vertical, dotted)
        limits = getattr(key, "number", key)
        if not isinstance(limits, Quantity):
            return values
        checked = values
        if trend.gradient and trend.is_in_depth and self.vertical.depths is not None:
            # The depths reach far beyond any survey in time, so it is held to its limits where 2000 m/s puts the axis.
            times = np.ravel(() if self.vertical.positions is None else self.vertical.positions)
            checked = trend.along(Vertical(times[np.isfinite(times)], "m"), dotted)
            values = np.clip(values, *limits.limits_in_si)
        if not limits.allows(checked).all():
            lowest, highest = (limits.dimension.show(end) for end in (checked.min(), checked.max()))
            raise InputError(
                f"The trend of {dotted} runs from {lowest} to {highest} along the vertical axis, outside "
                f"{limits.limits}. A table stays level beyond its ends."
            )
        return values


def trends_in(value: Any) -> list[Trend]:
    """Return the value if it is a trend, or else the trends anywhere in it."""
    if isinstance(value, dict):
        return [trend for inner in value.values() for trend in trends_in(inner)]
    return [value] if isinstance(value, Trend) else []


def _within(table: Any, path: Address) -> Any:
    for name in path:
        if not isinstance(table, dict) or (table := table.get(name)) is None:
            return None
    return table
