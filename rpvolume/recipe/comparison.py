"""The comparison of two recipes, for whether a run is up to date and whether a calibration still holds."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from rpvolume.errors import InputError
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.parsing.tables import Section
from rpvolume.recipe.physical import MACBETH, Depth, Elastic, Resistivity, Saturation, Uncertainty
from rpvolume.recipe.positions import Position
from rpvolume.recipe.recipe import Recipe, flat, load
from rpvolume.recipe.schema import RECIPE, Calibration, Output, Settings, Survey
from rpvolume.storage.paths import is_path
from rpvolume.units import TIME

_NO_BEARING: tuple[Key[Any], ...] = (
    Settings.version, Settings.output, Settings.cluster, Settings.substitution, Calibration.record,
    Resistivity.shale_anisotropy, Uncertainty.pay_sw, Survey.inlines, Survey.crosslines, Survey.vertical,
    Survey.pair_by, Uncertainty.tabulate, Uncertainty.correlation_length, Depth.error, Elastic.pressure_law,
    Elastic.pressure_preset, Settings.lithofacies, Saturation.min_porosity, Saturation.max_vshale, *MACBETH,
)  # fmt: skip
"""The keys that a calibration's verdict does not depend on."""


_FOR_VOLUMES = ("oil_fvf", "gas_fvf", "contact_error", "gas_contact_error")
"""The keys of a compartment or a zone that a what-if may add, change or remove."""
_MOVABLE = ("contact", "gas_contact")
"""The keys of a compartment that a what-if may move. Only whether they are there bears on the verdict."""


def same_recipe(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    """Return True if two documents are one recipe, wherever it writes and runs."""
    elsewhere = {Output.directory: None, Settings.cluster: None}
    try:
        return load(first, elsewhere).values == load(second, elsewhere).values
    except InputError:
        return False


def as_stated(resolved: Mapping[str, Any], defaults: Collection[str]) -> dict[str, Any]:
    """Return a run's recipe without the defaults that the run wrote into it."""
    return _without_empty_tables(load(resolved, dict.fromkeys(defaults)).document)


def _without_empty_tables(tables: dict[str, Any]) -> dict[str, Any]:
    inner = {name: _without_empty_tables(value) if isinstance(value, dict) else value for name, value in tables.items()}
    return {name: value for name, value in inner.items() if value != {}}


def _bearing(recipe: Recipe) -> dict[str, Any]:
    """Return the values on which a verdict depends, by dotted key. Which cubes stand for the logs does not count."""
    numbers = {name: value for name, value in recipe.values.get("inputs", {}).items() if name not in recipe.files}
    by_key: dict[str, Any] = {}
    for path, value in flat(recipe.values | {"inputs": numbers}):
        key = Key[Any](path=path[2:] if path[0] == "zones" else path)
        if path[0] in ("zones", "compartments") and len(path) > 2 and path[2] in _FOR_VOLUMES:
            continue
        if path[0] == "compartments" and len(path) > 2 and path[2] in _MOVABLE:
            by_key[".".join(path[:3])] = True
        elif not any(map(key.is_within, _NO_BEARING)):
            by_key[".".join(path)] = value
    if len(recipe.zones) > 1:
        by_key["zones"] = list(recipe.zones)  # their order decides where they overlap
    return by_key


def _paths_in(value: Any) -> list[Path]:
    return [item for item in (value if isinstance(value, list) else [value]) if is_path(item)]


def side_files(recipe: Recipe) -> dict[str, Path]:
    """Return the files that a calibration rests on, each under a name that outlasts a move of the folder."""
    described = _bearing(recipe).items()
    return {f"{key}.{number}": path for key, value in described for number, path in enumerate(_paths_in(value))}


def _is_of_depth_model(dotted: str) -> bool:
    names = dotted.split(".")
    return names[2 if names[0] == "zones" and len(names) > 2 else 0] == Settings.depth.name


def _rests_on_depth_model(recipe: Recipe) -> bool:
    """Return True if it may have placed anything. A horizon's file can name a unit that the recipe does not."""
    ignored = (str(Depth.seabed), str(Settings.substitution))
    places = [place for label, place in recipe.surfaces.items() if not label.startswith(ignored)]
    may_be_depth = (place.is_depth if isinstance(place, Position) else place.unit not in TIME.units for place in places)
    return recipe.has_depth_model and any(may_be_depth)


def changed_keys(recipe: Recipe, calibrated: Recipe, defaults: Collection[str] = ()) -> list[str]:
    """Find where a recipe differs from one that was calibrated, in anything that bears on the verdict.

    Args:
        recipe: The recipe as it is now.
        calibrated: The recipe that calibration wrote.
        defaults: The dotted keys that a run only wrote out, and that the user did not state.

    Returns:
        The dotted keys that differ.
    """
    now = _bearing(recipe)
    then = _bearing(calibrated)

    def comparable(values: dict[str, Any], key: str) -> Any:
        value = values.get(key, default_of(key))
        return [path.name for path in _paths_in(value)] or value  # a folder may be moved

    changed = [key for key in now | then if comparable(now, key) != comparable(then, key)]
    changed = [key for key in changed if key in then or key not in defaults]
    if not _rests_on_depth_model(calibrated):
        changed = [key for key in changed if not _is_of_depth_model(key)]
    # A recipe for production need not list its wells.
    return [key for key in changed if recipe.wells or not key.startswith("wells.")]


def is_one_of(dotted: str, keys: Collection[Key[Any]]) -> bool:
    """Return True if a changed key is one of these, in the recipe or in a zone."""
    return any(f".{dotted}".endswith(f".{key}") for key in keys)


def default_of(dotted: str) -> Any:
    """Return a key's own default in SI, or None if it has none."""
    key: Key[Any] = RECIPE
    for name in dotted.split("."):
        key = key.keys.get(name, Key()) if isinstance(key, Section) else Key()
    return key.default_value
