"""Sections and maps of a live survey, as images with the lines and the wells that lie on them."""

from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rpvolume.errors import InputError
from rpvolume.formats.numbering import NO_TRACE
from rpvolume.recipe.schema import Zone
from rpvolume.survey.columns import Columns
from rpvolume.survey.geology import Geology
from rpvolume.survey.places import Array, Places
from rpvolume.system import processor_count
from rpvolume.views import features
from rpvolume.views.features import Feature
from rpvolume.views.line_index import Report, Whole
from rpvolume.views.places import LINES, SECTIONS, SlicePlace, distances_along, metres_per_line
from rpvolume.views.survey import Changes, LiveSurvey, Samples

MAP_SIDE = 320
"""A map takes every so many lines, to have at most this many each way."""
_BLOCK_SAMPLES = 1 << 18
_SLAB = 16
"""The number of levels that are kept when one is sliced, since they cost the same as one."""
_PICTURED_SIDE = 200
_NORTH_UP_SIDE = 400
_MOST_BLANKS = 8
_MOST_ON_A_LINE = 2000
_THREADS = ThreadPoolExecutor(min(processor_count(), 8))


@dataclass
class Slice:
    """Some volumes on one section or map.

    Attributes:
        x: The coordinate of each column: a line number, or the distance along an arbitrary line.
        y: The coordinate of each row: the time or depth on a section, and the inline on a map.
        labels: The titles of those two axes.
        images: Each volume by its name, with NaN for null.
        lines: The horizons, contacts and outlines on it, with their points as x and y.
        note: What a reader should know of how it was sampled.
        traces: The trace under each column of a section, or under each pixel of a map; or `NO_TRACE`.
    """

    x: Array
    y: Array
    labels: tuple[str, str]
    images: dict[str, Samples]
    lines: list[Feature] = field(default_factory=list)
    note: str = ""
    traces: Whole = field(default_factory=lambda: np.empty(0, np.int64))


def edges_of(centres: Array) -> Array:
    """Return the edges of evenly spaced pixels, given their centres."""
    step = float(np.ptp(centres[:2])) or 1.0
    return float(centres[0]) + step * (np.arange(len(centres) + 1) - 0.5)


def reservoir_window(section: Slice) -> tuple[float, float]:
    """Return the top and the base of a section's horizons with some room; with none, of the whole section."""
    top, base = edges_of(section.y)[[0, -1]].tolist()
    levels = np.concatenate([np.empty(0), *(line.points[:, 1] for line in section.lines if line.kind == "horizon")])
    levels = levels[(levels >= top) & (levels <= base)]
    if sum(line.kind == "horizon" for line in section.lines) < 2 or not len(levels):
        return top, base
    room = max(0.2 * float(np.ptp(levels)), 8 * float(np.ptp(section.y[:2])))
    return max(top, float(levels.min()) - room), min(base, float(levels.max()) + room)


def on_map(survey: LiveSurvey, crosslines: Array, inlines: Array) -> Array:
    """Return places as a map shows them, in a last axis: X and Y if the survey has them, else crossline and inline."""
    bins = survey.locator.bins
    lines = np.stack(np.broadcast_arrays(inlines, crosslines), axis=-1).astype(float)
    return lines[..., ::-1] if bins is None else bins.at(lines.reshape(-1, 2)).reshape(lines.shape)


def lines_at(survey: LiveSurvey, points: Array) -> Array:
    """Return the inline and the crossline of some rows of points as `on_map` gives them."""
    lines = survey.locator.completed(Places(None, points)).lines
    return points[:, ::-1] if lines is None else lines


def with_north_up(survey: LiveSurvey, picture: Slice) -> Slice:
    """Return a map on square pixels in X and Y, each with its nearest trace; or as it is, if those are not known."""
    if survey.locator.bins is None:
        return picture
    edges = edges_of(picture.x), edges_of(picture.y)
    low, high = np.quantile(on_map(survey, *np.meshgrid(*(edge[[0, -1]] for edge in edges))), [0, 1], axis=(0, 1))
    step = max(high - low) / _NORTH_UP_SIDE
    x, y = (np.arange(start + step / 2, stop, step) for start, stop in zip(low, high, strict=True))
    lines = lines_at(survey, np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)).reshape(len(y), len(x), 2)
    columns, rows = (np.searchsorted(edge, lines[..., axis]) for edge, axis in zip(edges, (1, 0), strict=True))
    images = {name: np.pad(image, 1, constant_values=np.nan)[rows, columns] for name, image in picture.images.items()}
    drawn = [line._replace(points=on_map(survey, *line.points.T)) for line in picture.lines]
    traces = np.pad(picture.traces, 1, constant_values=NO_TRACE)[rows, columns]
    return Slice(x, y, ("X", "Y"), images, drawn, picture.note, traces)


def _unheard(share: float) -> None:
    """Take a report of progress, and tell nobody."""


class Slicer:
    """Makes slices of a survey. It keeps what the next slice may need again, and so serves one page at a time.

    Args:
        survey: The survey.
        is_for_pictures: Whether single pictures are wanted, and nobody steps through levels. A level is then read
            alone, and the map of a large, ragged file is made from a sample of its traces.
    """

    def __init__(self, survey: LiveSurvey, *, is_for_pictures: bool = False) -> None:
        self.survey = survey
        self._is_for_pictures = is_for_pictures
        self._slab: tuple[Any, dict[str, Samples]] = None, {}
        self._blanks: dict[tuple[SlicePlace | None, Changes], Slice] = {}

    def slice(
        self, place: SlicePlace, names: Collection[str], changes: Changes = (), report: Report = _unheard
    ) -> Slice:
        """Return some volumes on one slice.

        Args:
            place: Where the slice lies.
            names: The volumes. With none, only the slice's axes and lines are worked out.
            changes: Changes to the survey's recipe.
            report: Is told the share of the work that is done.
        """
        blank = self._blank(place, changes, report)
        if not names:
            return blank
        fill = self._section_images if place.kind in SECTIONS else self._map_images
        return replace(blank, images=fill(blank.traces, place, list(dict.fromkeys(names)), changes, report))

    def _blank(self, place: SlicePlace, changes: Changes, report: Report) -> Slice:
        """Return a slice without images. All maps share one."""
        key = (place if place.kind in SECTIONS else None), changes
        if key not in self._blanks:
            if len(self._blanks) >= _MOST_BLANKS:
                self._blanks.clear()
            geology = self.survey.geology_of(changes)
            is_section = place.kind in SECTIONS
            self._blanks[key] = self._section(place, geology, report) if is_section else self._map(geology, report)
        return self._blanks[key]

    def _gathered(
        self,
        traces: Whole,
        names: list[str],
        changes: Changes,
        report: Report,
        reduce: Callable[..., dict[str, Samples]],
    ) -> dict[str, Samples]:
        """Read volumes at some traces block by block, and return what `reduce` makes of them, shaped as `traces`."""
        flat = traces.ravel()
        there = np.flatnonzero(flat != NO_TRACE)
        chunks = self.survey.cube.chunk_grid
        there = there[np.argsort(chunks.of(flat[there]) if chunks else flat[there], kind="stable")]
        size = max(1, _BLOCK_SAMPLES // self.survey.axis.samples)
        blocks = [there[start : start + size] for start in range(0, len(there), size)]

        def work(number: int) -> dict[str, Samples]:
            report(number / len(blocks))
            numbers = flat[blocks[number]] if blocks else np.zeros(1, np.int64)
            with np.errstate(all="ignore"):
                return reduce(self.survey.read(names, numbers, changes), numbers)

        gathered: dict[str, Samples] = {}
        for rows, part in zip(blocks, _THREADS.map(work, range(len(blocks))), strict=True):
            for name, values in part.items():
                if name not in gathered:
                    gathered[name] = np.full((len(flat), values.shape[1]), np.nan, np.float32)
                gathered[name][rows] = values
        return {name: values.reshape(*traces.shape, -1) for name, values in gathered.items()}

    def _places(self, traces: Whole) -> Places:
        return Places.of(self.survey.cube, self.survey.cube.trace_headers(traces))

    def _section(self, place: SlicePlace, geology: Geology, report: Report) -> Slice:
        """Return a section's axes, traces, horizons and contacts."""
        x, traces, label = self._along_line(place, report) if place.kind in LINES else self._along_corners(place)
        is_there = traces != NO_TRACE
        lines = []
        if is_there.any() and (places := self._places(traces[is_there])).are_known:
            with suppress(InputError):  # a run's horizons may have moved since
                levels = self.survey.lines_at(geology, places)
                lines = [level._replace(points=np.c_[x[is_there], level.points]) for level in levels]
        return Slice(x, self.survey.axis.positions, (label, self.survey.vertical_label), {}, lines, "", traces)

    def _along_line(self, place: SlicePlace, report: Report) -> tuple[Array, Whole, str]:
        """Return the numbers along an inline or a crossline, the trace at each, and the title of that axis."""
        index, fixed = self.survey.index, LINES.index(place.kind)
        wanted = list(index.axes)
        wanted[fixed] = wanted[fixed][[abs(wanted[fixed] - place.position).argmin()]]
        traces = index.at(wanted[0], wanted[1], report).ravel()
        return wanted[1 - fixed].astype(float), traces, LINES[1 - fixed].capitalize() if index.has_grid else "Trace"

    def _along_corners(self, place: SlicePlace) -> tuple[Array, Whole, str]:
        """Return even distances along an arbitrary line, the trace at each, and the title of that axis."""
        survey, corners = self.survey, np.array(place.corners)
        distances = distances_along(survey, corners)
        bins = np.linalg.norm(np.diff(corners, axis=0) / survey.locator.line_steps, axis=1).sum()
        x = np.linspace(0, distances[-1], int(np.clip(round(bins) + 1, 2, _MOST_ON_A_LINE)))
        lines = np.column_stack([np.interp(x, distances, axis) for axis in corners.T])
        unit = "bins" if metres_per_line(survey) is None else "m"
        return x, survey.locator.traces_at(Places(lines)), f"Distance along the line ({unit})"

    def _section_images(
        self, traces: Whole, place: SlicePlace, names: list[str], changes: Changes, report: Report
    ) -> dict[str, Samples]:
        volumes = self._gathered(traces, names, changes, report, lambda values, _: values)
        nulls = np.full((len(traces), self.survey.axis.samples), np.nan, np.float32)
        return {name: np.ascontiguousarray(volumes.get(name, nulls).T) for name in names}

    def _map(self, geology: Geology, report: Report) -> Slice:
        """Return a map's axes, traces, outlines and contacts."""
        index = self.survey.index
        most = _PICTURED_SIDE if self._is_for_pictures else MAP_SIDE
        inlines, crosslines, traces = index.thinned(most, report, may_sample=self._is_for_pictures)
        strides = [round(len(axis) / len(shown)) for axis, shown in zip(index.axes, (inlines, crosslines), strict=True)]
        note = ""
        if traces.size < len(index.axes[0]) * len(index.axes[1]):
            note = f"One in {strides[0]} inlines and one in {strides[1]} crosslines are shown."
        lines = map_lines(self.survey, geology)
        return Slice(crosslines.astype(float), inlines.astype(float), ("Crossline", "Inline"), {}, lines, note, traces)

    def _map_images(
        self, traces: Whole, place: SlicePlace, names: list[str], changes: Changes, report: Report
    ) -> dict[str, Samples]:
        if place.kind == "level":
            return self._level(traces, place, names, changes, report)
        geology = self.survey.geology_of(changes)
        if place.kind == "zone":
            maps = self._gathered(traces, [*names, "zone"], changes, report, self._zone_means(place, names, geology))
        else:
            maps = self._gathered(traces, names, changes, report, self._along_horizon(place, geology))
        return {name: maps[name][..., 0] for name in names}

    def _level(
        self, traces: Whole, place: SlicePlace, names: list[str], changes: Changes, report: Report
    ) -> dict[str, Samples]:
        sample = int(abs(self.survey.axis.positions - place.position).argmin())
        run = self.survey.run
        if self._is_for_pictures and run and not changes and set(names) <= set(run.names):
            return {name: self._stored_level(name, traces, sample) for name in names}
        slab, within = divmod(sample, _SLAB)
        kept = slice(slab * _SLAB, (slab + 1) * _SLAB)

        def cut_to_slab(volumes: dict[str, Samples], _: Whole) -> dict[str, Samples]:
            return {name: values[:, kept] for name, values in volumes.items()}

        key = slab, names, changes, traces.shape
        if self._slab[0] != key:
            self._slab = key, self._gathered(traces, names, changes, report, cut_to_slab)
        return {name: np.ascontiguousarray(values[..., within]) for name, values in self._slab[1].items()}

    def _stored_level(self, name: str, traces: Whole, sample: int) -> Samples:
        numbers, which = np.unique(traces[traces != NO_TRACE], return_inverse=True)
        image = np.full(traces.shape, np.nan, np.float32)
        image[traces != NO_TRACE] = self.survey.stored_level(name, numbers, sample)[which]
        return image

    def _along_horizon(self, place: SlicePlace, geology: Geology) -> Callable[..., dict[str, Samples]]:
        """Return the reduction that picks the first sample at or below a horizon, which for a top is the zone's own."""
        axis = self.survey.axis

        def picked(values: dict[str, Samples], traces: Whole) -> dict[str, Samples]:
            level = Columns(geology, self._places(traces))(place.name) + place.position
            samples = np.ceil((level[:, None] - axis.first) / axis.interval - 1e-6)
            is_inside = (samples >= 0) & (samples < axis.samples)
            nearest = np.where(is_inside, samples, 0).astype(int)
            return {
                name: np.where(is_inside, np.take_along_axis(value, nearest, 1), np.nan)
                for name, value in values.items()
            }

        return picked

    def _zone_means(self, place: SlicePlace, names: list[str], geology: Geology) -> Callable[..., dict[str, Samples]]:
        """Return the reduction to the mean of a zone's live samples, or of the flags to all that any of them has.

        Where the zone lies between two samples, the one nearest to its middle stands for it. If that is in no zone,
        it does so only for the input cubes: what is computed there is of other rock, with other fluids.
        """
        number = list(self.survey.recipe.zones).index(place.name) + 1
        zone, axis = self.survey.recipe.zones[place.name], self.survey.axis

        def stand_ins(is_inside: Any, traces: Whole) -> Any:
            if not (zone.top and zone.base) or zone.facies is not None:
                return False
            columns = Columns(geology, self._places(traces))
            top, base = (columns(zone.label(side))[:, None] for side in (Zone.top, Zone.base))
            is_thin = ~is_inside.any(axis=1, keepdims=True) & (top < base) & (base - top < axis.interval)
            nearest = np.rint(((top + base) / 2 - axis.first) / axis.interval)
            return is_thin & (np.arange(axis.samples) == nearest)

        def means(values: dict[str, Samples], traces: Whole) -> dict[str, Samples]:
            maps = {}
            is_inside = values["zone"] == number
            is_stand_in = stand_ins(is_inside, traces)
            for name in names:
                is_alike = (values["zone"] > 0) | (name in self.survey.recipe.files)
                counted = (is_inside | (is_stand_in & is_alike)) & np.isfinite(values[name])
                inside, count = np.where(counted, values[name], 0), counted.sum(axis=1, keepdims=True)
                if name == "flags":
                    maps[name] = np.where(
                        count, np.bitwise_or.reduce(inside.astype(int), axis=1, keepdims=True), np.nan
                    )
                else:
                    maps[name] = inside.sum(axis=1, keepdims=True) / count
            return maps

        return means


def map_lines(survey: LiveSurvey, geology: Geology) -> list[Feature]:
    """Return the outlines, and the lines where contacts meet the zones' tops, as crosslines and inlines."""
    if not survey.index.has_grid:
        return []
    coarse = [axis[:: -(-len(axis) // 120)].astype(float) for axis in survey.index.axes]
    lines: list[Feature] = []
    geology = survey.in_time.geology if survey.in_time else geology
    with suppress(InputError):  # a run's outlines and horizons may have moved since
        lines += features.outlines(geology, survey.locator)
        lines += features.contact_lines(geology, survey.locator, *coarse)
    return [line._replace(points=line.points[:, ::-1]) for line in lines]
