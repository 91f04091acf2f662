"""A program as the arguments of a CuPy ElementwiseKernel."""

from collections.abc import Mapping
from typing import NamedTuple

from rpvolume.compiler.cuda.writer import MERGES, TYPES, StatementWriter, element, literal
from rpvolume.compiler.program import Program, Step
from rpvolume.compiler.totals import STARTS

OPTIONS = ("--prec-div=false", "--prec-sqrt=false")
"""Division and roots within 2 ulp, in place of exactly rounded ones that need a subroutine each."""
_FOR_QUADRATURES = ("--maxrregcount=64",)
"""The option for a quadrature in local memory, without which the compiler would run fewer threads."""
ADDED_BY_CUPY = ("-ftz=true",)
"""Subnormal numbers become zero. A build without CuPy needs this too, and NVRTC refuses to be told twice."""
_FETCH = """__device__ unsigned fetch(const unsigned* words, unsigned byte) {
    const unsigned shift = 8 * (byte & 3);
    const unsigned first = words[byte >> 2];
    return shift ? (first >> shift) | (words[(byte >> 2) + 1] << (32 - shift)) : first;
}
"""
_SHIFTED = """__device__ float shifted(const unsigned* words, int sample, unsigned samples) {
    return __uint_as_float((unsigned)sample < samples ? words[sample] : 0x7fc00000u);
}
"""


class CudaSource(NamedTuple):
    """The arguments of `cupy.ElementwiseKernel` that differ from kernel to kernel."""

    in_params: str
    out_params: str
    operation: str
    preamble: str
    options: tuple[str, ...] = OPTIONS


def cuda_source(program: Program) -> CudaSource:
    """Return the CUDA source of a program with either outputs or totals. Arrays are raw: they hold whole traces."""
    writer = StatementWriter(program)
    lines = (_tallying if program.totals else _along_traces if program.runs_along_traces else _computing)(writer)
    parameters = [
        "uint32 samples",
        "raw float32 tables",
        "raw float32 constants",
        *(f"raw uint32 {name}" for name in writer.inputs),
        *(f"uint32 {name}_{part}" for name in writer.inputs + writer.outputs for part in ("offset", "stride")),
        *(f"float32 {name}" for name in writer.scalars),
        *(["uint32 size", "uint32 threads"] if program.totals else []),
    ]
    written = "raw float32 parts" if program.totals else ", ".join(f"raw uint32 {name}" for name in writer.outputs)
    functions = [_device_function(name, subroutine) for name, subroutine in program.subroutines.items()]
    operations = {step.operation for step in program.steps}
    functions += [text for name, text in (("fetch", _FETCH), ("shifted", _SHIFTED)) if name in operations]
    preamble = "\n".join(functions)
    integrates_all = not writer.keeps_rows_in_registers and "blend" not in operations
    options = OPTIONS + _FOR_QUADRATURES if integrates_all else OPTIONS
    return CudaSource(", ".join(parameters), written, "\n".join(lines), preamble, options)


def _placing(index: str) -> list[str]:
    return [f"const unsigned trace = {index} / samples;", f"const unsigned sample = {index} - trace * samples;"]


def _computing(writer: StatementWriter) -> list[str]:
    """Return the statements of a kernel with one thread for each sample."""
    results = writer.write()
    stores = [f"{element(name)} = {code};" for name, code in zip(writer.outputs, results, strict=True)]
    guards = []
    if writer.program.only_where:
        name, bit = writer.program.only_where
        guards.append(f"if (!({element(writer.outputs[writer.program.written.index(name)])} & {bit:#x}u)) continue;")
    return [*_placing("(unsigned)i"), *guards, *writer.lines, "", *stores]


def _declared(totals: Mapping[str, str]) -> list[str]:
    """Return the variable of each total, before any sample. `totals` has the kind of each."""
    return [
        f"float {name} = {literal(Step('constant', 'float', (), STARTS[how])).code};" for name, how in totals.items()
    ]


def _along_traces(writer: StatementWriter) -> list[str]:
    """Return the statements of a kernel with one thread for each trace, which it runs down with its totals."""
    program = writer.program
    kinds = {writer.unique(f"{name} total"): how for name, (how, _) in program.trace_totals.items()}
    results = writer.write()
    count = len(program.outputs)
    stores = [f"{element(name)} = {code};" for name, code in zip(writer.outputs[:count], results, strict=False)]
    merges = [
        MERGES[how].format(name, f"({code})") for (name, how), code in zip(kinds.items(), results[count:], strict=True)
    ]
    targets = [element(name, "") for name in writer.outputs[count:]]
    return [
        "const unsigned trace = i;",
        *_declared(kinds | writer.running),
        "for (unsigned sample = 0; sample < samples; sample++) {",
        *(f"    {line}" for line in (*writer.lines, *stores, *merges)),
        "}",
        *(f"{target} = __float_as_uint({name});" for target, name in zip(targets, kinds, strict=True)),
    ]


def _tallying(writer: StatementWriter) -> list[str]:
    """Return the statements of a tally. Each thread strides over a few dozen samples, with totals of its own."""
    kinds = {writer.unique(f"{name} total"): how for name, (how, _) in writer.program.totals.items()}
    values = writer.write()
    merges = [MERGES[how].format(name, f"({code})") for (name, how), code in zip(kinds.items(), values, strict=True)]
    return [
        *_declared(kinds),
        "for (unsigned k = i; k < size; k += threads) {",
        *(f"    {line}" for line in (*_placing("k"), *writer.lines, *merges)),
        "}",
        *(f"parts[{row}u * threads + i] = {name};" for row, name in enumerate(kinds)),
    ]


def reduction_source(program: Program) -> CudaSource:
    """Return the kernel that merges the totals of the tally's threads, with one thread for each part of each."""
    kinds = [how for how, _ in program.totals.values()]
    is_kind = {
        how: " || ".join(f"row == {row}" for row, kind in enumerate(kinds) if kind == how) or "false"
        for how in ("min", "max")
    }
    operation = f"""const unsigned row = (unsigned)i / parts;
const unsigned first = (unsigned)i + row * parts * (per_part - 1);
const bool is_least = {is_kind["min"]};
const bool is_greatest = {is_kind["max"]};
float total = of_threads[first];
for (unsigned k = 1; k < per_part; k++) {{
    const float next = of_threads[first + k * parts];
    total = is_least ? fminf(total, next) : is_greatest ? fmaxf(total, next) : total + next;
}}
merged[i] = total;"""
    return CudaSource("raw float32 of_threads, uint32 parts, uint32 per_part", "raw float32 merged", operation, "")


def _device_function(name: str, program: Program) -> str:
    argument = next(step for step in program.steps if step.operation == "plane")
    writer = StatementWriter(program, argument="word" if argument.kind == "word" else "value")
    (result,) = writer.write()
    kind = program.steps[program.outputs["result"]].kind
    body = "".join(f"    {line}\n" for line in [*writer.lines, f"return {result};"] if line[:2] not in ("", "//"))
    return f"__device__ {TYPES[kind]} {name}({TYPES[argument.kind]} {writer.inputs[0]}) {{\n{body}}}\n"
