"""The generated parts of docs/reference.md: every key of a recipe, and every field of a record."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from rpvolume.recipe import files, physical
from rpvolume.recipe.parsing.keys import Choice, Integer, Key, ListOf, Pair, Quantity, Switch, Varying
from rpvolume.recipe.parsing.tables import Named, NumberOr, Section
from rpvolume.recipe.schema import RECIPE, Zone

SHARED_TABLES = {
    files.CubeFile: "a cube",
    files.ImpedanceFile: "the impedance cube",
    files.VelocityFile: "a cube of velocities",
    files.HorizonFile: "a horizon",
    files.ContactInterval: "an interval",
    physical.Simulation: "a simulation",
    files.SideFile: "a table",
    files.Curve: "a curve",
    physical.SolidKeys: "a solid",
    physical.Mineral: "a mineral",
    physical.FluidKeys: "a fluid",
}
"""The tables that stand under several keys, and are listed once."""
RECORDS = {
    "engine.output.results": "CubesRecord WellsRecord InputFacts VolumeFacts FlagCount WellFacts Verdict RockScores",
    "inference.choice": "InferenceRecord",
    "api.project.checking": "Check",
    "calibration.results": "Study ScoreRow ClassScores ZoneFit WellLogs FittedLaw CaseEffects Effects Sweep",
    "calibration.well_ties.validation": "Validation WellCheck VolumeScore",
    "calibration.well_ties.ties": "Tie",
    "products.maps": "MapsRecord",
    "products.volumes.volumetrics": "Volumes",
    "products.volumes.accumulations": "Accumulation",
    "products.timelapse.survey": "TimelapseRecord ZoneChange",
    "api.grids": "GridRecord",
    "products.grid": "Mistie",
    "api.prognoses": "PrognosisRecord Comparison",
    "products.prognosis": "Pick ZonePrognosis",
}


def table(titles: list[str], rows: list[list[object]]) -> str:
    lines = [titles, ["---"] * len(titles), *rows]
    return "".join("| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |\n" for line in lines)


def _takes(key: Key[Any]) -> str:
    """Return what a key may hold, in words."""
    if isinstance(key, Section):
        name = SHARED_TABLES.get(key.table)
        return f"[{name}](#{name.replace(' ', '-')})" if name else "a table"
    if isinstance(key, NumberOr):
        return f"{_takes(key.number)}; or {_takes(key.file)}"
    if isinstance(key, Named):
        return f"by name: {_takes(key.item)}"
    if isinstance(key, ListOf):
        return f"a list, each {_takes(key.item)}"
    if isinstance(key, Pair):
        return "a pair"
    if isinstance(key, Choice):
        return ", ".join(f"`{option}`" for option in key.options)
    if isinstance(key, Quantity):
        return "a number" if key.high > 1e30 else key.limits + (", or a trend" if isinstance(key, Varying) else "")
    if isinstance(key, Integer):
        return "a whole number" if key.high > 1e9 else f"{key.low} to {key.high}"
    if isinstance(key, Switch):
        return "true or false"
    return {"Place": "a time or a depth", "PlaceOrName": "a depth or a marker", "File": "a path"}.get(
        type(key).__name__, "text"
    )


def _key_rows(keys: dict[str, Key[Any]], prefix: str = "") -> Iterator[list[object]]:
    for name, key in keys.items():
        if isinstance(key, Section) and key.table in (physical.Prior, physical.RockPrior):
            yield from _key_rows(key.keys, f"{name}.")
            continue
        default = (
            ""
            if key.default in (None, [])
            else f"`{str(key.default).lower() if type(key.default) is bool else key.default}`"
        )
        yield [f"`{prefix}{name}`", key.doc, _takes(key), default]


def keys() -> str:
    """Return a table of keys for each table of a recipe, and for each table that several keys take."""
    titles = ["Key", "Meaning", "Takes", "Default"]
    parts = []
    for name, key in RECIPE.keys.items():
        section = getattr(key, "item", key)
        if not isinstance(section, Section):
            continue
        header = {Named: f"[{name}.NAME]", ListOf: f"[[{name}]]"}.get(type(key), f"[{name}]")
        inherited = physical.Physics.KEYS if section.table is Zone else {}
        listed = {inner: value for inner, value in section.keys.items() if inner not in inherited}
        parts += [f"### `{header}`\n", f"{key.doc[0].upper()}{key.doc[1:]}.\n", table(titles, list(_key_rows(listed)))]
    for kind, name in SHARED_TABLES.items():
        base = next((other for other in SHARED_TABLES if other is not kind and issubclass(kind, other)), None)
        listed = {inner: key for inner, key in kind.KEYS.items() if not base or key is not base.KEYS.get(inner)}
        parts += [f"### {name.capitalize()}\n", table(titles, list(_key_rows(listed)))]
        if base:
            parts.append(f"It also takes the keys of {SHARED_TABLES[base]}.\n")
    return "\n".join(parts)


def _field_docs(record: type) -> dict[str, str]:
    """Return the description of each field of a TypedDict, from its Attributes and from the docstrings under fields."""
    docs = {}
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(record))).body
    for base in definition.bases:  # Python 3.11 does not keep the bases of a TypedDict
        if isinstance(base, ast.Name) and base.id != "TypedDict":
            docs |= _field_docs(vars(inspect.getmodule(record))[base.id])
    attributes = (ast.get_docstring(definition) or "").partition("Attributes:\n")[2]
    for names, text in re.findall(r"^    (\w[\w, ]*): (.*(?:\n        .*)*)", attributes, re.M):
        docs |= dict.fromkeys(names.split(", "), " ".join(text.split()))
    for field, below in zip(definition.body, definition.body[1:], strict=False):
        if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr):
            docs.setdefault(field.target.id, " ".join(below.value.value.split()))
    return docs


def records() -> str:
    """Return a table of fields for each record. A field with no description is an error."""
    parts = []
    missing = []
    for module, names in RECORDS.items():
        for name in names.split():
            record = getattr(import_module(f"rpvolume.{module}"), name)
            docs = _field_docs(record)
            missing += [f"{name}.{field}" for field in record.__annotations__ if field not in docs]
            inherited = record.__annotations__.keys() & _listed_elsewhere(name)
            rows = [[f"`{field}`", docs.get(field)] for field in record.__annotations__ if field not in inherited]
            summary = " ".join(inspect.getdoc(record).partition("Attributes:")[0].split())
            parts += [f"### {name}\n", f"{summary}\n", table(["Field", "Meaning"], rows)]
    if missing:
        raise SystemExit(f"These fields have no description: {', '.join(missing)}")
    return "\n".join(parts)


def _listed_elsewhere(name: str) -> set[str]:
    """Return the fields that a record has from another which is listed too."""
    from rpvolume.engine.output.results import Verdict

    return set(Verdict.__annotations__) if name == "Study" else set()
