"""What the flags of the command line change in a recipe."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from rpvolume.errors import InputError
from rpvolume.recipe.files import CubeFile, Inputs
from rpvolume.recipe.parsing.document import value_of
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.schema import Output, Survey

_KEYS: dict[str, Key[Any]] = {
    "ai": Inputs.ai / CubeFile.path,
    "ai_unit": Inputs.ai / CubeFile.unit,
    "porosity": Inputs.porosity,
    "vshale": Inputs.vshale,
    "sw": Inputs.sw,
    "out": Output.directory,
    "volumes": Output.volumes,
    "inlines": Survey.inlines,
    "crosslines": Survey.crosslines,
    "vertical": Survey.vertical,
}


def changes_from(sets: Sequence[str], flags: Mapping[str, str | None] | None = None) -> dict[str, Any]:
    """Return the changes that flags make to a recipe, by dotted key. `sets` are the arguments of --set, and win."""
    changes = {str(_KEYS[name]): value for name, value in (flags or {}).items() if value is not None}
    for text in sets:
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, as in resistivity.m=1.9, not '{text}'.")
        changes.pop(key, None)
        changes[key] = value_of(value)
    return changes


def values_to_vary(text: str) -> dict[str, list[Any]]:
    """Return the key of --vary KEY=A,B with its values, each read as --set reads one."""
    key, equals, values = text.partition("=")
    # A comma within brackets or braces belongs to one value.
    parts = [part.strip() for part in re.split(r",(?![^\[{]*[\]}])", values)]
    if not (equals and all(parts)):
        raise InputError(f"--vary takes KEY=A,B, as in compartments.field.contact=3105m,3120m, not '{text}'.")
    return {key: list(map(value_of, parts))}
