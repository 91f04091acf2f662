"""A thread's kernels and blocks, on either back end. A block is started, and later finished."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from rpvolume.compiler.cuda import cupy_runtime
from rpvolume.compiler.program import Program
from rpvolume.compiler.totals import Totals
from rpvolume.engine.device import DeviceStage
from rpvolume.engine.job import Job
from rpvolume.engine.stages import STATE
from rpvolume.engine.tiles.blocks import Allocate, Arena, Block, BlockLayout
from rpvolume.errors import InputError

CPU_BLOCK_BYTES = 8 << 20
PLACED_BLOCK_BYTES = 24 << 20
"""The size of a block for a job that looks up horizons, which spreads NumPy's cost over more traces."""
DEVICE_BLOCK_BYTES = 16 << 20
RING = 2
"""The number of a thread's blocks on a GPU. While one is on the device, the thread writes and refills the other."""
_SHARE_OF_FREE = 20


class Runner:
    """A thread's blocks, and the kernels that work on them."""

    name: str
    ring: list[Block]

    def new_totals(self) -> list[Totals]:
        """Return empty totals of the stages, for `finish` to add to."""
        raise NotImplementedError

    def stage(self, name: str) -> AbstractContextManager[None]:
        """Return a context that marks a stage of the work for a profiler."""
        return nullcontext()

    def start(self, slot: int) -> None:
        """Set going whatever can run in the background."""

    def finish(self, slot: int, totals: list[Totals]) -> None:
        """Return with the block's results in it, and add them to the totals."""
        raise NotImplementedError

    def settle(self) -> None:
        """Wait for whatever a failed tile left in flight, before its blocks are used again."""


def zeros(words: int) -> Any:
    """Return an array of so many 32-bit words in ordinary memory, for a block."""
    return np.zeros(words, np.uint32)


def cpu_block_bytes(job: Job) -> int:
    """Return the size of a thread's block on the CPU."""
    geology = job.source.geology
    return PLACED_BLOCK_BYTES if geology and (geology.horizons or geology.outlines) else CPU_BLOCK_BYTES


class CpuRunner(Runner):
    """A runner with one block of at most `most_rows` traces, which the CPU's kernels work on in place."""

    def __init__(self, job: Job, most_rows: int, budget: int | None = None) -> None:
        layout = BlockLayout(job)
        self._samples = [stage.samples for stage in job.stages]
        self._kernels = [stage.host_kernel(job.backend) for stage in job.stages]
        self.name = "cpu" if all(kernel.name == "cpu" for kernel in self._kernels) else "numpy"
        # Compiled stages take turns on each trace, so one row serves for all that passes between them.
        self._takes_turns = self.name == "cpu" and len(self._kernels) > 1
        per_trace = layout.bytes_per_trace + (0 if self._takes_turns else sum(layout.scratch.values()))
        block = Block(layout, max(1, min((budget or cpu_block_bytes(job)) // per_trace, most_rows)), zeros)
        self.ring = [block]
        arena = Arena(layout.scratch, 1 if self._takes_turns else block.capacity)
        self._scratch = zeros(arena.words)
        scratch = {name: arena.plane(self._scratch, name) for name in layout.scratch}
        if self._takes_turns:
            scratch = {name: plane._replace(stride=0) for name, plane in scratch.items()}
        inputs, outputs = layout.planes(block, block.incoming, block.outgoing)
        self._bound = [kernel.bind(scratch | inputs, scratch | outputs) for kernel in self._kernels]

    def new_totals(self) -> list[Totals]:
        return [kernel.new_totals() for kernel in self._kernels]

    def finish(self, slot: int, totals: list[Totals]) -> None:
        rows = range(self.ring[slot].rows)
        stages = zip(self._kernels, self._bound, self._samples, totals, strict=True)
        if self._takes_turns:
            from rpvolume.compiler.cpu.kernel import run_in_turn

            run_in_turn([kernel.call(*arguments) for kernel, *arguments in stages], rows)
            return
        for kernel, bound, samples, of_stage in stages:
            kernel.run(bound, rows, samples, of_stage)


class HostSide(Runner):
    """All that the host does for a device. Alone it computes nothing, and shows how fast a device could be fed."""

    name = "cuda"

    def __init__(self, job: Job, most_rows: int, budget: int | None = None, allocate: Allocate = zeros) -> None:
        self.layout = BlockLayout(job)
        self._tallies: dict[int, tuple[Program, int]] = {
            number: (stage.device.tally, stage.samples)
            for number, stage in enumerate(job.stages)
            if stage.device and stage.device.tally
        }
        """The tally of each stage that has one, and the samples of its traces."""
        budget = budget or DEVICE_BLOCK_BYTES
        per_trace = self.layout.bytes_per_trace + sum(self.layout.scratch.values())
        per_trace += sum(4 * cupy_runtime.tally_room(*tally) for tally in self._tallies.values())
        # A thousandth is left for the padding between the parts of a block.
        capacity = max(1, min((budget - budget // 1024) // per_trace, most_rows))
        self.ring = [Block(self.layout, capacity, allocate) for _ in range(RING)]
        self._parts = [
            {number: allocate(self._tally_size(number, capacity)).view(np.float32) for number in self._tallies}
            for _ in range(RING)
        ]

    def _tally_size(self, number: int, rows: int) -> int:
        tally, samples = self._tallies[number]
        return cupy_runtime.tally_size(tally, rows * samples)

    def parts(self, slot: int, number: int) -> Any:
        """Return what the threads of one stage's tally find in the rows that a block holds now."""
        return self._parts[slot][number][: self._tally_size(number, self.ring[slot].rows)]

    def new_totals(self) -> list[Totals]:
        return [Totals(tally) for tally, _ in self._tallies.values()]

    def finish(self, slot: int, totals: list[Totals]) -> None:
        for number, of_stage in zip(self._tallies, totals, strict=True):
            of_stage.add(self.parts(slot, number))


class CudaRunner(HostSide):
    """Pinned blocks on a stream of their own, so that the host reads and writes while the device works.

    What one stage leaves for the next stays on the device.
    """

    def __init__(self, job: Job, most_rows: int, budget: int) -> None:
        super().__init__(job, most_rows, budget, cupy_runtime.pinned_words)
        cupy = cupy_runtime.library()
        block = self.ring[0]
        self.stream = cupy.cuda.Stream(non_blocking=True)
        self._events = [cupy.cuda.Event(block=True, disable_timing=True) for _ in range(RING)]
        # A stream does its work in order, so the blocks can take turns in one set of device arrays.
        self._incoming = cupy_runtime.device_array(block.incoming.size, np.uint32)
        self._outgoing = cupy_runtime.device_array(block.outgoing.size, np.uint32)
        rooms = [cupy_runtime.tally_room(tally, block.capacity * samples) for tally, samples in self._tallies.values()]
        self._tally_room = cupy_runtime.device_array(max(rooms, default=1), np.float32)
        arena = Arena(self.layout.scratch | {STATE: 4 * max(stage.samples for stage in job.stages)}, block.capacity)
        room = cupy_runtime.device_array(arena.words, np.uint32)
        scratch = {name: arena.plane(room, name) for name in arena.widths}
        inputs, outputs = self.layout.planes(block, self._incoming, self._outgoing)
        self._inputs, self._outputs = scratch | inputs, scratch | outputs
        self._stages = [(DeviceStage(stage.device), stage.samples) for stage in job.stages if stage.device]

    @classmethod
    def fitted(cls, job: Job, most_rows: int) -> "CudaRunner":
        """Return this thread's runner, with blocks that follow the device's free memory and halve if it runs out."""
        cupy = cupy_runtime.library()
        runtime = cupy.cuda.runtime
        if job.device is not None:
            runtime.setDevice(job.device)
        if runtime.memGetInfo()[0] < _SHARE_OF_FREE * DEVICE_BLOCK_BYTES:
            cupy_runtime.free_idle_memory()
        budget = min(DEVICE_BLOCK_BYTES, runtime.memGetInfo()[0] // _SHARE_OF_FREE)
        while budget:
            try:
                return cls(job, most_rows, budget)
            except (MemoryError, runtime.CUDARuntimeError) as error:
                if getattr(error, "status", cupy_runtime.OUT_OF_MEMORY) != cupy_runtime.OUT_OF_MEMORY:
                    raise
            cupy_runtime.free_idle_memory()
            budget //= 2
        raise InputError("The GPU has too little free memory for even one trace. Use --backend cpu.")

    def stage(self, name: str) -> AbstractContextManager[None]:
        return cupy_runtime.marked(name)

    def launch(self, rows: int) -> None:
        """Queue the kernels without their tallies on the current stream, for what was last uploaded."""
        for stage, samples in self._stages:
            stage.launch(self._inputs, self._outputs, rows, samples)

    def start(self, slot: int) -> None:
        """Queue the upload, the kernels and the downloads. None of them has to have happened on return."""
        block = self.ring[slot]
        with self.stream:
            for words in block.arena_in.in_use(block.rows):
                self._incoming[words].set(block.incoming[words], stream=self.stream)
            for number, (stage, samples) in enumerate(self._stages):
                stage.launch(self._inputs, self._outputs, block.rows, samples)
                if (parts := stage.tally(self._outputs, self._tally_room, block.rows, samples)) is not None:
                    parts.get(stream=self.stream, out=self.parts(slot, number), blocking=False)
            for words in block.arena_out.in_use(block.rows):
                self._outgoing[words].get(stream=self.stream, out=block.outgoing[words], blocking=False)
            self._events[slot].record(self.stream)

    def finish(self, slot: int, totals: list[Totals]) -> None:
        self._events[slot].synchronize()
        super().finish(slot, totals)

    def settle(self) -> None:
        self.stream.synchronize()
