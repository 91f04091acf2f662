"""The records of a calibration's study, which are the contents of a calibration file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NotRequired, TypedDict, cast

import numpy as np

from rpvolume.engine.output.results import Verdict, ZoneErrors, read_json
from rpvolume.errors import InputError
from rpvolume.survey.wells.conditioning import Log

VERSION = 1
ON_LOGS = "logs"
"""The test of Sw and Rt in reservoir, from the logs of impedance, porosity and shale."""
ON_THE_INPUTS = "inputs"
"""The test of all that a conversion estimates: on the recipe's cubes if wells are tied to them, or on logged AI."""


class Score(TypedDict):
    """Estimates against a log, in the quantity's unit. Those of Rt are in decades, and those of AI are shares of it."""

    samples: int
    """The number of samples that were scored."""
    logged: list[float]
    """The lowest and the highest value of the log."""
    bias: float
    """The mean of the posterior's estimate less the log."""
    band: float | None
    """The share of the log that lies inside the 10-90 % band."""
    errors: dict[str, float]
    """The root-mean-square error of each method."""


class ScoreRow(Score):
    """One row of the cross-validation's table."""

    test: str
    """Either "logs", with porosity and shale given, or "inputs", with what the recipe gives."""
    held_out: str
    """The name of the fold."""
    zone: str
    """Its name, or "" for the rock outside all zones."""
    is_water_leg: bool
    """Whether the samples lie below a contact."""
    quantity: str
    """One of "porosity", "vshale", "sw", "rt" and "ai"."""


class ZoneFit(TypedDict):
    """The calibration of one zone.

    Attributes:
        zone: Its name, or None for the rock outside all zones.
        samples: The number of its logged samples of reservoir.
        elastic: The elastic model that was chosen.
        elastic_candidates: For each model its held-out "misfit" as a share of AI, and its error in "sw" in the sample.
        resistivity: The resistivity model that was chosen; None with no log of Rt.
        resistivity_candidates: For each model its held-out misfit in ln Rt.
        values: All that calibration sets, by dotted key and as a recipe gives it.
    """

    zone: str | None
    samples: int
    elastic: str
    elastic_candidates: dict[str, dict[str, float]]
    resistivity: str | None
    resistivity_candidates: dict[str, float]
    values: dict[str, Any]
    fitted: dict[str, str]
    """For each fitted key a remark such as "on a bound", or ""."""


class WellLogs(TypedDict):
    """How a well was read, and what the report draws of it.

    Attributes:
        name: The well's name.
        group: The group that it is held out with.
        curves: The curve and the unit that were read for each quantity.
        samples: The number of its samples of reservoir.
        logs: Its logs and the held-out estimates at those samples, in SI. `--json` leaves them out.
    """

    name: str
    group: str
    curves: dict[str, str]
    samples: int
    logs: NotRequired[dict[str, list[float | None]]]


class ClassScores(TypedDict):
    """How well the lithofacies are told at held-out wells, inside the zones if there are any.

    Attributes:
        samples: The number of samples that were scored.
        brier: For each class, the mean squared error of its probability (Brier, 1950).
        brier_of_constant: The same for the class's share in the other wells.
        confusion: For each logged class, how many of its samples each class was the most probable at.
    """

    samples: int
    brier: dict[str, float]
    brier_of_constant: dict[str, float]
    confusion: dict[str, dict[str, int]]


class FittedLaw(TypedDict):
    """A local law, fitted to the brine-filled rock of the wells.

    Attributes:
        coefficients: Its two coefficients.
        misfit: Its misfit, as a share of what it predicts.
        samples: The number of samples that it was fitted to.
        on_bound: Whether a coefficient ended on a bound.
    """

    coefficients: list[float]
    misfit: float
    samples: int
    on_bound: bool


class Effects(TypedDict):
    """The changes that a case makes, as shares of the values in place.

    Attributes:
        ai: The change of impedance.
        vp: The change of P velocity.
        rt: The change of resistivity.
    """

    ai: float
    vp: float
    rt: float


class Sweep(TypedDict):
    """A case's effect over a range of one of its keys.

    Attributes:
        values: The key's values.
        curves: By fluid mixing and then by quantity, the relative change at each value; None where the case is null.
    """

    values: list[float]
    curves: dict[str, dict[str, list[float | None]]]


class CaseEffects(TypedDict):
    """What a case does at the wells, as medians over the samples that it changes."""

    samples: int
    """The number of logged samples that it changes."""
    effects: dict[str, Effects]
    """The changes by the "fluid" alone, by the "pressure" alone, and by both "together"."""
    ai_range: list[float]
    """The 10 and the 90 % quantile of the change of AI by both together, from uncertainty.fluid_effect."""
    cancel: bool
    """Whether the two undo each other in AI."""
    against: dict[str, Sweep]
    """Sweeps against "sw" at the pressure in place, and against "pressure_change" in MPa."""


class Study(Verdict, total=False):
    """A verdict, and whatever lies behind it. With no wells that is only the notes."""

    notes: list[str]
    """How the wells were read, and what could not be fitted."""
    format_version: int
    """The version of this record."""
    versions: dict[str, str]
    """The version of rpvolume that made it."""
    files: dict[str, str]
    """A digest of each file of the wells."""
    wells: list[WellLogs]
    """How each well was read."""
    zones: list[ZoneFit]
    """The calibration of each zone that could be fitted."""
    scores: list[ScoreRow]
    """The cross-validation, of which "blind" and "rock" are summaries. Releases before 0.4.0 kept only those."""
    tests_sw: bool
    """Whether the wells' reservoir holds enough hydrocarbon for a test of Sw to mean anything."""
    local_laws: dict[str, FittedLaw]
    """Gardner's laws and a Vp-Vs line, by their names."""
    inversion: dict[str, Any] | None
    """The inversion's blur, gain, bias and noise, with the "shifts" that tie the wells to the cube."""
    relative: dict[str, float]
    """Only for relative impedance: the cube's "gain" for each unit of ln AI, its "correlation" with the logs, the
    "lowest_frequency" and "highest_frequency" in Hz at which it has half its power, and "from_wells", the share of the
    estimated absolute impedance's variance that is the wells' background."""
    lithofacies: ClassScores
    """The held-out test of the recipe's classes of rock, if it has any."""
    cautions: list[str]
    """The warnings about the calibration that every use of it repeats."""
    volume_errors: dict[str, ZoneErrors]
    """For each zone, the errors that `maps` draws from."""
    cases: dict[str, CaseEffects]
    """The effect of each case, by its name. Only `feasibility` gives these."""
    recipe: dict[str, Any]
    """The calibrated recipe. Only the file has it."""


def stored_study(path: Path) -> Study | None:
    """Return the study in a calibration file, or None if the file is missing or holds none."""
    stored = read_json(path)
    if stored.get("format_version", 0) > VERSION:
        raise InputError(f"{path} was written by a newer rpvolume.")
    if "zones" not in stored:
        return None
    return cast(Study, {"changed": [], "tests_sw": stored.get("blind_gain") is not None, **stored})


def without_logs(study: Study) -> Study:
    """Return a study without its wells' logs, which only the report needs."""
    wells = [well.copy() for well in study.get("wells", [])]
    for well in wells:
        del well["logs"]
    return {**study, "wells": wells}


def logs_of(wells: Sequence[WellLogs]) -> dict[str, Log]:
    """Return the logs of several wells, end to end."""
    return {name: np.concatenate([np.array(well["logs"][name], float) for well in wells]) for name in wells[0]["logs"]}
