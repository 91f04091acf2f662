"""A block of traces in memory: what the source gives, what the stages leave for each other, and what comes back."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.compiler.program import Plane
from rpvolume.engine.job import Job
from rpvolume.formats.cubes import NULL_WORD, Rows
from rpvolume.survey.columns import Columns
from rpvolume.survey.depth_curves import CUBE_CURVES

Allocate = Callable[[int], Any]
"""Gives an array of so many 32-bit words."""


class Arena:
    """The places of some named parts in one array of words, so that one copy moves them all.

    Each part has `capacity` rows of its own width in bytes.
    """

    def __init__(self, widths: Mapping[str, int], capacity: int) -> None:
        self.widths, self.capacity = widths, capacity
        # A fetch may read a little past its row.
        ends = np.cumsum([0, *(4 * (capacity * width // 4 + 2) for width in widths.values())]).tolist()
        self.starts = dict(zip(widths, ends, strict=False))
        self.words = max(1, ends[-1] // 4)

    def plane(self, array: Any, name: str, first_byte: int = 0) -> Plane:
        """Return a part of an array of this shape as a kernel takes it, from a byte of each row on."""
        return Plane(array, (self.starts[name] + first_byte) // 4, self.widths[name] // 4)

    def rows(self, array: NDArray[np.uint32]) -> dict[str, Rows]:
        """Return the rows of bytes of each part of an array of this shape."""
        content = array.view(np.uint8)
        return {
            name: content[self.starts[name] :][: self.capacity * width].reshape(self.capacity, width)
            for name, width in self.widths.items()
        }

    def in_use(self, rows: int) -> list[slice]:
        """Return the stretches of words that hold the first rows of every part."""
        if rows == self.capacity:
            return [slice(None)]
        return [
            slice(self.starts[name] // 4, (self.starts[name] + rows * width + 3) // 4)
            for name, width in self.widths.items()
        ]


class BlockLayout:
    """The bytes that one trace takes in each incoming, outgoing and scratch part of a job's blocks."""

    def __init__(self, job: Job) -> None:
        source = job.source
        self.job = job
        self.staged = [name for name, cube_input in source.inputs.items() if cube_input.staged]
        """The inputs that the host decodes to floats."""
        self.header_bytes = job.sink.header_bytes if job.sink else 0
        self.incoming = {name: cube.row_bytes for name, cube in source.cubes.items()}
        self.incoming |= dict.fromkeys(self.staged, 4 * source.axis.samples)
        self.incoming |= {name: 4 * source.axis.samples for changed in source.simulations for name in changed.changes}
        self.incoming |= dict.fromkeys(job.reads("column"), 4)
        if CUBE_CURVES in job.reads("row"):
            assert source.geology and source.geology.depth_model.velocities
            self.incoming[CUBE_CURVES] = 4 * len(source.geology.depth_model.velocities.nodes)
        self.volumes = [name for stage in job.stages for name in stage.volumes]
        self.outgoing: dict[str, int] = {}
        self.scratch: dict[str, int] = {}
        for stage in job.stages:
            self.outgoing |= dict.fromkeys(stage.cpu.trace_totals, 4)
            for name in stage.cpu.outputs:
                is_wanted = name in stage.volumes or (job.reducer and name in job.reducer.planes)
                header = self.header_bytes if name in stage.volumes else 0
                (self.outgoing if is_wanted else self.scratch)[name] = header + 4 * stage.samples

    @property
    def bytes_per_trace(self) -> int:
        """Return what one more row adds to a `Block`."""
        stored = sum(self.job.source.cubes[name].row_bytes for name in self.staged)
        return stored + sum(self.incoming.values()) + sum(self.outgoing.values())

    def _first_byte(self, name: str) -> int:
        source = self.job.source
        if name in source.inputs:
            return 0 if name in self.staged else 4 * source.inputs[name].first_word
        return source.stored[name].header_bytes if name in source.stored else 0

    def planes(self, block: "Block", incoming: Any, outgoing: Any) -> tuple[dict[str, Plane], dict[str, Plane]]:
        """Return the kernels' inputs and outputs within a block's two arrays, or within their copies on a device."""
        arena = block.arena_in
        inputs = {name: arena.plane(incoming, name, self._first_byte(name)) for name in self.incoming}
        inputs |= {name: Plane(incoming, arena.starts[name], arena.widths[name]) for name in self.job.reads("row")}
        outputs = {
            name: block.arena_out.plane(outgoing, name, self.header_bytes if name in self.volumes else 0)
            for name in self.outgoing
        }
        return {name: plane for name, plane in outputs.items() if name not in self.volumes} | inputs, outputs


class Block:
    """A block of traces.

    Its inputs lie in one array of words and its results in another, so it is one copy each way.
    """

    columns: Columns

    def __init__(self, layout: BlockLayout, capacity: int, allocate: Allocate) -> None:
        self.capacity, self.rows = capacity, 0
        self.arena_in, self.arena_out = Arena(layout.incoming, capacity), Arena(layout.outgoing, capacity)
        self.incoming, self.outgoing = allocate(self.arena_in.words), allocate(self.arena_out.words)
        self.given = self.arena_in.rows(self.incoming)
        """The rows of each input of the kernels."""
        self.made = self.arena_out.rows(self.outgoing)
        self.raw = {
            name: np.zeros((capacity, cube.row_bytes), np.uint8) if name in layout.staged else self.given[name]
            for name, cube in layout.job.source.cubes.items()
        }
        """The traces of each cube, as they are stored."""

    def floats(self, name: str) -> NDArray[np.float32]:
        """Return the rows in use of a staged input or of a column."""
        return self.given[name][: self.rows].view(np.float32)

    def results(self, name: str) -> NDArray[np.float32]:
        """Return the rows in use of a plane or of a trace total."""
        return self.made[name][: self.rows].view(np.float32)

    def blank(self, name: str, rows: NDArray[np.bool_], start: int) -> None:
        """Make these rows of an input null, from a word on."""
        self.given[name][: self.rows].view(np.uint32)[rows, start:] = NULL_WORD
