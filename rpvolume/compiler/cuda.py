"""The CUDA back end. Nothing here touches CUDA, or imports CuPy, until it is called."""

import sys
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from rpvolume.compiler.cuda_source import BY_VALUE, OPTIONS, CudaSource, cuda_source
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


@cache
def elementwise(source: CudaSource) -> Any:
    """The ElementwiseKernel for a source. CuPy compiles it at its first launch, and caches it on disk."""
    return library().ElementwiseKernel(*source[:3], "rpvolume_kernel", preamble=source.preamble, options=OPTIONS)


class CudaKernel:
    """A program, with its arguments on the current device."""

    def __init__(self, program: Program) -> None:
        cupy = library()
        self.program = program
        self._kernel = elementwise(cuda_source(program))
        constants, spare = program.constants, np.zeros(1, np.float32)  # an argument may not be empty
        self._by_value = list(constants[: min(len(program.scalars), BY_VALUE)])
        self._tables = cupy.asarray(np.concatenate([*program.tables, spare]))
        self._constants = cupy.asarray(constants)
        # Other streams will read these, and they do not wait for this one.
        cupy.cuda.get_current_stream().synchronize()

    def launch(self, inputs: Mapping[str, Plane], outputs: Mapping[str, Plane], rows: int, samples: int) -> None:
        """Queue the kernel on the current stream. Buffers are uint32 device arrays of under 2^31 words."""
        program = self.program
        read = [inputs[name] for name in program.planes + program.columns]
        written = [outputs[name] for name in program.outputs]
        self._kernel(
            np.uint32(samples),
            self._tables,
            self._constants,
            *(plane.buffer for plane in read),
            *(np.uint32(number) for plane in read + written for number in (plane.offset, plane.stride)),
            *self._by_value,
            *(plane.buffer for plane in written),
            size=rows * samples,
        )
