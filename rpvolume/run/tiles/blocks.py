"""A block of traces in memory, and the reading of a tile into it."""

from collections.abc import Callable
from contextlib import ExitStack
from stat import S_ISREG
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.compiler.program import Plane, Program
from rpvolume.errors import InputError
from rpvolume.formats.cubes import NULL_WORD, Rows
from rpvolume.run.fetching import absence_of
from rpvolume.run.job import KernelJob, Tile
from rpvolume.run.kernel import DEPTH, MISSING, placed_columns
from rpvolume.run.tiles.gathering import Gatherer, gathered
from rpvolume.survey.pairing import NO_PARTNER, OutOfStep
from rpvolume.survey.places import Places

Allocate = Callable[[int], NDArray[np.uint32]]


def _widths(job: KernelJob, program: Program) -> tuple[dict[str, int], dict[str, int]]:
    """The bytes that a trace takes in each input of a kernel, and in each volume."""
    plane = 4 * job.axis.samples
    inputs = {name: plane if each.staged else each.cube.row_bytes for name, each in job.sources.items()}
    inputs |= {DEPTH: plane} if DEPTH in program.planes else {}
    inputs |= dict.fromkeys(program.columns, 4)
    return inputs, dict.fromkeys(job.sink.spec.captions, job.sink.header_bytes + plane)


def bytes_per_trace(job: KernelJob, program: Program) -> int:
    """What one more row adds to a `Block`."""
    raw = sum(each.cube.row_bytes for each in job.sources.values() if each.staged)
    return raw + sum(sum(side.values()) for side in _widths(job, program))


class Block:
    """All inputs lie in one array of words, and all volumes in another, so a full block is one copy each way."""

    def __init__(self, job: KernelJob, program: Program, capacity: int, allocate: Allocate) -> None:
        self.capacity, self.rows = capacity, 0
        inputs, outputs = _widths(job, program)
        self.incoming, starts, self._bytes = self._carve(inputs, allocate)
        self._rows_in = [(starts[name], width) for name, width in inputs.items()]
        self.inputs = {}
        for name, width in inputs.items():
            source = job.sources.get(name)
            first = source.first_word if source and not source.staged else 0
            by_words = Plane(self.incoming, starts[name] // 4 + first, width // 4)
            self.inputs[name] = Plane(self.incoming, starts[name], width) if name in program.rows else by_words
        self.outgoing, starts, self.written = self._carve(outputs, allocate)
        self._rows_out = [(starts[name], width) for name, width in outputs.items()]
        self.outputs = {
            name: Plane(self.outgoing, (starts[name] + job.sink.header_bytes) // 4, width // 4)
            for name, width in outputs.items()
        }
        self.raw = {
            name: np.zeros((capacity, source.cube.row_bytes), np.uint8) if source.staged else self._bytes[name]
            for name, source in job.sources.items()
        }

    def _carve(
        self, widths: dict[str, int], allocate: Allocate
    ) -> tuple[NDArray[np.uint32], dict[str, int], dict[str, Rows]]:
        """An array, the byte at which each part starts, and the parts. A fetch may read a little past its row."""
        ends = np.cumsum([0, *(4 * (self.capacity * width // 4 + 2) for width in widths.values())]).tolist()
        arena = allocate(ends[-1] // 4)
        starts = dict(zip(widths, ends, strict=False))
        parts = {name: arena.view(np.uint8)[starts[name] :][: self.capacity * width] for name, width in widths.items()}
        return arena, starts, {name: part.reshape(self.capacity, -1) for name, part in parts.items()}

    def in_use(self) -> tuple[list[slice], list[slice]]:
        """The words of `incoming`, and those of `outgoing`, that hold the rows in use."""

        def words(parts: list[tuple[int, int]]) -> list[slice]:
            if self.rows == self.capacity:
                return [slice(None)]
            return [slice(start // 4, (start + self.rows * width + 3) // 4) for start, width in parts]

        return words(self._rows_in), words(self._rows_out)

    def floats(self, name: str) -> NDArray[np.float32]:
        """The rows in use of a staged input or of a column."""
        return self._bytes[name][: self.rows].view(np.float32)

    def blank(self, name: str, rows: NDArray[np.bool_], start: int) -> None:
        """Make these rows of an input null, from a word on."""
        self._bytes[name][: self.rows].view(np.uint32)[rows, start:] = NULL_WORD


class Reader(ExitStack):
    """Fills blocks with the traces of one tile, and checks their headers on the way."""

    def __init__(self, job: KernelJob, tile: Tile, capacity: int) -> None:
        super().__init__()
        self.job, self.tile = job, tile
        self.files = {name: self.enter_context(each.cube.opened()) for name, each in job.sources.items()}
        self.gatherers = {
            name: Gatherer(self.files[name], job.sources[name].cube, partners, gathered(job, capacity))
            for name, partners in tile.partners.items()
        }

    def fill(self, block: Block, rows: range) -> None:
        """Read these rows of the tile. A dead or missing trace becomes null."""
        job = self.job
        absent = {}
        lacking: list[str] = []
        block.rows = len(rows)
        raw = {name: traces[: len(rows)] for name, traces in block.raw.items()}
        for name, source in job.sources.items():
            if name in self.gatherers:
                self.gatherers[name].read(rows, raw[name])
                absent[name] = self.tile.partners[name][rows.start : rows.stop] == NO_PARTNER
            else:
                self.files[name](self.tile.traces[rows.start : rows.stop], raw[name])
                absent[name] = source.cube.is_dead(raw[name])
            lacking += [name] if np.count_nonzero(absent[name]) else []
            if source.staged:
                block.floats(name)[:] = source.stage(raw[name])
            if absence_of(name) in block.inputs:
                block.floats(absence_of(name))[:, 0] = absent[name]
            elif not source.encoding.fetching and name in lacking:
                block.blank(name, absent[name], 0 if source.staged else source.cube.header_bytes // 4)
        if MISSING in block.inputs:
            secondary = [absent[name] for name in job.pairings if name in lacking]
            block.floats(MISSING)[:, 0] = sum(secondary) * ~absent["ai"] if secondary else 0
        labels = placed_columns(job.programs.cpu)
        if labels or DEPTH in block.inputs:
            columns = job.geology.columns(Places.of(job.reference_cube, raw["ai"]))
            for label in labels:
                block.floats(label)[:, 0] = columns(label)
            if DEPTH in block.inputs:
                block.floats(DEPTH)[:] = columns.depth_curves.along(job.axis.positions)
        self._check(raw, absent)

    def _check(self, found: dict[str, Rows], absent: dict[str, NDArray[np.bool_]]) -> None:
        """Every block is checked as it is read, so that nothing unchecked is ever written."""
        job = self.job
        for source in job.sources.values():
            status = source.cube.path.stat()
            # A store has too many files for this, and is looked at once more at the end.
            if S_ISREG(status.st_mode) and status.st_mtime_ns != job.identities[source.cube.path].modified_ns:
                raise InputError(f"{source.cube.path} changed while it was being read. Run again once it is complete.")
        for name, pairing in job.pairings.items():
            if name not in self.gatherers and not pairing.in_step(found["ai"], found[name]):
                raise OutOfStep(name)
        if not (job.pairings or job.needs_one_start):
            return
        shifts: dict[str, Any] = {name: source.cube.shifts(found[name]) for name, source in job.sources.items()}
        if not any(map(np.ndim, shifts.values())):
            return
        shifts = {name: shift + np.zeros(len(found[name])) for name, shift in shifts.items()}
        for name, source in job.sources.items():
            expected = 0.0 if job.needs_one_start else shifts["ai"]
            if (wrong := (abs(shifts[name] - expected) > 1e-6) & ~absent[name] & ~absent["ai"]).any():
                raise InputError(
                    f"The traces of {source.cube.path} do not all line up: one starts at "
                    f"{source.cube.start + shifts[name][wrong][0]:g} and another at {source.cube.start:g} "
                    "(bytes 109-110 in SEG-Y), so the inputs share no vertical axis. Export the cubes with one start."
                )
