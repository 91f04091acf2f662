"""A thread's kernel and blocks, on either back end. A block is started, and later finished."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from rpvolume.compiler import backends
from rpvolume.compiler.cuda import cupy_runtime
from rpvolume.compiler.program import Plane
from rpvolume.compiler.totals import Totals
from rpvolume.errors import InputError
from rpvolume.run.job import KernelJob
from rpvolume.run.kernel import STATE
from rpvolume.run.tiles.blocks import Allocate, Block, bytes_per_trace

CPU_BLOCK_BYTES = 8 << 20
DEVICE_BLOCK_BYTES = 16 << 20
RING = 2
"""While one block is on the device, the thread writes the other and fills it again."""
_SHARE_OF_FREE = 20


class Runner:
    """Blocks, and what works on them."""

    name: str
    ring: list[Block]

    def new_totals(self) -> Totals:
        """For `finish` to add to."""
        raise NotImplementedError

    def stage(self, name: str) -> AbstractContextManager[None]:
        """Marks a stage of the work for a profiler."""
        return nullcontext()

    def start(self, slot: int) -> None:
        """Set going whatever can run in the background."""

    def finish(self, slot: int, totals: Totals) -> None:
        """Return with the block's volumes in it, and add them to the totals."""
        raise NotImplementedError

    def settle(self) -> None:
        """Wait for whatever a failed tile left in flight, before its blocks are used again."""


def zeros(words: int) -> Any:
    """Ordinary memory for a block."""
    return np.zeros(words, np.uint32)


class CpuRunner(Runner):
    """One block, which the kernel works on in place."""

    def __init__(self, job: KernelJob) -> None:
        program = job.programs.cpu
        self.samples = job.axis.samples
        self.kernel = backends.host_kernel(program, job.backend)
        self.name = self.kernel.name
        capacity = max(1, min(CPU_BLOCK_BYTES // bytes_per_trace(job, program), job.sink.spec.traces))
        self.ring = [Block(job, program, capacity, zeros)]
        self._bound = self.kernel.bind(self.ring[0].inputs, self.ring[0].outputs)

    def new_totals(self) -> Totals:
        return self.kernel.new_totals()

    def finish(self, slot: int, totals: Totals) -> None:
        self.kernel.run(self._bound, range(self.ring[slot].rows), self.samples, totals)


class HostSide(Runner):
    """All that the host does for a device. Alone it computes nothing, and shows how fast a device could be fed."""

    name = "cuda"

    def __init__(self, job: KernelJob, budget: int | None = None, allocate: Allocate = zeros) -> None:
        assert job.programs.device
        self.programs = job.programs.device
        self.samples = job.axis.samples
        tally = self.programs.tally
        budget = budget or DEVICE_BLOCK_BYTES
        per_trace = bytes_per_trace(job, self.programs.volumes) + 4 * cupy_runtime.tally_room(tally, self.samples)
        # A thousandth is left for the padding between the parts of a block.
        capacity = max(1, min((budget - budget // 1024) // per_trace, job.sink.spec.traces))
        self.ring = [Block(job, self.programs.volumes, capacity, allocate) for _ in range(RING)]
        self._parts = [
            allocate(cupy_runtime.tally_size(tally, capacity * self.samples)).view(np.float32) for _ in range(RING)
        ]

    def parts(self, slot: int) -> Any:
        """What the tally's threads find in the rows that a block holds now."""
        return self._parts[slot][: cupy_runtime.tally_size(self.programs.tally, self.ring[slot].rows * self.samples)]

    def new_totals(self) -> Totals:
        return Totals(self.programs.tally)

    def finish(self, slot: int, totals: Totals) -> None:
        totals.add(self.parts(slot))


class CudaRunner(HostSide):
    """Pinned blocks on a stream of their own, so that the host reads and writes while the device works."""

    def __init__(self, job: KernelJob, budget: int) -> None:
        super().__init__(job, budget, cupy_runtime.pinned_words)
        cupy = cupy_runtime.library()
        block = self.ring[0]
        self.stream = cupy.cuda.Stream(non_blocking=True)
        self._events = [cupy.cuda.Event(block=True, disable_timing=True) for _ in range(RING)]
        # A stream does its work in order, so the blocks can take turns in one set of device arrays.
        self._incoming = cupy_runtime.device_array(block.incoming.size, np.uint32)
        self._outgoing = cupy_runtime.device_array(block.outgoing.size, np.uint32)
        room = cupy_runtime.tally_room(self.programs.tally, block.capacity * self.samples)
        self._tally_room = cupy_runtime.device_array(room, np.float32)
        state = cupy_runtime.device_array(block.capacity * self.samples, np.uint32)
        self._inputs = _planes_in(self._incoming, block.inputs)
        self._outputs = _planes_in(self._outgoing, block.outputs) | {STATE: Plane(state, 0, self.samples)}
        self._volumes, self._tally = map(cupy_runtime.CudaKernel, self.programs)

    @classmethod
    def fitted(cls, job: KernelJob) -> "CudaRunner":
        """With blocks that follow the device's free memory, and halve while it runs out."""
        runtime = cupy_runtime.library().cuda.runtime
        budget = min(DEVICE_BLOCK_BYTES, runtime.memGetInfo()[0] // _SHARE_OF_FREE)
        while budget:
            try:
                return cls(job, budget)
            except (MemoryError, runtime.CUDARuntimeError) as error:
                if getattr(error, "status", cupy_runtime.OUT_OF_MEMORY) != cupy_runtime.OUT_OF_MEMORY:
                    raise
            budget //= 2
        raise InputError("The GPU has too little free memory for even one trace. Use --backend cpu.")

    def stage(self, name: str) -> AbstractContextManager[None]:
        return cupy_runtime.marked(name)

    def launch(self, rows: int) -> None:
        """Queue the kernel on the current stream, for what was last uploaded."""
        self._volumes.launch(self._inputs, self._outputs, rows, self.samples)

    def start(self, slot: int) -> None:
        """Queue the upload, the kernels and the downloads. None of them has to have happened on return."""
        block = self.ring[slot]
        incoming, outgoing = block.in_use()
        parts = self.parts(slot)
        with self.stream:
            for words in incoming:
                self._incoming[words].set(block.incoming[words], stream=self.stream)
            self.launch(block.rows)
            device_parts = self._tally.tally(self._outputs, self._tally_room, block.rows, self.samples)
            for words in outgoing:
                self._outgoing[words].get(stream=self.stream, out=block.outgoing[words], blocking=False)
            device_parts.get(stream=self.stream, out=parts, blocking=False)
            self._events[slot].record(self.stream)

    def finish(self, slot: int, totals: Totals) -> None:
        self._events[slot].synchronize()
        super().finish(slot, totals)

    def settle(self) -> None:
        self.stream.synchronize()


def _planes_in(arena: Any, planes: dict[str, Plane]) -> dict[str, Plane]:
    """The same planes, in a copy of their array on the device."""
    return {name: plane._replace(buffer=arena) for name, plane in planes.items()}
