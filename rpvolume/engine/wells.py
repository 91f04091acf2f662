"""`convert` on wells: the same model on logs, written as LAS."""

import io
import json
import re
from collections import Counter
from collections.abc import Callable, Sequence
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

import lasio
import numpy as np

from rpvolume import system, units
from rpvolume.engine.output import results
from rpvolume.engine.output.attempts import WORK, Destination, Publication
from rpvolume.engine.output.results import (
    RECORD,
    WellFacts,
    WellsRecord,
    flag_counts,
    is_from_earlier_release,
    read_json,
)
from rpvolume.engine.output.verdict import RunVerdict
from rpvolume.errors import InputError
from rpvolume.formats.registry import is_marked_cube
from rpvolume.inference.choice import inferences_of
from rpvolume.inference.reference import reference
from rpvolume.recipe.files import ImpedanceFile, Inputs, WellFiles
from rpvolume.recipe.parsing.layers import Usage
from rpvolume.recipe.quantities import INPUTS
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Output
from rpvolume.recipe.unknowns import ALL_THREE
from rpvolume.recipe.unused import overridden_by_zones, unused_keys
from rpvolume.recipe.volumes import IMPEDANCE_UNIT
from rpvolume.rock.cases.cautions import cautions
from rpvolume.rock.flag_warnings import warnings_from_flags
from rpvolume.rock.flags import SOLVED
from rpvolume.storage.files import refuse_inputs
from rpvolume.storage.manifest import is_no_newer
from rpvolume.survey.wells.locating import in_geology
from rpvolume.survey.wells.well import Well, load_well
from rpvolume.version import __version__

_ROWS_AT_ONCE = 8192
_ELASTIC = ("vp", "vs", "density", "ai", "poisson", "vp_vs")


def _tables(recipe: Recipe) -> Sequence[WellFiles]:
    """Return the well that [inputs] names, with what [[wells]] says of that file; or else all of [[wells]]."""
    paths = {name: table.path for name, table in recipe.files.items() if table.path}
    if "ai" not in paths:
        return recipe.wells
    for path in paths.values():
        if path.suffix.lower() in (".sgy", ".segy") or is_marked_cube(path):
            raise InputError(f"The impedance is a well, but {path} is a cube. Give a well's file or a number there.")
    listed = next((well for well in recipe.wells if paths["ai"] in well.path), WellFiles.of({"path": []}))
    return [listed.with_inputs({name: recipe.files[name] for name in paths})]


def _load(recipe: Recipe, table: WellFiles) -> tuple[Well, Recipe]:
    """Load a well, and return it with a recipe in which its own curves fill the inputs that were left out."""
    given = set(filter(recipe.inputs.gives, INPUTS))
    wanted = ["ai", "vshale", *(["facies"] if recipe.uses_facies else [])]
    if any(volume.quantity in _ELASTIC or volume.case for volume in recipe.volumes):
        wanted += ["density", *([] if given & {"shear_impedance", "vp_vs"} else ["vs"])]
    # With no porosity to be had, a log of Sw lets porosity be solved, unless a prior lets both be.
    choices = [["porosity"]] if recipe.has_rock_prior else [["porosity"], ["sw"]]
    for known in [[]] if given & {"sw", "porosity"} else choices:
        filled = [name for name in wanted + known if name not in given]
        well = load_well(recipe, table, [*filled, *recipe.files])
        if well.logs.keys() >= set(known):
            break
    for name in recipe.files.keys() - well.logs.keys():
        raise InputError(f"The well {well.name} has no curve for '{name}'. Name it with inputs.{name}.curve.")
    return well, recipe.with_arrays(name for name in filled if name in well.logs)


class _Converted(NamedTuple):
    content: bytearray
    described: WellFacts
    warnings: list[str]


def _header(well: Well, recipe: Recipe, unit: str, null: float) -> bytes:
    las = lasio.LASFile()
    steps = np.diff(well.depth)
    las.well["WELL"].value = re.sub(r"[^ -9;-~]", "_", well.name)
    las.well["NULL"].value = null
    las.other = f"Made by rpvolume {__version__}. run.json holds the recipe."
    las.append_curve("DEPT", well.depth[:1], "m", "Depth")
    for volume in recipe.volumes:
        written = unit if volume.unit == IMPEDANCE_UNIT else {"fraction": "v/v"}.get(volume.unit, volume.unit)
        las.append_curve(volume.name.upper(), np.zeros(1), "" if " " in written else written, volume.meaning)
    step = float(steps.mean()) if len(steps) and np.ptp(steps) < 1e-3 else 0.0
    limits = {name: f"{x:.8g}" for name, x in (("STRT", well.depth[0]), ("STOP", well.depth[-1]), ("STEP", step))}
    text = io.StringIO()
    las.write(text, version=2.0, **limits)
    return text.getvalue().rstrip("\n").rpartition("\n")[0].encode() + b"\n"


def _convert(well: Well, recipe: Recipe, usage: Usage) -> _Converted:
    unit = recipe.unit_of("ai") or units.IMPEDANCE.default
    settings = recipe.settings(usage=usage)
    null = settings.output.null
    content = bytearray(_header(well, recipe, unit, null))
    counts = Counter[str]()
    nulls = Counter[str]()
    for start in range(0, len(well.depth), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        vertical = well.vertical.take(part)
        volumes, flagged = reference(
            settings.along(vertical),
            recipe.volumes,
            {name: well.logs[name][part] for name in recipe.files},
            units.IMPEDANCE.units[unit],
            well.surroundings(part),
        )
        counts.update(flagged)
        nulls.update({name: int(np.isnan(values).sum()) for name, values in volumes.items()})
        rows = np.nan_to_num(np.column_stack([well.depth[part], *volumes.values()]), nan=null)
        content += ((" %10.8g" * rows.shape[1] + "\n") * len(rows) % tuple(rows.ravel().tolist())).encode()
    unknown = recipe.solved_for
    inferences = inferences_of(recipe, [volume.name for volume in recipe.volumes])
    described: WellFacts = {
        "well": well.name,
        "curves": well.mapping,
        "samples": len(well.depth),
        "solved_for": unknown,
        "inference": {zone: inference.record() for zone, inference in inferences.items()},
        "solved_samples": round(counts[SOLVED]),
        "nulls": dict(nulls),
        "flags": flag_counts(counts),
    }
    warnings = warnings_from_flags(counts, len(well.depth), unknown) + cautions(
        settings.along(well.vertical), recipe.volumes
    )
    return _Converted(content, described, [f"{well.name}: {text}" for text in warnings])


def convert_wells(
    recipe: Recipe, judge: Callable[[Recipe], RunVerdict], *, overwrite: bool, dry_run: bool
) -> WellsRecord:
    """Convert the logs of a recipe's wells, and write DIR/WELL.las for each.

    Args:
        recipe: What to convert.
        judge: Gives the verdict on a recipe.
        overwrite: Whether other results in the folder may be replaced.
        dry_run: Whether to write nothing.

    Returns:
        The record of the run.
    """
    for name in recipe.case_files:
        raise InputError(
            f"{'.'.join(recipe.input_keys[name])} is a cube, and wells are converted. Give a number there."
        )
    if recipe.inputs.is_relative:
        recipe = recipe.changed({Inputs.ai / ImpedanceFile.relative: None})  # logs are absolute, whatever the cube is
    contents: dict[Path, Any] = {}
    described = {}
    notes = []
    usage = Usage()
    loaded = [_load(recipe, table) for table in _tables(recipe)]
    # The verdict and the default volumes depend on which logs the wells turn out to have.
    if recipe.solved_for == ALL_THREE:
        least_logged = next((own for _, own in loaded if own.unknowns.are_several), loaded[0][1])
        judged = judge(least_logged)
        recipe = recipe.changed({Output.volumes: [volume.name for volume in least_logged.volumes]})
    else:
        judged = judge(recipe)
    warnings = judged.warnings + overridden_by_zones(recipe)
    wells = in_geology(recipe, [well for well, _ in loaded])
    for well, (_, own) in zip(wells, loaded, strict=True):
        target = recipe.directory / f"{well.placing.keys.path[0].stem}.las"
        system.check_name(target.name)
        if target in contents:
            raise InputError(f"Two wells would both be written to {target}. Rename one of their files.")
        contents[target], described[target.name], of_well = _convert(well, own, usage)
        notes += well.notes
        warnings += of_well
    if geology := wells[0].geology:
        notes += [f"{label}: {text}" for label, text in geology.descriptions.items()]
    notes += unused_keys(recipe, usage)
    record: WellsRecord = {
        "format_version": results.VERSION,
        "recipe": recipe.resolved(usage),
        "defaults": usage.defaults,
        "wells": described,
        "verdict": judged.verdict,
        "notes": notes,
        "warnings": warnings,
        "versions": {"rpvolume": __version__},
    }
    contents[recipe.directory / RECORD] = json.dumps(record, indent=2, default=float).encode()
    refuse_inputs(contents, recipe.paths)
    present = {path: path.read_bytes() == content for path, content in contents.items() if path.exists()}
    if len(present) == len(contents) and all(present.values()):
        return {**record, "status": "up to date"}
    content = contents.pop(recipe.directory / RECORD)
    destination = Destination(
        record_path=recipe.directory / RECORD,
        work=recipe.directory / WORK,
        fingerprint=sha256(content).hexdigest(),
        inputs=recipe.paths,
        has_reducer=False,
    )
    may_replace = overwrite or destination.was_sealed or _is_earlier_run(recipe, record)
    if not may_replace and not all(present.values()):
        names = ", ".join(path.name for path, same in present.items() if not same)
        raise InputError(f"{recipe.directory} already holds another {names}. Use --overwrite, or another --out.")
    if not dry_run:
        destination.publish_at_once(Publication(content, contents))
    return {**record, "status": "planned" if dry_run else "converted"}


def _is_earlier_run(recipe: Recipe, record: WellsRecord) -> bool:
    """Return True if an earlier release made the folder's files, from this recipe and from unchanged inputs."""
    path = recipe.directory / RECORD
    if not is_from_earlier_release(read_json(path), record):
        return False
    written = [recipe.directory / name for name in record["wells"]]
    return is_no_newer([*recipe.paths, *written], path)
