"""The synthetic base and monitor of a finished run, their maps, and how much of the change a survey would see."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from rpvolume import units
from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.job import Gathered, Reducer, TraceBlock
from rpvolume.engine.lifecycle import FinishedTiles, Venue
from rpvolume.engine.output.attempts import Publication
from rpvolume.engine.output.folder import TIMELAPSE_RECORD
from rpvolume.engine.output.record import totals_of
from rpvolume.engine.output.results import VolumeFacts
from rpvolume.engine.probe import Probe, input_warnings
from rpvolume.engine.quantities import ZONES, Quantities
from rpvolume.engine.routes import first_of, require_vertical_unit
from rpvolume.errors import InputError, suggestion
from rpvolume.formats.cubes import Axis
from rpvolume.inference.likelihood import fluid_effect_range
from rpvolume.products.geometry import SOME, ZoneBounds, zone_numbers
from rpvolume.products.publishing import Derivation, Files, derive, plane_of_volume
from rpvolume.products.timelapse.synthetics import LOST_REFLECTIONS, NULL_IN_CASE, SUMMARY, Modelling, zone_key
from rpvolume.products.timelapse.wavelets import Wavelet
from rpvolume.recipe.positions import Position
from rpvolume.rock.cases.cautions import cautions
from rpvolume.rock.flag_warnings import warnings_from_flags
from rpvolume.sampling.plan_view import PlanView, plan_view
from rpvolume.sampling.traces import TraceSampler
from rpvolume.survey.places import Array

MAPS = {"delta_ai": "ratio", "time_shift": "ms", "nrms": "%"}
"""The maps of a time-lapse, with their units."""
VOLUMES: dict[str, VolumeFacts] = {
    "time_shift": {"meaning": "Two-way time shift, slower being positive", "unit": "ms"},
    "base": {"meaning": "Synthetic base survey", "unit": "amplitude"},
    "monitor": {"meaning": "Synthetic monitor survey", "unit": "amplitude"},
    "difference": {"meaning": "Monitor less base", "unit": "amplitude"},
}
_CHANGED = 1e-3
"""A trace has changed if the impedance of any sample of the zone has, by this share."""


class ZoneChange(TypedDict):
    """What a case changes in one zone. The last five fields are over the traces that changed, and None if none did.

    Attributes:
        changed_share: The share of the zone's traces that changed.
        changed_area: Their area in m2; None if the size of a bin is not known.
        detectable_share: The share of the changed area where NRMS is above the noise.
        detectable_range: That share if NRMS scales with the fluid's effect, at that effect's 10 and 90 % quantile.
        mean_delta_ai: The mean relative change of impedance.
        largest_time_shift: The largest two-way time shift at the zone's base, in ms.
        median_nrms: The median NRMS between base and monitor, in per cent.
    """

    changed_share: float
    changed_area: float | None
    detectable_share: float | None
    detectable_range: list[float] | None
    mean_delta_ai: float | None
    largest_time_shift: float | None
    median_nrms: float | None


class TimelapseRecord(TypedDict):
    """The contents of maps/timelapse.json.

    Attributes:
        format_version: The version of this record.
        fingerprint: A digest of all that the volumes depend on.
        status: "converted", or "up to date" if the volumes were there already.
        case: The case's name.
        wavelet: A description of the wavelet.
        noise: The NRMS in per cent between two surveys of rock that has not changed.
        zones: The change in each zone, by its name.
        notes: What the modelling assumes.
        warnings: What makes the result doubtful.
    """

    format_version: int
    fingerprint: str
    status: str
    case: str
    wavelet: str
    noise: float
    zones: dict[str, ZoneChange]
    notes: list[str]
    warnings: list[str]


class Timelapse(NamedTuple):
    """The results of a time-lapse.

    `grids` has each of `MAPS` for each zone, unless `view` is None for want of a map.
    """

    view: PlanView | None
    grids: dict[str, dict[str, NDArray[np.float32]]]
    record: TimelapseRecord
    sampler: TraceSampler
    """Gives traces of the new volumes, before they are published."""


def _quantities(run: FinishedRun, names: tuple[str, ...]) -> Quantities:
    """Return Vp and density in place and in the case, with the impedance and the zones.

    They are worked out again while the inputs are there. So no rounding passes for a change, the case's flags are
    counted, and the impedance can stand in where the rock is null.
    """
    zones = [ZONES] if run.recipe.zones else []
    for name in (*names, *["zone"] * len(zones)):
        first_of(run, [name], "the time-lapse")
    if not run.inputs:
        return Quantities.of_run(run, [*names, *zones])
    return replace(Quantities.of_run(run, [*names, "ai", *zones], recomputed=names), counts_flags=True)


def _elastic_names(case: str) -> tuple[str, str, str, str]:
    return "vp", "density", f"vp_{case}", f"density_{case}"


def _modelling(run: FinishedRun, case: str, wavelet: Wavelet) -> tuple[Quantities, Modelling]:
    unit = require_vertical_unit(run)
    names = _elastic_names(case)
    quantities = _quantities(run, names)
    is_depth = unit != "ms"
    step = Position(run.axis.interval, unit).on_axis("m" if is_depth else "ms")
    impedance_unit = units.IMPEDANCE.units[run.unit("ai")] / units.DENSITY.units["g/cm3"] if run.inputs else None
    zones = {number: ZoneBounds.of(quantities, name) for name, number in zone_numbers(run).items()}
    return quantities, Modelling(names, impedance_unit, quantities.axis, step, is_depth, wavelet, zones)


def _of_block(zones: Mapping[int, ZoneBounds], axis: Axis, block: TraceBlock) -> Gathered:
    """Return the line numbers of a block's traces, what is null in them, and `SUMMARY` of each zone."""
    lines = block.columns.places.lines
    kept: Gathered = {} if lines is None else {"lines": lines}
    kept |= {name: block.results(name)[:, 0] > 0 for name in (NULL_IN_CASE, LOST_REFLECTIONS)}
    for zone, bounds in zones.items():
        kept[zone_key("summary", zone)] = np.hstack([block.results(zone_key(name, zone)) for name in SUMMARY])
        kept[zone_key("is cut", zone)] = bounds.is_cut(block.columns, axis)
    return kept


def _summary(sums: NDArray[np.float32]) -> Array:
    """Return for each trace a zone's mean change in impedance, the shift at its base, NRMS, and its largest change.

    NRMS is 200 rms(monitor - base) / (rms(monitor) + rms(base)), in per cent (Kragh and Christie, 2002). All are NaN
    where the zone has no live sample. The largest change is also NaN where the zone lies between two samples, so that
    such a trace is mapped, and does not count in the zone's changed area.
    """
    own_samples, count, change, largest, shift, *energies = sums.T.astype(float)
    base, monitor, difference = np.sqrt(energies)
    nrms = 200 * difference / np.where(difference > 0, base + monitor, 1)
    return np.where(
        count > 0, [change / np.maximum(count, 1), shift, nrms, np.where(own_samples > 0, largest, np.nan)], np.nan
    )


def _zone_change(summary: Array, noise: float, bin_area: float | None, factors: tuple[float, float]) -> ZoneChange:
    """Return a zone's change from its `_summary`. `factors` are the `fluid_effect_range` of its settings."""
    relative, shift, nrms, _ = summary[:, summary[3] > _CHANGED]
    count = len(nrms)
    return {
        "changed_share": count / max(int(np.isfinite(summary[3]).sum()), 1),
        "changed_area": bin_area and count * bin_area,
        "detectable_share": float(np.mean(nrms > noise)) if count else None,
        "detectable_range": [float(np.mean(factor * nrms > noise)) for factor in factors] if count else None,
        "mean_delta_ai": float(relative.mean()) if count else None,
        "largest_time_shift": float(shift[abs(shift).argmax()]) if count else None,
        "median_nrms": float(np.median(nrms)) if count else None,
    }


def _cautions(run: FinishedRun, quantities: Quantities, case: str) -> list[str]:
    """Return what a conversion would say of a case before it began, or refuse the case as that would."""
    if not (quantities.inputs and quantities.model):
        return []
    probe = Probe(quantities.job([quantities.stage]).source, quantities.inputs.index)
    # The run wrote its defaults into its recipe, where they would pass for the user's own choices.
    stated = run.as_written.settings(quantities.model.settings.vertical)
    return _about(case, input_warnings(quantities.recipe, probe, None) + cautions(stated, quantities.model.volumes))


def _of_the_calibration(run: FinishedRun) -> list[str]:
    """Return the run's warnings about fitted materials, on which the size of every change depends."""
    return [text for text in run.record["warnings"] if "ended on a bound" in text]


def case_cautions(run: FinishedRun, case: str) -> list[str]:
    """Return what is doubtful about one of a run's cases, or refuse it, without modelling it."""
    require_vertical_unit(run)
    return _cautions(run, _quantities(run, _elastic_names(case)), case)


def _about(case: str, warnings: list[str]) -> list[str]:
    return [text for text in warnings if f"substitution.{case}" in text or " a case" in text or "materials." in text]


def _flag_warnings(run: FinishedRun, quantities: Quantities, case: str, tiles: FinishedTiles) -> list[str]:
    """Return what the case's flags earn. If its volumes were read and not computed, the run has said all there is."""
    if not quantities.model:
        return _about(case, run.record["warnings"])
    samples = run.record["traces"] * run.record["samples"]
    return _about(case, warnings_from_flags(totals_of(tiles.done), samples, run.record["solved_for"]))


def _warnings(run: FinishedRun, case: str, wavelet: Wavelet, kept: Gathered) -> list[str]:
    warnings = []
    if kept[NULL_IN_CASE].any():
        warnings.append(
            f"The case is null in live rock at {kept[NULL_IN_CASE].mean():.0%} of the traces. That rock is taken not "
            "to change, so the shifts below it may be too small."
        )
    if (share := kept[LOST_REFLECTIONS].mean()) >= SOME:
        warnings.append(
            f"At {share:.0%} of the traces the impedance is not known in or beside a zone that changes. The "
            "reflections there are left out, so NRMS may be far off."
        )
    changing = run.recipe.substitution[case].zones if case in run.recipe.substitution else None
    for zone, number in zone_numbers(run).items():
        if (share := kept[zone_key("is cut", number)].mean()) >= SOME and zone in (changing or [zone]):
            warnings.append(
                f"{zone} reaches beyond the cube's vertical range at {share:.0%} of the traces. That part adds nothing "
                "to the shifts or to NRMS."
            )
    if run.recipe.survey.vertical_unit == "ms" and wavelet.frequency > 250 / run.axis.interval:
        warnings.append(f"A wavelet of {wavelet.frequency:.0f} Hz is aliased at {run.axis.interval:g} ms.")
    if abs(wavelet.delay) > 500 / wavelet.frequency:
        warnings.append(
            f"The wavelet's energy lies at {wavelet.delay:.0f} ms and not at 0, so both surveys are that late."
        )
    return warnings


def timelapse(
    run: FinishedRun, case: str, target: Path, wavelet: Wavelet, noise: float, venue: Venue,
    render: Callable[[Timelapse, Path], Publication], *, bin_size: tuple[float, float] | None = None,
    overwrite: bool = False,
) -> TimelapseRecord:  # fmt: skip
    """Write the time shift, the synthetics and the maps of one case, and return their record. The same call resumes.

    Args:
        run: A finished conversion whose recipe has the case.
        case: Its name.
        target: The folder for the new volumes and their run.json.
        wavelet: Of both surveys.
        noise: The NRMS in per cent between two surveys of rock that has not changed.
        venue: Where the tiles run.
        render: Makes the files of the maps, for a record at a path.
        bin_size: The distance between inlines and between crosslines in m, or None to take it from X and Y.
        overwrite: Whether other results in `target` may be replaced.
    """
    run.require_rock()
    known = {name.casefold(): name for name in run.recipe.substitution}
    if case.casefold() not in known:
        advice = suggestion(case, run.recipe.substitution) if known else "Add [substitution.NAME], and convert again."
        raise InputError(f"The recipe of {run.folder} has no case '{case}'. {advice}")
    case = known[case.casefold()]
    quantities, modelling = _modelling(run, case, wavelet)
    stages = modelling.stages
    settings = run.recipe.zone_settings
    doubts = _cautions(run, quantities, case) + _of_the_calibration(run)
    notes = ["Normal incidence, with no multiples, no noise and no strain in the overburden. Harder rock gives a peak."]
    view = None
    try:
        view = plan_view(run, bin_size)
    except InputError as error:
        notes.append(f"There are no maps. {error}")
    record_path = target.absolute() / TIMELAPSE_RECORD
    records = []

    def finish(fingerprint: str, status: str, tiles: FinishedTiles) -> Publication:
        parts = list(tiles.gathered())
        kept = {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}
        summaries = {zone: _summary(kept[zone_key("summary", number)]) for zone, number in zone_numbers(run).items()}
        bin_area = view and float(view.size.prod())
        record: TimelapseRecord = {
            "format_version": 1,
            "fingerprint": fingerprint,
            "status": status,
            "case": case,
            "wavelet": wavelet.description,
            "noise": noise,
            "zones": {
                zone: _zone_change(summary, noise, bin_area, fluid_effect_range(settings.get(zone, settings[None])))
                for zone, summary in summaries.items()
            },
            "notes": notes,
            "warnings": doubts
            + _flag_warnings(run, quantities, case, tiles)
            + _warnings(run, case, wavelet, kept)
            + tiles.warnings,
        }
        records.append(record)
        grids = {
            zone: dict(zip(MAPS, view.gridded(kept["lines"], summary), strict=False))
            for zone, summary in summaries.items()
            if view
        }
        sampler = TraceSampler(quantities, {name: plane_of_volume(name) for name in VOLUMES}, stages[:2])
        return render(Timelapse(view, grids, record, sampler), record_path)

    source = {"path": str(run.folder.resolve()), "fingerprint": run.record["fingerprint"]}
    new_keys = {"timelapse": source | {"case": case, "wavelet": wavelet.description}}
    reducer = Reducer(partial(_of_block, modelling.zones, quantities.axis))
    derivation = Derivation(
        quantities, stages, VOLUMES, f"case {case}, made", new_keys, None, (wavelet.description,), reducer
    )
    derive(
        derivation,
        target,
        venue,
        overwrite=overwrite,
        beside=lambda *state: Files(record_path, partial(finish, *state)),
    )
    return records[-1]


def change_rows(record: TimelapseRecord) -> list[list[str]]:
    """Return each zone's change as a row of text, under the titles."""
    columns = {
        "changed_share": ("area changed", ".0%"),
        "mean_delta_ai": ("mean change of impedance", "+.1%"),
        "largest_time_shift": ("largest shift (ms)", "+.2f"),
        "median_nrms": ("median NRMS (%)", ".0f"),
        "detectable_share": (f"seen above {record['noise']:g} % NRMS", ".0%"),
    }
    rows = [["zone", *(title for title, _ in columns.values()), "10-90 % range"]]
    for zone, change in record["zones"].items():
        by_key: dict[str, Any] = dict(change)
        cells = ["-" if by_key[key] is None else format(by_key[key], style) for key, (_, style) in columns.items()]
        low, high = change.get("detectable_range") or (0, 0)
        rows.append([zone, *cells, f"{low:.0%} to {high:.0%}" if low < high else "-"])
    return rows
