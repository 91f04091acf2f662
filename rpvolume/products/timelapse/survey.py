"""The synthetic base and monitor of a finished run, their maps, and how much of the change a survey would see."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError, suggestion
from rpvolume.products.blocks import TraceBlock, for_each_block
from rpvolume.products.columns import zone_numbers
from rpvolume.products.derived import Derivation, Made, derive
from rpvolume.products.plan_view import PlanView, plan_view
from rpvolume.products.quantities import Quantities, first_of
from rpvolume.products.timelapse.synthetics import Block, changes, convolved, sampled_at, zone_summary
from rpvolume.products.timelapse.wavelets import Wavelet
from rpvolume.recipe.positions import Position
from rpvolume.run.finished import FinishedRun
from rpvolume.run.lifecycle import Venue
from rpvolume.run.output.results import VolumeFacts

MAPS = {"delta_ai": "ratio", "time_shift": "ms", "nrms": "%"}
"""With their units."""
_VOLUMES: dict[str, VolumeFacts] = {
    "time_shift": {"meaning": "Two-way time shift, slower being positive", "unit": "ms"},
    "base": {"meaning": "Synthetic base survey", "unit": "amplitude"},
    "monitor": {"meaning": "Synthetic monitor survey", "unit": "amplitude"},
    "difference": {"meaning": "Monitor less base", "unit": "amplitude"},
}
_INTERVAL_IN_DEPTH = 1.0
"""In ms. Synthetics of a cube in depth are made at this interval, and then read at the base's times."""
_CHANGED = 1e-3
"""A trace has changed if the impedance of any sample of the zone has, by this share."""


class ZoneChange(TypedDict):
    """The means and the extremes are over the traces that changed, and None if none did."""

    changed_share: float
    """Of the zone's traces."""
    changed_area: float | None
    """In m2; None if the size of a bin is not known."""
    detectable_share: float | None
    """Of the changed area: where NRMS is above the noise."""
    mean_delta_ai: float | None
    largest_time_shift: float | None
    median_nrms: float | None


class TimelapseRecord(TypedDict):
    """The contents of maps/timelapse.json."""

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
    """`grids` has each of `MAPS` for each zone, unless the traces form no map and `view` is None."""

    view: PlanView | None
    grids: dict[str, dict[str, NDArray[np.float32]]]
    record: TimelapseRecord


class _Gathered(NamedTuple):
    """Of one block. `summaries` are by zone, then as `zone_summary` gives them."""

    traces: NDArray[np.int64]
    lines: Any
    summaries: Block
    has_unknown: NDArray[np.bool_]


@dataclass(frozen=True)
class _Modelling:
    """`names` are Vp and density in place and in the case. `step` is in ms or in m, and `margin` in ms."""

    names: Sequence[str]
    step: float
    is_depth: bool
    filters: Block
    margin: float

    def _synthetic(self, reflectivity: Block, arrivals: Block, times: Block) -> Block:
        if not self.is_depth:
            return np.asarray(convolved(reflectivity, arrivals / np.float32(self.step), self.filters, times.shape[1]))
        length = int(times.max() / _INTERVAL_IN_DEPTH) + 4
        in_time = convolved(reflectivity, arrivals / np.float32(_INTERVAL_IN_DEPTH), self.filters, length)
        return np.asarray(sampled_at(in_time, times / np.float32(_INTERVAL_IN_DEPTH)))

    def __call__(self, block: TraceBlock) -> Made:
        rock = [block.values(name) for name in self.names]
        times, shifts, relative, reflectivity = changes(*rock, self.step, self.is_depth)
        own_times, own_shifts = times[:, :-1], shifts[:, :-1]
        base = self._synthetic(reflectivity[0], own_times, own_times)
        monitor = base.copy()
        if (differs := (abs(relative) > 0).any(axis=1) | (shifts[:, -1] != 0)).any():
            arrivals = own_times[differs] + own_shifts[differs]
            monitor[differs] = self._synthetic(reflectivity[1][differs], arrivals, own_times[differs])
        run = block.run
        masks = (
            block.zones == number if run.recipe.zones else np.ones(block.shape, bool)
            for number in zone_numbers(run).values()
        )
        summaries = np.array(
            [zone_summary(inside, times, shifts, relative, base, monitor, self.margin) for inside in masks]
        )
        is_null = np.isnan(relative)
        has_unknown = (is_null & ~np.isnan(rock[0])).any(axis=1)
        volumes = {"time_shift": own_shifts.copy(), "base": base, "monitor": monitor, "difference": monitor - base}
        for name, values in volumes.items():
            np.copyto(values, np.nan, where=np.isnan(rock[0]) if name == "base" else is_null)
        return Made(volumes, _Gathered(np.asarray(block.rows), block.places.lines, summaries, has_unknown))

    def gathered(self, block: TraceBlock) -> Any:
        return self(block).gathered


def _quantities(run: FinishedRun, case: str) -> Quantities:
    """All four are worked out again if any was not written, so that no rounding passes for a change."""
    names = ["vp", "density", f"vp_{case}", f"density_{case}"]
    wanted = [*names, *["zone"] * bool(run.recipe.zones)]
    for name in wanted:
        first_of(run, [name], "the time-lapse")
    return Quantities.checked(run, wanted, [] if set(names) <= run.cubes.keys() else names)


def _modelling(quantities: Quantities, wavelet: Wavelet) -> _Modelling:
    run = quantities.run
    unit = run.recipe.survey.vertical_unit
    if unit is None:
        raise InputError(
            f"{run.folder} does not say if it is in time or depth. State survey.vertical_unit, and convert again."
        )
    is_depth = unit != "ms"
    step = Position(run.cube.axis.interval, unit).on_axis("m" if is_depth else "ms")
    filters = wavelet.delayed(_INTERVAL_IN_DEPTH if is_depth else step)
    return _Modelling(quantities.names[:4], step, is_depth, filters, 500 / wavelet.frequency + abs(wavelet.delay))


def _zone_change(summary: Block, noise: float, bin_area: float | None) -> ZoneChange:
    relative, shift, nrms, _ = summary[:, summary[3] > _CHANGED].astype(float)
    count = len(nrms)
    return {
        "changed_share": count / max(int(np.isfinite(summary[3]).sum()), 1),
        "changed_area": bin_area and count * bin_area,
        "detectable_share": float(np.mean(nrms > noise)) if count else None,
        "mean_delta_ai": float(relative.mean()) if count else None,
        "largest_time_shift": float(shift[abs(shift).argmax()]) if count else None,
        "median_nrms": float(np.median(nrms)) if count else None,
    }


def _warnings(run: FinishedRun, case: str, wavelet: Wavelet, has_unknown: NDArray[np.bool_]) -> list[str]:
    found = [text for text in run.record["warnings"] if f"substitution.{case}" in text or " a case" in text]
    if has_unknown.any():
        found.append(
            f"The case is null in live rock at {has_unknown.mean():.0%} of the traces. That rock is taken not to "
            "change, so the shifts below it may be too small."
        )
    if run.recipe.survey.vertical_unit == "ms" and wavelet.frequency > 250 / run.cube.axis.interval:
        found.append(f"A wavelet of {wavelet.frequency:.0f} Hz is aliased at {run.cube.axis.interval:g} ms.")
    if abs(wavelet.delay) > 500 / wavelet.frequency:
        found.append(
            f"The wavelet's energy lies at {wavelet.delay:.0f} ms and not at 0, so both surveys are that late."
        )
    return found


def timelapse(
    run: FinishedRun, case: str, target: Path, wavelet: Wavelet, noise: float, venue: Venue, *,
    bin_size: tuple[float, float] | None = None, overwrite: bool = False,
) -> Timelapse:  # fmt: skip
    """Write the time shift and the synthetics of one case, and gather their maps. The same call resumes.

    Args:
        run: A finished conversion whose recipe has the case.
        case: Its name.
        target: The folder for the new volumes and their run.json.
        wavelet: Of both surveys.
        noise: The NRMS in per cent between two surveys of rock that has not changed.
        venue: Where the tiles run.
        bin_size: The distance between inlines and between crosslines in m, or None to take it from X and Y.
        overwrite: Whether other results in `target` may be replaced.
    """
    run.require_rock()
    known = {name.casefold(): name for name in run.recipe.substitution}
    if case.casefold() not in known:
        advice = suggestion(case, run.recipe.substitution) if known else "Add [substitution.NAME], and convert again."
        raise InputError(f"The recipe of {run.folder} has no case '{case}'. {advice}")
    case = known[case.casefold()]
    quantities = _quantities(run, case)
    modelling = _modelling(quantities, wavelet)
    source = {"path": str(run.folder.resolve()), "fingerprint": run.record["fingerprint"]}
    own = {"timelapse": source | {"case": case, "wavelet": wavelet.description}}
    derivation = Derivation(quantities, modelling, _VOLUMES, f"case {case}, made", own, None, (wavelet.description,))
    published, blocks = derive(derivation, target, venue, overwrite=overwrite)
    if blocks is None:
        blocks = []
        for_each_block(quantities, modelling.gathered, blocks.append, venue)
    # Tiles can share a trace at their border.
    rows = np.unique(np.concatenate([each.traces for each in blocks]), return_index=True)[1]
    summaries = dict(
        zip(zone_numbers(run), np.concatenate([each.summaries for each in blocks], -1)[..., rows], strict=True)
    )
    notes = ["Normal incidence, with no multiples, no noise and no strain in the overburden. Harder rock gives a peak."]
    view, grids = None, {}
    try:
        view = plan_view(run, bin_size)
    except InputError as error:
        notes.append(f"There are no maps. {error}")
    else:
        lines = np.concatenate([each.lines for each in blocks])[rows]
        grids = {zone: dict(zip(MAPS, view.gridded(lines, each), strict=False)) for zone, each in summaries.items()}
    record: TimelapseRecord = {
        "format_version": 1,
        "fingerprint": published["fingerprint"],
        "status": published["status"],
        "case": case,
        "wavelet": wavelet.description,
        "noise": noise,
        "zones": {
            zone: _zone_change(each, noise, view and float(view.size.prod())) for zone, each in summaries.items()
        },
        "notes": notes,
        "warnings": _warnings(run, case, wavelet, np.concatenate([each.has_unknown for each in blocks])[rows]),
    }
    return Timelapse(view, grids, record)


def change_rows(record: TimelapseRecord) -> list[list[str]]:
    """Each zone's change as a row of text, under the titles."""
    columns = {
        "changed_share": ("area changed", ".0%"),
        "mean_delta_ai": ("mean change in AI there", "+.1%"),
        "largest_time_shift": ("largest shift (ms)", "+.2f"),
        "median_nrms": ("median NRMS (%)", ".0f"),
        "detectable_share": (f"seen above {record['noise']:g} % NRMS", ".0%"),
    }
    rows = [["zone", *(title for title, _ in columns.values())]]
    for zone, change in record["zones"].items():
        own: dict[str, Any] = dict(change)
        rows.append(
            [zone, *("-" if own[key] is None else format(own[key], style) for key, (_, style) in columns.items())]
        )
    return rows
