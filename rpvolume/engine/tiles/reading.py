"""Reading the traces of a tile into blocks, with the horizons and the depth model at each."""

from contextlib import AbstractContextManager, ExitStack
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine.fetching import absence_of
from rpvolume.engine.job import START_SHIFT, Job, Tile
from rpvolume.engine.model import MISSING
from rpvolume.engine.tiles.blocks import Block
from rpvolume.engine.tiles.gathering import Gatherer, gathered
from rpvolume.errors import InputError
from rpvolume.formats.cubes import Cube, Read, Rows
from rpvolume.survey.columns import Columns
from rpvolume.survey.depth_curves import CUBE_CURVES
from rpvolume.survey.pairing import NO_PARTNER, OutOfStep
from rpvolume.survey.places import Places


def placed_columns(job: Job) -> list[str]:
    """Return those of a job's columns that come from where a trace lies, such as horizons."""
    of_headers = MISSING, START_SHIFT, *map(absence_of, job.source.inputs)
    return [label for label in job.reads("column") if label not in of_headers]


def read_geology(job: Job, place: Places) -> None:
    """Read and check every file of horizons and outlines that a job needs now, so that no worker has to."""
    if geology := job.source.geology:
        labels = placed_columns(job)
        column = Columns(geology, place)
        for label in (*(label for label in geology.recipe.horizons if label in labels), *labels):
            column(label)


class Reader(ExitStack):
    """Fills blocks with the traces of one tile, and checks their headers on the way."""

    def __init__(self, job: Job, tile: Tile, capacity: int) -> None:
        super().__init__()
        self.source = source = job.source
        self.tile = tile
        self._labels = placed_columns(job)
        self._is_placed = bool(self._labels or job.reducer or source.simulations or CUBE_CURVES in job.reads("row"))
        self._files = {name: self.enter_context(self._opened(name, cube)) for name, cube in source.cubes.items()}
        self._gatherers = {
            name: Gatherer(self._files[name], source.cubes[name], partners, gathered(source, capacity))
            for name, partners in tile.partners.items()
            if name in source.inputs
        }

    def _opened(self, name: str, cube: Cube) -> AbstractContextManager[Read]:
        """Open a cube, telling it which traces and samples the tile will ask for."""
        numbers = self.tile.traces_of(self.source, name)
        if name not in self.source.inputs:
            return cube.opened_for(numbers, slice(0, cube.axis.samples))
        if name in self.tile.partners:
            numbers = self.tile.partners[name][self.tile.partners[name] != NO_PARTNER]
        return cube.opened_for(numbers, self.source.inputs[name].used_samples)

    def fill(self, block: Block, rows: range) -> None:
        """Read these rows of the tile. A dead or missing trace of an input becomes null."""
        source = self.source
        block.rows = len(rows)
        raw = {name: traces[: len(rows)] for name, traces in block.raw.items()}
        for name, traces in raw.items():
            if name in self._gatherers:
                self._gatherers[name].read(rows, traces)
            else:
                self._files[name](self.tile.traces_of(source, name)[rows.start : rows.stop], traces)
        for cube in source.cubes.values():
            source.manifest.refuse_rewritten(cube.path)
        if source.inputs:
            self._check(raw, self._prepare_inputs(block, raw, rows))
        if START_SHIFT in block.given:
            name = source.header_name
            block.floats(START_SHIFT)[:, 0] = source.cubes[name].shifts(raw[name])
        if self._is_placed and source.geology:
            name, cube = next(iter(source.cubes.items()))
            block.columns = Columns(source.geology, Places.of(cube, raw[name]))
            for label in self._labels:
                block.floats(label)[:, 0] = block.columns(label)
            for simulation in source.simulations:
                for name, changes in simulation.on_traces(block.columns, source.axis).items():
                    block.floats(name)[:] = changes
            if CUBE_CURVES in block.given:
                block.columns.depth_curves.fill_cube_curves(block.floats(CUBE_CURVES))

    def _prepare_inputs(self, block: Block, raw: dict[str, Rows], rows: range) -> dict[str, NDArray[np.bool_]]:
        """Decode what the kernel cannot, make dead and missing traces null, and return which those are."""
        absent = {}
        lacking = []
        for name, source in self.source.inputs.items():
            if name in self._gatherers:
                absent[name] = self.tile.partners[name][rows.start : rows.stop] == NO_PARTNER
            else:
                absent[name] = source.cube.is_dead(raw[name])
            if np.count_nonzero(absent[name]):
                lacking.append(name)
            if source.staged:
                block.floats(name)[:] = source.stage(raw[name])
            if absence_of(name) in block.given:
                block.floats(absence_of(name))[:, 0] = absent[name]
            elif not source.encoding.fetching and name in lacking:
                block.blank(name, absent[name], 0 if source.staged else source.cube.header_bytes // 4)
        if MISSING in block.given:
            secondary = [absent[name] for name in self.source.pairings if name in lacking]
            block.floats(MISSING)[:, 0] = sum(secondary) * ~absent["ai"] if secondary else 0
        return absent

    def _check(self, raw: dict[str, Rows], absent: dict[str, NDArray[np.bool_]]) -> None:
        """Refuse a block whose inputs are out of step or start at different levels, so that nothing unchecked is
        written.
        """
        inputs, pairings, needs_one_start = self.source.inputs, self.source.pairings, self.source.needs_one_start
        for name, pairing in pairings.items():
            if name not in self._gatherers and not pairing.in_step(raw["ai"], raw[name]):
                raise OutOfStep(name)
        if not (pairings or needs_one_start):
            return
        shifts: dict[str, Any] = {name: source.cube.shifts(raw[name]) for name, source in inputs.items()}
        if not any(map(np.ndim, shifts.values())):
            return
        shifts = {name: shift + np.zeros(len(raw[name])) for name, shift in shifts.items()}
        for name, source in inputs.items():
            expected = 0.0 if needs_one_start else shifts["ai"]
            if (wrong := (abs(shifts[name] - expected) > 1e-6) & ~absent[name] & ~absent["ai"]).any():
                raise InputError(
                    f"The traces of {source.cube.path} do not all line up: one starts at "
                    f"{source.cube.start + shifts[name][wrong][0]:g} and another at {source.cube.start:g} "
                    "(bytes 109-110 in SEG-Y), so the inputs share no vertical axis. Export the cubes with one start."
                )
