"""Slices of a finished run. What is read does not grow with the survey."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.pipeline import record as records
from rpvolume.pipeline.folder import RECORD, read_record
from rpvolume.pipeline.plan import Plan, make_plan
from rpvolume.pipeline.probe import read_rows
from rpvolume.recipe.recipe import load
from rpvolume.segy import nulls, reading
from rpvolume.segy.codec import decode
from rpvolume.segy.cube import Cube
from rpvolume.segy.storage import open_input, read_at
from rpvolume.survey import selection, sources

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
        self.record = read_record(self.folder / RECORD)
        if "traces" not in self.record:
            raise InputError(f"{self.folder} has no {RECORD} of a finished conversion of cubes.")
        if self.record["format_version"] > records.VERSION:
            raise InputError(f"{self.folder / RECORD} was written by a newer rpvolume.")
        self.recipe = load(self.record["recipe"])
        self.names = [name for name in self.record["volumes"] if (self.folder / f"{name}.sgy").is_file()]
        if not self.names:
            raise InputError(f"{self.folder} no longer holds any of its volumes.")
        keys = {key: value for key, value in self.recipe.files["ai"].items() if key.endswith(("_byte", "_width"))}
        self.cubes: dict[str, Cube] = {
            name: sources.open_table({"path": self.folder / f"{name}.sgy", **keys}) for name in self.names
        }
        self.cube = self.cubes[self.names[0]]
        self.vertical_label = {"ms": "Time (ms)", "m": "Depth (m)", "ft": "Depth (ft)"}.get(
            self.recipe.peek("survey.vertical_unit"), "Time or depth"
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
        return np.where(nulls.is_null(values, [self.recipe.peek("output.null")]), np.nan, values.astype(float))

    def traces(self, name: str, rows: NDArray[np.int64]) -> Array:
        """Whole traces of a volume, or else of an input in SI, with NaN for null."""
        if name not in self.cubes:
            assert self.plan
            return read_rows(self.plan, name, rows)
        layout = self.cubes[name].layout
        return self._nulled(reading.values_of(layout, reading.read_traces(layout, rows)))

    def level(self, name: str, sample: int) -> Array:
        """One sample of each of the mapped traces."""
        layout = self.cubes[name].layout
        with open_input(layout.path) as file:
            words = b"".join(
                read_at(file, layout.offset(row) + layout.header_bytes + 4 * sample, 4) for row in self.mapped[0]
            )
        return self._nulled(decode(np.frombuffer(words, np.uint8)[None], layout.format, ">")[0])

    def _some(self, count: int) -> NDArray[np.int64]:
        # At random, since a fixed stride can fall in step with the length of a line.
        total = self.cube.layout.traces
        return np.sort(np.random.default_rng(0).choice(total, min(total, count), replace=False))

    @cached_property
    def sampled(self) -> NDArray[np.int64]:
        """Traces from all over the survey, for histograms and crossplots."""
        return self._some(max(16, min(_SAMPLED_TRACES, 400_000 // self.cube.axis.samples)))

    @cached_property
    def mapped(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The traces of the map and their line numbers; none for a single line."""
        none = np.empty(0, np.int64), np.empty((0, 2), np.int64)
        if not self.cube.geometry.line_fields:
            return none
        rows = self._some(_MAP_TRACES)
        headers = reading.read_headers(self.cube.layout, rows)
        lines = self.cube.geometry.lines(headers)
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
        if self.cube.layout.traces > _MAP_TRACES:
            sorted_by = int(np.argmin(abs(np.diff(lines, axis=0)).sum(axis=0)))
            wanted = [(sorted_by, 0.5), (sorted_by, 0.25)]
        sections = []
        for axis, share in wanted:
            line = int(np.quantile(lines[:, axis], share, method="nearest"))
            own = rows[lines[:, axis] == line]
            if self.cube.layout.traces > _MAP_TRACES:
                own = selection.as_array(
                    selection.select(self.cube, [(line, line) if k == axis else None for k in (0, 1)])
                )
            places = self.cube.geometry.lines(reading.read_headers(self.cube.layout, own))[:, 1 - axis]
            keep = np.unique(places, return_index=True)[1][:: -(-len(own) // _SECTION_TRACES)]
            names = ("Inline", "Crossline")
            sections.append(Section(f"{names[axis]} {line}", names[1 - axis], own[keep].astype(np.int64), places[keep]))
        return sections

    def _whole_line(self) -> Section:
        rows = np.arange(0, self.cube.layout.traces, -(-self.cube.layout.traces // (2 * _SECTION_TRACES)))
        if self.cube.geometry.line_fields:
            lines = self.cube.geometry.lines(reading.read_headers(self.cube.layout, rows))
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
