"""Every key of a recipe. The models declare their own."""

import re
from collections.abc import Callable

from rpvolume.errors import InputError, suggestion
from rpvolume.formats.titles import ROLES, Title
from rpvolume.model import conversion, elastic, electrical, materials, posterior, substitution
from rpvolume.recipe.quantities import INPUTS, LOGS
from rpvolume.segy.codec import FORMATS
from rpvolume.settings import units
from rpvolume.settings.keys import (
    Choice,
    File,
    Integer,
    Key,
    ListOf,
    Named,
    NumberOr,
    Pair,
    Place,
    Quantity,
    Section,
    Switch,
    Text,
    vertical_unit,
)

VERSION = 1
FORMAT_CODES = {described.name: code for code, described in FORMATS.items()}
_ANY_NUMBER = Quantity(-3.4e38, 3.4e38)


def _matching(pattern: str, rule: str) -> Callable[[str], str]:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text, re.ASCII):
            raise InputError(f"'{text}' must be {rule}.")
        return text

    return check


def _format(*names: str) -> Choice:
    spellings = {str(FORMAT_CODES[name]): name for name in names}
    return Choice(names, spellings | {"ieee-float": "ieee", "float32": "ieee", "ibm-float": "ibm"}, default="ieee")


def _cube(name: str) -> Section:
    keys: dict[str, Key] = {"path": File(), "unit": Text(INPUTS[name].dimension.unit), "null": _ANY_NUMBER}
    keys |= {"curve": Text(), "scale": _ANY_NUMBER, "offset": _ANY_NUMBER, "format": _format(*FORMAT_CODES)}
    for line in ("inline", "crossline"):
        keys |= {f"{line}_byte": Integer(1, 239), f"{line}_width": Choice(("2", "4"))}
    return Section(keys | {"first_sample": Place(), "sample_interval": Place()}, "path")


def _number(name: str) -> Quantity:
    dimension, low, high = INPUTS[name]
    size = dimension.units[dimension.default]
    return Quantity(low / size, high / size, dimension, trend=True)


_NUMBERS = {name: _number(name) for name in ("porosity", "vshale", "sw", "density", "vp", "vs", "vp_vs")}
_INPUTS: dict[str, Key] = {
    name: NumberOr(_NUMBERS[name], _cube(name), default=0.0 if name == "vshale" else None)
    if name in _NUMBERS
    else _cube(name)
    for name in INPUTS
}


def _column(text: str) -> str:
    if Title.of(text).role == "skip" and text.lower() != "skip":
        raise InputError(f"'{text}' is not known. {suggestion(text, ROLES)}")
    return text.lower()


_TABLE = Section(
    {"path": File(), "name": Text(), "null": _ANY_NUMBER, "columns": ListOf(Text(_column), commas=True)},
    "path",
    ("path",),
)
_HORIZON = Section({**_TABLE.keys, "unit": Text(vertical_unit), "shift": Place()}, "path", ("path",))
_SURFACE = NumberOr(Place(), _HORIZON)
_FILE_NAME = Text(_matching(r"\w[\w-]{0,63}", "up to 64 letters, digits, _ and -, as it becomes part of a file name"))
_PHYSICS: dict[str, Key] = {
    "materials": Section(materials.KEYS),
    "conditions": Section(materials.CONDITIONS),
    "elastic": Section({**elastic.KEYS, "vs_coefficients": substitution.VS_COEFFICIENTS}, "model"),
    "saturation": Section(conversion.SATURATION),
    "resistivity": Section(electrical.KEYS, "model"),
    "substitution": Named(substitution.CASE, _FILE_NAME, most=100),
    "uncertainty": Section({**posterior.KEYS, "contact": _SURFACE, "contact_error": Place(default=0.0)}),
}
_ZONE = Section(
    {
        "top": _SURFACE,
        "base": _SURFACE,
        "facies": ListOf(Integer(-900, 10**7), commas=True),
        "gaps": Choice(("null", "skip")),
        "brine": Switch(),
        "inputs": Section(_NUMBERS),
        **_PHYSICS,
    }
)
_CURVE = Section({"name": Text(), "unit": Text()}, "name")
_WELL = Section(
    {
        "path": ListOf(File()),
        "name": Text(),
        "group": Text(),
        "top": Place(),
        "base": Place(),
        "null": _ANY_NUMBER,
        "curves": Section(dict.fromkeys(("depth", *LOGS), _CURVE)),
        "tops": Named(Pair(Place(), Place())),
        "time_depth": _TABLE,
        **dict.fromkeys(("inline", "crossline"), Integer()),
        **dict.fromkeys(("x", "y"), _ANY_NUMBER),
    },
    "path",
    ("path",),
)
# These go into job scripts, so they may hold nothing that a shell would act on.
_WORD = Text(_matching(r"\w[\w.,:@+/-]*", "letters, digits and _.,:@+/- only"))
_CLUSTER = Section(
    {
        "kind": Choice(("slurm", "pbs", "lsf")),
        "jobs": Integer(1, 100_000, default=4),
        "cores": Integer(1, 4096, default=4),
        "gpu": Switch(default=False),
        "memory": Text(_matching(r"\d+(\.\d+)? ?[KMGTkmgt]i?[Bb]", 'a size such as "8 GB"'), default="4 GB"),
        "walltime": Text(_matching(r"\d{1,4}:[0-5]\d(:[0-5]\d)?", "HH:MM or HH:MM:SS"), default="01:00:00"),
        **dict.fromkeys(("queue", "account", "interface", "host"), _WORD),
        "directives": ListOf(Text(_matching(r"-[ -~]+", "one option of the queue, starting with -")), default=[]),
        "tls": Switch(default=True),
        "timeout": Quantity(1, 1e7, units.DURATION),
    }
)
RECIPE = Section(
    {
        "version": Integer(1, VERSION),
        "inputs": Section(_INPUTS),
        "survey": Section(
            {
                "vertical_unit": Choice(("ms", "m", "ft"), {"metres": "m", "meters": "m", "feet": "ft", "msec": "ms"}),
                **dict.fromkeys(("inlines", "crosslines"), Pair(Integer(), Integer())),
                "vertical": Pair(Place(), Place()),
                "pair_by": Choice(("auto", "lines", "coordinates", "cdp", "order"), default="auto"),
            }
        ),
        **_PHYSICS,
        "zones": Named(_ZONE, most=250),
        "output": Section(
            {
                "directory": File(),
                "volumes": ListOf(Text(), commas=True),
                "null": Quantity(-3.4e38, 3.4e38, default=-999.25),
                "format": _format("ieee", "ibm"),
                "tile_size": Quantity(2**-8, 4096, units.SIZE),
            }
        ),
        "wells": ListOf(_WELL),
        "calibration": Section(
            {
                "upscale": Quantity(0, 200, units.LENGTH, default=0.0),
                "despike": Switch(default=True),
                "block": Quantity(0.1, 1000, units.LENGTH, default="5 m"),
                "folds": Integer(2, 20, default=5),
                "fixed": ListOf(Text(str.lower), commas=True, default=[]),
                "record": File(),
            }
        ),
        "cluster": _CLUSTER,
    }
)
SETTINGS = Section({**RECIPE.keys, "brine": _ZONE.keys["brine"]})
"""What can be looked up in a zone or outside all of them."""
