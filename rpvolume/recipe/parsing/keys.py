"""The kinds of key. Each reads what a user wrote, checks it and gives it in SI."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, Self, TypeVar, overload

from rpvolume.errors import InputError, suggestion
from rpvolume.formats.text.pieces import NUMBER
from rpvolume.recipe.positions import Position, Trend
from rpvolume.storage.paths import as_path
from rpvolume.units import PLAIN, Dimension, is_unit, unit_word, vertical_unit


class SettingError(InputError):
    """An error in a value of a recipe. `path` holds the names that lead to its key."""

    def __init__(self, cause: str, path: tuple[str | int, ...] = ()) -> None:
        super().__init__(cause)
        self.cause, self.path = cause, path


Value = TypeVar("Value", covariant=True)
Inner = TypeVar("Inner")
Address = tuple[str, ...]
"""The names that lead to a key."""


class Holder:
    """The base of `tables.Table`, on which keys are declared."""

    def get(self, key: "Key[Inner]", default: Any = None) -> Inner:
        """Return the value of one of its keys."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Key(Generic[Value]):
    """The one declaration of a key. On a table it reads as its value, and on the table's class as itself.

    The default is written as it would be in a recipe. With none, asking for a key that is left out is an error.
    """

    _: KW_ONLY
    default: Any = None
    doc: str = ""
    path: Address = ()
    is_optional: bool = False

    @overload
    def __get__(self, holder: Holder, owner: Any) -> Value: ...
    @overload
    def __get__(self, holder: object, owner: Any) -> Self: ...
    def __get__(self, holder: Any, owner: Any) -> Any:
        return holder.get(self) if isinstance(holder, Holder) else self

    def __truediv__(self, inner: "Key[Inner]") -> "Key[Inner]":
        """Return a key within this one, as in Materials.matrix / Solid.density."""
        return replace(inner, path=self.path + inner.path)

    def __str__(self) -> str:
        return ".".join(self.path)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Key) and self.path == other.path

    def __hash__(self) -> int:
        return hash(self.path)

    @property
    def name(self) -> str:
        """Return the key's name within its own table."""
        return self.path[-1]

    @cached_property
    def default_value(self) -> Any:
        """Return the default as `read` gives it, or None."""
        return None if self.default is None else self.read(self.default)

    def or_none(self) -> "Key[Value | None]":
        """Return the same key, whose value is None where it is left out."""
        return replace(self, is_optional=True)

    def described(self, doc: str) -> Self:
        """Return the same key with its own line for the reference of keys."""
        return replace(self, doc=doc)

    def is_within(self, other: "Key[Any]") -> bool:
        """Return True if it is that key, or lies in that table."""
        return self.path[: len(other.path)] == other.path

    def read(self, raw: Any) -> Any:
        """Check a value as the user wrote it, and return it in SI as plain data."""
        return raw

    def typed(self, value: Any) -> Any:
        """Return a value that `read` gave, in the type in which the rest of the program gets it."""
        return value

    def written(self, value: Any) -> Any:
        """Return a value in SI as a recipe would give it."""
        return value

    def read_at(self, name: str | int, raw: Any) -> Any:
        """Return what `read` does, with the name of the key added to any error."""
        try:
            return self.read(raw)
        except InputError as error:
            raise SettingError(str(error), (name, *getattr(error, "path", ()))) from None


def plain_name(text: str) -> str:
    """Return a name without its letter case and its separators."""
    return re.sub(
        r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold().replace("ised", "ized").replace("\xf6", "o")
    )


def split_quantity(raw: Any) -> tuple[float, str]:
    """Split a value such as "2.65 g/cm3" into its number and the text of its unit."""
    if isinstance(raw, str):
        text = unicodedata.normalize("NFKC", raw).strip().replace("\u2212", "-")
        if re.match(r"[-+]?\d+[, '\xa0\u202f]\d", text):
            raise InputError(f"'{raw}' is ambiguous. Use a decimal point, and do not group thousands.")
        if match := re.fullmatch(rf"({NUMBER})\s*([^\d.].*|)", text):
            raw = float(match[1])
            unit = match[2]
            if math.isfinite(raw):
                return raw, unit
    elif isinstance(raw, int | float) and not isinstance(raw, bool) and abs(raw) < 1e300:
        return float(raw), ""
    raise InputError(f"{raw!r} is not a finite number.")


@dataclass(frozen=True, eq=False)
class Quantity(Key[float]):
    """A number with a unit, between two limits that are given in the default unit."""

    low: float
    high: float
    dimension: Dimension = PLAIN

    def read(self, raw: Any) -> Any:
        number, unit = self._split(raw)
        value = self.dimension.to_si(number, unit)
        if not self.allows(value):
            fits = [unit for unit in self.dimension.units if self.allows(self.dimension.to_si(number, unit))]
            fits += [scale for scale in self.dimension.scales if self.allows(self.dimension.to_si(number, scale))]
            meant = " or ".join(f'"{number:g} {fit}"' for fit in fits)
            hint = f" Did you mean {meant}?" if fits else ""
            raise InputError(f"{raw!r} is outside {self.limits}.{hint}")
        return value

    def written(self, value: Any) -> Any:
        text = self.dimension.show(value, 5)
        return text if " " in text else float(text)

    def allows(self, value: Any) -> Any:
        """Return whether an SI value lies between the limits."""
        size = self.dimension.units[self.dimension.default]
        return (value / size >= self.low - 1e-9 * abs(self.low)) & (value / size <= self.high + 1e-9 * abs(self.high))

    @property
    def limits_in_si(self) -> tuple[float, float]:
        """Return the lowest and the highest value."""
        size = self.dimension.units[self.dimension.default]
        return self.low * size, self.high * size

    @property
    def limits(self) -> str:
        """Return the limits in words."""
        return f"{self.low:g} to {self.dimension.show(self.limits_in_si[1])}"

    def _split(self, raw: Any) -> tuple[float, str]:
        number, unit = split_quantity(raw)
        return number, self.dimension.unit(unit) if unit else self.dimension.default


@dataclass(frozen=True, eq=False)
class Varying(Quantity):
    """A quantity that may be a trend. It then has a value for each vertical position."""

    def read(self, raw: Any) -> Any:
        if not isinstance(raw, Mapping):
            return super().read(raw)
        rows = ListOf(Pair[Any](Place(), Quantity(self.low, self.high, self.dimension)))
        parts = read_table({"intercept": Key(), "gradient": Key(), "table": rows}, raw)
        if set(parts) == {"table"} and parts["table"]:
            return Trend(tuple(parts["table"]))
        if set(parts) != {"intercept", "gradient"}:
            raise InputError("A trend has 'intercept' and 'gradient', or else a 'table' of [position, value] rows.")
        intercept, unit = self._split(parts["intercept"])
        gradient, written = split_quantity(parts["gradient"])
        written, span = self._split_rate(written)
        gradient_unit = self.dimension.unit(written) if written else unit
        if gradient_unit in self.dimension.scales:
            raise InputError(f"A gradient cannot be in {gradient_unit}. Give a 'table' of [position, value] rows.")
        start = Position(0.0, span.unit), self.dimension.to_si(intercept, unit)
        return Trend((start,), gradient * self.dimension.units[gradient_unit] / span.number)

    def _split_rate(self, unit: str) -> tuple[str, Position]:
        """Split a gradient's unit, such as "C/100 m". With no span of its own it is for each unit of the axis."""
        match = re.fullmatch(r"(.*?)\s*(?:/|\bper\b)\s*([1-9]\d*)?\s*(\w+)", unit)
        if not match or self.dimension.find(unit):
            return unit, Position(1.0)
        return match[1], Position(float(match[2] or 1), vertical_unit(match[3]))


@dataclass(frozen=True, eq=False)
class Place(Key[Position]):
    """The key of a time or a depth."""

    def read(self, raw: Any) -> Position:
        number, unit = split_quantity(raw)
        return Position(number, vertical_unit(unit) if unit else None)


@dataclass(frozen=True, eq=False)
class PlaceOrName(Key[Position | str]):
    """A depth, or the name of a marker."""

    def read(self, raw: Any) -> Position | str:
        parts = re.fullmatch(r"[-+\d.,\s']+([A-Za-z]*)\s*", str(raw))
        is_depth = parts is not None and (not parts[1] or unit_word(parts[1]) is not None)
        is_name = isinstance(raw, str) and not is_depth
        return str(Text().read(raw)) if is_name else Place().read(raw)


@dataclass(frozen=True, eq=False)
class Integer(Key[int]):
    """A whole number between two limits."""

    low: int = -(2**31)
    high: int = 2**31 - 1

    def read(self, raw: Any) -> int:
        number, unit = split_quantity(raw)
        if unit or not number.is_integer() or not self.low <= number <= self.high:
            raise InputError(f"{raw!r} is not a whole number from {self.low:,} to {self.high:,}.")
        return int(number)


@dataclass(frozen=True, eq=False)
class Switch(Key[bool]):
    """The key of a value that is true or false."""

    def read(self, raw: Any) -> bool:
        if str(raw).lower() not in ("true", "false", "yes", "no"):
            raise InputError(f"{raw!r} is neither true nor false.")
        return str(raw).lower() in ("true", "yes")


@dataclass(frozen=True, eq=False)
class Text(Key[str]):
    """One line of text, which `convert` may turn into something else."""

    convert: Callable[[str], Any] = str

    def read(self, raw: Any) -> Any:
        if isinstance(raw, Mapping | list | bool) or not str(raw).strip() or re.search(r"[\x00-\x1f]", str(raw)):
            raise InputError(f"{raw!r} is not a line of text.")
        return self.convert(str(raw).strip())


@dataclass(frozen=True, eq=False)
class File(Key[Path]):
    """A path. A recipe's own are relative to its folder."""

    def read(self, raw: Any) -> Path:
        return as_path(Text().read(raw))


@dataclass(frozen=True, eq=False)
class Choice(Key[str]):
    """One of some names, in any letter case and with any separators."""

    options: Iterable[str]
    spellings: Mapping[str, str] = field(default_factory=dict)

    def read(self, raw: Any) -> str:
        known = {plain_name(text): name for text, name in [*self.spellings.items(), *((o, o) for o in self.options)]}
        if plain_name(str(raw)) not in known:
            raise InputError(f"'{raw}' is not known. {suggestion(str(raw), self.options)}")
        return known[plain_name(str(raw))]


@dataclass(frozen=True, eq=False)
class AxisUnit(Choice):
    """One of some units of time or length, in any of its spellings."""

    def read(self, raw: Any) -> str:
        return super().read(unit_word(str(raw)) or raw)


@dataclass(frozen=True, eq=False)
class ListOf(Key[tuple[Inner, ...]]):
    """Any number of values. A single one needs no brackets, and text is split at its commas if `commas`."""

    item: Key[Inner]
    commas: bool = False

    def read(self, raw: Any) -> list[Any]:
        if isinstance(raw, str) and self.commas:
            raw = [part for part in raw.split(",") if part.strip()]
        items = raw if isinstance(raw, list | tuple) else [raw]
        return [self.item.read_at(number, item) for number, item in enumerate(items)]

    def typed(self, value: Any) -> Any:
        return tuple(map(self.item.typed, value))

    def written(self, value: Any) -> Any:
        return [float(f"{item:.3g}") if isinstance(item, float) else item for item in value]


@dataclass(frozen=True, eq=False)
class Pair(Key[tuple[Inner, Inner]]):
    """Two values: [a, b], or "a:b" on a command line."""

    first: Key[Inner]
    second: Key[Inner]

    def read(self, raw: Any) -> tuple[Any, Any]:
        parts = raw.split(":") if isinstance(raw, str) else raw
        if not isinstance(parts, list | tuple) or len(parts) != 2:
            raise InputError(f"{raw!r} is not a pair such as [100, 200].")
        return self.first.read(parts[0]), self.second.read(parts[1])


def key_name(text: str) -> str:
    """Return a key as the schema spells it."""
    return re.sub(r"[\s-]+", "_", str(text).strip().lower())


def read_table(keys: Mapping[str, Key[Any]], raw: Mapping[str, Any]) -> dict[str, Any]:
    """Return the checked values of a table of known keys."""
    values: dict[str, Any] = {}
    for written, value in raw.items():
        name = key_name(written)
        if name not in keys:
            is_api_gravity = "api" in name.split("_") and "stock_density" in keys  # 'gravity' is that of gas
            advice = 'Give it as stock_density = "35 API".' if is_api_gravity else suggestion(name, keys)
            raise SettingError(f"There is no such key. {advice}", (written,))
        if name in values:
            raise SettingError("This key stands twice.", (written,))
        values[name] = keys[name].read_at(written, value)
    return values


def looks_like_number(raw: Any) -> bool:
    """Return True if a value is a number, perhaps with a unit, and not the name of a file such as 2024_phi.sgy."""
    if not isinstance(raw, str):
        return isinstance(raw, int | float)
    parts = re.fullmatch(rf"\s*{NUMBER}(?:,\d+)?\s*(?P<unit>%|[A-Za-z]+(?:/\w+)?)?\s*", raw.replace("\u2212", "-"))
    return parts is not None and (not parts["unit"] or is_unit(parts["unit"]))
