"""`doctor` and `bench`, in words."""

from typing import Any

from rpvolume.cli import console
from rpvolume.diagnostics.limits import machine
from rpvolume.diagnostics.suite import self_test


def _show_machine(found: dict[str, Any]) -> None:
    facts = found["versions"] | found["hardware"]
    console.result(console.table((name, ", ".join(v) if isinstance(v, list) else v) for name, v in facts.items()), "")


def show_doctor() -> bool:
    """Print the machine and the self-test, and say whether all of it passed."""
    _show_machine(machine())
    passed = True
    for backend, test, wrong in self_test():
        console.result(f"{backend}: {test}: {'FAILED, ' + '; '.join(wrong) if wrong else 'ok'}")
        passed = passed and not wrong
    return passed


def show_bench(found: dict[str, Any]) -> None:
    """Print the table of a benchmark."""
    _show_machine(found)
    rows: list[tuple[str, ...]] = [
        (
            "pipeline",
            "back end",
            "kernel",
            "with transfers",
            "file to file",
            "unfused",
            "disk limit",
            "bound by",
            "check",
        )
    ]
    for each in found["results"]:
        rates = [each.get(key) for key in ("kernel", "with_transfers", "file_to_file", "unfused")] + [
            each["limits"]["disk"]
        ]
        shown = [f"{rate / 1e6:,.1f}" if rate else "-" for rate in rates]
        rows.append(
            (each["pipeline"], each["backend"], *shown, each["bound_by"], "; ".join(each["disagreements"]) or "ok")
        )
    ceilings = ", ".join(
        f"{name.replace('_', ' ')} {rate / 1e9:.1f} GB/s" for name, rate in found["bytes_per_second"].items()
    )
    console.result("Millions of samples per second:", console.table(rows), "", f"Limits: {ceilings}.", "")
