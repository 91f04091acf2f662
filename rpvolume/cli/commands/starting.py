"""`demo`, `info`, `init`, `check` and `models`."""

import sys
from pathlib import Path
from typing import Any

import click
from click import argument, option

from rpvolume.cli import console
from rpvolume.cli.options import AI_UNIT, BACKEND, JSON, PATH, RECIPE, SETS, all_of
from rpvolume.errors import InputError
from rpvolume.storage.paths import in_bucket


@click.command()
@argument("directory", metavar="DIR", type=PATH)
@BACKEND
def demo(directory: Path, backend: str) -> None:
    """Make a small synthetic survey with wells and a recipe, and convert it with and without porosity."""
    from rpvolume.api import conversion
    from rpvolume.calibration.workflow import joint_priors_of
    from rpvolume.cli import runs
    from rpvolume.demo.survey import ALONE, PICTURED, PRODUCTION, write_survey
    from rpvolume.engine.lifecycle import Listener
    from rpvolume.engine.schedulers.threads import Threads
    from rpvolume.inference.priors.prior_file import content_of
    from rpvolume.recipe.recipe import load
    from rpvolume.report.sections import write_sections
    from rpvolume.storage.files import write_whole

    if in_bucket(directory):
        raise InputError(f"The demo writes SEG-Y, so it needs a disk. Make it there, and copy it to {directory}.")
    with console.working("Making the survey"):
        given = load(write_survey(directory))
    alone = load(directory / ALONE)
    console.result(
        f"Made an anticline with gas, oil and water in {directory}: cubes, horizons, wells, a grid and recipes."
    )
    if not alone.uncertainty.rock.path.exists():
        write_whole(alone.uncertainty.rock.path, content_of(joint_priors_of(alone)))
    for recipe, how in (
        (given, "with cubes of porosity and shale"),
        (alone, "from impedance alone, with the wells as the prior"),
    ):
        listener = runs.Narrator() if console.VERBOSE.get() else Listener()
        record = conversion.convert(recipe, backend, Threads(), listener, overwrite=False, dry_run=False)
        if console.VERBOSE.get():
            runs.show(record)
        console.result(f"{recipe.directory} is {record['status']}, {how}.")
    write_sections(directory, directory / "demo.png", PICTURED)
    console.result(f"Look at {directory / 'demo.png'}. {directory / PRODUCTION} has a water flood and a CO2 store.")
    console.next_step(
        f"view {directory / ALONE}", f"calibrate {directory / ALONE} --out {directory / 'calibrated.toml'}"
    )


@click.command()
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


@click.command()
@argument("file", metavar="FOLDER|AI", type=PATH)
@option("--out", type=PATH, help="The recipe to write.  [default: recipe.toml, in FOLDER or else here]")
@argument("logs", metavar="[--wells LOGS...]", type=PATH, nargs=-1)
@option("--wells", is_flag=True, help="The files after the cube are wells, to calibrate to.")
@option("--vertical-unit", metavar="ms|m|ft", help="The unit of the cube's vertical axis.")
@AI_UNIT
def init(
    file: Path, logs: tuple[Path, ...], wells: bool, out: Path | None, ai_unit: str | None, vertical_unit: str | None
) -> None:
    """Write a starting recipe from the files in a project's folder, or for one cube."""
    from rpvolume.cli import files

    if wells != bool(logs):
        raise click.UsageError("Give one cube, and any wells after --wells.")
    files.init(file, out, ai_unit, vertical_unit, logs)


@click.command()
@all_of(RECIPE, SETS, JSON)
def check(recipe: Path, sets: tuple[str, ...], json: bool) -> None:
    """Read all that a recipe names, and say what is wrong. Nothing is fitted or written."""
    from rpvolume.api.project.checking import check
    from rpvolume.cli import files
    from rpvolume.recipe.changes.flags import changes_from
    from rpvolume.recipe.recipe import load

    result = check(load(recipe, changes_from(sets)))
    console.result_json(result) if json else files.check(recipe, result)
    if result["errors"]:
        sys.exit(2)


@click.command()
def models() -> None:
    """List every model; with --verbose its equation, parameters, units, range of validity and source."""
    from itertools import groupby

    from rpvolume.rock.models.catalogue import HEADINGS, entries

    for key, group in groupby(entries(), lambda entry: entry.key):
        listed = list(group)
        console.result(f"{HEADINGS[key]}", f"  {key}: {', '.join(entry.name for entry in listed)}", "")
        for entry in listed:
            lines = [entry.equation, f"source: {entry.source}", f"valid for: {entry.validity}", *entry.parameters]
            console.detail(f'  {key} = "{entry.name}"', *(f"      {line}" for line in lines), "")
    if not console.VERBOSE.get():
        console.next_step("models --verbose, for each one's equation, parameters, range and source")
