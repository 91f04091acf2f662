"""Tables of keys: frozen views whose attributes are typed values, and the kinds of key that hold them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, NoReturn, Self, TypeVar

from rpvolume.errors import InputError
from rpvolume.recipe.parsing.keys import Address, Holder, Inner, Key, Text, key_name, looks_like_number, read_table
from rpvolume.recipe.parsing.layers import Layers, ValueSource


class RecipeTable(Holder):
    """A frozen table of keys. A subclass declares its keys as attributes.

    `at` is its name in a recipe, if it stands in only one place.
    """

    KEYS: ClassVar[dict[str, Key[Any]]] = {}
    _HOME: ClassVar[Address] = ()
    _source: ValueSource
    _path: Address

    def __init_subclass__(cls, at: str = "") -> None:
        cls._HOME = tuple(at.split(".")) if at else cls._HOME
        declared = {name: key for name, key in vars(cls).items() if isinstance(key, Key)}
        cls.KEYS = cls.KEYS | {name: replace(key, path=(*cls._HOME, name)) for name, key in declared.items()}
        for name in declared:
            setattr(cls, name, cls.KEYS[name])

    def __init__(self, source: ValueSource, path: Address = ()) -> None:
        vars(self).update(_source=source, _path=path)

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError("a recipe is frozen; Recipe.changed makes another")

    def __str__(self) -> str:
        return ".".join(self._path)

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        """Return a table that stands alone, of values that are checked already."""
        return cls(Layers([dict(values)]))

    def _address(self, key: Key[Any]) -> Address:
        return self._path + key.path[len(self._HOME) :]

    def get(self, key: Key[Inner], default: Any = None) -> Inner:
        """Return the value of a key of this table, or of one within it. `default` replaces the key's own."""
        value: Inner = _fetch(self._source, self._address(key), key, default)
        return value

    def ask(self, question: Callable[[Layers], Inner]) -> Inner:
        """Put a question to the layers behind it."""
        return self._source.ask(question)

    def key(self, inner: Key[Inner]) -> Key[Inner]:
        """Return one of the table's keys with its whole path from the top of a recipe."""
        return replace(inner, path=self._address(inner))

    def label(self, key: Key[Any]) -> str:
        """Return the full name of one of its keys, for messages."""
        return ".".join(self._address(key))

    def states(self, key: Key[Any]) -> bool:
        """Return True if the recipe gives a key."""
        return self._source.ask(lambda layers: bool(layers.stated(self._address(key))))

    def nearest(self, *rivals: Key[Any]) -> Key[Any] | None:
        """Return, of keys that stand in for each other, the one that the strongest layer gives; None if none does."""
        place = self._source.ask(lambda layers: layers.nearest(list(map(self._address, rivals))))
        return None if place is None else rivals[place]

    def peek(self, key: Key[Any]) -> Any:
        """Return a key's value or default, or else None, with a trend left as it is. It does not count as used."""
        stated = self._layers.stated(self._address(key))
        return stated[0] if stated else key.default_value

    def stated(self) -> list[dict[str, Any]]:
        """Return what each layer gives of this table, the strongest first."""
        return self._layers.stated(self._path)

    def count_as_read(self, name: str) -> None:
        """Count one of its keys as asked for, whose value was taken from `stated`."""
        self._layers.usage.asked.add((*self._path, name))

    def took(self, name: str, default: Any) -> None:
        """Count a default that came from a preset."""
        self._layers.usage.defaults[f"{self}.{name}"] = default

    @property
    def _layers(self) -> Layers:
        assert isinstance(self._source, Layers), "zones that are read together have no one answer"
        return self._source


Kind = TypeVar("Kind", bound=RecipeTable)


def _fetch(source: ValueSource, path: Address, key: Key[Any], default: Any = None) -> Any:
    if isinstance(key, Section) and not key.is_optional:
        return key.table(source, path)
    if isinstance(key, Named):
        names = source.ask(lambda layers: tuple({name: 0 for table in layers.stated(path)[::-1] for name in table}))
        return {name: _fetch(source, (*path, name), key.item) for name in names}
    return source.value(path, key, default)


@dataclass(frozen=True, eq=False)
class Section(Key[Kind]):
    """A table of known keys. A value that is not a table is taken as the key `shorthand`."""

    table: type[Kind]
    shorthand: str | None = None
    required: tuple[str, ...] = ()
    narrowed: Mapping[str, Key[Any]] | None = None
    """The keys that may stand here, if they are not the table's own."""

    @property
    def keys(self) -> Mapping[str, Key[Any]]:
        """Return the keys that may stand in the table, by name."""
        return self.narrowed or self.table.KEYS

    def read(self, raw: Any) -> dict[str, Any]:
        if not isinstance(raw, Mapping):
            if not self.shorthand:
                raise InputError(f"{raw!r} is not a table of keys such as {', '.join(list(self.keys)[:3])}.")
            return {self.shorthand: self.keys[self.shorthand].read(raw)}
        values = read_table(self.keys, raw)
        for name in self.required:
            if name not in values:
                raise InputError(f"'{name}' is missing.")
        return values

    def typed(self, value: Any) -> Any:
        return self.table.of(value)


@dataclass(frozen=True, eq=False)
class Named(Key[Mapping[str, Inner]]):
    """A table whose keys the user names."""

    item: Key[Inner]
    label: Key[str] = field(default_factory=Text)
    most: int = 1000

    def read(self, raw: Any) -> dict[str, Any]:
        if not isinstance(raw, Mapping):
            raise InputError(f"{raw!r} is not a table of names.")
        if len(raw) > self.most:
            raise InputError(f"There are {len(raw):,}; the limit is {self.most:,}.")
        if len({str(name).casefold() for name in raw}) < len(raw):
            raise InputError("Two of its names differ only in letter case.")
        return {self.label.read_at(name, name): self.item.read_at(name, value) for name, value in raw.items()}


@dataclass(frozen=True, eq=False)
class NumberOr(Key[Inner | Kind]):
    """A number or a trend, or else the table that describes a file."""

    number: Key[Inner]
    file: Section[Kind]

    def read(self, raw: Any) -> Any:
        return self.kind_of(raw).read(raw)

    def typed(self, value: Any) -> Any:
        return self.file.typed(value) if isinstance(value, dict) else value

    def kind_of(self, raw: Any) -> Key[Any]:
        """Return the key that reads a value: that of the number or that of the file."""
        if isinstance(raw, Mapping):
            return self.number if {"intercept", "gradient", "table"} & set(map(key_name, raw)) else self.file
        return self.number if looks_like_number(raw) else self.file


@dataclass(frozen=True, eq=False)
class OneOrByName(NumberOr[Inner, Kind]):
    """A number or a file, or else a table that gives one of those for each of some names."""

    @cached_property
    def _by_name(self) -> Key[Any]:
        return Named(NumberOr(self.number, self.file))

    def kind_of(self, raw: Any) -> Key[Any]:
        is_by_name = isinstance(raw, Mapping) and not self.file.keys.keys() & set(map(key_name, raw))
        return self._by_name if is_by_name else super().kind_of(raw)

    def typed(self, value: Any) -> Any:
        if isinstance(value, dict) and self.kind_of(value) is self._by_name:
            return {name: self.typed(named) for name, named in value.items()}
        return super().typed(value)
