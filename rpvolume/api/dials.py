"""The numbers of a recipe that can be steered, what that does to its verdict, and the saving of the result."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from rpvolume import units
from rpvolume.calibration.verdict import wording
from rpvolume.calibration.verdict.feasibility import judge
from rpvolume.engine.plan import make_plan
from rpvolume.errors import InputError
from rpvolume.recipe.changes import editing
from rpvolume.recipe.parsing import document
from rpvolume.recipe.parsing.keys import Key, Quantity
from rpvolume.recipe.parsing.tables import Named, Section
from rpvolume.recipe.physical import Resistivity
from rpvolume.recipe.positions import Position
from rpvolume.recipe.recipe import Recipe, flat
from rpvolume.recipe.schema import RECIPE, Output
from rpvolume.sampling.planned import PlannedRun
from rpvolume.sampling.run import SampledRun
from rpvolume.storage.files import write_new
from rpvolume.storage.paths import is_taken
from rpvolume.views.survey import Changes, LiveSurvey

_NOT_OF_THE_ROCK = ("version", "survey", "output", "wells", "calibration", "cluster", "background")
_OF_FILES = ("null", "scale", "offset", "shift", "first_sample", "sample_interval")
_USUAL = ("contact", "gas_contact", "sw", "sg", "sw_change", "sg_change", "pressure_change", "residual_hydrocarbon")
_GROUPS = {
    "compartments": "Contacts and volumes",
    "saturation": "Cut-offs",
    **dict.fromkeys(("materials", "conditions", "elastic", "inputs"), "Rock and fluids"),
    "resistivity": "Resistivity",
    "uncertainty": "Errors",
}
_NAMED = ("zones", "compartments", "substitution", "contact")
_WORDS = {
    "rw": "Rw", "rsh": "shale resistivity", "m": "cementation exponent", "n": "saturation exponent", "sw": "Sw",
    "a": "tortuosity factor", "sg": "gas saturation", "sw_change": "change of Sw", "ai": "impedance",
    "sg_change": "change of gas saturation", "vshale": "shale volume", "oil_fvf": "oil volume factor",
    "gas_fvf": "gas volume factor", "min_porosity": "porosity cut-off", "max_vshale": "shale cut-off",
    "pay_sw": "Sw cut-off", "error": "depth error", "min": "irreducible Sw", "rt_misfit": "misfit of Rt",
}  # fmt: skip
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

    @property
    def group(self) -> str:
        """Return the heading under which it stands."""
        names = self.key.split(".")
        if "substitution" in names:
            return "Cases"
        table = names[2] if names[0] == "zones" and len(names) > 3 else names[0]
        return _GROUPS.get(table, "Structure")

    @property
    def title(self) -> str:
        """Return what it is in words, with where it holds and its unit, as in "Contact, main (m)"."""
        *tables, name = self.key.split(".")
        owners = [owner for before, owner in pairwise([*tables, name]) if before in _NAMED]
        if name in owners and "contact" in tables:  # a case's contact in one compartment
            name = "contact"
        words = _WORDS.get(name, name.replace("_", " "))
        if tables and tables[-1] in ("matrix", "shale", "brine", "hydrocarbon", "gas", "cement"):
            words = f"{tables[-1]} {words}"
        elif tables and tables[-1] == "uncertainty" and name in ("ai", "porosity", "vshale", "shear_impedance"):
            words = f"error of {words}"
        return ", ".join([words[:1].upper() + words[1:], *owners]) + (f" ({self.unit})" if self.unit else "")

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
    resistivities = [(), *(path for path in stated if path[-1] == Resistivity.rw.name)][:3]  # the first zone's, if any
    for path, value in stated.items():
        if path[0] in _NOT_OF_THE_ROCK or path[-1] in _OF_FILES or "prior" in path or any("." in name for name in path):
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
            dial = _of_quantity(path, key, value)
            yield dial._replace(is_usual=True) if path == resistivities[-1] else dial


def verdict_of(survey: LiveSurvey, changes: Changes) -> tuple[str, str]:
    """Return the stored word of the verdict under these changes, and its sentence; two empty texts if there is none."""
    verdict = survey.run.record.get("verdict") if survey.run and not changes else None
    if survey.can_compute and not verdict:
        defaults = survey.run.record["defaults"].keys() - dict(changes).keys() if survey.run else ()
        verdict = judge(survey.changed(changes), survey.probe, defaults).verdict
    return (verdict["verdict"], wording.sentence(survey.recipe, verdict)) if verdict else ("", "")


def run_of(survey: LiveSurvey, changes: Changes) -> SampledRun | None:
    """Return the run that a survey is or would make under some changes; None if it cannot be computed."""
    if survey.run and not changes:
        return survey.run
    if not (survey.inputs and survey.can_compute):
        return None
    recipe = survey.changed(changes)
    defaults = survey.run.record["defaults"].keys() - dict(changes).keys() if survey.run else ()
    return PlannedRun(make_plan(recipe, survey.inputs), survey.inputs, judge(recipe, survey.probe, defaults))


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
        write_new(target, text.encode(errors="surrogateescape"))
    except OSError as error:
        cause = "exists, and is left as it is" if is_taken(target) else f"cannot be written: {error.strerror}"
        raise InputError(f"{target.name} {cause}.") from None
    return target
