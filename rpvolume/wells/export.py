"""`convert` on wells: the same model on logs, written as LAS."""

import io
import json
import re
from collections.abc import Mapping
from typing import Any

import lasio
import numpy as np

from rpvolume.errors import InputError
from rpvolume.fusion.findings import findings, unknown_of
from rpvolume.fusion.reference import reference
from rpvolume.model.flags import BITS, SOLVED
from rpvolume.model.volumes import IMPEDANCE_UNIT
from rpvolume.model.zones import Surroundings
from rpvolume.recipe.recipe import Recipe
from rpvolume.segy.storage import refuse_inputs, write_whole
from rpvolume.settings import units
from rpvolume.version import __version__
from rpvolume.wells.well import Well, load_well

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


def _with_logs(recipe: Recipe, well: Well) -> Recipe:
    """The well's own curves fill the inputs that the recipe leaves out, so that Sw is solved if it can be."""
    given = recipe.values.get("inputs", {})
    for name in recipe.files.keys() - well.logs.keys():
        raise InputError(f"The well {well.name} has no curve for '{name}'. Name it with inputs.{name}.curve.")
    wanted = ["ai", "vshale", "facies"]
    wanted += [] if "sw" in given else ["porosity"] if "porosity" in {*well.logs, *given} else ["sw"]
    if any(volume.quantity in _ELASTIC or volume.case for volume in recipe.volumes):
        wanted += ["density", *([] if given.keys() & {"shear_impedance", "vp_vs"} else ["vs"])]
    return recipe.changed({f"inputs.{name}": {} for name in wanted if name in well.logs and name not in given})


def convert_wells(recipe: Recipe, *, overwrite: bool, dry_run: bool) -> dict[str, Any]:
    """Write DIR/WELL.las for each well, and give the record of the run."""
    contents, described, notes, warnings = {}, {}, [], []
    for table in _tables(recipe):
        well = load_well(recipe, table)
        own = _with_logs(recipe, well)
        unit, settings = own.files["ai"].get("unit", units.IMPEDANCE.default), own.settings(well.vertical)
        inputs, size = {name: well.logs[name] for name in own.files}, units.IMPEDANCE.units[unit]
        results, counts = reference(settings, own.volumes, inputs, size, Surroundings(known=well.zones))
        las = lasio.LASFile()
        las.well["WELL"].value, las.well["NULL"].value = (
            re.sub(r"[^ -9;-~]", "_", well.name),
            settings.get("output.null"),
        )
        las.other = f"Made by rpvolume {__version__}. run.json holds the recipe."
        las.append_curve("DEPT", well.depth, "m", "Depth")
        for volume in own.volumes:
            written = unit if volume.unit == IMPEDANCE_UNIT else {"fraction": "v/v"}.get(volume.unit, volume.unit)
            las.append_curve(
                volume.name.upper(), results[volume.name], "" if " " in written else written, volume.meaning
            )
        text = io.StringIO()
        las.write(text, version=2.0, fmt="%.8g")
        target = recipe.directory / f"{table['path'][0].stem}.las"
        if target in contents:
            raise InputError(f"Two wells would both be written to {target}. Rename one of their files.")
        contents[target] = text.getvalue().encode()
        unknown = unknown_of(own.values["inputs"])
        described[target.name] = {
            "well": well.name,
            "curves": {
                name: text for name, text in well.mapping.items() if name in (*inputs, "depth", "vp", "density")
            },
            "samples": len(well.depth),
            "solved_for": unknown,
            "solved_samples": round(counts.get(SOLVED, 0)),
            "nulls": {name: int(np.isnan(values).sum()) for name, values in results.items()},
            "flags": {name: {"bit": bit, "count": round(counts.get(name, 0))} for name, bit in BITS.items()},
        }
        notes += well.notes
        warnings += [f"{well.name}: {text}" for text in findings(counts, len(well.depth), unknown)]
    record = {"format_version": 1, "recipe": recipe.resolved(settings.usage), "defaults": settings.usage.defaults}
    record |= {"wells": described, "notes": notes, "warnings": warnings, "versions": {"rpvolume": __version__}}
    contents[recipe.directory / "run.json"] = json.dumps(record, indent=2, default=float).encode()
    refuse_inputs(contents, recipe.paths)
    present = {path: path.read_bytes() == content for path, content in contents.items() if path.exists()}
    if len(present) == len(contents) and all(present.values()):
        return record | {"status": "up to date"}
    if not overwrite and not all(present.values()):
        names = ", ".join(path.name for path, same in present.items() if not same)
        raise InputError(f"{recipe.directory} already holds another {names}. Use --overwrite, or another --out.")
    if not dry_run:
        recipe.directory.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            write_whole(path, content)
    return record | {"status": "planned" if dry_run else "converted"}
