"""`doctor` and `bench`, in words."""

import json
from pathlib import Path
from typing import Any

from rpvolume.cli import console
from rpvolume.diagnostics.limits import machine
from rpvolume.diagnostics.suite import full_report, self_test
from rpvolume.engine.output.results import read_json
from rpvolume.errors import InputError
from rpvolume.storage.files import write_whole


def _show_machine(measured: dict[str, Any]) -> None:
    facts = measured["versions"] | measured["hardware"]
    console.result(console.table((name, ", ".join(v) if isinstance(v, list) else v) for name, v in facts.items()), "")


def _show_check(backend: str, test: str, wrong: list[str]) -> None:
    console.result(f"{backend}: {test}: {'FAILED, ' + '; '.join(wrong) if wrong else 'ok'}")


def show_doctor() -> bool:
    """Print the machine and the self-test, and say whether all of it passed."""
    _show_machine(machine())
    passed = True
    for backend, test, wrong in self_test():
        _show_check(backend, test, wrong)
        passed = passed and not wrong
    return passed


def write_report(path: Path, directory: Path, size: int, repeats: int, *, as_json: bool) -> bool:
    """Run the checks and the benchmark, keep them in a file, and say whether all passed."""
    if path.is_dir() or not path.absolute().parent.is_dir():
        raise InputError(f"--report needs the name of a file in a folder that exists, not {path}.")
    if path.exists() and "passed" not in read_json(path):
        raise InputError(f"{path} exists, and is not an earlier report. Choose another name.")
    report = full_report(directory, size, repeats, console.say)
    write_whole(path, json.dumps(report, indent=2, default=float).encode())
    if as_json:
        console.result_json(report)
    else:
        for check in report["checks"]:
            _show_check(**check)
        if "error" in report:
            console.result(f"The benchmark FAILED: {report['error']}")
        else:
            show_bench(report)
    console.say(f"Wrote {path}.")
    return bool(report["passed"])


def show_bench(measured: dict[str, Any]) -> None:
    """Print the table of a benchmark."""
    _show_machine(measured)
    rates = ("kernel", "with_transfers", "file_to_file", "unfused")
    titles = [*(rate.replace("_", " ") for rate in rates), "disk limit", "of memory's limit", "bound by", "check"]
    rows = [["pipeline", "back end", *titles]]
    for result in measured["results"]:
        shown = [f"{rate / 1e6:,.1f}" if rate else "-" for rate in (*map(result.get, rates), result["limits"]["disk"])]
        shown += [
            f"{result['share_of_memory_bandwidth']:.0%}",
            result["bound_by"],
            "; ".join(result["disagreements"]) or "ok",
        ]
        rows.append([result["pipeline"], result["backend"], *shown])
    ceilings = (
        f"{name.replace('_', ' ')} {rate / 1e9:.1f} GB/s" for name, rate in measured["bytes_per_second"].items()
    )
    host = measured["gpu_host"]
    by_threads = ", ".join(f"{rate / 1e6:,.0f} on {count}" for count, rate in host["rate_by_threads"].items())
    console.result(
        "Millions of samples per second:",
        console.table(rows),
        "",
        f"The host's side of the GPU path, with no kernel: {host['rate'] / 1e6:,.1f} for saturation.",
        f"It takes {host['times_the_bytes']:.2f} times as long as only moving the bytes through its blocks, "
        f"and {host['times_a_copy_in_cache']:.2f} times as long as a copy that stays in the cache.",
        f"By threads: {by_threads}. The GIL allows at least {host['rate_that_the_gil_allows'] / 1e6:,.0f}.",
        f"Limits: {', '.join(ceilings)}.",
        "",
    )
