"""What a run says of itself. These are the contents of run.json, and what `rpvolume.convert` returns."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NotRequired, TypedDict, cast, final

from rpvolume.errors import InputError
from rpvolume.inference.choice import InferenceRecord
from rpvolume.recipe.comparison import as_stated, same_recipe
from rpvolume.rock.flags import BITS
from rpvolume.version import __version__

RECORD = "run.json"
VERSION = 1
BlindRow = dict[str, Any]
"""Under "held_out" and "samples" what was left out, and under the name of each estimate its error."""


class RockScores(TypedDict):
    """What impedance tells alone. Each quantity that the logs let be tested has its folds, and last their mean."""

    blind: dict[str, list[BlindRow]]
    sentences: list[str]
    has_pay: bool
    zones: NotRequired[dict[str, dict[str, BlindRow]]]
    """By zone, with "" for the rock outside them, and by quantity: the scores of all held-out samples together."""
    scored_on: NotRequired[str]
    """"cube" or "logs"."""


class ZoneErrors(TypedDict):
    """What a calibration knows of a zone's volumes. Errors are in the logarithms of its pores and its hydrocarbon."""

    wells: int
    calibration: list[float]
    inversion: list[float]
    """Were the inversion's smooth error the same over the whole zone."""
    heights: list[float]
    """Above the contact, in the unit of the axis."""
    hydrocarbon: list[float]
    """As a share of the rock at each height, with no AI."""
    hydrocarbon_with_no_contact: float


class Verdict(TypedDict):
    """Whether impedance is worth converting. The sizes are shares of AI, and None if it is withheld."""

    verdict: str
    reason: str
    changed: list[str]
    fluid_effect: float | None
    errors: dict[str, float] | None
    combined_error: float | None
    blind_gain: float | None
    blind: list[BlindRow]
    held_out: str | None
    given: NotRequired[str | None]
    """It is "the leg" if the scores used contacts, and so are not blind to the fluid."""
    rock: NotRequired[RockScores]
    warnings: list[str]


class InputFacts(TypedDict):
    """An input cube, and how it was read."""

    path: str
    unit: str
    format: str
    traces: int
    samples: int
    keys: str
    paired_by: str | None
    bytes: int
    modified_ns: int
    coordinate_doubt: NotRequired[str | None]
    """Why its X and Y may not be metres, which the volumes need not show. Releases before 0.4.0 kept none."""


class VolumeFacts(TypedDict, total=False):
    """A volume. A plan has only its meaning and its unit."""

    meaning: str
    unit: str
    min: float | None
    max: float | None
    mean: float | None
    nulls: int
    file: dict[str, int] | None


class FlagCount(TypedDict):
    """How many samples have a flag."""

    bit: int
    count: int


class _Record(TypedDict):
    format_version: int
    recipe: dict[str, Any]
    defaults: dict[str, Any]
    notes: list[str]
    warnings: list[str]
    verdict: NotRequired[Verdict | None]
    """The first release kept none."""
    versions: NotRequired[dict[str, str]]
    status: NotRequired[str]
    """Not stored: "planned", "converted" or "up to date"."""


class _CubesPlan(_Record):
    fingerprint: str
    inputs: dict[str, InputFacts]
    horizons: dict[str, str]
    solved_for: str | None
    traces: int
    samples: int
    first_sample: float
    sample_interval: float
    tiles: int
    volumes: dict[str, VolumeFacts]


class Room(TypedDict, total=False):
    """What a plan finds in its folder."""

    tiles_done: int
    bytes_needed: int
    bytes_free: int


@final
class CubesRecord(_CubesPlan, Room, total=False):
    """A conversion of cubes. A plan lacks what only the run can tell."""

    backend: str
    estimator: str
    inference: dict[str, InferenceRecord]
    """How each zone was inferred, with "" for the rock outside them. Releases before 0.4.0 kept none."""
    digests: dict[str, str]
    """Of each file that was read, by its path. Releases before 0.3.0 kept none."""
    resampled_from: dict[str, str]
    """After `rpvolume depth`: the "path" and the "fingerprint" of the run whose recipe this still is."""
    timelapse: dict[str, str]
    """After `rpvolume timelapse`: the same, with the "case" and the "wavelet"."""
    calibration: str | None
    flags: dict[str, FlagCount]
    solved_samples: int
    workers: list[dict[str, Any]]
    timings: dict[str, float]


class WellFacts(TypedDict):
    """One converted well."""

    well: str
    curves: dict[str, str]
    samples: int
    solved_for: str | None
    inference: NotRequired[dict[str, InferenceRecord]]
    solved_samples: int
    nulls: dict[str, int]
    flags: dict[str, FlagCount]


@final
class WellsRecord(_Record):
    """A conversion of wells, by the name of each file that it wrote."""

    wells: dict[str, WellFacts]


Outcome = CubesRecord | WellsRecord


def flag_counts(counts: Mapping[str, float]) -> dict[str, FlagCount]:
    """Every flag, from the counts of those that were raised."""
    return {name: {"bit": bit, "count": round(counts.get(name, 0))} for name, bit in BITS.items()}


def read_json(path: Path) -> dict[str, Any]:
    """The table in a file; nothing if there is none, or if it is damaged."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def read_record(folder: Path) -> CubesRecord | None:
    """The record of a conversion of cubes, if the folder has one."""
    content = read_json(folder / RECORD)
    return cast(CubesRecord, content) if {"fingerprint", "volumes", "recipe"} <= content.keys() else None


def is_from_earlier_release(stored: Mapping[str, Any], planned: Outcome) -> bool:
    """Whether a record is of the same recipe by another release, some of whose results and default volumes differ."""
    if stored.get("versions", {}).get("rpvolume") == __version__:
        return False
    try:
        stated = (as_stated(each["recipe"], [*each["defaults"], "output.volumes"]) for each in (stored, planned))
        return same_recipe(*stated)
    except (InputError, KeyError):
        return False
