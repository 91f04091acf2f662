"""`bench` and `doctor`."""

import sys
from pathlib import Path

import click
from click import option

from rpvolume.cli import console
from rpvolume.cli.options import PATH


@click.command()
@option("--json", is_flag=True, help="Print only the JSON.")
@option("--size", type=click.IntRange(1), default=200, show_default=True, metavar="MB", help="Of each cube.")
@option("--directory", type=PATH, default=".", metavar="DIR", help="A folder on the disk to measure.")
@option("--repeats", type=click.IntRange(1), default=3, show_default=True, metavar="N", help="Runs for each median.")
@option("--report", type=PATH, metavar="FILE.json", help="Test the back ends thoroughly too, and write all to a file.")
def bench(json: bool, size: int, directory: Path, repeats: int, report: Path | None) -> None:
    """Measure each standard pipeline on each back end, beside this machine's own limits."""
    from rpvolume.cli import machine
    from rpvolume.diagnostics.suite import measure

    if report:
        sys.exit(0 if machine.write_report(report, directory, size * 10**6, repeats, as_json=json) else 1)
    measured = measure(directory, size * 10**6, repeats, console.say)
    if not json:
        machine.show_bench(measured)
    console.result_json(measured)


@click.command()
def doctor() -> None:
    """Show versions and devices, and test each back end against the float64 reference."""
    from rpvolume.cli import machine

    if not machine.show_doctor():
        sys.exit(1)
