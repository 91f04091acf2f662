"""A finished run, opened for reading."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats import nulls
from rpvolume.formats.cubes import Hints, Rows
from rpvolume.formats.numbering import NO_TRACE
from rpvolume.formats.registry import WRITERS, open_cube
from rpvolume.formats.storage import digest_of, identify
from rpvolume.recipe.changes.editing import in_depth
from rpvolume.recipe.physical import RockPrior
from rpvolume.recipe.recipe import ROCK, load
from rpvolume.recipe.schema import Output
from rpvolume.run.output import results
from rpvolume.run.output.results import RECORD, read_record
from rpvolume.run.plan import Plan, make_plan
from rpvolume.run.probe import read_rows
from rpvolume.run.tiles.coding import decoded
from rpvolume.survey.geology import Geology
from rpvolume.survey.horizons import extent_of
from rpvolume.survey.places import Array, Locator, Places


@dataclass
class FinishedRun:
    """The folder of a conversion of cubes."""

    folder: Path

    def __post_init__(self) -> None:
        record = read_record(self.folder)
        if record is None:
            raise InputError(f"{self.folder} has no {RECORD} of a finished conversion of cubes.")
        if record["format_version"] > results.VERSION:
            raise InputError(f"{self.folder / RECORD} was written by a newer rpvolume.")
        self.record = record
        self._as_run = load(record["recipe"])
        self.recipe = in_depth(self._as_run) if "resampled_from" in record else self._as_run
        suffix = WRITERS[self.recipe.output.format].suffix
        self.names = [name for name in record["volumes"] if (self.folder / f"{name}{suffix}").exists()]
        if not self.names:
            raise InputError(f"{self.folder} no longer holds any of its volumes.")
        stated = self.recipe.files["ai"].hints(self.recipe.survey.vertical_unit)
        hints = Hints(line_bytes=stated.line_bytes, line_widths=stated.line_widths) if suffix == ".sgy" else None
        self.cubes = {name: open_cube(self.folder / f"{name}{suffix}", hints) for name in self.names}
        self.cube = self.cubes[self.names[0]]
        self.vertical_label = {"ms": "Time (ms)", "m": "Depth (m)", "ft": "Depth (ft)"}.get(
            self.recipe.survey.vertical_unit or "", "Time or depth"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker opens the folder for itself."""
        return FinishedRun, (self.folder.absolute(),)

    def require_rock(self) -> None:
        """Refuse a folder that holds synthetic seismic, and not the rock."""
        if source := self.record.get("timelapse"):
            raise InputError(f"{self.folder} holds the results of 'timelapse'. Give the run itself: {source['path']}.")

    def refuse_changed(self, path: Path) -> None:
        """Raise if a file that the run read has gone, or no longer holds the same."""
        inputs = {facts["path"]: facts for facts in self.record["inputs"].values()}
        digest = self.record.get("digests", {}).get(str(path))
        if not path.exists():
            change = "is gone"
        elif facts := inputs.get(str(path)):
            now = identify(path)
            is_same = now.digest == digest if digest else now.modified_ns == facts["modified_ns"]
            change = "" if is_same and now.size == facts["bytes"] else "has changed"
        elif digest:
            change = "" if digest_of(path) == digest else "has changed"
        else:  # a release that kept no digests
            is_older = identify(path).modified_ns <= (self.folder / RECORD).stat().st_mtime_ns
            change = "" if is_older or self._reads_as_recorded(path) else "has changed"
        if change:
            raise InputError(f"{path} {change} since {self.folder} was converted. Put it back, or convert again.")

    def _reads_as_recorded(self, path: Path) -> bool:
        """Whether a horizon or an outline has the extent and the levels that the record describes."""
        geology = replace(self.geology, vouch=None, horizons={}, outlines={}, in_metres=set())
        for label, table in self.recipe.horizons.items():
            if table.path == path:
                geology.horizon(label)
        for compartment in self._as_run.compartments.values():
            if compartment.outline and compartment.outline.path == path:
                geology.outline(compartment)
        return bool(geology.descriptions) and geology.descriptions.items() <= self.record["horizons"].items()

    def plan_for(self, volumes: Sequence[str]) -> Plan:
        """The run's own job, for these volumes. It refuses if any file that the run read has changed."""
        priors = [(zone or self.recipe).peek(RockPrior.path) for zone in self.recipe.layers.values()]
        side_paths = [
            path for path in self.recipe.side_paths if self.record["solved_for"] == ROCK or path not in priors
        ]
        for path in [*(Path(facts["path"]) for facts in self.record["inputs"].values()), *side_paths]:
            self.refuse_changed(path)
        plan = make_plan(self.recipe.changed({Output.volumes: list(volumes)}), "auto", "cpu")
        plan.join()
        return plan

    @cached_property
    def plan(self) -> Plan | None:
        """The run's inputs, unless they have gone or changed since."""
        if "resampled_from" not in self.record:
            with suppress(InputError):
                return self.plan_for(list(self.record["volumes"]))
        return None

    @property
    def original(self) -> "FinishedRun":
        """The run that this one was resampled from, while that is as it was; or else this one."""
        with suppress(InputError, KeyError):
            source = self.record["resampled_from"]
            found = FinishedRun(Path(source["path"]))
            if found.record["fingerprint"] == source["fingerprint"] and len(found.names) == len(
                found.record["volumes"]
            ):
                return found.original
        return self

    @property
    def has_lost_contacts(self) -> bool:
        """Whether it was resampled from a run with contacts in time, which its recipe cannot place."""
        return len(self.recipe.compartments) < len(self._as_run.compartments)

    def unit(self, name: str) -> str:
        """The unit of a volume, or of the input "ai"."""
        return str((self.record["volumes"].get(name) or self.record["inputs"][name])["unit"])

    def decoded(self, name: str, traces: Rows) -> NDArray[np.float32]:
        """The samples in some traces of a volume, with NaN for null."""
        cube = self.cubes[name]
        assert cube.words
        return decoded(traces, cube.words, self.recipe.output.stored_null, cube.header_bytes)

    def areas(self, zone: str, places: Places) -> dict[str | None, NDArray[np.bool_]]:
        """Which places each compartment of a zone holds. Of two that overlap, the later does. None has the rest."""
        is_free = np.ones(places.size, bool)
        found: dict[str | None, NDArray[np.bool_]] = {}
        for name, compartment in reversed(self._as_run.compartments_in(zone).items()):
            outline = self.geology.outline(compartment)
            found[name] = is_free & (outline.holds(places) if outline else True)
            is_free = is_free & ~found[name]
        return dict(reversed(found.items())) | {None: is_free}

    def nulled(self, values: NDArray[Any]) -> Array:
        """Stored samples, with NaN for null."""
        return np.where(nulls.is_null(values, [self.recipe.output.stored_null]), np.nan, values.astype(float))

    def traces(self, name: str, rows: NDArray[np.int64]) -> Array:
        """Whole traces of a volume, or else of an input in SI, with NaN for null."""
        if name not in self.cubes:
            assert self.plan
            own = self.plan.job.sink.rows_at(rows)
            return np.where(own[:, None] == NO_TRACE, np.nan, read_rows(self.plan, name, np.maximum(own, 0)))
        cube = self.cubes[name]
        return self.nulled(cube.values(cube.read(rows)))

    @cached_property
    def locator(self) -> Locator:
        """Finds places among its traces."""
        return Locator(self.cube)

    @cached_property
    def geology(self) -> Geology:
        """Its horizons and outlines."""
        return Geology(self.recipe, extent_of(self.cube, self.recipe.survey.vertical_unit), self.refuse_changed)
