"""The settings that hold in one part of a survey."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from rpvolume.errors import InputError
from rpvolume.settings.keys import Key, Named, NumberOr, Quantity, Section
from rpvolume.settings.values import Trend, Vertical

Table = Mapping[str, Any]


@dataclass
class Usage:
    """What a run asked of its recipe."""

    defaults: dict[str, Any] = field(default_factory=dict)
    """The keys that fell to their defaults, with those as a recipe would give them."""
    conditional: set[str] = field(default_factory=set)
    """Those of them whose default follows from another key."""
    asked: set[str] = field(default_factory=set)


@dataclass(frozen=True)
class Settings:
    """Layers of checked values, of which the first that has a key wins, over the schema's defaults."""

    schema: Section
    layers: Sequence[Table]
    vertical: Vertical = field(default_factory=Vertical)
    usage: Usage = field(default_factory=Usage)

    def under(self, layer: Table) -> "Settings":
        """These settings with another layer on top."""
        return replace(self, layers=[layer, *self.layers])

    def stated(self, key: str) -> list[Any]:
        """What each layer that has the key gives for it."""
        found = []
        for value in self.layers:
            for part in key.split("."):
                value = value.get(part) if isinstance(value, Mapping) else None  # type: ignore[assignment]
            if value is not None:
                found.append(value)
        return found

    def nearest(self, *rivals: str) -> str | None:
        """Of keys that stand in for each other, the one that the strongest layer gives."""
        for layer in self.layers:
            given = [key for key in rivals if replace(self, layers=[layer]).stated(key)]
            if len(given) > 1:
                raise InputError(f"The recipe gives both {given[0]} and {given[1]}. Keep one.")
            if given:
                return given[0]
        return None

    def peek(self, key: str) -> Any:
        """The value or its default, or else None, without counting the key as used."""
        stated, kind = self.stated(key), self.kind(key)
        return stated[0] if stated else None if kind.default is None else kind.read(kind.default)

    def get(self, key: str, default: Any = None) -> Any:
        """The value, with a trend worked out along the vertical axis. `default` replaces the schema's."""
        stated, kind = self.stated(key), self.kind(key)
        self.usage.asked.add(key)
        if not stated:
            if default is not None:
                self.usage.conditional.add(key)
            default = kind.default if default is None else default
            if default is None:
                raise InputError(f"The recipe needs '{key}': {kind.doc or 'it has no default'}.")
            self.usage.defaults[key] = default
        value = stated[0] if stated else kind.read(default)
        if not isinstance(value, Trend):
            return value
        values = value.along(self.vertical, key)
        limits = kind.number if isinstance(kind, NumberOr) else kind
        if isinstance(limits, Quantity) and not limits.allows(values).all():
            lowest, highest = (limits.dimension.show(end) for end in (values.min(), values.max()))
            raise InputError(
                f"The trend of {key} runs from {lowest} to {highest} along the vertical axis, outside "
                f"{limits.limits}. A table stays level beyond its ends."
            )
        return values

    def kind(self, key: str) -> Key:
        """The schema's entry for a key."""
        kind: Any = self.schema
        for part in key.split("."):
            kind = kind.item if isinstance(kind, Named) else kind.keys[part]
        assert isinstance(kind, Key)
        return kind


def nested(flat: Table) -> dict[str, Any]:
    """Dotted keys as tables within tables."""
    tables: dict[str, Any] = {}
    for key, value in flat.items():
        *parents, last = key.split(".")
        table = tables
        for parent in parents:
            table = table.setdefault(parent, {})
        table[last] = value
    return tables
