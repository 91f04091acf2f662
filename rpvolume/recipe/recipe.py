"""A checked recipe."""

import os
from collections.abc import Collection, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rpvolume.errors import InputError, suggestion
from rpvolume.model import volumes
from rpvolume.model.volumes import Volume
from rpvolume.recipe import document
from rpvolume.recipe.schema import RECIPE, SETTINGS, VERSION
from rpvolume.settings.keys import SettingError
from rpvolume.settings.values import Trend, Vertical
from rpvolume.settings.view import Settings, Usage

Source = str | os.PathLike[str] | Mapping[str, Any] | None
"""The path of a recipe, or its tables."""


@dataclass(frozen=True)
class Recipe:
    """`document` has the values as they were written, and `values` the same ones checked and in SI."""

    document: dict[str, Any]
    values: dict[str, Any]
    path: Path | None = None

    def settings(self, vertical: Vertical | None = None) -> Settings:
        """The settings outside all zones, with a new record of what is asked of them."""
        return Settings(SETTINGS, [self.values], vertical or Vertical())

    def peek(self, key: str) -> Any:
        """A value or its default, or else None."""
        return self.settings().peek(key)

    def changed(self, overrides: Mapping[str, Any], folder: Path | None = None) -> "Recipe":
        """This recipe with some dotted keys set, or removed by None. New paths are relative to `folder`."""
        return _checked(deepcopy(self.document), overrides, self.path, "", folder)

    @property
    def files(self) -> dict[str, dict[str, Any]]:
        """The inputs that are files."""
        inputs = self.values.get("inputs", {})
        return {name: table for name, table in inputs.items() if isinstance(table, dict)}

    @property
    def layers(self) -> dict[str | None, dict[str, Any]]:
        """What each zone overrides, after an empty entry for the rock outside all zones."""
        return {None: {}, **self.values.get("zones", {})}

    @property
    def directory(self) -> Path:
        """Where the volumes go: by default "out", beside the recipe."""
        return Path(self.peek("output.directory") or (self.path.parent if self.path else Path.cwd()) / "out")

    @property
    def horizons(self) -> dict[str, dict[str, Any]]:
        """The tables of all horizon files, by their keys."""
        places = {"uncertainty.contact": self.peek("uncertainty.contact")}
        for name, zone in self.values.get("zones", {}).items():
            places |= {f"zones.{name}.{side}": zone.get(side) for side in ("top", "base")}
            places[f"zones.{name}.uncertainty.contact"] = zone.get("uncertainty", {}).get("contact")
        return {key: table for key, table in places.items() if isinstance(table, dict)}

    @property
    def paths(self) -> list[Path]:
        """Every file that the recipe reads, itself included. None of them may be written to."""
        found = [self.path, *(table.get("path") for table in [*self.files.values(), *self.horizons.values()])]
        for well in self.values.get("wells", []):
            found += [*well["path"], well.get("time_depth", {}).get("path")]
        return [path for path in found if path]

    @property
    def volumes(self) -> list[Volume]:
        """The volumes that the recipe lists, or else all that it describes."""
        cases, inputs = self.values.get("substitution", {}), self.values.get("inputs", {})
        known, names = volumes.available(cases), self.peek("output.volumes")
        if names is None:
            names = [*(name for name in ("sw", "porosity") if name not in inputs), "rt", "flags"]
            names += [f"{quantity}_{case}" for case in cases for quantity in ("vp", "vs", "density")]
            names += volumes.UNCERTAIN if "uncertainty" in self.values and "sw" not in inputs else ()
        if not names:
            raise InputError("output.volumes is empty. Name at least one volume.")
        for name in names:
            if name.lower() not in known:
                raise InputError(f"output.volumes: there is no volume '{name}'. {suggestion(name, known)}")
        return list(dict.fromkeys(known[name.lower()] for name in names))

    def depends_on_position(self, except_zones: Collection[str] = ()) -> bool:
        """Whether a trend, a contact or the bounds of a zone need to know where a sample lies."""
        zones = self.values.get("zones", {})
        is_bounded = any(zone.keys() & {"top", "base"} for name, zone in zones.items() if name not in except_zones)
        return is_bounded or any(isinstance(value, Trend) or "contact" in key for key, value in flat(self.values))

    def resolved(self, usage: Usage) -> dict[str, Any]:
        """The document with the defaults that a run took, so that it gives the same result in any release."""
        tables = {"version": VERSION, **deepcopy(self.document)}
        tables.setdefault("output", {}).update(directory=str(self.directory), volumes=[v.name for v in self.volumes])
        for key, value in usage.defaults.items():
            # A default that depends on a zone's own model is that zone's, and must not spread to the others.
            if key not in usage.conditional:
                document.override(tables, key, value, Path.cwd())
        return tables

    def unused(self, usage: Usage) -> list[str]:
        """Parameters that the recipe gives, of models that it does not use."""
        layers = [self.values, *self.values.get("zones", {}).values()]
        sections = [name for name in ("elastic", "resistivity") if f"{name}.model" in usage.asked]
        given = {f"{section}.{name}" for layer in layers for section in sections for name in layer.get(section, {})}
        return sorted(given - usage.asked - {"elastic.vs_coefficients"})


def flat(tables: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each value of nested tables, after the keys that lead to it."""
    if isinstance(tables, list) and tables and isinstance(tables[0], dict):
        tables = {str(number): table for number, table in enumerate(tables, 1)}
    if not isinstance(tables, dict):
        yield path, tables
        return
    for name, value in tables.items():
        yield from flat(value, (*path, name))


def load(source: Source, overrides: Mapping[str, Any] | None = None) -> Recipe:
    """Read and check a recipe. Paths in `overrides` are relative to the working folder."""
    path, text = None, ""
    if isinstance(source, Mapping) or source is None:
        tables = dict(source or {})
        document.check_depth(tables)
    else:
        path = Path(source).absolute()
        text = document.recipe_text(path)
        tables = document.parse(text, path)
    version = tables.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(f"{path or 'The recipe'} has version {version}, and this rpvolume reads up to {VERSION}.")
    try:
        tables = deepcopy(document.normalised(tables, path.parent if path else Path.cwd()))
    except SettingError as error:
        raise _located(error, path, text) from None
    return _checked(tables, overrides or {}, path, text)


def _checked(
    tables: dict[str, Any], overrides: Mapping[str, Any], path: Path | None, text: str, folder: Path | None = None
) -> Recipe:
    changed = [document.override(tables, key, value, folder or Path.cwd()) for key, value in overrides.items()]
    try:
        values = RECIPE.read(tables)
        for error in _contradictions(values):
            raise error
    except SettingError as error:
        is_flag = any(error.path[: len(keys)] == keys[: len(error.path)] for keys in changed)
        raise _located(error, None if is_flag else path, text) from None
    return Recipe(tables, values, path)


def _contradictions(values: Mapping[str, Any]) -> Iterator[SettingError]:
    for name, zone in values.get("zones", {}).items():
        for case in zone.get("substitution", {}).keys() - values.get("substitution", {}).keys():
            yield SettingError(
                "A zone can only change a case that [substitution] has.", ("zones", name, "substitution", case)
            )
    for number, well in enumerate(values.get("wells", [])):
        for name in well.get("tops", {}).keys() - values.get("zones", {}).keys():
            known = suggestion(name, values["zones"]) if values.get("zones") else "The recipe has none."
            yield SettingError(f"There is no such zone. {known}", ("wells", number, "tops", name))
    if 0 <= values.get("output", {}).get("null", -1) < 1e10:
        yield SettingError("This could be mistaken for a result. Use a negative number, or 1e30.", ("output", "null"))


def _located(error: SettingError, path: Path | None, text: str) -> InputError:
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in error.path).lstrip(".")
    line = document.line_of(text, error.path) if path else None
    return InputError(f"{f'{path}, line {line}: ' if line else f'{path}: ' if path else ''}{key}: {error.cause}")
