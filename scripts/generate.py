"""Write kernels/ and the generated tables of docs/ from the code. With --check, only name what is stale."""

import inspect
import re
import sys
import textwrap
from itertools import groupby
from pathlib import Path

from reference import keys, records, table

import rpvolume
from rpvolume.compiler.cuda.source import ADDED_BY_CUPY, cuda_source
from rpvolume.diagnostics.pipelines import PIPELINES, programs_of
from rpvolume.recipe import presets
from rpvolume.rock.flags import BITS, MEANINGS
from rpvolume.rock.models.catalogue import HEADINGS, entries
from rpvolume.survey.wells.curves import MNEMONICS

ROOT = Path(__file__).parents[1]


def kernel(pipeline: str, which: str = "cuda") -> str:
    source = cuda_source(programs_of(pipeline)[which])
    totals = "'s tally" if which == "tally" else ""
    lines = [
        f"The {pipeline} pipeline{totals}, as cupy.ElementwiseKernel receives it. Written by scripts/generate.py.",
        "Comments name the Python function that each stretch was traced from. The host works out all that is the",
        "same for every sample, and passes it as a parameter.",
    ]
    for name, text in {
        "options": " ".join(source.options),
        "options that CuPy adds": " ".join(ADDED_BY_CUPY),
        "in_params": source.in_params,
        "out_params": source.out_params,
    }.items():
        lines += textwrap.wrap(f"{name}: {text}", 117, subsequent_indent="    ")
    head = "".join(f"// {line}\n" for line in lines)
    return f"{head}\n// preamble\n{source.preamble}\n// operation\n{source.operation}\n"


def models() -> str:
    parts = []
    for key, group in groupby(entries(), lambda entry: entry.key):
        group = list(group)
        rows = [
            [
                f"`{each.name}`",
                f"`{each.equation}`",
                ", ".join(f"`{line.partition(':')[0].rpartition('.')[2]}`" for line in each.parameters),
                each.validity,
                each.source,
            ]
            for each in group
        ]
        parameters = dict.fromkeys(line for each in group for line in each.parameters)
        parts += [
            f"### {HEADINGS[key]}\n",
            table([f"`{key}`", "Equation", "Parameters", "Valid for", "Source"], rows),
            "".join("- `{}`:{}\n".format(*line.split(":", 1)) for line in parameters),
        ]
    return "\n".join(parts)


def materials() -> str:
    facts = ["density", "slowness", "bulk_modulus", "shear_modulus", "lithology"]
    every = presets.SOLIDS | presets.FLUIDS
    rows = [[f"`{name}`", *(each.get(fact, "") for fact in facts)] for name, each in every.items()]
    return table(["Preset", *(f"`{fact}`" for fact in facts)], rows)


def functions() -> str:
    """Each public function's signature and docstring, without its example."""
    parts = []
    for name in rpvolume.__all__:
        if inspect.isfunction(function := getattr(rpvolume, name)):
            own = inspect.signature(function)
            bare = [each.replace(annotation=each.empty) for each in own.parameters.values()]
            text = inspect.getdoc(function).partition("\n\n>>>")[0].replace("Args:\n", "")
            text = re.sub(r"^    (\w+):", r"- `\1`:", text, flags=re.M).replace("\n        ", "\n  ")
            parts.append(f"## {name}\n\n`{name}{inspect.Signature(bare)}`\n\n{text}\n")
    return "\n".join(parts)


TABLES = {
    "functions": functions,
    "keys": keys,
    "records": records,
    "models": models,
    "materials": materials,
    "flags": lambda: table(["Bit", "Flag", "Meaning"], [[bit, f"`{n}`", MEANINGS[n]] for n, bit in BITS.items()]),
    "mnemonics": lambda: table(["Quantity", "Mnemonics"], [[f"`{n}`", each] for n, each in MNEMONICS.items()]),
}


def with_tables(page: Path) -> str:
    marked = r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)"
    return re.sub(marked, lambda found: found[1] + TABLES[found[2]]() + found[3], page.read_text("utf-8"), flags=re.S)


def main() -> None:
    distinct = [name for name in PIPELINES if name != "calibrated-gas"]  # which differs only in its count of cells
    wanted = {ROOT / "kernels" / f"{pipeline}.cu": kernel(pipeline) for pipeline in distinct}
    wanted[ROOT / "kernels" / "tally.cu"] = kernel("saturation", "tally")
    wanted |= {page: with_tables(page) for page in (ROOT / "docs").glob("*.md")}
    stale = [path for path, text in wanted.items() if not path.exists() or path.read_text("utf-8") != text]
    if stale and "--check" in sys.argv:
        sys.exit(f"Stale: {', '.join(path.name for path in stale)}. Run scripts/generate.py.")
    for path in stale:
        path.write_text(wanted[path], "utf-8", newline="\n")


if __name__ == "__main__":
    main()
