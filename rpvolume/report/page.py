"""One HTML page that needs no other file."""

import json
from base64 import b64encode
from collections.abc import Callable
from importlib.resources import files
from io import BytesIO
from pathlib import Path
from typing import Any, cast

import numpy as np
import tomlkit
from jinja2 import Environment, StrictUndefined
from matplotlib.figure import Figure
from PIL import Image

from rpvolume.calibration import tables
from rpvolume.calibration.results import Study, logs_of, stored_study
from rpvolume.calibration.verdict.feasibility import feasibility, judge, judged_study
from rpvolume.calibration.verdict.rules import basis_for, how_scored
from rpvolume.calibration.well_ties.validation import validate
from rpvolume.engine.output.results import RECORD
from rpvolume.engine.probe import Probe
from rpvolume.errors import InputError
from rpvolume.products.volumes import tables as volume_tables
from rpvolume.recipe.positions import Vertical
from rpvolume.recipe.recipe import load
from rpvolume.report import wells
from rpvolume.report.canvas import png
from rpvolume.report.crossplot import can_draw_curves, crossplot
from rpvolume.report.products import stored_products
from rpvolume.report.sections import map_figure, overview_of, volume_pictures
from rpvolume.rock.flags import MEANINGS
from rpvolume.sampling.run import SampledRun
from rpvolume.storage.files import refuse_inputs, write_whole
from rpvolume.version import __version__
from rpvolume.views.line_index import Whole

Tell = Callable[[str], None]


def _embedded(picture: Figure | Image.Image | bytes) -> str:
    """Return a figure, a picture or the content of a PNG file as the address of an image within the page."""
    drawn = Image.open(BytesIO(picture)).convert("RGB") if isinstance(picture, bytes) else picture
    return "data:image/png;base64," + b64encode(png(drawn, is_small=True)).decode()


def _picture(figure: Figure | None) -> str | None:
    return _embedded(figure) if figure else None


def write_report(source: Path, target: Path | None, tell: Tell) -> Path:
    """Write the page for a run's folder or for a calibrated recipe, and give its path."""
    records = sorted(source.glob("*.calibration.json")) if source.is_dir() else []
    if source.is_dir() and ((source / RECORD).exists() or len(records) != 1):
        run = SampledRun(source)
        run.require_rock()
        recipe = run.recipe
        page = _run_page(run, tell)
        target = target or source / "report.html"
    else:
        source = records[0] if records else source
        path = source if source.suffix == ".json" else load(source).calibration.record
        if not path or not (found := stored_study(path)):
            raise InputError(f"{source} has no calibration beside it. Give the recipe that 'rpvolume calibrate' wrote.")
        recipe = load(found["recipe"])
        name = source.stem.removesuffix(".calibration")
        if path != source:
            recipe = load(source)
            found = judged_study(recipe)
        page = {
            "title": f"Calibration {name}",
            "run": None,
            "maps": None,
            "csem": None,
            "first_map": None,
            "volumes": [],
            "check": None,
            "tracks": [],
            "crossplots": [],
            "remarks": [],
        }
        page |= {"verdict": found, "study": found if found["errors"] else None, "prospect": False}
        target = target or source.with_name(f"{name}.html")
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{target} does not end in .html, so it might be a file that matters.")
    refuse_inputs([target], recipe.paths)
    logged = [well for well in (page["study"] or {}).get("wells", []) if well["samples"] > 1]
    if logged:
        points = logs_of(logged)
        fitted = page["study"].get("recipe")
        page["crossplots"].append(
            _picture(crossplot(load(fitted) if fitted else recipe, points, "The wells, with logged Sw"))
        )
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    text = environment.from_string(files("rpvolume.report").joinpath("page.html").read_text("utf-8")).render(
        page,
        logs=[(well, _picture(wells.log_figure(well, page["study"].get("given")))) for well in logged],
        recipe=tomlkit.dumps(json.loads(json.dumps(recipe.document))),
        basis=basis_for(recipe, page["study"]) if page["study"] else None,
        tables=tables,
        volume_tables=volume_tables,
        embedded=_embedded,
        how_scored=how_scored,
        meanings=MEANINGS,
        version=__version__,
    )
    write_whole(target, text.encode(errors="replace"))
    return target


def _run_page(run: SampledRun, tell: Tell) -> dict[str, Any]:
    remarks: list[str] = []
    judged = _judgement(run, remarks, tell)
    tell("Drawing the volumes")
    if not run.inputs and not run.is_resampled:
        remarks.append("The inputs have moved or changed since the run, so the figures that need them are left out.")
    overview = overview_of(run)
    products = stored_products(run, overview.survey)
    families = _families(run).values()
    pictures = map(_embedded, volume_pictures(overview, (name for names in families for name in names)))
    has_map = products["maps"] and products["maps"]["pictures"]
    return {
        "first_map": _embedded(products["maps"]["pictures"].pop(0)) if has_map else _picture(map_figure(overview)),
        "title": f"Run {run.folder.resolve().name}",
        "run": run.record,
        "check": validate(run) if run.recipe.wells else None,
        "tracks": [(track.well.name, _picture(wells.track_figure(overview, track))) for track in overview.tracks],
        "volumes": [[(name, next(pictures)) for name in names] for names in families],
        "crossplots": [_picture(_cube_crossplot(run, overview.sampled_traces))] if run.inputs else [],
        **judged,
        **products,
        "remarks": remarks,
    }


def _families(run: SampledRun) -> dict[str, list[str]]:
    """Return the volumes by quantity or by case, each family with its best estimate first.

    Only that one is shown open.
    """
    cases = {volume.name: volume.case for volume in run.recipe.volumes}
    families: dict[str, list[str]] = {"ai": ["ai"]} if run.inputs else {}
    for name in run.names:
        families.setdefault(f"case {cases[name]}" if cases.get(name) else name.partition("_")[0], []).append(name)
    for names in families.values():
        names.sort(key=lambda name: (not name.endswith("_mean"), not name.endswith("_q50")))
    return families


def _probe(run: SampledRun) -> Probe | None:
    """Return a sample of the inputs that the run read, if they are still there."""
    if not run.inputs:
        return None
    source = run.inputs.trace_source(run.recipe, run.record["inputs"])
    run.inputs.index.join(source.pairings)
    return Probe(source, run.inputs.index)


def _judgement(run: SampledRun, remarks: list[str], tell: Tell) -> dict[str, Any]:
    """Return the run's own verdict and the study behind it; or else, as a prospect, a new study of its wells."""
    record = run.record
    recipe = run.recipe
    if "verdict" in record:
        verdict = record["verdict"]
        found = stored_study(run.folder / Path(record["calibration"]).name) if record["calibration"] else None
    else:  # a run of the first release kept none
        judged = judge(recipe, _probe(run), record["defaults"])
        verdict = judged.verdict
        found = cast(Study | None, judged.study)
        record["warnings"] += judged.warnings
    if not recipe.unknowns.sw:
        remarks.append("Sw was given to this run and not solved from impedance, so there is no verdict on it.")
    elif recipe.wells and "resampled_from" not in record and not recipe.calibration.record:
        try:
            return {"verdict": verdict, "study": feasibility(recipe), "prospect": True}
        except InputError as error:
            remarks.append(f"The wells were not tested: {error}")
    numbers = {"notes": [], **verdict} if verdict and verdict["errors"] else None
    return {"verdict": verdict, "study": found or numbers, "prospect": False}


def _cube_crossplot(run: SampledRun, traces: Whole) -> Figure | None:
    axis = run.axis
    if not can_draw_curves(run.recipe, axis.positions):
        return None
    settings = run.recipe.settings(Vertical(axis.positions, run.recipe.survey.vertical_unit))
    points = {"position": np.tile(axis.positions, len(traces))}
    for name in ("ai", "porosity", "vshale", "sw"):
        if name in run.cubes or name in run.record["inputs"]:
            points[name] = run.traces(name, traces).ravel()
        elif name not in run.recipe.files and settings.inputs.number(name) is not None:
            points[name] = (settings.inputs.number(name) + np.zeros((len(traces), axis.samples))).ravel()
    return crossplot(run.recipe, points, "A sample of the cube") if {"porosity", "vshale"} <= points.keys() else None
