"""Slices of a finished run. What is read does not grow with the survey."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats import nulls
from rpvolume.formats.cubes import Hints
from rpvolume.formats.registry import WRITERS, open_cube
from rpvolume.recipe.recipe import load
from rpvolume.run import record as records
from rpvolume.run import results
from rpvolume.run.plan import Plan, make_plan
from rpvolume.run.probe import read_rows
from rpvolume.run.results import RECORD, read_record
from rpvolume.survey import selection

Array = NDArray[np.float64]
_MAP_TRACES = 40_000
_SECTION_TRACES = 900
_SAMPLED_TRACES = 400


class Section(NamedTuple):
    """Traces side by side. `places` are their numbers along the section, evenly spaced where there is no gap."""

    title: str
    label: str
    rows: NDArray[np.int64]
    places: NDArray[np.int64]


@dataclass
class Run:
    """The folder of a conversion of cubes."""

    folder: Path

    def __post_init__(self) -> None:
        record = read_record(self.folder)
        if record is None:
            raise InputError(f"{self.folder} has no {RECORD} of a finished conversion of cubes.")
        if record["format_version"] > results.VERSION:
            raise InputError(f"{self.folder / RECORD} was written by a newer rpvolume.")
        self.record = record
        self.recipe = load(record["recipe"])
        suffix = WRITERS[self.recipe.output.format].suffix
        self.names = [name for name in record["volumes"] if (self.folder / f"{name}{suffix}").exists()]
        if not self.names:
            raise InputError(f"{self.folder} no longer holds any of its volumes.")
        stated = self.recipe.files["ai"].hints(self.recipe.survey.vertical_unit)
        hints = Hints(line_bytes=stated.line_bytes, line_widths=stated.line_widths)
        self.cubes = {name: open_cube(self.folder / f"{name}{suffix}", hints) for name in self.names}
        self.cube = self.cubes[self.names[0]]
        self.vertical_label = {"ms": "Time (ms)", "m": "Depth (m)", "ft": "Depth (ft)"}.get(
            self.recipe.survey.vertical_unit or "", "Time or depth"
        )

    @cached_property
    def plan(self) -> Plan | None:
        """The run's inputs, unless they have gone or changed since."""
        try:
            plan = make_plan(self.recipe, "cpu")
            plan.join()
        except InputError:
            return None
        now = records.describe_plan(plan)["inputs"]
        return plan if now == self.record["inputs"] else None

    def unit(self, name: str) -> str:
        """The unit of a volume, or of the input "ai"."""
        return str((self.record["volumes"].get(name) or self.record["inputs"][name])["unit"])

    def _nulled(self, values: NDArray[Any]) -> Array:
        return np.where(nulls.is_null(values, [self.recipe.output.null]), np.nan, values.astype(float))

    def traces(self, name: str, rows: NDArray[np.int64]) -> Array:
        """Whole traces of a volume, or else of an input in SI, with NaN for null."""
        if name not in self.cubes:
            assert self.plan
            return read_rows(self.plan, name, rows)
        cube = self.cubes[name]
        return self._nulled(cube.values(cube.read(rows)))

    def level(self, name: str, sample: int) -> Array:
        """One sample of each of the mapped traces."""
        return self._nulled(self.cubes[name].level(self.mapped[0], sample))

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
        headers = self.cube.labels(rows)
        lines = self.cube.lines(headers)
        placed = ~self.cube.is_dead(headers) | lines.any(axis=1)
        rows, lines = rows[placed], lines[placed]
        counts = [len(np.unique(column)) for column in lines.T]
        return (rows, lines) if min(counts) > 1 and len(rows) > 1.5 * max(counts) else none

    @cached_property
    def sections(self) -> list[Section]:
        """An inline and a crossline through the middle; in a large survey, two lines that lie together on disk."""
        rows, lines = self.mapped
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
                own = selection.as_array(
                    selection.select(self.cube, [(line, line) if k == axis else None for k in (0, 1)])
                )
            places = self.cube.lines(self.cube.labels(own))[:, 1 - axis]
            keep = np.unique(places, return_index=True)[1][:: -(-len(own) // _SECTION_TRACES)]
            names = ("Inline", "Crossline")
            sections.append(Section(f"{names[axis]} {line}", names[1 - axis], own[keep].astype(np.int64), places[keep]))
        return sections

    def _whole_line(self) -> Section:
        rows = np.arange(0, self.cube.traces, -(-self.cube.traces // (2 * _SECTION_TRACES)))
        if self.cube.has_lines:
            lines = self.cube.lines(self.cube.labels(rows))
            for axis, (name, other) in enumerate((("Inline", "Crossline"), ("Crossline", "Inline"))):
                if not np.ptp(lines[:, axis]) and (np.diff(lines[:, 1 - axis]) > 0).all():
                    return Section(f"{name} {lines[0, axis]}", other, rows, lines[:, 1 - axis])
        return Section("The line", "Trace", rows, rows + 1)

    @cached_property
    def map_sample(self) -> int:
        """The level that is mapped: where the first section shows most hydrocarbon, or else varies most."""
        name = next((name for name in ("sw_mean", "sw") if name in self.names), self.names[0])
        values = np.ma.masked_invalid(self.traces(name, self.sections[0].rows))
        score = (1 - values).sum(axis=0) if name.startswith("sw") else values.std(axis=0)
        return int(np.argmax(score.filled(-1)))
