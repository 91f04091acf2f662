"""Calibrations and verdicts, in words."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path

from rpvolume.cli import console
from rpvolume.cli.runs import mapping, verdict_lines
from rpvolume.formats.storage import write_whole
from rpvolume.study.calibration.workflow import Progress
from rpvolume.study.results import Study
from rpvolume.study.tables import (
    blind_rows,
    candidate_rows,
    case_rows,
    has_sw_table,
    inversion_rows,
    law_rows,
    mistie_rows,
    offer_lines,
    parameter_rows,
    score_rows,
    size_rows,
    tie_rows,
    verdict_caption,
    verdict_rows,
)
from rpvolume.study.verdict.rules import how_scored
from rpvolume.study.well_ties.validation import Validation


class Narrator(Progress):
    """Tells standard error how a study goes."""

    def note(self, text: str) -> None:
        console.say(text)

    def counted(self, table: list[list[str]]) -> None:
        console.say("Samples of each well, with those of reservoir in brackets:", console.table(table), "")

    def steps(self, total: int) -> AbstractContextManager[Callable[[], None]]:
        return console.progress(0, total, 0)


def show_wells(found: Study) -> None:
    """How the logs were read."""
    console.say(*(f"{w['name']} ({w['samples']:,} samples): {mapping(w['curves'])}" for w in found.get("wells", [])))


def show_fits(found: Study) -> None:
    """The candidates, and the parameters of the one that was picked."""
    for zone in found["zones"]:
        title = f"Zone {zone['zone']}" if zone["zone"] else "Outside all zones" if len(found["zones"]) > 1 else "Fit"
        models = " with ".join(name for name in (zone["elastic"], zone["resistivity"]) if name)
        console.result(f"{title}, on {zone['samples']:,} samples: {models}", "")
        console.result(*(console.table(rows) + "\n" for rows in (*candidate_rows(zone), parameter_rows(zone))))
        if not zone["resistivity"]:
            console.result("There is no resistivity log, so only the elastic side was fitted.", "")
    if found["local_laws"]:
        console.result(console.table(law_rows(found)), "")


def show_verdict(found: Study) -> None:
    """The sizes of signal and errors, the scores, and the verdict. Scores on logs yield to those on the cube."""
    is_on_cube = bool(found.get("inversion"))
    if has_sw_table(found) and not is_on_cube:
        console.result("With porosity and shale given, in reservoir.")
        console.result(f"Error of Sw (rms), {how_scored(found.get('given'))}, holding out {found['held_out']} in turn:")
        console.result(console.table(blind_rows(found)), "")
    if found["errors"]:
        console.result(console.table(size_rows(found)), "")
    if is_on_cube:
        console.result(console.table(inversion_rows(found)), "")
    if "rock" in found and found["rock"].get("zones"):
        console.result(verdict_caption(found) + " From AI alone:" * (not is_on_cube))
        console.result(console.table(verdict_rows(found["rock"])), "")
    if found.get("cases"):
        console.result(
            "What the cases would do at the wells, as medians where they act:", console.table(case_rows(found)), ""
        )
    console.result(*verdict_lines(found))
    console.cautions(found, "notes", "warnings")


def draw_cases(found: Study, target: Path) -> None:
    """Write the picture of the cases, and say where. A folder that cannot be written to stops nothing."""
    from rpvolume.report.cases import cases_figure
    from rpvolume.report.sections import png

    try:
        write_whole(target, png(cases_figure(found["cases"])))
    except OSError as error:
        console.say(f"Warning: {target} cannot be written: {error.strerror}. Choose another with --picture.")
    else:
        console.say(f"Drew the cases against saturation and pressure in {target}.")


def show_validation(found: Validation) -> None:
    """The volumes and the impedance against the logs, and what to put in the recipe."""
    for rows in (score_rows(found), tie_rows(found), mistie_rows(found)):
        if len(rows) > 1:
            console.result(console.table(rows), "")
    if offers := offer_lines(found):
        console.result("For the recipe:", *(f"  {line}" for line in offers))
    console.result(*(f"Warning: {text}" for text in found["warnings"]))
    console.cautions(found, "notes")
