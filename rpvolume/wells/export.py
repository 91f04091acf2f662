"""`convert` on wells: the same model on logs, written as LAS."""

import io
import json
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import lasio
import numpy as np

from rpvolume.errors import InputError
from rpvolume.fusion.findings import findings, unknown_of
from rpvolume.fusion.reference import reference
from rpvolume.model.flags import BITS, SOLVED
from rpvolume.model.volumes import IMPEDANCE_UNIT
from rpvolume.model.zones import Surroundings
from rpvolume.pipeline.folder import is_from_earlier_release, read_record
from rpvolume.pipeline.judgement import Judgement
from rpvolume.recipe.recipe import Recipe
from rpvolume.segy.storage import refuse_inputs, write_whole
from rpvolume.settings import units
from rpvolume.settings.view import Usage
from rpvolume.version import __version__
from rpvolume.wells.well import Well, load_well

_ROWS_AT_ONCE = 8192
_ELASTIC = ("vp", "vs", "density", "ai", "poisson", "vp_vs")


def _tables(recipe: Recipe) -> list[Mapping[str, Any]]:
    """The well that [inputs] names, with what [[wells]] says of that file; or else all of [[wells]]."""
    listed, files = recipe.values.get("wells", []), {n: t for n, t in recipe.files.items() if "path" in t}
    if "ai" not in files:
        return list(listed)
    own: dict[str, Any] = next((well for well in listed if files["ai"]["path"] in well["path"]), {})
    paths = dict.fromkeys([*own.get("path", []), *(table["path"] for table in files.values())])
    for path in paths:
        if path.suffix.lower() in (".sgy", ".segy"):
            raise InputError(f"The impedance is a well, but {path} is a cube. Give a well's file or a number there.")
    chosen = {
        name: {"name": table["curve"], **({"unit": table["unit"]} if "unit" in table else {})}
        for name, table in files.items()
        if "curve" in table
    }
    null = {"null": files["ai"]["null"]} if "null" in files["ai"] else {}
    return [{**null, **own, "path": list(paths), "curves": own.get("curves", {}) | chosen}]


def _load(recipe: Recipe, table: Mapping[str, Any]) -> tuple[Well, Recipe]:
    """The well's own curves fill the inputs that the recipe leaves out, so that Sw is solved if it can be."""
    given = recipe.values.get("inputs", {})
    wanted = ["ai", "vshale", *(["facies"] if any("facies" in layer for layer in recipe.layers.values()) else [])]
    if any(volume.quantity in _ELASTIC or volume.case for volume in recipe.volumes):
        wanted += ["density", *([] if given.keys() & {"shear_impedance", "vp_vs"} else ["vs"])]
    # With no porosity to be had, a log of Sw lets porosity be solved.
    for known in [[]] if given.keys() & {"sw", "porosity"} else [["porosity"], ["sw"]]:
        filled = [name for name in wanted + known if name not in given]
        well = load_well(recipe, table, [*filled, *recipe.files])
        if well.logs.keys() >= set(known):
            break
    for name in recipe.files.keys() - well.logs.keys():
        raise InputError(f"The well {well.name} has no curve for '{name}'. Name it with inputs.{name}.curve.")
    return well, recipe.changed({f"inputs.{name}": {} for name in filled if name in well.logs})


class _Converted(NamedTuple):
    content: bytearray
    described: dict[str, Any]
    warnings: list[str]


def _header(well: Well, recipe: Recipe, unit: str, null: float) -> bytes:
    las, steps = lasio.LASFile(), np.diff(well.depth)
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
    unit, settings = recipe.files["ai"].get("unit", units.IMPEDANCE.default), replace(recipe.settings(), usage=usage)
    null, positions = settings.get("output.null"), well.vertical.positions
    content, counts, nulls = bytearray(_header(well, recipe, unit, null)), Counter[str](), Counter[str]()
    for start in range(0, len(well.depth), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        vertical = well.vertical._replace(positions=None if positions is None else positions[part])
        results, flagged = reference(
            replace(settings, vertical=vertical),
            recipe.volumes,
            {name: well.logs[name][part] for name in recipe.files},
            units.IMPEDANCE.units[unit],
            Surroundings(known={name: inside[part] for name, inside in well.zones.items()}),
        )
        counts.update(flagged)
        nulls.update({name: int(np.isnan(values).sum()) for name, values in results.items()})
        rows = np.nan_to_num(np.column_stack([well.depth[part], *results.values()]), nan=null)
        content += ((" %10.8g" * rows.shape[1] + "\n") * len(rows) % tuple(rows.ravel().tolist())).encode()
    unknown = unknown_of(recipe.values["inputs"])
    described = {
        "well": well.name,
        "curves": well.mapping,
        "samples": len(well.depth),
        "solved_for": unknown,
        "solved_samples": round(counts[SOLVED]),
        "nulls": dict(nulls),
        "flags": {name: {"bit": bit, "count": round(counts[name])} for name, bit in BITS.items()},
    }
    return _Converted(content, described, [f"{well.name}: {x}" for x in findings(counts, len(well.depth), unknown)])


def convert_wells(recipe: Recipe, judged: Judgement, *, overwrite: bool, dry_run: bool) -> dict[str, Any]:
    """Write DIR/WELL.las for each well, and give the record of the run."""
    contents: dict[Path, bytes | bytearray] = {}
    described, notes, warnings, usage = {}, [], list(judged.warnings), Usage()
    for table in _tables(recipe):
        well, own = _load(recipe, table)
        target = recipe.directory / f"{table['path'][0].stem}.las"
        if target in contents:
            raise InputError(f"Two wells would both be written to {target}. Rename one of their files.")
        contents[target], described[target.name], found = _convert(well, own, usage)
        notes += well.notes
        warnings += found
    record = {"format_version": 1, "recipe": recipe.resolved(usage), "defaults": usage.defaults, "wells": described}
    record |= {"verdict": judged.summary, "notes": notes, "warnings": warnings, "versions": {"rpvolume": __version__}}
    contents[recipe.directory / "run.json"] = json.dumps(record, indent=2, default=float).encode()
    refuse_inputs(contents, recipe.paths)
    present = {path: path.read_bytes() == content for path, content in contents.items() if path.exists()}
    if len(present) == len(contents) and all(present.values()):
        return record | {"status": "up to date"}
    if not overwrite and not all(present.values()) and not _is_earlier_run(recipe, record):
        names = ", ".join(path.name for path, same in present.items() if not same)
        raise InputError(f"{recipe.directory} already holds another {names}. Use --overwrite, or another --out.")
    if not dry_run:
        recipe.directory.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            write_whole(path, content)
    return record | {"status": "planned" if dry_run else "converted"}


def _is_earlier_run(recipe: Recipe, record: dict[str, Any]) -> bool:
    """Whether an earlier release made the folder's files, from this recipe and from inputs that are still the same."""
    path = recipe.directory / "run.json"
    if not is_from_earlier_release(read_record(path), record):
        return False
    written = [recipe.directory / name for name in record["wells"]]
    return all(each.stat().st_mtime <= path.stat().st_mtime for each in [*recipe.paths, *written] if each.exists())
