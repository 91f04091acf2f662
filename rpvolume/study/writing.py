"""The calibrated recipe: the user's own file, comments and all, with the fitted values in it."""

import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path

from rpvolume.errors import InputError
from rpvolume.formats.storage import refuse_inputs, write_whole
from rpvolume.recipe import document, editing
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Calibration
from rpvolume.study.calibration import study
from rpvolume.study.results import Law, Study

_LAW_KEYS = {
    "gardner": ("gardner_factor", "gardner_exponent"),
    "generalized-gardner": ("generalized_factor", "generalized_exponent"),
}
_LAWS_TITLE = "# Fitted to brine-filled rock, for use under [elastic]:"


def record_path(target: Path) -> Path:
    """Where the study behind a calibrated recipe is kept."""
    return target.with_name(f"{target.stem}.calibration.json")


def calibrate(recipe: Recipe, target: Path, tell: Callable[[str], None], *, overwrite: bool) -> Study:
    """Study the wells, and write the calibrated recipe."""
    _check_target(recipe, target, overwrite=overwrite)
    found = study(recipe, tell)
    _write(recipe, found, target)
    return found


def _check_target(recipe: Recipe, target: Path, *, overwrite: bool) -> None:
    """Refuse, before the work, to write over anything that matters."""
    refuse_inputs([target, record_path(target)], recipe.paths)
    for path in (target, record_path(target)):
        if os.path.lexists(path) and not overwrite:
            raise InputError(f"{path} exists. Use --overwrite to replace it.")


def _write(recipe: Recipe, found: Study, target: Path) -> None:
    """Write the recipe, and beside it the study, for `rpvolume report`."""
    target = target.absolute()
    by_zone = {zone["zone"]: zone["values"] for zone in found["zones"]}
    by_zone[None] = by_zone.get(None, {}) | {str(Calibration.record): str(record_path(target))}
    wanted = editing.with_changes(recipe, by_zone, target.parent)
    text = document.recipe_text(recipe.path).partition(f"\n{_LAWS_TITLE}")[0] if recipe.path else ""
    text = editing.rewritten(text, wanted, target) + "".join(_law_comments(found["local_laws"]))
    target.parent.mkdir(parents=True, exist_ok=True)
    write_whole(record_path(target), json.dumps({**found, "recipe": wanted}, allow_nan=False).encode())
    write_whole(target, text.encode(errors="surrogateescape"))


def _law_comments(laws: Mapping[str, Law]) -> list[str]:
    lines = [f"\n{_LAWS_TITLE}\n"] if laws else []
    for name, law in laws.items():
        numbers = [float(f"{each:.5g}") for each in law["coefficients"]]
        pairs = zip(_LAW_KEYS[name], numbers, strict=True) if name in _LAW_KEYS else [("vs_coefficients", numbers)]
        lines += [f"# {key} = {value}\n" for key, value in pairs]
    return lines
