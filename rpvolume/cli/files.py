"""`info` and `init`."""

import json
import os
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from rpvolume import system
from rpvolume.cli import console
from rpvolume.errors import InputError
from rpvolume.formats import nulls
from rpvolume.formats.cubes import Cube
from rpvolume.formats.registry import open_cube
from rpvolume.formats.storage import write_whole
from rpvolume.formats.summary import summarise
from rpvolume.recipe import plausibility
from rpvolume.recipe.changes.flags import changes_from
from rpvolume.recipe.recipe import load
from rpvolume.recipe.schema import Survey
from rpvolume.run.plan import open_input_cube
from rpvolume.survey import sources

_ASSUMED = {"vshale": 0, "sw": 1}


def _likely_unit(cube: Cube) -> tuple[list[str], str]:
    """The impedance units that fit the values, and what the values look like."""
    traces = cube.sample()
    scaling = sources.Scaling(tuple(nulls.sentinels_in(cube.values(traces))), 1.0, 0.0)
    values = sources.live_values(cube, traces, scaling)
    if not values.any():
        return [], "unknown: the sampled traces hold only zeros and nulls"
    if (values < 0).mean() > 0.1:
        return [], "amplitudes or relative impedance, not absolute impedance"
    fits = plausibility.fitting_units("ai", values)
    guesses = [f"{' or '.join(fits)} if it is impedance"] if fits else []
    for name, what in (("porosity", "a fraction"), ("density", "density"), ("vp", "P velocity")):
        guesses += [f"{unit} if it is {what}" for unit in plausibility.fitting_units(name, values)[:1]]
    return fits, "; ".join(guesses).replace("fraction if it is a fraction", "fraction") or "unknown"


def info(path: Path, keys: dict[str, Any], as_json: bool) -> None:
    """Print what a cube holds."""
    table = load({"inputs": {"ai": {"path": path} | {key: value for key, value in keys.items() if value}}}).files["ai"]
    cube = open_cube(table.path or path, table.hints())
    found = summarise(cube)
    found["likely_unit"] = _likely_unit(cube)[1]
    if as_json:
        return console.result_json(found)
    rows: list[tuple[str, object]] = [
        ("file", found["path"]),
        ("format", found["stored_as"]),
        ("traces", f"{found['traces']:,}: {found['live_traces']:,} live, {found['dead_traces']:,} dead"),
        ("keys", cube.keys),
    ]
    if found["inlines"]:
        rows += [(name, "{first} to {last}, step {step}".format(**found[name])) for name in ("inlines", "crosslines")]
        rows.append(("grid", f"{found['missing_traces']:,} missing traces, {found['duplicate_traces']:,} duplicates"))
    unit = cube.vertical_unit or "(ms, or the unit of depth)"
    axis = f"{cube.axis.describe()} {unit}" if cube.axis.interval else f"{found['samples']} samples"
    rows.append(("vertical", axis))
    rows += [("corner", ", ".join(f"{name} {value:.10g}" for name, value in each.items())) for each in found["corners"]]
    rows.append(("values", "all null" if found["min"] is None else f"{found['min']:.7g} to {found['max']:.7g}"))
    null = f"{found['likely_null']} ({found['null_samples']:,} null samples)" if found["likely_null"] else "none seen"
    console.result(console.table([*rows, ("likely null", null), ("likely unit", found["likely_unit"])]))
    console.cautions(found, "notes", "warnings")


def _quoted(path: Path, target: Path) -> str:
    return json.dumps(system.relative(path.absolute(), target.parent), ensure_ascii=False)


def _well_table(path: Path, target: Path) -> tuple[str, list[str]]:
    """A well's lines for a recipe, and warnings of what had to be assumed."""
    from rpvolume.survey.wells.well import load_well

    recipe = load({"wells": [{"path": path}]})
    well = load_well(recipe, recipe.wells[0], ["porosity", *_ASSUMED])
    if "porosity" not in well.logs:
        return f"\n# {_quoted(path, target)} has no porosity curve.\n", [
            f"{path} has no porosity curve, and is left out."
        ]
    assumed = ", ".join(f"{name} = {value}" for name, value in _ASSUMED.items() if name not in well.logs)
    text = f"\n[[wells]]\npath = {_quoted(path, target)}\n"
    if not assumed:
        return text, []
    warning = f"{path} lacks a curve, so the recipe assumes {assumed} there. Change that if it is wrong."
    return f"{text}assume = {{ {assumed} }}   # for curves that it lacks\n", [warning]


def init(path: Path, target: Path, unit: str | None, axis_unit: str | None, wells: Sequence[Path]) -> None:
    """Write a starting recipe for an impedance cube, and any wells."""
    recipe = load(None, changes_from((), {"ai": str(path), "ai_unit": unit}) | {str(Survey.vertical_unit): axis_unit})
    cube = open_input_cube(recipe, "ai")
    if os.path.lexists(target):
        raise InputError(f"{target} exists, and is left as it is. Choose another name with --out.")
    fits, looks = _likely_unit(cube)
    axis_unit = recipe.survey.vertical_unit or cube.vertical_unit
    starter = files("rpvolume.recipe").joinpath("starter_wells.toml" if wells else "starter.toml")
    text = Template(starter.read_text("utf-8")).substitute(
        path=_quoted(cube.path, target),
        unit=f'unit = "{recipe.unit_of("ai")}"' if unit else f'# unit = "{fits[0] if fits else "m/s*g/cm3"}"',
        vertical_unit=f'vertical_unit = "{axis_unit}"' if axis_unit else '# vertical_unit = "ms"',
        looks=looks,
        axis=cube.axis.describe(),
        keys=cube.keys,
    )
    tables = [_well_table(well, target) for well in dict.fromkeys(wells)]
    write_whole(target, (text + "".join(table for table, _ in tables)).encode(errors="surrogateescape"))
    console.cautions({"warnings": [text for _, warnings in tables for text in warnings]}, "warnings")
    todo = "" if unit else f"State the unit of the impedance in it (by its values: {looks}). "
    fitted = target.with_name("calibrated.toml")
    step = (
        f"calibrate {target} --out {fitted}, and rpvolume convert {fitted}" if wells else f"convert {target} --dry-run"
    )
    console.result(f"Wrote {target}. {todo}Then: rpvolume {step}")
