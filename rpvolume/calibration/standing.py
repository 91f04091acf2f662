"""Whether a stored calibration's verdict still holds. A verdict belongs to the settings that it was made for."""

from collections.abc import Collection
from hashlib import file_digest
from pathlib import Path
from typing import Any

import numpy as np

from rpvolume.calibration import verdict
from rpvolume.calibration.samples import Samples
from rpvolume.errors import InputError
from rpvolume.pipeline.folder import read_record
from rpvolume.recipe.recipe import Recipe, flat, load
from rpvolume.settings.values import Vertical

VERSION = 1
_CUBES_ERRORS = {f"uncertainty.{name}" for name in ("ai", "porosity", "vshale", "shear_impedance")}
"""These are not the logs' errors, so the blind test holds whatever they are."""
_NO_BEARING = (
    "version",
    "output",
    "cluster",
    "substitution",
    "record",
    "pay_sw",
    "inlines",
    "crosslines",
    "vertical",
    "pair_by",
)


def stored_study(path: Path) -> dict[str, Any]:
    """What a calibration file holds; nothing if there is none."""
    found = read_record(path)
    if found.get("format_version", 0) > VERSION:
        raise InputError(f"{path} was written by a newer rpvolume.")
    return found if "zones" in found else {}


def _side_files(recipe: Recipe) -> dict[str, Path]:
    pairs = ((key, value if isinstance(value, list) else [value]) for key, value in _bearing(recipe).items())
    return {
        f"{key}.{number}": path
        for key, paths in pairs
        for number, path in enumerate(paths)
        if isinstance(path, Path) and key.startswith("wells.")
    }


def digests(recipe: Recipe) -> dict[str, str]:
    """Of each file of the wells that is here."""
    found = {}
    for key, path in _side_files(recipe).items():
        if path.is_file():
            with path.open("rb") as file:
                found[key] = file_digest(file, "sha256").hexdigest()
    return found


def _bearing(recipe: Recipe) -> dict[str, Any]:
    """The values on which a verdict depends, by dotted key. Which cubes stand for the logs does not count."""
    values = recipe.values | {
        "inputs": {k: v for k, v in recipe.values.get("inputs", {}).items() if k not in recipe.files}
    }
    found = {}
    for path, value in flat(values):
        own = path[2:] if path[0] == "zones" else path
        if not set(own[:2]) & set(_NO_BEARING):
            found[".".join(path)] = value
    if len(zones := list(values.get("zones", {}))) > 1:
        found["zones"] = zones  # their order decides where they overlap
    return found


def changed_keys(recipe: Recipe, study: dict[str, Any], defaults: Collection[str] = ()) -> list[str]:
    """Where a recipe differs from the one that was calibrated. `defaults` are keys that a run only wrote out."""
    now, then = _bearing(recipe), _bearing(load(study["recipe"]))

    def comparable(values: dict[str, Any], key: str) -> Any:
        value = values.get(key, _default(key))
        paths = [each.name for each in (value if isinstance(value, list) else [value]) if isinstance(each, Path)]
        return paths or value  # a folder may be moved

    changed = [key for key in now | then if comparable(now, key) != comparable(then, key)]
    changed = [key for key in changed if key in then or key not in defaults]
    if not recipe.peek("wells"):  # a recipe for production need not list them
        changed = [key for key in changed if not key.startswith("wells.")]
    paths = _side_files(recipe)
    edited = [
        paths[key].name for key, digest in digests(recipe).items() if study.get("files", {}).get(key, digest) != digest
    ]
    return [*changed, *(f"the content of {name}" for name in dict.fromkeys(edited))]


def _default(key: str) -> Any:
    try:
        return load(None).peek(key)
    except (KeyError, AttributeError):  # a key of a zone or a well, which has none
        return None


def standing(recipe: Recipe, defaults: Collection[str] = ()) -> dict[str, Any]:
    """The study that a calibrated recipe names, with the verdict as it stands for this recipe."""
    path = recipe.peek("calibration.record")
    again = "Run 'rpvolume calibrate' on this recipe; calibration.fixed keeps what you have set."
    if not (study := stored_study(path)):
        return verdict.withheld(f"The calibration {path} is missing or damaged. {again}")
    changed = changed_keys(recipe, study, defaults)
    if not changed:
        return study | {"changed": []}
    named = f"Changed since {path.name} was made: {', '.join(changed[:12])}{', ...' * (len(changed) > 12)}."
    if not all(".".join(key.split(".")[-2:]) in _CUBES_ERRORS for key in changed):
        return verdict.withheld(f"{named} Its blind errors do not hold for these settings. {again}", changed)
    blind = None if study["blind_gain"] is None else study["blind"][-1]
    reworked = verdict.verdict(_sizes(recipe, study), blind)
    return study | reworked | {"changed": changed, "reason": f"{reworked['reason']} {named} This allows for that."}


def _sizes(recipe: Recipe, study: dict[str, Any]) -> dict[str, Any]:
    """The fluid's effect and the errors as they are now, at the samples that were calibrated."""
    logs = [well["logs"] for well in study["wells"]]
    names = ("depth", "position", "zone", "porosity", "vshale")
    samples = Samples({name: np.concatenate([np.array(each[name], float) for each in logs]) for name in names})
    base = recipe.settings(Vertical(None, recipe.peek("survey.vertical_unit") or "m"))
    fitted = [zone["zone"] for zone in study["zones"]]
    return verdict.joined(
        verdict.sizes(base.under(layer), samples.take(samples["zone"] == number))
        for number, (name, layer) in enumerate(recipe.layers.items())
        if name in fitted and not layer.get("brine")
    )
