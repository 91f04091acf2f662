"""Which back end runs, and why."""

import sys
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rpvolume.compiler.cuda import cupy_runtime
from rpvolume.compiler.interpreter import NumpyKernel
from rpvolume.compiler.program import Program
from rpvolume.errors import InputError, suggestion
from rpvolume.system import has_cuda_driver, processor_count

if TYPE_CHECKING:
    from rpvolume.compiler.cpu.kernel import CpuKernel

BACKENDS = ("auto", "cuda", "cpu", "numpy")
FELL_BACK = (
    "The CPU kernel could not be compiled, so the much slower NumPy back end ran. 'rpvolume doctor' gives the cause."
)


_OPERATIONS_PER_SECOND = 5e10
"""About how many operations one core does each second in the CPU's kernels."""
_OPERATIONS_OF_MOVING = 1000
"""A core takes about as long to read and write a sample as to do this many, and has to for a GPU too."""
_DEVICE_START_SECONDS = 2.0
"""An allowance for importing CuPy and starting CUDA."""
_NO_DEVICE = 100
"""The status cudaErrorNoDevice."""


class Backend(NamedTuple):
    """The name, "cuda", "cpu" or "numpy", and the reason for the choice."""

    name: str
    reason: str
    is_for_fault: bool = False
    """Whether a GPU would have run, had it not failed."""

    def describe(self) -> str:
        """Return the choice as a run's record gives it."""
        return f"{self.name} ({self.reason})"

    @property
    def warnings(self) -> list[str]:
        """Return what the user must hear of the choice."""
        return [f"This machine's GPU is not used: {self.reason}. See 'rpvolume doctor'."] if self.is_for_fault else []


class Workload(NamedTuple):
    """How much a job's kernels have to do."""

    samples: int
    operations: float
    """The operations for each sample."""

    @property
    def why_no_gpu(self) -> str:
        """Return why a GPU should not pay for it, by estimate; empty if it should."""
        if self.operations < _OPERATIONS_OF_MOVING:
            return "reading and writing take longer than these kernels, so a GPU should not pay"
        seconds = self.samples * self.operations / (_OPERATIONS_PER_SECOND * processor_count())
        return "the job is too small to pay for starting a GPU" if seconds < _DEVICE_START_SECONDS else ""


class Devices(NamedTuple):
    """The names of the GPUs that CUDA sees, or the reason that it can use none."""

    names: tuple[str, ...] = ()
    problem: str = ""
    is_faulty: bool = False
    """Whether no GPU can be used although CuPy, NVIDIA's driver and a device are all here."""
    faults: tuple[tuple[int, str], ...] = ()
    """The number of each GPU that was tried and failed, with the cause."""


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__


def _fault_of(device: int) -> str:
    """Return why a GPU fails to run a kernel, or nothing. CuPy imports happily with no driver or no compiler."""
    cupy = cupy_runtime.library()
    try:
        with cupy.cuda.Device(device):
            probe = cupy.ElementwiseKernel("float32 x", "float32 y", "y = x + x", "rpvolume_probe")
            for _ in range(2):
                with suppress(MemoryError):
                    answer = probe(cupy.asarray(np.ones(1, np.float32))).get()
                    return "" if answer[0] == 2 else "it gave a wrong answer to 1 + 1"
                cupy_runtime.free_idle_memory()
    except Exception as error:  # CuPy raises a different class for each missing piece
        return _first_line(error)
    return "it has no free memory"


@cache
def _probed(numbers: tuple[int, ...] | None) -> Devices:
    """Return the devices, once each of these, or else each of all, has been tried."""
    try:
        if find_spec("cupy") is None:
            return Devices(problem="CuPy is not installed (the extras cuda12 and cuda13 bring it)")
        # Importing CuPy only to hear the same takes longer than a small conversion.
        if "cupy" not in sys.modules and not has_cuda_driver():
            return Devices(problem="this machine has no NVIDIA driver")
        runtime = cupy_runtime.library().cuda.runtime
        names = tuple(runtime.getDeviceProperties(k)["name"].decode() for k in range(runtime.getDeviceCount()))
    except Exception as error:
        is_absent = getattr(error, "status", None) == _NO_DEVICE or not has_cuda_driver()
        return Devices(problem=f"no usable CUDA device ({_first_line(error)})", is_faulty=not is_absent)
    tried = range(len(names)) if numbers is None else numbers
    faults = tuple((number, cause) for number in tried if (cause := _fault_of(number)))
    if len(faults) < len(tried):
        return Devices(names, faults=faults)
    causes = "; ".join(f"GPU {number}: {cause}" for number, cause in faults)
    return Devices(
        problem=f"no usable CUDA device ({causes or 'none is visible'})", is_faulty=bool(faults), faults=faults
    )


def devices() -> Devices:
    """Return the devices, once this thread's current one has run a kernel."""
    return _probed((cupy_runtime.current_device(),))


def all_devices() -> Devices:
    """Return the devices, once each has been given a kernel to run."""
    return _probed(None)


def devices_seen_apart() -> Devices:
    """Return `all_devices` as a short-lived process sees them, so that a GPU in exclusive mode is not held."""
    import json
    import subprocess

    probe = f"import json, {__name__} as backends; print(json.dumps(backends.all_devices()))"
    done = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, errors="replace")
    try:
        names, problem, is_faulty, faults = json.loads(done.stdout.splitlines()[-1])
    except (IndexError, ValueError):
        return Devices(problem=f"probing for a device failed ({done.stderr.strip()[-200:]})", is_faulty=True)
    return Devices(tuple(names), problem, is_faulty, tuple(map(tuple, faults)))


def fault() -> str:
    """Return why this machine's GPU cannot be used, if it has one that should work; and otherwise nothing."""
    visible = devices()
    return visible.problem if visible.is_faulty else ""


def check_name(request: str) -> None:
    """Refuse a back end that does not exist."""
    if request not in BACKENDS:
        raise InputError(f"There is no back end '{request}'. {suggestion(request, BACKENDS)}")


def choose(request: str, workload: Workload | None = None) -> Backend:
    """Resolve one of `BACKENDS` on this machine. For a known workload, "auto" takes a GPU only where it should pay."""
    check_name(request)
    if request in ("cpu", "numpy"):
        return Backend(request, "as asked")
    if request == "auto" and workload and workload.why_no_gpu:
        return Backend("cpu", workload.why_no_gpu)
    visible = devices()
    if visible.names:
        return Backend("cuda", f"found {', '.join(visible.names)}")
    if request == "cuda":
        raise InputError(
            f"The cuda back end cannot run: {visible.problem}. Use --backend cpu, or see 'rpvolume doctor'."
        )
    return Backend("cpu", visible.problem, visible.is_faulty)


def host_kernel(program: Program, request: str) -> "CpuKernel | NumpyKernel":
    """Return a program's kernel for the CPU. Where it cannot be compiled, "auto" falls back on NumPy."""
    if request != "numpy":
        try:
            from rpvolume.compiler.cpu.kernel import CpuKernel

            return CpuKernel(program)
        except Exception as error:  # a release of llvmlite that has changed can raise anything
            if request != "auto":
                cause = f"{type(error).__name__}: {str(error)[:300]}"
                raise InputError(f"The cpu back end cannot compile here ({cause}). Use --backend numpy.") from error
    return NumpyKernel(program)
