"""A finished run against its wells."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

from rpvolume import units
from rpvolume.calibration.cross_validation.baselines import by_leg, constant
from rpvolume.calibration.cross_validation.scores import MAIN, comparable, pooled, score
from rpvolume.calibration.cross_validation.summaries import OF_THE_FLUID
from rpvolume.calibration.results import Score, stored_study
from rpvolume.calibration.samples import Samples, rms
from rpvolume.calibration.verdict.rules import THE_LEG, narrow_bands
from rpvolume.calibration.well_ties.ties import Tie, correlation, tie
from rpvolume.errors import InputError
from rpvolume.recipe.files import WellFiles
from rpvolume.recipe.physical import RockPrior, Uncertainty
from rpvolume.recipe.recipe import load
from rpvolume.sampling.run import SampledRun
from rpvolume.sampling.wells import Track
from rpvolume.storage.manifest import digest_of
from rpvolume.survey.wells.conditioning import Log

AVERAGES = (
    "Logs are averaged over each sample of the cube: elastic logs by Backus, Sw by pore volume, and Rt as "
    "conductivity, which is what a current along the beds meets."
)
_ESTIMATES = re.compile(r"(porosity|vshale|sw|rt|vp|vs|density)(_mean|_q50)?")
_FEWEST = 3


class VolumeScore(TypedDict):
    """One volume against one well's log, in the volume's unit. Rt is scored in decades.

    Attributes:
        samples: The number of the cube's samples that were compared.
        bias: The mean of the cube less the log.
        error: The root mean square of that difference.
        correlation: The correlation of the two; None if either is constant.
        band: The share of the log inside the 10-90 % band, if the run has one.
        constant: The error of a constant guess.
    """

    samples: int
    bias: float
    error: float
    correlation: float | None
    band: float | None
    constant: float
    given: str | None
    """It is "the leg" where the volume and the constant were both told the contacts."""


class WellCheck(TypedDict):
    """A run against one well.

    Attributes:
        name: The well's name.
        seen_by_calibration: Whether the run's calibration learnt from this well.
        reason: Why the well could not be compared, or None.
        volumes: The score of each volume, by its name.
        impedance: The tie of the input impedance to the log.
    """

    name: str
    seen_by_calibration: bool
    reason: str | None
    volumes: dict[str, VolumeScore]
    impedance: Tie | None
    time_shift: str | None
    """The value that is suggested for the well's key time_shift, if a shift ties it clearly better."""
    misties: dict[str, float]
    """At each marker, the depth model's depth at the well's time, less the well's own, in metres."""


class Validation(TypedDict):
    """A finished run against its wells.

    Attributes:
        format_version: The version of this record.
        wells: The check at each well.
        offers: Values that the check suggests for the recipe, by dotted key.
        notes: How the comparison was made.
        warnings: What did badly, or could not be compared.
    """

    format_version: int
    wells: list[WellCheck]
    offers: dict[str, float]
    notes: list[str]
    warnings: list[str]


def quantity_of(volume: str) -> str | None:
    """Return the name of the log that a volume is compared with, or None if there is none."""
    match = _ESTIMATES.fullmatch(volume)
    return match[1] if match else None


def in_unit_of_volume(quantity: str, log: Log) -> Log:
    """Return a log, given in SI, in the unit of its quantity's volume."""
    return log / units.DENSITY.units["g/cm3"] if quantity == "density" else log


def validate(run: SampledRun) -> Validation:
    """Compare a run's volumes and its impedance with the logs of its wells. Only the traces along them are read."""
    run.require_rock()
    if not run.recipe.wells:
        raise InputError(
            f"The recipe of {run.folder} has no wells. Add [[wells]] to it and convert again, which will only "
            "note them if nothing else has changed."
        )
    tracks = run.tracks
    followed = [track for track in tracks if isinstance(track, Track)]
    wells = [_check(run, keys, track, followed) for keys, track in zip(run.recipe.wells, tracks, strict=True)]
    is_alone = len({track.well.group for track in followed}) < 2
    notes = [AVERAGES, f"The constant guess is the mean of {'the well itself' if is_alone else 'the other wells'}."]
    notes += [note for track in followed for note in track.well.notes]
    if not run.inputs and not run.is_resampled:
        notes.append("The inputs have moved or changed since the run, so the impedance is not compared.")
    if run.has_lost_contacts:
        notes.append("The contacts are in time, so here the constant does not know them. Validate the run in time too.")
    ties = [well["impedance"] for well in wells if well["impedance"]]
    errors = [well_tie["shifted_error"] if well_tie["is_clear"] else well_tie["error"] for well_tie in ties]
    offers = {str(Uncertainty.ai): float(f"{min(rms(np.array(errors)), 1):.2g}")} if ties else {}
    return {"format_version": 1, "wells": wells, "offers": offers, "notes": notes, "warnings": _warnings(wells)}


def _was_calibrated(run: SampledRun, keys: WellFiles) -> bool:
    name = run.record.get("calibration")
    path = run.folder / Path(name).name if name else run.recipe.calibration.record
    study = stored_study(path) if path else None
    if study is None:  # a prior of unknown origin may well hold this well
        return any((zone or run.recipe).states(RockPrior.path) for zone in run.recipe.layers.values())
    used = [well for well, logs in zip(load(study["recipe"]).wells, study["wells"], strict=True) if logs["samples"]]
    digests = study.get("files", {}).values()
    names = {file.name for well in used for file in well.path}
    return any(file.name in names or (file.is_file() and digest_of(file) in digests) for file in keys.path)


def _check(run: SampledRun, keys: WellFiles, track: Track | InputError, every: Sequence[Track]) -> WellCheck:
    check: WellCheck = {
        "name": track.well.name if isinstance(track, Track) else keys.name or keys.path[0].stem,
        "seen_by_calibration": _was_calibrated(run, keys),
        "reason": None if isinstance(track, Track) else str(track).rstrip("."),
        "volumes": {},
        "impedance": None,
        "time_shift": None,
        "misties": {},
    }
    if not isinstance(track, Track):
        return check
    others = [other for other in every if other.well.group != track.well.group]
    check["volumes"] = {name: scored for name in run.names if (scored := _score(run, name, track, others))}
    check["misties"] = _misties(run, track) if run.recipe.has_depth_model else {}
    check["impedance"] = well_tie = tie(run, track) if run.inputs else None
    if well_tie and well_tie["is_clear"]:
        unit = track.well.vertical.unit
        stated = keys.time_shift.on_axis(unit) if keys.time_shift else 0.0
        check["time_shift"] = f"{stated + well_tie['shift']:g} {unit}"
    if not (well_tie or check["volumes"]):
        check["reason"] = "none of its logs meets live samples of these volumes"
    return check


def _misties(run: SampledRun, track: Track) -> dict[str, float]:
    placing = track.well.placing
    if not placing.markers.picks:
        return {}
    names, depths = zip(*placing.markers.picks, strict=True)
    along = np.array(depths)
    curves = run.geology.depth_curves(run.locator.completed(placing.places(along)))
    times = placing.vertical(along).require("A mistie")
    misties = curves.depth_at(np.where(times <= curves.latest, times, np.nan)) - placing.levels(along)
    labels = [name if names.count(name) == 1 else f"{name} at {depth:g} m" for name, depth in placing.markers.picks]
    return {label: float(mistie) for label, mistie in zip(labels, misties, strict=True) if np.isfinite(mistie)}


def _logged(quantity: str, track: Track) -> Log:
    """Return a well's log of a quantity in the unit of its volume, with NaN outside the well's top and base."""
    values = in_unit_of_volume(quantity, track.logs.get(quantity, np.full(len(track.traces), np.nan)))
    return np.where(track.is_chosen, values, np.nan)


def _constant_guess(
    quantity: str, track: Track, others: Sequence[Track], is_live: NDArray[np.bool_], *, knows_legs: bool
) -> Log:
    """Return, along a well, the mean log of the other wells, or else its own where the volume `is_live`."""

    def rows_of(tracks: Sequence[Track]) -> Samples:
        values = np.concatenate([comparable(quantity, _logged(quantity, well)) for well in tracks])
        legs = {name: np.concatenate([well.logs[name] for well in tracks]) for name in ("below", "height")}
        told = legs if knows_legs else dict.fromkeys(legs, np.zeros(len(values)))
        return Samples({"depth": values, "log": values, **told})

    tested = rows_of([track])
    known = rows_of(others).having("log") if others else tested.take(is_live)
    guess = by_leg(constant("log"), known if len(known) else tested.take(is_live), tested)
    return 10**guess if quantity == "rt" else guess


def _score(run: SampledRun, name: str, track: Track, others: Sequence[Track]) -> VolumeScore | None:
    """Score a volume against a well's log, beside the mean of the `others`. Return None if they share too little."""
    quantity = quantity_of(name)
    if quantity is None or quantity not in track.logs:
        return None
    cube = track.read(run, name)
    log = _logged(quantity, track)
    ends = [f"{quantity}_q10", f"{quantity}_q90"]
    band = [track.read(run, end) for end in ends] if set(ends) <= set(run.names) else []
    knows_legs = quantity in OF_THE_FLUID and bool(np.isfinite(track.logs["below"]).any())
    guess = _constant_guess(quantity, track, others, np.isfinite(cube), knows_legs=knows_legs)
    scored = score(quantity, log, {MAIN: cube, "constant": guess}, band)
    if scored is None or scored["samples"] < _FEWEST:
        return None
    pair = comparable(quantity, np.array([cube, log]))
    return {
        "samples": scored["samples"],
        "bias": scored["bias"],
        "error": scored["errors"][MAIN],
        "correlation": correlation(*pair[:, np.isfinite(pair).all(axis=0)]),
        "band": scored["band"],
        "constant": scored["errors"]["constant"],
        "given": THE_LEG if knows_legs or (quantity in OF_THE_FLUID and run.has_lost_contacts) else None,
    }


def over_all_wells(wells: Sequence[WellCheck]) -> dict[str, Score]:
    """Return the score of each volume over the samples of all wells together, by the volume's name."""
    by_volume: dict[str, list[Score]] = {}
    for well in wells:
        for name, at_well in well["volumes"].items():
            errors = {MAIN: at_well["error"], "constant": at_well["constant"]}
            by_volume.setdefault(name, []).append(
                Score(
                    samples=at_well["samples"], logged=[0, 0], bias=at_well["bias"], band=at_well["band"], errors=errors
                )
            )
    return {name: pooled(scores) for name, scores in by_volume.items()}


def _warnings(wells: Sequence[WellCheck]) -> list[str]:
    """Return warnings of wells that were not compared, volumes that lost to a constant, and narrow bands."""
    warnings = [f"The well {well['name']} is not compared: {well['reason']}." for well in wells if well["reason"]]
    bands, losses = {}, []
    for name, scores in over_all_wells(wells).items():
        error, guessed = scores["errors"][MAIN], scores["errors"]["constant"]
        if error > guessed:
            losses.append(f"'{name}' is off by {error:.3g}, and a constant guess by only {guessed:.3g}")
        if scores["band"] is not None:
            bands[str(quantity_of(name))] = {"band": scores["band"]}
    if losses:
        warnings.append(f"At the wells {'; '.join(losses)}. Check the wells' ties, and calibrate to them.")
    return warnings + narrow_bands({"": bands})
