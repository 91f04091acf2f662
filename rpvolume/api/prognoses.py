"""The prognosis of a planned well as files and as text, and its score once the well is drilled."""

import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict

import numpy as np
from scipy.ndimage import uniform_filter1d

from rpvolume.api.sources import publish_together
from rpvolume.calibration.cross_validation.scores import MAIN, score
from rpvolume.calibration.results import Score
from rpvolume.engine.lifecycle import Listener, Venue
from rpvolume.engine.schedulers.threads import Threads
from rpvolume.engine.verification import refuse_edited
from rpvolume.errors import InputError
from rpvolume.products.prognosis import STEP, Forecaster, Pick, Prognosis, ZonePrognosis, vertical_path
from rpvolume.products.prognosis_tables import headline
from rpvolume.recipe.files import WellFiles
from rpvolume.recipe.schema import Calibration
from rpvolume.report.canvas import png
from rpvolume.report.prognosis import prognosis_figure
from rpvolume.sampling.points import chosen_volumes
from rpvolume.sampling.run import SampledRun
from rpvolume.survey.places import Array
from rpvolume.survey.wells.conditioning import averaged, within_unity
from rpvolume.survey.wells.paths import WellPath, read_path
from rpvolume.survey.wells.well import load_well

_COMPARED = ("porosity", "vshale", "sw", "rt")


class Comparison(TypedDict):
    """A prognosis against the logs of the drilled well, within the zones.

    Attributes:
        scores: For each quantity, the prognosis against its log, which is averaged over one sample of the cube.
        zones: For each zone the logged "net_pay", "mean_porosity" and "mean_sw".
    """

    scores: dict[str, Score]
    zones: dict[str, dict[str, float]]


class PrognosisRecord(TypedDict):
    """The contents of NAME.json, beside a prognosis's NAME.las and NAME.png.

    Attributes:
        format_version: The version of this record.
        fingerprint: The fingerprint of the run.
        name: The well's name.
        picks: The surfaces that it crosses, from the top of the hole.
        zones: What it finds in each zone that it enters.
        comparison: Its score against the logs, if they were given.
        notes: How its path was read.
        warnings: What makes the prognosis doubtful.
    """

    format_version: int
    fingerprint: str
    name: str
    picks: list[Pick]
    zones: dict[str, ZonePrognosis]
    comparison: Comparison | None
    notes: list[str]
    warnings: list[str]


def _path(run: SampledRun, file: Path | None, at: Sequence[float] | None, elevation: float | None) -> WellPath:
    """Return a path from its file, for which `at` is the wellhead; or else a vertical one there."""
    if file is None and at is None:
        raise InputError("Give the well's path with --path, or the X and Y of a vertical well with --at.")
    if file is None:
        assert at
        return vertical_path(at[0], at[1], elevation or 0.0)
    head = dict(zip("xy", at or (), strict=False)) | ({} if elevation is None else {"elevation": elevation})
    keys = WellFiles.of({"path": [], "trajectory": {"path": file.absolute()}, **head})
    try:
        path = read_path(keys, file.stem, map_unit=run.recipe.survey.map_unit)
    except InputError as error:
        advice = " Give the wellhead with --at X,Y and --elevation." if "the well needs its" in str(error) else ""
        raise InputError(f"{error}{advice}") from None
    assert path
    return path


def _las_bytes(run: SampledRun, name: str, prognosis: Prognosis, names: Sequence[str]) -> bytes:
    import lasio

    las = lasio.LASFile()
    las.well["WELL"].value = re.sub(r"[^\w /.()+-]", "_", name)
    las.well["NULL"].value = -999.25
    logs, unit = prognosis.logs, run.recipe.survey.coordinate_unit or "m"
    las.append_curve("DEPT", logs["md"], "m", "Measured depth")
    las.append_curve("TVDSS", logs["tvdss"], "m", "Depth below the datum")
    for axis in "xy":
        las.append_curve(axis.upper(), logs[axis], unit, f"{axis.upper()} on the map")
    for volume in names:
        facts: Mapping[str, Any] = run.record["volumes"].get(volume, {})
        unit = str(facts.get("unit", "")).replace("fraction", "v/v")
        las.append_curve(
            volume.upper(), prognosis.volumes[volume], "" if " " in unit else unit, facts.get("meaning", "")
        )
    text = io.StringIO()
    las.write(text, version=2.0, fmt="%.6g", column_fmt=dict.fromkeys(range(4), "%.2f"), STEP=STEP)
    return text.getvalue().encode()


def _logged(run: SampledRun, file: Path, prognosis: Prognosis) -> dict[str, Array]:
    """Return a drilled well's logs at the steps of its prognosis, in SI."""
    recipe = run.recipe.changed({Calibration.upscale: None})
    well = load_well(recipe, WellFiles.of({"path": [file.absolute()]}), _COMPARED, whole=True, needs_impedance=False)
    if well.placing.log_depth != "md":
        raise InputError(f"{file} is in {well.placing.log_depth.upper()}. A prognosis is compared by measured depth.")
    logs = {
        name: well.logs[name] if name == "rt" else within_unity(well.logs[name])
        for name in _COMPARED
        if name in well.logs
    }
    logged = {name: np.interp(prognosis.logs["md"], well.depth, log, np.nan, np.nan) for name, log in logs.items()}
    if not np.isfinite(list(logged.values())).any():
        span = f"{prognosis.logs['md'][0]:g} to {prognosis.logs['md'][-1]:g} m"
        raise InputError(f"{file} has no porosity, shale, Sw or Rt from {span}, where the prognosis is.")
    return logged


def _compared(run: SampledRun, prognosis: Prognosis, logged: Mapping[str, Array]) -> Comparison:
    """Score a prognosis against logs at its own steps."""
    volumes, in_zones = prognosis.volumes, np.any(list(prognosis.inside.values()), axis=0)
    descent = max(float(np.mean(abs(np.gradient(prognosis.logs["tvdss"])))), 0.1 * STEP)
    width = max(1, round(prognosis.sample_thickness / descent))

    def upscaled(values: Array) -> Array:
        share = uniform_filter1d(1.0 * np.isfinite(values), width)
        return np.where(
            in_zones & (share > 0.5), uniform_filter1d(np.nan_to_num(values), width) / share.clip(0.5), np.nan
        )

    with np.errstate(all="ignore"):
        at_scale = averaged(dict(logged), upscaled)
    scores = {}
    for name, log in at_scale.items():
        main = next((key for key in (f"{name}_q50" if name == "rt" else f"{name}_mean", name) if key in volumes), None)
        band = [volumes[key] for key in (f"{name}_q10", f"{name}_q90") if key in volumes]
        if main and (scored := score(name, log, {MAIN: volumes[main]}, band if len(band) == 2 else ())):
            scores[name] = scored
    zones: dict[str, dict[str, float]] = {}
    for zone in prognosis.zones if {"porosity", "sw"} <= logged.keys() else ():
        rows = prognosis.inside[zone] & np.isfinite(logged["porosity"] + logged["sw"])
        if rows.any():
            porosity, sw = logged["porosity"][rows], logged["sw"][rows]
            pay_sw = run.recipe.settings().within(run.recipe.zones.get(zone)).uncertainty.pay_sw
            zones[zone] = {"net_pay": STEP * float(np.sum(sw < pay_sw)), "mean_porosity": float(porosity.mean())}
            if (pores := porosity * prognosis.is_above[rows]).any():
                zones[zone]["mean_sw"] = float(np.average(sw, weights=pores))
    return {"scores": scores, "zones": zones}


def _warnings(run: SampledRun, prognosis: Prognosis) -> list[str]:
    warnings = [] if prognosis.zones else ["The well enters no zone within the cube. Check its depth and its place."]
    for zone, summary in prognosis.zones.items():
        steps = np.array(
            [
                values[prognosis.inside[zone]]
                for name, values in prognosis.volumes.items()
                if name not in ("zone", "depth", "flags")
            ]
        )
        if steps.size and (lost := np.isnan(steps).all(axis=0).mean()) > 0.02:
            warnings.append(f"{lost:.0%} of the hole in {zone} lies in nulls, and adds nothing to net pay.")
        if summary.get("net_pay") and "pay_probability" not in prognosis.volumes:
            warnings.append(f"Net pay in {zone} has no range, since the run has no pay_probability.")
    return warnings


def publish_prognosis(
    run: SampledRun, out: Path, *, path: Path | None, at: Sequence[float] | None, elevation: float | None,
    name: str | None, compare: Path | None, overwrite: bool,
) -> PrognosisRecord:  # fmt: skip
    """Write a planned well's logs, page and record, and return the record.

    Args:
        run: A finished or planned run.
        out: The folder to write.
        path: The file of the well's path.
        at: X and Y of a vertical well, or of the wellhead of a path that does not give them.
        elevation: The height above the datum from which measured depth counts, in m.
        name: The well's name, and that of its files; by default that of its path, or "vertical".
        compare: The logs of the drilled well, to score the prognosis against.
        overwrite: Whether earlier files may be replaced.
    """
    name = name or (path.stem if path else "vertical")
    stem = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", name).lstrip(".") or "well"
    record_path, las, page = (out.absolute() / f"{stem}.{ending}" for ending in ("json", "las", "png"))
    read = [file for file in (path, compare) if file]
    publish = publish_together(run, record_path, [las, page], read, overwrite=overwrite)
    hole, names = _path(run, path, at, elevation), chosen_volumes(run, None)
    forecaster = Forecaster(run, names)
    quantities = forecaster.points.quantities
    refuse_edited(run, quantities.job([quantities.stage]), Venue(Threads(), Listener()))
    prognosis = forecaster.along(hole)
    logged = _logged(run, compare, prognosis) if compare else {}
    notes = [hole.description] if path else []
    if run.recipe.depth.error is None:
        notes.append("The tops have no error, since the recipe states no depth.error.")
    record = PrognosisRecord(
        format_version=1, fingerprint=run.record["fingerprint"], name=name, picks=prognosis.picks,
        zones=prognosis.zones, comparison=_compared(run, prognosis, logged) if compare else None, notes=notes,
        warnings=_warnings(run, prognosis),
    )  # fmt: skip
    figure = prognosis_figure(run, name, headline(prognosis.zones), prognosis, logged)
    publish(record, {las: _las_bytes(run, name, prognosis, names), page: png(figure)})
    return record
