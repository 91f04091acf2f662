"""A program as the arguments of a CuPy ElementwiseKernel."""

from typing import NamedTuple

from rpvolume.compiler.cuda.writer import TYPES, Writer, element, literal
from rpvolume.compiler.program import Program, Step
from rpvolume.compiler.totals import STARTS

OPTIONS = ("--prec-div=false", "--prec-sqrt=false")
"""Division and roots within 2 ulp, in place of exactly rounded ones that need a subroutine each."""
_FOR_QUADRATURES = ("--maxrregcount=64",)
"""Left to itself, the compiler takes more registers than that and runs fewer threads. Held to it, it spills none."""
ADDED_BY_CUPY = ("-ftz=true",)
"""Subnormal numbers become zero. A build without CuPy needs this too, and NVRTC refuses to be told twice."""
_FETCH = """__device__ unsigned fetch(const unsigned* words, unsigned byte) {
    const unsigned shift = 8 * (byte & 3);
    const unsigned first = words[byte >> 2];
    return shift ? (first >> shift) | (words[(byte >> 2) + 1] << (32 - shift)) : first;
}
"""
_MERGES = {
    "count": "{0} += {1} ? 1.0f : 0.0f;",
    "sum": "{0} += {1};",
    "min": "{0} = fminf({0}, {1});",
    "max": "{0} = fmaxf({0}, {1});",
}


class CudaSource(NamedTuple):
    """The arguments of `cupy.ElementwiseKernel` that differ from kernel to kernel."""

    in_params: str
    out_params: str
    operation: str
    preamble: str
    options: tuple[str, ...] = OPTIONS


def cuda_source(program: Program) -> CudaSource:
    """Of a program with either outputs or totals. Arrays are raw, as they hold whole traces with their headers."""
    writer = Writer(program)
    lines = (_tallying if program.totals else _computing)(writer)
    parameters = [
        "uint32 samples",
        "raw float32 tables",
        "raw float32 constants",
        *(f"raw uint32 {name}" for name in writer.inputs),
        *(f"uint32 {name}_{part}" for name in writer.inputs + writer.outputs for part in ("offset", "stride")),
        *(f"float32 {name}" for name in writer.scalars),
        *["uint32 size", "uint32 threads"] * bool(program.totals),
    ]
    written = "raw float32 parts" if program.totals else ", ".join(f"raw uint32 {name}" for name in writer.outputs)
    functions = [_device_function(name, each) for name, each in program.subroutines.items()]
    preamble = "\n".join(functions + [_FETCH] * bool(program.rows))
    operations = {step.operation for step in program.steps}
    integrates_all = "item" in operations and "blend" not in operations
    options = OPTIONS + _FOR_QUADRATURES if integrates_all else OPTIONS
    return CudaSource(", ".join(parameters), written, "\n".join(lines), preamble, options)


def _placing(index: str) -> list[str]:
    return [f"const unsigned trace = {index} / samples;", f"const unsigned sample = {index} - trace * samples;"]


def _computing(writer: Writer) -> list[str]:
    """One thread for each sample."""
    results = writer.write()
    stores = [f"{element(name)} = {code};" for name, code in zip(writer.outputs, results, strict=True)]
    return [*_placing("(unsigned)i"), *writer.lines, "", *stores]


def _tallying(writer: Writer) -> list[str]:
    """Threads stride over a few dozen samples each, with totals of their own, so that none waits for another."""
    kinds = {writer.unique(f"{name} total"): how for name, (how, _) in writer.program.totals.items()}
    values = writer.write()
    merges = [_MERGES[how].format(name, f"({code})") for (name, how), code in zip(kinds.items(), values, strict=True)]
    return [
        *(f"float {name} = {literal(Step('constant', 'float', (), STARTS[how])).code};" for name, how in kinds.items()),
        "for (unsigned k = i; k < size; k += threads) {",
        *(f"    {line}" for line in (*_placing("k"), *writer.lines, *merges)),
        "}",
        *(f"parts[{row}u * threads + i] = {name};" for row, name in enumerate(kinds)),
    ]


def reduction_source(program: Program) -> CudaSource:
    """Merges the totals of the tally's threads, with one thread for each part of each total."""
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
    writer = Writer(program, argument="word" if argument.kind == "word" else "value")
    (result,) = writer.write()
    kind = program.steps[program.outputs["result"]].kind
    body = "".join(f"    {line}\n" for line in [*writer.lines, f"return {result};"] if line[:2] not in ("", "//"))
    return f"__device__ {TYPES[kind]} {name}({TYPES[argument.kind]} {writer.inputs[0]}) {{\n{body}}}\n"
