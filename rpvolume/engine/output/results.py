"""The records that a run leaves in run.json, and that `rpvolume.convert` returns."""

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
"""A row of scores: what was left out under "held_out" and "samples", and each method's error under its name."""


class RockScores(TypedDict):
    """The scores of all that a recipe estimates, at held-out wells.

    Attributes:
        blind: For each quantity that the logs can test, the scores of each fold and last their mean.
        sentences: One sentence on each quantity.
        has_pay: Whether any well holds hydrocarbon.
    """

    blind: dict[str, list[BlindRow]]
    sentences: list[str]
    has_pay: bool
    zones: NotRequired[dict[str, dict[str, BlindRow]]]
    """By zone, with "" for the rock outside them, and by quantity: the scores of all held-out samples together."""
    scored_on: NotRequired[str]
    """"cube" if the estimates came from the cube's traces at the wells, and "logs" if from logged impedance."""


class ZoneErrors(TypedDict):
    """What a calibration knows of the errors of a zone's volumes in place.

    Attributes:
        wells: The number of groups of wells in the zone.
        calibration: The calibration's errors in the logarithms of the pore volume and of the hydrocarbon.
        hydrocarbon_with_no_contact: The hydrocarbon's share of the rock with no impedance, where there is no contact.
    """

    wells: int
    calibration: list[float]
    inversion: list[float]
    """The same two errors from the inversion, were its smooth error the same over the whole zone."""
    heights: list[float]
    """Heights above the contact, in the unit of the axis."""
    hydrocarbon: list[float]
    """The hydrocarbon's share of the rock at each of those heights, with no impedance."""
    hydrocarbon_with_no_contact: float


class Verdict(TypedDict):
    """Whether impedance helps to tell the fluid. The sizes are shares of AI, and None if the verdict is withheld.

    Attributes:
        verdict: "AI helps", "AI adds little" or "Withheld".
        reason: The sentences behind it.
        changed: The keys that have changed since the calibration.
        fluid_effect: The median change of impedance from brine to irreducible water.
        errors: The median size of each error, by its key under [uncertainty].
        combined_error: Those errors added in quadrature.
        blind_gain: The share by which impedance cuts the held-out error of Sw.
        blind: The test of Sw on logs, fold by fold and then their mean.
        held_out: What each fold left out.
        rock: The scores of all that the recipe estimates.
        warnings: What makes the volumes doubtful.
    """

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
    """An input cube, and how it was read.

    Attributes:
        path: Its path.
        unit: The unit of its samples.
        format: How its samples are stored.
        traces: Its number of traces.
        samples: The number of samples in each.
        keys: Where its line numbers were found.
        paired_by: What its traces were matched to the impedance's by; None for the impedance.
        bytes: Its size.
        modified_ns: When it was last written, in nanoseconds since 1970.
        etag: Its ETag, if it lies in a bucket. For a store it is a digest of those of its objects.
    """

    path: str
    unit: str
    format: str
    traces: int
    samples: int
    keys: str
    paired_by: str | None
    bytes: int
    modified_ns: int
    etag: NotRequired[str]
    coordinate_doubt: NotRequired[str | None]
    """Why its X and Y may not be metres, which the volumes need not show. Releases before 0.4.0 kept none."""


class VolumeFacts(TypedDict, total=False):
    """One volume of a run. A plan has only its meaning and its unit.

    Attributes:
        meaning: What it holds.
        unit: The unit of its samples.
        min: Its least value; None if all are null.
        max: Its greatest value.
        mean: The mean of its live samples.
        nulls: The number of its null samples.
        file: Its "bytes" and "modified_ns" when it was written, and in a bucket its "etag".
    """

    meaning: str
    unit: str
    min: float | None
    max: float | None
    mean: float | None
    nulls: int
    file: dict[str, Any] | None


class FlagCount(TypedDict):
    """One flag of a run.

    Attributes:
        bit: Its value in the volume `flags`.
        count: The number of samples that raised it.
    """

    bit: int
    count: int


class _Record(TypedDict):
    """What every run records.

    Attributes:
        format_version: The version of this record.
        recipe: The recipe, with every default that was taken.
        defaults: Those defaults, by dotted key.
        notes: How the files were read, and what was decided.
        warnings: What makes the volumes doubtful.
        versions: The versions of rpvolume and its libraries.
    """

    format_version: int
    recipe: dict[str, Any]
    defaults: dict[str, Any]
    notes: list[str]
    warnings: list[str]
    verdict: NotRequired[Verdict | None]
    """Whether impedance helps to tell the fluid; None if Sw was given. The first release kept none."""
    versions: NotRequired[dict[str, str]]
    status: NotRequired[str]
    """Not stored: "planned", "converted" or "up to date"."""


class _CubesPlan(_Record):
    """What is known of a conversion of cubes before it runs.

    Attributes:
        fingerprint: A digest of all that the bytes of the volumes depend on.
        inputs: Each input cube, by its name.
        horizons: How each horizon and outline was read, by its key.
        solved_for: What is estimated from impedance, in words.
        traces: The number of traces that are converted.
        samples: The number of samples in each.
        first_sample: The time or depth of the first sample.
        sample_interval: The step between samples.
        tiles: The number of tiles.
        volumes: Each volume that is written, by its name.
    """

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
    """What a plan finds in its folder.

    Attributes:
        tiles_done: The tiles that an earlier attempt finished.
        bytes_needed: The room that the volumes still need.
        bytes_free: The room that the disk has; None in a bucket.
    """

    tiles_done: int
    bytes_needed: int
    bytes_free: int | None


@final
class CubesRecord(_CubesPlan, Room, total=False):
    """The record of a conversion of cubes. A plan lacks what only the run can tell.

    Attributes:
        backend: The back end that ran it, and why.
        estimator: The methods of inference of its zones.
        calibration: The name of the copy of its calibration, which lies beside the volumes.
        flags: The count of each flag, by its name.
        solved_samples: The number of samples at which impedance was used.
        workers: Each worker's "name", "backend" and number of "tiles".
        timings: The seconds that planning and the whole run took.
    """

    backend: str
    estimator: str
    inference: dict[str, InferenceRecord]
    """How each zone was inferred, with "" for the rock outside them. Releases before 0.4.0 kept none."""
    digests: dict[str, str]
    """A digest of each file that was read, by its path. Releases before 0.3.0 kept none."""
    resampled_from: dict[str, str]
    """After `rpvolume depth`: the "path" and the "fingerprint" of the run whose recipe this still is."""
    timelapse: dict[str, str]
    """After `rpvolume timelapse`: the "path" and the "fingerprint" of the run, the "case" and the "wavelet"."""
    calibration: str | None
    flags: dict[str, FlagCount]
    solved_samples: int
    workers: list[dict[str, Any]]
    timings: dict[str, float]


class WellFacts(TypedDict):
    """One converted well.

    Attributes:
        well: Its name.
        curves: The curve that was read for each quantity.
        samples: Its number of samples.
        solved_for: What is estimated from impedance, in words.
        inference: How each zone was inferred.
        solved_samples: The number of samples at which impedance was used.
        nulls: The number of null samples in each volume.
        flags: The count of each flag.
    """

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
    """The record of a conversion of wells.

    Attributes:
        wells: Each well, by the name of the file that was written for it.
    """

    wells: dict[str, WellFacts]


Outcome = CubesRecord | WellsRecord


def flag_counts(counts: Mapping[str, float]) -> dict[str, FlagCount]:
    """Return every flag, from the counts of those that were raised."""
    return {name: {"bit": bit, "count": round(counts.get(name, 0))} for name, bit in BITS.items()}


def read_json(path: Path) -> dict[str, Any]:
    """Return the table in a JSON file, or an empty one if the file is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, json.JSONDecodeError, UnicodeError):
        return {}
    return content if isinstance(content, dict) else {}


def read_record(folder: Path) -> CubesRecord | None:
    """Return the record of a conversion of cubes, if the folder has one."""
    content = read_json(folder / RECORD)
    return cast(CubesRecord, content) if {"fingerprint", "volumes", "recipe"} <= content.keys() else None


def is_from_earlier_release(stored: Mapping[str, Any], planned: Outcome) -> bool:
    """Return True if a record is of the same recipe by another release, some of whose results and defaults differ."""
    if stored.get("versions", {}).get("rpvolume") == __version__:
        return False
    try:
        stated = (as_stated(record["recipe"], [*record["defaults"], "output.volumes"]) for record in (stored, planned))
        return same_recipe(*stated)
    except (InputError, KeyError):
        return False
