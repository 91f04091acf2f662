"""A block of traces in memory, and the reading of a tile into it."""

from collections.abc import Callable
from contextlib import ExitStack
from stat import S_ISREG
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.compiler.program import Plane, Program
from rpvolume.errors import InputError
from rpvolume.formats.cubes import NULL_WORD, Cube, Read, Rows
from rpvolume.formats.numbering import runs
from rpvolume.run.job import Job, Tile
from rpvolume.run.kernel import DEPTH, MISSING
from rpvolume.survey.pairing import NO_PARTNER, OutOfStep
from rpvolume.survey.places import Places

_GATHER_BYTES = 32 << 20
_LONG_STRETCH = 32
"""Partners that lie together in stretches of this many, as in a ragged outline, are read where they are needed."""


def _words(job: Job, program: Program) -> tuple[dict[str, int], dict[str, int]]:
    """The words that a trace takes in each input of a kernel, and in each output."""
    samples = job.axis.samples
    inputs = {name: samples if each.staged else each.cube.row_bytes // 4 for name, each in job.sources.items()}
    inputs |= {DEPTH: samples} if DEPTH in program.planes else {}
    return inputs | dict.fromkeys(program.columns, 1), dict.fromkeys(
        program.outputs, job.sink.label_bytes // 4 + samples
    )


def bytes_per_trace(job: Job, program: Program) -> int:
    """What one more row adds to a `Block`."""
    raw = sum(each.cube.row_bytes for each in job.sources.values() if each.staged)
    return raw + 4 * sum(sum(side.values()) for side in _words(job, program))


class Block:
    """All inputs lie in one array of words, and all outputs in another, so each is one copy for a device."""

    def __init__(
        self, job: Job, program: Program, capacity: int, allocate: Callable[[int], NDArray[np.uint32]]
    ) -> None:
        self.capacity, self.rows = capacity, 0
        inputs, outputs = _words(job, program)
        firsts = {name: source.first_word for name, source in job.sources.items() if not source.staged}
        self.incoming, self.inputs, self._words = self._carve(inputs, firsts, allocate)
        self.outgoing, self.outputs, written = self._carve(
            outputs, dict.fromkeys(outputs, job.sink.label_bytes // 4), allocate
        )
        self.written = {name: written[name].view(np.uint8) for name in job.sink.order.captions}
        self.raw = {
            name: np.zeros((capacity, source.cube.row_bytes), np.uint8)
            if source.staged
            else self._words[name].view(np.uint8)
            for name, source in job.sources.items()
        }

    def _carve(
        self, widths: dict[str, int], firsts: dict[str, int], allocate: Callable[[int], NDArray[np.uint32]]
    ) -> tuple[NDArray[np.uint32], dict[str, Plane], dict[str, NDArray[np.uint32]]]:
        arena = allocate(self.capacity * sum(widths.values()))
        start = 0
        planes = {}
        views = {}
        for name, width in widths.items():
            planes[name] = Plane(arena, start + firsts.get(name, 0), width)
            views[name] = arena[start : (start := start + self.capacity * width)].reshape(self.capacity, width)
        return arena, planes, views

    def floats(self, name: str) -> NDArray[np.float32]:
        """The rows in use of a staged input or of a column."""
        return self._words[name][: self.rows].view(np.float32)

    def blank(self, name: str, rows: NDArray[np.bool_], start: int) -> None:
        """Make these rows of an input null, from a word on."""
        self._words[name][: self.rows][rows, start:] = NULL_WORD


class _Gatherer:
    """Reads the partners of many traces in file order, however the companion is sorted."""

    def __init__(self, read: Read, cube: Cube, partners: NDArray[np.uint32]) -> None:
        self._read, self.cube, self.partners = read, cube, partners
        self.held = range(0)
        self.slots = np.empty(0, np.intp)
        self.traces = np.empty((0, cube.row_bytes), np.uint8)

    def read(self, rows: range, into: Rows) -> None:
        wanted = self.partners[rows.start : rows.stop]
        stretches = [(start, stop) for start, stop in runs(wanted) if wanted[start] != NO_PARTNER]
        if self.cube.patches or len(stretches) <= 1 + len(wanted) // _LONG_STRETCH:
            present = np.flatnonzero(wanted != NO_PARTNER)
            for start, stop in runs(present):
                self._read(wanted[present[start:stop]], into[present[start] :][: stop - start])
            return
        if rows.start < self.held.start or rows.stop > self.held.stop:
            self._gather(rows)
        np.take(self.traces, self.slots[rows.start - self.held.start :][: len(rows)], axis=0, out=into, mode="clip")

    def _gather(self, rows: range) -> None:
        count = max(len(rows), _GATHER_BYTES // self.cube.row_bytes)
        self.held = range(rows.start, min(rows.start + count, len(self.partners)))
        numbers, self.slots = np.unique(self.partners[self.held.start : self.held.stop], return_inverse=True)
        if len(self.traces) < len(numbers):
            self.traces = np.zeros((len(numbers), self.cube.row_bytes), np.uint8)
        present = numbers[numbers != NO_PARTNER]
        self._read(present, self.traces[: len(present)])


class Reader(ExitStack):
    """Fills blocks with the traces of one tile, and checks their labels on the way."""

    def __init__(self, job: Job, tile: Tile) -> None:
        super().__init__()
        self.job, self.tile = job, tile
        self.files = {name: self.enter_context(each.cube.opened()) for name, each in job.sources.items()}
        self.gatherers = {
            name: _Gatherer(self.files[name], job.sources[name].cube, partners)
            for name, partners in tile.partners.items()
        }

    def fill(self, block: Block, rows: range) -> None:
        """Read these rows of the tile. A dead or missing trace becomes null."""
        job = self.job
        absent = {}
        block.rows = len(rows)
        raw = {name: traces[: len(rows)] for name, traces in block.raw.items()}
        for name, source in job.sources.items():
            if name in self.gatherers:
                self.gatherers[name].read(rows, raw[name])
                absent[name] = self.tile.partners[name][rows.start : rows.stop] == NO_PARTNER
            else:
                self.files[name](self.tile.traces[rows.start : rows.stop], raw[name])
                absent[name] = source.cube.is_dead(raw[name])
            if source.staged:
                block.floats(name)[:] = source.stage(raw[name])
            if absent[name].any():
                block.blank(name, absent[name], 0 if source.staged else source.cube.label_bytes // 4)
        if MISSING in block.inputs:
            block.floats(MISSING)[:, 0] = sum(absent[name] for name in job.pairings) * ~absent["ai"]
        if labels := [label for label in job.programs.cpu.columns if label != MISSING]:
            column = job.geology.columns(Places.of(job.leader, raw["ai"]))
            for label in labels:
                block.floats(label)[:, 0] = column(label)
        if DEPTH in block.inputs:
            block.floats(DEPTH)[:] = job.geology.depth_curves(Places.of(job.leader, raw["ai"])).along(
                job.axis.positions
            )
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
