"""`calibrate`, `feasibility`, `validate` and `report`."""

from pathlib import Path

import click
from click import argument, option

from rpvolume.cli import console
from rpvolume.cli.options import JSON, OVERWRITE, PATH, RECIPE, SETS, all_of
from rpvolume.errors import InputError


@click.command()
@RECIPE
@option("--out", type=PATH, required=True, metavar="CALIBRATED.toml", help="The recipe to write.")
@all_of(SETS, JSON, OVERWRITE)
def calibrate(recipe: Path, out: Path, sets: tuple[str, ...], json: bool, overwrite: bool) -> None:
    """Fit a recipe to its wells, test it blind, and write the calibrated recipe."""
    from rpvolume.calibration.results import without_logs
    from rpvolume.calibration.writing import calibrate
    from rpvolume.cli import studies
    from rpvolume.recipe.changes.flags import changes_from
    from rpvolume.recipe.recipe import load

    loaded = load(recipe, changes_from(sets))
    study = calibrate(loaded, out, studies.StudyNarrator(), overwrite=overwrite)
    if json:
        return console.result_json(without_logs(study))
    studies.show_verdict(loaded, study)
    studies.show_wells(study)
    studies.show_fits(study)
    console.result(
        f"Wrote {out}. Next: rpvolume {f'convert {out}   or   rpvolume view' if loaded.cube_path else 'report'} {out}"
    )


@click.command()
@option("--picture", type=PATH, metavar="FILE.png", help="Of the cases.  [default: RECIPE.cases.png]")
@all_of(RECIPE, SETS, JSON)
def feasibility(recipe: Path, sets: tuple[str, ...], json: bool, picture: Path | None) -> None:
    """Say whether impedance can tell Sw here, and what each case would do, before anything is converted."""
    from rpvolume.calibration.results import without_logs
    from rpvolume.calibration.verdict.feasibility import feasibility
    from rpvolume.cli import studies
    from rpvolume.recipe.changes.flags import changes_from
    from rpvolume.recipe.recipe import load

    if picture and picture.suffix.lower() != ".png":
        raise InputError(f"{picture} does not end in .png, so it might be a file that matters.")
    loaded = load(recipe, changes_from(sets))
    study = feasibility(loaded, studies.StudyNarrator())
    if study.get("cases"):
        studies.draw_cases(study, picture or recipe.with_suffix(".cases.png"))
    if json:
        return console.result_json(without_logs(study))
    studies.show_wells(study)
    studies.show_verdict(loaded, study)
    is_uncalibrated = loaded.wells and not loaded.calibration.record
    console.next_step(
        f"calibrate {recipe} --out {recipe.with_name('calibrated.toml')}" if is_uncalibrated else f"convert {recipe}"
    )


@click.command()
@argument("directory", metavar="DIR", type=PATH)
@JSON
def validate(directory: Path, json: bool) -> None:
    """Compare a finished run with its wells, and measure the inversion's error and each well's time shift."""
    from rpvolume.calibration.well_ties.validation import validate
    from rpvolume.cli import studies
    from rpvolume.sampling.run import SampledRun

    run = SampledRun(directory)
    with console.working("Following the wells"):
        validation = validate(run)
    if json:
        return console.result_json(validation)
    studies.show_validation(validation, run.recipe.survey.vertical_unit)
    console.next_step(f"maps {directory}", f"report {directory}")


@click.command()
@argument("source", metavar="DIR|CALIBRATED.toml", type=PATH)
@option("--out", type=PATH, metavar="PAGE.html", help="By default the page lies beside the results.")
@option("--title", help="The field's name; by default that of the folder that holds the run.")
def report(source: Path, out: Path | None, title: str | None) -> None:
    """Write one self-contained HTML page for a run or a calibration."""
    from rpvolume.report.page import write_report

    console.result(f"Wrote {write_report(source, out, console.say, title)}", "Next: open it in a browser.")
