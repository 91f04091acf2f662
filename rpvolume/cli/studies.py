"""Calibrations and verdicts, in words."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path

from rpvolume.calibration.results import Study
from rpvolume.calibration.tables import (
    candidate_rows,
    case_rows,
    fold_rows,
    inversion_rows,
    law_rows,
    lithofacies_rows,
    method_rows,
    mistie_rows,
    offer_lines,
    parameter_rows,
    pooled_rows,
    relative_rows,
    score_rows,
    size_rows,
    tie_rows,
    verdict_caption,
    verdict_rows,
)
from rpvolume.calibration.verdict import rules
from rpvolume.calibration.well_ties.validation import Validation
from rpvolume.calibration.workflow import Progress
from rpvolume.cli import console
from rpvolume.cli.runs import mapping, verdict_lines
from rpvolume.recipe.recipe import Recipe
from rpvolume.storage.files import write_whole


class StudyNarrator(Progress):
    """Tells standard error how a study goes."""

    def note(self, text: str) -> None:
        console.say(text)

    def counted(self, table: list[list[str]]) -> None:
        console.say(
            "Samples of each well, with those of reservoir in brackets:", console.table(console.some_rows(table, 8))
        )

    def steps(self, total: int) -> AbstractContextManager[Callable[[], None]]:
        return console.progress(0, total, 0)


def show_wells(study: Study) -> None:
    """Print, under --verbose, how each well's logs were read."""
    console.detail(*(f"{w['name']} ({w['samples']:,} samples): {mapping(w['curves'])}" for w in study.get("wells", [])))


def show_fits(study: Study) -> None:
    """Print each zone's chosen models, and under --verbose its candidates and parameters."""
    lines = []
    for zone in study["zones"]:
        title = f"Zone {zone['zone']}" if zone["zone"] else "Outside all zones" if len(study["zones"]) > 1 else "Fit"
        models = " with ".join(name for name in (zone["elastic"], zone["resistivity"]) if name)
        lines.append(
            f"{title}, on {zone['samples']:,} samples: {models}"
            + (", and no resistivity log" if not zone["resistivity"] else "")
        )
        console.detail(
            lines[-1], "", *(console.table(rows) + "\n" for rows in (*candidate_rows(zone), parameter_rows(zone)))
        )
    if study["local_laws"]:
        console.detail(console.table(law_rows(study)), "")
    console.result(*console.some(lines, 3))


def show_verdict(recipe: Recipe, study: Study) -> None:
    """Print the verdict, and then the scores that apply to a recipe and the sizes of signal and errors."""
    basis = rules.basis_for(recipe, study)
    console.result(*verdict_lines(recipe, study))
    if basis.scores:
        console.result(verdict_caption(study, basis), "")
        console.detail(
            *(console.table(rows) + "\n" for rows in (verdict_rows(basis), method_rows(basis), fold_rows(study, basis)))
        )
    if study["errors"]:
        (console.detail if basis.scores else console.result)(console.table(size_rows(study)), "")
    if study.get("inversion"):
        console.detail(console.table(inversion_rows(study)), "")
    if "relative" in study:
        console.result(console.table(relative_rows(study)))
    if "lithofacies" in study:
        console.result("Lithofacies at held-out wells, in samples:", console.table(lithofacies_rows(study)))
    if study.get("cases"):
        rows = case_rows(study)
        console.result("What the cases would do at the wells, as medians:", console.table(console.some_rows(rows, 7)))
    console.cautions(study, "warnings", "notes")


def draw_cases(study: Study, target: Path) -> None:
    """Write the picture of the cases, and say where. A folder that cannot be written to stops nothing."""
    from rpvolume.report.canvas import png
    from rpvolume.report.cases import cases_figure

    try:
        write_whole(target, png(cases_figure(study["cases"])))
    except OSError as error:
        console.say(f"Warning: {target} cannot be written: {error.strerror}. Choose another with --picture.")
    else:
        console.say(f"Drew the cases against saturation and pressure in {target}.")


def show_validation(validation: Validation, unit: str | None) -> None:
    """Print the volumes and the impedance against the logs, and what to put in the recipe. `unit` is the axis's."""
    for rows in (score_rows(validation), tie_rows(validation, unit), mistie_rows(validation)):
        if len(rows) > 1:
            console.detail(console.table(rows), "")
    if len(rows := pooled_rows(validation)) > 1:
        console.result(console.table(console.some_rows(rows, 10)))
    if offers := offer_lines(validation):
        console.result("For the recipe:", *console.some([f"  {line}" for line in offers], 6))
    console.cautions(validation, "notes")
    console.result(*console.some([f"Warning: {text}" for text in validation["warnings"]], 8))
    compared = [well for well in validation["wells"] if not well["reason"]]
    seen = sum(well["seen_by_calibration"] for well in compared)
    console.result(
        f"Compared {len(compared)} of {len(validation['wells'])} wells, of which the calibration had seen {seen}."
    )
    if seen:
        console.result(
            "These errors are of all rock and of wells that were fitted; 'calibrate' gives held-out ones by zone."
        )
