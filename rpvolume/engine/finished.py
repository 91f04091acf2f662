"""A finished run, opened for reading."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.inputs import OpenInputs, open_inputs
from rpvolume.engine.output import results
from rpvolume.engine.output.folder import volume_manifest
from rpvolume.engine.output.results import RECORD, read_json, read_record
from rpvolume.errors import InputError
from rpvolume.formats.cubes import Axis, Hints
from rpvolume.formats.numbering import Numbers
from rpvolume.formats.registry import WRITERS, open_cube
from rpvolume.formats.sinks import OutputSpec, Sink
from rpvolume.recipe.changes.editing import in_depth
from rpvolume.recipe.comparison import as_stated
from rpvolume.recipe.physical import RockPrior
from rpvolume.recipe.recipe import Recipe, load
from rpvolume.storage.manifest import Identity, Manifest, State, is_no_newer
from rpvolume.storage.paths import as_path, for_each
from rpvolume.survey.geology import Geology
from rpvolume.survey.horizons import extent_of
from rpvolume.survey.places import Locator


@dataclass
class FinishedRun:
    """The folder of a finished conversion of cubes, with its record, its recipe and its volumes."""

    folder: Path

    def __post_init__(self) -> None:
        record = read_record(self.folder)
        if record is None:
            raise InputError(f"{self.folder} has no {RECORD} of a finished conversion of cubes.")
        if record["format_version"] > results.VERSION:
            raise InputError(f"{self.folder / RECORD} was written by a newer rpvolume.")
        self.record = record
        self.recipe_as_run = load(record["recipe"])
        self.recipe = in_depth(self.recipe_as_run) if self.is_resampled else self.recipe_as_run
        """The recipe as it holds for the volumes in this folder, which may have been resampled to depth."""
        suffix = WRITERS[self.recipe.output.format].suffix
        paths = {name: self.folder.absolute() / f"{name}{suffix}" for name in record["volumes"]}
        are_there = for_each(lambda path: path.exists(), list(paths.values()))
        self.names = list(compress(paths, are_there))
        if not self.names:
            raise InputError(f"{self.folder} no longer holds any of its volumes.")
        self.written = volume_manifest(record, paths.__getitem__)
        """The volumes as the run wrote them."""
        self.opened = Manifest.of([self.folder.absolute() / RECORD, *(paths[name] for name in self.names)])
        """The record and the volumes as they were when they were opened here."""
        stated = self.recipe.files["ai"].hints(self.recipe.survey.vertical_unit)
        hints = Hints(None, stated.line_bytes, stated.line_widths, coordinate_bytes=stated.coordinate_bytes)
        opening = partial(open_cube, hints=hints if suffix == ".sgy" else None)
        self.cubes = dict(zip(self.names, for_each(opening, [paths[name] for name in self.names]), strict=True))
        self.cube = self.cubes[self.names[0]]

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle only the folder, so that a worker opens it for itself."""
        return FinishedRun, (self.folder.absolute(),)

    @property
    def is_resampled(self) -> bool:
        """Return whether `rpvolume depth` made this run of another."""
        return "resampled_from" in self.record

    def require_rock(self) -> None:
        """Refuse a folder that holds synthetic seismic, and not the rock."""
        if source := self.record.get("timelapse"):
            raise InputError(f"{self.folder} holds the results of 'timelapse'. Give the run itself: {source['path']}.")

    @cached_property
    def read(self) -> Manifest:
        """Return the files that the run read, as far as its record knows them."""
        known = {as_path(path): Identity(digest=digest) for path, digest in self.record.get("digests", {}).items()}
        for facts in self.record["inputs"].values():
            path = as_path(facts["path"])
            known[path] = known.get(path, Identity())._replace(
                size=facts["bytes"], modified_ns=facts["modified_ns"], etag=facts.get("etag")
            )
        return Manifest(known)

    def state_of(self, path: Path) -> State:
        """Return how a file of the run's recipe compares with what the run read."""
        if known := self.read.identities.get(path):
            state = self.read.state(path)
            return State.CHANGED if state is State.REDATED and not known.digest else state
        if not path.exists():
            return State.GONE
        is_same = is_no_newer([path], self.folder / RECORD) or self._reads_as_recorded(path)
        return State.SAME if is_same else State.CHANGED

    def refuse_changed(self, path: Path) -> None:
        """Raise if a file that the run read has gone, or no longer holds the same."""
        if not (state := self.state_of(path)).may_be_same:
            raise InputError(f"{path} {state.value} since {self.folder} was converted. Put it back, or convert again.")

    def _reads_as_recorded(self, path: Path) -> bool:
        """Return True if a horizon or an outline has the extent and the levels that the record describes."""
        geology = replace(self.geology, vouch=None, horizons={}, outlines={}, in_metres=set())
        for label, table in self.recipe.horizons.items():
            if table.path == path:
                geology.horizon(label)
        for compartment in self.recipe_as_run.compartments.values():
            if compartment.outline and compartment.outline.path == path:
                geology.outline(compartment)
        return bool(geology.descriptions) and geology.descriptions.items() <= self.record["horizons"].items()

    def open_inputs(self) -> OpenInputs:
        """Return the run's inputs. It refuses if any file that the run read has changed."""
        priors = [(zone or self.recipe).peek(RockPrior.path) for zone in self.recipe.layers.values()]
        reads_priors = self.recipe.unknowns.are_several
        side_paths = [path for path in self.recipe.side_paths if reads_priors or path not in priors]
        for path in [*(as_path(facts["path"]) for facts in self.record["inputs"].values()), *side_paths]:
            self.refuse_changed(path)
        inputs = open_inputs(self.recipe)
        known = self.geology  # so that no horizon is read twice
        geology = replace(inputs.geology, horizons=known.horizons, outlines=known.outlines, in_metres=known.in_metres)
        return replace(inputs, geology=geology)

    @cached_property
    def inputs(self) -> OpenInputs | None:
        """Return the run's inputs, unless they have gone or changed since, or it is on another axis than theirs."""
        with suppress(InputError):
            return None if self.is_resampled else self.open_inputs()
        return None

    @cached_property
    def _sink(self) -> Sink:
        assert self.inputs
        writer, traces = WRITERS[self.recipe.output.format], self.inputs.index.traces
        return writer.sink(
            OutputSpec(self.inputs.reference_cube, self.inputs.axis, len(traces), {}), writer.words, traces
        )

    @property
    def axis(self) -> Axis:
        """Return the vertical axis of its volumes."""
        return self.cube.axis

    @property
    def trace_numbers(self) -> Numbers:
        """Return the numbers of all its traces in `cube`."""
        return self.cube.present(range(self.cube.traces))

    @cached_property
    def as_written(self) -> Recipe:
        """Return its recipe as the user wrote it, without the defaults that the run added."""
        return load(as_stated(self.record["recipe"], self.record["defaults"]))

    @cached_property
    def study(self) -> dict[str, Any]:
        """Return the copy that it keeps of its calibration's study; empty if it has none."""
        name = self.record.get("calibration")
        return read_json(self.folder / Path(name).name) if name else {}

    def selected_rows(self, numbers: NDArray[np.int64]) -> NDArray[np.int64]:
        """Return where some traces of its volumes stand among the input's selected traces; `NO_TRACE` for a gap."""
        return self._sink.rows_at(numbers)

    @property
    def original(self) -> "FinishedRun":
        """Return the run that this one was resampled from, while that is as it was; or else this one."""
        with suppress(InputError, KeyError):
            source = self.record["resampled_from"]
            earlier = FinishedRun(as_path(source["path"]))
            is_whole = len(earlier.names) == len(earlier.record["volumes"])
            if earlier.record["fingerprint"] == source["fingerprint"] and is_whole:
                return earlier.original
        return self

    @property
    def has_lost_contacts(self) -> bool:
        """Return True if it was resampled from a run with contacts in time, which its recipe cannot place."""
        return len(self.recipe.compartments) < len(self.recipe_as_run.compartments)

    @property
    def coordinate_doubt(self) -> str | None:
        """Return why the length of a unit of X and Y is not known, as `Cube.coordinate_doubt` says it."""
        if self.recipe.survey.coordinate_unit:
            return None
        return self.record["inputs"]["ai"].get("coordinate_doubt", self.cube.coordinate_doubt)

    @cached_property
    def unstored_traces(self) -> int:
        """Return how many of its traces are dead, in a format that keeps no dead traces.

        Its record counts them as nulls.
        """
        return self.record["traces"] - len(self.cube.present(range(self.cube.traces)))

    def unit(self, name: str) -> str:
        """Return the unit of a volume, or of the input "ai"."""
        return str((self.record["volumes"].get(name) or self.record["inputs"][name])["unit"])

    @cached_property
    def locator(self) -> Locator:
        """Return the locator that finds places among the run's traces."""
        return Locator(self.cube)

    @cached_property
    def geology(self) -> Geology:
        """Return the run's horizons and outlines. Each is refused if its file has changed since."""
        return Geology(self.recipe, extent_of(self.cube, self.recipe.survey.vertical_unit), self.refuse_changed)
