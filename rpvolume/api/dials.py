"""The numbers of a recipe that can be steered, what that does to its verdict, and the saving of the result."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from rpvolume import units
from rpvolume.calibration.verdict.feasibility import judge
from rpvolume.errors import InputError
from rpvolume.recipe.changes import editing
from rpvolume.recipe.parsing import document
from rpvolume.recipe.parsing.keys import Key, Quantity
from rpvolume.recipe.parsing.tables import Named, Section
from rpvolume.recipe.physical import Resistivity
from rpvolume.recipe.positions import Position
from rpvolume.recipe.recipe import Recipe, flat
from rpvolume.recipe.schema import RECIPE, Output
from rpvolume.views.survey import Changes, LiveSurvey

_NOT_OF_THE_ROCK = ("version", "survey", "output", "wells", "calibration", "cluster")
_OF_FILES = ("null", "scale", "offset", "shift", "first_sample", "sample_interval")
_USUAL = ("rw", "contact", "gas_contact", "sw", "sg", "pressure_change", "residual_hydrocarbon")
_REACH = 60.0
"""How far a slider moves a position each way, in the position's own unit."""
_PRESSURE_REACH = 15.0


class Dial(NamedTuple):
    """One number, in `unit`, with the range over which a slider moves it."""

    key: str
    value: float
    low: float
    high: float
    step: float
    unit: str
    is_usual: bool
    """Whether it has a slider from the start."""

    def written(self, value: float) -> float | str:
        """Return a value of this number as a recipe would give it."""
        return f"{value:.6g} {self.unit}" if self.unit else float(f"{value:.6g}")


def _key_at(path: tuple[str, ...]) -> Key[Any]:
    key: Key[Any] = RECIPE
    for name in path:
        key = key.item if isinstance(key, Named) else key.keys.get(name, Key()) if isinstance(key, Section) else Key()
    return getattr(key, "number", key)


def _of_quantity(path: tuple[str, ...], key: Quantity, stated: float) -> Dial:
    dimension = key.dimension
    value = stated / dimension.units[dimension.default]
    if dimension is units.FRACTION:
        low, high = 0.0, 1.0 if value > 0.1 or path[-1] in _USUAL else 0.2
    elif path[-1] == "pressure_change":
        low, high = value - _PRESSURE_REACH, value + _PRESSURE_REACH
    elif dimension is units.RESISTIVITY:
        low, high = value / 4, value * 4
    else:
        reach = abs(value) / 2 or (key.high - key.low) / 20
        low, high = value - reach, value + reach
    step = 10.0 ** int(f"{(high - low) / 100:e}".partition("e")[2])
    low, high = max(step * (low // step), key.low), min(step * -(-high // step), key.high)
    unit = "" if dimension is units.FRACTION else dimension.default
    return Dial(".".join(path), value, low, high, step, unit, path[-1] in _USUAL)


def dials_of(recipe: Recipe) -> Iterator[Dial]:
    """Yield a dial for each number that the recipe states of the rock, and for Rw if it takes the default."""
    stated = dict(flat(recipe.values))
    if not any(path[-1] in ("rw", "salinity") for path in stated):
        stated[Resistivity.rw.path] = Resistivity.rw.default_value
    for path, value in stated.items():
        if path[0] in _NOT_OF_THE_ROCK or path[-1] in _OF_FILES or any("." in name for name in path):
            continue
        if isinstance(value, Position):
            reach = _REACH / 1000 if value.unit in ("s", "km") else _REACH
            low = max(value.number - reach, 0.0)
            yield Dial(
                ".".join(path),
                value.number,
                low,
                value.number + reach,
                reach / 120,
                value.unit or "",
                bool({*_USUAL} & {*path[-2:]}),
            )
        elif isinstance(value, float) and isinstance(key := _key_at(path), Quantity):
            yield _of_quantity(path, key, value)


def verdict_of(survey: LiveSurvey, changes: Changes) -> tuple[str, str]:
    """Return the verdict under these changes and its reason; two empty texts if there is none."""
    verdict = survey.run.record.get("verdict") if survey.run and not changes else None
    if survey.can_compute and not verdict:
        defaults = survey.run.record["defaults"].keys() - dict(changes).keys() if survey.run else ()
        verdict = judge(survey.changed(changes), survey.probe, defaults).verdict
    return (verdict["verdict"], verdict["reason"]) if verdict else ("", "")


def save(survey: LiveSurvey, changes: Changes, name: str) -> Path:
    """Write NAME.toml beside the recipe or in the run, with the recipe's comments. No file is ever replaced."""
    name = name.strip().removesuffix(".toml")
    if not re.fullmatch(r"\w[\w-]{0,63}", name, re.ASCII):
        raise InputError("A name is up to 64 letters, digits, _ and -.")
    source = survey.recipe.path
    folder = source.parent if source else survey.run.folder.absolute() if survey.run else Path.cwd()
    target = folder / f"{name}.toml"
    wanted = survey.recipe.changed({**dict(changes), Output.directory: folder / f"{name}_out"}).document
    text = editing.rewritten(document.recipe_text(source) if source else "", wanted, target)
    try:
        with target.open("xb") as file:
            file.write(text.encode(errors="surrogateescape"))
    except OSError as error:
        cause = "exists, and is left as it is" if os.path.lexists(target) else f"cannot be written: {error.strerror}"
        raise InputError(f"{target.name} {cause}.") from None
    return target
