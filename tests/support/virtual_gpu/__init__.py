"""A virtual GPU: the stock CuPy and NVRTC, on a driver that executes their PTX on the CPU.

Work on a stream happens only when something waits for it, and every access of a kernel is checked, so mistakes in
the use of CUDA show. It says nothing about speed. `python -m virtual_gpu COMMAND...` runs any command on it.
"""

import ctypes
import hashlib
import importlib.machinery
import importlib.util
import os
import platform
import shutil
import struct
import subprocess
import sys
import sysconfig
import traceback
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from virtual_gpu import ptx

HERE = Path(__file__).parent
_HEADERS = Path(sysconfig.get_path("purelib")) / "nvidia" / "cu13" / "include"
_RUNTIME = "cupy_backends.cuda.api.runtime"
_BINDINGS = {"cuda.bindings.cyruntime": "virtual_", "cuda.bindings.cydriver": ""}
"""Each module, and the prefix under which driver.cpp has its functions."""
_LARGEST_OPTIMISED = 400_000
"""Characters of C. Beyond this, optimising takes longer than any test runs the kernel."""


class State(ctypes.Structure):
    """The driver's limits and counters. It mirrors `State` in driver.cpp."""

    _fields_ = tuple(
        (name, ctypes.c_long)
        for name in (
            *("memory", "largest_allocation"),
            *("allocated", "allocations", "peak_allocated", "pinned", "peak_pinned"),
            *("bytes_to_device", "bytes_to_host", "modules_loaded", "longest_queue", "bad_accesses"),
        )
    )


def obstacle():
    """Why it cannot be built here, or None."""
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        return "it needs Linux on x86-64"
    if missing := [tool for tool in ("g++", "gcc", "nm") if not shutil.which(tool)]:
        return f"it needs {', '.join(missing)}"
    if not importlib.util.find_spec("cupy") or not (_HEADERS / "crt").is_dir():
        return "it needs CuPy and CUDA 13's headers, which the extra 'test' brings"
    if "cupy" in sys.modules and not install.cache_info().currsize:
        return "CuPy was imported before it"
    return None


def _folder():
    return user_cache_path("rpvolume-virtual-gpu", ensure_exists=True)


def _compiled(command, source):
    """The shared library of a source, which is kept under its digest."""
    target = _folder() / f"{hashlib.sha256(repr((command, source)).encode()).hexdigest()[:32]}.so"
    if not target.exists():
        draft = target.with_suffix(f".{os.urandom(4).hex()}")
        subprocess.run([*command, "-shared", "-fPIC", "-o", draft], input=source, text=True, check=True)
        draft.replace(target)
    return ctypes.CDLL(str(target), ctypes.RTLD_GLOBAL if command[0] == "g++" else ctypes.RTLD_LOCAL)


modules = []
"""The PTX of every module that this process has loaded."""


@ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_char_p)
def _load_module(text):
    try:
        modules.append(text.decode())
        source = (HERE / "ptx.h").read_text() + ptx.translate(modules[-1])
        level = "-O1" if len(source) < _LARGEST_OPTIMISED else "-O0"
        exact = ["-mfma", "-ffp-contract=off", "-fwrapv", "-fno-strict-aliasing"]
        return _compiled(["gcc", level, *exact, "-w", "-xc", "-", "-lm"], source)._handle
    except Exception:  # the driver reports a bad module, and this says why
        traceback.print_exc()
        return None


def _divert_runtime(path, driver):
    """Up to 14.2, CuPy links the CUDA runtime statically, so each of its functions is made to jump to the driver's."""
    listing = subprocess.check_output(["nm", "--defined-only", path], text=True)
    offsets = {name: int(offset, 16) for offset, _, name in map(str.split, listing.splitlines())}
    base = ctypes.cast(ctypes.CDLL(path).PyInit_runtime, ctypes.c_void_p).value - offsets["PyInit_runtime"]
    for name, offset in offsets.items():
        if name.startswith("cuda") and name[4].isupper() and "." not in name:
            function = getattr(driver, f"virtual_{name.removesuffix('_v2')}", driver.unimplemented)
            jump = b"\x48\xb8" + struct.pack("Q", ctypes.cast(function, ctypes.c_void_p).value) + b"\xff\xe0"
            read_write_execute = 7
            ctypes.CDLL(None).mprotect(ctypes.c_void_p((base + offset) & ~4095), 8192, read_write_execute)
            ctypes.memmove(base + offset, jump, len(jump))


def _divert_bindings(module, driver):
    """From 14.3 on, CuPy takes CUDA's functions from the capsules of cuda.bindings, so those are given the driver's."""
    set_pointer = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.py_object, ctypes.c_void_p)(
        ("PyCapsule_SetPointer", ctypes.pythonapi)
    )
    for name, capsule in module.__pyx_capi__.items():
        if name.startswith("cu"):
            function = getattr(driver, _BINDINGS[module.__name__] + name, driver.unimplemented)
            set_pointer(capsule, ctypes.cast(function, ctypes.c_void_p))


@cache
def install():
    """Give this process the virtual driver, and return its `State`. CuPy is not imported, and must not be yet."""
    os.environ.update(CUPY_COMPILE_WITH_PTX="1", CUPY_ACCELERATORS="", CUDA_CACHE_DISABLE="1")
    os.environ.setdefault("CUPY_CACHE_DIR", str(_folder() / "ptx"))
    command = ["g++", "-O1", "-w", "-Wl,-soname,libcuda.so.1", f"-I{_HEADERS}", "-xc++", "-"]
    driver = _compiled(command, (HERE / "driver.cpp").read_text())
    driver.set_module_loader(_load_module)
    create = importlib.machinery.ExtensionFileLoader.create_module

    def create_diverted(loader, spec):
        if spec.name == _RUNTIME:
            _divert_runtime(spec.origin, driver)
        return create(loader, spec)

    execute = importlib.machinery.ExtensionFileLoader.exec_module

    def execute_diverted(loader, module):
        execute(loader, module)
        if module.__name__ in _BINDINGS:
            _divert_bindings(module, driver)

    importlib.machinery.ExtensionFileLoader.create_module = create_diverted
    importlib.machinery.ExtensionFileLoader.exec_module = execute_diverted
    return State.in_dll(driver, "state")


def environment(**variables):
    """For a process, and all that it starts, to run on the virtual GPU."""
    paths = [HERE / "startup", HERE.parent, *filter(None, [os.environ.get("PYTHONPATH")])]
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, paths))} | variables
