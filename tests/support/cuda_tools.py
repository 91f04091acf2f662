"""A real ElementwiseKernel without a device: compiled by NVRTC for any architecture, and disassembled.

CuPy has no public way to do that, so this calls private parts of CuPy 14.
"""

import io
import os
import re
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pytest

cupy = pytest.importorskip("cupy", reason="CuPy is not installed")

ARCHITECTURES = (75, 80, 90, 100, 120)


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


class Compiled(NamedTuple):
    registers: int
    bytes_spilled: int
    bytes_of_stack: int
    instructions: list


def compiled(kernel, architecture):
    """What each thread of a kernel needs, and its machine instructions, by way of CuPy's own call of NVRTC."""
    from cupy._core import core
    from cupy.cuda import compiler

    log, flags = io.StringIO(), (f"-arch=sm_{architecture}", "cubin")
    with (
        mock.patch.dict(os.environ, CUPY_CACHE_IN_MEMORY="1", CUDA_CACHE_DISABLE="1"),
        mock.patch.object(compiler, "_get_arch_for_options_for_nvrtc", return_value=flags),
        mock.patch.object(compiler, "_use_ptx", False),  # which the virtual GPU asks for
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
    registers = int(re.search(r"Used (\d+) registers", log.getvalue())[1])
    stack = max(map(int, re.findall(r"(\d+) bytes stack frame", log.getvalue())))
    return Compiled(registers, sum(map(int, spills)), stack, instructions)
