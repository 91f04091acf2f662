"""The commands."""

import os
import signal
import sys
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer
from typer import Argument, Option

from rpvolume.cli import console
from rpvolume.errors import InputError, RunError
from rpvolume.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

RecipeFile = Annotated[Path, Argument(metavar="RECIPE", help="A TOML recipe.")]
Sets = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Set a recipe key; no value removes it.")]
Backend = Annotated[str, Option(metavar="auto|cuda|cpu", help="Where the kernel runs.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS|FILE", help="Join a running Dask cluster.")]
Workers = Annotated[int | None, Option(min=1, max=1024, metavar="N", help="Start a local cluster of N processes.")]
Gpus = Annotated[str | None, Option(metavar="all|N", help="Start a local cluster with one worker for each GPU.")]
DryRun = Annotated[bool, Option("--dry-run", help="Check everything, print the plan, and write nothing.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace earlier results, once the new ones are complete.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Input = Annotated[str | None, Option(metavar="PATH|NUMBER", help="A cube, a well or a number.")]
Span = Annotated[str | None, Option(metavar="FIRST:LAST", help="Convert only this range.")]
AiUnit = Annotated[str | None, Option(metavar="UNIT", help="m/s*g/cm3, m/s*kg/m3, ft/s*g/cm3 or km/s*g/cm3.")]


def _version(asked: bool) -> None:
    if asked:
        console.result(f"rpvolume {__version__}")
        raise typer.Exit


@app.callback()
def rpvolume(
    version: Annotated[bool, Option("--version", callback=_version, is_eager=True, help="Print the version.")] = False,
) -> None:
    """Acoustic impedance to water saturation, resistivity and fluid-substituted velocities."""


def _overrides(sets: list[str] | None, flags: dict[str, Any] | None = None) -> dict[str, Any]:
    from rpvolume.recipe.document import value_of

    overrides = {key: value for key, value in (flags or {}).items() if value is not None}
    for text in sets or []:
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, as in resistivity.m=1.9, not '{text}'.")
        overrides.pop(key, None)
        overrides[key] = value_of(value)
    return overrides


@app.command()
def demo(directory: Annotated[Path, Argument(metavar="DIR")], backend: Backend = "auto") -> None:
    """Make a small synthetic survey with wells and a recipe, and convert it."""
    from rpvolume.demo.survey import write_survey
    from rpvolume.report.sections import write_sections

    recipe = write_survey(directory)
    convert(recipe, backend=backend)
    write_sections(directory / "out", directory / "demo.png")
    console.result(
        f"Look at {directory / 'demo.png'}, then try:",
        f"  rpvolume report {directory / 'out'}",
        f"  rpvolume calibrate {recipe} --out {directory / 'calibrated.toml'}",
    )


@app.command()
def info(
    file: Path,
    json: Json = False,
    format: Annotated[str | None, Option(help="The sample format, if the header is wrong.")] = None,
    inline_byte: int | None = None,
    crossline_byte: int | None = None,
    inline_width: int | None = None,
    crossline_width: int | None = None,
) -> None:
    """Show what a SEG-Y file holds, and how it was read."""
    from rpvolume.cli import files

    keys = {"format": format, "inline_byte": inline_byte, "crossline_byte": crossline_byte}
    files.info(file, keys | {"inline_width": inline_width, "crossline_width": crossline_width}, json)


@app.command()
def init(
    file: Annotated[Path, Argument(metavar="AI.sgy")],
    out: Annotated[Path, Option(metavar="RECIPE", help="The file to write.")] = Path("recipe.toml"),
    ai_unit: AiUnit = None,
) -> None:
    """Write a commented starting recipe."""
    from rpvolume.cli import files

    files.init(file, out, ai_unit)


@app.command()
def convert(
    recipe: Annotated[Path | None, Argument(metavar="[RECIPE]", help="A TOML recipe. Flags override it.")] = None,
    ai: Annotated[str | None, Option(metavar="PATH", help="The impedance: a SEG-Y cube, or a well.")] = None,
    ai_unit: AiUnit = None,
    porosity: Input = None,
    vshale: Input = None,
    sw: Input = None,
    out: Annotated[str | None, Option(metavar="DIR", help="Where the volumes go.")] = None,
    volumes: Annotated[str | None, Option(metavar="A,B", help="The volumes to write.")] = None,
    inlines: Span = None,
    crosslines: Span = None,
    vertical: Span = None,
    sets: Sets = None,
    backend: Backend = "auto",
    scheduler: Scheduler = None,
    workers: Workers = None,
    gpus: Gpus = None,
    dry_run: DryRun = False,
    overwrite: Overwrite = False,
) -> None:
    """Convert impedance to saturation or porosity, resistivity and substituted velocities."""
    from rpvolume import jobs
    from rpvolume.cli import runs
    from rpvolume.pipeline import clusters
    from rpvolume.recipe.recipe import load

    flags = {"inputs.ai.path": ai, "inputs.ai.unit": ai_unit, "inputs.porosity": porosity, "inputs.vshale": vshale}
    flags |= {"inputs.sw": sw, "output.directory": out, "output.volumes": volumes}
    flags |= {"survey.inlines": inlines, "survey.crosslines": crosslines, "survey.vertical": vertical}
    loaded = load(recipe, _overrides(sets, flags))
    with clusters.executor(loaded.settings(), clusters.Where(scheduler, workers, gpus)) as executor:
        runs.show(jobs.convert(loaded, backend, executor, runs.Narrator(), overwrite=overwrite, dry_run=dry_run))


@app.command()
def models() -> None:
    """List every model: equation, parameters, units, range of validity and source."""
    from itertools import groupby

    from rpvolume.recipe.catalogue import HEADINGS, entries

    for key, group in groupby(entries(), lambda entry: entry.key):
        console.result(f"{HEADINGS[key]}", "")
        for entry in group:
            lines = [entry.equation, f"source: {entry.source}", f"valid for: {entry.validity}", *entry.parameters]
            console.result(f'  {key} = "{entry.name}"', *(f"      {line}" for line in lines), "")


@app.command()
def calibrate(
    recipe: RecipeFile,
    out: Annotated[Path, Option(metavar="CALIBRATED.toml", help="The recipe to write.")],
    sets: Sets = None,
    json: Json = False,
    overwrite: Overwrite = False,
) -> None:
    """Fit a recipe to its wells, test it blind, and write the calibrated recipe."""
    from rpvolume.calibration import writing
    from rpvolume.calibration.study import study, without_logs
    from rpvolume.cli import studies
    from rpvolume.recipe.recipe import load

    loaded = load(recipe, _overrides(sets))
    writing.check_target(loaded, out, overwrite=overwrite)
    found = study(loaded, console.say)
    writing.write_calibration(loaded, found, out)
    if json:
        return console.result_json(without_logs(found))
    studies.show_wells(found)
    studies.show_fits(found)
    studies.show_verdict(found)
    console.result(f"Wrote {out}. See it with: rpvolume report {out}")


@app.command()
def feasibility(recipe: RecipeFile, sets: Sets = None, json: Json = False) -> None:
    """Say whether impedance can tell Sw here, before anything is converted."""
    from rpvolume.calibration.feasibility import feasibility
    from rpvolume.calibration.study import without_logs
    from rpvolume.cli import studies
    from rpvolume.recipe.recipe import load

    found = feasibility(load(recipe, _overrides(sets)), console.say)
    if json:
        return console.result_json(without_logs(found))
    studies.show_wells(found)
    studies.show_verdict(found)


@app.command()
def report(
    source: Annotated[Path, Argument(metavar="DIR|CALIBRATED.toml", help="A run's folder, or a calibrated recipe.")],
    out: Annotated[Path | None, Option(metavar="PAGE.html", help="By default it lies beside the results.")] = None,
) -> None:
    """Write one self-contained HTML page for a run or a calibration."""
    from rpvolume.report.page import write_report

    console.result(f"Wrote {write_report(source, out, console.say)}")


@app.command()
def batch(
    recipes: Annotated[list[Path], Argument(metavar="RECIPE...")],
    table: Annotated[Path | None, Option(metavar="CSV", help="Run each recipe once for each row of keys.")] = None,
    sets: Sets = None,
    backend: Backend = "auto",
    scheduler: Scheduler = None,
    workers: Workers = None,
    gpus: Gpus = None,
    dry_run: DryRun = False,
    overwrite: Overwrite = False,
) -> None:
    """Run many conversions on one cluster. Run again, it does only what is left."""
    from rpvolume import batch
    from rpvolume.cli import runs
    from rpvolume.pipeline import clusters
    from rpvolume.recipe.recipe import Recipe, load

    entries, records = batch.entries(recipes, table, _overrides(sets)), []
    loaded = [entry.recipe for entry in entries if isinstance(entry.recipe, Recipe)]
    leader = next((recipe for recipe in loaded if recipe.peek("cluster")), load(None))
    with clusters.executor(leader.settings(), clusters.Where(scheduler, workers, gpus)) as executor:
        for number, entry in enumerate(entries, 1):
            console.say(f"[{number}/{len(entries)}] {entry.name}")
            records.append(batch.run(entry, backend, executor, runs.Narrator(), overwrite=overwrite, dry_run=dry_run))
            console.cautions(records[-1], "warnings")
            console.say(*([f"Error: {records[-1]['error']}"] if "error" in records[-1] else []))
    runs.show_outcomes([entry.name for entry in entries], records)
    if errors := [record["error"] for record in records if "error" in record]:
        raise typer.Exit(2 if all(isinstance(error, InputError) for error in errors) else 1)


@app.command()
def bench(
    json: Annotated[bool, Option("--json", help="Print only the JSON.")] = False,
    size: Annotated[int, Option(min=1, max=100_000, metavar="MB", help="Of each cube in the file-to-file runs.")] = 200,
    directory: Annotated[Path, Option(metavar="DIR", help="A folder on the disk to measure.")] = Path(),
    repeats: Annotated[int, Option(min=1, max=100, metavar="N", help="Runs behind each median.")] = 3,
) -> None:
    """Measure each standard pipeline on each back end, beside this machine's own limits."""
    from rpvolume.bench.suite import measure
    from rpvolume.cli import machine

    found = measure(directory, size * 10**6, repeats, console.say)
    if not json:
        machine.show_bench(found)
    console.result_json(found)


@app.command()
def doctor() -> None:
    """Show versions and devices, and test each back end against the float64 reference."""
    from rpvolume.cli import machine

    if not machine.show_doctor():
        raise typer.Exit(1)


def _interrupt(*_: object) -> NoReturn:
    raise KeyboardInterrupt


def main() -> None:
    """Exit with 0 on success, 2 for anything that the user can mend, and 1 otherwise."""
    # NumPy's BLAS starts a spinning thread for each core, which no kernel uses and every start pays for.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt)
    try:
        app(prog_name="rpvolume")
    except (InputError, RunError) as error:
        console.say(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        console.say(f"Error: {error.filename or 'a file'}: {error.strerror or error}.")
        sys.exit(2)
    except (SystemExit, KeyboardInterrupt) as ending:
        if getattr(ending, "code", 130) != 130:  # Typer's code for an interrupt
            raise
        console.say("Stopped. The same command carries on from the finished tiles.")
        sys.exit(1)
