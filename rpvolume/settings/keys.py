"""The kinds of key. Each reads what a user wrote, checks it and gives it in SI."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

from rpvolume.errors import InputError, suggestion
from rpvolume.formats.text import NUMBER
from rpvolume.settings.units import LENGTH, PLAIN, TIME, Dimension
from rpvolume.settings.values import Position, Trend


class SettingError(InputError):
    """A value is wrong. `path` leads to its key."""

    def __init__(self, cause: str, path: tuple[str | int, ...] = ()) -> None:
        super().__init__(cause)
        self.cause, self.path = cause, path


@dataclass(frozen=True)
class Key:
    """A key whose value is taken as it is. The default is written as it would be in a recipe."""

    _: KW_ONLY
    default: Any = None
    doc: str = ""

    def read(self, raw: Any) -> Any:
        """The checked value."""
        return raw

    def read_at(self, name: str | int, raw: Any) -> Any:
        """`read`, with the name of the key added to any error."""
        try:
            return self.read(raw)
        except InputError as error:
            raise SettingError(str(error), (name, *getattr(error, "path", ()))) from None


def plain_name(text: str) -> str:
    """A name without its letter case and its separators."""
    return re.sub(
        r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold().replace("ised", "ized").replace("\xf6", "o")
    )


def split_quantity(raw: Any) -> tuple[float, str]:
    """A number, and the text of its unit."""
    if isinstance(raw, str):
        text = unicodedata.normalize("NFKC", raw).strip().replace("\u2212", "-")
        if re.match(r"[-+]?\d+[, '\xa0\u202f]\d", text):
            raise InputError(f"'{raw}' is ambiguous. Use a decimal point, and do not group thousands.")
        if match := re.fullmatch(rf"({NUMBER})\s*([^\d.].*|)", text):
            raw, unit = float(match[1]), match[2]
            if math.isfinite(raw):
                return raw, unit
    elif isinstance(raw, int | float) and not isinstance(raw, bool) and abs(raw) < 1e300:
        return float(raw), ""
    raise InputError(f"{raw!r} is not a finite number.")


@dataclass(frozen=True)
class Quantity(Key):
    """A number with a unit, between two limits that are given in the default unit."""

    low: float
    high: float
    dimension: Dimension = PLAIN
    trend: bool = False

    def read(self, raw: Any) -> Any:
        if isinstance(raw, Mapping) and self.trend:
            return self._trend(raw)
        number, unit = self._split(raw)
        value = self.dimension.to_si(number, unit)
        if not self.allows(value):
            fits = [each for each in self.dimension.units if self.allows(self.dimension.to_si(number, each))]
            hint = f' Did you mean "{number:g} {fits[0]}"?' if fits else ""
            raise InputError(f"{raw!r} is outside {self.limits}.{hint}")
        return value

    def allows(self, value: Any) -> Any:
        """Whether an SI value lies between the limits."""
        size = self.dimension.units[self.dimension.default]
        return (value / size >= self.low - 1e-9 * abs(self.low)) & (value / size <= self.high + 1e-9 * abs(self.high))

    @property
    def limits(self) -> str:
        """The limits in words."""
        return f"{self.low:g} to {self.dimension.show(self.high * self.dimension.units[self.dimension.default])}"

    def _split(self, raw: Any) -> tuple[float, str]:
        number, unit = split_quantity(raw)
        return number, self.dimension.unit(unit) if unit else self.dimension.default

    def _trend(self, raw: Mapping[str, Any]) -> Trend:
        plain = Quantity(self.low, self.high, self.dimension)
        parts = Section({"intercept": Key(), "gradient": Key(), "table": ListOf(Pair(Place(), plain))}).read(raw)
        if set(parts) == {"table"} and parts["table"]:
            return Trend(tuple(parts["table"]))
        if set(parts) != {"intercept", "gradient"}:
            raise InputError("A trend has 'intercept' and 'gradient', or else a 'table' of [position, value] rows.")
        intercept, unit = self._split(parts["intercept"])
        gradient, written = split_quantity(parts["gradient"])
        size = self.dimension.units[self.dimension.unit(written) if written else unit]
        return Trend(((Position(0.0), self.dimension.to_si(intercept, unit)),), gradient * size)


@dataclass(frozen=True)
class Place(Key):
    """A time or a depth."""

    def read(self, raw: Any) -> Position:
        number, unit = split_quantity(raw)
        return Position(number, vertical_unit(unit) if unit else None)


def vertical_unit(text: str) -> str:
    """The unit of time or of depth that this text spells."""
    if unit := TIME.find(text) or LENGTH.find(text):
        return unit
    raise InputError(f"'{text}' is not a unit of time or depth. Use ms, s, m or ft.")


@dataclass(frozen=True)
class Integer(Key):
    """A whole number between two limits."""

    low: int = -(2**31)
    high: int = 2**31 - 1

    def read(self, raw: Any) -> int:
        number, unit = split_quantity(raw)
        if unit or not number.is_integer() or not self.low <= number <= self.high:
            raise InputError(f"{raw!r} is not a whole number from {self.low:,} to {self.high:,}.")
        return int(number)


@dataclass(frozen=True)
class Switch(Key):
    """True or false."""

    def read(self, raw: Any) -> bool:
        if str(raw).lower() not in ("true", "false", "yes", "no"):
            raise InputError(f"{raw!r} is neither true nor false.")
        return str(raw).lower() in ("true", "yes")


@dataclass(frozen=True)
class Text(Key):
    """One line of text, which `convert` may turn into something else."""

    convert: Callable[[str], Any] = str

    def read(self, raw: Any) -> Any:
        if isinstance(raw, Mapping | list | bool) or not str(raw).strip() or re.search(r"[\x00-\x1f]", str(raw)):
            raise InputError(f"{raw!r} is not a line of text.")
        return self.convert(str(raw).strip())


@dataclass(frozen=True)
class File(Text):
    """A path. A recipe's own are relative to its folder."""

    convert: Callable[[str], Any] = Path


@dataclass(frozen=True)
class Choice(Key):
    """One of some names, in any letter case and with any separators."""

    options: Iterable[str]
    spellings: Mapping[str, str] = field(default_factory=dict)

    def read(self, raw: Any) -> str:
        known = {plain_name(text): name for text, name in [*self.spellings.items(), *((o, o) for o in self.options)]}
        if plain_name(str(raw)) not in known:
            raise InputError(f"'{raw}' is not known. {suggestion(str(raw), self.options)}")
        return known[plain_name(str(raw))]


@dataclass(frozen=True)
class ListOf(Key):
    """Any number of values. A single one needs no brackets, and text is split at its commas if `commas`."""

    item: Key
    commas: bool = False

    def read(self, raw: Any) -> list[Any]:
        if isinstance(raw, str) and self.commas:
            raw = [part for part in raw.split(",") if part.strip()]
        items = raw if isinstance(raw, list | tuple) else [raw]
        return [self.item.read_at(number, item) for number, item in enumerate(items)]


@dataclass(frozen=True)
class Pair(Key):
    """Two values: [a, b], or "a:b" on a command line."""

    first: Key
    second: Key

    def read(self, raw: Any) -> tuple[Any, Any]:
        parts = raw.split(":") if isinstance(raw, str) else raw
        if not isinstance(parts, list | tuple) or len(parts) != 2:
            raise InputError(f"{raw!r} is not a pair such as [100, 200].")
        return self.first.read(parts[0]), self.second.read(parts[1])


def key_name(text: str) -> str:
    """A key as the schema spells it."""
    return re.sub(r"[\s-]+", "_", str(text).strip().lower())


@dataclass(frozen=True)
class Section(Key):
    """A table of known keys. A value that is not a table is taken as the key `shorthand`."""

    keys: Mapping[str, Key]
    shorthand: str | None = None
    required: tuple[str, ...] = ()

    def read(self, raw: Any) -> dict[str, Any]:
        if not isinstance(raw, Mapping):
            if not self.shorthand:
                raise InputError(f"{raw!r} is not a table of keys such as {', '.join(list(self.keys)[:3])}.")
            return {self.shorthand: self.keys[self.shorthand].read(raw)}
        values: dict[str, Any] = {}
        for written, value in raw.items():
            name = key_name(written)
            if name not in self.keys:
                raise SettingError(f"There is no such key. {suggestion(name, self.keys)}", (written,))
            if name in values:
                raise SettingError("This key stands twice.", (written,))
            values[name] = self.keys[name].read_at(written, value)
        for name in self.required:
            if name not in values:
                raise InputError(f"'{name}' is missing.")
        return values


@dataclass(frozen=True)
class Named(Key):
    """A table whose keys the user names."""

    item: Key
    name: Key = field(default_factory=Text)
    most: int = 1000

    def read(self, raw: Any) -> dict[str, Any]:
        if not isinstance(raw, Mapping):
            raise InputError(f"{raw!r} is not a table of names.")
        if len(raw) > self.most:
            raise InputError(f"There are {len(raw):,}; the limit is {self.most:,}.")
        if len({str(name).casefold() for name in raw}) < len(raw):
            raise InputError("Two of its names differ only in letter case.")
        return {self.name.read_at(name, name): self.item.read_at(name, value) for name, value in raw.items()}


@dataclass(frozen=True)
class NumberOr(Key):
    """A number or a trend, or else the table that describes a file."""

    number: Key
    file: Section

    def read(self, raw: Any) -> Any:
        return self.kind_of(raw).read(raw)

    def kind_of(self, raw: Any) -> Key:
        """Which of the two a value is."""
        if isinstance(raw, Mapping):
            return self.number if {"intercept", "gradient", "table"} & set(map(key_name, raw)) else self.file
        return self.number if looks_like_number(raw) else self.file


def looks_like_number(raw: Any) -> bool:
    """Whether a value is a number, perhaps with a unit, and not the name of a file such as 2024_phi.sgy."""
    if not isinstance(raw, str):
        return isinstance(raw, int | float)
    return bool(re.fullmatch(rf"\s*{NUMBER}(,\d+)?\s*(%|m|ms|s|ft|k?g/\w+|k?m/s|ft/s|fraction|v/v)?\s*", raw, re.I))
