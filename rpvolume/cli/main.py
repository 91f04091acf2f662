"""The commands."""

import gc
import io
import os
import signal
import sys
from pathlib import Path
from typing import Any, NoReturn

import click
from click import argument, option

from rpvolume.cli import console, products
from rpvolume.cli.options import CLUSTER, JSON, OVERWRITE, PATH, all_of
from rpvolume.errors import InputError, RunError
from rpvolume.version import __version__

_RECIPE = argument("recipe", type=PATH)
_SETS = option("--set", "sets", multiple=True, metavar="KEY=VALUE", help="Set a recipe key; no value removes it.")
_BACKEND = option(
    "--backend", default="auto", type=str.lower, metavar="auto|cuda|cpu|numpy", help="Where the kernel runs."
)
_AI_UNIT = option("--ai-unit", metavar="UNIT", help="m/s*g/cm3, m/s*kg/m3, ft/s*g/cm3 or km/s*g/cm3.")


_RUNNING = all_of(
    _SETS,
    _BACKEND,
    CLUSTER,
    option("--gpus", metavar="all|N", help="Start a local cluster with one worker for each GPU."),
    option("--dry-run", is_flag=True, help="Check everything, print the plan, and write nothing."),
    OVERWRITE,
)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(__version__, message="rpvolume %(version)s")
def app() -> None:
    """Acoustic impedance to water saturation, resistivity and fluid-substituted velocities."""


for command in (products.depth, products.csem, products.maps, products.timelapse, products.view):
    app.add_command(command)


@app.command()
@argument("directory", metavar="DIR", type=PATH)
@_BACKEND
def demo(directory: Path, backend: str) -> None:
    """Make a small synthetic survey with wells and a recipe, and convert it with and without porosity."""
    from rpvolume.demo.survey import ALONE, PICTURED, PRODUCTION, write_survey
    from rpvolume.formats.storage import write_whole
    from rpvolume.recipe.recipe import load
    from rpvolume.report.sections import write_sections
    from rpvolume.rock.estimators.joint.prior_file import content_of
    from rpvolume.study.calibration.workflow import joint_priors_of

    recipe = write_survey(directory)
    invoke = click.get_current_context().invoke
    invoke(convert, recipe=recipe, backend=backend, sets=())
    console.result("", "Now from impedance alone, with the wells as the prior:")
    alone = load(directory / ALONE)
    if not alone.uncertainty.rock.path.exists():
        write_whole(alone.uncertainty.rock.path, content_of(joint_priors_of(alone)))
    invoke(convert, recipe=alone.path, backend=backend, sets=())
    write_sections(directory, directory / "demo.png", PICTURED)
    console.result(
        f"Look at {directory / 'demo.png'}, then try:",
        f"  rpvolume validate {directory / 'out'}",
        f"  rpvolume maps {directory / 'alone'}",
        f"  rpvolume report {directory / 'out'}",
        f"  rpvolume calibrate {alone.path} --out {directory / 'calibrated.toml'}",
        f"  rpvolume convert {directory / PRODUCTION}",
        f"  rpvolume timelapse {directory / 'production'} --case flood --out {directory / 'flood'}",
    )


@app.command()
@argument("file", type=PATH)
@JSON
@option("--format", metavar="NAME", help="The sample format, such as ibm or ieee, if the header is wrong.")
@all_of(
    *(option(f"--{line}-byte", type=int, help=f"Where the {line} number starts.") for line in ("inline", "crossline"))
)
@all_of(*(option(f"--{line}-width", metavar="2|4", help="Its bytes.") for line in ("inline", "crossline")))
@option("--variable", metavar="NAME", help="The array of a Zarr store that holds several.")
@option("--dimensions", metavar="A,B,C", help="Its names for inline, crossline and sample.")
def info(file: Path, json: bool, **keys: Any) -> None:
    """Show what a SEG-Y, ZGY, Zarr or MDIO cube holds, and how it was read."""
    from rpvolume.cli import files

    files.info(file, keys, json)


@app.command()
@argument("file", metavar="AI", type=PATH)
@option("--out", type=PATH, default="recipe.toml", show_default=True, help="The recipe to write.")
@argument("logs", metavar="[--wells LOGS...]", type=PATH, nargs=-1)
@option("--wells", is_flag=True, help="The files after the cube are wells, to calibrate to.")
@option("--vertical-unit", metavar="ms|m|ft", help="The unit of the cube's vertical axis.")
@_AI_UNIT
def init(
    file: Path, logs: tuple[Path, ...], wells: bool, out: Path, ai_unit: str | None, vertical_unit: str | None
) -> None:
    """Write a commented starting recipe."""
    from rpvolume.cli import files

    if wells != bool(logs):
        raise click.UsageError("Give one cube, and any wells after --wells.")
    files.init(file, out, ai_unit, vertical_unit, logs)


@app.command()
@argument("recipe", type=PATH, required=False)
@option("--ai", metavar="PATH", help="The impedance: a cube, or a well.")
@_AI_UNIT
@all_of(
    *(
        option(f"--{name}", metavar="PATH|NUMBER", help="A cube, a well or a number.")
        for name in ("porosity", "vshale", "sw")
    )
)
@option("--out", metavar="DIR", help="Where the volumes go.")
@option("--volumes", metavar="A,B", help="The volumes to write.")
@all_of(
    *(
        option(f"--{name}", metavar="FIRST:LAST", help="Convert only this range.")
        for name in ("inlines", "crosslines", "vertical")
    )
)
@_RUNNING
def convert(
    recipe: Path | None, sets: tuple[str, ...], backend: str, dry_run: bool, overwrite: bool, **flags: Any
) -> None:
    """Convert impedance to saturation or porosity, resistivity and substituted velocities."""
    from rpvolume.api import conversion
    from rpvolume.cli import runs
    from rpvolume.recipe.changes.flags import changes_from
    from rpvolume.recipe.recipe import load
    from rpvolume.run.schedulers import clusters

    where = clusters.Where(*(flags.pop(name) for name in clusters.Where._fields))
    loaded = load(recipe, changes_from(sets, flags))
    with clusters.executor(loaded.cluster, where) as executor:
        runs.show(conversion.convert(loaded, backend, executor, runs.Narrator(), overwrite=overwrite, dry_run=dry_run))


@app.command()
def models() -> None:
    """List every model: equation, parameters, units, range of validity and source."""
    from itertools import groupby

    from rpvolume.rock.models.catalogue import HEADINGS, entries

    for key, group in groupby(entries(), lambda entry: entry.key):
        console.result(f"{HEADINGS[key]}", "")
        for entry in group:
            lines = [entry.equation, f"source: {entry.source}", f"valid for: {entry.validity}", *entry.parameters]
            console.result(f'  {key} = "{entry.name}"', *(f"      {line}" for line in lines), "")


@app.command()
@_RECIPE
@option("--out", type=PATH, required=True, metavar="CALIBRATED.toml", help="The recipe to write.")
@all_of(_SETS, JSON, OVERWRITE)
def calibrate(recipe: Path, out: Path, sets: tuple[str, ...], json: bool, overwrite: bool) -> None:
    """Fit a recipe to its wells, test it blind, and write the calibrated recipe."""
    from rpvolume.cli import studies
    from rpvolume.recipe.changes.flags import changes_from
    from rpvolume.recipe.recipe import load
    from rpvolume.study.calibration.writing import calibrate
    from rpvolume.study.results import without_logs

    found = calibrate(load(recipe, changes_from(sets)), out, studies.Narrator(), overwrite=overwrite)
    if json:
        return console.result_json(without_logs(found))
    studies.show_wells(found)
    studies.show_fits(found)
    studies.show_verdict(found)
    console.result(f"Wrote {out}. See it with: rpvolume report {out}")


@app.command()
@option("--picture", type=PATH, metavar="FILE.png", help="Of the cases.  [default: RECIPE.cases.png]")
@all_of(_RECIPE, _SETS, JSON)
def feasibility(recipe: Path, sets: tuple[str, ...], json: bool, picture: Path | None) -> None:
    """Say whether impedance can tell Sw here, and what each case would do, before anything is converted."""
    from rpvolume.cli import studies
    from rpvolume.recipe.changes.flags import changes_from
    from rpvolume.recipe.recipe import load
    from rpvolume.study.results import without_logs
    from rpvolume.study.verdict.feasibility import feasibility

    if picture and picture.suffix.lower() != ".png":
        raise InputError(f"{picture} does not end in .png, so it might be a file that matters.")
    found = feasibility(load(recipe, changes_from(sets)), studies.Narrator())
    if found.get("cases"):
        studies.draw_cases(found, picture or recipe.with_suffix(".cases.png"))
    if json:
        return console.result_json(without_logs(found))
    studies.show_wells(found)
    studies.show_verdict(found)


@app.command()
@argument("directory", metavar="DIR", type=PATH)
@JSON
def validate(directory: Path, json: bool) -> None:
    """Compare a finished run with its wells, and measure the inversion's error and each well's time shift."""
    from rpvolume.cli import studies
    from rpvolume.run.finished import FinishedRun
    from rpvolume.study.well_ties.validation import validate

    found = validate(FinishedRun(directory))
    if json:
        return console.result_json(found)
    studies.show_validation(found)


@app.command()
@argument("source", metavar="DIR|CALIBRATED.toml", type=PATH)
@option("--out", type=PATH, metavar="PAGE.html", help="By default the page lies beside the results.")
def report(source: Path, out: Path | None) -> None:
    """Write one self-contained HTML page for a run or a calibration."""
    from rpvolume.report.page import write_report

    console.result(f"Wrote {write_report(source, out, console.say)}")


@app.command()
@argument("recipes", metavar="RECIPE...", type=PATH, nargs=-1, required=True)
@option("--table", type=PATH, metavar="CSV", help="Run each recipe once for each row of recipe keys.")
@_RUNNING
def batch(
    recipes: tuple[Path, ...],
    table: Path | None,
    sets: tuple[str, ...],
    backend: str,
    dry_run: bool,
    overwrite: bool,
    **where: Any,
) -> None:
    """Run many conversions on one cluster. Run again, it does only what is left."""
    from rpvolume.api import batch
    from rpvolume.cli import runs
    from rpvolume.recipe.changes.flags import changes_from
    from rpvolume.recipe.recipe import Recipe, load
    from rpvolume.run.schedulers import clusters

    entries = batch.entries(recipes, table, changes_from(sets), runs.Narrator().note)
    records = []
    loaded = [entry.recipe for entry in entries if isinstance(entry.recipe, Recipe)]
    first = next((recipe for recipe in loaded if recipe.cluster.stated()), load(None))
    with clusters.executor(first.cluster, clusters.Where(**where)) as executor:
        for number, entry in enumerate(entries, 1):
            console.say(f"[{number}/{len(entries)}] {entry.name}")
            records.append(batch.run(entry, backend, executor, runs.Narrator(), overwrite=overwrite, dry_run=dry_run))
            if isinstance(records[-1], Exception):
                console.say(f"Error: {records[-1]}")
            else:
                console.cautions(records[-1], "warnings")
    runs.show_outcomes([entry.name for entry in entries], records)
    if errors := [record for record in records if isinstance(record, Exception)]:
        sys.exit(2 if all(isinstance(error, InputError) for error in errors) else 1)


@app.command()
@option("--json", is_flag=True, help="Print only the JSON.")
@option("--size", type=click.IntRange(1), default=200, show_default=True, metavar="MB", help="Of each cube.")
@option("--directory", type=PATH, default=".", metavar="DIR", help="A folder on the disk to measure.")
@option("--repeats", type=click.IntRange(1), default=5, show_default=True, metavar="N", help="Runs for each median.")
@option("--report", type=PATH, metavar="FILE.json", help="Test the back ends thoroughly too, and write all to a file.")
def bench(json: bool, size: int, directory: Path, repeats: int, report: Path | None) -> None:
    """Measure each standard pipeline on each back end, beside this machine's own limits."""
    from rpvolume.cli import machine
    from rpvolume.diagnostics.suite import measure

    if report:
        sys.exit(0 if machine.write_report(report, directory, size * 10**6, repeats, as_json=json) else 1)
    found = measure(directory, size * 10**6, repeats, console.say)
    if not json:
        machine.show_bench(found)
    console.result_json(found)


@app.command()
def doctor() -> None:
    """Show versions and devices, and test each back end against the float64 reference."""
    from rpvolume.cli import machine

    if not machine.show_doctor():
        sys.exit(1)


def _stop(*_: object) -> NoReturn:
    raise console.Stopped


def main() -> None:
    """Exit with 0 on success, 2 for anything that the user can mend, and 1 otherwise."""
    # NumPy's BLAS starts a spinning thread for each core, which no kernel uses and every start pays for.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)  # importing makes many objects and no garbage
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a job's locale may be unable to spell a name
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    try:
        app(prog_name="rpvolume")
    except (InputError, RunError) as error:
        console.say(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        console.say(f"Error: {error.filename or 'a file'}: {error.strerror or error}.")
        sys.exit(2)
    except MemoryError:
        console.say("Error: there is not enough memory. Ask for more, or use fewer threads or smaller side files.")
        sys.exit(2)
    except console.Stopped:
        console.say("Stopped. The same command carries on from what was finished.")
        sys.exit(1)
    finally:
        gc.freeze()  # or else the interpreter searches every module for garbage on its way out
