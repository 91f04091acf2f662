"""Calibrations and verdicts, in words."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path

from rpvolume.cli import console
from rpvolume.cli.runs import mapping, verdict_lines
from rpvolume.storage.files import write_whole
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
    pooled_rows,
    score_rows,
    size_rows,
    sw_rows,
    tie_rows,
    verdict_caption,
    verdict_rows,
)
from rpvolume.study.verdict import rules
from rpvolume.study.verdict.rules import how_scored
from rpvolume.study.well_ties.validation import Validation


class Narrator(Progress):
    """Tells standard error how a study goes."""

    def note(self, text: str) -> None:
        console.say(text)

    def counted(self, table: list[list[str]]) -> None:
        console.say(
            "Samples of each well, with those of reservoir in brackets:", console.table(console.some_rows(table, 8))
        )

    def steps(self, total: int) -> AbstractContextManager[Callable[[], None]]:
        return console.progress(0, total, 0)


def show_wells(found: Study) -> None:
    """How the logs were read."""
    console.detail(*(f"{w['name']} ({w['samples']:,} samples): {mapping(w['curves'])}" for w in found.get("wells", [])))


def show_fits(found: Study) -> None:
    """The candidates, and the parameters of the one that was picked."""
    lines = []
    for zone in found["zones"]:
        title = f"Zone {zone['zone']}" if zone["zone"] else "Outside all zones" if len(found["zones"]) > 1 else "Fit"
        models = " with ".join(name for name in (zone["elastic"], zone["resistivity"]) if name)
        lines.append(
            f"{title}, on {zone['samples']:,} samples: {models}"
            + ", and no resistivity log" * (not zone["resistivity"])
        )
        console.detail(
            lines[-1], "", *(console.table(rows) + "\n" for rows in (*candidate_rows(zone), parameter_rows(zone)))
        )
    if found["local_laws"]:
        console.detail(console.table(law_rows(found)), "")
    console.result(*console.some(lines, 3))


def show_verdict(found: Study) -> None:
    """The sizes of signal and errors, the scores, and the verdict. Scores on logs yield to those on the cube."""
    is_on_cube = bool(found.get("inversion"))
    is_of_rock = (
        "rock" in found
        and bool(found["rock"].get("zones"))
        and (is_on_cube or found["reason"].startswith(rules.OF_THE_FLUID))
    )
    if has_sw_table(found):
        heading = (
            f"With porosity and shale given, in reservoir. Error of Sw (rms) on logs, {how_scored(found.get('given'))}"
        )
        console.detail(f"{heading}, holding out {found['held_out']} in turn:", console.table(blind_rows(found)), "")
        if not (is_of_rock or console.VERBOSE.get()):
            console.result(f"{heading}:", console.table(sw_rows(found)))
    if found["errors"]:
        (console.detail if found["blind"] else console.result)(console.table(size_rows(found)), "")
    if is_on_cube:
        console.detail(console.table(inversion_rows(found)), "")
    if "rock" in found and found["rock"].get("zones"):
        caption = verdict_caption(found) + " From AI alone:" * (not is_on_cube)
        rows = verdict_rows(found["rock"])
        (console.result if is_of_rock else console.detail)(caption, console.table(console.some_rows(rows, 7)))
    if found.get("cases"):
        rows = case_rows(found)
        console.result("What the cases would do at the wells, as medians:", console.table(console.some_rows(rows, 7)))
    console.cautions(found, "notes", "warnings")
    console.result(*verdict_lines(found))


def draw_cases(found: Study, target: Path) -> None:
    """Write the picture of the cases, and say where. A folder that cannot be written to stops nothing."""
    from rpvolume.report.canvas import png
    from rpvolume.report.cases import cases_figure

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
            console.detail(console.table(rows), "")
    if len(rows := pooled_rows(found)) > 1:
        console.result(console.table(console.some_rows(rows, 10)))
    if offers := offer_lines(found):
        console.result("For the recipe:", *console.some([f"  {line}" for line in offers], 6))
    console.cautions(found, "notes")
    console.result(*console.some([f"Warning: {text}" for text in found["warnings"]], 8))
    compared = [well for well in found["wells"] if not well["reason"]]
    seen = sum(well["seen_by_calibration"] for well in compared)
    console.result(
        f"Compared {len(compared)} of {len(found['wells'])} wells, of which the calibration had seen {seen}."
    )
