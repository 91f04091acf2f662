"""Many conversions on one cluster. One that fails does not stop the rest."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from rpvolume import system
from rpvolume.api import conversion
from rpvolume.engine.lifecycle import Listener
from rpvolume.engine.output.results import Outcome
from rpvolume.engine.schedulers.executor import Executor
from rpvolume.errors import InputError
from rpvolume.recipe.changes.variants import read_variants
from rpvolume.recipe.recipe import Recipe, load
from rpvolume.recipe.schema import Output


class BatchEntry(NamedTuple):
    """One conversion of a batch: its name, and its recipe or the reason that it has none."""

    name: str
    recipe: Recipe | InputError


def entries(
    paths: Sequence[Path], table: Path | None, overrides: Mapping[str, Any], note: Callable[[str], None]
) -> list[BatchEntry]:
    """List the conversions of a batch.

    Args:
        paths: The recipes.
        table: A table whose rows each change every recipe, or None.
        overrides: Changes to all of them, by dotted key.
        note: Hears of what the table's reader leaves out.

    Returns:
        Each recipe, or each recipe with each row of the table.
    """
    rows = list(read_variants(table, note)) if table else [("", {})]
    listed = []
    folders: dict[Path, str] = {}
    for path in paths:
        for row, changes in rows:
            name = f"{path} {row}".strip() if len(paths) > 1 or not row else row
            try:
                recipe = load(path, overrides)
                if table:
                    system.check_name(row)
                    recipe = recipe.changed(
                        {str(Output.directory): str(recipe.directory / row)} | changes, table.absolute().parent
                    )
                if folders.setdefault(recipe.directory.resolve(), name) is not name:
                    raise InputError(f"{folders[recipe.directory.resolve()]} writes to {recipe.directory} too.")
                listed.append(BatchEntry(name, recipe))
            except InputError as error:
                listed.append(BatchEntry(name, error))
    return listed


def run(
    entry: BatchEntry, backend: str, executor: Executor, listener: Listener, *, overwrite: bool, dry_run: bool
) -> Outcome | Exception:
    """Run one conversion of a batch, with the arguments of `conversion.convert`. Return its record, or its error."""
    try:
        if isinstance(entry.recipe, InputError):
            raise entry.recipe
        return conversion.convert(entry.recipe, backend, executor, listener, overwrite=overwrite, dry_run=dry_run)
    except Exception as error:
        return error
