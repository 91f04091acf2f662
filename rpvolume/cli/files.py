"""`info`, `init` and `check`."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rpvolume.api.project.checking import Check
from rpvolume.api.project.drafting import Draft, likely_unit
from rpvolume.api.project.pairing import Project, paired
from rpvolume.api.project.recognition import Found, files_in, recognise, sampled_values
from rpvolume.cli import console
from rpvolume.engine.inputs import open_input_cube
from rpvolume.errors import InputError
from rpvolume.formats.registry import is_marked_cube, open_cube
from rpvolume.formats.summary import summarise
from rpvolume.recipe.changes.flags import changes_from
from rpvolume.recipe.recipe import load
from rpvolume.recipe.schema import Survey
from rpvolume.storage.files import write_whole
from rpvolume.storage.paths import is_taken, relative
from rpvolume.survey.wells.well import load_well


def info(path: Path, keys: dict[str, Any], as_json: bool) -> None:
    """Print what a cube holds."""
    table = load({"inputs": {"ai": {"path": path} | {key: value for key, value in keys.items() if value}}}).files["ai"]
    cube = open_cube(table.path or path, table.hints())
    summary = summarise(cube)
    summary["likely_unit"] = likely_unit(sampled_values(cube))[1]
    if as_json:
        return console.result_json(summary)
    rows: list[tuple[str, object]] = [
        ("file", summary["path"]),
        ("format", summary["stored_as"]),
        ("traces", f"{summary['traces']:,}: {summary['live_traces']:,} live, {summary['dead_traces']:,} dead"),
        ("keys", cube.keys),
    ]
    if summary["inlines"]:
        rows += [(name, "{first} to {last}, step {step}".format(**summary[name])) for name in ("inlines", "crosslines")]
        rows.append(
            ("grid", f"{summary['missing_traces']:,} missing traces, {summary['duplicate_traces']:,} duplicates")
        )
    unit = cube.vertical_unit or "(ms, or the unit of depth)"
    axis = f"{cube.axis.describe()} {unit}" if cube.axis.interval else f"{summary['samples']} samples"
    rows.append(("vertical", axis))
    rows += [
        ("corner", ", ".join(f"{name} {value:.10g}" for name, value in corner.items())) for corner in summary["corners"]
    ]
    rows.append(("values", "all null" if summary["min"] is None else f"{summary['min']:.7g} to {summary['max']:.7g}"))
    null = (
        f"{summary['likely_null']} ({summary['null_samples']:,} null samples)"
        if summary["likely_null"]
        else "none seen"
    )
    console.result(console.table([*rows, ("likely null", null), ("likely unit", summary["likely_unit"])]))
    console.cautions(summary, "notes", "warnings")
    console.next_step(f"view {path}", f"init {path}")


def _project(source: Path, wells: Sequence[Path]) -> Project:
    """Return the project in a folder, or that of a cube and some wells. A fault in a named file is an error."""
    if source.is_dir() and not is_marked_cube(source):
        project = paired([recognise(path) for path in dict.fromkeys([*files_in(source), *wells])])
        if not (project.wells or "ai" in project.inputs):
            reasons = "".join(f"\n  {path}: {reason}" for path, reason in project.left[:10])
            raise InputError(f"{source} holds no one cube of impedance, and no well.{reasons}")
        return project
    cube = open_input_cube(load(None, changes_from((), {"ai": str(source)})), "ai")
    project = Project({"ai": Found(cube.path, "cube", values=sampled_values(cube), cube=cube)})
    for path in dict.fromkeys(wells):
        recipe = load({"wells": [{"path": path}]})
        project.quantities[str(path)] = set(load_well(recipe, recipe.wells[0], ["porosity", "vshale", "sw"]).logs)
        project.wells[str(path)] = {"path": [path]}
    return project


def init(source: Path, target: Path | None, unit: str | None, axis_unit: str | None, wells: Sequence[Path]) -> None:
    """Write a starting recipe for a project's folder, or for an impedance cube and any wells."""
    is_folder = source.is_dir() and not is_marked_cube(source)
    target = target or (source if is_folder else Path()) / "recipe.toml"
    stated = load(None, {"inputs.ai.unit": unit, str(Survey.vertical_unit): axis_unit})
    if is_taken(target):
        raise InputError(f"{target} exists, and is left as it is. Choose another name with --out.")
    project = _project(source, wells)
    draft = Draft(project, target, stated.unit_of("ai"), stated.survey.vertical_unit)
    write_whole(target, draft.text().encode(errors="surrogateescape"))
    if is_folder:
        placed = [f"{name}: {file.path.name}" for name, file in project.inputs.items()]
        placed += [
            f"zone {name}: {' to '.join(file.path.name for file in pair.values())}"
            for name, pair in project.zones.items()
        ]
        if project.outlines:
            placed.append(f"outlines: {', '.join(outline.path.name for outline in project.outlines)}")
        kinds = Counter(key for keys in project.wells.values() for key in keys if key != "path")
        have = "".join(f", {count} with {key}" for key, count in kinds.items())
        console.result(
            "Found:", *(f"  {line}" for line in [*console.some(placed, 6), f"wells: {len(project.wells)}{have}"])
        )
    if left := [f"  {relative(path, source)}: {reason}" for path, reason in project.left]:
        console.result("Not placed, and listed in the recipe:", *console.some(left, 8))
    console.cautions({"warnings": draft.warnings}, "warnings")
    is_bare = not (is_folder or wells)
    to_state = draft.to_state[: not unit] if is_bare else draft.to_state
    console.result(f"Wrote {target}." + (" State in it:" if to_state else ""), *(f"  {line}" for line in to_state))
    console.next_step(f"check {target}")


def check(path: Path, result: Check) -> None:
    """Print what a check found."""
    console.detail(*(f"{key}: {text}" for key, text in result["read"].items()))
    if result["wells"]:
        console.result(
            "Samples of each well, with those of reservoir in brackets:",
            console.table(console.some_rows(result["wells"], 10)),
        )
    console.cautions(result, "notes", "warnings")
    console.say(*(f"Error: {text}" for text in console.some(result["errors"], 12)))
    counts = f"errors {len(result['errors'])}, warnings {len(result['warnings'])}"
    console.result(f"Read {len(result['read'])} files and tables of {path}: {counts}.")
    steps = {"calibrate": f"calibrate {path} --out {path.with_name('calibrated.toml')}", "convert": f"convert {path}"}
    console.next_step(steps.get(result["next"] or "", f"check {path}, once they are mended"))
