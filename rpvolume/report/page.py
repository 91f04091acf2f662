"""One HTML page that needs no other file."""

import json
import re
from base64 import b64encode
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import partial
from importlib.resources import files
from io import BytesIO
from pathlib import Path
from typing import Any, cast

import tomlkit
from jinja2 import Environment, StrictUndefined
from matplotlib.figure import Figure
from PIL import Image

from rpvolume.calibration import tables
from rpvolume.calibration.results import Study, logs_of, stored_study
from rpvolume.calibration.verdict import wording
from rpvolume.calibration.verdict.feasibility import feasibility, judge, judged_study
from rpvolume.calibration.verdict.rules import basis_for, how_scored
from rpvolume.calibration.well_ties.validation import validate
from rpvolume.engine.output.results import RECORD
from rpvolume.engine.probe import Probe
from rpvolume.errors import InputError
from rpvolume.numerics.figures import significant
from rpvolume.products.volumes import tables as volume_tables
from rpvolume.products.volumes.exports import csv_bytes
from rpvolume.recipe.recipe import load
from rpvolume.report import wells
from rpvolume.report.canvas import png
from rpvolume.report.crossplot import crossplot, cube_crossplot
from rpvolume.report.products import stored_products
from rpvolume.report.sections import map_figure, overview_of, section_figure, volume_pictures
from rpvolume.rock.flags import MEANINGS
from rpvolume.sampling.run import SampledRun
from rpvolume.storage.files import refuse_inputs, write_whole
from rpvolume.version import __version__

Tell = Callable[[str], None]
_NUMBER = re.compile(r"[-+]?\d[\d,]*(\.\d+)?")
_FINDINGS = ("a constant guess", "so they are too narrow")
"""The words of warnings that several records give with figures of their own."""
_GRAVE = ("no well has drilled", "No contact", "a constant guess", "withheld", "No well checks", "null")


def _embedded(picture: Figure | Image.Image | bytes) -> str:
    """Return a figure, a picture or the content of a PNG file as the address of an image within the page."""
    drawn = Image.open(BytesIO(picture)).convert("RGB") if isinstance(picture, bytes) else picture
    return "data:image/png;base64," + b64encode(png(drawn, is_small=True)).decode()


def _picture(figure: Figure | None) -> str | None:
    return _embedded(figure) if figure else None


def _as_csv(rows: Sequence[Sequence[str]]) -> str:
    """Return a table as the address of a CSV file within the page. Numbers lose their plus signs and separators."""
    cells = [[float(cell.replace(",", "")) if _NUMBER.fullmatch(cell) else cell for cell in row] for row in rows]
    return "data:text/csv;base64," + b64encode(csv_bytes(cells)).decode()


def _cautions(page: Mapping[str, Any]) -> list[str]:
    """Return each finding once, the gravest first. A run, its calibration and its wells may each have told of it."""
    by_finding: dict[str, str] = {}
    for record in (page["run"], page["study"], page["maps"], page["check"]):
        for text in record["warnings"] if record else ():
            finding = next((words for words in _FINDINGS if words in text), text)
            by_finding.setdefault(finding, wording.spelled_out(text))
    if page["run"] and not page["check"]:
        by_finding["no well"] = "No well checks this result. Add [[wells]] to the recipe and convert again."
    return sorted(by_finding.values(), key=lambda text: not any(words in text for words in _GRAVE))


def write_report(source: Path, target: Path | None, tell: Tell, title: str | None = None) -> Path:
    """Write the page for a run's folder or for a calibrated recipe, and return its path.

    Args:
        source: The folder, or the recipe.
        target: The page; by default it lies beside the results.
        tell: Hears what is being drawn.
        title: The field's name; by default that of the folder that holds `source`.
    """
    title = title or source.resolve().parent.name.replace("_", " ") or "Field"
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
            "subject": f"Calibration {name}",
            "first_section": None,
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
        title=title[:1].upper() + title[1:],
        date=f"{date.today():%d %B %Y}".lstrip("0"),
        cautions=_cautions(page),
        sentence=partial(wording.sentence, recipe),
        verdict_table=partial(wording.table, recipe),
        unit=recipe.survey.vertical_unit,
        as_csv=_as_csv,
        significant=significant,
        logs=[
            (well, _picture(wells.log_figure(well, page["study"].get("given"), list(recipe.zones)))) for well in logged
        ],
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
    tell("Drawing the maps, the wells and the cubes")
    if not run.inputs and not run.is_resampled:
        remarks.append("The inputs have moved or changed since the run, so the figures that need them are left out.")
    overview = overview_of(run)
    products = stored_products(run, overview.survey)
    families = _families(run).values()
    pictures = map(_embedded, volume_pictures(overview, (name for names in families for name in names)))
    has_map = products["maps"] and products["maps"]["pictures"]
    level = map_figure(overview, overview.main_volume, overview.level) if overview.level and not has_map else None
    return {
        "first_map": _embedded(products["maps"]["pictures"].pop(0)) if has_map else _picture(level),
        "first_section": _picture(section_figure(overview, overview.main_volume, overview.through_all_wells)),
        "subject": f"Run {run.folder.resolve().name}",
        "run": run.record,
        "check": validate(run) if run.recipe.wells else None,
        "tracks": [(track.well.name, _picture(wells.track_figure(overview, track))) for track in overview.tracks],
        "volumes": [[(name, next(pictures)) for name in names] for names in families],
        "crossplots": [_picture(cube_crossplot(run, overview.sampled_traces))] if run.inputs else [],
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
    first = ("porosity", "sw", "pay", "hydrocarbon", "probability", "vshale", "ai")
    return dict(sorted(families.items(), key=lambda pair: (*first, pair[0]).index(pair[0])))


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
