"""Named materials, written as a recipe would give them. docs/models.md has their sources."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from rpvolume.recipe.parsing.keys import read_table
from rpvolume.recipe.parsing.tables import RecipeTable


def _mineral(density: float, bulk: float, shear: float, lithology: str | None) -> dict[str, Any]:
    moduli = {"density": f"{density} g/cm3", "bulk_modulus": f"{bulk} GPa", "shear_modulus": f"{shear} GPa"}
    return moduli | ({"lithology": lithology} if lithology else {})


SOLIDS: dict[str, dict[str, Any]] = {
    "quartz": _mineral(2.65, 37, 44, "sandstone"),
    "plagioclase": _mineral(2.63, 76, 25.6, "sandstone"),
    "calcite": _mineral(2.71, 75, 30, "limestone"),
    "dolomite": _mineral(2.87, 78, 48, "dolomite"),
    "clay": _mineral(2.65, 25, 9, "shale"),
    "anhydrite": _mineral(2.98, 54, 29, None),
    "halite": _mineral(2.16, 25, 15, None),
    "coal": _mineral(1.40, 5, 2.5, None),
    # Rocks, with the slownesses that log analysts use in the time average.
    "sandstone": {
        "density": "2.65 g/cm3",
        "slowness": "55.5 us/ft",
        "bulk_modulus": "40 GPa",
        "lithology": "sandstone",
    },
    "limestone": {
        "density": "2.71 g/cm3",
        "slowness": "47.5 us/ft",
        "bulk_modulus": "71 GPa",
        "lithology": "limestone",
    },
    "shale": _mineral(2.45, 25, 9, "shale") | {"slowness": "100 us/ft"},
}

FLUIDS: dict[str, dict[str, Any]] = {
    "brine": {"density": "1.05 g/cm3", "slowness": "189 us/ft"},
    "water": {"density": "1.02 g/cm3", "bulk_modulus": "2.3 GPa"},
    "oil": {"density": "0.80 g/cm3", "slowness": "230 us/ft"},
    "gas": {"density": "0.10 g/cm3", "bulk_modulus": "0.02 GPa"},
}

_DEFAULTS = {
    "matrix": "sandstone",
    "shale": "shale",
    "cement": "quartz",
    "brine": "brine",
    "hydrocarbon": "oil",
    "gas": "gas",
}


def default_preset(material: RecipeTable | str) -> str | None:
    """Return the preset that completes one of [materials], or None for a case's own hydrocarbon."""
    table, _, name = str(material).partition(".")
    return _DEFAULTS.get(name) if table == "materials" else None


@cache
def read_preset(table: type[RecipeTable], name: str) -> Mapping[str, Any]:
    """Return a preset's values in SI, by the keys of a solid or of a fluid."""
    return read_table(table.KEYS, (SOLIDS | FLUIDS)[name])
