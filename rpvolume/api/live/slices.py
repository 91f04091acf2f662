"""Sections and maps of a live survey, as images with the lines and the wells that lie on them."""

from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rpvolume import units
from rpvolume.api.live.lines import Report, Whole
from rpvolume.api.live.survey import Changes, LiveSurvey, Samples
from rpvolume.calibration.well_ties.validation import in_unit_of_volume, quantity_of
from rpvolume.formats.numbering import NO_TRACE
from rpvolume.recipe.schema import Zone
from rpvolume.sampling.wells import Track
from rpvolume.survey import features
from rpvolume.survey.features import Feature
from rpvolume.survey.geology import Geology
from rpvolume.survey.places import Array, Places
from rpvolume.system import processor_count

SECTIONS = ("inline", "crossline")
MAP_SIDE = 320
"""A map takes every so many lines, to have at most this many each way."""
NEAR = 6
"""A section shows the wells that pass within this many lines of it."""
_BLOCK_SAMPLES = 1 << 18
_SLAB = 16
"""The levels that are kept when one is sliced, since all cost the same as one."""
_THREADS = ThreadPoolExecutor(min(processor_count(), 8))


class Place(NamedTuple):
    """Which slice: an "inline", a "crossline" or a "level" at a `position`; a "horizon" or a "zone" by its `name`.

    Along a horizon, `position` is how far below it the slice lies.
    """

    kind: str
    position: float = 0.0
    name: str = ""


class WellMark(NamedTuple):
    """A well in the coordinates of an image. `logs` are by volume, in its unit, at each point."""

    name: str
    x: Array
    y: Array
    logs: dict[str, Array]


@dataclass
class Slice:
    """Images have a row for each of `y`, and a column for each of `x`. The points of `lines` are x and y."""

    x: Array
    y: Array
    labels: tuple[str, str]
    images: dict[str, Samples]
    lines: list[Feature] = field(default_factory=list)
    note: str = ""


def places_to_slice(survey: LiveSurvey) -> list[Place]:
    """Every kind of slice that this survey has, each at its middle."""
    inlines, crosslines = survey.index.axes
    found = [Place("inline", inlines[len(inlines) // 2]), Place("crossline", crosslines[len(crosslines) // 2])]
    if min(len(inlines), len(crosslines)) == 1:
        return found[:1] if len(inlines) == 1 else found[1:]
    found.append(Place("level", survey.axis.positions[survey.axis.samples // 2]))
    for name, zone in survey.recipe.zones.items():
        found += [Place("horizon", 0.0, zone.label(side)) for side in (Zone.top, Zone.base) if zone.states(side)]
        found += [Place("zone", 0.0, name)] * (survey.can_compute or "zone" in survey.offers)
    return found


def positions_of(survey: LiveSurvey, kind: str) -> Array:
    """Those at which a slice of one kind can lie."""
    if kind in SECTIONS:
        return survey.index.axes[SECTIONS.index(kind)].astype(float)
    offsets = survey.axis.interval * np.arange(-50, 51) if kind == "horizon" else np.zeros(1)
    return survey.axis.positions if kind == "level" else np.asarray(offsets, float)


class Slicer:
    """It keeps the last slab of levels, and so belongs to one page."""

    def __init__(self, survey: LiveSurvey) -> None:
        self.survey = survey
        self._slab: tuple[Any, dict[str, Samples]] = None, {}

    def slice(self, place: Place, names: Collection[str], changes: Changes, report: Report) -> Slice:
        """Some volumes on one slice, under a recipe with these changes."""
        geology = self.survey.geology_of(changes)
        make = self._section if place.kind in SECTIONS else self._map
        return make(place, list(dict.fromkeys(names)), changes, geology, report)

    def _gathered(
        self,
        traces: Whole,
        names: list[str],
        changes: Changes,
        report: Report,
        reduce: Callable[..., dict[str, Samples]],
    ) -> dict[str, Samples]:
        """`reduce` of each block of these traces and of their numbers, in the traces' own shape."""
        flat = traces.ravel()
        there = np.flatnonzero(flat != NO_TRACE)
        chunks = self.survey.cube.chunk_grid
        there = there[np.argsort(chunks.of(flat[there]) if chunks else flat[there], kind="stable")]
        size = max(1, _BLOCK_SAMPLES // self.survey.axis.samples)
        blocks = [there[start : start + size] for start in range(0, len(there), size)]

        def work(number: int) -> dict[str, Samples]:
            report(number / len(blocks))
            own = flat[blocks[number]] if blocks else np.zeros(1, np.int64)
            with np.errstate(all="ignore"):
                return reduce(self.survey.read(names, own, changes), own)

        found: dict[str, Samples] = {}
        for rows, part in zip(blocks, _THREADS.map(work, range(len(blocks))), strict=True):
            for name, values in part.items():
                if name not in found:
                    found[name] = np.full((len(flat), values.shape[1]), np.nan, np.float32)
                found[name][rows] = values
        return {name: values.reshape(*traces.shape, -1) for name, values in found.items()}

    def _places(self, traces: Whole) -> Places:
        return Places.of(self.survey.cube, self.survey.cube.trace_headers(traces))

    def _section(self, place: Place, names: list[str], changes: Changes, geology: Geology, report: Report) -> Slice:
        survey = self.survey
        fixed = SECTIONS.index(place.kind)
        wanted = list(survey.index.axes)
        wanted[fixed] = wanted[fixed][[abs(wanted[fixed] - place.position).argmin()]]
        traces = survey.index.at(wanted[0], wanted[1], report).ravel()
        found = self._gathered(traces, names, changes, report, lambda values, _: values)
        blank = np.full((len(traces), survey.axis.samples), np.nan, np.float32)
        images = {name: np.ascontiguousarray(found.get(name, blank).T) for name in names}
        x, is_there = wanted[1 - fixed].astype(float), traces != NO_TRACE
        lines = []
        if is_there.any() and (places := self._places(traces[is_there])).are_known:
            lines = [
                each._replace(points=np.c_[x[is_there], each.points]) for each in features.levels_at(geology, places)
            ]
        across = SECTIONS[1 - fixed].capitalize() if survey.index.has_grid else "Trace"
        return Slice(x, survey.axis.positions, (across, vertical_label(survey)), images, lines)

    def _map(self, place: Place, names: list[str], changes: Changes, geology: Geology, report: Report) -> Slice:
        survey = self.survey
        strides = [-(-len(axis) // MAP_SIDE) for axis in survey.index.axes]
        inlines, crosslines = (axis[::stride] for axis, stride in zip(survey.index.axes, strides, strict=True))
        traces = survey.index.at(inlines, crosslines, report)
        if place.kind == "level":
            images = self._level(traces, place, names, changes, report)
        else:
            is_zone = place.kind == "zone"
            reduce = self._zone_means(place, names, geology) if is_zone else self._along_horizon(place, geology)
            found = self._gathered(traces, [*names, *["zone"] * is_zone], changes, report, reduce)
            images = {name: found[name][..., 0] for name in names}
        note = f"One in {strides[0]} inlines and one in {strides[1]} crosslines are shown." * (max(strides) > 1)
        lines = map_lines(survey, geology)
        return Slice(crosslines.astype(float), inlines.astype(float), ("Crossline", "Inline"), images, lines, note)

    def _level(
        self, traces: Whole, place: Place, names: list[str], changes: Changes, report: Report
    ) -> dict[str, Samples]:
        slab, within = divmod(int(abs(self.survey.axis.positions - place.position).argmin()), _SLAB)
        kept = slice(slab * _SLAB, (slab + 1) * _SLAB)
        key = slab, names, changes, traces.shape
        if self._slab[0] != key:
            found = self._gathered(
                traces, names, changes, report, lambda values, _: {name: own[:, kept] for name, own in values.items()}
            )
            self._slab = key, found
        return {name: np.ascontiguousarray(values[..., within]) for name, values in self._slab[1].items()}

    def _along_horizon(self, place: Place, geology: Geology) -> Callable[..., dict[str, Samples]]:
        """The first sample at or below it, which for a top is the zone's own."""
        axis = self.survey.axis

        def picked(values: dict[str, Samples], traces: Whole) -> dict[str, Samples]:
            level = geology.columns(self._places(traces))(place.name) + place.position
            samples = np.ceil((level[:, None] - axis.first) / axis.interval - 1e-6)
            is_inside = (samples >= 0) & (samples < axis.samples)
            nearest = np.where(is_inside, samples, 0).astype(int)
            return {
                name: np.where(is_inside, np.take_along_axis(own, nearest, 1), np.nan) for name, own in values.items()
            }

        return picked

    def _zone_means(self, place: Place, names: list[str], geology: Geology) -> Callable[..., dict[str, Samples]]:
        """The mean of its live samples. Of the flags, all that any of them has.

        Where it lies between two samples, the one nearest to its middle stands for it.
        """
        number = list(self.survey.recipe.zones).index(place.name) + 1
        zone, axis = self.survey.recipe.zones[place.name], self.survey.axis

        def samples_of_zone(zones: Samples, traces: Whole) -> Any:
            is_inside = zones == number
            if not (zone.top and zone.base) or zone.facies is not None:
                return is_inside
            columns = geology.columns(self._places(traces))
            top, base = (columns(zone.label(side))[:, None] for side in (Zone.top, Zone.base))
            is_thin = ~is_inside.any(axis=1, keepdims=True) & (top < base) & (base - top < axis.interval)
            nearest = np.rint(((top + base) / 2 - axis.first) / axis.interval)
            return is_inside | (is_thin & (np.arange(axis.samples) == nearest))

        def means(values: dict[str, Samples], traces: Whole) -> dict[str, Samples]:
            found = {}
            is_inside = samples_of_zone(values["zone"], traces)
            for name in names:
                counted = is_inside & np.isfinite(values[name])
                own, count = np.where(counted, values[name], 0), counted.sum(axis=1, keepdims=True)
                if name == "flags":
                    found[name] = np.where(count, np.bitwise_or.reduce(own.astype(int), axis=1, keepdims=True), np.nan)
                else:
                    found[name] = own.sum(axis=1, keepdims=True) / count
            return found

        return means


def vertical_label(survey: LiveSurvey) -> str:
    """The title of the vertical axis."""
    return {"ms": "Time (ms)", "m": "Depth (m)", "ft": "Depth (ft)"}.get(survey.unit or "", "Time or depth")


def map_lines(survey: LiveSurvey, geology: Geology) -> list[Feature]:
    """Outlines, and where contacts meet the tops of zones, as crosslines and inlines."""
    if not survey.index.has_grid:
        return []
    coarse = [axis[:: -(-len(axis) // 120)].astype(float) for axis in survey.index.axes]
    found = [*features.outlines(geology, survey.locator), *features.contact_lines(geology, survey.locator, *coarse)]
    return [each._replace(points=each.points[:, ::-1]) for each in found]


def well_marks(survey: LiveSurvey, place: Place | None, names: Collection[str] = ()) -> Iterator[WellMark]:
    """The wells on a map, or those that lie near a section, with the logs that go with these volumes."""
    for track in survey.tracks:
        lines = track_lines(survey, track)
        if place is None or place.kind not in SECTIONS:
            yield WellMark(track.well.name, lines[:, 1], lines[:, 0], {})
            continue
        fixed = SECTIONS.index(place.kind)
        step = np.ptp(survey.index.axes[fixed][:2]) or 1
        if (is_near := abs(lines[:, fixed] - place.position) <= NEAR * step).any():
            logs = {name: log[is_near] for name in names if (log := log_of(survey, track, name)) is not None}
            yield WellMark(track.well.name, lines[is_near, 1 - fixed], track.logs["position"][is_near], logs)


def track_lines(survey: LiveSurvey, track: Track) -> Array:
    """The inline and the crossline of each of a well's cells."""
    if not survey.index.has_grid:
        return np.column_stack([np.ones(len(track.traces)), track.traces + 1.0])
    return survey.cube.lines(survey.cube.trace_headers(track.traces)).astype(float)


def log_of(survey: LiveSurvey, track: Track, name: str) -> Array | None:
    """The log that a volume is compared with, in that volume's unit."""
    if name == "ai":
        return track.logs["ai"] / units.IMPEDANCE.units[survey.offers["ai"].unit]
    quantity = quantity_of(name.replace("_q10", "").replace("_q90", ""))
    return in_unit_of_volume(quantity, track.logs[quantity]) if quantity and quantity in track.logs else None
