"""Options that several commands share."""

import math
from collections.abc import Callable
from functools import reduce
from pathlib import Path
from typing import Any

import click

from rpvolume.cli import console
from rpvolume.storage.paths import as_path, in_bucket

Command = Callable[..., None]


class _AnyPath(click.Path):
    """A local path, or the URL of one in a bucket."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        path = as_path(value)
        return path if in_bucket(path) else super().convert(value, param, ctx)


PATH = _AnyPath(path_type=Path)
OVERWRITE = click.option("--overwrite", is_flag=True, help="Replace earlier results, once the new ones are complete.")
JSON = click.option("--json", is_flag=True, help="Print JSON.")


def all_of(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Return one decorator that adds several options, in this order."""
    return lambda command: reduce(lambda inner, option: option(inner), reversed(options), command)


CLUSTER = all_of(
    click.option("--scheduler", metavar="ADDRESS|FILE", help="Join a running Dask cluster."),
    click.option("--workers", type=click.IntRange(1, 1024), metavar="N", help="Start a local cluster of N processes."),
    click.option("--gpus", metavar="all|N", help="Start a local cluster with one worker for each GPU."),
)


class Number(click.FloatRange):
    """A range of numbers that refuses NaN, which passes every comparison of click's."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return number


def _set_verbose(context: click.Context, parameter: click.Parameter, is_verbose: bool) -> None:
    console.VERBOSE.set(is_verbose)


VERBOSE = click.option("--verbose", is_flag=True, expose_value=False, callback=_set_verbose, help="Print every detail.")


RECIPE = click.argument("recipe", type=PATH)
SETS = click.option("--set", "sets", multiple=True, metavar="KEY=VALUE", help="Set a recipe key; no value removes it.")
BACKEND = click.option(
    "--backend", default="auto", type=str.lower, metavar="auto|cuda|cpu|numpy", help="Where the kernels run."
)
AI_UNIT = click.option("--ai-unit", metavar="UNIT", help="m/s*g/cm3, m/s*kg/m3, ft/s*g/cm3 or km/s*g/cm3.")


RUNNING = all_of(
    SETS,
    BACKEND,
    CLUSTER,
    click.option("--dry-run", is_flag=True, help="Check everything, print the plan, and write nothing."),
    OVERWRITE,
)
