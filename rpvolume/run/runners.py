"""A thread's kernel and blocks, on either back end. A block is started, and later finished."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.compiler import cuda
from rpvolume.compiler.cpu import CpuKernel
from rpvolume.compiler.program import Plane
from rpvolume.errors import InputError
from rpvolume.run.blocks import Block, bytes_per_trace
from rpvolume.run.job import Job

CPU_BLOCK_BYTES = 8 << 20
RING = 3
"""One block is being read, one is on the device, and one is being written."""
_DEVICE_BLOCK_BYTES = 16 << 20
_SHARE_OF_FREE = 16


class CpuRunner:
    """One block, which the kernel works on in place."""

    name = "cpu"

    def __init__(self, job: Job) -> None:
        program = job.programs.cpu
        self.samples = job.axis.samples
        self.kernel = CpuKernel(program)
        capacity = max(1, min(CPU_BLOCK_BYTES // bytes_per_trace(job, program), job.sink.order.traces))
        self.ring = [Block(job, program, capacity, lambda words: np.zeros(words, np.uint32))]
        self._bound = self.kernel.bind(self.ring[0].inputs, self.ring[0].outputs)

    def start(self, slot: int) -> None:
        """Nothing runs in the background."""

    def finish(self, slot: int, totals: NDArray[np.float64]) -> None:
        """Compute the block's outputs, and add them to the totals."""
        self.kernel.run(self._bound, range(self.ring[slot].rows), self.samples, totals)

    def settle(self) -> None:
        """Nothing is ever in flight."""


class CudaRunner:
    """A ring of pinned blocks on a stream of its own, so that the host reads and writes while the device works."""

    name = "cuda"

    def __init__(self, job: Job) -> None:
        cupy = cuda.library()
        program = job.programs.device
        self.samples = job.axis.samples
        self.kernel = CpuKernel(job.programs.tally)
        self._device_kernel = cuda.CudaKernel(program)
        self._stream = cupy.cuda.Stream(non_blocking=True)
        self._events = [cupy.cuda.Event(block=True, disable_timing=True) for _ in range(RING)]
        budget = min(_DEVICE_BLOCK_BYTES, cupy.cuda.runtime.memGetInfo()[0] // _SHARE_OF_FREE)
        capacity = max(1, min(budget // bytes_per_trace(job, program), job.sink.order.traces))
        while not self._allocate(job, capacity):
            if capacity == 1:
                raise InputError("The GPU has too little free memory for even one trace. Use --backend cpu.")
            capacity //= 2
        self._bound = [self.kernel.bind(block.outputs, {}) for block in self.ring]

    def _allocate(self, job: Job, capacity: int) -> bool:
        cupy = cuda.library()
        try:
            self.ring = [Block(job, job.programs.device, capacity, cuda.pinned_words) for _ in range(RING)]
            # A stream does its work in order, so the blocks can take turns in one pair of device arrays.
            with self._stream:
                self._arenas = [
                    cupy.empty(each.size, np.uint32) for each in (self.ring[0].incoming, self.ring[0].outgoing)
                ]
        except (MemoryError, cupy.cuda.runtime.CUDARuntimeError) as error:
            if getattr(error, "status", cuda.OUT_OF_MEMORY) != cuda.OUT_OF_MEMORY:
                raise
            return False
        return True

    def start(self, slot: int) -> None:
        """Queue the upload, the kernel and the download. None of them has to have happened on return."""
        block = self.ring[slot]
        (incoming, outgoing) = self._arenas
        with self._stream:
            incoming.set(block.incoming, stream=self._stream)
            self._device_kernel.launch(
                planes_in(incoming, block.inputs), planes_in(outgoing, block.outputs), block.rows, self.samples
            )
            outgoing.get(stream=self._stream, out=block.outgoing, blocking=False)
            self._events[slot].record(self._stream)

    def finish(self, slot: int, totals: NDArray[np.float64]) -> None:
        """Wait for the block's outputs, and add them to the totals."""
        self._events[slot].synchronize()
        self.kernel.run(self._bound[slot], range(self.ring[slot].rows), self.samples, totals)

    def settle(self) -> None:
        """Wait for whatever a failed tile left in flight, before its blocks are used again."""
        self._stream.synchronize()


def planes_in(arena: Any, planes: dict[str, Plane]) -> dict[str, Plane]:
    """The same planes, in a copy of their array on the device."""
    return {name: plane._replace(buffer=arena) for name, plane in planes.items()}
