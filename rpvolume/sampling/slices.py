"""Slices of a finished run. What is read does not grow with the survey."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.quantities import Quantities
from rpvolume.engine.routes import Route
from rpvolume.errors import InputError
from rpvolume.formats import nulls
from rpvolume.formats.numbering import NO_TRACE, as_array
from rpvolume.recipe.quantities import measure_of
from rpvolume.sampling.traces import TraceSampler
from rpvolume.sampling.wells import Track, tracks_of
from rpvolume.survey import selection
from rpvolume.survey.places import Places

Array = NDArray[np.float64]
ALONG_A_WELL = "Inline over crossline"
_MAP_TRACES = 40_000
_SECTION_TRACES = 900
_SAMPLED_TRACES = 400
_BEND = 6


class Section(NamedTuple):
    """Traces side by side. `places` are their numbers along the section, evenly spaced where there is no gap."""

    title: str
    label: str
    rows: NDArray[np.int64]
    places: NDArray[np.int64]
    track: Track | None = None
    """The well that it passes through."""
    track_places: Array | None = None
    """Where each of the well's cells lies along it."""


class SampledRun(FinishedRun):
    """A finished run, with its volumes at any traces, along its wells, and on the slices that its pictures show."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._samplers: dict[str, TraceSampler] = {}
        self._added_units: dict[str, str] = {}

    def add_volumes(self, sampler: TraceSampler, units: Mapping[str, str]) -> None:
        """Take in volumes that are made of the run's and not yet written. `units` has that of each, by its name."""
        self._samplers |= dict.fromkeys(units, sampler)
        self._added_units |= units

    def unit(self, name: str) -> str:
        return self._added_units.get(name) or super().unit(name)

    def traces(self, name: str, numbers: NDArray[np.int64]) -> Array:
        """Return whole traces of a volume, or else of an input in SI, with NaN for null."""
        is_input = name not in self.cubes and name not in self._added_units
        if name not in self._samplers:
            route, inputs = (Route.INPUT, self.inputs) if is_input else (Route.STORED, None)
            self._samplers[name] = TraceSampler(Quantities(self.recipe, {name: route}, self, inputs))
        values = self._samplers[name].at(numbers)[name].astype(float)
        return values * measure_of(name).dimension.units[self.record["inputs"][name]["unit"]] if is_input else values

    def level(self, name: str, sample: int) -> Array:
        """Return one sample of a volume at each of the mapped traces, with NaN for null."""
        values = self.cubes[name].level(self.mapped[0], sample)
        return np.where(nulls.is_null(values, [self.recipe.output.stored_null]), np.nan, values.astype(float))

    def _some(self, count: int) -> NDArray[np.int64]:
        # At random, since a fixed stride can fall in step with the length of a line.
        total = self.cube.traces
        return np.sort(np.random.default_rng(0).choice(total, min(total, count), replace=False))

    @cached_property
    def sampled(self) -> NDArray[np.int64]:
        """Traces from all over the survey, for histograms and crossplots."""
        return self._some(max(16, min(_SAMPLED_TRACES, 400_000 // self.cube.axis.samples)))

    @cached_property
    def mapped(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The traces of the map and their line numbers; none for a single line."""
        none = np.empty(0, np.int64), np.empty((0, 2), np.int64)
        if not self.cube.has_lines:
            return none
        rows = self._some(_MAP_TRACES)
        headers = self.cube.trace_headers(rows)
        lines = self.cube.lines(headers)
        placed = ~self.cube.is_dead(headers) | lines.any(axis=1)
        rows, lines = rows[placed], lines[placed]
        counts = [len(np.unique(column)) for column in lines.T]
        return (rows, lines) if min(counts) > 1 and len(rows) > 1.5 * max(counts) else none

    @cached_property
    def sections(self) -> list[Section]:
        """Through the wells; or else an inline and a crossline, or in a large survey two lines that lie together."""
        rows, lines = self.mapped
        if self.followed:
            return [self.section_through(track) for track in self.followed[: 2 if len(rows) else 1]]
        if not len(rows):
            return [self._whole_line()]
        wanted = [(0, 0.5), (1, 0.5)]
        if self.cube.traces > _MAP_TRACES:
            sorted_by = int(np.argmin(abs(np.diff(lines, axis=0)).sum(axis=0)))
            wanted = [(sorted_by, 0.5), (sorted_by, 0.25)]
        sections = []
        for axis, share in wanted:
            line = int(np.quantile(lines[:, axis], share, method="nearest"))
            own = rows[lines[:, axis] == line]
            if self.cube.traces > _MAP_TRACES:
                own = as_array(selection.select(self.cube, [(line, line) if k == axis else None for k in (0, 1)]))
            places = self.cube.lines(self.cube.trace_headers(own))[:, 1 - axis]
            keep = np.unique(places, return_index=True)[1][:: -(-len(own) // _SECTION_TRACES)]
            names = ("Inline", "Crossline")
            sections.append(Section(f"{names[axis]} {line}", names[1 - axis], own[keep].astype(np.int64), places[keep]))
        return sections

    @cached_property
    def tracks(self) -> list[Track | InputError]:
        """For each well its way through the run, or why it has none."""
        return tracks_of(self)

    @cached_property
    def followed(self) -> list[Track]:
        """The wells that pass through it, those that pass most traces and samples first."""
        return sorted((each for each in self.tracks if isinstance(each, Track)), key=lambda each: -len(each.traces))

    @property
    def main_volume(self) -> str:
        """What a reader looks at first."""
        wanted = (
            ("sw_mean", "sw", "porosity_mean", "porosity") if self.record["solved_for"] != "porosity" else ("porosity",)
        )
        return next((name for name in wanted if name in self.names), self.names[0])

    def section_through(self, track: Track) -> Section:
        """Along the hole as it is seen from above, and straight on from both its ends to the survey's edge."""
        title = track.well.name
        if not len(self.mapped[0]):
            line = self._whole_line()
            places = np.interp(track.traces, line.rows, line.places)
            return line._replace(title=f"{line.title}, with {title}", track=track, track_places=places)
        steps = self.locator.line_steps
        nodes = self.cube.lines(self.cube.trace_headers(track.traces)) / steps
        # Bins zigzag along a slanting hole, so only some of them are taken as its corners.
        is_corner = np.diff(np.cumsum(np.r_[0, np.hypot(*np.diff(nodes, axis=0).T)]) // _BEND, prepend=-1) > 0
        is_corner[-1] = True
        corners = nodes[is_corner]
        way = corners[-1] - corners[0]
        reach = min(np.hypot(*np.ptp(self.mapped[1] / steps, axis=0)), _SECTION_TRACES / 3)
        onward = reach * (way / np.hypot(*way) if np.hypot(*way) > 2 else np.array([0.0, 1.0]))
        corners = np.vstack([corners[0] - onward, corners, corners[-1] + onward])
        distances = np.cumsum(np.r_[0, np.hypot(*np.diff(corners, axis=0).T)]) - reach
        places = np.arange(round(distances[0]), round(distances[-1]) + 1)
        lines = np.column_stack([np.interp(places, distances, each) for each in corners.T]) * steps
        rows = self.locator.traces_at(Places(lines))
        along = np.interp(np.arange(len(nodes)), np.flatnonzero(is_corner), distances[1:-1])
        is_there = rows != NO_TRACE
        return Section(f"Through {title}", ALONG_A_WELL, rows[is_there], places[is_there], track, along)

    def _whole_line(self) -> Section:
        rows = np.arange(0, self.cube.traces, -(-self.cube.traces // (2 * _SECTION_TRACES)))
        if self.cube.has_lines:
            lines = self.cube.lines(self.cube.trace_headers(rows))
            for axis, (name, other) in enumerate((("Inline", "Crossline"), ("Crossline", "Inline"))):
                if not np.ptp(lines[:, axis]) and (np.diff(lines[:, 1 - axis]) > 0).all():
                    return Section(f"{name} {lines[0, axis]}", other, rows, lines[:, 1 - axis])
        return Section("The line", "Trace", rows, rows + 1)

    @cached_property
    def map_sample(self) -> int:
        """The level that is mapped: where the first section shows most hydrocarbon, or else varies most."""
        name = self.main_volume
        values = np.ma.masked_invalid(self.traces(name, self.sections[0].rows))
        score = (1 - values).sum(axis=0) if name.startswith("sw") else values.std(axis=0)
        return int(np.argmax(score.filled(-1)))
