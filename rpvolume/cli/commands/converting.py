"""`convert` and `batch`."""

import sys
from pathlib import Path
from typing import Any

import click
from click import argument, option

from rpvolume.cli import console
from rpvolume.cli.options import AI_UNIT, PATH, RUNNING, all_of
from rpvolume.errors import InputError


@click.command()
@argument("recipe", type=PATH, required=False)
@option("--ai", metavar="PATH", help="The impedance: a cube, or a well.")
@AI_UNIT
@all_of(
    *(
        option(f"--{name}", metavar="PATH|NUMBER", help="A cube, a well or a number.")
        for name in ("porosity", "vshale", "sw")
    )
)
@option("--out", metavar="DIR", help="Where the volumes go.")
@option("--volumes", metavar="A,B", help="The volumes to write.")
@all_of(
    *(
        option(f"--{name}", metavar="FIRST:LAST", help="Convert only this range.")
        for name in ("inlines", "crosslines", "vertical")
    )
)
@RUNNING
def convert(
    recipe: Path | None, sets: tuple[str, ...], backend: str, dry_run: bool, overwrite: bool, **flags: Any
) -> None:
    """Convert impedance to saturation or porosity, resistivity and substituted velocities."""
    from rpvolume.api import conversion
    from rpvolume.cli import runs
    from rpvolume.engine.schedulers import clusters
    from rpvolume.recipe.changes.flags import changes_from
    from rpvolume.recipe.recipe import load

    where = clusters.Where(*(flags.pop(name) for name in clusters.Where._fields))
    loaded = load(recipe, changes_from(sets, flags))
    with clusters.executor(loaded.cluster, where) as executor:
        runs.show(conversion.convert(loaded, backend, executor, runs.Narrator(), overwrite=overwrite, dry_run=dry_run))


@click.command()
@argument("recipes", metavar="RECIPE...", type=PATH, nargs=-1, required=True)
@option("--table", type=PATH, metavar="CSV", help="Run each recipe once for each row of recipe keys.")
@RUNNING
def batch(
    recipes: tuple[Path, ...],
    table: Path | None,
    sets: tuple[str, ...],
    backend: str,
    dry_run: bool,
    overwrite: bool,
    **where: Any,
) -> None:
    """Run many conversions on one cluster. Run again, it does only what is left."""
    from rpvolume.api import batch
    from rpvolume.cli import runs
    from rpvolume.engine.schedulers import clusters
    from rpvolume.recipe.changes.flags import changes_from
    from rpvolume.recipe.recipe import Recipe, load

    entries = batch.entries(recipes, table, changes_from(sets), runs.Narrator().note)
    records = []
    loaded = [entry.recipe for entry in entries if isinstance(entry.recipe, Recipe)]
    first = next((recipe for recipe in loaded if recipe.cluster.stated()), load(None))
    with clusters.executor(first.cluster, clusters.Where(**where)) as executor:
        for number, entry in enumerate(entries, 1):
            console.say(f"[{number}/{len(entries)}] {entry.name}")
            records.append(batch.run(entry, backend, executor, runs.Narrator(), overwrite=overwrite, dry_run=dry_run))
            if isinstance(records[-1], Exception):
                console.say(f"Error: {records[-1]}")
            else:
                console.cautions(records[-1], "warnings")
    runs.show_outcomes([entry.name for entry in entries], records)
    if errors := [record for record in records if isinstance(record, Exception)]:
        sys.exit(2 if all(isinstance(error, InputError) for error in errors) else 1)
