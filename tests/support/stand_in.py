"""A stand-in for the part of CuPy that rpvolume calls.

Nothing that is queued on a stream happens until something waits for it, so a buffer that is used
again too early gives wrong bytes. Kernels are CuPy's real source, run on the CPU. Each call is also
held against the signature of the installed CuPy.
"""

import functools
import inspect
import threading
import time
from collections import deque
from types import SimpleNamespace

import cuda_tools
import numpy as np
from cuda_tools import cupy

_THREAD = threading.local()


def like(real):
    """Refuse arguments that the real function would refuse. Compiled functions give theirs in their docstring."""
    try:
        signature = inspect.signature(real)
    except ValueError:
        parameters = real.__doc__.splitlines()[0].partition("(")[2].rpartition(")")[0]
        signature = inspect.signature(eval(f"lambda {parameters.replace(', int ', ', ')}: None"))

    def decorate(function):
        @functools.wraps(function)
        def checked(*arguments, **options):
            signature.bind(*arguments, **options)
            return function(*arguments, **options)

        return checked

    return decorate


def current_stream():
    return _THREAD.__dict__.setdefault("streams", [Stream()])[-1]


class Stream:
    @like(cupy.cuda.Stream.__init__)
    def __init__(self, **options):
        self.queue, self.owner = deque(), threading.get_ident()

    def __enter__(self):
        current_stream()
        _THREAD.streams.append(self)

    def __exit__(self, *_):
        _THREAD.streams.pop()

    def add(self, work):
        assert self.owner == threading.get_ident(), "each thread keeps to a stream of its own"
        self.queue.append(work)

    def synchronize(self):
        while self.queue:
            self.queue.popleft()()


class Event:
    @like(cupy.cuda.Event.__init__)
    def __init__(self, **options):
        self.stream = self.time = None

    @like(cupy.cuda.Event.record)
    def record(self, stream=None):
        self.stream, self.time = stream or current_stream(), None
        self.stream.add(lambda: setattr(self, "time", time.perf_counter()))

    @like(cupy.cuda.Event.synchronize)
    def synchronize(self):
        while self.time is None:
            self.stream.queue.popleft()()


class DeviceArray(np.ndarray):
    @like(cupy.ndarray.set)
    def set(self, arr, stream=None):
        assert (arr.shape, arr.dtype) == (self.shape, self.dtype) and not isinstance(arr, DeviceArray)
        (stream or current_stream()).add(lambda: np.copyto(self, arr))

    @like(cupy.ndarray.get)
    def get(self, stream=None, out=None, blocking=True):
        out, stream = np.empty(self.shape, self.dtype) if out is None else out, stream or current_stream()
        assert (out.shape, out.dtype) == (self.shape, self.dtype)
        stream.add(lambda: np.copyto(out, self))
        if blocking:
            stream.synchronize()
        return out


class Kernel:
    def __init__(self, *arguments, **options):
        self.real = _real_kernel(*arguments, **options)

    def __call__(self, *arguments, size):
        assert all(isinstance(each, DeviceArray | np.generic) for each in arguments), "a host array reached a kernel"
        current_stream().add(lambda: cuda_tools.run_on_host(self.real, arguments, size))


_real_kernel = functools.cache(cupy.ElementwiseKernel)


class Library:
    """Stands for both cupy and cupyx. `largest` is the most bytes that one allocation gets."""

    ndarray, ElementwiseKernel = DeviceArray, Kernel

    def __init__(self):
        self.free, self.largest, self.allocations = 8 << 30, 8 << 30, []
        runtime = SimpleNamespace(
            memGetInfo=lambda: (self.free, 8 << 30), CUDARuntimeError=cupy.cuda.runtime.CUDARuntimeError
        )
        elapsed = like(cupy.cuda.get_elapsed_time)(lambda start, end: 1000 * (end.time - start.time))
        self.cuda = SimpleNamespace(
            Stream=Stream, Event=Event, runtime=runtime, get_current_stream=current_stream, get_elapsed_time=elapsed
        )
        self.ranges = []
        self.cuda.nvtx = SimpleNamespace(
            available=cupy.cuda.nvtx.available,
            RangePush=like(cupy.cuda.nvtx.RangePush)(lambda name: self.ranges.append(name)),
            RangePop=like(cupy.cuda.nvtx.RangePop)(lambda: self.ranges.append(None)),
        )
        for name in ("asarray", "ascontiguousarray", "broadcast_to", "where"):
            setattr(self, name, like(getattr(cupy, name))(functools.partial(self._as_numpy, name)))
        self.empty, self.copyto = like(cupy.empty)(self._empty), like(cupy.copyto)(np.copyto)
        self.empty_pinned = like(__import__("cupyx").empty_pinned)(lambda shape, dtype: np.full(shape, 0xAB, dtype))

    def _as_numpy(self, name, *arguments):
        return np.array(getattr(np, name)(*arguments)).view(DeviceArray)

    def _empty(self, shape, dtype):
        array = np.full(shape, 0xCD, dtype).view(DeviceArray)
        if array.nbytes > self.largest:
            raise cupy.cuda.memory.OutOfMemoryError(array.nbytes, self.largest)
        self.allocations.append(array.nbytes)
        return array
