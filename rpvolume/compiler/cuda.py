"""The CUDA back end. Nothing here touches CUDA, or imports CuPy, until it is called."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from rpvolume.compiler.cuda_source import OPTIONS, CudaSource, cuda_source
from rpvolume.compiler.cuda_writer import BY_VALUE
from rpvolume.compiler.program import Plane, Program

OUT_OF_MEMORY = 2
"""The status cudaErrorMemoryAllocation."""


def library() -> Any:
    """CuPy."""
    return import_module("cupy")


def is_device_array(value: Any) -> bool:
    """Whether this is a CuPy array, which it cannot be unless CuPy is already imported."""
    return "cupy" in sys.modules and isinstance(value, library().ndarray)


def pinned_words(size: int) -> Any:
    """A page-locked NumPy array of words, which copies can read and write while kernels run."""
    return import_module("cupyx").empty_pinned((size,), np.uint32)


@contextmanager
def marked(stage: str) -> Iterator[None]:
    """Show what the host does within this as a range in Nsight Systems."""
    nvtx = library().cuda.nvtx
    with ExitStack() as stack:
        if nvtx.available:
            nvtx.RangePush(stage)
            stack.callback(nvtx.RangePop)
        yield


@cache
def elementwise(source: CudaSource, name: str = "rpvolume_kernel") -> Any:
    """The ElementwiseKernel for a source. CuPy compiles it at its first launch, and caches it on disk."""
    return library().ElementwiseKernel(*source[:3], name, preamble=source.preamble, options=OPTIONS)


class CudaKernel:
    """A program, with its arguments on the current device."""

    def __init__(self, program: Program) -> None:
        cupy = library()
        self.program = program
        self._kernel = elementwise(cuda_source(program), "rpvolume_tally" if program.totals else "rpvolume_kernel")
        constants, spare = program.constants, np.zeros(1, np.float32)  # an argument may not be empty
        self._by_value = list(constants[: min(len(program.scalars), BY_VALUE)])
        self._tables = cupy.asarray(np.concatenate([*program.tables, spare]))
        self._constants = cupy.asarray(constants)
        # Other streams will read these, and they do not wait for this one.
        cupy.cuda.get_current_stream().synchronize()

    def launch(self, inputs: Mapping[str, Plane], outputs: Mapping[str, Plane], rows: int, samples: int) -> None:
        """Queue the kernel on the current stream. Buffers are uint32 device arrays of under 2^31 words."""
        written = [outputs[name] for name in self.program.outputs]
        arguments = self._arguments(inputs, written, samples)
        self._kernel(*arguments, *(plane.buffer for plane in written), size=rows * samples)

    def tally(self, inputs: Mapping[str, Plane], parts: Any, rows: int, samples: int) -> None:
        """The same for a program of totals. `parts` is flat, and gets a row for each, with a place for each thread."""
        threads = parts.size // len(self.program.totals)
        arguments = self._arguments(inputs, [], samples)
        self._kernel(*arguments, np.uint32(rows * samples), np.uint32(threads), parts, size=threads)

    def _arguments(self, inputs: Mapping[str, Plane], written: list[Plane], samples: int) -> list[Any]:
        program = self.program
        read = [inputs[name] for name in program.planes + program.columns + program.rows]
        return [
            np.uint32(samples),
            self._tables,
            self._constants,
            *(plane.buffer for plane in read),
            *(np.uint32(number) for plane in read + written for number in (plane.offset, plane.stride)),
            *self._by_value,
        ]
