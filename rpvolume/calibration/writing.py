"""The calibrated recipe: the user's own file, comments and all, with the fitted values in it."""

import json
import os
from collections.abc import Mapping, MutableMapping
from copy import deepcopy
from pathlib import Path
from typing import Any

import tomlkit

from rpvolume.errors import InputError
from rpvolume.recipe import document
from rpvolume.recipe.recipe import Recipe, load
from rpvolume.recipe.schema import VERSION
from rpvolume.segy.storage import refuse_inputs, write_whole
from rpvolume.settings.keys import key_name

_LAW_KEYS = {
    "gardner": ("gardner_factor", "gardner_exponent"),
    "generalized-gardner": ("generalized_factor", "generalized_exponent"),
}
_LAWS_TITLE = "# Fitted to brine-filled rock, for use under [elastic]:"


def record_path(target: Path) -> Path:
    """Where the study behind a calibrated recipe is kept."""
    return target.with_name(f"{target.stem}.calibration.json")


def check_target(recipe: Recipe, target: Path, *, overwrite: bool) -> None:
    """Refuse, before the work, to write over anything that matters."""
    refuse_inputs([target, record_path(target)], recipe.paths)
    for path in (target, record_path(target)):
        if os.path.lexists(path) and not overwrite:
            raise InputError(f"{path} exists. Use --overwrite to replace it.")


def write_calibration(recipe: Recipe, found: Mapping[str, Any], target: Path) -> None:
    """Write the recipe, and beside it the study, for `rpvolume report`."""
    assert recipe.path
    target = target.absolute()
    wanted = deepcopy(recipe.document)
    for zone in found["zones"]:
        layer = wanted if zone["zone"] is None else wanted["zones"][zone["zone"]]
        for key, value in zone["values"].items():
            document.override(layer, key, value, target.parent)
    wanted.setdefault("uncertainty", {})
    document.override(wanted, "calibration.record", str(record_path(target)), target.parent)
    wanted["version"] = VERSION

    text = document.recipe_text(recipe.path).partition(f"\n{_LAWS_TITLE}")[0]
    tables = tomlkit.parse(text)
    # Read as if it lay at the target, so that every path that would lead elsewhere counts as changed.
    _update(tables, document.normalised(tables.unwrap(), target.parent), wanted, target.parent, ())
    text = tomlkit.dumps(tables).rstrip("\n") + "\n" + "".join(_law_comments(found["local_laws"]))
    load(document.normalised(document.parse(text, target), target.parent))
    target.parent.mkdir(parents=True, exist_ok=True)
    write_whole(record_path(target), json.dumps({**found, "recipe": wanted}, allow_nan=False).encode())
    write_whole(target, text.encode(errors="surrogateescape"))


def _law_comments(laws: Mapping[str, Any]) -> list[str]:
    lines = [f"\n{_LAWS_TITLE}\n"] if laws else []
    for name, law in laws.items():
        numbers = [float(f"{each:.5g}") for each in law["coefficients"]]
        pairs = zip(_LAW_KEYS[name], numbers, strict=True) if name in _LAW_KEYS else [("vs_coefficients", numbers)]
        lines += [f"# {key} = {value}\n" for key, value in pairs]
    return lines


def _update(
    table: MutableMapping[str, Any],
    old: Mapping[str, Any],
    new: Mapping[str, Any],
    folder: Path,
    trail: tuple[str, ...],
) -> None:
    """Change as little of a TOML table as will make it read as `new`."""
    written = {name if name in old else key_name(name): name for name in table}
    for name in old.keys() - new.keys():
        del table[written[name]]
    is_inline = isinstance(table, tomlkit.items.InlineTable)
    for name, value in new.items():
        own, item = written.get(name, name), table.get(written.get(name, name))
        if name in old and old[name] == value:
            continue
        if isinstance(value, dict) and isinstance(item, MutableMapping):
            _update(item, old[name], value, folder, (*trail, name))
        elif (
            name == "wells"
            and isinstance(item, list)
            and len(item) == len(value)
            and all(isinstance(each, dict) for each in item)
        ):
            for well, before, after in zip(item, old[name], value, strict=True):
                _update(well, before, after, folder, (name,))
        else:
            table[own] = _item(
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
        items = [_item(each, folder, trail, inline=True) for each in value]
        return items[0] if trail[-1] == "path" and len(items) == 1 else items
    if trail[-1] in ("path", "directory", "record"):
        relative = os.path.relpath(Path(value).parent.resolve() / Path(value).name, folder.resolve())
        return value if relative.startswith(os.path.join(*[".."] * 3)) else relative
    return value
