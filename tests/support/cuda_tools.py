"""A real ElementwiseKernel without a device: compiled by NVRTC, or built for this CPU by g++.

CuPy has no public way to do either, so this calls private parts of CuPy 14.
"""

import ctypes
import io
import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

cupy = pytest.importorskip("cupy", reason="CuPy is not installed")

ARCHITECTURES = (75, 80, 90, 100)
_HOST_PRELUDE = """
#include <cassert>
#include <cstddef>
#include <cstring>
#include <math.h>
#define __global__
#define __device__
#define __host__
#define __forceinline__ inline
#define __popc __builtin_popcount
#define __popcll __builtin_popcountll
#define __log2f log2f
#define __byte_perm(word, unused, reversal) __builtin_bswap32(word)
template <class To, class From> To same_bits(From from) { To to; memcpy(&to, &from, 4); return to; }
#define __uint_as_float same_bits<float, unsigned>
#define __int_as_float same_bits<float, int>
#define __float_as_uint same_bits<unsigned, float>
// One thread is enough, since CuPy's loop strides over the whole range.
struct Axis { unsigned x; };
const Axis blockIdx{0}, threadIdx{0}, blockDim{1}, gridDim{1};
#include <cupy/carray.cuh>
"""


def full_source(kernel):
    """What CuPy hands to the compiler, when raw parameters are flat arrays and the others are scalars."""
    from cupy._core import _carray, _kernel, _scalar

    described = [
        _kernel._ArgInfo(1, cupy.ndarray, each.dtype, 1, True, True)
        if each.raw
        else _kernel._ArgInfo(3, _scalar.CScalar, each.dtype, 0, True, True)
        for each in kernel.in_params + kernel.out_params
    ]
    described.append(_kernel._ArgInfo(2, _carray.Indexer, None, 1, True, True))
    return _kernel._get_elementwise_kernel_code(
        tuple(described),
        _kernel._TypeMap(()),
        kernel.params,
        kernel.operation,
        kernel.name,
        kernel.preamble,
        **kernel.kwargs,
    )


def compiled(kernel, architecture):
    """Registers, bytes spilled, and the machine instructions, by way of CuPy's own call of NVRTC."""
    from cupy._core import core
    from cupy.cuda import compiler

    log, flags = io.StringIO(), (f"-arch=sm_{architecture}", "cubin")
    with (
        mock.patch.dict(os.environ, CUPY_CACHE_IN_MEMORY="1", CUDA_CACHE_DISABLE="1"),
        mock.patch.object(compiler, "_get_arch_for_options_for_nvrtc", return_value=flags),
        mock.patch.object(compiler, "function") as driver,
    ):
        load = driver.Module.return_value.load
        load.side_effect = InterruptedError
        with pytest.raises(InterruptedError):
            options = (*kernel.kwargs["options"], "--ptxas-options=-v")
            core.compile_with_cache(full_source(kernel), options, arch=str(architecture), log_stream=log)
    disassembler = Path(sysconfig.get_path("purelib")) / "nvidia" / "cu13" / "bin" / "nvdisasm"
    with tempfile.TemporaryDirectory() as folder:
        binary = Path(folder, "kernel.cubin")
        binary.write_bytes(load.call_args.args[0] + b"\0")  # CuPy drops the last byte
        listing = subprocess.check_output([disassembler, "--print-code", binary], text=True)
    instructions = [
        name for name in re.findall(r"/\*[0-9a-f]+\*/\s+(?:@\S+\s+)?([A-Z]\S*?);?\s", listing) if name != "NOP"
    ]
    spills = re.findall(r"(\d+) bytes spill", log.getvalue())
    assert spills and len(instructions) > 20, "the compiler's output was not understood"
    return int(re.search(r"Used (\d+) registers", log.getvalue())[1]), sum(map(int, spills)), instructions


@cache
def _built_for_host(kernel):
    if not shutil.which("g++"):
        pytest.skip("g++ is needed to run CUDA source on the CPU")
    arguments = [
        f"CArray<{each.ctype}, 1, 1, 1>(({each.ctype}*)data[{k}], sizes + {k}, &word)"
        if each.raw
        else f"*({each.ctype}*)data[{k}]"
        for k, each in enumerate(kernel.in_params + kernel.out_params)
    ]
    entry = f"""extern "C" void run(void** data, const ptrdiff_t* sizes, ptrdiff_t size) {{
        const ptrdiff_t word = 4;
        {kernel.name}({", ".join(arguments)}, CIndexer<1, 1>(&size));
    }}"""
    headers = Path(cupy.__file__).parent / "_core" / "include"
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, "kernel.so")
        command = ["g++", "-std=c++17", "-O0", "-shared", "-fPIC", "-Werror=double-promotion", "-isystem", headers]
        source = _HOST_PRELUDE + full_source(kernel) + entry
        subprocess.run([*command, "-x", "c++", "-o", library, "-"], input=source, text=True, check=True)
        return ctypes.CDLL(str(library)).run


def run_on_host(kernel, arguments, size):
    """Launch a kernel on NumPy arrays, insisting on the types that it declares."""
    parameters = kernel.in_params + kernel.out_params
    for parameter, argument in zip(parameters, arguments, strict=True):
        assert argument.dtype == parameter.dtype and argument.ndim == parameter.raw, parameter.name
        assert argument.flags.c_contiguous
    arrays = [np.asarray(argument) for argument in arguments]
    addresses, sizes = np.array([[each.ctypes.data, each.size] for each in arrays], np.int64).T.copy()
    _built_for_host(kernel)(*(ctypes.c_void_p(each.ctypes.data) for each in (addresses, sizes)), ctypes.c_ssize_t(size))
