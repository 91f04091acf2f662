"""Machine code for a program: compiled once, and kept in a cache on disk."""

import ctypes
import functools
import threading
from collections import Counter
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import llvmlite.binding as llvm

from rpvolume.compiler.program import Program
from rpvolume.storage import cache

_ENTRY = "rpvolume_kernel"
_PROTOTYPE = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 3, *[ctypes.c_void_p] * 3)
_LONG_CHAIN = 12
_MOST_STEPS = 2000
_LOCK = threading.Lock()
_LOADED: dict[str, tuple[Any, Any]] = {}


class Processor(NamedTuple):
    """What code is generated for, in LLVM's terms."""

    triple: str
    name: str
    features: str

    def lanes_for(self, program: Program) -> int:
        """Return the samples in each pass: two registers' worth, so that each hides the other's latency.

        A long chain of divisions, as in a search, gets four. Other programs gain nothing by that, and compile slower.
        """
        features = self.features.split(",")
        if "+avx2" not in features:
            return 8
        counts = Counter(step.operation for step in program.steps)
        is_chain = counts["divide"] + counts["sqrt"] >= _LONG_CHAIN and len(program.steps) <= _MOST_STEPS
        return (16 if "+avx512f" in features else 8) * (4 if is_chain and not counts["loop"] else 2)

    def machine(self) -> Any:
        """Return LLVM's code generator for this processor."""
        target = llvm.Target.from_triple(self.triple)
        # The small model addresses constants in the instruction that uses them.
        return target.create_target_machine(self.name, self.features, opt=2, reloc="pic", codemodel="small", jit=True)


@functools.cache
def host() -> Processor:
    """Return this machine's processor."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return Processor(llvm.get_process_triple(), llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten())


def module_for(program: Program | None, processor: Processor) -> Any:
    """Return the program as an LLVM module, ready for that processor's code generator.

    None is for the chain of kernels.
    """
    from rpvolume.compiler.cpu.lowering import lower, lower_chain

    machine = processor.machine()
    text = lower(program, processor.lanes_for(program), _ENTRY) if program else lower_chain(_ENTRY)
    module = llvm.parse_assembly(text)
    module.triple = processor.triple
    module.data_layout = str(machine.target_data)
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()  # variables go to registers. No other pass was found to make a kernel faster
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    return module


def load(program: Program | None, processor: Processor) -> Any:
    """Return the kernel as a C function, which runs without the interpreter's lock.

    None is for the chain of kernels.
    """
    generator = cache.digest_of_source(Path(__file__).parents[1]), llvmlite.__version__
    key = sha256(f"{program and program.signature}{processor}{generator}".encode()).hexdigest()[:40]
    with _LOCK:
        if key not in _LOADED:
            code = cache.read(f"{key}.kernel")
            if code is None:
                code = processor.machine().emit_object(module_for(program, processor))
                cache.write(f"{key}.kernel", code)
            # llvmlite's own memory manager keeps code and constants together, as the small model needs.
            engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), processor.machine(), use_lmm=True)
            engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            engine.finalize_object()
            _LOADED[key] = (_PROTOTYPE(engine.get_function_address(_ENTRY)), engine)
        return _LOADED[key][0]
