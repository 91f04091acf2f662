"""A user's own recipe, comments and all, with some values changed."""

from collections.abc import Mapping, MutableMapping
from copy import deepcopy
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.container import Container
from tomlkit.items import Table

from rpvolume.errors import InputError
from rpvolume.recipe.files import CubeFile, HorizonFile, WellFiles
from rpvolume.recipe.parsing import document
from rpvolume.recipe.parsing.keys import Key, key_name
from rpvolume.recipe.physical import Case, Depth, Uncertainty
from rpvolume.recipe.positions import Position
from rpvolume.recipe.quantities import CASE_INPUTS
from rpvolume.recipe.recipe import Recipe, flat, load
from rpvolume.recipe.schema import VERSION, Survey, Zone
from rpvolume.storage import paths
from rpvolume.storage.paths import as_path, is_path
from rpvolume.units import LENGTH


def with_changes(recipe: Recipe, by_zone: Mapping[str | None, Mapping[str, Any]], folder: Path) -> dict[str, Any]:
    """Return a recipe's tables with some keys set.

    Args:
        recipe: The recipe.
        by_zone: The new values by dotted key, for each zone by its name. None stands for the rock outside all zones.
        folder: The folder that new paths are relative to.
    """
    wanted = deepcopy(recipe.document)
    for zone, values in by_zone.items():
        for key, value in values.items():
            document.override(wanted if zone is None else wanted["zones"][zone], key, value, folder)
    wanted.setdefault("uncertainty", {})
    return wanted | {"version": VERSION}


def rewritten(text: str, wanted: Mapping[str, Any], target: Path) -> str:
    """Edit the text of a recipe as little as possible, and keep its comments.

    Args:
        text: The recipe as its user wrote it.
        wanted: The tables that the result is to read as.
        target: Where the result will lie, which its paths are made relative to.

    Returns:
        The new text.
    """
    tables = tomlkit.parse(text)
    # Read as if it lay at the target, so that every path that would lead elsewhere counts as changed.
    old = document.normalised(tables.unwrap(), target.parent)
    # tomlkit heads a new table under dotted keys with the wrong name, so such a recipe gets its new tables inline.
    _update(tables, old, wanted, target.parent, (), inline=_has_dotted_keys(tables))
    written = tomlkit.dumps(tables).rstrip("\n") + "\n"
    if _meaning(wanted) != _meaning(document.normalised(document.parse(written, target), target.parent)):
        raise InputError(f"The recipe could not be written to {target} so that it reads back the same.")
    return written


def _has_dotted_keys(container: Container) -> bool:
    """Return True if a TOML document or table has a key such as `sand.top`, at any depth."""
    return any(
        (key is not None and key.is_dotted()) or (isinstance(item, Table) and _has_dotted_keys(item.value))
        for key, item in container.body
    )


def _meaning(tables: Mapping[str, Any]) -> dict[tuple[str, ...], Any]:
    def resolved(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(resolved, value))
        return value.resolve() if is_path(value) else value

    return {key: resolved(value) for key, value in flat(load(tables).values)}


def _update(
    table: MutableMapping[str, Any],
    old: Mapping[str, Any],
    new: Mapping[str, Any],
    folder: Path,
    trail: tuple[str, ...],
    *,
    inline: bool,
) -> None:
    """Change as little of a TOML table as will make it read as `new`. If `inline`, inner tables are added so."""
    written = {name if name in old else key_name(name): name for name in table}
    for name in old.keys() - new.keys():
        del table[written[name]]
    is_inline = isinstance(table, tomlkit.items.InlineTable) or (inline and bool(trail))
    for name, value in new.items():
        spelling = written.get(name, name)
        item = table.get(written.get(name, name))
        if name in old and old[name] == value:
            continue
        if isinstance(value, dict) and isinstance(item, MutableMapping):
            _update(item, old[name], value, folder, (*trail, name), inline=inline)
        elif (
            name == "wells"
            and isinstance(item, list)
            and len(item) == len(value)
            and all(isinstance(well_table, dict) for well_table in item)
        ):
            for well, before, after in zip(item, old[name], value, strict=True):
                _update(well, before, after, folder, (name,), inline=inline)
        else:
            table[spelling] = _item(
                value, folder, (*trail, name), inline=is_inline or (item is not None and name != "wells")
            )


def _item(value: Any, folder: Path, trail: tuple[str, ...], *, inline: bool) -> Any:
    if isinstance(value, dict):
        inline = inline or trail[-2:-1] in (("materials",), ("inputs",))
        table = tomlkit.inline_table() if inline else tomlkit.table()
        for name, inner in value.items():
            table[name] = _item(inner, folder, (*trail, name), inline=inline)
        return table
    if isinstance(value, list):
        items = [_item(entry, folder, trail, inline=True) for entry in value]
        return items[0] if trail[-1] == "path" and len(items) == 1 else items
    if trail[-1] in ("path", "directory", "record"):
        relative = paths.relative(as_path(value), folder)
        return value if relative.startswith("../../..") else relative
    return value


def _drop(table: Any, *keys: Key[Any]) -> None:
    for key in keys if isinstance(table, dict) else ():
        table.pop(key.name, None)


def in_depth(recipe: Recipe) -> Recipe:
    """Return the recipe that holds for its volumes in metres, without the places that it gives in time."""
    changes: dict[str, Any] = {str(Survey.vertical_unit): "m", str(Survey.vertical): None}
    was_in_metres = recipe.survey.vertical_unit == "m"
    tables = deepcopy(recipe.document)

    def holds(place: Position | HorizonFile | None) -> bool:
        return place is None or was_in_metres or place.unit in LENGTH.units

    for name, zone in recipe.zones.items():
        for key in (key for key in (Zone.top, Zone.base, Uncertainty.contact) if not holds(zone.get(key))):
            document.override(tables["zones"][name], str(key), None, Path())
    for case in tables.get("substitution", {}).values():  # its volumes are made, and its compartments may go
        _drop(case, Case.contact)
        for name in CASE_INPUTS:
            _drop(case.get(name), CubeFile.first_sample, CubeFile.sample_interval)
    for name, compartment in recipe.compartments.items():
        errors = compartment.contact_error, compartment.gas_contact_error
        if not all(map(holds, (compartment.contact, compartment.gas_contact, *errors))):
            del tables["compartments"][name]
    changes |= {str(key): None for key in (Uncertainty.contact, Depth.seabed) if not holds(recipe.get(key))}
    for well in () if was_in_metres else tables.get("wells", ()):
        _drop(well, WellFiles.time_depth, WellFiles.time_shift)
    for table in tables["inputs"].values():
        _drop(table, CubeFile.first_sample, CubeFile.sample_interval)
    return load(tables, changes)
