"""The CUDA back end. Nothing here touches CUDA, or imports CuPy, until it is called."""

import sys
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from rpvolume.compiler.cuda.source import CudaSource, cuda_source, reduction_source
from rpvolume.compiler.cuda.writer import BY_VALUE
from rpvolume.compiler.program import ROW, Plane, Program
from rpvolume.errors import InputError
from rpvolume.system import provide_cupy_cache

OUT_OF_MEMORY = 2
"""The status cudaErrorMemoryAllocation."""
_MOST_PARTS = 2048
_SAMPLES_PER_PART = 2048
"""The fewest samples behind each partial total, so that what is sent back is small beside the volumes."""
_SAMPLES_PER_THREAD = 32
_LOCK = threading.Lock()
"""CuPy compiles within a kernel's first launch and has no lock of its own, so each thread would compile it."""


def library() -> Any:
    """Return the module cupy."""
    if "cupy" not in sys.modules:
        provide_cupy_cache()
    return import_module("cupy")


def current_device() -> int:
    """Return the number of this thread's current GPU, without starting CUDA: 0 unless CuPy was told otherwise."""
    with suppress(KeyError, RuntimeError):
        return int(sys.modules["cupy"].cuda.runtime.getDevice())
    return 0


def free_idle_memory() -> None:
    """Give the device back what CuPy's pools hold for arrays that are gone."""
    cupy = library()
    cupy.get_default_memory_pool().free_all_blocks()
    cupy.get_default_pinned_memory_pool().free_all_blocks()


def is_device_array(value: Any) -> bool:
    """Return True if this is a CuPy array, which it cannot be unless CuPy is already imported."""
    return "cupy" in sys.modules and isinstance(value, library().ndarray)


def on_host(value: Any) -> Any:
    """Return a CuPy array as a NumPy array; anything else as it is."""
    return value.get() if is_device_array(value) else value


def device_of(values: Iterable[Any]) -> AbstractContextManager[Any]:
    """Return a context that makes current the device on which the CuPy arrays among these values lie."""
    numbers = sorted({value.device.id for value in values if is_device_array(value)})
    if len(numbers) > 1:
        raise InputError(f"The arrays lie on the GPUs {' and '.join(map(str, numbers))}. Copy them to one.")
    return library().cuda.Device(numbers[0]) if numbers else nullcontext()


def pinned_words(size: int) -> Any:
    """Return a page-locked NumPy array of words, which copies can read and write while kernels run.

    It bypasses CuPy's pool, which would round its size up to a power of two and keep it afterwards.
    """
    cuda = library().cuda
    memory = cuda.PinnedMemory(4 * size, cuda.runtime.hostAllocPortable)
    return np.frombuffer(cuda.PinnedMemoryPointer(memory, 0), np.uint32, size)


def device_array(size: int, dtype: type[np.uint32 | np.float32]) -> Any:
    """Return a flat array that is freed with its last reference. CuPy's pool would keep it for its own stream alone."""
    cupy = library()
    return cupy.ndarray((size,), dtype, cupy.cuda.MemoryPointer(cupy.cuda.Memory(4 * size), 0))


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
    """Return the ElementwiseKernel for a source. CuPy compiles it at its first launch, and caches it on disk."""
    return library().ElementwiseKernel(*source[:3], name, preamble=source.preamble, options=source.options)


def tally_size(program: Program, samples: int) -> int:
    """Return the floats that `CudaKernel.tally` gives for so many samples."""
    return len(program.totals) * min(_MOST_PARTS, 1 + samples // _SAMPLES_PER_PART)


def _threads_per_part(samples: int) -> int:
    """Return the tally's threads whose totals are merged on the device."""
    return -(-min(samples, _SAMPLES_PER_PART) // _SAMPLES_PER_THREAD)


def tally_room(program: Program, samples: int) -> int:
    """Return the floats that it needs on the device: those, and the totals of each thread."""
    return (1 + _threads_per_part(samples)) * tally_size(program, samples)


class _Loaded(NamedTuple):
    """A program's kernel, and its arguments on one device."""

    kernel: Any
    by_value: list[np.float32]
    tables: Any
    constants: Any
    reduction: Any


_LOADED: WeakKeyDictionary[Program, dict[int, _Loaded]] = WeakKeyDictionary()


def _load(program: Program) -> _Loaded:
    kernel = elementwise(cuda_source(program), "rpvolume_tally" if program.totals else "rpvolume_kernel")
    constants = program.constants
    tables = np.concatenate([*program.tables, np.zeros(1, np.float32)])  # an argument may not be empty
    lead = -len(program.scalars) % ROW  # so that the rows of look-up tables are aligned for vector loads
    uploaded = [device_array(len(tables), np.float32), device_array(lead + len(constants), np.float32)[lead:]]
    for target, source in zip(uploaded, (tables, constants), strict=True):
        target.set(source)
    # Other streams will read these, and they do not wait for this one.
    library().cuda.get_current_stream().synchronize()
    by_value = list(constants[: min(len(program.scalars), BY_VALUE)])
    reduction = elementwise(reduction_source(program), "rpvolume_reduction") if program.totals else None
    return _Loaded(kernel, by_value, uploaded[0], uploaded[1], reduction)


class CudaKernel:
    """A program on the current device. All threads share its machine code and its tables."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self._runs_along_traces = program.runs_along_traces
        device = library().cuda.runtime.getDevice()
        with _LOCK:
            by_device = _LOADED.setdefault(program, {})
            if device not in by_device:
                by_device[device] = _load(program)
        self._loaded = by_device[device]

    def launch(self, inputs: Mapping[str, Plane], outputs: Mapping[str, Plane], rows: int, samples: int) -> None:
        """Queue the kernel on the current stream. Buffers are uint32 device arrays of under 2^31 words."""
        written = [outputs[name] for name in self.program.written]
        arguments = self._arguments(inputs, written, samples)
        threads = rows if self._runs_along_traces else rows * samples
        with _LOCK:
            self._loaded.kernel(*arguments, *(plane.buffer for plane in written), size=threads)

    def tally(self, inputs: Mapping[str, Plane], room: Any, rows: int, samples: int) -> Any:
        """Queue the kernel of a program of totals, and return the start of `room`: a row of parts for each total."""
        size = tally_size(self.program, rows * samples)
        parts = size // len(self.program.totals)
        per_part = _threads_per_part(rows * samples)
        threads = parts * per_part
        arguments = self._arguments(inputs, [], samples)
        with _LOCK:
            self._loaded.kernel(*arguments, np.uint32(rows * samples), np.uint32(threads), room[size:], size=threads)
            self._loaded.reduction(room[size:], np.uint32(parts), np.uint32(per_part), room[:size], size=size)
        return room[:size]

    def _arguments(self, inputs: Mapping[str, Plane], written: list[Plane], samples: int) -> list[Any]:
        read = [inputs[name] for name in self.program.read]
        return [
            np.uint32(samples),
            self._loaded.tables,
            self._loaded.constants,
            *(plane.buffer for plane in read),
            *(np.uint32(number) for plane in read + written for number in (plane.offset, plane.stride)),
            *self._loaded.by_value,
        ]
