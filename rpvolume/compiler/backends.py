"""Which back end runs, and why."""

import sys
from functools import cache
from importlib.util import find_spec
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rpvolume.compiler.cuda import cupy_runtime
from rpvolume.compiler.interpreter import NumpyKernel
from rpvolume.compiler.program import Program
from rpvolume.errors import InputError, suggestion
from rpvolume.system import has_cuda_driver

if TYPE_CHECKING:
    from rpvolume.compiler.cpu.kernel import CpuKernel

BACKENDS = ("auto", "cuda", "cpu", "numpy")
FELL_BACK = (
    "The CPU kernel could not be compiled, so the much slower NumPy back end ran. 'rpvolume doctor' gives the cause."
)


class Backend(NamedTuple):
    """The name, "cuda", "cpu" or "numpy", and the reason for the choice."""

    name: str
    reason: str


class Devices(NamedTuple):
    """The names of the GPUs that CUDA can use, or the reason that there are none."""

    names: tuple[str, ...] = ()
    problem: str = ""


@cache
def devices() -> Devices:
    """Probe by launching a kernel, since CuPy imports happily with no driver or no compiler."""
    try:
        if find_spec("cupy") is None:
            return Devices(problem="CuPy is not installed (the extras cuda12 and cuda13 bring it)")
        # Importing CuPy only to hear the same takes longer than a small conversion.
        if "cupy" not in sys.modules and not has_cuda_driver():
            return Devices(problem="this machine has no NVIDIA driver")
        cupy = cupy_runtime.library()
        runtime = cupy.cuda.runtime
        names = tuple(runtime.getDeviceProperties(k)["name"].decode() for k in range(runtime.getDeviceCount()))
        probe = cupy.ElementwiseKernel("float32 x", "float32 y", "y = x + x", "rpvolume_probe")
        answer = probe(cupy.asarray(np.ones(1, np.float32))).get()
    except Exception as error:  # CuPy raises a different class for each missing piece
        return Devices(problem=f"no usable CUDA device ({str(error).strip().partition(chr(10))[0]})")
    return Devices(names) if answer[0] == 2 else Devices(problem="the device gave a wrong answer to 1 + 1")


def devices_seen_apart() -> Devices:
    """`devices`, by a process that then ends: a GPU in exclusive mode would be held by the one that probed it."""
    import json
    import subprocess

    probe = f"import json, {__name__} as backends; print(json.dumps(backends.devices()))"
    done = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, errors="replace")
    try:
        names, problem = json.loads(done.stdout.splitlines()[-1])
    except (IndexError, ValueError):
        return Devices(problem=f"probing for a device failed ({done.stderr.strip()[-200:]})")
    return Devices(tuple(names), problem)


def check_name(request: str) -> None:
    """Refuse a back end that does not exist."""
    if request not in BACKENDS:
        raise InputError(f"There is no back end '{request}'. {suggestion(request, BACKENDS)}")


def choose(request: str) -> Backend:
    """Resolve one of `BACKENDS` on this machine."""
    check_name(request)
    if request in ("cpu", "numpy"):
        return Backend(request, "as asked")
    found = devices()
    if found.names:
        return Backend("cuda", f"found {', '.join(found.names)}")
    if request == "cuda":
        raise InputError(f"The cuda back end cannot run: {found.problem}. Use --backend cpu, or see 'rpvolume doctor'.")
    return Backend("cpu", found.problem)


def host_kernel(program: Program, request: str) -> "CpuKernel | NumpyKernel":
    """A program's kernel for the CPU. Where it cannot be compiled, "auto" falls back on NumPy."""
    if request != "numpy":
        try:
            from rpvolume.compiler.cpu.kernel import CpuKernel

            return CpuKernel(program)
        except Exception as error:  # a release of llvmlite that has changed can raise anything
            if request != "auto":
                cause = f"{type(error).__name__}: {str(error)[:300]}"
                raise InputError(f"The cpu back end cannot compile here ({cause}). Use --backend numpy.") from error
    return NumpyKernel(program)
